//! Those of `safeguards`, and of the aggregates that merge or interpolate.

use serde_json::json;

use super::{plain_datafusion, still_needed};
use crate::support::Mill;

#[tokio::test]
async fn intervals() {
    let sql = "SELECT TIMESTAMP '2024-03-01' - TIMESTAMP '2024-01-01' > INTERVAL '3 days'";
    still_needed("safeguards::intervals", sql, json!([[true]])).await;
}

#[tokio::test]
async fn the_two_zeros() {
    let sql = "SELECT count(*) OVER (PARTITION BY round(x)) FROM (VALUES (-0.1), (0.1)) t (x)";
    still_needed("Safeguard::Canonical", sql, json!([[2], [2]])).await;
    let sql = "SELECT id FROM (VALUES (2, -0.1), (1, 0.1)) t (id, x) ORDER BY round(x), id";
    still_needed("Safeguard::UnsignedZero", sql, json!([[1], [2]])).await;
}

#[tokio::test]
async fn a_window_that_is_run_backwards() {
    let sql = "SELECT list, place FROM (SELECT x, array_agg(x) OVER (ORDER BY x) AS list, \
               row_number() OVER (ORDER BY x DESC) AS place FROM (VALUES (1), (2), (3)) t (x)) WHERE x = 3";
    still_needed("safeguards::collecting", sql, json!([[[1, 2, 3], 1]])).await;
}

#[tokio::test]
async fn texts_joined_in_two_orders() {
    let sql =
        "SELECT string_agg(s, '' ORDER BY s), string_agg(s, '' ORDER BY k) FROM (VALUES ('a', 2), ('b', 1)) t (s, k)";
    still_needed("safeguards::collecting", sql, json!([["ab", "ba"]])).await;
}

#[tokio::test]
async fn a_moving_sum() {
    let sql = "SELECT total FROM (SELECT id, sum(x) OVER (ORDER BY id ROWS 1 PRECEDING) AS total \
               FROM (VALUES (1, 1e30), (2, 1.0), (3, 1.0)) t (id, x)) WHERE id = 3";
    still_needed("safeguards::moving", sql, json!([[2.0]])).await;
}

#[tokio::test]
async fn a_difference_of_ranks() {
    let sql = "SELECT row_number() OVER () - cardinality([1, 2, 3])";
    still_needed("safeguards::operands", sql, json!([[-2]])).await;
}

#[tokio::test]
async fn hours_added_to_a_date() {
    let sql = "SELECT DATE '2024-01-01' + INTERVAL '12 hours' > DATE '2024-01-01'";
    still_needed("safeguards::operands", sql, json!([[true]])).await;
}

#[tokio::test]
async fn a_precise_percentile() {
    let sql = "SELECT percentile_cont(0.123456789) WITHIN GROUP (ORDER BY x) FROM (VALUES (0.0), (1.0)) t (x)";
    still_needed("functions::percentile", sql, json!([[0.123456789]])).await;
}

#[tokio::test]
async fn overflows() {
    for (workaround, sql) in [
        ("Safeguard::Arithmetic", "SELECT x + 1 FROM (VALUES (9223372036854775807)) t (x)"),
        ("safeguards::wide", "SELECT sum(x) FROM (VALUES (9223372036854775807), (1)) t (x)"),
    ] {
        assert!(Mill::new(&[]).split(sql).await.is_err(), "{sql}");
        assert!(plain_datafusion(sql).await.is_ok(), "DataFusion now fails here, so `{workaround}` may go: {sql}");
    }
}

//! Those of `rewrite`, `optimiser`, `guards` and `split`.

use serde_json::json;

use super::still_needed;

const TIMES: &str = "t (id, ts) AS (VALUES (1, TIMESTAMP '2024-01-05 09:00:00'), (2, TIMESTAMP '2024-01-05 17:00:00'))";

#[tokio::test]
async fn scans_of_one_name() {
    let sql =
        "SELECT (SELECT count(*) FROM generate_series(1, 3)) AS a, (SELECT count(*) FROM generate_series(1, 5)) AS b";
    still_needed("rewrite::table_functions, and a name for each side's partials", sql, json!([[3, 5]])).await;
}

#[tokio::test]
async fn a_with_query_that_is_named_twice() {
    let sql =
        "WITH r AS (SELECT random() AS p FROM generate_series(1, 20)) SELECT count(*) FROM r a JOIN r b ON a.p = b.p";
    still_needed("rewrite::with_queries", sql, json!([[20]])).await;
}

#[tokio::test]
async fn written_fractions() {
    still_needed("rewrite::decimals", "SELECT 0.07 <= 0.06 + 0.01", json!([[true]])).await;
    still_needed("rewrite::decimals", "SELECT CAST(1 AS DECIMAL(9, 0)) / 30000 > 0", json!([[true]])).await;
}

#[tokio::test]
async fn far_dates() {
    still_needed("rewrite::microseconds", "SELECT DATE '9999-12-31' > TIMESTAMP '2024-01-01'", json!([[true]])).await;
}

#[tokio::test]
async fn the_order_of_a_subquery() {
    let sql = "SELECT sum(abs(x - p)) FROM (SELECT x, lag(x) OVER () p FROM (SELECT * FROM (VALUES (1), (3), (2)) t (x) ORDER BY x))";
    still_needed("rewrite::inherited_order", sql, json!([[2]])).await;
    let sql = "SELECT * FROM (SELECT * FROM (VALUES (3), (1), (2)) t (x) ORDER BY x) LIMIT 1";
    still_needed("rewrite::unused_order", sql, json!([[1]])).await;
}

#[tokio::test]
async fn correlated_subqueries() {
    let sql = format!("WITH {TIMES} SELECT (SELECT count(*) FROM t u WHERE u.ts::date = t.ts::date) FROM t");
    still_needed("rewrite::subqueries", &sql, json!([[2], [2]])).await;
    let sql = format!("WITH {TIMES} SELECT (SELECT u.id FROM t u WHERE u.id > t.id) AS next FROM t ORDER BY id");
    still_needed("rewrite::subqueries", &sql, json!([[2], [null]])).await;
    let sql = "SELECT sum(item) FROM (VALUES ([1, 2])) t (list), unnest(list) u (item)";
    still_needed("rewrite::subqueries::lateral", sql, json!([[3]])).await;
}

#[tokio::test]
async fn a_condition_on_a_total() {
    still_needed(
        "optimiser::totals",
        "SELECT count(*) FROM generate_series(1, 3) HAVING (SELECT max(value) FROM generate_series(1, 2)) < 0",
        json!([]),
    )
    .await;
}

#[tokio::test]
async fn null_keys_beside_plain_ones() {
    let sql = "WITH t (x, k) AS (VALUES (NULL, 1), (2, 2)) \
               SELECT count(*) FROM t a JOIN t b ON a.x IS NOT DISTINCT FROM b.x JOIN t c ON c.k = a.k";
    still_needed("optimiser::null_keys", sql, json!([[2]])).await;
}

#[tokio::test]
async fn a_constant_cast_in_a_dead_branch() {
    still_needed("optimiser::dead_branches", "SELECT CASE WHEN '' <> '' THEN CAST('' AS INT) ELSE 1 END", json!([[1]]))
        .await;
}

#[tokio::test]
async fn the_top_row_of_a_union() {
    let sql = "SELECT min(value) OVER () FROM generate_series(1, 3) \
               UNION (SELECT x FROM (VALUES (7), (5)) t (x) ORDER BY 1 NULLS FIRST LIMIT 4) ORDER BY 1 DESC LIMIT 1";
    still_needed("enable_topk_aggregation = false", sql, json!([[7]])).await;
}

#[tokio::test]
async fn guarded_conditions() {
    let numbers = "generate_series(0, 9) t (n)";
    let sql = format!("SELECT count(*) FROM {numbers} WHERE n <> 0 AND 100 / n > 1");
    still_needed("guards::lazy", &sql, json!([[9]])).await;
    let sql = format!("SELECT count(*) FROM {numbers} JOIN generate_series(1, 9) u (m) ON m + 0 = n WHERE 100 / n > 1");
    still_needed("guards::held", &sql, json!([[9]])).await;
    let sql = format!("SELECT max(100 / n) FILTER (WHERE n <> 0) OVER () FROM {numbers} LIMIT 1");
    still_needed("guards::held::guard_arguments", &sql, json!([[100]])).await;
}

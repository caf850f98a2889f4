//! Where DataFusion alone would give a wrong answer, or panic.

use dumpmill_query::Error;
use serde_json::{Value, json};

use crate::support::{Mill, assert_close, job};

/// One partition for each slice.
async fn amounts(partitions: &[&[i64]]) -> Mill {
    let mut mill =
        Mill::new(&[("views/doubled.sql", "SELECT amount * 2 AS twice, sum(id) AS ids FROM sales GROUP BY 1")]);
    let mut ids = 0..;
    for amounts in partitions {
        let sale = |(amount, id): (&i64, i64)| json!({ "id": id, "amount": amount, "kind": "a" });
        mill.add("sales", &amounts.iter().zip(&mut ids).map(sale).collect::<Vec<Value>>()).await;
    }
    mill
}

/// Of the split query, which the unsplit one must equal.
async fn result(mill: &Mill, sql: &str) -> Vec<Value> {
    let rows = mill.split(sql).await.expect(sql);
    assert_eq!(rows, mill.unsplit(sql).await.expect(sql), "{sql}");
    rows
}

async fn assert_fails(mill: &Mill, sql: &str, words: &str) {
    for outcome in [mill.split(sql).await, mill.unsplit(sql).await] {
        let is_expected = matches!(&outcome, Err(Error::Evaluation { message }) if message.contains(words));
        assert!(is_expected, "{sql}: {outcome:?}");
    }
}

#[tokio::test]
async fn an_overflow_is_an_error_that_names_the_fix() {
    let mill = amounts(&[&[i64::MAX], &[1, 2]]).await;
    let wider = "to DECIMAL(38, 0) or DOUBLE";
    for (sql, fix) in [
        ("SELECT sum(amount) FROM sales", wider),
        ("SELECT kind, sum(amount) FROM sales GROUP BY kind", wider),
        ("SELECT sum(DISTINCT amount), count(DISTINCT id) FROM sales", wider),
        ("SELECT sum(amount), count(DISTINCT id) FROM sales", wider),
        ("SELECT sum(amount) OVER () FROM sales", wider),
        ("SELECT sum(amount) OVER (ORDER BY id ROWS 1 PRECEDING) FROM sales", wider),
        ("SELECT sum(CAST(repeat('9', 38) AS DECIMAL(38, 0))) FROM sales", "to DOUBLE"),
        ("SELECT sum(arrow_cast(amount, 'Duration(Microsecond)')) FROM sales", "extract(epoch"),
        ("SELECT amount + 1 FROM sales", "9223372036854775807 + 1 overflows Int64"),
        ("SELECT id FROM sales WHERE -2 - amount > 0", wider),
        ("SELECT -(-1 - amount) FROM sales", wider),
        ("SELECT twice FROM doubled", wider),
        ("SELECT 9223372036854775807 * -$least", wider),
        ("SELECT CAST(id + 65536 AS INT) * CAST(65536 AS INT) FROM sales", "to BIGINT"),
    ] {
        assert_fails(&mill, sql, fix).await;
    }
    let fixed = "SELECT CAST(sum(CAST(amount AS DECIMAL(38, 0))) AS VARCHAR) FROM sales";
    assert_eq!(result(&mill, fixed).await, [json!(["9223372036854775810"])]);
}

#[tokio::test]
async fn only_the_whole_sum_must_fit() {
    let mill = amounts(&[&[i64::MAX, i64::MAX], &[-i64::MAX, -i64::MAX, 5]]).await;
    assert_eq!(result(&mill, "SELECT sum(amount) FROM sales").await, [json!([5])]);
    assert_eq!(result(&mill, "SELECT sum(amount) FROM sales GROUP BY kind").await, [json!([5])]);
    let mean = "SELECT CAST(avg(arrow_cast(amount, 'Duration(Microsecond)')) AS BIGINT) FROM sales WHERE id < 2";
    assert_eq!(result(&mill, mean).await, [json!([i64::MAX])]);
}

#[tokio::test]
async fn a_difference_of_ranks_may_be_negative() {
    let sql = "SELECT rank() OVER (ORDER BY id) - rank() OVER (ORDER BY amount) AS moved FROM sales ORDER BY id";
    assert_eq!(result(&amounts(&[&[9, 1]]).await, sql).await, [json!([-1]), json!([1])]);
}

#[tokio::test]
async fn a_value_that_left_a_frame_leaves_no_trace() {
    let sql = "SELECT sum(x) OVER pair AS a, avg(x) OVER pair AS b, stddev(x) OVER pair AS c, var_pop(x) OVER pair AS d
               FROM (VALUES (1, 1 / 0.0), (2, 1e18), (3, 0.1), (4, 0.1), (5, NULL), (6, 1), (7, 5)) AS t (id, x)
               WINDOW pair AS (ORDER BY id ROWS 1 PRECEDING) ORDER BY id OFFSET 3";
    let expected =
        json!([[0.2, 0.1, 0.0, 0.0], [0.1, 0.1, null, 0.0], [1.0, 1.0, null, 0.0], [6.0, 3.0, 8_f64.sqrt(), 4.0]]);
    assert_close(result(&Mill::new(&[]), sql).await, expected);
}

#[tokio::test]
async fn zero_is_one_distinct_value() {
    let sql = "SELECT count(DISTINCT round(amount / 10.0)) AS a, count(DISTINCT id) AS b FROM sales";
    assert_eq!(result(&amounts(&[&[-1], &[1]]).await, sql).await, [json!([1, 2])]);
}

#[tokio::test]
async fn a_limit_follows_the_order_of_its_subquery() {
    let sql = "SELECT id FROM (SELECT id FROM sales ORDER BY id DESC) LIMIT 1";
    assert_eq!(result(&amounts(&[&[0, 0], &[0, 0]]).await, sql).await, [json!([3])]);
}

#[tokio::test]
async fn a_star_keeps_the_key_of_a_row_with_no_match() {
    let mill = amounts(&[&[7]]).await;
    for (sql, row) in [
        ("SELECT * FROM (SELECT id FROM sales) z LEFT JOIN returns USING (id)", json!([0, null, null])),
        ("SELECT * FROM (SELECT id FROM sales) z LEFT JOIN (SELECT id FROM returns) a USING (id)", json!([0])),
    ] {
        assert_eq!(result(&mill, sql).await, [row], "{sql}");
    }
}

#[tokio::test]
async fn a_parameter_is_never_a_position() {
    let mut mill = Mill::of(job(&[], &[("least", "2")]));
    mill.add("sales", &[json!({ "id": 1 }), json!({ "id": 2 })]).await;
    assert_eq!(result(&mill, "SELECT count(*) FROM sales GROUP BY $least").await, [json!([2])]);
    assert_eq!(result(&mill, "SELECT $least AS n, max(id) FROM sales GROUP BY n").await, [json!([2, 2])]);
    assert!(mill.prepare("SELECT count(*), id FROM sales GROUP BY $least").await.is_err());
}

/// DataFusion's padding panics on a negative length that is not a constant.
#[tokio::test]
async fn a_panic_is_an_error() {
    let mut mill = amounts(&[&[-3], &[-4]]).await;
    for threads in [1, 2] {
        mill.resources.threads = threads;
        for sql in [
            "SELECT rpad(kind, amount) FROM sales",
            "SELECT lpad(kind, min(amount)) FROM sales GROUP BY kind",
            "SELECT 'first' AS x UNION ALL SELECT rpad(kind, min(amount)) FROM sales GROUP BY kind",
        ] {
            assert_fails(&mill, sql, "the SQL engine gave up (capacity overflow)").await;
        }
    }
}

#[tokio::test]
async fn a_subquery_with_two_rows_is_no_value() {
    let mill = amounts(&[&[5, 6], &[5]]).await;
    let sql = "SELECT (SELECT id FROM sales other WHERE other.amount = sales.amount) FROM sales";
    assert_fails(&mill, sql, "more than one row").await;
    assert_eq!(result(&mill, &format!("{sql} WHERE amount = 6")).await, [json!([1])]);
}

//! The rewriting in `sql`, between the text and the first plan.

use serde_json::json;

use super::still_needed;

const T: &str = "(VALUES (1, 10), (1, 9), (2, -5)) AS t (k, x)";
const U: &str = "(VALUES (1), (4)) AS u (k)";

#[tokio::test]
async fn the_parser_misreads_some_words() {
    still_needed("tokens::mend", "SELECT 1_000", json!([[1000]])).await;
    still_needed("tokens::mend", "SELECT 1 ISNULL", json!([[false]])).await;
    still_needed("tokens::lacks_select", &format!("FROM {U} WHERE k = 4"), json!([[4]])).await;
    still_needed("tokens::drop_materialized", "WITH c AS MATERIALIZED (SELECT 1) SELECT * FROM c", json!([[1]])).await;
}

#[tokio::test]
async fn the_planner_knows_other_spellings() {
    for (sql, right) in [
        (format!("SELECT k FROM {U} ORDER BY k FETCH FIRST ROW ONLY"), json!([[1]])),
        (format!("SELECT x FROM {T} ANTI JOIN {U} ON t.k = u.k"), json!([[-5]])),
        (format!("FROM {U} ORDER BY 1"), json!([[1], [4]])),
        ("SELECT 7 // 2".to_owned(), json!([[3]])),
    ] {
        still_needed("spelling", &sql, right).await;
    }
}

#[tokio::test]
async fn the_planner_takes_one_name_for_another() {
    for (workaround, sql, right) in [
        ("spell_order_by_all", format!("SELECT k FROM {U} ORDER BY ALL DESC"), json!([[4], [1]])),
        ("names", "SELECT 1 AS a, a + 1".to_owned(), json!([[1, 2]])),
        (
            "with_queries",
            "WITH c AS (SELECT 1) SELECT * FROM (WITH c AS (SELECT 2) SELECT * FROM c)".to_owned(),
            json!([[2]]),
        ),
        ("respell_tuple", format!("SELECT k FROM {U} WHERE (k + 1, k) IN (SELECT 2, 1)"), json!([[1]])),
        ("give_interim_names", format!("SELECT -x AS x FROM {T} ORDER BY x + 0"), json!([[5], [-9], [-10]])),
        ("number_repeated_names", "SELECT count(*) FROM (SELECT 1, 1)".to_owned(), json!([[1]])),
        ("from", format!("SELECT k FROM {T} RIGHT JOIN {U} USING (k) ORDER BY 1"), json!([[1], [1], [4]])),
        ("look_alikes", format!("SELECT max(x) AS a, max(x::TEXT) AS b FROM {T}"), json!([[10, "9"]])),
        ("grouping", format!("SELECT 1 AS c, sum(x) FROM {T} WHERE false GROUP BY ALL"), json!([[1, null]])),
        ("mention_window", format!("SELECT rank() OVER (ORDER BY k) FROM {U} QUALIFY k = 4"), json!([[2]])),
        ("count_repeats", format!("SELECT k FROM {T} EXCEPT ALL SELECT k FROM {U} ORDER BY 1"), json!([[1], [2]])),
    ] {
        still_needed(workaround, &sql, right).await;
    }
}

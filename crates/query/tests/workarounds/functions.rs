use serde_json::json;

use super::still_needed;

#[tokio::test]
async fn dates_past_2262() {
    let cases = [
        ("dates::buckets", "date_trunc('month', DATE '9999-12-31')", "9999-12-01T00:00:00"),
        ("dates::buckets", "date_bin(INTERVAL '1 day', DATE '9999-12-31')", "9999-12-31T00:00:00"),
        ("dates::reading", "to_timestamp('9999-12-31')", "9999-12-31T00:00:00"),
        (
            "dates::series",
            "* FROM range(DATE '9999-01-01', DATE '9999-01-02', INTERVAL '1 day')",
            "9999-01-01T00:00:00",
        ),
    ];
    for (workaround, selected, right) in cases {
        still_needed(workaround, &format!("SELECT {selected}"), json!([[right]])).await;
    }
}

#[tokio::test]
async fn two_series_pass_for_one() {
    let sql = "SELECT (SELECT count(*) FROM range(1, 5)) AS a, (SELECT count(*) FROM range(1, 9)) AS b";
    still_needed("SeriesFunction's name for its scan", sql, json!([[4, 8]])).await;
}

#[tokio::test]
async fn to_char_echoes_a_pattern() {
    still_needed("dates::writing", "SELECT to_char(DATE '2024-01-31', 'YYYY-MM')", json!([["2024-01"]])).await;
}

#[tokio::test]
async fn length_counts_the_characters_of_a_list() {
    still_needed("general::STAND_INS", "SELECT length(['ab', 'cd'])", json!([[2]])).await;
}

#[tokio::test]
async fn aggregates_lack_distinct_and_moving_frames() {
    let rows = "(VALUES (1, 2), (1, 2), (2, 3)) t(a, b)";
    still_needed("replay", &format!("SELECT count(DISTINCT a, b) FROM {rows}"), json!([[2]])).await;
    still_needed("replay", &format!("SELECT regr_count(DISTINCT a, b) FROM {rows}"), json!([[2]])).await;
    let sql = format!("SELECT bit_or(a) OVER (ORDER BY b ROWS 1 PRECEDING) FROM {rows}");
    still_needed("replay::NEVER_RETRACT", &sql, json!([[1], [1], [3]])).await;
}

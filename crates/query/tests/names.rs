//! What names, `*` and the short forms mean. In names.txt, each query is followed by the rows that DuckDB gives.

use serde_json::{Value, json};

use crate::support::{Mill, is_close};

/// `t (k, x, y, p, s)` in two partitions, `u (z, k)`, and the lookup `w (k, q)`.
async fn mill() -> Mill {
    let mut mill = Mill::new(&[
        ("views/t.sql", "SELECT shop AS k, amount AS x, nullif(id, 0) AS y, price AS p, kind AS s FROM sales"),
        ("views/u.sql", "SELECT id AS z, sale AS k FROM returns"),
        ("views/w.sql", "SELECT shop AS k, size AS q FROM shops"),
    ]);
    let t = |k: Option<i64>, x, y, p: Option<f64>, s: Option<&str>| json!({ "shop": k, "amount": x, "id": y, "price": p, "kind": s });
    mill.add("sales", &[t(Some(1), 10, 5, Some(1.6), Some("a")), t(Some(2), -5, 3, Some(2.5), Some("a"))]).await;
    let rest =
        [t(Some(1), 20, 4, Some(1.7), Some("b")), t(Some(3), 1, 1, Some(-0.9), None), t(None, 2, 0, None, Some("c"))];
    mill.add("sales", &rest).await;
    mill.add("returns", &[(7, Some(1)), (8, Some(4)), (9, None)].map(|(z, k)| json!({ "id": z, "sale": k }))).await;
    mill.add("shops", &[(4, 100), (2, 200), (9, 9)].map(|(k, q)| json!({ "shop": k, "size": q }))).await;
    mill
}

#[tokio::test]
async fn queries_mean_what_they_do_in_duckdb() {
    let mill = mill().await;
    let mut lines = include_str!("names.txt").lines().filter(|line| !line.is_empty() && !line.starts_with("--"));
    while let (Some(sql), Some(answer)) = (lines.next(), lines.next()) {
        let (order, rows) = answer.trim().split_once(": ").unwrap();
        let mut expected: Vec<Value> = serde_json::from_str(rows).unwrap();
        let mut actual = mill.split(sql).await.unwrap_or_else(|error| panic!("{sql}\n{error}"));
        if order != "in order" {
            expected.sort_by_key(Value::to_string);
            actual.sort_by_key(Value::to_string);
        }
        let (actual, expected) = (Value::Array(actual), Value::Array(expected));
        assert!(is_close(&actual, &expected), "{sql}\ngot {actual}\nnot {expected}");
    }
}

#[tokio::test]
async fn a_column_without_an_alias_keeps_its_name() {
    let mill = mill().await;
    for (sql, names) in [
        (
            "SELECT count(*), sum(x + 1), length(s), -k FROM t GROUP BY s, k",
            "count(*)|sum(t.x + Int64(1))|length(t.s)|(- t.k)",
        ),
        ("SELECT k, sum(k) FROM u JOIN t USING (k) GROUP BY k", "k|sum(u.k)"),
        ("SELECT max(x) FROM (SELECT x FROM t)", "max(t.x)"),
        ("SELECT max(x), max(x::TEXT) FROM t", "max(t.x)|max(t.x)_1"),
        ("SELECT * FROM u FULL JOIN w USING (k)", "z|k|q"),
        ("SELECT * FROM (SELECT x, x FROM t)", "x|x_1"),
        ("SELECT k, sum(x) AS x FROM t GROUP BY k HAVING x > 1", "k|x"),
    ] {
        let schema = mill.prepare(sql).await.unwrap().schema();
        assert_eq!(schema.fields().iter().map(|field| field.name().as_str()).collect::<Vec<_>>().join("|"), names);
    }
}

#[tokio::test]
async fn a_random_alias_has_one_value() {
    let numbered = "SELECT value, random() AS r FROM generate_series(1, 200) GROUP BY value HAVING r < 0.5 ORDER BY -r";
    let rows = mill().await.split(numbered).await.unwrap();
    let values: Vec<f64> = rows.iter().map(|row| row[1].as_f64().unwrap()).collect();
    assert!(values[0] < 0.5 && values.is_sorted_by(|a, b| a >= b), "{values:?}");
}

#[tokio::test]
async fn an_alias_sorts_where_its_column_cannot() {
    let mill = mill().await;
    for (sql, first) in [
        ("SELECT ascii(s) AS s FROM t ORDER BY 0 - s", json!([99])),
        ("SELECT DISTINCT upper(s) AS s FROM t ORDER BY -ascii(s)", json!(["C"])),
        ("SELECT unnest([k, x]) AS k FROM t ORDER BY 0 - k", json!([20])),
    ] {
        assert_eq!(mill.split(sql).await.unwrap_or_else(|error| panic!("{sql}\n{error}"))[0], first, "{sql}");
    }
}

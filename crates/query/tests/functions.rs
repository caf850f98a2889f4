//! The functions that dumpmill adds or replaces.

use serde_json::{Value, json};

use crate::support::{Mill, assert_close, is_close};

/// The same rows, in partitions of so many.
async fn mill(rows_per_partition: usize) -> Mill {
    let rows: Vec<Value> = serde_json::from_str(include_str!("functions/sales.json")).unwrap();
    Mill::with_sales(&rows.chunks(rows_per_partition).collect::<Vec<_>>()).await
}

/// Each case is a query, and then its rows after `=>`.
async fn check_cases(cases: &str) {
    let (whole, parts) = (mill(100).await, mill(2).await);
    let mut failures = Vec::new();
    for case in cases.split("\n\n").filter(|case| !case.lines().all(|line| line.starts_with("--"))) {
        let (sql, right) = case.split_once("\n-- => ").unwrap_or_else(|| panic!("no rows in {case}"));
        let right: Value = serde_json::from_str(&right.replace("\n--", "")).unwrap();
        for outcome in [whole.unsplit(sql).await, whole.split(sql).await, parts.split(sql).await] {
            match outcome.map(Value::Array) {
                Ok(rows) if is_close(&rows, &right) => continue,
                Ok(rows) => failures.push(format!("{sql}\ngot {rows}\nnot {right}")),
                Err(error) => failures.push(format!("{sql}\n{error}")),
            }
            break;
        }
    }
    assert!(failures.is_empty(), "{}", failures.join("\n\n"));
}

#[tokio::test]
async fn scalar_functions_give_what_duckdb_does() {
    check_cases(include_str!("functions/scalars.sql")).await;
}

#[tokio::test]
async fn aggregates_give_what_duckdb_does_for_any_split() {
    check_cases(include_str!("functions/aggregates.sql")).await;
}

#[tokio::test]
async fn dates_are_written_and_read_by_postgres_patterns() {
    let mill = Mill::new(&[]);
    for (format, text) in [
        ("YYYY-MM", "2024-03"),
        ("yyyy-MM-dd HH24:MI:SS.MS", "2024-03-05 19:08:09.123"),
        ("Day, DD Month YY", "Tuesday  , 05 March     24"),
        ("FMDay, FMDD FMMonth", "Tuesday, 5 March"),
        ("DY mon HH12 am", "TUE mar 07 pm"),
        (r#"YYYY"Q"Q IYYY-IW-ID DDD D W WW US"#, "2024Q1 2024-10-2 065 3 1 10 123456"),
        ("%d.%m.%Y %H%%", "05.03.2024 19%"),
    ] {
        let sql = format!("SELECT to_char(TIMESTAMP '2024-03-05 19:08:09.123456', '{format}')");
        assert_eq!(mill.split(&sql).await.unwrap(), [json!([text])], "{format}");
    }
    let sql =
        "SELECT to_date('05 Mar 2024', 'DD Mon YYYY'), to_timestamp('31.12.9999 11:05 PM', 'DD.MM.YYYY HH:MI AM'),
        to_date('1/2/0001', '%Y-%m-%d', '%d/%m/%Y'), to_timestamp('2024-01-01 13', '%Y-%m-%d %H'),
        to_timestamp('2024-07-01 12:00 Europe/Paris', '%Y-%m-%d %H:%M %Z'), date_format(DATE '9999-12-31', 'YYYYMMDD')";
    let right =
        ["2024-03-05", "9999-12-31T23:05:00", "0001-02-01", "2024-01-01T13:00:00", "2024-07-01T10:00:00", "99991231"];
    assert_eq!(mill.split(sql).await.unwrap(), [json!(right)]);
}

#[tokio::test]
async fn ties_go_by_value_in_any_order_of_rows() {
    let mut rows: Vec<Value> =
        [(1, "b"), (2, "a"), (3, "c")].map(|(id, kind)| json!({"id": id, "shop": 1, "kind": kind, "amount": 5})).into();
    let calls = "arg_min(kind, amount), arg_max(kind, amount), mode(kind), any_value(kind),
        mode() WITHIN GROUP (ORDER BY kind DESC) AS last";
    for _ in 0..rows.len() {
        let mill = Mill::with_sales(&[&rows[..1], &rows[1..]]).await;
        for sql in [format!("SELECT {calls} FROM sales"), format!("SELECT {calls} FROM sales GROUP BY shop")] {
            assert_close(mill.split(&sql).await.unwrap(), json!([["a", "c", "a", "a", "c"]]));
        }
        rows.rotate_left(1);
    }
}

#[tokio::test]
async fn what_can_be_merged_ships_one_row_for_each_group() {
    let mill = mill(100).await;
    for call in [
        "count_if(amount > 1)",
        "arg_min(id, price)",
        "max_by(kind, id)",
        "any_value(kind)",
        "mode(kind)",
        "variance(price)",
        "percentile_disc(0.5) WITHIN GROUP (ORDER BY price DESC)",
        "median(DATE '2024-01-01' + amount)",
        "count(DISTINCT amount, kind)",
    ] {
        let prepared = mill.prepare(&format!("SELECT shop, {call} FROM sales GROUP BY shop")).await.unwrap();
        assert_eq!(mill.map(&prepared).await.unwrap().1, [[3]], "{call}");
    }
}

#[tokio::test]
async fn mistakes_are_found_before_any_row_is_read() {
    let mill = Mill::new(&[]);
    for (call, says) in [
        ("to_char(to_date(kind), 'YYYY-XX')", "`XX` in 'YYYY-XX' is no part of a date"),
        ("date_format(to_date(kind), 'yyyy-MM-dd HH:mm')", "write a time as HH24:MI:SS"),
        ("to_char(to_timestamp(id) - to_timestamp(amount), 'HH24:MI')", "only as 'pretty' or 'iso8601'"),
        ("strftime(to_date(kind), 'YYYY')", "has no `%`"),
        ("strptime(kind, '%Y %Q')", "`%Q`"),
        ("date_diff('fortnight', to_date(kind), to_date(kind))", "'fortnight' is no unit"),
        ("time_bucket(INTERVAL '1 month 1 day', to_date(kind))", "either in months or in days"),
        ("year(amount)", "`year` takes one date or timestamp"),
        ("regexp_extract(kind, '(')", "unclosed group"),
        ("regexp_extract(kind, 'a', 1)", "has no group 1"),
        ("kind ->> '$.a[*]'", "no path to one JSON value"),
        ("kind ->> 'a' || 'b'", "write (json ->> 'key') || 'x'"),
        ("nth_value(DISTINCT id, 2 ORDER BY id)", "cannot take both DISTINCT and an order"),
        ("approx_percentile_cont(DISTINCT 0.5) WITHIN GROUP (ORDER BY id)", "cannot take both DISTINCT and an order"),
        ("printf('%d', price)", "cannot write Float64 as `%d`"),
        ("percentile_disc(2) WITHIN GROUP (ORDER BY id)", "from 0 to 1"),
        ("arg_min(id, price ORDER BY kind)", "takes no ORDER BY"),
    ] {
        let error = mill.prepare(&format!("SELECT {call} FROM sales")).await.expect_err(call).to_string();
        assert!(error.contains(says), "{call}: {error}");
    }
}

#[tokio::test]
async fn a_value_that_cannot_be_read_fails_the_run() {
    let mill = mill(100).await;
    for (call, says) in [("strptime(kind, '%Y')", "'a' is no date"), ("kind ->> 'k'", "\"a\" is not JSON")] {
        let error = mill.split(&format!("SELECT {call} FROM sales")).await.unwrap_err().to_string();
        assert!(error.contains(says), "{call}: {error}");
    }
}

#[tokio::test]
async fn no_aggregate_passes_the_check_and_fails_the_run() {
    let mill = mill(3).await;
    let functions = datafusion::functions_aggregate::all_default_aggregate_functions();
    let added = ["count_if", "arg_min", "arg_max", "mode", "list", "percentile_disc", "variance"];
    let (mut failures, mut ran) = (Vec::new(), 0);
    for name in functions.iter().map(|function| function.name()).chain(added) {
        let arguments: &[&str] = match name {
            "grouping" => continue,
            "count" => &["amount", "amount, kind", "(amount, kind)", "tags"],
            "bool_and" | "bool_or" | "count_if" => &["amount > 1"],
            "string_agg" => &["kind, ','"],
            "nth_value" => &["amount, 2"],
            "approx_percentile_cont_with_weight" => &["price, id, 0.5"],
            _ if name.contains("percentile") => &["price, 0.5"],
            _ if ["co", "regr", "arg"].iter().any(|start| name.starts_with(start)) => &["amount, price"],
            _ if name.starts_with("bit") => &["amount"],
            _ => &["amount", "price", "kind"],
        };
        for call in arguments.iter().flat_map(|given| [format!("{name}({given})"), format!("{name}(DISTINCT {given})")])
        {
            for rest in [
                ", avg(id) FROM sales",
                "FILTER (WHERE id > 2) FROM sales GROUP BY shop",
                "OVER (ORDER BY id) FROM sales",
                "OVER (ORDER BY id ROWS 2 PRECEDING) FROM sales",
            ] {
                let Ok(prepared) = mill.prepare(&format!("SELECT {call} {rest}")).await else { continue };
                ran += 1;
                failures.extend(mill.run(&prepared).await.err().map(|error| format!("{call} {rest}: {error}")));
            }
        }
    }
    assert!(failures.is_empty() && ran > 400, "{ran} ran\n{}", failures.join("\n"));
}

#[tokio::test]
async fn a_cross_join_holds_the_lookup_whichever_comes_first() {
    let rows: Vec<Value> = (0..60_000).map(|id| json!({"id": id, "shop": 1, "tags": ["a", "b"]})).collect();
    let mut mill = Mill::with_sales(&[&rows]).await;
    mill.add("shops", &[json!({"shop": 1, "size": 1}), json!({"shop": 2, "size": 2})]).await;
    mill.resources.memory_limit = Some(512 << 10);
    let tagged = "(SELECT id, unnest(tags) AS tag FROM sales) AS tagged";
    for from in [format!("{tagged}, shops"), format!("shops, {tagged}")] {
        let sql = format!("SELECT count(tag), max(id + size) FROM {from}");
        assert_close(mill.unsplit(&sql).await.unwrap(), json!([[240_000, 60_001]]));
    }
}

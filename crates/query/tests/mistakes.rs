//! What a job's author is told, before any data is read.

use dumpmill_query::Error;
use serde_json::json;

use crate::support::Mill;

#[tokio::test]
async fn a_mistake_names_its_file_and_the_nearest_match() {
    let mill = Mill::new(&[
        ("views/misspelt.sql", "SELECT amuont FROM sales"),
        ("views/mistyped.sql", "SELECT id FROM sales WHERE tags > 1"),
        ("views/outer_view.sql", "SELECT * FROM misspelt"),
        ("views/hen.sql", "SELECT * FROM egg"),
        ("views/egg.sql", "SELECT * FROM hen"),
    ]);
    let own = "analyses/test.sql";
    for (sql, file, message) in [
        ("SELECT pirce FROM sales", own, "there is no column `pirce`; did you mean `price`?"),
        ("SELECT s.knid FROM sales s", own, "there is no column `s.knid`; did you mean `kind`?"),
        ("SELECT x.kind FROM sales s", own, "`x.kind`; did you mean `s.kind`?"),
        ("SELECT id FROM sales ORDER BY pirce", own, "did you mean `price`?"),
        ("SELECT count(*) FROM sales GROUP BY knid", own, "did you mean `kind`?"),
        ("SELECT id FROM sales, returns", own, "more than one table has a column `id`"),
        ("SELECT * FROM slaes", own, "there is no table or view `slaes`; did you mean `sales`?"),
        ("WITH totals AS (SELECT 1) SELECT * FROM totlas", own, "did you mean `totals`?"),
        ("SELECT medain(price) FROM sales", own, "there is no function `medain`; did you mean `median`?"),
        ("SELECT $laest", own, "no parameter `laest`; did you mean `least`?"),
        ("SELECT s.id, r.id FROM sales s, returns r", own, "two columns named `id`; rename one with AS"),
        ("SELECT id, amount AS id FROM sales", own, "two columns named `id`; rename one with AS"),
        ("SELECT * FROM sales JOIN shops USING (shpo)", own, "no column `shpo` for USING; did you mean `shop`?"),
        ("SELECT * FROM sales, returns JOIN shops USING (shop)", own, "the left side of the join has no column"),
        ("SELECT * EXCLUDE (knid) FROM sales", own, "did you mean `kind`?"),
        ("SELECT (SELECT id FROM shops) FROM sales, returns", own, "more than one table has a column `id`"),
        ("SELECT kind, id FROM sales GROUP BY kind", own, "`sales.id` is neither grouped nor in an aggregate"),
        ("SELECT id FROM sales ORDER BY 2", own, "ORDER BY 2 names no column"),
        ("SELECT sum(id) OVER w FROM sales WINDOW w AS w", own, "defined by itself"),
        ("SELECT rank() FROM sales", own, "`rank` needs a window"),
        ("SELECT getdate()", own, "there is no function `getdate`; write now()"),
        ("SELECT id FROM sales WHERE", own, "syntax error"),
        ("-- nothing", own, "there is no SQL"),
        ("SELECT percentile_cont(kind, 0.5) FROM sales", own, "percentile_cont takes numbers"),
        ("SELECT * FROM outer_view", "views/misspelt.sql", "there is no column `amuont`; did you mean `amount`?"),
        ("SELECT * FROM mistyped", "views/mistyped.sql", "List"),
        ("SELECT * FROM hen", "views/hen.sql", "views/hen.sql uses views/egg.sql uses views/hen.sql"),
    ] {
        let error = mill.prepare(sql).await.expect_err(sql);
        assert!(error.file == file && error.message.contains(message), "{sql}: {error}");
    }
}

#[tokio::test]
async fn what_datafusion_would_get_wrong_is_refused() {
    let mill = Mill::new(&[]);
    for (sql, what) in [
        ("SELECT kind, count(*) FROM sales GROUP BY kind WITH ROLLUP", "WITH ROLLUP"),
        ("SELECT id FROM sales TABLESAMPLE (1 PERCENT)", "TABLESAMPLE"),
        ("SELECT id FROM sales USING SAMPLE 10", "USING SAMPLE"),
        ("SELECT id FROM sales POSITIONAL JOIN shops", "POSITIONAL JOIN"),
        ("SELECT id FROM sales s POSITIONAL JOIN shops", "POSITIONAL JOIN"),
        ("SELECT id FROM (SELECT id FROM sales) PASTE JOIN shops", "POSITIONAL JOIN"),
        ("SELECT id FROM sales ANY LEFT JOIN shops USING (shop)", "ANY JOIN"),
        ("SELECT 1 FROM sales s ASOF JOIN returns r ON s.id >= r.id", "MATCH_CONDITION"),
        ("SELECT 1 FROM sales s ASOF LEFT JOIN returns r ON s.id >= r.id", "MATCH_CONDITION"),
        ("SELECT * FROM sales PIVOT (sum(id) FOR kind IN ('a'))", "PIVOT; write GROUP BY"),
        ("PIVOT sales ON kind USING sum(id)", "PIVOT; write GROUP BY"),
        ("SELECT * FROM sales UNPIVOT (v FOR k IN (id, shop))", "UNPIVOT; write"),
        ("SELECT id FROM sales ORDER BY id FETCH FIRST 2 ROWS WITH TIES", "WITH TIES"),
        ("SELECT id FROM sales FETCH FIRST 2 PERCENT ROWS ONLY", "PERCENT"),
        ("SELECT id FROM sales LIMIT 1 FETCH FIRST 2 ROWS ONLY", "both LIMIT and FETCH"),
        ("SELECT id FROM sales FOR JSON AUTO", "FOR JSON"),
        ("SELECT id FROM sales SETTINGS join_use_nulls = 0", "SETTINGS"),
        ("SELECT * FROM shops AS s (a INT, b INT, c INT)", "a type after"),
        ("WITH RECURSIVE c AS (SELECT 1 UNION ALL SELECT 2 LIMIT 1) SELECT * FROM c", "LIMIT on the UNION"),
        ("SELECT sum(0.5)(id) FROM sales", "sum(…)(…)"),
        ("SELECT array(SELECT id FROM sales)", "array_agg"),
        ("SELECT concat(kind ORDER BY id) FROM sales", "ORDER BY, WITHIN GROUP"),
        ("SELECT lag(id) FILTER (WHERE id > 1) OVER (ORDER BY id) FROM sales", "FILTER on `lag`"),
        ("SELECT kind COLLATE nocase FROM sales", "`kind COLLATE nocase`"),
        ("SELECT list_transform(tags, tag -> upper(tag)) FROM sales", "a lambda"),
        ("SELECT id ** 2 FROM sales", "power(x, y)"),
        ("SELECT random() AS r, r + 1 FROM sales", "using `r` again"),
        ("SELECT random() AS r FROM sales WHERE r < 0.5", "using `r` again"),
        ("SELECT id + 1 AS n, (SELECT n FROM sales) FROM sales", "the outer one's name"),
        (&format!("SELECT 1 AS a{}", ", a + a AS a".repeat(60)), "a chain of aliases"),
        ("SELECT id FROM sales PREWHERE id = 1", "PREWHERE"),
        ("SELECT id FROM sales START WITH id = 1 CONNECT BY id = shop", "CONNECT BY"),
        ("SELECT * FROM generate_series(1, 2) WITH ORDINALITY", "WITH ORDINALITY"),
        ("SELECT * ILIKE 'id' FROM sales", "* ILIKE"),
        ("WITH r AS (SELECT tag, random() AS p FROM sales, unnest(tags) AS tag) SELECT a.p FROM r a, r b", "twice"),
        ("SELECT (SELECT count(*) FROM returns WHERE sale = s.id GROUP BY ROLLUP (sale)) FROM sales s", "ROLLUP"),
        ("SELECT 1 FROM sales s LEFT JOIN shops h ON EXISTS (SELECT 1 FROM returns WHERE id = s.id + h.size)", "both"),
        ("SELECT count(DISTINCT *) FROM sales", "count(DISTINCT *)"),
        ("SELECT round(sum(price)) FILTER (WHERE id > 1) FROM sales", "FILTER or OVER on `round`"),
        (&format!("SELECT {} 1", "1 + ".repeat(600)), "a chain"),
        (&format!("{} SELECT 1", "SELECT 1 UNION ALL ".repeat(600)), "a chain"),
    ] {
        let message = mill.prepare(sql).await.expect_err(sql).message;
        assert!(message.starts_with("not supported: ") && message.contains(what), "{sql}: {message}");
    }
}

#[tokio::test]
async fn a_message_is_one_short_line_with_no_dump() {
    let mill = Mill::new(&[]);
    for sql in [
        "SELECT substr(tags, 1, 2, 3) FROM sales",
        "SELECT date_trunc(id) FROM sales",
        "SELECT sum(kind) FROM sales",
        "SELECT lpad() FROM sales",
        "SELECT id FROM sales WHERE unnest(tags) = 'a'",
        "SELECT sum(sum(id)) FROM sales",
        "SELECT id AT TIME ZONE kind FROM sales",
        "SELECT * FROM TABLE(sales)",
        "SELECT * FROM sales CROSS APPLY (SELECT 1)",
        "SELECT id::GEOMETRY(1, 2) FROM sales",
        "SELECT id! FROM sales",
    ] {
        let message = mill.prepare(sql).await.expect_err(sql).message;
        let is_dump = ["\n", " { ", "Span(", "Candidate", "Signature"].iter().any(|sign| message.contains(sign));
        assert!(message.len() < 400 && !is_dump, "{sql}: {message}");
    }
}

#[tokio::test]
async fn another_word_is_not_offered_as_a_function() {
    let message = Mill::new(&[]).prepare("SELECT trimester(id) FROM sales").await.unwrap_err().message;
    assert_eq!(message, "there is no function `trimester`");
}

#[tokio::test]
async fn sql_can_only_read_the_job() {
    let folder = tempfile::tempdir().unwrap();
    let (secret, copy) = (folder.path().join("secret.csv"), folder.path().join("copy.csv"));
    std::fs::write(&secret, "a\n1\n").unwrap();
    let mill = Mill::new(&[]);
    for sql in [
        "DROP TABLE sales",
        "CREATE VIEW v AS SELECT 1",
        "CREATE EXTERNAL TABLE t STORED AS CSV LOCATION 'SECRET'",
        "SELECT * INTO t FROM sales",
        "INSERT INTO returns VALUES (1, 2, 3)",
        "WITH t AS (SELECT 1, 2, 3) INSERT INTO returns SELECT * FROM t",
        "DELETE FROM sales",
        "UPDATE sales SET id = 1",
        "COPY sales TO 'TARGET'",
        "EXPLAIN ANALYZE COPY sales TO 'TARGET'",
        "SET datafusion.execution.batch_size = 1",
        "SELECT 1; DROP TABLE sales",
        "SELECT * FROM 'SECRET'",
        "SELECT * FROM read_csv('SECRET')",
        "SELECT * FROM information_schema.df_settings",
    ] {
        let sql = sql.replace("SECRET", secret.to_str().unwrap()).replace("TARGET", copy.to_str().unwrap());
        assert!(mill.prepare(&sql).await.is_err(), "{sql}");
        assert!(matches!(mill.unsplit(&sql).await, Err(Error::Invalid(_))), "{sql}");
    }
    assert!(!copy.exists());
}

#[tokio::test]
async fn data_that_defeats_the_sql_is_a_failed_evaluation() {
    let mill = Mill::with_sales(&[&[json!({ "id": 1, "amount": 0 })]]).await;
    let error = mill.split("SELECT sum(id / amount) FROM sales").await.unwrap_err();
    assert!(matches!(&error, Error::Evaluation { message } if message.contains("by zero")), "{error:?}");
}

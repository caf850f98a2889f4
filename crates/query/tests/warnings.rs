//! SQL that is valid, but likely a mistake.

use dumpmill_query::Warning;

use crate::support::{Mill, ONE_THREAD};

async fn warnings(mill: &Mill, sql: &str) -> Vec<String> {
    let prepared = mill.prepare(sql).await.unwrap_or_else(|error| panic!("{sql}: {error}"));
    prepared.warnings().iter().map(Warning::to_string).collect()
}

#[tokio::test]
async fn a_likely_mistake_is_warned_of_once() {
    let mill = Mill::new(&[]);
    for (sql, words) in [
        ("SELECT id FROM sales JOIN shops", "CROSS JOIN"),
        ("SELECT 1 FROM returns NATURAL JOIN shops", "share no column"),
        ("SELECT id ^ 2 AS a, a ^ 2 FROM sales", "power(x, y)"),
        ("SELECT sum(CAST(price * 100 AS BIGINT)) FROM sales", "cuts off the fraction"),
        ("SELECT (SELECT round(s.price, 1)::INT) FROM sales s", "cuts off the fraction"),
        ("WITH c AS (SELECT avg(id) AS mean FROM sales) SELECT TRY_CAST(mean AS INT) FROM c", "cuts off the fraction"),
        ("SELECT substr(kind, -2) FROM sales", "right(text, n)"),
        ("SELECT substring(kind FROM $least) FROM sales", "right(text, n)"),
        ("SELECT approx_median(price) FROM sales", "`approx_median` depends on"),
        ("SELECT extract(hour FROM to_timestamp(id) - to_timestamp(shop)) FROM sales", "% 24"),
        ("SELECT date_part('minutes', to_timestamp(id) - to_timestamp(shop)) FROM sales", "% 60"),
        ("SELECT id FROM sales ORDER BY 'id'", "sorts nothing"),
        ("SELECT -amount AS amount FROM sales ORDER BY amount + 1", "within an ORDER BY expression"),
        ("SELECT id FROM sales WHERE kind <> NULL", "IS NOT NULL"),
        ("SELECT rank() OVER (ORDER BY id) AS shop FROM sales QUALIFY shop = 1", "rename the alias"),
    ] {
        let found = warnings(&mill, sql).await;
        assert!(
            matches!(&found[..], [one] if one.starts_with("analyses/test.sql: ") && one.contains(words)),
            "{sql}: {found:?}"
        );
    }
}

#[tokio::test]
async fn what_says_what_it_means_is_not() {
    let mill = Mill::new(&[]);
    for sql in [
        "SELECT id FROM sales CROSS JOIN shops",
        "SELECT id FROM sales, shops",
        "SELECT id FROM sales positional JOIN shops ON positional.shop = shops.shop",
        "SELECT round(price)::INT, (floor(price / 10) * 10)::INT, sum(ceil(price))::INT FROM sales GROUP BY price",
        "SELECT trunc(price)::INT, kind::INT, (id / 2)::INT, price::TEXT FROM sales",
        "SELECT substr(kind, 2), extract(hour FROM to_timestamp(id)) FROM sales",
        "SELECT extract(day FROM to_timestamp(id) - to_timestamp(shop)) FROM sales",
        "SELECT extract(hour FROM to_timestamp(id) - to_timestamp(shop)) % 24 FROM sales",
    ] {
        assert_eq!(warnings(&mill, sql).await, [""; 0], "{sql}");
    }
}

#[tokio::test]
async fn a_view_is_named_for_its_own_mistake() {
    let mill =
        Mill::new(&[("views/squares.sql", "SELECT id ^ 2 AS n FROM sales"), ("views/again.sql", "FROM squares")]);
    let sql = "SELECT a.n FROM squares a, again b";
    let found = warnings(&mill, sql).await;
    assert!(matches!(&found[..], [one] if one.starts_with("views/squares.sql: `^`")), "{found:?}");
    let (schema, _) = mill.catalog.query(sql, &mill.inputs, Vec::new(), &ONE_THREAD).await.unwrap();
    assert_eq!(Warning::of_result(&schema).collect::<Vec<_>>(), found);
}

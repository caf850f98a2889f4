"""Shapes of query that the grammar's rules do not reach. `$rows` is a table named t1, whose columns fill the holes."""

OTHER = "{a|b|c|l|e}"
JOIN = "{|LEFT |RIGHT |FULL }JOIN"

IDIOMS = [
    # An alias that shadows a column.
    "SELECT k, sum({int}) AS n FROM $rows GROUP BY k HAVING n {compare} 3",
    "SELECT k, max({float}) AS x FROM $rows GROUP BY 1 HAVING x > 0 AND count(*) > 1 ORDER BY x DESC, k",
    "SELECT id, {int1} + 1 AS n, n * 2 AS twice FROM $rows WHERE n {compare} 1 ORDER BY n, id",
    # Expressions that differ only in a cast or in parentheses.
    "SELECT sum({int1} / 2) AS p, sum(CAST({int1} AS DOUBLE) / 2) AS q FROM $rows{| GROUP BY k}",
    "SELECT max({int1}) AS p, max(CAST({int1} AS TEXT)) AS q FROM $rows{| GROUP BY k}",
    "SELECT sum(({int1} + id) * 2) AS p, sum({int1} + id * 2) AS q FROM $rows{| GROUP BY k}",
    "SELECT id, min(ts) OVER w AS p, min(ts::date) OVER w AS q FROM $rows WINDOW w AS (PARTITION BY {any1})",
    "SELECT ts::date AS p, ts AS q, count(DISTINCT {any}) AS r FROM $rows GROUP BY {1, 2|ALL|p, q}",
    "SELECT count(DISTINCT ts) AS p, count(DISTINCT ts::date) AS q FROM $rows WHERE {bool}",
    # Other ways to write a clause.
    "SELECT {any1} AS p, count(*) AS q, sum({int}) AS r FROM $rows GROUP BY {ALL|1|p}",
    "SELECT DISTINCT ON (k) k, id, {any} AS p FROM $rows ORDER BY k, {order}, id",
    "SELECT id, sum({int}) OVER w AS p, lag({any}) OVER w AS q FROM $rows WINDOW w AS (ORDER BY {order}, id)",
    "SELECT id, rank() OVER (PARTITION BY {any1} ORDER BY {order}) AS p FROM $rows QUALIFY p <= 2",
    "SELECT count(DISTINCT ({any1}, k)) AS p FROM $rows",
    "SELECT k, {int} AS p FROM $rows UNION {ALL |}BY NAME SELECT n AS p, k FROM " + OTHER,
    # Joins.
    f"SELECT * FROM (SELECT k, s, id FROM $rows) p NATURAL {{|RIGHT |FULL }}JOIN (SELECT n, s, k FROM {OTHER}) q",
    f"SELECT * FROM (SELECT id, k FROM $rows) p {JOIN} (SELECT n, k FROM {OTHER}) q USING (k)",
    f"SELECT k, count(*) AS p FROM $rows {JOIN} {OTHER} u USING (k) {JOIN} {OTHER} v USING (k) GROUP BY k",
    f"SELECT t1.id, u.id AS p FROM $rows, {OTHER} u WHERE u.k = {{int}} AND {{bool}}",
    f"SELECT t1.id, v.id AS p FROM $rows {JOIN} ({OTHER} u {JOIN} {OTHER} v ON u.k = v.n) ON u.id = {{int}}",
    f"SELECT t1.id, p FROM $rows {JOIN} (VALUES (1, 'one'), (NULL, 'none'), (1, 'un')) v(k, p) ON v.k = {{int}}",
    # Subqueries in other places.
    f"SELECT id FROM $rows WHERE (id, k IS NULL) {{not}}IN (SELECT min(id), k IS NULL FROM {OTHER} GROUP BY k)",
    f"SELECT id, (SELECT count(*) + {{int}} FROM {OTHER} u WHERE u.k = t1.k) AS p FROM $rows",
    f"SELECT k, sum((SELECT {{count(*)|max(u.n)}} FROM {OTHER} u WHERE u.k = {{int}})) AS p FROM $rows GROUP BY k",
    f"SELECT count(*) FILTER (WHERE {{int}} {{not}}IN (SELECT k FROM {OTHER})) AS p FROM $rows",
    f"SELECT {{float}} > (SELECT min(x) FROM {OTHER}) AS p, count(*) AS q FROM $rows GROUP BY 1",
    f"SELECT t1.id, u.id AS p FROM $rows LEFT JOIN b u ON u.k = t1.k AND u.n < (SELECT max(k) FROM {OTHER})",
    f"SELECT id FROM $rows WHERE {{not}}EXISTS (SELECT 1 FROM {OTHER} u WHERE u.k = t1.k"
    f" AND {{not}}EXISTS (SELECT 1 FROM {OTHER} v WHERE v.id = u.n AND v.s <> t1.s))",
    # A value that is drawn once, however often it is read.
    "WITH drawn AS (SELECT id, random() AS r FROM $rows)"
    " SELECT id FROM drawn WHERE r < 0.5 UNION ALL SELECT id FROM drawn WHERE r >= 0.5",
]

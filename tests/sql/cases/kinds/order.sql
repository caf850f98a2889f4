-- Windows in opposite orders.
SELECT id, array_agg(id) OVER (ORDER BY id) AS p, string_agg(s, '|') OVER (ORDER BY id) AS q, row_number() OVER (ORDER BY id DESC) AS r FROM a
SELECT id, array_agg(id) OVER (ORDER BY id DESC ROWS 2 PRECEDING) AS p, row_number() OVER (ORDER BY id) AS r FROM a
SELECT id, array_agg(id) OVER (PARTITION BY k ORDER BY id ROWS BETWEEN UNBOUNDED PRECEDING AND UNBOUNDED FOLLOWING) AS p FROM (SELECT * FROM a ORDER BY k, id DESC LIMIT 20)
SELECT id, nth_value(n, 2) OVER (ORDER BY id) AS p, lag(n IGNORE NULLS) OVER (ORDER BY id) AS q, first_value(n IGNORE NULLS) OVER (ORDER BY id) AS u, row_number() OVER (ORDER BY id DESC) AS r FROM a
SELECT string_agg(s, '|' ORDER BY id) AS p, string_agg(s, '|' ORDER BY id DESC) AS q, array_agg(n ORDER BY id DESC) AS r FROM a
SELECT k, string_agg(s, '|' ORDER BY n, id) AS p, string_agg(DISTINCT s, '|' ORDER BY s DESC) AS q, array_agg(id ORDER BY -id + 1) AS r FROM a GROUP BY k
SELECT id, sum(DISTINCT n) OVER (ORDER BY id ROWS 4 PRECEDING) AS p, first_value(max(n) IGNORE NULLS) OVER (ORDER BY id ROWS 1 PRECEDING) AS q FROM a GROUP BY id, n

-- A default that is no constant, and tuples.
SELECT id, lag(n, 1, n) OVER (ORDER BY id) AS p, lead(n, 2, k + 1) OVER (PARTITION BY f ORDER BY id) AS q, lag(n, 1, id IGNORE NULLS) OVER (ORDER BY id) AS r FROM a
SELECT id, (k, n) < (2, 1) AS p, (k + 1, n) >= (2, 0) AS q, (abs(k), n) IN ((1, 0), (2, 2)) AS r FROM a
SELECT count(DISTINCT (CAST(ts AS DATE), k)) AS p, arg_max(id, (-id, id)) AS q FROM a
SELECT id, last_value(k + abs(n) IGNORE NULLS) OVER (ORDER BY id) AS p FROM a

-- The order of a subquery.
SELECT id, row_number() OVER () AS p, lead(id) OVER () AS q, sum(id) OVER (ROWS 1 PRECEDING) AS r, rank() OVER () AS u FROM (SELECT id FROM a ORDER BY n DESC, id) -- SELECT id, row_number() OVER w, lead(id) OVER w, sum(id) OVER (w ROWS 1 PRECEDING), 1 FROM a WINDOW w AS (ORDER BY n DESC, id)
SELECT id, lag(id) OVER (PARTITION BY k) AS p FROM (SELECT id, k FROM a ORDER BY id DESC) WHERE id <> 3 -- SELECT id, lag(id) OVER (PARTITION BY k ORDER BY id DESC) FROM a WHERE id <> 3
SELECT array_agg(id) AS p, string_agg(s, '|') AS q FROM (SELECT id, s FROM a ORDER BY n, id)
SELECT k, array_agg(id) AS p FROM (SELECT id, k FROM a ORDER BY n DESC, id LIMIT 20) GROUP BY k
SELECT count(DISTINCT p) AS c FROM (SELECT row_number() OVER () AS p FROM (SELECT * FROM a ORDER BY random()))

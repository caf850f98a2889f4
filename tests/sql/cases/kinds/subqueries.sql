-- Equal but for what they read.
SELECT (SELECT count(*) FROM generate_series(1, 3)) AS p, (SELECT count(*) FROM generate_series(1, 5)) AS q
SELECT (SELECT max(n) FROM a WHERE k = 1) AS p, (SELECT max(n) FROM a WHERE k = 2) AS q, (SELECT max(n) FROM b) AS r
SELECT (SELECT sum(n) FROM (SELECT n FROM a UNION ALL SELECT n FROM b)) AS p, (SELECT sum(n) FROM (SELECT n FROM a UNION ALL SELECT n FROM c)) AS q

-- A condition that is the same for all rows.
SELECT count(*) AS c FROM a HAVING (SELECT count(*) FROM b) < 0
SELECT * FROM (SELECT count(*) AS c, 5 AS five FROM a) WHERE five > (SELECT count(*) FROM b)
SELECT k, count(*) AS c FROM a GROUP BY ROLLUP (k) HAVING (SELECT count(*) FROM b) < 0
SELECT count(*) AS c FROM a HAVING EXISTS (SELECT 1 FROM e)
SELECT count(*) AS c FROM a HAVING now() < TIMESTAMP '2000-01-01'

-- One value, looked up.
SELECT id, (SELECT s FROM b WHERE b.id = a.k) AS v FROM a
SELECT id, (SELECT s FROM l WHERE l.id = a.k + 1) AS v FROM a
SELECT id, (SELECT coalesce(s, 'none') || a.s FROM b WHERE b.id = a.k) AS v FROM a
SELECT id, (SELECT [n, 1] FROM b WHERE b.id = a.k) AS v FROM a
SELECT id, (SELECT a.n + 1) AS v FROM a
SELECT id, (SELECT id FROM b WHERE b.ts <= a.ts ORDER BY ts DESC, id LIMIT 1) AS v FROM a
SELECT id, (SELECT id FROM b WHERE b.k = a.k ORDER BY id LIMIT 1 OFFSET 1) AS v FROM a
SELECT id, (SELECT DISTINCT k FROM b WHERE b.k = a.k) AS v FROM a
SELECT id, (SELECT DISTINCT ON (k) id FROM b WHERE b.k = a.k ORDER BY k, id DESC) AS v FROM a
SELECT id FROM a ORDER BY (SELECT n FROM b WHERE b.id = a.id), id
SELECT s FROM a ORDER BY (SELECT count(*) FROM b WHERE b.k = a.k), id

-- Aggregates, also of no rows.
SELECT id, (SELECT count(*) + 1 FROM b WHERE b.k = a.k) AS v FROM a
SELECT id, (SELECT count(*) FROM b WHERE b.k IS NOT DISTINCT FROM a.k) AS v FROM a
SELECT id, (SELECT count(*) FROM b WHERE b.k = a.k HAVING count(*) <> 2) AS v FROM a
SELECT id, (SELECT coalesce(sum(b.n * a.n), -1) FROM b WHERE b.id < a.id OR a.k IS NULL) AS v FROM a
SELECT id, (SELECT count(*) FROM b WHERE b.k = a.k GROUP BY b.k) AS v FROM a
SELECT id, (SELECT max(c) FROM (SELECT count(*) AS c FROM b WHERE b.k = a.k)) AS v FROM a
SELECT id, (SELECT string_agg(s, '|' ORDER BY id) FROM b WHERE b.k = a.k) AS v FROM a
SELECT id, (SELECT count(*) FROM a WHERE k = 1) AS v, (SELECT count(*) FROM a u WHERE u.ts::date = a.ts::date) AS w FROM a
SELECT k, (SELECT count(*) FROM b WHERE b.k = a.k) + count(*) AS v FROM a GROUP BY k HAVING count(*) > (SELECT count(*) FROM c WHERE c.k = a.k)
SELECT sum((SELECT count(*) FROM b WHERE b.k = a.k)) AS v, count(*) FILTER (WHERE k IN (SELECT k FROM c)) AS w FROM a
SELECT (SELECT s FROM b WHERE b.id = a.k) AS v, count(*) AS c FROM a GROUP BY 1
SELECT id, sum((SELECT count(*) FROM b WHERE b.k = a.k)) OVER (ORDER BY id) AS v FROM a
SELECT id, (SELECT sum(r) FROM (SELECT rank() OVER (ORDER BY n) AS r FROM b WHERE b.id < a.id)) AS v FROM a

-- Joins and sets inside.
SELECT id, (SELECT count(c.id) FROM b LEFT JOIN c ON c.k = b.k AND c.id < a.id WHERE b.k = a.k) AS v FROM a -- SELECT id, (SELECT count(*) FROM b, c WHERE c.k = b.k AND c.id < a.id AND b.k = a.k) FROM a
SELECT id, (SELECT count(*) FROM (SELECT * FROM b WHERE b.k = a.k) p FULL JOIN (SELECT * FROM c WHERE c.id < a.n) q ON p.n = q.n) AS v FROM a -- SELECT id, (SELECT coalesce(sum(greatest(1, (SELECT count(*) FROM c WHERE c.id < a.n AND c.n = b.n))), 0) FROM b WHERE b.k = a.k) + (SELECT count(*) FROM c WHERE c.id < a.n AND NOT EXISTS (SELECT 1 FROM b WHERE b.k = a.k AND b.n = c.n)) FROM a
SELECT id, (SELECT count(*) FROM (SELECT * FROM b WHERE b.k = a.k) p RIGHT JOIN c ON p.n = c.n) AS v FROM a
SELECT id, (SELECT count(*) FROM (SELECT n FROM b WHERE b.k = a.k UNION SELECT n FROM c UNION ALL SELECT a.n)) AS v FROM a
SELECT id, (SELECT count(*) FROM (SELECT n FROM b WHERE b.id > a.id EXCEPT SELECT n FROM c WHERE c.k = a.k)) AS v FROM a
SELECT id, (SELECT max(v) FROM (VALUES (a.n), (a.k), (2)) AS p (v)) AS v FROM a

-- Two levels.
SELECT id FROM a WHERE EXISTS (SELECT 1 FROM b WHERE b.k = a.k AND EXISTS (SELECT 1 FROM c WHERE c.n = b.n AND c.id < a.id))
SELECT id FROM a WHERE NOT EXISTS (SELECT 1 FROM c WHERE NOT EXISTS (SELECT 1 FROM b WHERE b.k = c.k AND b.id <= a.id))
SELECT id, (SELECT count(*) FROM b WHERE b.n > (SELECT min(n) FROM c WHERE c.k = a.k)) AS v FROM a
SELECT id FROM a ORDER BY (SELECT count(*) FROM b WHERE EXISTS (SELECT a.k FROM c WHERE c.k = b.k)), id
SELECT id FROM a ORDER BY id + (SELECT sum(p) FROM b, unnest([k, 1]) AS u (p))

-- Tests that can be unknown.
SELECT id, n IN (SELECT n FROM b WHERE b.k = a.k) AS p, n NOT IN (SELECT n FROM b WHERE b.id < a.id) AS q FROM a
SELECT id FROM a WHERE n NOT IN (SELECT n FROM b WHERE b.k = a.k)
SELECT id FROM a WHERE k = 1 OR n IN (SELECT max(n) FROM b WHERE b.k = a.k)
SELECT id, n > ALL (SELECT n FROM b WHERE b.k = a.k) AS p, n <> ANY (SELECT n FROM c) AS q, n = ALL (SELECT n FROM e) AS r, n <> ALL (SELECT n FROM c) AS u FROM a
SELECT id FROM a WHERE EXISTS (SELECT count(*) FROM e WHERE e.k = a.k)
SELECT id FROM a WHERE EXISTS (SELECT k FROM b WHERE b.id > a.id GROUP BY k HAVING count(*) > 1)
SELECT id FROM a WHERE k IN ((SELECT max(k) FROM b), 2) OR n IN ((SELECT min(n) FROM b) + 6, 50) OR id IN ((SELECT 1) UNION (SELECT 2))

-- In an ON.
SELECT a.id AS p, b.id AS q FROM a JOIN b ON b.k = a.k AND b.id = (SELECT max(id) FROM b u WHERE u.k = a.k AND u.n <= b.n)
SELECT a.id AS p, b.id AS q FROM a LEFT JOIN b ON b.id = (SELECT max(id) FROM b u WHERE u.k = a.k)
SELECT a.id AS p, b.id AS q FROM a LEFT JOIN b ON b.k = a.k AND b.n IN (SELECT n FROM c)

-- The outer rows are computed once, and keep their order.
SELECT count(*) AS c FROM (SELECT id, random() AS r FROM a) p WHERE (SELECT count(*) FROM b WHERE b.id + 1 > p.r) = 15
SELECT id, (SELECT count(*) FROM b WHERE b.id < p.r) AS v FROM (SELECT id, row_number() OVER (ORDER BY id DESC) AS r FROM a) p
SELECT id FROM (SELECT * FROM a ORDER BY id DESC) p WHERE EXISTS (SELECT 1 FROM b WHERE b.k = p.k) LIMIT 3

-- LATERAL and unnest.
SELECT a.id AS p, q.id FROM a, LATERAL (SELECT id FROM b WHERE b.k = a.k ORDER BY id DESC LIMIT 2) q
SELECT a.id, q.one, q.v FROM a LEFT JOIN LATERAL (SELECT 1 AS one, b.n + a.n AS v FROM b WHERE b.k = a.k) q ON true
SELECT a.id, q.c FROM a CROSS JOIN LATERAL (SELECT count(*) AS c FROM b WHERE b.id < a.n) q
SELECT a.id, q.v FROM a, LATERAL (SELECT a.n * 2 AS v) q WHERE q.v > 1
SELECT a.id, q.what, q.v FROM a, LATERAL (VALUES ('k', a.k), ('id', a.id)) AS q (what, v)
SELECT id, part FROM a, unnest(string_to_array(s, ',')) AS u (part) WHERE s <> ''
SELECT id, p, q FROM a CROSS JOIN unnest([k, id]) AS u (p) CROSS JOIN unnest([p, 7]) AS v (q)
SELECT id, p FROM a LEFT JOIN unnest(CASE WHEN k > 1 THEN [k, id] END) AS u (p) ON true
SELECT id, p FROM a JOIN unnest([k, id]) AS u (p) ON p > 3
SELECT id FROM a WHERE EXISTS (SELECT 1 FROM unnest([a.k, a.id]) AS u (p) WHERE p = 3)
SELECT id, (SELECT sum(p) FROM unnest([a.k, a.id]) AS u (p)) AS v FROM a
SELECT id, part FROM a, unnest(string_to_array(s, ',')) AS part WHERE s <> '' -- SELECT id, unnest(string_to_array(s, ',')) FROM a WHERE s <> ''
SELECT id, p, q FROM a, generate_series(1, a.k) AS g (p) CROSS JOIN LATERAL unnest([p, n]) AS u (q)
SELECT a.id, l.s FROM a, unnest([a.k, a.n]) AS u (p) LEFT JOIN l ON l.id = p
SELECT a.id, c.id AS other, p FROM a, c JOIN unnest([a.k, a.n]) AS u (p) ON c.id = p

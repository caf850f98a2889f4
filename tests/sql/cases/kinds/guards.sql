-- DuckDB can fail on these too, so it is asked for the same rows in another way.
SELECT id FROM a WHERE n <> 0 AND 100 / n > 1
SELECT id FROM a WHERE 100 % n = 0 AND n <> 0
SELECT id FROM a WHERE n = 0 OR 100 / n > 1
SELECT id, n <> 0 AND 100 / n > 1 AS p, n = 0 OR 100 / n > 1 AS q FROM a
SELECT id FROM a WHERE NOT (n <> 0 AND 100 / n > 1)
SELECT id FROM a WHERE code NOT LIKE 'x%' AND CAST(code AS INT) <> 0 AND 100 / CAST(code AS INT) > 6
SELECT id FROM a WHERE code ~ '^-?[0-9]+$' AND CAST(code AS INT) > 1 -- SELECT id FROM a WHERE TRY_CAST(code AS INT) > 1
SELECT id FROM a WHERE x >= 0 AND sqrt(x) > 0.6 -- SELECT id FROM a WHERE x > 0.36
SELECT id FROM a WHERE n < 2 AND n > -2 AND n * 4611686018427387904 > 0 -- SELECT id FROM a WHERE n = 1
SELECT id FROM a WHERE x <> 0 AND CAST(3 / x AS INT) > 2 -- SELECT id FROM a WHERE x > 0 AND x <= 1
SELECT id FROM (SELECT * FROM a WHERE n <> 0) WHERE 100 / n > 1
SELECT id FROM (SELECT id, code, CAST(code AS INT) AS v FROM a WHERE code NOT LIKE 'x%') WHERE v > 1
SELECT sum(100 / n) FILTER (WHERE n <> 0) AS p, max(100 / n) FILTER (WHERE n <> 0) AS q FROM a
SELECT k, sum(CAST(code AS INT)) FILTER (WHERE code NOT LIKE 'x%') AS p FROM a GROUP BY k
SELECT id, sum(100 / n) FILTER (WHERE n <> 0) OVER (ORDER BY id) AS p FROM a
SELECT k FROM a GROUP BY k HAVING min(k) > 0 AND 4 / k > 1
SELECT k FROM a GROUP BY k HAVING sum(n) <> 0 AND 100 / sum(n) > 1

-- A join or a subquery is the guard.
SELECT a.id FROM a JOIN a u ON u.id = a.id WHERE u.code NOT LIKE 'x%' AND CAST(a.code AS INT) > 1
SELECT id FROM a WHERE id IN (SELECT id FROM a WHERE n <> 0) AND 100 / n > 1
SELECT id FROM a WHERE EXISTS (SELECT 1 FROM a u WHERE u.id = a.id AND u.n <> 0) AND 100 / n > 1
SELECT id FROM a WHERE n > (SELECT min(abs(n)) FROM a) AND 100 / n > 1
SELECT a.id AS p, b.id AS q FROM a LEFT JOIN b ON a.code NOT LIKE 'x%' AND CAST(a.code AS INT) = b.id
SELECT a.id AS p, b.id AS q FROM a, b WHERE a.code NOT LIKE 'x%' AND CAST(a.code AS INT) = b.id
SELECT a.id AS p, b.id AS q FROM a FULL JOIN b ON a.k = b.k AND b.n <> 0 AND a.n / b.n > 0
SELECT a.id AS p, b.id AS q FROM a JOIN b ON a.n = b.n AND a.n <> 0 AND 100 / b.n > 1
SELECT id, (SELECT 100 / u.n FROM a u WHERE u.id = a.id) AS v FROM a WHERE n <> 0
SELECT id FROM a WHERE EXISTS (SELECT 1 FROM b WHERE b.n = a.n AND a.n <> 0 AND 100 / b.n > 1)
SELECT id, CASE WHEN k = 4 THEN (SELECT id FROM c WHERE c.id = a.k OR a.k < 4) END AS v FROM a -- SELECT id, CASE WHEN k = 4 THEN 4 END FROM a
SELECT a.id AS p, b.id AS q FROM a FULL JOIN b ON b.s < a.s AND a.code NOT LIKE 'x%' AND CAST(a.code AS INT) = 2

-- The guard is a constant, as with a parameter.
SELECT id, CASE WHEN '' <> '' THEN CAST('' AS DATE) ELSE d END AS p FROM a WHERE 'all' = 'all' OR k = CAST('all' AS INT)
SELECT id FROM (SELECT id, 'x1' AS code FROM a) WHERE code NOT LIKE 'x%' AND CAST(code AS INT) > 1
SELECT max(CAST('x1' AS INT)) FILTER (WHERE 'x1' NOT LIKE 'x%') AS p, string_agg(s, chr(124) ORDER BY id) FILTER (WHERE k > 1) AS q FROM a
SELECT id FROM a WHERE 'x1' NOT LIKE 'x%' AND CAST('x1' AS INT) < (SELECT count(*) FROM b WHERE b.k = a.k)

-- Written fractions.
SELECT 0.1 + 0.2 = 0.3 AS p, 1.1 * 3 = 3.3 AS q, 0.3 % 0.1 AS r, -0.1 - 0.2 >= -0.3 AS u, round(2.675, 2) AS v, round(1.005 * 1, 2) AS w
SELECT id FROM a WHERE n * 0.1 = 0.3 OR k + 0.1 - 0.2 = 0.9
SELECT id, floor(n * 0.7 + 0.9) AS p, ceil(n * 1.1) AS q FROM a
SELECT k FROM a GROUP BY k HAVING count(*) * 0.1 IN (0.3, 0.6, 0.7)
SELECT n * 0.1 AS p, count(*) AS c FROM a GROUP BY n * 0.1
SELECT id, CASE WHEN k > 1 THEN 1 ELSE x END * 0.1 AS p, x * (1 - 0.1) AS q, n * 0.1 / 3 AS r FROM a
SELECT CAST(0.1 AS DOUBLE) + CAST(0.2 AS DOUBLE) = 0.3 AS p
SELECT CAST(1234.56 AS DECIMAL(10, 2)) = 1234.56 AS p, CAST(id * 123456.78 AS DECIMAL(12, 2)) <= 370370.34 AS q, CAST(n AS DECIMAL(10, 2)) * 0.1 = 0.3 AS r FROM a

-- Quotients and means of decimals.
SELECT id, CAST(n AS DECIMAL(10, 0)) / 30000 AS p, 2 / CAST(id AS DECIMAL(5, 2)) AS q, avg(CAST(n AS DECIMAL(9, 2))) OVER (ORDER BY id) AS r FROM a
SELECT avg(CAST(n AS DECIMAL(9, 2))) AS p FROM a UNION ALL SELECT CAST(id AS DECIMAL(9, 2)) / 7 FROM c
SELECT * FROM (VALUES (CAST(2 AS DECIMAL(9, 2)) / 3)) AS v (p)

-- The two zeros.
SELECT id, count(*) OVER (PARTITION BY round(x)) AS p, rank() OVER (ORDER BY round(x)) AS q, sum(id) OVER (ORDER BY x) AS r FROM a
SELECT id FROM a ORDER BY round(x), id
SELECT id FROM a ORDER BY round(x) DESC, id LIMIT 12
SELECT array_agg(id ORDER BY round(x), id) AS p, count(DISTINCT round(x)) AS q FROM a
SELECT id, count(*) OVER (PARTITION BY CAST(x AS REAL) * 0) AS p FROM a
SELECT id, count(DISTINCT round(x)) OVER (ORDER BY id ROWS 9 PRECEDING) AS p, (SELECT count(DISTINCT (round(x), 1)) FROM a) AS q FROM a
SELECT DISTINCT ON (round(x)) id FROM a ORDER BY round(x), id
SELECT array_agg(DISTINCT round(x) ORDER BY round(x) DESC) AS p FROM a

-- Ranks and lengths are whole numbers.
SELECT id, (row_number() OVER (ORDER BY id) + 1) / 2 AS p, coalesce(rank() OVER (ORDER BY k), 0) / 2 AS q, array_length([k, n, 1]) / 2 - 3 AS r FROM a

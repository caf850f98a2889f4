-- Intervals by their length.
SELECT INTERVAL '1 day' = INTERVAL '24 hours' AS p, INTERVAL '1 month' < INTERVAL '40 days' AS q, INTERVAL '25 hours' > INTERVAL '1 day' AS r
SELECT id FROM a WHERE ts - TIMESTAMP '2024-01-01' BETWEEN INTERVAL '1 day' AND INTERVAL '2 months'
SELECT id FROM a WHERE ts - d IN (INTERVAL '1 day', INTERVAL '30 days', INTERVAL '0 days') OR d - ts > INTERVAL '1 month'
SELECT id, CASE ts - TIMESTAMP '2024-01-01' WHEN INTERVAL '30 days' THEN 1 ELSE 0 END AS p FROM a
SELECT id, greatest(ts - d, INTERVAL '3 days') > INTERVAL '10 days' AS p, least(ts - d, INTERVAL '3 days') < INTERVAL '3 days' AS q FROM a
SELECT id FROM a ORDER BY coalesce(ts - d, INTERVAL '2 days'), id
SELECT id, rank() OVER (ORDER BY coalesce(ts - d, INTERVAL '2 days')) AS p FROM a
SELECT max(coalesce(ts - d, INTERVAL '2 days')) > INTERVAL '10 days' AS p, min(ts - d + INTERVAL '1 day') < INTERVAL '-3 days' AS q FROM a
SELECT count(*) AS c FROM a GROUP BY CASE WHEN k > 1 THEN INTERVAL '1 day' ELSE INTERVAL '24 hours' END
SELECT id FROM a WHERE ts - TIMESTAMP '2024-01-01' IN (SELECT INTERVAL '30 days' FROM c)
SELECT a.id AS p, b.id AS q FROM a JOIN b ON a.k = b.k AND a.ts - b.ts > INTERVAL '1 day'

-- Years that nanoseconds do not reach.
SELECT id FROM a WHERE ts < DATE '9999-12-31' AND ts > TIMESTAMP '0001-01-01 00:00:00' AND ts < '9999-01-01' AND d < TIMESTAMP '3000-01-01'
SELECT id, coalesce(ts, DATE '9999-12-31') AS p, CAST(coalesce(d, DATE '1500-06-01') AS TIMESTAMP) AS q FROM a
SELECT id, coalesce(ts, TIMESTAMP '9999-12-31 23:59:59') > now() AS p FROM a
SELECT TIMESTAMP '9999-12-31' - TIMESTAMP '1000-01-01' > INTERVAL '1000 years' AS p, DATE '2999-12-31' + INTERVAL '1 day' AS q
SELECT ts FROM a UNION SELECT TIMESTAMP '9999-12-31' UNION SELECT DATE '1066-10-14'
SELECT * FROM (VALUES (TIMESTAMP '9999-12-31'), (TIMESTAMP '0100-01-01')) AS v (moment)
SELECT id, (SELECT count(*) FROM b WHERE b.ts < p.until) AS v FROM (SELECT id, coalesce(ts, TIMESTAMP '9999-12-31') AS until FROM a) p
SELECT id, d + 200000 AS p, d - 150000 AS q FROM a

-- A number still counts what it counted.
SELECT CAST(1700000000 AS TIMESTAMP) AS p, CAST(TIMESTAMP '1970-01-01 00:00:01' AS BIGINT) AS q -- SELECT TIMESTAMP '2023-11-14 22:13:20', 1000000000

-- Hours beside a date, and intervals as results.
SELECT id, d + INTERVAL '36 hours' AS p, INTERVAL '1 second' + d AS q, d + (ts - TIMESTAMP '2024-01-01') AS r, d - INTERVAL '1 month' AS u FROM a
SELECT id, coalesce(ts - d, INTERVAL '2 days') AS p, INTERVAL '36 hours' AS q FROM a
SELECT id, d + k * INTERVAL '1 month' AS p, ts - INTERVAL '90 minutes' * n AS q, d + INTERVAL (k + 1) DAY AS r, d + INTERVAL (n) HOUR AS u FROM a
SELECT id, (ts - DATE '2999-12-31') + (ts - d) < INTERVAL '-900 years' AS p FROM a

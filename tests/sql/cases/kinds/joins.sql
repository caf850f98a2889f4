-- Null keys match under one condition and not under the other.
SELECT a.id AS p, b.id AS q FROM a JOIN b ON a.n IS NOT DISTINCT FROM b.n WHERE a.k = b.k
SELECT a.id AS p, b.id AS q, c.id AS r FROM a JOIN b ON a.k = b.k JOIN c ON c.n IS NOT DISTINCT FROM a.n
SELECT a.id AS p, b.id AS q FROM a LEFT JOIN b ON a.n IS NOT DISTINCT FROM b.n AND a.k = b.k WHERE now() > a.ts

-- Each joined row has a chance of its own, so some rows of `a` keep only some of their matches.
SELECT count(*) > 0 AS p FROM (SELECT a.id FROM a, b WHERE random() < 0.5 GROUP BY a.id HAVING count(*) < 15)

-- A union of rows that are known to be sorted.
SELECT min(ts) OVER () AS p FROM a UNION (SELECT ts FROM b ORDER BY 1 NULLS FIRST LIMIT 4) ORDER BY 1 DESC LIMIT 1

-- One result, however often it is named.
WITH r AS (SELECT id, random() AS p FROM a) SELECT count(*) AS c, count(DISTINCT id) AS d FROM (SELECT id FROM r WHERE p < 0.5 UNION ALL SELECT id FROM r WHERE p >= 0.5)
WITH r AS (SELECT id FROM a WHERE random() < 0.5) SELECT (SELECT count(*) FROM r) + (SELECT count(*) FROM a WHERE id NOT IN (SELECT id FROM r)) AS c
WITH r AS (SELECT id, random() AS p FROM l), twice AS (SELECT * FROM r) SELECT count(*) AS c FROM twice u JOIN twice v ON u.p = v.p
WITH r AS (SELECT * FROM a ORDER BY random() LIMIT 5) SELECT count(*) AS c FROM r u JOIN r v USING (id)
WITH r AS (SELECT row_number() OVER () AS i, * FROM a) SELECT count(*) AS c FROM r u JOIN r v ON u.i = v.i AND u.id = v.id
WITH r AS (SELECT k, sum(x) AS total FROM a GROUP BY k) SELECT k FROM r WHERE total = (SELECT max(total) FROM r)
WITH r AS MATERIALIZED (SELECT * FROM a WHERE k > 0) SELECT u.id AS p, v.id AS q FROM r u JOIN r v ON u.k = v.id
WITH r AS NOT MATERIALIZED (SELECT * FROM a WHERE k > 0) SELECT count(*) AS c FROM r
WITH r AS (SELECT id, rank() OVER (ORDER BY n) AS place FROM a ORDER BY id DESC) SELECT id, (SELECT count(*) FROM r u WHERE u.place < r.place) AS v FROM r LIMIT 3
WITH RECURSIVE up AS (SELECT 1 AS i UNION ALL SELECT i + 1 FROM up WHERE i < 5) SELECT count(*) AS c FROM up u, up v
WITH RECURSIVE top AS (SELECT id FROM a ORDER BY id LIMIT 4), up AS (SELECT min(id) AS i FROM top UNION ALL SELECT id FROM up JOIN top ON id = i + 1) SELECT * FROM up
WITH RECURSIVE up AS (SELECT TIMESTAMP '2262-04-10' AS moment UNION ALL SELECT moment + INTERVAL 1 DAY FROM up WHERE moment < '2262-04-14') SELECT * FROM up
WITH RECURSIVE up AS (SELECT min(ts) AS moment FROM a UNION ALL SELECT moment + INTERVAL 1 MONTH FROM up WHERE moment < DATE '2024-03-01') SELECT * FROM up
WITH r AS (SELECT k, sum(x) AS total FROM a WHERE id > (SELECT min(id) FROM b) GROUP BY k), u AS (SELECT * FROM r) SELECT k FROM u WHERE total = (SELECT max(total) FROM r)

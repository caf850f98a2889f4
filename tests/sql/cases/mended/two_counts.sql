SELECT (SELECT count(*) FROM t WHERE x = 1) AS ones, (SELECT count(*) FROM t) AS every

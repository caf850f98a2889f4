SELECT x, count(*) OVER (PARTITION BY round(y)) AS n FROM t

SELECT x, row_number() OVER (ORDER BY x) / 2 AS pair FROM t

SELECT x, array_agg(x) OVER (ORDER BY x) AS so_far, row_number() OVER (ORDER BY x DESC) AS place FROM t

SELECT to_char(ts, 'YYYY-MM') AS month FROM t

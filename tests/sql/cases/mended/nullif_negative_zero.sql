SELECT x, nullif(round(y), 0) AS rounded FROM t

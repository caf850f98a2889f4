SELECT (SELECT count(*) FROM a) AS in_a, (SELECT count(*) FROM b) AS in_b

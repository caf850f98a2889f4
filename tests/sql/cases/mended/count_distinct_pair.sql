SELECT count(DISTINCT k, n) AS pairs FROM a

SELECT id FROM a WHERE n <> 0 AND 100 / n > 1

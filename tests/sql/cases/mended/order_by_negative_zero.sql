SELECT id FROM a ORDER BY x * 0, id

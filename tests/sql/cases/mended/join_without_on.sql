SELECT t.x, c.id FROM t JOIN c

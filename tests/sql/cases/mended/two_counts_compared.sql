SELECT 'differ' AS fault WHERE (SELECT count(*) FROM a) <> (SELECT count(*) FROM b)

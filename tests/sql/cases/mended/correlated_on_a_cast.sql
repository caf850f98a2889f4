SELECT ts, (SELECT count(*) FROM t u WHERE u.ts::date = t.ts::date) AS n FROM t

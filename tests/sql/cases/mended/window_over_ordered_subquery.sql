SELECT sum(abs(x - p)) AS steps FROM (SELECT x, lag(x) OVER () p FROM (SELECT x FROM t ORDER BY x))

-- The rows after each query are those of DuckDB 1.5.5, on sales.json.

SELECT count_if(amount > 4) AS a, count_if(price > 0) FILTER (WHERE id > 4) AS b, arg_min(id, price) AS c, arg_max(kind, id) AS d,
    min_by(tags, id) AS e, max_by(id, (kind, id)) FILTER (WHERE kind IS NOT NULL) AS f, mode(kind) FILTER (WHERE id <> 1) AS g,
    list(amount ORDER BY id) AS h, variance(amount) AS i, any_value(kind ORDER BY id DESC) AS j, min(kind) AS k, max(kind) AS l
FROM sales
-- => [[6, 4, 3, "a", ["x", "y"], 7, "b", [5, -3, 5, 400, 31, null, 5, 5, null], 22066.333333333332, "a", "a", "é"]]

SELECT count_if(amount > 4) AS a, count_if(price > 0) FILTER (WHERE id > 4) AS b, arg_min(id, price) AS c, arg_max(kind, id) AS d,
    min_by(tags, id) AS e, max_by(id, (kind, id)) FILTER (WHERE kind IS NOT NULL) AS f, mode(kind) FILTER (WHERE id <> 1) AS g,
    list(amount ORDER BY id) AS h, variance(amount) AS i, any_value(kind ORDER BY id DESC) AS j, min(kind) AS k, max(kind) AS l
FROM sales GROUP BY shop ORDER BY shop
-- => [[2, 1, 1, "b", ["x", "y"], 6, "b", [5, -3, 400, null], 53083.0, "b", "a", "b"],
--     [4, 3, 3, "a", ["x"], 7, "a", [5, 31, 5, 5], 169.0, "a", "a", "é"],
--     [null, null, null, null, null, null, null, [null], null, null, null, null]]

SELECT percentile_disc(0.3) WITHIN GROUP (ORDER BY price) AS a, percentile_disc(0.5) WITHIN GROUP (ORDER BY id DESC) AS b,
    quantile_disc(kind, [0, 0.5, 1]) AS c, quantile_disc(DISTINCT amount, 0.7) AS d, quantile_cont(price, [0.75, 0.1]) AS e,
    median(DATE '9990-01-01' + amount::int) AS f, quantile_cont(DATE '2024-01-01' + id::int, 0.25) AS g, median(amount) AS h
FROM sales GROUP BY ROLLUP (shop) ORDER BY grouping(shop), shop
-- => [[2.5, 4, ["a", "b", "b"], 400, [617289.0705, 4.050000000000001], "9990-01-06T00:00:00", "2024-01-02T18:00:00", 5.0],
--     [2.5, 7, ["a", "a", "é"], 31, [3.625, 0.40000000000000013], "9990-01-06T00:00:00", "2024-01-05T12:00:00", 5.0],
--     [null, 9, null, null, null, null, "2024-01-10T00:00:00", null],
--     [2.5, 5, ["a", "b", "é"], 31, [8.625, 1.3000000000000003], "9990-01-06T00:00:00", "2024-01-04T00:00:00", 5.0]]

SELECT count_if(amount > 0), arg_min(id, price), mode(kind), list(id), any_value(id), quantile_disc(id, 0.5), quantile_cont(id, [0.5])
FROM sales WHERE id < 0
-- => [[null, null, null, null, null, null, null]]

SELECT quantile_disc(n, [0.07, 0.29, 0.55]) FROM range(1, 101) t(n)
-- => [[[7, 29, 55]]]

SELECT count(DISTINCT (amount, kind)) AS a, count(DISTINCT amount) AS b, corr(DISTINCT amount, price) AS c, stddev(DISTINCT amount) AS d,
    regr_count(DISTINCT amount, price) FILTER (WHERE id > 1) AS e, count(DISTINCT amount, kind) AS f
FROM sales GROUP BY ROLLUP (shop) ORDER BY grouping(shop), shop
-- => [[4, 3, -1.0, 230.39748262513635, 1, 3],
--     [3, 2, 0.917662935482247, 18.384776310850235, 3, 2],
--     [1, 0, null, null, 0, 0],
--     [7, 4, 0.06321880034303086, 195.0408076958939, 4, 4]]

SELECT count(DISTINCT (id, shop)) AS a, count(DISTINCT shop) AS b FROM sales
-- => [[9, 2]]

SELECT count_if(amount > 4) OVER w AS a, arg_min(id, price * 100 + id) OVER w AS b, arg_max(kind, id) OVER w AS c, quantile_disc(price, 0.5) OVER w AS d,
    median(DATE '2024-01-01' + id::int * 2) OVER w AS e, list(kind) OVER w AS f, any_value(kind) OVER w AS g, bool_and(amount > 0) OVER w AS h,
    string_agg(kind, '') OVER w AS i, avg(DISTINCT amount) OVER w AS j, bit_or(amount) OVER w AS k, max(DISTINCT kind) OVER w AS l
FROM sales WINDOW w AS (ORDER BY id ROWS BETWEEN 1 PRECEDING AND 1 FOLLOWING) ORDER BY id
-- => [[1, 1, "b", 2.5, "2024-01-04T00:00:00", ["a", "b"], "a", false, "ab", 1.0, -3, "b"],
--     [2, 3, "a", 2.5, "2024-01-05T00:00:00", ["a", "b", "a"], "a", false, "aba", 1.0, -3, "b"],
--     [2, 3, "b", -0.5, "2024-01-07T00:00:00", ["b", "a", "b"], "b", false, "bab", 134.0, -3, "b"],
--     [3, 3, "b", -0.5, "2024-01-09T00:00:00", ["a", "b", null], "a", true, "ab", 145.33333333333334, 415, "b"],
--     [2, 5, "b", 7.0, "2024-01-11T00:00:00", ["b", null, "b"], "b", true, "bb", 215.5, 415, "b"],
--     [2, 7, "é", 7.0, "2024-01-13T00:00:00", [null, "b", "é"], "b", true, "bé", 18.0, 31, "é"],
--     [2, 7, "a", 2.5, "2024-01-15T00:00:00", ["b", "é", "a"], "b", true, "béa", 5.0, 5, "é"],
--     [2, 7, "a", 2.5, "2024-01-17T00:00:00", ["é", "a", null], "é", true, "éa", 5.0, 5, "é"],
--     [1, 8, "a", 2.5, "2024-01-18T00:00:00", ["a", null], "a", true, "a", 5.0, 5, "a"]]

SELECT mode(amount) OVER w AS a, max_by(id, price) FILTER (WHERE id <> 2) OVER w AS b, sum(DISTINCT amount) OVER w AS c,
    stddev_pop(DISTINCT amount) OVER w AS d, quantile_cont(amount, [0.5]) OVER w AS e
FROM sales WHERE id <> 2 AND id <> 4 WINDOW w AS (PARTITION BY shop ORDER BY id) ORDER BY id
-- => [[5, 1, 5, 0.0, [5.0]],
--     [5, 3, 5, 0.0, [5.0]],
--     [5, 5, 36, 13.0, [18.0]],
--     [5, 6, 5, 0.0, [5.0]],
--     [5, 5, 36, 13.0, [5.0]],
--     [5, 5, 36, 13.0, [5.0]],
--     [null, null, null, null, null]]

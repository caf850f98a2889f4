-- The rows after each query are those of DuckDB 1.5.5, on sales.json.

WITH m AS (
    SELECT strptime(s, '%Y-%m-%d %H:%M:%S.%f') AS t
    FROM (VALUES ('0001-01-01 00:00:00.0'), ('1969-12-31 23:59:58.5'), ('2021-01-03 12:00:00.0'), ('9999-12-31 13:14:15.123456'), (NULL)) v(s)
)
SELECT year(t), quarter(t), month(t), week(t), day(t), dayofweek(t), isodow(t), dayofyear(t), isoyear(t), hour(t), minute(t),
    second(t), epoch(t), dayname(t), monthname(t), last_day(t), extract(year FROM t) AS y
FROM m ORDER BY t
-- => [[1, 1, 1, 1, 1, 1, 1, 1, 1, 0, 0, 0, -62135596800.0, "Monday", "January", "0001-01-31", 1],
--     [1969, 4, 12, 1, 31, 3, 3, 365, 1970, 23, 59, 58, -1.5, "Wednesday", "December", "1969-12-31", 1969],
--     [2021, 1, 1, 53, 3, 0, 7, 3, 2020, 12, 0, 0, 1609675200.0, "Sunday", "January", "2021-01-31", 2021],
--     [9999, 4, 12, 52, 31, 5, 5, 365, 9999, 13, 14, 15, 253402262055.12344, "Friday", "December", "9999-12-31", 9999],
--     [null, null, null, null, null, null, null, null, null, null, null, null, null, null, null, null, null]]

WITH m AS (
    SELECT strptime(s, '%Y-%m-%d %H:%M:%S.%f') AS t
    FROM (VALUES ('0001-01-01 00:00:00.0'), ('1969-12-31 23:59:58.5'), ('2021-01-03 12:00:00.0'), ('9999-12-31 13:14:15.123456'), (NULL)) v(s)
)
SELECT strftime(t, '%a %A %w %u %d %-d %b %B %m %y %Y %G %H %I %p %M %S %f %g %z %j %U %V %W %c %%') FROM m ORDER BY t
-- => [["Mon Monday 1 1 01 1 Jan January 01 01 0001 0001 00 12 AM 00 00 000000 000 +00 001 00 01 01 0001-01-01 00:00:00 %"],
--     ["Wed Wednesday 3 3 31 31 Dec December 12 69 1969 1970 23 11 PM 59 58 500000 500 +00 365 52 01 52 1969-12-31 23:59:58 %"],
--     ["Sun Sunday 0 7 03 3 Jan January 01 21 2021 2020 12 12 PM 00 00 000000 000 +00 003 01 53 00 2021-01-03 12:00:00 %"],
--     ["Fri Friday 5 5 31 31 Dec December 12 99 9999 9999 13 01 PM 14 15 123456 123 +00 365 52 52 52 9999-12-31 13:14:15 %"],
--     [null]]

WITH m AS (
    SELECT strptime(s, '%Y-%m-%d %H:%M:%S.%f') AS t
    FROM (VALUES ('0001-01-01 00:00:00.0'), ('1969-12-31 23:59:58.5'), ('2021-01-03 12:00:00.0'), ('9999-12-31 13:14:15.123456'), (NULL)) v(s)
)
SELECT date_trunc('year', t) AS a, date_trunc('quarter', t) AS b, date_trunc('week', t::date) AS c, date_trunc('hour', t) AS d,
    time_bucket(INTERVAL '1 week', t::date) AS e, time_bucket(INTERVAL '4 months', t) AS f, time_bucket(INTERVAL '15 minutes', t) AS g
FROM m ORDER BY t
-- => [["0001-01-01T00:00:00", "0001-01-01T00:00:00", "0001-01-01T00:00:00", "0001-01-01T00:00:00", "0001-01-01", "0001-01-01T00:00:00", "0001-01-01T00:00:00"],
--     ["1969-01-01T00:00:00", "1969-10-01T00:00:00", "1969-12-29T00:00:00", "1969-12-31T23:00:00", "1969-12-29", "1969-09-01T00:00:00", "1969-12-31T23:45:00"],
--     ["2021-01-01T00:00:00", "2021-01-01T00:00:00", "2020-12-28T00:00:00", "2021-01-03T12:00:00", "2020-12-28", "2021-01-01T00:00:00", "2021-01-03T12:00:00"],
--     ["9999-01-01T00:00:00", "9999-10-01T00:00:00", "9999-12-27T00:00:00", "9999-12-31T13:00:00", "9999-12-27", "9999-09-01T00:00:00", "9999-12-31T13:00:00"],
--     [null, null, null, null, null, null, null]]

WITH m AS (
    SELECT strptime(s, '%Y-%m-%d %H:%M:%S.%f') AS t
    FROM (VALUES ('0001-01-01 00:00:00.0'), ('1969-12-31 23:59:58.5'), ('2021-01-03 12:00:00.0'), ('9999-12-31 13:14:15.123456'), (NULL)) v(s)
)
SELECT date_diff(unit, DATE '2020-12-28', t) AS n
FROM m, (VALUES ('year'), ('month'), ('week'), ('day'), ('hour')) u(unit) WHERE year(t) IN (1969, 2021, 9999) ORDER BY t, unit
-- => [[-18625],
--     [-446977],
--     [-612],
--     [-2660],
--     [-51],
--     [6],
--     [156],
--     [1],
--     [0],
--     [1],
--     [2914272],
--     [69942541],
--     [95748],
--     [416324],
--     [7979]]

SELECT time_bucket(INTERVAL '1 day', t, INTERVAL '6 hours') AS a, time_bucket(INTERVAL '2 months', t, DATE '2020-02-15') AS b,
    date_bin(INTERVAL '1 day', t, strptime('0001 06', '%Y %H')) AS c
FROM (SELECT strptime('9999-01-07 03', '%Y-%m-%d %H') AS t)
-- => [["9999-01-06T06:00:00", "9998-12-01T00:00:00", "9999-01-06T06:00:00"]]

SELECT strptime('10:30', '%H:%M') AS a, strptime('69', '%y') AS b, strptime('5 March 2024 12', '%d %B %Y %I') AS c,
    strptime('2024 60', '%Y %j') AS d, strptime('2024-01-01 10:00 +0200', '%Y-%m-%d %H:%M %z') AS e,
    strptime('2024', ['%d/%m', '%Y']) AS f, try_strptime('2024-02-30', '%Y-%m-%d') AS g, to_timestamp(253402300799.5) AS h
-- => [["1900-01-01T10:30:00", "1969-01-01T00:00:00", "2024-03-05T12:00:00", "2024-02-29T00:00:00", "2024-01-01T08:00:00", "2024-01-01T00:00:00", null, "9999-12-31T23:59:59.500"]]

SELECT * FROM generate_series(DATE '9999-01-31', DATE '9999-04-30', INTERVAL '1 month')
-- => [["9999-01-31T00:00:00"],
--     ["9999-02-28T00:00:00"],
--     ["9999-03-28T00:00:00"],
--     ["9999-04-28T00:00:00"]]

SELECT * FROM range(DATE '0001-01-03', DATE '0001-01-01', INTERVAL '-1 day')
-- => [["0001-01-03T00:00:00"],
--     ["0001-01-02T00:00:00"]]

SELECT generate_series(strptime('9999', '%Y'), strptime('9999 3', '%Y %m'), INTERVAL '1 month')
-- => [[["9999-01-01T00:00:00", "9999-02-01T00:00:00", "9999-03-01T00:00:00"]]]

SELECT if(amount > 4, 'big', 'small') AS a, if(amount <> 5, 10 % (amount - 5), NULL) AS b, len(kind) AS c, len(tags) AS d, length(tags) AS e,
    printf('%3s|%-4d|%08.2f|%,.1f|%e|%g|%x|%%', kind, amount, price, price, price, price, id * 5) AS f
FROM sales ORDER BY id
-- => [["big", null, 1, 2, 2, "  a|5   |00002.50|2.5|2.500000e+00|2.5|5|%"],
--     ["small", 2, 1, 0, 0, "  b|-3  |00010.25|10.2|1.025000e+01|10.25|a|%"],
--     ["big", null, 1, null, null, "  a|5   |-0000.50|-0.5|-5.000000e-01|-0.5|f|%"],
--     ["big", 10, 1, 1, 1, null],
--     ["big", 10, null, 1, 1, null],
--     ["small", null, 1, null, null, null],
--     ["big", null, 1, 2, 2, "  é|5   |00002.50|2.5|2.500000e+00|2.5|23|%"],
--     ["big", null, 1, null, null, "  a|5   |00002.50|2.5|2.500000e+00|2.5|28|%"],
--     ["small", null, null, null, null, null]]

SELECT string_split(s, ';') AS a, string_split(s, '') AS b, regexp_extract(s, '(a+);(b)?', 2) AS c, regexp_extract(s, 'B.', 0, 'i') AS d,
    regexp_extract_all(s, 'a*') AS e, regexp_matches(s, '^;') AS f
FROM (VALUES (1, 'aa;bé'), (2, ';a;'), (3, ''), (4, NULL)) v(n, s) ORDER BY n
-- => [[["aa", "bé"], ["a", "a", ";", "b", "é"], "b", "bé", ["aa", "", "", "", ""], false],
--     [["", "a", ""], [";", "a", ";"], "", "", ["", "a", "", ""], true],
--     [[""], [""], "", "", [""], false],
--     [null, null, null, null, null, null]]

SELECT j -> 'a' AS a, j -> 'a' -> 'b' ->> -1 AS b, j ->> '$.a.b[1]' AS c, j ->> '/a/b/2' AS d, j -> '$.a.b[3]' AS e, j ->> '$.a.b[3]' AS f,
    j ->> 0 AS g, j ->> '$.a.b[0]' = '1' AS h, json_array_length(j, '$.a.b') AS i, json_keys(j) AS k, json_extract_string(j, '$."c.d"') AS l
FROM (VALUES (1, '{"a": {"b" : [1, 2.50, "\u00e9\/", null, 12345678901234567890123]}, "a": 2, "c.d": 1e3}'), (2, '[true]'), (3, NULL)) v(n, j)
ORDER BY n
-- => [["{\"b\":[1,2.5,\"é/\",null,12345678901234567890123]}", "12345678901234567890123", "2.5", "é/", "null", null, null, true, 5, ["a", "a", "c.d"], "1000.0"],
--     [null, null, null, null, null, null, "true", null, null, [], null],
--     [null, null, null, null, null, null, null, null, null, null, null]]

SELECT json_valid('{"a": 1}') AS a, json_valid('{a}') AS b, json_valid('') AS c
-- => [[true, false, false]]

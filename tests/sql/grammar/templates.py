"""The operators and functions of each type.

`{int}` is any expression of that type, and `{int1}` is the same one wherever it recurs. `{a|b}` is one of the
alternatives, and `{compare}` one of those in WORDS. In the lists for any type, `{same}` has that type.
"""

TYPES = {
    "int": "BIGINT",
    "float": "DOUBLE",
    "text": "TEXT",
    "bool": "BOOLEAN",
    "date": "DATE",
    "time": "TIMESTAMP",
    # A difference of times.
    "span": "INTERVAL",
    # Text that is a whole number unless it begins with x.
    "code": "TEXT",
    "json": "TEXT",
}

WORDS = {
    "compare": ["=", "<", ">", "<=", ">=", "<>"],
    "not": ["", "NOT "],
    "direction": ["", " DESC", " DESC", " NULLS FIRST", " DESC NULLS LAST"],
    "interval": [
        *("INTERVAL '1 day'", "INTERVAL '3 days'", "INTERVAL 30 DAY", "INTERVAL '12 hours'", "INTERVAL '36 hours'"),
        *("INTERVAL '90 minutes'", "INTERVAL '1 day 12 hours'", "INTERVAL '-2 days'", "INTERVAL '0 seconds'"),
    ],
    "unit": ["day", "month", "year", "week", "quarter", "hour"],
    "tenths": ["0.1", "0.2", "0.3", "0.7", "0.06", "0.01", "0.07", "1.1"],
}

LITERALS = {
    "int": ["1", "0", "2", "3", "10", "(-1)"],
    "float": ["0.5", "0.0", "1.5", "(-0.25)", "2.0"],
    "text": ["'a'", "''", "'ab'", "'b c'", "'A'"],
    "bool": ["true", "false"],
    "date": ["DATE '2024-01-01'", "DATE '2024-02-29'", "DATE '2024-01-15'", "DATE '2999-12-31'"],
    "time": ["TIMESTAMP '2024-01-01 00:00:00'", "TIMESTAMP '2024-01-31 12:00:00'", "TIMESTAMP '2024-03-01 09:30:00'"],
    "span": ["(TIMESTAMP '2024-01-31 12:00:00' - TIMESTAMP '2024-01-01 00:00:00')"],
    "code": ["'17'", "'x1'"],
    "json": ["""'{"p": "z"}'"""],
}

# Parts of a value by which to group, sort or correlate, with their types.
PARTS = {
    "int": [("({} % 2)", "int"), ("({} / 2)", "int"), ("abs({})", "int"), ("({} > 1)", "bool"), ("({} + 1)", "int")],
    "float": [("round({})", "float"), ("(-{})", "float"), ("ceil({})", "float"), ("({} * 0)", "float")],
    "text": [("lower({})", "text"), ("length({})", "int"), ("coalesce({}, '')", "text")],
    "bool": [("(NOT {})", "bool"), ("CAST({} AS INT)", "int")],
    "date": [("month({})", "int"), ("date_trunc('month', {})", "time"), ("CAST({} AS TIMESTAMP)", "time")],
    "time": [("{}::date", "date"), ("date_trunc('day', {})", "time"), ("extract(hour FROM {})", "int")],
    "span": [("({} > INTERVAL '1 day')", "bool")],
    "code": [("TRY_CAST({} AS INT)", "int")],
    "json": [("({} ->> 'p')", "text")],
}

SCALARS = {
    "int": [
        "({int} {+|-} {int})",
        "({int} {+|-} {int})",
        "({int} * {2|-1|0|3})",
        "({int} {/|%} {2|3|-2})",
        "({int} {/|%} nullif({int}, 0))",
        "CASE WHEN {int1} <> 0 THEN {int} {/|%} {int1} END",
        "CASE WHEN {int1} = 0 THEN {int} ELSE 100 / {int1} END",
        "if({int1} <> 0, 100 / {int1}, {int})",
        "CASE WHEN {code1} NOT LIKE 'x%' THEN CAST({code1} AS INT) ELSE {int} END",
        "TRY_CAST({code} AS {INT|BIGINT})",
        "{abs|-}({int})",
        "CAST({int} AS {INT|BIGINT})",
        "CAST({floor|ceil}({float}) AS BIGINT)",
        "CAST({bool} AS INT)",
        "{length|len}({text})",
        "strpos({text}, '{a|b}')",
        "extract({year|month|day|dow|doy|quarter|week|hour|minute} FROM {time})",
        "{year|month}({date})",
        "{year|month}({time})",
        "({date} - {date})",
        "date_diff('{day|month|year|hour}', {time}, {time})",
        "date_diff('{day|month|year}', {date}, {date})",
        "CAST({json} -> 'q' ->> 'r' AS INT)",
    ],
    "float": [
        "({float} {+|-} {float})",
        "({float} {+|-|*} {int})",
        "({float} * {2|-1|0|0.5})",
        "({float} / {2|4.0})",
        "({int} {*|/} {0.5|2.0})",
        "{abs|-|round|floor|ceil|trunc}({float})",
        "CAST({int} AS DOUBLE)",
        "coalesce({float}, {int})",
        "extract(epoch FROM {span})",
    ],
    "text": [
        "({text} || {text})",
        "concat({text}, {text})",
        "concat_ws('-', {text}, {text})",
        "{upper|lower|trim|ltrim|reverse|md5}({text})",
        "substr({text}, {1|2}, {1|2})",
        "{left|right}({text}, {1|2})",
        "replace({text}, 'a', '{|bb}')",
        "split_part({text}, '{,| }', {1|2})",
        "regexp_extract({text}, '([a-z])(.)?'{|, 1|, 2})",
        "regexp_replace({text}, '[ab]', '_'{|, 'g'})",
        "CAST({int} AS TEXT)",
        "CAST({date} AS TEXT)",
        "{code}",
        "dayname({date})",
        "strftime({time}, '{%Y-%m|%d/%m/%Y %H:%M|%j %a %b}')",
        "strftime({date}, '%Y-%m-%d')",
        "({json} ->> '{p|$.p|$.q.r|$.v[1]}')",
        "json_extract_string({json}, '{$.p|$.q.r}')",
    ],
    "bool": [
        "({bool} {AND|OR} {bool})",
        "({bool} {AND|OR} {bool})",
        "({bool} {AND|OR} {bool})",
        "(NOT {bool})",
        "({bool} IS {not}{TRUE|FALSE})",
        "({int} {compare} {float})",
        "({date} {compare} {time})",
        "({int} {not}IN ({1, 2|0, 3, 10, -1|1, NULL|0, 1, 2, 3, NULL}))",
        "({float} {not}IN ({0.0, 0.5|0, 1, 1.5, 3}))",
        "({text} {not}IN ({'a', ''|'ab', NULL}))",
        "({text} {not}{LIKE|ILIKE} '{a%|%b%|_|%}')",
        "starts_with({text}, '{a|}')",
        "({int1} <> 0 AND {100|7} {/|%} {int1} > 1)",
        "({int1} > 0 AND {int} / {int1} {compare} 1)",
        "({int1} = 0 OR 100 / {int1} > 10)",
        "({code1} NOT LIKE 'x%' AND CAST({code1} AS INT) {compare} {int})",
        "({code1} LIKE 'x%' OR CAST({code1} AS INT) > 1)",
        "({span} {compare} {interval})",
        "({interval} {compare} {span})",
        "({span} {not}BETWEEN {interval} AND INTERVAL '{40 days|1 month}')",
        "({tenths} {+|-|*} {tenths} {compare} {tenths})",
        "({float} {compare} {0.35 - 0.1|0.7 - 0.2|0.1 * 15|0.3 - 0.1 - 0.2})",
        "({int} * 0.1 {compare} {0.3|0.2|-0.7})",
    ],
    "date": ["({date} {+|-} {1|30})", "CAST({time} AS DATE)", "CAST({date} - INTERVAL {1 MONTH|1 YEAR} AS DATE)"],
    "time": [
        "({time} {+|-} {interval})",
        "({time} {+|-} INTERVAL {1 MONTH|1 YEAR})",
        "({time} {+|-} {span})",
        "CAST({date} - {interval} AS TIMESTAMP)",
        "CAST({date} AS TIMESTAMP)",
        "date_trunc('{unit}', {time})",
        "time_bucket(INTERVAL '{1 day|6 hours|7 days|1 month}', {time})",
        "strptime(strftime({time}, '%Y-%m-%d %H'), '%Y-%m-%d %H')",
    ],
    "span": ["({time} - {time})", "({time} - {time})", "({time} - {date})", "({span} {+|-} {span})"],
    "code": ["trim({code})"],
    "json": ["trim({json})"],
}

CONDITIONALS = [
    "CASE WHEN {bool} THEN {same} ELSE {same} END",
    "CASE WHEN {bool} THEN {same} WHEN {bool} THEN {same} END",
    "CASE {int} WHEN 1 THEN {same} WHEN {int} THEN NULL ELSE {same} END",
    "coalesce({same}, {same})",
    "nullif({same}, {same})",
    "if({bool}, {same}, {same})",
    "{greatest|least}({same}, {same})",
]

COMPARISONS = [
    "({same} {compare} {same})",
    "({same} {compare} {same})",
    "({same} {compare} {same})",
    "({same} IS {not}NULL)",
    "({same} IS {not}DISTINCT FROM {same})",
    "({same} {not}BETWEEN {same} AND {same})",
    "({same} {not}IN ({same}, {same}))",
]
LITERAL_COMPARISONS = ["({same} {compare} {literal})", "({literal} {<|>|<=|>=|<>} {same})", "({same} <> {literal})"]

# Aggregates on which the order of rows has no effect. `{any}` has any type, and `{filter}` is a FILTER or nothing.
AGGREGATES = {
    "int": [
        "count(*){filter}",
        "count(*){filter}",
        "count({any}){filter}",
        "count(DISTINCT {any}){filter}",
        "sum({int}){filter}",
        "sum({int}){filter}",
        "sum(DISTINCT {int}){filter}",
        "count_if({bool})",
        "{bit_and|bit_or|bit_xor}({int}){filter}",
        "sum(100 / {int1}) FILTER (WHERE {int1} <> 0)",
        "max(CAST({code1} AS INT)) FILTER (WHERE {code1} NOT LIKE 'x%')",
    ],
    # DuckDB's sum of a decimal has 38 digits, and then rounds whatever has more places beside it.
    "float": [f"{call}CAST({{float}} AS DOUBLE)){{filter}}" for call in ("sum(", "sum(DISTINCT ", "median(")],
    "bool": ["{bool_and|bool_or}({bool}){filter}"],
}
EXTREMES = ["{min|max}({same}){filter}"]

# The same, whose last digits may differ.
INEXACT_AGGREGATES = [
    "avg({|DISTINCT }{int}){filter}",
    "avg({|DISTINCT }{float}){filter}",
    "{variance|var_samp|var_pop|stddev|stddev_pop}({int}){filter}",
    "{variance|stddev_samp}({float}){filter}",
    "covar_{pop|samp}({float}, {int}){filter}",
    "median({int}){filter}",
]

# Aggregates that take no OVER. Where they sort, they end with the value itself, so that only equal values tie.
SORTING_AGGREGATES = {
    "int": ["percentile_disc({0.5|0.25|1.0}) WITHIN GROUP (ORDER BY {int})", "{min_by|max_by}({int1} * 2, {int1})"],
    "text": [
        "string_agg({text1}, '/' ORDER BY {order}, {text1}{direction}){filter}",
        "string_agg(DISTINCT {text1}, '/' ORDER BY {text1}{direction})",
    ],
    "bool": ["CASE WHEN count({bool1}) % 2 = 1 THEN mode({bool1}) END"],
}

# Further columns for a result: lists, and fractions that are not exact.
FINAL_AGGREGATES = [
    *INEXACT_AGGREGATES,
    "{array_agg|list}({any1} ORDER BY {order}, {any1}{direction}){filter}",
    "array_agg(DISTINCT {any1} ORDER BY {any1}{direction})",
    "quantile_cont(CAST({float} AS DOUBLE), {0.25|0.9})",
    "percentile_cont({0.5|0.1}) WITHIN GROUP (ORDER BY {int})",
    "(100.0 * count({any}) / nullif(count(*), 0))",
]
FINAL_SCALARS = ["({float} / nullif({float}, 0))", "({int} * {tenths})", "sqrt(abs({float}))", "({int} / 3.0)"]

# Window functions that need a total order. The first take no frame.
POSITIONS = {"int": ["row_number()", "row_number()", "ntile({2|3|5})"]}
NEIGHBOURS = [
    "{lag|lead}({same})",
    "{lag|lead}({same}, {2|0|1})",
    # A recurring value is cast to its type. DuckDB would round the default to the places of a decimal.
    "{lag|lead}({same1}, 1, {literal})",
]
FRAME_VALUES = ["{first_value|last_value}({same}{| IGNORE NULLS})", "nth_value({same}, {2|1|3})"]
FRAME_LISTS = ["{array_agg|list}({any}){filter}", "string_agg({text}, '/'){filter}"]

ROW_FRAMES = [
    "",
    " ROWS BETWEEN {UNBOUNDED PRECEDING|1 PRECEDING|CURRENT ROW} AND {CURRENT ROW|2 FOLLOWING|UNBOUNDED FOLLOWING}",
    " ROWS BETWEEN {3 PRECEDING AND 1 PRECEDING|1 FOLLOWING AND 2 FOLLOWING|UNBOUNDED PRECEDING AND 1 PRECEDING}",
]
PEER_FRAMES = [
    "",
    "",
    " RANGE BETWEEN {UNBOUNDED PRECEDING|CURRENT ROW} AND {CURRENT ROW|UNBOUNDED FOLLOWING}",
    " GROUPS BETWEEN {1 PRECEDING|CURRENT ROW} AND {CURRENT ROW|1 FOLLOWING}",
]
DISTANCE_FRAMES = {
    "int": " RANGE BETWEEN {1|3} PRECEDING AND {CURRENT ROW|2 FOLLOWING}",
    "float": " RANGE BETWEEN {0.5|1} PRECEDING AND {CURRENT ROW|0.25 FOLLOWING}",
    "date": " RANGE BETWEEN INTERVAL {1 DAY|30 DAY} PRECEDING AND CURRENT ROW",
    "time": " RANGE BETWEEN INTERVAL '{12 hours|3 days}' PRECEDING AND {CURRENT ROW|INTERVAL '1 day' FOLLOWING}",
}

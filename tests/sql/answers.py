"""Whether dumpmill's rows are a right answer to a query, going by DuckDB's.

Values are compared, not their types: 2 is 2.0, and a date is its midnight. Column names are not compared.
"""

import datetime as dt
import math
import re
from collections import Counter
from decimal import Decimal

from warehouse import Failure

RELATIVE_TOLERANCE = 1e-9
# For what is zero but for rounding, such as the variance of equal values.
ABSOLUTE_TOLERANCE = 1e-11
SHOWN_ROWS = 3


def difference(duck, query, actual):
    """None if `actual` is right, and otherwise a few lines on what is wrong."""
    expected = duck.execute(query).fetchall()
    if isinstance(actual, Failure):
        return str(actual)
    ending = ordered_ending(query)
    if ending is None:
        return unordered_difference(actual, expected)
    found = ordered_difference(actual, expected)
    if found and len(actual) == len(expected) and differs_only_in_ties(duck, query, ending, plain_rows(actual)):
        return None
    return found


def unordered_difference(actual, expected):
    extra, missing = unmatched(plain_rows(actual), plain_rows(expected))
    if not extra and not missing:
        return None
    return (
        f"wrong rows: {len(actual)} for {len(expected)}\n"
        f"  only dumpmill ({len(extra)}): {show(extra)}\n  only DuckDB ({len(missing)}): {show(missing)}"
    )


def ordered_difference(actual, expected):
    found = unordered_difference(actual, expected)
    if found:
        return found
    for number, (row, wanted) in enumerate(zip(plain_rows(actual), plain_rows(expected)), 1):
        if not is_same(row, wanted):
            return f"wrong order: row {number} is {show([row])}, not {show([wanted])}"
    return None


def ordered_ending(query):
    """Matches the outermost query's ORDER BY, if it has one."""
    masked = re.sub(r"'[^']*'|\"[^\"]*\"|--.*", lambda text: ("_", " ")[text[0][0] == "-"] * len(text[0]), query)
    while "(" in masked:
        masked = re.sub(r"\([^()]*\)", lambda text: "_" * len(text[0]), masked)
    ending = r"\bORDER\s+BY\s+(?P<keys>.*?)(\s+LIMIT\s+\d+)?(\s+OFFSET\s+(?P<offset>\d+))?[\s;]*$"
    return re.search(ending, masked, re.IGNORECASE | re.DOTALL)


def differs_only_in_ties(duck, query, ending, actual):
    """Rows that tie may come in any order, and a LIMIT or OFFSET that cuts through them may keep any of them."""
    if re.search(r"^ALL\b|\bFETCH\b", ending["keys"], re.IGNORECASE):
        return False
    start = -int(ending["offset"] or 0)
    for tied in ties(duck, query[: ending.end("keys")]):
        extra, _ = unmatched(actual[max(start, 0) : max(start + len(tied), 0)], tied)
        if extra:
            return False
        start += len(tied)
    return True


def ties(duck, query):
    """The runs of rows that an ORDER BY leaves tied: those that change places when ties are broken the other way."""
    positions = range(1, len(duck.sql(query).columns) + 1)
    forwards, backwards = (
        plain_rows(duck.execute(query + "".join(f", {at} {direction}" for at in positions)).fetchall())
        for direction in ("ASC NULLS LAST", "DESC NULLS FIRST")
    )
    run, balance = [], Counter()
    for row, opposite in zip(forwards, backwards):
        run.append(row)
        balance[row] += 1
        balance[opposite] -= 1
        if not any(balance.values()):
            yield run
            run, balance = [], Counter()


def unmatched(actual, expected):
    """The rows of each side that have no partner on the other."""
    actual, expected = Counter(actual), Counter(expected)
    extra, candidates = [], {}
    for row in sorted((expected - actual).elements(), key=repr):
        candidates.setdefault(rough(row), []).append(row)
    for row in sorted((actual - expected).elements(), key=repr):
        near = candidates.get(rough(row), [])
        partner = next((at for at, other in enumerate(near) if is_same(row, other)), None)
        if partner is None:
            extra.append(row)
        else:
            del near[partner]
    return extra, [row for rows in candidates.values() for row in rows]


def rough(row):
    """The cells that must be equal exactly, by which to find a row's partner."""
    return tuple(cell for cell in row if not isinstance(cell, (int, float, tuple)))


def is_same(left, right):
    if isinstance(left, tuple) and isinstance(right, tuple):
        return len(left) == len(right) and all(map(is_same, left, right))
    if {type(left), type(right)} in ({float}, {float, int}):
        return math.isclose(left, right, rel_tol=RELATIVE_TOLERANCE, abs_tol=ABSOLUTE_TOLERANCE)
    return left == right


def plain_rows(rows):
    return [plain(row) for row in rows]


def plain(value):
    """One form for each value, which can be hashed, and is equal to itself and to no value of another kind."""
    if isinstance(value, (tuple, list)):
        return tuple(map(plain, value))
    if isinstance(value, dict):
        return tuple(map(plain, value.values()))
    if isinstance(value, bool) or (isinstance(value, float) and math.isnan(value)):
        return str(value).encode()
    if isinstance(value, Decimal):
        return int(value) if value == value.to_integral_value() else float(value)
    if isinstance(value, dt.datetime):
        return value.replace(tzinfo=None) - (value.utcoffset() or dt.timedelta())
    if isinstance(value, dt.date):
        return dt.datetime.combine(value, dt.time())
    return value


def show(rows):
    def text(value):
        if isinstance(value, tuple):
            return f"({', '.join(map(text, value))})"
        if isinstance(value, bytes):
            return value.decode(errors="replace")
        return "NULL" if value is None else repr(value) if isinstance(value, str) else str(value)

    return " ".join(text(row)[:200] for row in rows[:SHOWN_ROWS])

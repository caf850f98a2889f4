"""The comparison itself: it must allow every right answer and no other."""

import pytest
from answers import difference
from warehouse import connect

ROWS = "SELECT v FROM (VALUES (1, 'a'), (2, 'b'), (2, 'c'), (2, 'd'), (3, 'e')) AS t(k, v)"


@pytest.mark.parametrize(
    ("ending", "right", "wrong"),
    [
        ("", ["abcde", "edcba"], ["abcd", "abcdd", "abcdee"]),
        ("ORDER BY k", ["abcde", "adbce"], ["bacde", "abced"]),
        ("ORDER BY k LIMIT 3;", ["abc", "adb"], ["abe", "abb", "bcd", "ab", "bac"]),
        ("ORDER BY abs(k) DESC LIMIT 3 OFFSET 2", ["cda", "dba"], ["bcd", "eba"]),
        ("ORDER BY k, v LIMIT 2", ["ab"], ["ac"]),
        ("QUALIFY row_number() OVER (ORDER BY v) < 3", ["ab", "ba"], ["ac"]),
    ],
)
def test_order_counts_where_the_query_gives_one(ending, right, wrong):
    duck = connect()
    for letters in right + wrong:
        found = difference(duck, f"{ROWS} {ending}", [(letter,) for letter in letters])
        assert (found is None) == (letters in right), letters


@pytest.mark.parametrize(
    ("value", "right", "wrong"),
    [
        ("1 / 3.0", 0.333333333333333, 0.3333333),
        ("12345678901234", 12345678901234, 12345678901235),
        ("true", True, 1),
        ("NULL", None, 0),
        ("'nan'::DOUBLE", float("nan"), None),
        ("[1, 2]", [1, 2], [2, 1]),
    ],
)
def test_values_must_be_equal_but_for_the_last_digits_of_a_fraction(value, right, wrong):
    duck = connect()
    assert difference(duck, f"SELECT {value}", [(right,)]) is None
    assert difference(duck, f"SELECT {value}", [(wrong,)])

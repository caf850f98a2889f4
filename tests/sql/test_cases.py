"""One test for each query in cases/. To add a case, add a file.

cases/analyst/ reads the tables of shop.py. cases/mended/ holds what dumpmill once got wrong, and reads those of
awkward.py. Where NAME.ref lies beside NAME.sql, DuckDB runs it in the query's place.
"""

import datetime as dt
from pathlib import Path

import awkward
import pytest
import shop
from answers import difference
from dumpmill_testing import ROOT
from warehouse import INVALID_JOB, Failure

CASES = Path(__file__).parent / "cases"
ANALYST, MENDED = (sorted(path.stem for path in (CASES / kind).glob("*.sql")) for kind in ("analyst", "mended"))

# What `check` refuses, with a word that its message must have.
REFUSED = {"asof": "ASOF", "pivot": "PIVOT", "unpivot": "UNPIVOT", "positional_join": "POSITIONAL"}
# These may be answered or refused, but must not pass `check` and then fail.
MAY_BE_REFUSED = {"count_distinct_pair": "DISTINCT", "corr_distinct": "DISTINCT"}
# What has another meaning than in DuckDB, with the words by which docs/sql.md names the difference.
DIALECT = {"cast_int": "truncat", "power_caret": "`^`", "interval_day": "extract"}
LONGEST_REFUSAL = 400


class Cases:
    def __init__(self, kind, warehouse, names):
        self.folder, self.warehouse = CASES / kind, warehouse
        self.answers = warehouse.split({name: self.query(name) for name in names})

    def query(self, name):
        return (self.folder / f"{name}.sql").read_text()

    def reference(self, name):
        path = self.folder / f"{name}.ref"
        return path.read_text() if path.exists() else self.query(name)

    def judge(self, name, answer):
        is_refused = isinstance(answer, Failure) and answer.status == INVALID_JOB
        if name in REFUSED or (name in MAY_BE_REFUSED and is_refused):
            assert is_refused, f"it is listed as refused, but gave: {answer}"
            assert {**REFUSED, **MAY_BE_REFUSED}[name] in answer.message
            assert len(answer.message) <= LONGEST_REFUSAL, answer.message
            assert self.warehouse.check(self.query(name)).returncode == INVALID_JOB
            return
        assert not isinstance(answer, Failure), str(answer)
        found = difference(self.warehouse.duck, self.reference(name), answer)
        if name in DIALECT:
            assert found, "it is listed as dialect, but agrees"
            assert DIALECT[name] in (ROOT / "docs/sql.md").read_text(), "docs/sql.md does not name the difference"
        else:
            assert found is None, found


@pytest.fixture(scope="module")
def analyst(tmp_path_factory, selected):
    return Cases("analyst", shop.warehouse(tmp_path_factory.mktemp("shop")), selected("analyst_case"))


@pytest.fixture(scope="module")
def mended(tmp_path_factory, selected):
    return Cases("mended", awkward.warehouse(tmp_path_factory.mktemp("awkward")), selected("mended_case"))


@pytest.mark.parametrize("analyst_case", ANALYST)
def test_analyst(analyst, analyst_case):
    analyst.judge(analyst_case, analyst.answers[analyst_case])


def test_nine_in_ten_analyst_cases_must_agree():
    assert len({*REFUSED, *MAY_BE_REFUSED, *DIALECT} & set(ANALYST)) <= len(ANALYST) // 10


@pytest.mark.parametrize("mended_case", MENDED)
def test_mended_in_a_run(mended, mended_case):
    mended.judge(mended_case, mended.answers[mended_case])


@pytest.mark.parametrize("mended_case", MENDED)
def test_mended_in_the_sql_command(mended, mended_case):
    answer = mended.warehouse.unsplit(mended.query(mended_case))
    if not isinstance(answer, Failure):
        types = mended.warehouse.duck.sql(mended.reference(mended_case)).types
        answer = [tuple(map(from_json, types, row)) for row in answer]
    mended.judge(mended_case, answer)


def from_json(kind, value):
    """Gives back the types that JSON lacks."""
    if kind.id == "list" and value is not None:
        return [from_json(kind.child, item) for item in value]
    if not isinstance(value, str):
        return value
    if kind.id == "date" or kind.id.startswith("timestamp"):
        return dt.datetime.fromisoformat(value)
    return float(value) if kind.id == "double" else value


def test_a_join_without_on_is_warned_of(mended):
    checked = mended.warehouse.check(mended.query("join_without_on"))
    assert checked.returncode == 0, checked.stderr
    assert "CROSS JOIN" in checked.stderr + checked.stdout

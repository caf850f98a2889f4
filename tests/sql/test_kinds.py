"""The variations of each kind of fault that dumpmill once had, on the tables of awkward.py.

A file in cases/kinds/ has a query on each line. What follows ` -- ` on that line is what DuckDB runs in its place.
"""

from pathlib import Path

import awkward
import pytest
from answers import difference

QUERIES = {
    f"{path.stem}_{number}": line
    for path in sorted((Path(__file__).parent / "cases/kinds").glob("*.sql"))
    for number, line in enumerate(path.read_text().splitlines(), 1)
    if line and not line.startswith("--")
}


@pytest.fixture(scope="module")
def warehouse(tmp_path_factory):
    return awkward.warehouse(tmp_path_factory.mktemp("awkward"))


@pytest.fixture(scope="module")
def answers(warehouse, selected):
    return warehouse.split({name: QUERIES[name].partition(" -- ")[0] for name in selected("line")})


@pytest.mark.parametrize("line", QUERIES)
def test_a_variation(warehouse, answers, line):
    query, _, reference = QUERIES[line].partition(" -- ")
    # DuckDB may run a cast before its guard, and gives null for a division by zero.
    lenient = query.replace("CAST(", "TRY_CAST(") if line.startswith("guards") else query
    found = difference(warehouse.duck, reference or lenient, answers[line])
    assert found is None, f"{query}\n{found}"

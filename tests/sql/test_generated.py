"""A few hundred generated queries. scripts/fuzz-sql runs any number, and shrinks what it finds."""

import awkward
import pytest
from generated import BATCH, DIFFERS, TIMEOUT, Trial, batches, judge, too_many_unjudged

SEEDS = range(400)


@pytest.fixture(scope="module")
def trials(tmp_path_factory):
    warehouse = awkward.warehouse(tmp_path_factory.mktemp("generated"), TIMEOUT)
    return [trial for batch in batches(list(map(Trial.of, SEEDS)), BATCH) for trial in judge(warehouse, batch)]


def test_no_answer_differs(trials):
    differing = sorted((trial for trial in trials if trial.verdict == DIFFERS), key=lambda trial: len(trial.sql))
    if differing:
        pytest.fail(f"{len(differing)} differ:\n" + "\n".join(map(str, differing[:20])), pytrace=False)


def test_duckdb_judges_nearly_all(trials):
    assert not too_many_unjudged(trials)


def test_recorded_choices_give_the_same_query():
    for trial in map(Trial.of, SEEDS):
        assert Trial.of(trial.seed, trial.choices).sql == trial.sql

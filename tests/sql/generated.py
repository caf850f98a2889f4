"""Runs generated queries as split analyses, and prints those whose answers are not DuckDB's, shortest first.

    scripts/fuzz-sql 0 20000               the seeds from 0 up to 20000
    scripts/fuzz-sql 4711 --shrink 1       one seed, cut down to the simplest query that still differs
    scripts/fuzz-sql 0 10 --print          only the queries

The tables are those of tests/sql/awkward.py. Once a fault is mended, its query belongs in tests/sql/cases/mended/.
The exit status is 1 if there is a difference, or if DuckDB could not judge many of the queries.
"""

from __future__ import annotations

import argparse
import os
import re
import sys
import tempfile
import time
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass
from pathlib import Path

import awkward
import duckdb
from answers import difference
from grammar import Choices, Queries, simpler
from warehouse import Failure

# Analyses in one job. More share a run's fixed cost, but more are planned again after one fails.
BATCH = 50
SHRINKING_BATCH = 8
TIMEOUT = 120
MOST_UNJUDGED = 0.03
AGREES, DIFFERS, DUCKDB_REFUSES, DUCKDB_WAVERS = "agree", "differ", "refused by DuckDB", "answered two ways by DuckDB"


@dataclass
class Trial:
    seed: int
    choices: Choices
    sql: str
    verdict: str = AGREES
    detail: str = ""

    @classmethod
    def of(cls, seed, recorded=None):
        queries = Queries(seed) if recorded is None else Queries(recorded=recorded)
        sql = queries.statement()
        return cls(seed, queries.made, sql)

    def kind(self):
        """The start of the difference, without the names and numbers that vary from query to query."""
        line = re.sub(
            r"\S*analyses/\w+\.sql\S*|`.*?`|'.*?'|\".*?\"|\bt\d+\.\w+|\d+", "", re.split("[\n;]", self.detail)[0]
        )
        return " ".join(line.split())[:80]

    def __str__(self):
        return f"-- seed {self.seed}\n{self.sql}\n{self.detail[:600]}\n"


def judge(warehouse, trials):
    """Gives each trial its verdict."""
    answers = warehouse.split({f"q{at:04}": trial.sql for at, trial in enumerate(trials)})
    for at, trial in enumerate(trials):
        trial.verdict, trial.detail = verdict(warehouse.duck, trial.sql, answers[f"q{at:04}"])
    return trials


def verdict(duck, sql, answer):
    # DuckDB may run a cast before its guard. Every cast that is reached succeeds, so this changes no answer.
    sql = re.sub(r"\bCAST\(", "TRY_CAST(", sql)
    try:
        found = difference(duck, sql, answer)
    except duckdb.Error as error:
        return DUCKDB_REFUSES, str(error)
    if found is None:
        return AGREES, ""
    if isinstance(answer, Failure):
        return DIFFERS, found
    optimized = duck.execute(sql).fetchall()
    duck.execute("PRAGMA disable_optimizer")
    try:
        return (DUCKDB_WAVERS if difference(duck, sql, optimized) else DIFFERS), found
    except duckdb.Error:
        return DIFFERS, found
    finally:
        duck.execute("PRAGMA enable_optimizer")


def shrink(warehouse, trial):
    """The shortest query within reach that differs in the same way."""
    tried = {trial.sql}
    while True:
        candidates = {each.sql: each for each in (Trial.of(trial.seed, tree) for tree in simpler(trial.choices))}
        shorter = [candidates[sql] for sql in sorted(candidates, key=len) if len(sql) < len(trial.sql)]
        for batch in batches([each for each in shorter if each.sql not in tried], SHRINKING_BATCH):
            tried.update(each.sql for each in batch)
            alike = [
                each for each in judge(warehouse, batch) if each.verdict == DIFFERS and each.kind() == trial.kind()
            ]
            if alike:
                trial = alike[0]
                break
        else:
            return trial


def batches(items, size):
    return [items[start : start + size] for start in range(0, len(items), size)]


def by_kind(trials):
    """Lists of the trials that differ alike, each with its shortest first."""
    kinds = {}
    for trial in sorted(trials, key=lambda trial: len(trial.sql)):
        kinds.setdefault(trial.kind(), []).append(trial)
    return kinds


def too_many_unjudged(trials):
    return sum(trial.verdict in (DUCKDB_REFUSES, DUCKDB_WAVERS) for trial in trials) > MOST_UNJUDGED * len(trials)


def start(scratch):
    global WAREHOUSE
    WAREHOUSE = awkward.warehouse(Path(tempfile.mkdtemp(dir=scratch)), TIMEOUT)


def judge_in_worker(trials):
    return judge(WAREHOUSE, trials)


def shrink_in_worker(trial):
    return shrink(WAREHOUSE, trial)


def arguments():
    parser = argparse.ArgumentParser("scripts/fuzz-sql", None, __doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("first", type=int, help="the first seed")
    parser.add_argument("end", type=int, nargs="?", help="the seed after the last; without it, only the first is run")
    parser.add_argument("--only", metavar="REGEX", default="", help="run only the queries that match")
    parser.add_argument("--without", metavar="REGEX", help="leave out the queries that match")
    parser.add_argument("--show", metavar="N", type=int, help="print only the N shortest of each kind of error")
    parser.add_argument("--shrink", metavar="N", type=int, default=0, help="shrink the N shortest of each kind")
    parser.add_argument("--unjudged", action="store_true", help="also print what DuckDB refuses or answers two ways")
    parser.add_argument(
        "--jobs", metavar="N", type=int, default=os.cpu_count(), help="runs at once; all cores by default"
    )
    parser.add_argument("--print", action="store_true", help="print the queries and run none")
    return parser.parse_args()


def main():
    options, started = arguments(), time.monotonic()
    trials = [
        trial
        for trial in map(Trial.of, range(options.first, options.end or options.first + 1))
        if re.search(options.only, trial.sql) and not (options.without and re.search(options.without, trial.sql))
    ]
    if options.print:
        print(*trials, sep="", end="")
        return 0
    judged, counts = [], Counter()
    with tempfile.TemporaryDirectory() as scratch, ProcessPoolExecutor(options.jobs, None, start, [scratch]) as pool:
        for batch in pool.map(judge_in_worker, batches(trials, BATCH)):
            judged += batch
            counts.update(trial.verdict for trial in batch)
            print(f"{len(judged)} of {len(trials)}, {counts[DIFFERS]} differ", end="\r", file=sys.stderr)
        for kind, alike in by_kind(trial for trial in judged if trial.verdict == DIFFERS).items():
            shrunk = list(pool.map(shrink_in_worker, alike[: options.shrink]))
            shown = sorted(shrunk + alike[options.shrink :], key=lambda trial: len(trial.sql))
            shown = shown if kind.startswith("wrong") else shown[: options.show]
            print(f"==== {len(alike)} × {kind}\n", *shown, sep="\n", flush=True)
    for unjudged in (DUCKDB_REFUSES, DUCKDB_WAVERS) if options.unjudged else ():
        print(f"==== {unjudged}\n", *(trial for trial in judged if trial.verdict == unjudged), sep="\n")
    summary = ", ".join(f"{counts[each]} {each}" for each in (AGREES, DIFFERS, DUCKDB_REFUSES, DUCKDB_WAVERS))
    print(f"{len(judged)} queries in {time.monotonic() - started:.0f} s: {summary}")
    return int(counts[DIFFERS] > 0 or too_many_unjudged(judged))


if __name__ == "__main__":
    sys.exit(main())

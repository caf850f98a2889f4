"""TPC-H and TPC-DS, with the data and queries of DuckDB's extensions. TPCH_SCALE and TPCDS_SCALE set the sizes."""

import csv
import importlib.resources
import io
import os
from datetime import date
from pathlib import Path

import pytest
from answers import difference, ordered_difference
from warehouse import Failure, Warehouse, connect

# Answers are published for 0.01, 0.1 and 1.
TPCH_SCALE = float(os.environ.get("TPCH_SCALE", "0.01"))
TPCDS_SCALE = float(os.environ.get("TPCDS_SCALE", "0.03"))
FILES = 4
TPCH_LOOKUPS = ("nation", "region", "supplier")
TPCDS_LOOKUPS = ("call_center", "household_demographics", "income_band", "promotion", "reason", "ship_mode", "store")


class Benchmark:
    def __init__(self, name, generate, lookups, folder, numbers):
        self.duck = connect()
        package = importlib.resources.files(f"duckdb_extension_{name}")
        self.duck.load_extension(str(package / f"extensions/v1.5.5/{name}.duckdb_extension"))
        self.duck.execute(generate)
        # A job's tables have no decimal type.
        decimals = (
            "SELECT table_name, column_name FROM duckdb_columns() WHERE data_type LIKE 'DECIMAL%' AND NOT internal"
        )
        for table, column in self.duck.execute(decimals).fetchall():
            self.duck.execute(f"ALTER TABLE {table} ALTER {column} TYPE DOUBLE")
        self.queries = dict(self.duck.execute(f"FROM {name}_queries()").fetchall())
        warehouse = Warehouse(self.duck, folder, FILES, lookups)
        self.answers = warehouse.split({f"q{number:02}": self.queries[number] for number in numbers})

    def answer(self, number):
        return self.answers[f"q{number:02}"]

    def assert_agrees(self, number):
        found = difference(self.duck, self.queries[number], self.answer(number))
        assert found is None, found


@pytest.fixture(scope="module")
def tpch(tmp_path_factory, selected):
    generate = f"CALL dbgen(sf = {TPCH_SCALE})"
    return Benchmark("tpch", generate, TPCH_LOOKUPS, tmp_path_factory.mktemp("tpch"), selected("tpch_query"))


@pytest.fixture(scope="module")
def tpcds(tmp_path_factory, selected):
    generate = f"CALL dsdgen(sf = {TPCDS_SCALE});" + (Path(__file__).parent / "tpcds_crowding.sql").read_text()
    return Benchmark("tpcds", generate, TPCDS_LOOKUPS, tmp_path_factory.mktemp("tpcds"), selected("tpcds_query"))


@pytest.mark.parametrize("tpch_query", range(1, 23))
def test_tpch_agrees_with_duckdb(tpch, tpch_query):
    tpch.assert_agrees(tpch_query)


@pytest.mark.parametrize("tpch_query", range(1, 23))
def test_tpch_gives_the_published_answer(tpch, tpch_query):
    published = "SELECT answer FROM tpch_answers() WHERE query_nr = ? AND scale_factor = ?"
    (text,) = tpch.duck.execute(published, [tpch_query, TPCH_SCALE]).fetchone()
    types = [str(kind) for kind in tpch.duck.sql(tpch.queries[tpch_query]).types]
    _, *lines = csv.reader(io.StringIO(text), delimiter="|")
    expected = [tuple(map(published_cell, types, line or [""])) for line in lines]
    actual = tpch.answer(tpch_query)
    assert not isinstance(actual, Failure), str(actual)
    found = ordered_difference(actual, expected)
    assert found is None, found


def published_cell(kind, text):
    if text in ("", "NULL"):
        return None
    return {"VARCHAR": str, "DATE": date.fromisoformat, "DOUBLE": float}.get(kind, int)(text)


@pytest.mark.parametrize("tpcds_query", range(1, 100))
def test_tpcds_agrees_with_duckdb(tpcds, tpcds_query):
    tpcds.assert_agrees(tpcds_query)


def test_few_tpcds_results_are_empty(tpcds):
    """A lone row of nulls and zeros counts as empty."""
    results = {number: tpcds.duck.execute(query).fetchall() for number, query in tpcds.queries.items()}
    empty = [number for number, rows in results.items() if not any(map(any, rows))]
    assert len(empty) <= 6, empty

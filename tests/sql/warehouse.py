"""The same tables in DuckDB and in a dumpmill store, and a way to ask many queries of each."""

from __future__ import annotations

import json
import re
import shutil
import subprocess
import tempfile
from dataclasses import dataclass
from pathlib import Path

import duckdb
import pyarrow as pa
import pyarrow.parquet as pq
from dumpmill_testing import DUMPMILL

JOB = "compared"
INVALID_JOB = 2
COLUMN_TYPES = {
    "BIGINT": "int64",
    "BOOLEAN": "bool",
    "DATE": "date",
    "DOUBLE": "float64",
    "INTEGER": "int32",
    "TIMESTAMP": "timestamp",
    "VARCHAR": "string",
}


@dataclass
class Failure:
    """What dumpmill said in place of an answer."""

    status: int | None
    message: str

    def __str__(self):
        return f"{'refused' if self.status == INVALID_JOB else 'failed'}: {self.message}"


def connect():
    """DuckDB in dumpmill's dialect. With one thread, its sums of fractions come out the same every time."""
    offline = {"autoinstall_known_extensions": False, "autoload_known_extensions": False}
    # An internal error of DuckDB's in one query must not fail all that follow.
    duck = duckdb.connect(config={**offline, "threads": 1, "disable_database_invalidation": True})
    duck.execute("SET GLOBAL integer_division = true")
    duck.execute("SET GLOBAL default_null_order = 'nulls_last_on_asc_first_on_desc'")
    duck.execute("SET GLOBAL TimeZone = 'UTC'")
    return duck


def create_table(duck, name, columns, rows):
    duck.execute(f"CREATE TABLE {name} ({columns})")
    values = [pa.array(column) for column in zip(*rows)]
    if values:
        duck.from_arrow(pa.table(values, names=duck.table(name).columns)).insert_into(name)


class Warehouse:
    """Converts DuckDB's tables once. A map group never spans two files, so each table is given as several."""

    def __init__(self, duck, folder, files, lookups=(), timeout=900):
        self.duck, self.folder, self.timeout = duck, Path(folder), timeout
        self.inputs = self.folder / "inputs"
        self.inputs.mkdir()
        tables = [name for (name,) in duck.execute("SHOW TABLES").fetchall()]
        self.job_toml = "\n".join(self._export(table, files, table in lookups) for table in tables)
        failure = self._run(self.folder, {})
        assert failure is None, failure

    def split(self, queries):
        """Runs named queries as the analyses of a job. Gives each name its rows, or a `Failure`."""
        # In a copy of the store, which would otherwise grow slower to list with every call.
        with tempfile.TemporaryDirectory(dir=self.folder) as scratch:
            shutil.copytree(self.folder / "store", Path(scratch) / "store")
            return self._answers(Path(scratch), dict(sorted(queries.items())))

    def unsplit(self, query):
        """The rows that `dumpmill sql` prints, with their JSON types, or a `Failure`."""
        printed = self._call(self.folder, "sql", JOB, "--format", "json", "--", query)
        return printed if isinstance(printed, Failure) else [tuple(row.values()) for row in json.loads(printed)]

    def check(self, query):
        """What `dumpmill check` says of a job with this one analysis."""
        with tempfile.TemporaryDirectory(dir=self.folder) as scratch:
            job = self._write_job(Path(scratch), {"checked": query})
            return subprocess.run([DUMPMILL, "check", job], capture_output=True, text=True, timeout=self.timeout)

    def _export(self, table, files, is_lookup):
        """Writes a table's files, and gives its section of job.toml."""
        relation = self.duck.table(table)
        rows = relation.to_arrow_table()
        size = max(1, -(-len(rows) // files))
        for start in range(0, max(1, len(rows)), size):
            pq.write_table(rows.slice(start, size), self.inputs / f"{table}-{start:08}.parquet")
        columns = (f'{name} = "{COLUMN_TYPES[str(kind)]}"' for name, kind in zip(relation.columns, relation.types))
        return (
            f'[tables.{table}]\nfiles = ["{table}-*.parquet"]\nformat = "parquet"\n'
            f"lookup = {json.dumps(is_lookup)}\ncolumns = {{ {', '.join(columns)} }}\n"
        )

    def _answers(self, folder, queries):
        if not queries:
            return {}
        failure = self._run(folder, queries)
        if failure is None:
            return {name: read_rows(folder / f"store/results/{JOB}/latest/{name}.parquet") for name in queries}
        names = list(queries)
        if len(names) == 1:
            return {names[0]: failure}
        # A run stops at its first fault. Going on with either side of it plans the fewest queries again.
        blamed = re.search(r"analyses/(\w+)\.sql", failure.message)
        if blamed and blamed[1] in queries:
            at = names.index(blamed[1])
            answers, parts = {blamed[1]: failure}, (names[:at], names[at + 1 :])
        else:
            answers, parts = {}, (names[: len(names) // 2], names[len(names) // 2 :])
        for part in parts:
            answers.update(self._answers(folder, {name: queries[name] for name in part}))
        return answers

    def _run(self, folder, queries):
        outcome = self._call(folder, "run", self._write_job(folder, queries), "--input", self.inputs)
        return outcome if isinstance(outcome, Failure) else None

    def _write_job(self, folder, queries):
        job = folder / JOB
        shutil.rmtree(job, ignore_errors=True)
        (job / "analyses").mkdir(parents=True)
        (job / "job.toml").write_text(self.job_toml)
        for name, query in queries.items():
            (job / f"analyses/{name}.sql").write_text(query)
        return job

    def _call(self, folder, command, *args):
        line = [DUMPMILL, command, "--store", folder / "store", *args]
        try:
            done = subprocess.run(line, capture_output=True, text=True, timeout=self.timeout)
        except subprocess.TimeoutExpired:
            return Failure(None, f"no answer in {self.timeout} s")
        if done.returncode == 0:
            return done.stdout
        # Progress and warnings come before the error.
        error = re.search(r"^error\b.*", done.stderr, re.MULTILINE | re.DOTALL)
        return Failure(done.returncode, (error[0] if error else done.stderr).strip())


def read_rows(path):
    table = pq.ParquetFile(path).read(use_threads=False)
    try:
        return list(zip(*(column.to_pylist() for column in table.columns)))
    except OverflowError:
        return Failure(None, "a date of the result lies outside the years 1 to 9999")

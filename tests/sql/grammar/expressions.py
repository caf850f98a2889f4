"""Expressions of a given type, with aggregates and windows."""

from __future__ import annotations

import re
from abc import ABC, abstractmethod
from dataclasses import dataclass, replace
from typing import NamedTuple

from . import templates as t
from .choices import Chooser, rule

KIND_WEIGHTS = {"int": 5, "float": 3, "text": 2, "time": 2, "date": 1.5, "bool": 1, "span": 1, "code": 0.3, "json": 0.1}


class Column(NamedTuple):
    sql: str
    # A key of TYPES, or "final" for what nothing may be computed from.
    kind: str


@dataclass(frozen=True)
class Scope:
    """What an expression may use."""

    columns: tuple[Column, ...]
    # Columns that tell all rows apart, if any do.
    key: tuple[Column, ...] = ()
    # The rows that aggregates read.
    grouped: Scope | None = None
    windows: bool = False
    # How many more levels there may be of operators, and of subqueries.
    depth: int = 2
    nesting: int = 0

    def plain(self, depth=1):
        return replace(self, windows=False, nesting=0, depth=min(depth, self.depth))

    def of(self, kind):
        return [column for column in self.columns if column.kind == kind]


class Expressions(Chooser, ABC):
    def fill(self, template, scope, same=None):
        """Fills the holes of a template; see templates.py."""
        recurring = {}

        def hole(name):
            if "|" in name:
                return self.pick(name.split("|"))
            if name in t.WORDS:
                return self.pick(t.WORDS[name])
            if name[-1].isdigit():
                if name not in recurring:
                    kind = self.kind(scope) if name == "any1" else same if name == "same1" else name[:-1]
                    recurring[name] = self.varying(kind, scope)
                return recurring[name]
            if name == "filter":
                return f" FILTER (WHERE {self.condition(scope)})" if self.chance(0.2) else ""
            if name == "order":
                return self.sort_key(scope)
            if name == "literal":
                return self.pick(t.LITERALS[same])
            return self.expression(self.kind(scope) if name == "any" else same if name == "same" else name, scope)

        return re.sub(r"\{([^{}]+)\}", lambda found: hole(found[1]), template)

    @rule
    def kind(self, scope):
        present = {column.kind for column in scope.columns} | {"int"}
        present |= {"span"} if "time" in present else set()
        return self.weighted(*((weight * (kind in present), kind) for kind, weight in KIND_WEIGHTS.items()))

    @rule
    def expression(self, kind, scope):
        inner, deeper = replace(scope, depth=scope.depth - 1), scope.depth > 0
        return self.weighted(
            (6, lambda: self.leaf(kind, scope)),
            (4 * deeper, lambda: self.fill(self.pick(t.SCALARS[kind]), inner)),
            (1 * deeper, lambda: self.fill(self.pick(t.CONDITIONALS), inner, kind)),
            (8 * (kind == "bool"), lambda: self.condition(inner)),
            (9 * bool(scope.grouped), lambda: self.aggregate(kind, scope.grouped)),
            (9 * scope.windows, lambda: self.window(kind, scope.plain())),
            (3 * (scope.nesting > 0), lambda: self.scalar_subquery(kind, scope)),
        )()

    @rule
    def leaf(self, kind, scope):
        columns = scope.of(kind)
        return self.weighted(
            (16 * bool(columns), lambda: self.pick(columns).sql),
            (16 * (kind == "span" and bool(scope.of("time"))), lambda: self.fill("({time} - {time})", scope.plain(0))),
            (3, lambda: self.pick(t.LITERALS[kind])),
            (0.2 * (kind != "span"), lambda: f"CAST(NULL AS {t.TYPES[kind]})"),
        )()

    @rule
    def varying(self, kind, scope):
        """An expression that is no bare literal, which ORDER BY would take for a position."""
        columns = scope.of(kind)
        if columns and not self.chance(0.25):
            return self.pick(columns).sql
        return (
            f"CAST({self.expression(kind, scope.plain())} AS {t.TYPES[kind]})"
            if kind != "span"
            else self.leaf(kind, scope)
        )

    @rule
    def condition(self, scope):
        inner = replace(scope, depth=scope.depth - 1)
        return self.weighted(
            (5, lambda: self.comparison(inner)),
            (4 * (scope.depth >= 0), lambda: self.fill(self.pick(t.SCALARS["bool"]), inner)),
            (5 * (scope.nesting > 0), lambda: self.subquery_condition(scope)),
        )()

    def comparison(self, scope):
        kind = self.kind(scope)
        # Most types have one column in a table, which would mostly be compared with itself.
        return self.fill(self.pick(t.COMPARISONS + t.LITERAL_COMPARISONS * 2), scope, kind)

    @rule
    def part(self, scope):
        """A column, or something computed from one."""
        column = self.weighted(*((KIND_WEIGHTS[column.kind], column) for column in scope.columns))
        if not self.chance(0.3):
            return column
        template, kind = self.pick(t.PARTS[column.kind])
        return Column(template.format(column.sql), kind)

    @rule
    def sort_key(self, scope):
        return self.part(scope).sql + self.pick(t.WORDS["direction"])

    @rule
    def aggregate(self, kind, rows):
        by_key = [f"{{arg_min|arg_max|min_by|max_by}}({{same}}, {column.sql})" for column in rows.key]
        templates = self.weighted(
            (6 * (kind in t.AGGREGATES), t.AGGREGATES.get(kind)),
            (2, t.EXTREMES),
            (1 * (kind in t.SORTING_AGGREGATES), t.SORTING_AGGREGATES.get(kind)),
            (0.5 * (len(by_key) == 1), by_key),
        )
        return self.fill(self.pick(templates), rows, kind)

    @rule
    def window(self, kind, scope):
        is_total = bool(scope.key)
        templates, over = self.weighted(
            (3 * (kind == "int"), (["{rank|dense_rank}()"], self.over_peers)),
            (4 * (kind in t.AGGREGATES), (t.AGGREGATES.get(kind), self.over_any_frame)),
            (1.5, (t.EXTREMES, self.over_any_frame)),
            (3 * (kind in t.POSITIONS and is_total), (t.POSITIONS.get(kind), self.over_rows)),
            (2 * is_total, (t.NEIGHBOURS, self.over_rows)),
            (2 * is_total, (t.FRAME_VALUES, self.over_row_frame)),
        )
        return f"{self.fill(self.pick(templates), scope, kind)} OVER ({over(scope).strip()})"

    @rule
    def final(self, scope):
        """A list, or a fraction whose last digits are free."""

        def window(templates, over):
            return f"{self.fill(self.pick(templates), scope.plain())} OVER ({over(scope).strip()})"

        return self.weighted(
            (1, lambda: self.fill(self.pick(t.FINAL_SCALARS), scope.plain())),
            (8 * bool(scope.grouped), lambda: self.fill(self.pick(t.FINAL_AGGREGATES), scope.grouped)),
            (3 * scope.windows, lambda: window(t.INEXACT_AGGREGATES, self.over_any_frame)),
            (1 * scope.windows, lambda: window(["{percent_rank|cume_dist}()"], self.over_peers)),
            (5 * (scope.windows and bool(scope.key)), lambda: window(t.FRAME_LISTS, self.over_row_frame)),
        )()

    @rule
    def partition(self, scope):
        parts = self.several(lambda: self.part(scope).sql, 5, 5, 1)
        return f"PARTITION BY {', '.join(parts)}" if parts else ""

    def total_order(self, scope):
        keys = self.several(lambda: self.sort_key(scope), 5, 4, 1)
        return ", ".join(keys + [column.sql + self.pick(["", " DESC"]) for column in scope.key])

    def over_peers(self, scope):
        return f"{self.partition(scope)} ORDER BY {', '.join(self.several(lambda: self.sort_key(scope), 0, 4, 1))}"

    def over_rows(self, scope):
        return f"{self.partition(scope)} ORDER BY {self.total_order(scope)}"

    def over_row_frame(self, scope):
        return self.over_rows(scope) + self.fill(self.pick(t.ROW_FRAMES), scope)

    def over_any_frame(self, scope):
        measured = [column for column in scope.columns if column.kind in t.DISTANCE_FRAMES]

        def by_distance():
            column = self.pick(measured)
            frame = self.fill("{direction}" + t.DISTANCE_FRAMES[column.kind], scope)
            return f"{self.partition(scope)} ORDER BY {column.sql}{frame}"

        return self.weighted(
            (3, lambda: self.partition(scope)),
            (3, lambda: self.over_peers(scope) + self.fill(self.pick(t.PEER_FRAMES), scope)),
            (3 * bool(scope.key), lambda: self.over_row_frame(scope)),
            (2 * bool(measured), by_distance),
        )()

    @abstractmethod
    def scalar_subquery(self, kind, scope): ...

    @abstractmethod
    def subquery_condition(self, scope): ...

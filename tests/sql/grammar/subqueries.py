"""FROM clauses, and the subqueries of expressions."""

import itertools
import re
from abc import abstractmethod
from dataclasses import replace
from typing import NamedTuple

from . import templates as t
from .choices import rule
from .expressions import Column, Expressions, Scope

TABLES = ((4, "a"), (4, "b"), (2, "c"), (2, "l"), (0.3, "e"))
TABLE_COLUMNS = tuple(
    Column(*pair.split(":"))
    for pair in ["k:int", "n:int", "id:int", "x:float", "s:text", "code:code", "d:date", "ts:time", "f:bool", "j:json"]
)
JOINS = ((4, "JOIN"), (4, "LEFT JOIN"), (1.5, "RIGHT JOIN"), (2, "FULL JOIN"))


class Relation(NamedTuple):
    """A table or a query, with the names of its columns and of those that tell its rows apart."""

    sql: str
    columns: tuple[Column, ...]
    key: tuple[Column, ...] = ()


class Subqueries(Expressions):
    def __init__(self, seed=None, recorded=None):
        super().__init__(seed, recorded)
        self.numbers = {"t": itertools.count(1), "c": itertools.count(1), "w": itertools.count(1)}
        self.named = []

    def name(self, letter):
        return f"{letter}{next(self.numbers[letter])}"

    @abstractmethod
    def query(self, nesting, kinds=None): ...

    @rule
    def source(self, nesting):
        """One item of a FROM clause, and what it brings into scope."""
        relation = self.weighted(
            (8, self.table),
            (12 * bool(self.named), lambda: self.pick(self.named)),
            (2.5 * (nesting > 0), lambda: parenthesised(self.query(nesting - 1))),
        )()
        return self.aliased(relation)

    def table(self):
        return Relation(self.weighted(*TABLES), TABLE_COLUMNS, (Column("id", "int"),))

    def aliased(self, relation):
        alias = self.name("t")
        columns, key = (tuple(Column(f"{alias}.{name}", kind) for name, kind in part) for part in relation[1:])
        return f"{relation.sql} {alias}", Scope(columns, key)

    @rule
    def sources(self, nesting, joins=(6, 3, 0.7)):
        sql, scope = self.source(nesting)
        count = self.weighted(*((weight, count) for count, weight in enumerate(joins)))
        for _ in range(count):
            joined, scope = self.join(scope, nesting, may_use_names=count == 1)
            sql += joined
        return sql, scope

    @rule
    def join(self, left, nesting, may_use_names):
        form = self.weighted((8, "on"), (3 * may_use_names, "using"), (0.7, "cross"), (1.2 * (nesting > 0), "lateral"))
        sql, right = self.lateral(left) if form == "lateral" else self.source(nesting)
        both = Scope(left.columns + right.columns, left.key + right.key if left.key and right.key else ())
        if form == "cross":
            return f" CROSS JOIN {sql}", both
        if form == "lateral":
            return self.pick([" CROSS JOIN LATERAL {}", " LEFT JOIN LATERAL {} ON true"]).format(sql), both
        kind = self.weighted(*JOINS)
        # Both sides of a full join may have a row whose key is null.
        if kind == "FULL JOIN" and not all(column.sql.endswith(".id") for column in both.key):
            both = replace(both, key=())
        shared = [column for column in map(unqualified, left.columns) if column in map(unqualified, right.columns)]
        if form == "using" and shared:
            names = tuple(dict.fromkeys(self.several(lambda: self.pick(shared), 0, 4, 1)))
            using = ", ".join(name for name, _ in names)
            return f" {kind} {sql} USING ({using})", replace(both, columns=names * 3 + both.columns)
        return f" {kind} {sql} ON {self.link(right, left)}", both

    @rule
    def link(self, inner, outer):
        """A condition between two sets of rows, for a join or a correlation."""
        both = Scope(inner.columns + outer.columns, depth=1)
        return self.weighted(
            (7, lambda: self.match(inner, outer)),
            (2, lambda: f"{self.match(inner, outer)} AND {self.match(inner, outer)}"),
            (1.5, lambda: f"{self.match(inner, outer)} AND {self.condition(both)}"),
            (0.7, lambda: f"({self.match(inner, outer)} OR {self.match(inner, outer)})"),
        )()

    @rule
    def match(self, inner, outer):
        kind = self.kind(Scope(tuple(column for column in inner.columns if outer.of(column.kind))))
        if not (inner.of(kind) and outer.of(kind)):
            return f"{self.leaf(kind, inner)} = {self.leaf(kind, outer)}"
        left, right = (self.pick(side.of(kind)).sql for side in (inner, outer))
        if self.chance(0.25):
            part, _ = self.pick(t.PARTS[kind])
            left, right = part.format(left), part.format(right)
        operator = self.weighted((9, "="), (1, "<"), (1, ">="), (0.7, "<>"), (0.7, "IS NOT DISTINCT FROM"))
        return f"({left} {operator} {right})"

    @rule
    def rows(self, outer, correlated=0.6):
        """The FROM and WHERE of a subquery, and its scope."""
        nesting = outer.nesting - 1
        sql, scope = self.sources(0, joins=(9, 1))
        # A bare name would mean the subquery's own column, and DuckDB cannot correlate with a group's expression.
        visible = Scope(tuple(column for column in outer.columns if re.fullmatch(r"t\d+\.\w+", column.sql)))
        conditions = [self.link(scope, visible)] if visible.columns and self.chance(correlated) else []
        if self.chance(0.4):
            reach = scope.columns + (visible.columns if self.chance(0.15) else ())
            conditions.append(self.condition(Scope(reach, depth=1, nesting=nesting)))
        return f"FROM {sql}" + (f" WHERE {' AND '.join(conditions)}" if conditions else ""), scope.plain()

    @rule
    def scalar_subquery(self, kind, scope):
        rows, inner = self.rows(scope)

        def first():
            value = self.expression(kind, inner)
            return f"SELECT {value} {rows} ORDER BY {self.sort_key(inner)}, 1 LIMIT 1{self.pick(['', '', ' OFFSET 1'])}"

        def of_a_group():
            return (
                f"SELECT {self.aggregate(kind, inner)} {rows} GROUP BY {self.part(inner).sql} ORDER BY 1 DESC LIMIT 1"
            )

        def looked_up():
            sql, table = self.aliased(self.table())
            wanted = [column.sql for column in scope.of("int") if re.fullmatch(r"t\d+\.\w+", column.sql)]
            value = self.expression(kind, table.plain())
            return f"SELECT {value} FROM {sql} WHERE {table.key[0].sql} = {self.pick([*wanted, '2'])}"

        groups = Scope((), grouped=inner, depth=1)
        query = self.weighted(
            (7, lambda: f"SELECT {self.aggregate(kind, inner)} {rows}"),
            (1.5, lambda: f"SELECT {self.fill(self.pick(t.SCALARS[kind]), groups)} {rows} HAVING count(*) >= 0"),
            (0.5, lambda: f"SELECT {self.aggregate(kind, inner)} {rows} HAVING count(*) {self.pick(['> 1', '= 0'])}"),
            (1, lambda: f"SELECT coalesce({self.aggregate(kind, inner)}, {self.leaf(kind, groups)}) {rows}"),
            (1.5, first),
            (0.7, of_a_group),
            (2, looked_up),
        )()
        return f"({query})"

    @rule
    def subquery_condition(self, scope):
        form = self.weighted((4, "EXISTS"), (4, "IN"), (1.5, "ANY"), (1.5, "ALL"), (1, "mean"))
        rows, inner = self.rows(scope, correlated=0.9 if form == "EXISTS" else 0.35)
        negation, operator = self.pick(t.WORDS["not"]), self.pick(t.WORDS["compare"])
        if form == "EXISTS":
            ending = self.weighted((8, ""), (1, " LIMIT 1"), (1, " GROUP BY {} HAVING count(*) > 1"))
            return f"({negation}EXISTS (SELECT 1 {rows}{ending.format(self.part(inner).sql)}))"
        if form == "mean":
            # A mean of quarters is a quarter exactly, or far from one.
            mean = f"avg({self.expression('float', inner)})"
            return f"({self.expression('float', scope.plain())} {operator} (SELECT {mean} {rows}))"
        kind = self.kind(scope)
        values = self.weighted(
            (8, lambda: f"{self.expression(kind, inner)} {rows}"),
            (1, lambda: f"DISTINCT {self.expression(kind, inner)} {rows}"),
            (1, lambda: f"{self.aggregate(kind, inner)} {rows} GROUP BY {self.part(inner).sql}"),
            (1, lambda: f"{self.expression(kind, inner)} {rows} ORDER BY 1 LIMIT 3"),
        )()
        test = f"{negation}IN" if form == "IN" else f"{operator} {form}"
        return f"({self.expression(kind, scope.plain())} {test} (SELECT {values}))"

    @rule
    def lateral(self, outer):
        rows, inner = self.rows(replace(outer, nesting=1), correlated=0.95)
        kind, name = self.kind(inner), self.name("c")
        query = self.weighted(
            (2, lambda: f"{self.expression(kind, inner)} AS {name} {rows}"),
            (2, lambda: f"{self.aggregate(kind, inner)} AS {name} {rows}"),
            (2, lambda: f"{self.expression(kind, inner)} AS {name} {rows} ORDER BY {self.sort_key(inner)}, 1 LIMIT 2"),
        )()
        sql, scope = self.aliased(Relation(f"(SELECT {query})", (Column(name, kind),)))
        return sql, replace(scope, columns=scope.columns * 4)


def parenthesised(relation):
    return relation._replace(sql=f"({relation.sql})")


def unqualified(column):
    return Column(column.sql.partition(".")[2], column.kind)

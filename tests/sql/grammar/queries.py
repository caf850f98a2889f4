"""Whole queries: SELECT with its clauses, set operations and CTEs."""

from dataclasses import replace

from . import templates as t
from .choices import rule
from .expressions import Column, Scope
from .idioms import IDIOMS
from .subqueries import TABLE_COLUMNS, Relation, Subqueries, parenthesised


class Queries(Subqueries):
    @rule
    def statement(self):
        """The text of one query."""
        named = self.several(self.cte, 17, 2, 1)
        body = self.weighted(
            (20, lambda: self.query(self.weighted((5, 0), (5, 1), (1.2, 2)), is_outermost=True).sql),
            (1.2, self.totals),
            (1, self.over_ordered_rows),
            (0.3, self.unnested),
            (0.2 * (not named), self.recursive),
            (3 * (not named), self.idiom),
        )()
        return f"WITH {', '.join(named)} {body}" if named else body

    @rule
    def cte(self):
        relation, name = self.query(self.weighted((3, 0), (1, 1))), self.name("w")
        self.named.append(relation._replace(sql=name))
        return f"{name} AS {self.weighted((6, ''), (1, 'MATERIALIZED '))}({relation.sql})"

    @rule
    def query(self, nesting, kinds=None, is_outermost=False):
        if not self.chance(0.1):
            return self.select(nesting, kinds, is_outermost)
        first = self.select(max(nesting - 1, 0), kinds)
        kinds, sql = [kind for _, kind in first.columns], operand(first)
        for operator in self.several(lambda: self.pick(["UNION ALL", "UNION", "INTERSECT", "EXCEPT"]), 0, 5, 1):
            sql += f" {operator} {operand(self.select(0, kinds))}"
        return Relation(sql + self.ending(first.columns, None, is_outermost), first.columns)

    @rule
    def select(self, nesting, kinds=None, is_outermost=False):
        """A SELECT, whose columns have these types if any are given."""
        sources, rows = self.sources(nesting)
        clauses = f" FROM {sources}"
        if self.chance(0.4):
            clauses += f" WHERE {self.condition(replace(rows, nesting=nesting))}"
        scope, shown = replace(rows, nesting=nesting), []
        if self.chance(0.35):
            grouping, scope, shown = self.grouping(scope)
            clauses += grouping
        if scope.columns and self.chance(0.25):
            scope = replace(scope, windows=True)
        if kinds:
            items = [Column(self.expression(kind, scope), kind) for kind in kinds]
        else:
            shown = [*shown, *(scope.key if not scope.grouped and self.chance(0.6) else ())]
            items = shown + self.several(lambda: self.item(scope, is_outermost), 0, 4, 4, 1.5)
        if scope.grouped and not scope.columns and " HAVING " not in grouping:
            # Without an aggregate among its items it would be no grouping.
            items[0] = Column(self.aggregate(items[0].kind, scope.grouped), items[0].kind) if kinds else items[0]
            items += [] if kinds else [Column(self.aggregate("int", scope.grouped), "int")]
        columns = [Column(self.name("c"), kind) for _, kind in items]
        key = tuple(columns[items.index(column)] for column in scope.key) if set(scope.key) <= set(items) else ()
        reusable = [column for item, column in zip(items, columns) if item.kind != "final" and "SELECT" not in item.sql]
        if reusable and not kinds and self.chance(0.06):
            items.append(self.part(Scope(tuple(reusable))))
            columns.append(Column(self.name("c"), items[-1].kind))
        if scope.windows and self.chance(0.25):
            clauses += f" QUALIFY {self.window('int', scope.plain())} {self.pick(['= 1', '<= 2', '> 1'])}"
        is_distinct = all(kind != "final" for _, kind in items) and self.chance(0.1)
        listed = ", ".join(f"{item.sql} AS {column.sql}" for item, column in zip(items, columns))
        ending = self.ending(columns, None if is_distinct else scope, is_outermost)
        sql = f"SELECT {'DISTINCT ' * is_distinct}{listed}{clauses}{ending}"
        return Relation(sql, tuple(columns), tuple(columns) if is_distinct else key)

    @rule
    def item(self, scope, is_outermost):
        if self.chance(0.25 if scope.grouped or scope.windows else 0.04) and is_outermost:
            return Column(self.final(scope), "final")
        kind = self.kind(scope.grouped or scope)
        return Column(self.expression(kind, scope), kind)

    @rule
    def grouping(self, rows):
        """GROUP BY and HAVING, the scope after them, and the columns to show."""
        keys = tuple(dict.fromkeys(self.several(lambda: self.part(rows), 2, 6, 3)))
        listed = ", ".join(sql for sql, _ in keys)
        scope, shown = Scope(keys, keys, rows.plain(), nesting=rows.nesting), list(keys)
        sql = f" GROUP BY {listed}" if keys else ""
        if keys and self.chance(0.18):
            sets = f"GROUPING SETS (({listed}), ({keys[-1].sql}){self.pick(['', ', ()'])})"
            sql = " GROUP BY " + self.pick([f"ROLLUP ({listed})", f"CUBE ({listed})", sets])
            scope = replace(scope, key=())
            shown += [Column(f"grouping({listed})", "int")] if self.chance(0.5) else []
        if self.chance(0.25):
            test = self.fill("{int} {compare} ", Scope((), grouped=scope.grouped, depth=0))
            sql += (
                " HAVING "
                + self.weighted(
                    (1, lambda: f"count(*) {self.pick(['> 1', '< 3', '= 0'])}"),
                    (2, lambda: test + self.aggregate("int", scope.grouped)),
                    (3, lambda: f"(count(*) > 2 {self.pick(['OR', 'AND'])} {self.condition(scope)})"),
                )()
            )
        return sql, scope, shown

    @rule
    def ending(self, columns, scope, is_outermost):
        """ORDER BY and LIMIT. The order ends with every exact column, so only rows that look alike can tie."""
        exact = [(at, name) for at, (name, kind) in enumerate(columns, 1) if kind != "final"]
        if not self.chance(0.35 if is_outermost else 0.15) or not exact:
            return ""
        keys = []
        if scope and scope.columns and self.chance(0.5):
            keys.append(self.leading_key(scope))
        keys += [self.pick([name, str(at)]) + self.pick(t.WORDS["direction"]) for at, name in exact]
        is_total = len(exact) == len(columns)
        order = self.weighted((12, ", ".join(keys)), (1 * is_total, "ALL"), (0.5 * is_total, "ALL DESC"))
        limit = self.weighted(
            (5, ""),
            (4 * is_total, " LIMIT 4"),
            (1 * is_total, " LIMIT 1"),
            (1.5 * is_total, " LIMIT 5 OFFSET 2"),
            (0.5 * is_total, " OFFSET 3"),
            (0.5 * is_total, " FETCH FIRST 3 ROWS ONLY"),
            (0.1, " LIMIT 0"),
        )
        return f" ORDER BY {order}{limit}"

    def leading_key(self, scope):
        return self.weighted(
            (4, lambda: self.part(scope).sql),
            (4 * bool(scope.grouped), lambda: self.aggregate("int", scope.grouped)),
            (2 * scope.windows, lambda: self.window("int", scope.plain())),
            (2 * (scope.nesting > 0), lambda: self.scalar_subquery("int", scope)),
        )() + self.pick(t.WORDS["direction"])

    @rule
    def totals(self):
        """Aggregates side by side, each in a subquery of its own."""
        _, shared = self.aliased(self.table())
        alias = shared.key[0].sql.partition(".")[0]
        measure = self.aggregate("int", shared.plain()) if self.chance(0.6) else "count(*)"

        def like_the_others():
            where = f" WHERE {self.condition(shared.plain())}" if self.chance(0.5) else ""
            return f"(SELECT {measure} FROM {self.table().sql} {alias}{where})"

        def of_its_own():
            rows, scope = self.rows(Scope((), nesting=1))
            return f"(SELECT {self.aggregate('int', scope)} {rows})"

        totals = self.several(lambda: self.weighted((3, like_the_others), (1, of_its_own))(), 0, 0, 3, 2, 1)
        if self.chance(0.25):
            totals[:2] = [f"{totals[0]} {self.pick(['=', '-', '<'])} {totals[1]}"]
        source = self.pick(["", "", " FROM c WHERE id < 3"])
        return "SELECT " + ", ".join(f"{sql} AS {self.name('c')}" for sql in totals) + source

    @rule
    def over_ordered_rows(self):
        """What relies on the order of a subquery: a LIMIT, or a window that has no order of its own."""
        source, inner = self.aliased(self.table())
        limit = self.pick(["", "", " LIMIT 9"])
        ordered = Relation(f"SELECT * FROM {source} ORDER BY {self.total_order(inner)}{limit}", TABLE_COLUMNS)
        sql, scope = self.aliased(parenthesised(ordered))
        scope = scope.plain()
        rows = f"FROM {sql}" + (f" WHERE {self.condition(scope)}" if self.chance(0.3) else "")
        if not self.chance(0.7):
            return f"SELECT id, {self.expression(self.kind(scope), scope)} AS c1 {rows} LIMIT 3"
        functions = ["row_number() OVER ()", "{lag|lead}({int}) OVER ()", "sum({int}) OVER (ROWS UNBOUNDED PRECEDING)"]
        query = f"SELECT id, {self.fill(self.pick(functions), scope)} AS v {rows}"
        return f"SELECT sum(abs(id - v)) AS steps FROM ({query})" if self.chance(0.5) else query

    @rule
    def idiom(self):
        sql, scope = self.aliased(self.table())
        return self.fill(self.pick(IDIOMS), scope.plain()).replace("$rows", sql)

    @rule
    def unnested(self):
        sql, scope = self.source(0)
        items = self.fill(self.pick(["[{int}, {int}]", "string_to_array({text} || 'x', ',')"]), scope.plain())
        return self.pick(
            [
                f"SELECT {scope.columns[0].sql} AS c0, unnest({items}) AS item FROM {sql}",
                f"SELECT item, count(*) AS times FROM {sql}, unnest({items}) AS u(item) GROUP BY item",
            ]
        )

    @rule
    def recursive(self):
        rows, scope = self.rows(Scope((), nesting=1))
        start = f"SELECT CAST({self.expression('int', scope)} AS BIGINT) AS v, 0 AS step {rows}"
        further = f"SELECT u.k, step + 1 FROM walk JOIN {self.pick('abl')} u ON u.id = v WHERE step < 3"
        return f"WITH RECURSIVE walk AS ({start} UNION ALL {further}) SELECT v, count(*) AS n FROM walk GROUP BY v"


def operand(relation):
    return f"({relation.sql})" if "ORDER BY" in relation.sql else relation.sql

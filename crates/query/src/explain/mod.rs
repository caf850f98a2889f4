//! A split query, in words.

mod expr;

use std::fmt::Display;

use datafusion::common::NullEquality;
use datafusion::common::tree_node::TreeNodeRecursion;
use datafusion::logical_expr::utils::conjunction;
use datafusion::logical_expr::{
    Aggregate, Expr, Join, JoinType, LogicalPlan, MaterializedCtePlan, Operator, TableScan, binary_expr,
};
use expr::{named, sql};

use crate::data::{Relation, Source};
use crate::split::Shipment;
use crate::{MapSide, Prepared};

pub(crate) fn explain(query: &Prepared) -> String {
    let mut text = Text::default();
    if query.sides.is_empty() {
        text.line(0, "Map side: none, as the query reads no partitioned table.\n");
    }
    for (index, side) in query.sides.iter().enumerate() {
        text.line(0, format!("Map side {}, on each group of partitions of `{}`:", index + 1, side.table()));
        text.plan(&side.plan, 1, Some(index));
        text.line(1, format!("Each task ships {}.\n", shipment(side)));
    }
    text.line(0, "Reduce side:");
    text.plan(&query.reducer, 1, None);
    if let Some(finish) = &query.finish {
        text.line(1, format!("Then the finishing step `{}` runs on these rows.", finish.kind()));
    }
    let joins = std::mem::take(&mut text.joins);
    text.line(0, if joins.is_empty() { "\nJoin strategies: none, as there is no join." } else { "\nJoin strategies:" });
    for join in joins {
        text.line(1, join);
    }
    text.lines.join("\n") + "\n"
}

#[derive(Default)]
struct Text {
    lines: Vec<String>,
    joins: Vec<String>,
}

impl Text {
    fn line(&mut self, depth: usize, text: impl Display) {
        self.lines.push(format!("{}{text}", "  ".repeat(depth)));
    }

    /// Writes the steps in the order in which they happen. The inputs of a join or union are indented above it.
    fn plan(&mut self, node: &LogicalPlan, depth: usize, side: Option<usize>) {
        match node.inputs().as_slice() {
            [input] => self.plan(input, depth, side),
            inputs => {
                for (index, input) in inputs.iter().enumerate() {
                    self.line(depth, format!("input {}:", index + 1));
                    self.plan(input, depth + 1, side);
                }
            }
        }
        // The visitor returns no error.
        let _ = node.apply_subqueries(|subquery| {
            self.line(depth, "subquery:");
            self.plan(subquery, depth + 1, side);
            Ok(TreeNodeRecursion::Continue)
        });
        if let LogicalPlan::Join(join) = node {
            self.joins.push(format!("{}: {}", join_step(join), strategy(join, side)));
        }
        if let Some(step) = step(node) {
            self.line(depth, step);
        }
    }
}

/// `None` for a node that only renames or drops columns.
fn step(node: &LogicalPlan) -> Option<String> {
    Some(match node {
        LogicalPlan::SubqueryAlias(_) | LogicalPlan::Subquery(_) => return None,
        LogicalPlan::Projection(projection) => {
            let is_computed = |expr: &&Expr| !matches!((*expr).clone().unalias_nested().data, Expr::Column(_));
            let computed: Vec<&Expr> = projection.expr.iter().filter(is_computed).collect();
            return (!computed.is_empty()).then(|| format!("compute {}", list(computed.into_iter().map(named))));
        }
        LogicalPlan::TableScan(scan) => read_step(scan),
        LogicalPlan::Filter(filter) => format!("keep rows where {}", sql(&filter.predicate)),
        LogicalPlan::Aggregate(aggregate) if is_partials(&aggregate.input) => {
            "merge the tasks' rows for each group into its final values".to_owned()
        }
        LogicalPlan::Aggregate(aggregate) => aggregate_step(aggregate),
        LogicalPlan::Window(window) => format!("compute the windows {}", list(window.window_expr.iter().map(sql))),
        LogicalPlan::Sort(sort) => {
            let keys = list(sort.expr.iter().map(|key| sql(&key.expr) + if key.asc { "" } else { " descending" }));
            sort.fetch.map_or(format!("sort by {keys}"), |rows| format!("keep the top {rows} by {keys}"))
        }
        LogicalPlan::Limit(limit) => {
            let skip =
                limit.skip.as_deref().map(sql).filter(|rows| rows != "0").map(|rows| format!("skip {rows} rows"));
            list(skip.into_iter().chain(limit.fetch.as_deref().map(|rows| format!("keep {} rows", sql(rows)))))
        }
        LogicalPlan::Join(join) => join_step(join),
        LogicalPlan::Union(_) => "put the inputs together".to_owned(),
        LogicalPlan::Unnest(_) => "make a row of each item of the list".to_owned(),
        LogicalPlan::Values(values) => format!("take {} written rows", values.values.len()),
        LogicalPlan::EmptyRelation(empty) => {
            if empty.produce_one_row { "take one row" } else { "take no rows" }.to_owned()
        }
        LogicalPlan::RecursiveQuery(_) => "take input 1, then repeat input 2 until it gives no rows".to_owned(),
        LogicalPlan::MaterializedCte(MaterializedCtePlan::Cte(named)) => {
            format!("compute input 1 once, as `{}`, for input 2", named.name)
        }
        LogicalPlan::MaterializedCte(MaterializedCtePlan::Scan(scan)) => format!("read `{}`", scan.name),
        other => other.display().to_string(),
    })
}

/// Whether these are partials as they were shipped, which only a merge reads without renaming their columns.
fn is_partials(plan: &LogicalPlan) -> bool {
    match plan {
        LogicalPlan::TableScan(scan) => Relation::of(scan).is_some_and(|of| matches!(of.source, Source::Partials(_))),
        LogicalPlan::Union(union) => union.inputs.iter().all(|input| is_partials(input)),
        _ => false,
    }
}

fn read_step(scan: &TableScan) -> String {
    let names = scan.projected_schema.fields().iter().map(|field| field.name());
    let columns = if scan.projected_schema.fields().is_empty() { "no column".to_owned() } else { list(names) };
    match Relation::of(scan) {
        Some(Relation { source: Source::Partials(index), .. }) => {
            format!("read the partials of map side {}", index + 1)
        }
        Some(Relation { is_lookup: true, .. }) => format!("read all of the lookup `{}`: {columns}", scan.table_name),
        _ => format!("read `{}`: {columns}", scan.table_name),
    }
}

fn aggregate_step(aggregate: &Aggregate) -> String {
    let (keys, values) = (list(aggregate.group_expr.iter().map(sql)), list(aggregate.aggr_expr.iter().map(sql)));
    match (keys.is_empty(), values.is_empty()) {
        (true, _) => format!("aggregate all rows: {values}"),
        (false, true) => format!("keep each distinct {keys}"),
        (false, false) => format!("group by {keys}: {values}"),
    }
}

fn join_step(join: &Join) -> String {
    let equals = match join.null_equality {
        NullEquality::NullEqualsNothing => Operator::Eq,
        NullEquality::NullEqualsNull => Operator::IsNotDistinctFrom,
    };
    let keys = join.on.iter().map(|(left, right)| binary_expr(left.clone(), equals, right.clone()));
    let condition = conjunction(keys.chain(join.filter.clone()));
    let kind = match join.join_type {
        JoinType::Inner if condition.is_none() => return "cross join".to_owned(),
        JoinType::Inner => "inner",
        JoinType::Left => "left",
        JoinType::Right => "right",
        JoinType::Full => "full",
        JoinType::LeftSemi | JoinType::RightSemi => "semi",
        JoinType::LeftAnti | JoinType::RightAnti => "anti",
        JoinType::LeftMark | JoinType::RightMark => "mark",
    };
    format!("{kind} join on {}", condition.as_ref().map_or("true".to_owned(), sql))
}

fn strategy(join: &Join, side: Option<usize>) -> String {
    let method = if join.on.is_empty() { "nested loop" } else { "hash join" };
    match side {
        Some(index) => format!("broadcast {method} on map side {}, where every task holds the small input", index + 1),
        None if join.on.is_empty() || join.null_aware => format!("{method} in the reducer"),
        None => "hash join in the reducer, or a sort-merge join that spills if the memory limit is too low".to_owned(),
    }
}

fn shipment(side: &MapSide) -> String {
    let fields = side.plan.schema().fields();
    match side.shipment {
        Shipment::Rows => format!("these rows, with the columns {}", list(fields.iter().map(|field| field.name()))),
        Shipment::AtMost(rows) => format!("at most {rows} rows"),
        Shipment::RowPerGroup => "one row per group".to_owned(),
        Shipment::OneRow => "one row".to_owned(),
    }
}

fn list(items: impl IntoIterator<Item = impl Display>) -> String {
    items.into_iter().map(|item| item.to_string()).collect::<Vec<_>>().join(", ")
}

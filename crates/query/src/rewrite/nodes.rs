//! Small ways to search, build and change plans.

use std::cell::Cell;
use std::sync::Arc;

use datafusion::common::tree_node::{Transformed, TreeNode, TreeNodeContainer, TreeNodeRecursion};
use datafusion::common::{Column, DFSchema, DFSchemaRef};
use datafusion::error::Result;
use datafusion::logical_expr::expr_rewriter::NamePreserver;
use datafusion::logical_expr::utils::{conjunction, merge_schema};
use datafusion::logical_expr::{Expr, Filter, LogicalPlan, Projection};
use datafusion::optimizer::AnalyzerRule;
use datafusion::optimizer::analyzer::type_coercion::TypeCoercion;

use crate::engine;

/// Names for what a rule adds. They are the same whenever the same query is planned.
pub(crate) struct Names(Cell<usize>);

impl Names {
    /// Counts on from the names that other rules have given to the plan's columns.
    pub(crate) fn new(plan: &LogicalPlan) -> Self {
        let number = |name: &str| name.strip_prefix("__")?.rsplit_once('_')?.1.parse::<u32>().ok();
        let mut last = 0;
        any_node(plan, |node| {
            last = node.schema().fields().iter().filter_map(|field| number(field.name())).fold(last, u32::max);
            false
        });
        Self(Cell::new(last as usize))
    }

    pub(crate) fn fresh(&self, hint: &str) -> String {
        self.0.set(self.0.get() + 1);
        format!("__{hint}_{}", self.0.get())
    }
}

/// Visits subqueries too.
pub(crate) fn any_node(plan: &LogicalPlan, mut test: impl FnMut(&LogicalPlan) -> bool) -> bool {
    let outcome = plan.apply_with_subqueries(|node| Ok(stop_if(test(node))));
    !matches!(outcome, Ok(TreeNodeRecursion::Continue))
}

/// Visits every part of the node's own expressions.
pub(crate) fn any_expr(node: &LogicalPlan, mut test: impl FnMut(&Expr) -> bool) -> bool {
    let outcome = node.apply_expressions(|expr| Ok(stop_if(any_part(expr, &mut test))));
    !matches!(outcome, Ok(TreeNodeRecursion::Continue))
}

pub(crate) fn any_part(expr: &Expr, mut test: impl FnMut(&Expr) -> bool) -> bool {
    expr.exists(|part| Ok(test(part))).unwrap_or(true)
}

fn stop_if(is_found: bool) -> TreeNodeRecursion {
    if is_found { TreeNodeRecursion::Stop } else { TreeNodeRecursion::Continue }
}

/// Rewrites each of the node's expressions. Its schema stays, and so the names by which the nodes above refer to them.
pub(crate) fn map_named(
    node: LogicalPlan,
    mut rewrite: impl FnMut(Expr) -> Result<Transformed<Expr>>,
) -> Result<Transformed<LogicalPlan>> {
    if matches!(node, LogicalPlan::Sort(_) | LogicalPlan::Values(_)) {
        return node.map_expressions(rewrite);
    }
    let names = NamePreserver::new(&node);
    let mut named = |expr: Expr| {
        let name = names.save(&expr);
        let rewritten = rewrite(expr)?;
        Ok(if rewritten.transformed { Transformed::yes(name.restore(rewritten.data)) } else { rewritten })
    };
    match node {
        // DataFusion would derive the schema anew, from an input that may be about to change.
        LogicalPlan::Projection(mut projection) => {
            let values = std::mem::take(&mut projection.expr).map_elements(named)?;
            Ok(values.update_data(|values| {
                projection.expr = values;
                LogicalPlan::Projection(projection)
            }))
        }
        _ => node.map_expressions(|expr| match expr {
            Expr::GroupingSet(_) => expr.map_children(&mut named),
            _ => named(expr),
        }),
    }
}

/// [`map_named`] on every node, with the columns that its expressions can name.
pub(crate) fn map_all_expressions(
    plan: LogicalPlan,
    mut rewrite: impl FnMut(Expr, &DFSchema) -> Result<Transformed<Expr>>,
) -> Result<Transformed<LogicalPlan>> {
    plan.transform_up_with_subqueries(|node| {
        let schema = input_schema(&node);
        map_named(node, |expr| rewrite(expr, &schema))
    })
}

pub(crate) fn input_schema(node: &LogicalPlan) -> DFSchemaRef {
    match node.inputs().as_slice() {
        [only] => Arc::clone(only.schema()),
        inputs => Arc::new(merge_schema(inputs)),
    }
}

/// The node over another first input, which may have more columns.
pub(crate) fn with_input(node: LogicalPlan, input: LogicalPlan) -> Result<LogicalPlan> {
    let mut input = Some(input);
    node.map_children(|old| Ok(Transformed::yes(input.take().unwrap_or(old))))?.data.recompute_schema()
}

pub(crate) fn columns(schema: &DFSchema) -> Vec<Expr> {
    schema.columns().into_iter().map(Expr::Column).collect()
}

/// The column that a rule added under a [fresh](Names::fresh) name, with whatever qualifier it has by now.
pub(crate) fn added_column(plan: &LogicalPlan, name: &str) -> Result<Expr> {
    Ok(Expr::Column(plan.schema().qualified_field_with_unqualified_name(name)?.into()))
}

pub(crate) fn project(plan: LogicalPlan, values: Vec<Expr>) -> Result<LogicalPlan> {
    Projection::try_new(values, Arc::new(plan)).map(LogicalPlan::Projection)
}

/// The plan's own columns, and then `more`.
pub(crate) fn extend(plan: LogicalPlan, more: impl IntoIterator<Item = Expr>) -> Result<LogicalPlan> {
    let values = columns(plan.schema()).into_iter().chain(more).collect();
    project(plan, values)
}

/// `values` under the names and qualifiers of `schema`.
pub(crate) fn named_as(values: Vec<Expr>, schema: &DFSchema) -> Vec<Expr> {
    let named = |(value, to): (Expr, Column)| match value.unalias() {
        Expr::Column(column) if column == to => Expr::Column(column),
        value => value.alias_qualified(to.relation, to.name),
    };
    values.into_iter().zip(schema.columns()).map(named).collect()
}

/// The rows for which all `conditions` hold.
pub(crate) fn filter(plan: LogicalPlan, conditions: impl IntoIterator<Item = Expr>) -> LogicalPlan {
    match conjunction(conditions) {
        Some(all) => LogicalPlan::Filter(Filter::new(all, Arc::new(plan))),
        None => plan,
    }
}

/// Adds the casts and mends the schemas that a change has made necessary.
pub(crate) fn coerce_again(plan: Transformed<LogicalPlan>) -> Result<LogicalPlan> {
    if !plan.transformed {
        return Ok(plan.data);
    }
    TypeCoercion::new().analyze(plan.data, engine::state().config_options())
}

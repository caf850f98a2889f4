//! The `ORDER BY` of a subquery or view holds for what reads it: `lag(x) OVER ()`, `string_agg(x, ',')` or a `LIMIT`.
//!
//! DataFusion drops a sort that no operator asks for. So the sort's keys are carried up as further columns, and
//! whatever depends on them is given an `ORDER BY` of its own.

use std::sync::Arc;

use datafusion::common::tree_node::{Transformed, TreeNode};
use datafusion::error::Result;
use datafusion::logical_expr::expr::WindowFunction;
use datafusion::logical_expr::{
    AggregateUDF, Expr, LogicalPlan, ReversedUDAF, Sort, SortExpr, Window, WindowFunctionDefinition,
};

use super::nodes::{Names, added_column, any_expr, columns, extend, map_named, project, with_input};
use super::subqueries::becomes_a_join;

pub(super) fn spell_out(plan: LogicalPlan) -> Result<LogicalPlan> {
    let names = Names::new(&plan);
    let ordered = plan.transform_up_with_subqueries(|node| match node {
        LogicalPlan::Window(_) | LogicalPlan::Aggregate(_) if any_expr(&node, lacks_order) => order_calls(node, &names),
        LogicalPlan::Projection(_) | LogicalPlan::Filter(_) if any_expr(&node, becomes_a_join) => {
            let Some(Ordered { plan, keys }) = Ordered::of(&node, &names)? else { return Ok(Transformed::no(node)) };
            let sorted = LogicalPlan::Sort(Sort { expr: keys, input: Arc::new(plan), fetch: None });
            project(sorted, columns(node.schema())).map(Transformed::yes)
        }
        _ => Ok(Transformed::no(node)),
    })?;
    Ok(ordered.data)
}

/// Whether the result changes with the order of the rows, as that of `array_agg` does.
pub(crate) fn depends_on_order(function: &AggregateUDF) -> bool {
    matches!(function.reverse_udf(), ReversedUDAF::Reversed(_))
}

fn lacks_order(expr: &Expr) -> bool {
    match expr {
        Expr::AggregateFunction(call) => {
            call.params.order_by.is_empty() && !call.params.distinct && depends_on_order(&call.func)
        }
        Expr::WindowFunction(call) => call.params.order_by.is_empty() && counts_positions(call),
        _ => false,
    }
}

/// With no `ORDER BY`, all rows have the same rank in any order.
fn counts_positions(call: &WindowFunction) -> bool {
    let frame = &call.params.window_frame;
    match &call.fun {
        WindowFunctionDefinition::AggregateUDF(function) => {
            depends_on_order(function) || !frame.start_bound.is_unbounded() || !frame.end_bound.is_unbounded()
        }
        function => !["rank", "dense_rank", "percent_rank", "cume_dist"].contains(&function.name()),
    }
}

fn order_calls(node: LogicalPlan, names: &Names) -> Result<Transformed<LogicalPlan>> {
    let Some(Ordered { plan, keys }) = Ordered::of(node.inputs()[0], names)? else { return Ok(Transformed::no(node)) };
    let own_columns = columns(node.schema());
    let order = |mut call: Expr| {
        let is_lacking = lacks_order(&call);
        match &mut call {
            Expr::AggregateFunction(call) if is_lacking => call.params.order_by.clone_from(&keys),
            Expr::WindowFunction(call) if is_lacking => call.params.order_by.clone_from(&keys),
            _ => return Ok(Transformed::no(call)),
        }
        Ok(Transformed::yes(call))
    };
    let ordered = match map_named(node, |expr| expr.transform_up(order))?.data {
        // The calls of one node must have the same order, which they may no longer have.
        LogicalPlan::Window(window) => window
            .window_expr
            .into_iter()
            .try_fold(plan, |input, call| Window::try_new(vec![call], Arc::new(input)).map(LogicalPlan::Window))?,
        aggregate => with_input(aggregate, plan)?,
    };
    project(ordered, own_columns).map(Transformed::yes)
}

/// Sorted rows, with a further column for each key.
pub(super) struct Ordered {
    pub(super) plan: LogicalPlan,
    pub(super) keys: Vec<SortExpr>,
}

impl Ordered {
    /// `None` if the plan's rows have no order.
    pub(super) fn of(plan: &LogicalPlan, names: &Names) -> Result<Option<Self>> {
        use LogicalPlan::{Filter, Limit, Projection, SubqueryAlias, Window};
        let input = match plan {
            LogicalPlan::Sort(sort) => return Self::of_sort(sort, names).map(Some),
            Filter(_) | Limit(_) | Projection(_) | SubqueryAlias(_) | Window(_) => Self::of(plan.inputs()[0], names)?,
            _ => None,
        };
        let Some(Self { plan: input, mut keys }) = input else { return Ok(None) };
        let plan = match plan {
            Projection(own) => {
                project(input, own.expr.iter().chain(keys.iter().map(|key| &key.expr)).cloned().collect())?
            }
            _ => with_input(plan.clone(), input)?,
        };
        for key in &mut keys {
            key.expr = added_column(&plan, &key.expr.qualified_name().1)?;
        }
        Ok(Some(Self { plan, keys }))
    }

    /// Each key is computed once, below the sort, which matters for `ORDER BY random()`.
    fn of_sort(sort: &Sort, names: &Names) -> Result<Self> {
        let named: Vec<_> = sort.expr.iter().map(|key| (names.fresh("order"), key)).collect();
        let input = extend((*sort.input).clone(), named.iter().map(|(name, key)| key.expr.clone().alias(name)))?;
        let keys = named.iter().map(|(name, key)| Ok(key.with_expr(added_column(&input, name)?)));
        let keys: Vec<_> = keys.collect::<Result<_>>()?;
        let plan = LogicalPlan::Sort(Sort { expr: keys.clone(), input: Arc::new(input), fetch: sort.fetch });
        Ok(Self { plan, keys })
    }
}

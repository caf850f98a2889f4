//! The keys of sorts, groups and windows. DataFusion goes by their bits, which can differ for equal values.

use arrow::datatypes::{DataType, IntervalUnit};
use datafusion::common::DFSchema;
use datafusion::common::tree_node::Transformed;
use datafusion::error::Result;
use datafusion::logical_expr::{Distinct, Expr, ExprSchemable, LogicalPlan, SortExpr};

use super::intervals::{comparable, is_interval};
use super::scalar::Safeguard;
use crate::rewrite::nodes::map_named;

/// Those that a node has outside any call.
pub(super) fn guard_node(mut node: LogicalPlan, schema: &DFSchema) -> Result<LogicalPlan> {
    match &mut node {
        LogicalPlan::Sort(sort) => {
            // The order of rows that tie on the last key is open anyway.
            let last = sort.expr.len().saturating_sub(1);
            let (leading, last) = sort.expr.split_at_mut(last);
            guard_order(leading, schema);
            last.iter_mut().for_each(|key| key.expr = comparable(std::mem::take(&mut key.expr), schema));
        }
        LogicalPlan::Distinct(Distinct::On(distinct)) => {
            let order = distinct.sort_expr.iter_mut().flatten().map(|key| &mut key.expr);
            order.chain(&mut distinct.on_expr).for_each(|key| *key = sortable(std::mem::take(key), schema));
        }
        LogicalPlan::Join(join) => {
            for key in join.on.iter_mut().flat_map(|(left, right)| [left, right]) {
                *key = comparable(std::mem::take(key), schema);
            }
        }
        LogicalPlan::Aggregate(aggregate) if aggregate.group_expr.iter().any(|key| is_interval(key, schema)) => {
            let keys = aggregate.group_expr.clone();
            let guard = |expr: Expr| match keys.contains(&expr) && is_interval(&expr, schema) {
                true => Ok(Transformed::yes(canonical(expr.unalias(), schema))),
                false => Ok(Transformed::no(expr)),
            };
            return Ok(map_named(node, guard)?.data);
        }
        _ => {}
    }
    Ok(node)
}

pub(super) fn guard_order(keys: &mut [SortExpr], schema: &DFSchema) {
    keys.iter_mut().for_each(|key| key.expr = sortable(std::mem::take(&mut key.expr), schema));
}

/// `round(-0.1)` is `-0.0`, which would come before `0.0` and not tie with it.
pub(super) fn sortable(key: Expr, schema: &DFSchema) -> Expr {
    if is_float(&key, schema) { Safeguard::UnsignedZero.around(key.unalias()) } else { comparable(key, schema) }
}

/// The arguments of a distinct aggregate, and the parts of a tuple among them.
pub(super) fn guard_distinct(arguments: &mut [Expr], schema: &DFSchema) {
    for argument in arguments {
        match argument {
            Expr::ScalarFunction(tuple) if tuple.name() == "struct" => guard_distinct(&mut tuple.args, schema),
            _ => *argument = canonical(std::mem::take(argument), schema),
        }
    }
}

/// One bit pattern for values that are equal.
pub(super) fn canonical(value: Expr, schema: &DFSchema) -> Expr {
    match value.get_type(schema) {
        Ok(DataType::Float32 | DataType::Float64 | DataType::Interval(IntervalUnit::MonthDayNano)) => {
            Safeguard::Canonical.around(value)
        }
        _ => value,
    }
}

pub(super) fn is_float(value: &Expr, schema: &DFSchema) -> bool {
    matches!(value.get_type(schema), Ok(DataType::Float32 | DataType::Float64))
}

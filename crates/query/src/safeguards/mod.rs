//! Replaces the operations with which DataFusion would silently give a wrong value.
//!
//! A replacement has the name and the type of what it replaces, so the rest of the plan stays as it is.

mod collecting;
mod intervals;
mod keys;
mod moving;
mod operands;
mod scalar;
mod wide;

use std::sync::Arc;

use datafusion::common::DFSchema;
use datafusion::common::tree_node::{Transformed, TreeNode};
use datafusion::error::Result;
use datafusion::execution::FunctionRegistry;
use datafusion::logical_expr::expr::{AggregateFunction, WindowFunction};
use datafusion::logical_expr::{
    AggregateUDF, BinaryExpr, Expr, ExprSchemable, LogicalPlan, Operator, WindowFrameUnits, WindowFunctionDefinition,
};
pub(crate) use intervals::storable;
pub(crate) use operands::Operands;
use scalar::Safeguard;
pub(crate) use scalar::{ONE_ROW_ONLY, as_written, only_value, pinned};

use crate::engine;
use crate::rewrite::nodes::{input_schema, map_named};

/// Runs once types are known and before constants are folded, since folding would wrap around too.
pub(crate) fn apply(plan: LogicalPlan) -> Result<LogicalPlan> {
    let guarded = plan.transform_up_with_subqueries(|node| {
        let schema = input_schema(&node);
        map_named(keys::guard_node(node, &schema)?, |expr| guard(expr, &schema))
    })?;
    Ok(guarded.data)
}

fn guard(expr: Expr, schema: &DFSchema) -> Result<Transformed<Expr>> {
    let is_whole = |operand: &Expr| operand.get_type(schema).is_ok_and(|found| found.is_integer());
    let is_float = |operand: &Expr| keys::is_float(operand, schema);
    expr.transform_down(|part| {
        Ok(Transformed::yes(match part {
            Expr::BinaryExpr(BinaryExpr {
                left,
                op: op @ (Operator::Plus | Operator::Minus | Operator::Multiply),
                right,
            }) if is_whole(&right) && is_whole(&left) => Safeguard::Arithmetic(op).call(vec![*left, *right]),
            Expr::Negative(operand) if is_whole(&operand) => Safeguard::Negation.call(vec![*operand]),
            Expr::AggregateFunction(call) => Expr::AggregateFunction(guard_aggregate(call, schema)?),
            Expr::WindowFunction(call) => guard_window(*call, schema)?.into(),
            Expr::ScalarFunction(mut call) if call.name() == "nullif" && is_float(&call.args[0]) => {
                call.args = call.args.into_iter().map(|value| Safeguard::UnsignedZero.around(value)).collect();
                Expr::ScalarFunction(call)
            }
            other => return intervals::guard(other, schema),
        }))
    })
}

fn guard_aggregate(mut call: AggregateFunction, schema: &DFSchema) -> Result<AggregateFunction> {
    let given = &mut call.params;
    // A distinct call must be ordered by its very argument, and a percentile is taken of its key.
    if !given.order_by.is_empty() && !call.func.supports_within_group_clause() {
        match given.args.first_mut() {
            _ if !given.distinct => keys::guard_order(&mut given.order_by, schema),
            Some(value) if keys::is_float(value, schema) => {
                *value = keys::sortable(std::mem::take(value), schema);
                keys::guard_order(&mut given.order_by, schema);
            }
            _ => {}
        }
    }
    if call.func.name() == "string_agg" && !given.order_by.is_empty() {
        call.func = collecting::replace(&call.func).unwrap_or(call.func);
    }
    call.func = by_length(call.func, &mut given.args, schema)?;
    if given.distinct && given.order_by.is_empty() {
        keys::guard_distinct(&mut given.args, schema);
    }
    let [argument] = given.args.as_slice() else { return Ok(call) };
    let data_type = argument.get_type(schema)?;
    Ok(AggregateFunction { func: wide::replace(&call.func, &data_type).unwrap_or(call.func), ..call })
}

fn guard_window(mut call: WindowFunction, schema: &DFSchema) -> Result<WindowFunction> {
    let given = &mut call.params;
    for key in &mut given.partition_by {
        *key = keys::canonical(intervals::comparable(std::mem::take(key), schema), schema);
    }
    // A RANGE is measured in its key's own type.
    let is_measured = |key: &Expr| {
        given.window_frame.units == WindowFrameUnits::Range
            && !given.window_frame.free_range()
            && intervals::is_interval(key, schema)
    };
    if !given.order_by.iter().any(|key| is_measured(&key.expr)) {
        keys::guard_order(&mut given.order_by, schema);
    }
    let WindowFunctionDefinition::AggregateUDF(function) = call.fun else { return Ok(call) };
    let mut function = by_length(function, &mut given.args, schema)?;
    if given.distinct {
        keys::guard_distinct(&mut given.args, schema);
    }
    if let [argument] = given.args.as_slice() {
        let (data_type, is_moving) = (argument.get_type(schema)?, !given.window_frame.start_bound.is_unbounded());
        let moving = || moving::replace(&function, &data_type).filter(|_| is_moving && !given.distinct);
        let replacement = wide::replace(&function, &data_type).or_else(moving);
        function = replacement.unwrap_or(function);
    }
    call.fun = WindowFunctionDefinition::AggregateUDF(collecting::replace(&function).unwrap_or(function));
    Ok(call)
}

/// The least or greatest of intervals is that with the least or greatest length.
fn by_length(function: Arc<AggregateUDF>, arguments: &mut Vec<Expr>, schema: &DFSchema) -> Result<Arc<AggregateUDF>> {
    match (function.name(), arguments.as_mut_slice()) {
        (name @ ("min" | "max"), [value]) if intervals::is_interval(value, schema) => {
            let length = intervals::comparable(value.clone(), schema);
            arguments.push(length);
            engine::state().udaf(&format!("arg_{name}"))
        }
        ("arg_min" | "arg_max", [_, key]) => {
            *key = intervals::comparable(std::mem::take(key), schema);
            Ok(function)
        }
        _ => Ok(function),
    }
}

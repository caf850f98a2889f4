//! Which expressions can fail on some rows.

use arrow::datatypes::DataType;
use arrow::datatypes::TimeUnit::Microsecond;
use datafusion::common::tree_node::{Transformed, TreeNode};
use datafusion::common::{DFSchema, ScalarValue};
use datafusion::functions::expr_fn::nullif;
use datafusion::logical_expr::{BinaryExpr, Cast, Expr, ExprSchemable, Operator, binary_expr, lit, try_cast};

use crate::rewrite::nodes::any_part;

/// Functions that refuse ordinary values.
const CHOOSY: [&str; 5] = ["factorial", "make_date", "make_time", "only_value", "sqrt"];
/// Functions that refuse a text that they cannot read, by the start of their names.
const READERS: [&str; 4] = ["arrow_cast", "strptime", "to_date", "to_time"];

/// Whether it can fail on ordinary values, as a division or a cast of text does. An overflow is not likely.
pub(crate) fn is_likely_to_fail(expr: &Expr, schema: &DFSchema) -> bool {
    any_part(expr, |part| match part {
        Expr::BinaryExpr(BinaryExpr { op: Operator::Divide | Operator::Modulo, right, .. }) => {
            varies(right) && !is_never_zero(right) && !type_of(right, schema).is_floating()
        }
        Expr::Cast(Cast { expr, field }) if varies(expr) => match (type_of(expr, schema), field.data_type()) {
            (from, to) if from.is_string() => !to.is_string(),
            (from, to) => from.is_floating() && to.is_integer(),
        },
        Expr::ScalarFunction(call) if READERS.iter().any(|name| call.name().starts_with(name)) => {
            call.args.first().is_some_and(|text| varies(text) && type_of(text, schema).is_string())
        }
        Expr::ScalarFunction(call) => CHOOSY.contains(&call.name()) && varies(part),
        _ => false,
    })
}

/// Whether it can fail at all. Any function may.
pub(super) fn can_fail(expr: &Expr, schema: &DFSchema) -> bool {
    any_part(expr, |part| match part {
        Expr::BinaryExpr(binary) => {
            (binary.op.is_numerical_operators() && !type_of(part, schema).is_floating())
                || (!binary.op.is_logic_operator() && !binary.op.supports_propagation() && varies(&binary.right))
        }
        Expr::Cast(Cast { expr, field }) => !always_fits(&type_of(expr, schema), field.data_type()),
        Expr::ScalarFunction(_) | Expr::HigherOrderFunction(_) => true,
        _ => false,
    })
}

/// Whether the optimiser must not test the condition on other rows than those that reach it.
///
/// That holds for `random() < 0.1` too.
/// A possible key of a join is left to it, as is an `IN` or `EXISTS`, since it makes joins only of those in a filter.
pub(crate) fn must_stay_in_place(condition: &Expr, schema: &DFSchema) -> bool {
    let tests_a_subquery = any_part(condition, |part| matches!(part, Expr::InSubquery(_) | Expr::Exists(_)));
    let is_risky = condition.is_volatile() || is_likely_to_fail(condition, schema);
    is_risky && !tests_a_subquery && !equates_two_tables(condition)
}

pub(super) fn equates_two_tables(condition: &Expr) -> bool {
    let Expr::BinaryExpr(BinaryExpr { left, op: Operator::Eq | Operator::IsNotDistinctFrom, right }) = condition else {
        return false;
    };
    let (left, right) = (left.column_refs(), right.column_refs());
    let shares_a_table = left.iter().any(|a| right.iter().any(|b| a.relation.is_some() && a.relation == b.relation));
    !left.is_empty() && !right.is_empty() && !shares_a_table && !condition.is_volatile()
}

/// A condition that cannot fail, and drops only rows that `condition` would drop. It can run on the map side.
pub(super) fn lenient(condition: &Expr, schema: &DFSchema) -> Option<Expr> {
    let null_for_failure = |part: Expr| match part {
        _ if !is_likely_to_fail(&part, schema) => Ok(Transformed::no(part)),
        Expr::Cast(Cast { expr, field }) => Ok(Transformed::yes(try_cast(*expr, field.data_type().clone()))),
        Expr::BinaryExpr(BinaryExpr { left, op: op @ (Operator::Divide | Operator::Modulo), right }) => {
            let zero = lit(ScalarValue::new_zero(&right.get_type(schema)?)?);
            Ok(Transformed::yes(binary_expr(*left, op, nullif(*right, zero))))
        }
        _ => Ok(Transformed::no(part)),
    };
    let lenient = condition.clone().transform_up(null_for_failure).ok().filter(|changed| changed.transformed)?.data;
    (!is_likely_to_fail(&lenient, schema) && !lenient.is_volatile()).then(|| lenient.is_not_false())
}

fn varies(expr: &Expr) -> bool {
    expr.any_column_refs() || expr.contains_outer()
}

fn is_never_zero(divisor: &Expr) -> bool {
    match divisor {
        Expr::Cast(Cast { expr, .. }) => expr.as_literal().is_none() && is_never_zero(expr),
        Expr::ScalarFunction(call) if call.name() == "nullif" => {
            let mut excluded = &call.args[1];
            while let Expr::Cast(Cast { expr, .. }) = excluded {
                excluded = expr;
            }
            excluded
                .as_literal()
                .is_some_and(|value| ScalarValue::new_zero(&value.data_type()).is_ok_and(|zero| zero == *value))
        }
        _ => false,
    }
}

fn always_fits(from: &DataType, to: &DataType) -> bool {
    let is_widened =
        from.is_signed_integer() && to.is_signed_integer() && from.primitive_width() <= to.primitive_width();
    let is_a_moment = from.is_temporal() && matches!(to, DataType::Date32 | DataType::Timestamp(Microsecond, _));
    to.is_string() || is_widened || is_a_moment || (from.is_numeric() && to.is_floating())
}

fn type_of(expr: &Expr, schema: &DFSchema) -> DataType {
    expr.get_type(schema).unwrap_or(DataType::Null)
}

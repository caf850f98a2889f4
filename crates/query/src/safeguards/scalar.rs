//! Functions that stand in for operators, or are put around an operand.

use std::sync::Arc;

use arrow::array::{ArrayRef, AsArray};
use arrow::compute::kernels::numeric;
use arrow::compute::max;
use arrow::datatypes::{DataType, Field, FieldRef, Float32Type, Float64Type, Int64Type};
use arrow::error::ArrowError;
use datafusion::common::{ScalarValue, exec_datafusion_err, exec_err, internal_err};
use datafusion::error::Result;
use datafusion::logical_expr::{
    ColumnarValue, Expr, Operator, ReturnFieldArgs, ScalarFunctionArgs, ScalarUDF, ScalarUDFImpl, Signature,
    Volatility, binary_expr, cast,
};
use datafusion::physical_expr_common::datum::apply;

use super::intervals;

#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Safeguard {
    /// `+`, `-` or `*` of whole numbers, which fails where DataFusion's wraps around.
    Arithmetic(Operator),
    Negation,
    /// One bit pattern for values that are equal, for what compares bits.
    Canonical,
    /// `0.0` for `-0.0`. A NaN keeps its sign, and so its place in a sort.
    UnsignedZero,
    /// That of an interval.
    Length,
    /// The cast of a duration, as in `date + days`. DataFusion's ends at 292 years.
    AsInterval,
    /// A subquery's value, if the number of its rows allows.
    OnlyValue,
    /// Its operand. It claims to be volatile, so that DataFusion leaves what uses it in its place.
    Pinned,
}

pub(crate) const ONE_ROW_ONLY: &str =
    "a subquery that is used as a value gave more than one row; use an aggregate, or ORDER BY … LIMIT 1";

impl Safeguard {
    pub(super) fn call(self, arguments: Vec<Expr>) -> Expr {
        let volatility = if self == Self::Pinned { Volatility::Volatile } else { Volatility::Immutable };
        let signature = Signature::any(arguments.len(), volatility);
        ScalarUDF::new_from_impl(StandIn { safeguard: self, signature }).call(arguments)
    }

    /// Leaves an operand that has this safeguard already.
    pub(super) fn around(self, operand: Expr) -> Expr {
        if Self::of(&operand) == Some(self) { operand } else { self.call(vec![operand]) }
    }

    fn of(expr: &Expr) -> Option<Self> {
        let Expr::ScalarFunction(call) = expr else { return None };
        Some(call.func.inner().downcast_ref::<StandIn>()?.safeguard)
    }
}

pub(crate) fn only_value(value: Expr, rows: Expr) -> Expr {
    Safeguard::OnlyValue.call(vec![value, rows])
}

pub(crate) fn pinned(value: Expr) -> Expr {
    Safeguard::Pinned.around(value)
}

/// What the query says, if `expr` stands in for that.
pub(crate) fn as_written(expr: &Expr) -> Option<Expr> {
    let Expr::ScalarFunction(call) = expr else { return None };
    match (Safeguard::of(expr)?, call.args.as_slice()) {
        (Safeguard::Arithmetic(operator), [left, right]) => Some(binary_expr(left.clone(), operator, right.clone())),
        (Safeguard::Negation, [operand]) => Some(-operand.clone()),
        (Safeguard::AsInterval, [duration]) => Some(cast(duration.clone(), intervals::INTERVAL)),
        (_, [operand]) => Some(operand.clone()),
        _ => None,
    }
}

#[derive(Debug, PartialEq, Eq, Hash)]
struct StandIn {
    safeguard: Safeguard,
    signature: Signature,
}

impl ScalarUDFImpl for StandIn {
    fn name(&self) -> &str {
        match self.safeguard {
            Safeguard::Arithmetic(Operator::Plus) => "checked_add",
            Safeguard::Arithmetic(Operator::Minus) => "checked_subtract",
            Safeguard::Arithmetic(_) => "checked_multiply",
            Safeguard::Negation => "checked_negate",
            Safeguard::Canonical => "canonical",
            Safeguard::UnsignedZero => "unsigned_zero",
            Safeguard::Length => "interval_length",
            Safeguard::AsInterval => "as_interval",
            Safeguard::OnlyValue => "only_value",
            Safeguard::Pinned => "pinned",
        }
    }

    /// DataFusion's name for the written expression, by which the nodes above refer to it.
    fn schema_name(&self, arguments: &[Expr]) -> Result<String> {
        Ok(match (self.safeguard, arguments) {
            (Safeguard::Arithmetic(operator), [left, right]) => {
                format!("{} {operator} {}", left.schema_name(), right.schema_name())
            }
            (Safeguard::Negation, [operand]) => format!("(- {})", operand.schema_name()),
            (Safeguard::Length | Safeguard::OnlyValue, [operand, ..]) => {
                format!("{}({})", self.name(), operand.schema_name())
            }
            (_, [operand]) => operand.schema_name().to_string(),
            _ => return internal_err!("{} got {} arguments", self.name(), arguments.len()),
        })
    }

    fn signature(&self) -> &Signature {
        &self.signature
    }

    /// The optimiser may put an untyped null in an operand's place.
    fn return_type(&self, types: &[DataType]) -> Result<DataType> {
        Ok(match self.safeguard {
            Safeguard::Length => intervals::LENGTH,
            Safeguard::AsInterval => intervals::INTERVAL,
            Safeguard::OnlyValue => types[0].clone(),
            _ => types.iter().find(|given| !given.is_null()).cloned().unwrap_or(DataType::Null),
        })
    }

    fn return_field_from_args(&self, call: ReturnFieldArgs) -> Result<FieldRef> {
        let types: Vec<_> = call.arg_fields.iter().map(|field| field.data_type().clone()).collect();
        let is_nullable = call.arg_fields.iter().any(|field| field.is_nullable());
        Ok(Arc::new(Field::new(self.name(), self.return_type(&types)?, is_nullable)))
    }

    fn is_strict(&self) -> bool {
        true
    }

    fn invoke_with_args(&self, call: ScalarFunctionArgs) -> Result<ColumnarValue> {
        let data_type = call.return_type();
        if call.args.iter().any(|operand| operand.data_type().is_null()) {
            return Ok(ColumnarValue::Scalar(ScalarValue::try_from(data_type)?));
        }
        let outcome = match (self.safeguard, call.args.as_slice()) {
            (Safeguard::Arithmetic(Operator::Plus), [left, right]) => apply(left, right, numeric::add),
            (Safeguard::Arithmetic(Operator::Minus), [left, right]) => apply(left, right, numeric::sub),
            (Safeguard::Arithmetic(Operator::Multiply), [left, right]) => apply(left, right, numeric::mul),
            (Safeguard::Negation, [operand]) => {
                numeric::neg(&operand.to_array(call.number_rows)?).map(ColumnarValue::Array).map_err(Into::into)
            }
            (Safeguard::Canonical | Safeguard::UnsignedZero, [operand]) => {
                Ok(canonical(&operand.to_array(call.number_rows)?, self.safeguard == Safeguard::Canonical).into())
            }
            (Safeguard::Length, [operand]) => Ok(intervals::lengths(&operand.to_array(call.number_rows)?)?.into()),
            (Safeguard::OnlyValue, [value, rows]) => {
                match max(rows.to_array(call.number_rows)?.as_primitive::<Int64Type>()) {
                    Some(2..) => exec_err!("{ONE_ROW_ONLY}"),
                    _ => Ok(value.clone()),
                }
            }
            (Safeguard::AsInterval, [duration]) => {
                Ok(intervals::of_durations(&duration.to_array(call.number_rows)?)?.into())
            }
            (Safeguard::Pinned, [operand]) => Ok(operand.clone()),
            _ => internal_err!("{} got {} arguments", self.name(), call.args.len()),
        };
        outcome.map_err(|error| match crate::error::find_cause(&error) {
            Some(ArrowError::ArithmeticOverflow(cause)) => {
                let operation = cause.trim_start_matches("Overflow happened on: ");
                let wider = if data_type.primitive_width() < Some(8) { "BIGINT" } else { "DECIMAL(38, 0) or DOUBLE" };
                exec_datafusion_err!("{operation} overflows {data_type}; cast an operand to {wider} first")
            }
            _ => error,
        })
    }
}

fn canonical(values: &ArrayRef, has_one_nan: bool) -> ArrayRef {
    let of_number = |number: f64| if has_one_nan && number.is_nan() { f64::NAN } else { number + 0.0 };
    match values.data_type() {
        DataType::Float64 => Arc::new(values.as_primitive::<Float64Type>().unary::<_, Float64Type>(of_number)),
        DataType::Float32 => {
            let of_number = |number: f32| of_number(number.into()) as f32;
            Arc::new(values.as_primitive::<Float32Type>().unary::<_, Float32Type>(of_number))
        }
        _ => intervals::in_whole_days(values),
    }
}

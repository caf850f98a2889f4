//! `percentile_cont` at full precision. DataFusion's rounds the interpolation's weight down to six digits.

use std::sync::Arc;

use arrow::array::{Array, ArrayRef, AsArray, Float64Array};
use arrow::datatypes::{DataType, FieldRef, Float64Type};
use datafusion::common::utils::SingleRowListArrayBuilder;
use datafusion::common::{ScalarValue, exec_err, plan_err};
use datafusion::error::Result;
use datafusion::logical_expr::function::{AccumulatorArgs, AggregateFunctionSimplification, StateFieldsArgs};
use datafusion::logical_expr::utils::AggregateOrderSensitivity;
use datafusion::logical_expr::{Accumulator, AggregateUDF, AggregateUDFImpl, Expr, Signature, Volatility, lit};

use super::median::interpolated_time;
use super::tallied::{fraction_type, quantile_type};
use super::tally::{self, Reading, Tally, constant_fractions, shaped};

pub(super) fn percentile_cont() -> Arc<AggregateUDF> {
    let signature = Signature::user_defined(Volatility::Immutable);
    Arc::new(AggregateUDF::new_from_impl(PercentileCont { signature, aliases: vec!["quantile_cont".to_owned()] }))
}

#[derive(Debug, PartialEq, Eq, Hash)]
struct PercentileCont {
    signature: Signature,
    aliases: Vec<String>,
}

impl AggregateUDFImpl for PercentileCont {
    fn name(&self) -> &str {
        "percentile_cont"
    }

    fn aliases(&self) -> &[String] {
        &self.aliases
    }

    fn signature(&self) -> &Signature {
        &self.signature
    }

    fn coerce_types(&self, types: &[DataType]) -> Result<Vec<DataType>> {
        let value = |given: &DataType| (given.is_numeric() || given.is_null()).then_some(DataType::Float64);
        match types {
            [given, fraction]
                if let Some(value) = value(given).or_else(|| interpolated_time(given))
                    && let Some(fraction) = fraction_type(fraction) =>
            {
                Ok(vec![value, fraction])
            }
            _ => plan_err!(
                "percentile_cont takes numbers, dates or times, as in percentile_cont(0.25) WITHIN GROUP (ORDER BY x)"
            ),
        }
    }

    fn return_type(&self, types: &[DataType]) -> Result<DataType> {
        Ok(quantile_type(types))
    }

    fn supports_within_group_clause(&self) -> bool {
        true
    }

    fn order_sensitivity(&self) -> AggregateOrderSensitivity {
        AggregateOrderSensitivity::Insensitive
    }

    /// The rows need no sorting, once a descending order has been turned into the opposite fraction.
    fn simplify(&self) -> Option<AggregateFunctionSimplification> {
        Some(Box::new(|mut call, _| {
            let order = std::mem::take(&mut call.params.order_by);
            if order.first().is_some_and(|key| !key.asc) {
                call.params.args[1] = opposite(&call.params.args[1]);
            }
            Ok(Expr::AggregateFunction(call))
        }))
    }

    fn state_fields(&self, args: StateFieldsArgs) -> Result<Vec<FieldRef>> {
        if args.input_fields[0].data_type().is_temporal() {
            return Ok(tally::state_fields(&args));
        }
        let values = DataType::new_list(DataType::Float64, true);
        Ok(super::state_fields(&args, [("values", values), ("fraction", DataType::Float64)]))
    }

    fn accumulator(&self, args: AccumulatorArgs) -> Result<Box<dyn Accumulator>> {
        let fractions = || constant_fractions(self.name(), &args);
        if args.expr_fields[0].data_type().is_temporal() {
            return Tally::boxed(Reading::Continuous(fractions()?), false, &args);
        }
        let listed = args.return_type().is_list().then(fractions).transpose()?;
        Ok(Box::new(Percentile { values: Vec::new(), fraction: None, listed, is_distinct: args.is_distinct }))
    }
}

fn opposite(fractions: &Expr) -> Expr {
    let Some(ScalarValue::List(list)) = fractions.as_literal() else { return lit(1.0) - fractions.clone() };
    let opposites = list.values().as_primitive::<Float64Type>().unary::<_, Float64Type>(|fraction| 1.0 - fraction);
    lit(SingleRowListArrayBuilder::new(Arc::new(opposites)).build_list_scalar())
}

#[derive(Debug)]
struct Percentile {
    values: Vec<f64>,
    /// A single fraction may differ from group to group, so it comes with the rows.
    fraction: Option<f64>,
    listed: Option<Vec<f64>>,
    is_distinct: bool,
}

impl Percentile {
    fn note_fractions(&mut self, fractions: &ArrayRef) -> Result<()> {
        for fraction in numbers(fractions) {
            if !(0.0..=1.0).contains(&fraction) || *self.fraction.get_or_insert(fraction) != fraction {
                return exec_err!("percentile_cont needs one fraction from 0 to 1 for a group, and got {fraction}");
            }
        }
        Ok(())
    }
}

impl Accumulator for Percentile {
    fn update_batch(&mut self, arguments: &[ArrayRef]) -> Result<()> {
        self.values.extend(numbers(&arguments[0]));
        if self.listed.is_some() { Ok(()) } else { self.note_fractions(&arguments[1]) }
    }

    fn supports_retract_batch(&self) -> bool {
        true
    }

    fn retract_batch(&mut self, arguments: &[ArrayRef]) -> Result<()> {
        for gone in numbers(&arguments[0]) {
            if let Some(index) = self.values.iter().position(|value| value.to_bits() == gone.to_bits()) {
                self.values.swap_remove(index);
            }
        }
        Ok(())
    }

    fn state(&mut self) -> Result<Vec<ScalarValue>> {
        let values = Arc::new(Float64Array::from(std::mem::take(&mut self.values)));
        Ok(vec![SingleRowListArrayBuilder::new(values).build_list_scalar(), self.fraction.into()])
    }

    fn merge_batch(&mut self, states: &[ArrayRef]) -> Result<()> {
        for values in states[0].as_list::<i32>().iter().flatten() {
            self.values.extend(numbers(&values));
        }
        self.note_fractions(&states[1])
    }

    fn evaluate(&mut self) -> Result<ScalarValue> {
        let mut distinct = self.is_distinct.then(|| self.values.clone());
        if let Some(distinct) = &mut distinct {
            distinct.sort_by(f64::total_cmp);
            distinct.dedup();
        }
        let values = distinct.as_mut().unwrap_or(&mut self.values);
        let Some(fractions) = &self.listed else {
            return Ok(self.fraction.and_then(|fraction| interpolate(values, fraction)).into());
        };
        let list = DataType::new_list(DataType::Float64, true);
        if values.is_empty() {
            return ScalarValue::try_from(list);
        }
        let results: Float64Array = fractions.iter().map(|&fraction| interpolate(values, fraction)).collect();
        shaped(Arc::new(results), &list, true)
    }

    fn size(&self) -> usize {
        size_of_val(self) + self.values.capacity() * size_of::<f64>()
    }
}

fn numbers(array: &dyn Array) -> impl Iterator<Item = f64> {
    array.as_primitive::<Float64Type>().iter().flatten()
}

fn interpolate(values: &mut [f64], fraction: f64) -> Option<f64> {
    let position = fraction * values.len().checked_sub(1)? as f64;
    let (_, &mut lower, above) = values.select_nth_unstable_by(position as usize, f64::total_cmp);
    Some(match above.iter().copied().min_by(f64::total_cmp) {
        Some(upper) if position.fract() > 0.0 && upper != lower => lower + (upper - lower) * position.fract(),
        _ => lower,
    })
}

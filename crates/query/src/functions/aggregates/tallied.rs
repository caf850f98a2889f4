//! `mode` and `percentile_disc`, of values of any type.

use std::sync::Arc;

use arrow::datatypes::{DataType, FieldRef};
use datafusion::common::plan_err;
use datafusion::error::Result;
use datafusion::logical_expr::function::{AccumulatorArgs, AggregateFunctionSimplification, StateFieldsArgs};
use datafusion::logical_expr::utils::AggregateOrderSensitivity;
use datafusion::logical_expr::{Accumulator, AggregateUDF, AggregateUDFImpl, Expr, Signature, Volatility};

use super::tally::{self, Reading, Tally, constant_fractions};

pub(super) const NAMES: [&str; 3] = ["mode", "percentile_disc", "quantile_disc"];

pub(super) fn functions() -> impl Iterator<Item = Arc<AggregateUDF>> {
    NAMES.into_iter().map(|name| function(name, false))
}

fn function(name: &'static str, is_descending: bool) -> Arc<AggregateUDF> {
    Arc::new(Tallied { name, is_descending, signature: Signature::user_defined(Volatility::Immutable) }.into())
}

/// Whether the call was written with `WITHIN GROUP (ORDER BY … DESC)`.
pub(crate) fn is_descending(function: &AggregateUDF) -> bool {
    function.inner().downcast_ref::<Tallied>().is_some_and(|tallied| tallied.is_descending)
}

/// What a fraction, or a list of them, is cast to.
pub(super) fn fraction_type(given: &DataType) -> Option<DataType> {
    match given {
        DataType::List(item) => item.data_type().is_numeric().then(|| DataType::new_list(DataType::Float64, true)),
        _ => (given.is_numeric() || given.is_null()).then_some(DataType::Float64),
    }
}

/// A list of fractions gives a list of values.
pub(super) fn quantile_type(types: &[DataType]) -> DataType {
    let is_list = types.get(1).is_some_and(DataType::is_list);
    if is_list { DataType::new_list(types[0].clone(), true) } else { types[0].clone() }
}

#[derive(Debug, PartialEq, Eq, Hash)]
struct Tallied {
    name: &'static str,
    is_descending: bool,
    signature: Signature,
}

impl AggregateUDFImpl for Tallied {
    fn name(&self) -> &str {
        self.name
    }

    fn signature(&self) -> &Signature {
        &self.signature
    }

    fn coerce_types(&self, types: &[DataType]) -> Result<Vec<DataType>> {
        match (self.name, types) {
            ("mode", [_]) => Ok(types.to_vec()),
            ("mode", _) => plan_err!("`mode` takes one value"),
            (_, [value, fraction]) if let Some(fraction) = fraction_type(fraction) => Ok(vec![value.clone(), fraction]),
            (name, _) => {
                plan_err!("`{name}` takes a value and a fraction, as in {name}(0.25) WITHIN GROUP (ORDER BY x)")
            }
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

    /// The rows need no sorting, once the function knows the direction.
    fn simplify(&self) -> Option<AggregateFunctionSimplification> {
        let name = self.name;
        Some(Box::new(move |mut call, _| {
            if let Some(key) = std::mem::take(&mut call.params.order_by).first() {
                call.func = function(name, !key.asc);
            }
            Ok(Expr::AggregateFunction(call))
        }))
    }

    fn state_fields(&self, call: StateFieldsArgs) -> Result<Vec<FieldRef>> {
        Ok(tally::state_fields(&call))
    }

    fn accumulator(&self, call: AccumulatorArgs) -> Result<Box<dyn Accumulator>> {
        let is_mode = self.name == "mode";
        let reading = if is_mode { Reading::Mode } else { Reading::Discrete(constant_fractions(self.name, &call)?) };
        Tally::boxed(reading, self.is_descending, &call)
    }
}

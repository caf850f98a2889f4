//! DataFusion's `median`, extended to dates, times and durations.

use std::sync::Arc;

use arrow::datatypes::{DataType, FieldRef, TimeUnit};
use datafusion::common::plan_err;
use datafusion::error::Result;
use datafusion::functions_aggregate::median::median_udaf;
use datafusion::logical_expr::function::{AccumulatorArgs, StateFieldsArgs};
use datafusion::logical_expr::utils::AggregateOrderSensitivity;
use datafusion::logical_expr::{Accumulator, AggregateUDF, AggregateUDFImpl, GroupsAccumulator, Signature, Volatility};

use super::tally::{self, Reading, Tally};

pub(super) fn median() -> Arc<AggregateUDF> {
    Arc::new(Median { signature: Signature::user_defined(Volatility::Immutable) }.into())
}

/// The type in which a point between two such values is given. That of two dates is a timestamp.
pub(super) fn interpolated_time(given: &DataType) -> Option<DataType> {
    match given {
        DataType::Date32 | DataType::Date64 => Some(DataType::Timestamp(TimeUnit::Microsecond, None)),
        DataType::Timestamp(_, zone) => Some(DataType::Timestamp(TimeUnit::Microsecond, zone.clone())),
        DataType::Time32(_) | DataType::Time64(_) => Some(DataType::Time64(TimeUnit::Microsecond)),
        DataType::Duration(_) => Some(given.clone()),
        _ => None,
    }
}

#[derive(Debug, PartialEq, Eq, Hash)]
struct Median {
    signature: Signature,
}

impl AggregateUDFImpl for Median {
    fn name(&self) -> &str {
        "median"
    }

    fn signature(&self) -> &Signature {
        &self.signature
    }

    fn coerce_types(&self, types: &[DataType]) -> Result<Vec<DataType>> {
        match types {
            [DataType::Dictionary(_, values)] => self.coerce_types(std::slice::from_ref(values)),
            [only] if only.is_integer() || only.is_null() => Ok(vec![DataType::Float64]),
            [only] if only.is_numeric() => Ok(types.to_vec()),
            [only] if let Some(time) = interpolated_time(only) => Ok(vec![time]),
            _ => plan_err!("`median` takes one number, date or time; for other values, use quantile_disc(x, 0.5)"),
        }
    }

    fn return_type(&self, types: &[DataType]) -> Result<DataType> {
        if types[0].is_temporal() { Ok(types[0].clone()) } else { median_udaf().return_type(types) }
    }

    fn order_sensitivity(&self) -> AggregateOrderSensitivity {
        AggregateOrderSensitivity::Insensitive
    }

    fn state_fields(&self, call: StateFieldsArgs) -> Result<Vec<FieldRef>> {
        if call.return_type().is_temporal() { Ok(tally::state_fields(&call)) } else { median_udaf().state_fields(call) }
    }

    fn accumulator(&self, call: AccumulatorArgs) -> Result<Box<dyn Accumulator>> {
        if call.return_type().is_temporal() {
            return Tally::boxed(Reading::Continuous(vec![0.5]), false, &call);
        }
        median_udaf().accumulator(call)
    }

    fn groups_accumulator_supported(&self, call: AccumulatorArgs) -> bool {
        !call.return_type().is_temporal() && median_udaf().groups_accumulator_supported(call)
    }

    fn create_groups_accumulator(&self, call: AccumulatorArgs) -> Result<Box<dyn GroupsAccumulator>> {
        median_udaf().create_groups_accumulator(call)
    }
}

//! Aggregates that collect their values in order: `array_agg`, `string_agg` and their kin.
//!
//! To save a sort, DataFusion runs a window backwards when the rows are already in the opposite order, and these then
//! collect backwards too. It also refuses two `string_agg`s with different orders, though each can sort for itself.

use std::sync::Arc;

use arrow::datatypes::{DataType, FieldRef};
use datafusion::error::Result;
use datafusion::logical_expr::function::{AccumulatorArgs, StateFieldsArgs};
use datafusion::logical_expr::utils::AggregateOrderSensitivity;
use datafusion::logical_expr::{Accumulator, AggregateUDF, AggregateUDFImpl, Signature};

use crate::rewrite::depends_on_order;

pub(super) fn replace(function: &Arc<AggregateUDF>) -> Option<Arc<AggregateUDF>> {
    depends_on_order(function).then(|| Arc::new(AggregateUDF::new_from_impl(Collecting(Arc::clone(function)))))
}

/// It states no reverse, and needs no sorted input.
#[derive(Debug, PartialEq, Eq, Hash)]
struct Collecting(Arc<AggregateUDF>);

impl AggregateUDFImpl for Collecting {
    fn name(&self) -> &str {
        self.0.name()
    }

    fn signature(&self) -> &Signature {
        self.0.signature()
    }

    fn coerce_types(&self, types: &[DataType]) -> Result<Vec<DataType>> {
        self.0.coerce_types(types)
    }

    fn return_type(&self, types: &[DataType]) -> Result<DataType> {
        self.0.return_type(types)
    }

    fn return_field(&self, arguments: &[FieldRef]) -> Result<FieldRef> {
        self.0.return_field(arguments)
    }

    fn order_sensitivity(&self) -> AggregateOrderSensitivity {
        AggregateOrderSensitivity::SoftRequirement
    }

    fn with_beneficial_ordering(self: Arc<Self>, _: bool) -> Result<Option<Arc<dyn AggregateUDFImpl>>> {
        Ok(Some(self))
    }

    fn state_fields(&self, call: StateFieldsArgs) -> Result<Vec<FieldRef>> {
        self.0.state_fields(call)
    }

    fn accumulator(&self, call: AccumulatorArgs) -> Result<Box<dyn Accumulator>> {
        self.0.accumulator(call)
    }

    fn create_sliding_accumulator(&self, call: AccumulatorArgs) -> Result<Box<dyn Accumulator>> {
        self.0.create_sliding_accumulator(call)
    }
}

//! To save a sort, DataFusion runs a window backwards when the rows are already in the opposite order. `array_agg` and
//! `string_agg` then collect their values backwards too. A function that states no reverse is never run so.

use std::sync::Arc;

use arrow::datatypes::{DataType, FieldRef};
use datafusion::error::Result;
use datafusion::logical_expr::function::AccumulatorArgs;
use datafusion::logical_expr::{Accumulator, AggregateUDF, AggregateUDFImpl, Signature};

use crate::rewrite::depends_on_order;

pub(super) fn replace(function: &Arc<AggregateUDF>) -> Option<Arc<AggregateUDF>> {
    depends_on_order(function).then(|| Arc::new(AggregateUDF::new_from_impl(OneWay(Arc::clone(function)))))
}

#[derive(Debug, PartialEq, Eq, Hash)]
struct OneWay(Arc<AggregateUDF>);

impl AggregateUDFImpl for OneWay {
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

    fn accumulator(&self, call: AccumulatorArgs) -> Result<Box<dyn Accumulator>> {
        self.0.accumulator(call)
    }

    fn create_sliding_accumulator(&self, call: AccumulatorArgs) -> Result<Box<dyn Accumulator>> {
        self.0.create_sliding_accumulator(call)
    }
}

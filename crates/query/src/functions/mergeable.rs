//! An aggregate as two functions: `partial_f` returns the state of `f` as a struct, and `merge_f` combines such
//! states into the result. Both use the accumulators of `f`, so types, nulls and overflow stay as they were.

use std::cmp::Ordering;
use std::sync::Arc;

use arrow::datatypes::{DataType, FieldRef, Fields, Schema};
use datafusion::common::{DFSchema, ScalarValue};
use datafusion::error::Result;
use datafusion::logical_expr::expr::AggregateFunction;
use datafusion::logical_expr::function::{AccumulatorArgs, StateFieldsArgs};
use datafusion::logical_expr::{
    Accumulator, AggregateUDF, AggregateUDFImpl, ExprSchemable, GroupsAccumulator, Signature, Volatility,
};

use super::aggregates;
use super::halves::{Half, HalfAccumulator};
use super::moments::{Layout, Moments};

/// Apart from those with a [`Layout`], DataFusion's functions whose state is small and independent of the order of rows.
const MERGEABLE: [&str; 10] =
    ["count", "sum", "min", "max", "avg", "bool_and", "bool_or", "bit_and", "bit_or", "bit_xor"];

/// One call of an aggregate function that can be computed in parts.
#[derive(Debug, Clone, PartialEq, Eq, Hash)]
pub(crate) struct Mergeable {
    function: Arc<AggregateUDF>,
    arguments: Vec<FieldRef>,
    constants: Vec<Option<ScalarValue>>,
    is_distinct: bool,
    result: FieldRef,
    state: Fields,
}

impl Mergeable {
    pub(crate) fn new(call: &AggregateFunction, input: &DFSchema) -> Result<Option<Self>> {
        let (function, is_distinct) = (Arc::clone(&call.func), call.params.distinct);
        let name = function.name();
        let mut arguments = Vec::new();
        for argument in &call.params.args {
            arguments.push(argument.to_field(input)?.1);
        }
        let is_known = MERGEABLE.contains(&name)
            || (Layout::of(name).is_some() && !is_distinct)
            || arguments.first().is_some_and(|first| aggregates::is_mergeable(name, first.data_type()));
        // The state of a function of untyped nulls is not always what the function declares.
        let is_typed = arguments.iter().all(|argument| !argument.data_type().is_null());
        if !is_known || !is_typed || !call.params.order_by.is_empty() {
            return Ok(None);
        }
        let result = function.return_field(&arguments)?;
        let return_field = Arc::clone(&result);
        let declared = function.state_fields(StateFieldsArgs {
            name,
            input_fields: &arguments,
            return_field,
            ordering_fields: &[],
            is_distinct,
        })?;
        let numbered = declared.iter().enumerate();
        let state = numbered.map(|(index, field)| (**field).clone().with_name(format!("s{index}")).with_nullable(true));
        let constants = call.params.args.iter().map(|argument| argument.as_literal().cloned()).collect();
        Ok(Some(Self { state: state.collect(), function, arguments, constants, is_distinct, result }))
    }

    pub(crate) fn partial(&self) -> Arc<AggregateUDF> {
        self.half(Half::Partial, "partial")
    }

    pub(crate) fn merge(&self) -> Arc<AggregateUDF> {
        self.half(Half::Merge, "merge")
    }

    fn half(&self, half: Half, prefix: &str) -> Arc<AggregateUDF> {
        Arc::new(AggregateUDF::new_from_impl(HalfFunction {
            name: format!("{prefix}_{}", self.function.name()),
            signature: Signature::variadic_any(Volatility::Immutable),
            whole: self.clone(),
            half,
        }))
    }

    /// Calls `make` with arguments like those of the unsplit call.
    fn with_arguments<T>(&self, make: impl FnOnce(AccumulatorArgs) -> T) -> T {
        make(AccumulatorArgs {
            return_field: Arc::clone(&self.result),
            schema: &Schema::new(self.arguments.clone()),
            ignore_nulls: false,
            order_bys: &[],
            is_reversed: false,
            name: self.function.name(),
            is_distinct: self.is_distinct,
            exprs: &aggregates::arguments(&self.arguments, &self.constants),
            expr_fields: &self.arguments,
        })
    }
}

#[derive(Debug, PartialEq, Eq, Hash)]
struct HalfFunction {
    name: String,
    signature: Signature,
    whole: Mergeable,
    half: Half,
}

impl HalfFunction {
    fn moments_to_merge(&self) -> Option<&'static Layout> {
        Layout::of(self.whole.function.name()).filter(|_| self.half == Half::Merge)
    }
}

impl AggregateUDFImpl for HalfFunction {
    fn name(&self) -> &str {
        &self.name
    }

    fn signature(&self) -> &Signature {
        &self.signature
    }

    fn return_type(&self, _: &[DataType]) -> Result<DataType> {
        Ok(match self.half {
            Half::Partial => DataType::Struct(self.whole.state.clone()),
            Half::Merge => self.whole.result.data_type().clone(),
        })
    }

    fn state_fields(&self, args: StateFieldsArgs) -> Result<Vec<FieldRef>> {
        let named =
            |field: &FieldRef| Arc::new((**field).clone().with_name(format!("{}[{}]", args.name, field.name())));
        Ok(self.whole.state.iter().map(named).collect())
    }

    fn accumulator(&self, _: AccumulatorArgs) -> Result<Box<dyn Accumulator>> {
        let mut inner = self.whole.with_arguments(|args| self.whole.function.accumulator(args))?;
        if let Some(layout) = self.moments_to_merge() {
            inner = Box::new(Moments::new(layout, inner));
        }
        Ok(Box::new(HalfAccumulator { inner, half: self.half, state: self.whole.state.clone() }))
    }

    fn groups_accumulator_supported(&self, _: AccumulatorArgs) -> bool {
        self.moments_to_merge().is_none()
            && self.whole.with_arguments(|args| self.whole.function.groups_accumulator_supported(args))
    }

    fn create_groups_accumulator(&self, _: AccumulatorArgs) -> Result<Box<dyn GroupsAccumulator>> {
        let inner = match (self.whole.function.name(), self.whole.result.data_type()) {
            ("min", DataType::Utf8) => aggregates::extreme_texts(Ordering::Less),
            ("max", DataType::Utf8) => aggregates::extreme_texts(Ordering::Greater),
            _ => self.whole.with_arguments(|args| self.whole.function.create_groups_accumulator(args))?,
        };
        Ok(Box::new(HalfAccumulator { inner, half: self.half, state: self.whole.state.clone() }))
    }
}

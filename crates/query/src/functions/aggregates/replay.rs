//! `DISTINCT` and moving frames for the aggregates that lack them.
//!
//! The rows are kept here. The function's own accumulator sees each distinct row once, and starts afresh when a row
//! has left the frame.

use std::collections::VecDeque;
use std::sync::Arc;

use arrow::array::{ArrayRef, AsArray, BinaryArray};
use arrow::datatypes::{DataType, FieldRef, Schema};
use datafusion::common::ScalarValue;
use datafusion::common::utils::SingleRowListArrayBuilder;
use datafusion::error::Result;
use datafusion::logical_expr::function::{AccumulatorArgs, StateFieldsArgs};
use datafusion::logical_expr::utils::AggregateOrderSensitivity;
use datafusion::logical_expr::{Accumulator, AggregateUDF, AggregateUDFImpl, DistinctHandling, Signature};
use datafusion::physical_expr::aggregate::{AggregateExprBuilder, AggregateFunctionExpr};
use datafusion::physical_expr::expressions::Literal;
use indexmap::IndexSet;

use super::codec::Codec;

/// What a queue or a set, and an allocation, add to each row, roughly.
const BYTES_PER_ROW: usize = 56;

/// The functions whose own accumulators cannot forget a row.
const NEVER_RETRACT: [&str; 10] = [
    "any_value",
    "approx_distinct",
    "approx_median",
    "approx_percentile_cont",
    "approx_percentile_cont_with_weight",
    "bit_and",
    "bit_or",
    "bool_and",
    "bool_or",
    "string_agg",
];

pub(super) fn lacks_distinct(function: &AggregateUDF, argument_count: usize) -> bool {
    function.distinct_handling() == DistinctHandling::Unsupported || (function.name() == "count" && argument_count > 1)
}

/// DataFusion's distinct accumulators count on being evaluated once, and few can forget a row.
pub(super) fn is_needed_in_window(
    function: &AggregateUDF,
    arguments: usize,
    is_distinct: bool,
    is_moving: bool,
) -> bool {
    match function.name() {
        "count" if arguments == 1 => false,
        _ if is_distinct => function.distinct_handling() != DistinctHandling::Insensitive || is_moving,
        name => is_moving && NEVER_RETRACT.contains(&name),
    }
}

pub(super) fn around(function: Arc<AggregateUDF>) -> Arc<AggregateUDF> {
    Arc::new(Replayed(function).into())
}

#[derive(Debug, PartialEq, Eq, Hash)]
struct Replayed(Arc<AggregateUDF>);

impl Replayed {
    fn replay(&self, call: &AccumulatorArgs, is_moving: bool) -> Result<Box<dyn Accumulator>> {
        let constants: Vec<_> =
            call.exprs.iter().map(|expr| expr.downcast_ref::<Literal>().map(|given| given.value().clone())).collect();
        let plain = AggregateExprBuilder::new(Arc::clone(&self.0), super::arguments(call.expr_fields, &constants))
            .schema(Arc::new(Schema::new(call.expr_fields.to_vec())))
            .alias(call.name)
            .with_ignore_nulls(call.ignore_nulls)
            .build()?;
        Ok(Box::new(Replay {
            codec: Codec::new(call.expr_fields)?,
            inner: plain.create_accumulator()?,
            plain,
            frame: is_moving.then(VecDeque::new),
            seen: call.is_distinct.then(IndexSet::new),
            bytes: 0,
        }))
    }
}

impl AggregateUDFImpl for Replayed {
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

    fn default_value(&self, data_type: &DataType) -> Result<ScalarValue> {
        self.0.default_value(data_type)
    }

    fn order_sensitivity(&self) -> AggregateOrderSensitivity {
        self.0.order_sensitivity()
    }

    /// The optimiser may have turned the `DISTINCT` into a `GROUP BY`.
    fn state_fields(&self, call: StateFieldsArgs) -> Result<Vec<FieldRef>> {
        if !call.is_distinct {
            return self.0.state_fields(call);
        }
        Ok(super::state_fields(&call, [("rows", DataType::new_list(DataType::Binary, true))]))
    }

    fn accumulator(&self, call: AccumulatorArgs) -> Result<Box<dyn Accumulator>> {
        if call.is_distinct { self.replay(&call, false) } else { self.0.accumulator(call) }
    }

    fn create_sliding_accumulator(&self, call: AccumulatorArgs) -> Result<Box<dyn Accumulator>> {
        self.replay(&call, true)
    }
}

#[derive(Debug)]
struct Replay {
    codec: Codec,
    /// The call without `DISTINCT`.
    plain: AggregateFunctionExpr,
    inner: Box<dyn Accumulator>,
    /// Of a moving frame, oldest first.
    frame: Option<VecDeque<Box<[u8]>>>,
    /// Under `DISTINCT`, the rows that `inner` has had.
    seen: Option<IndexSet<Box<[u8]>>>,
    /// Of `seen`.
    bytes: usize,
}

impl Replay {
    fn feed<'a>(&mut self, rows: impl Iterator<Item = &'a [u8]>) -> Result<()> {
        let is_new = |row: &&[u8]| {
            let Some(seen) = &mut self.seen else { return true };
            let is_new = !seen.contains(*row) && seen.insert((*row).into());
            self.bytes += if is_new { BYTES_PER_ROW + row.len() } else { 0 };
            is_new
        };
        let arguments = self.codec.decode(rows.filter(is_new).map(Some))?;
        if arguments[0].is_empty() { Ok(()) } else { self.inner.update_batch(&arguments) }
    }
}

impl Accumulator for Replay {
    fn update_batch(&mut self, arguments: &[ArrayRef]) -> Result<()> {
        let rows = self.codec.encode(arguments)?;
        if let Some(frame) = &mut self.frame {
            frame.extend(rows.iter().map(|row| row.data().into()));
        }
        self.feed(rows.iter().map(|row| row.data()))
    }

    fn supports_retract_batch(&self) -> bool {
        self.frame.is_some()
    }

    fn retract_batch(&mut self, arguments: &[ArrayRef]) -> Result<()> {
        let mut frame = self.frame.take().unwrap_or_default();
        frame.drain(..arguments[0].len().min(frame.len()));
        self.seen.iter_mut().for_each(IndexSet::clear);
        (self.inner, self.bytes) = (self.plain.create_accumulator()?, 0);
        let outcome = self.feed(frame.iter().map(|row| &row[..]));
        self.frame = Some(frame);
        outcome
    }

    fn state(&mut self) -> Result<Vec<ScalarValue>> {
        let rows = Arc::new(BinaryArray::from_iter_values(self.seen.iter().flatten().collect::<Vec<_>>()));
        Ok(vec![SingleRowListArrayBuilder::new(rows).build_list_scalar()])
    }

    fn merge_batch(&mut self, states: &[ArrayRef]) -> Result<()> {
        states[0]
            .as_list::<i32>()
            .iter()
            .flatten()
            .try_for_each(|rows| self.feed(rows.as_binary::<i32>().iter().flatten()))
    }

    fn evaluate(&mut self) -> Result<ScalarValue> {
        self.inner.evaluate()
    }

    fn size(&self) -> usize {
        size_of_val(self) + self.bytes + self.inner.size()
    }
}

//! `arg_min`, `arg_max` and `any_value`: the value of the row that sorts first or last.
//!
//! Rows sort by their key and then by their value, so neither their order nor the split decides a tie.

use std::cmp::Ordering;
use std::collections::VecDeque;
use std::sync::Arc;

use arrow::array::ArrayRef;
use arrow::datatypes::{DataType, FieldRef};
use datafusion::common::{ScalarValue, plan_err};
use datafusion::error::Result;
use datafusion::logical_expr::function::{AccumulatorArgs, StateFieldsArgs};
use datafusion::logical_expr::utils::AggregateOrderSensitivity;
use datafusion::logical_expr::{
    Accumulator, AggregateUDF, AggregateUDFImpl, DistinctHandling, GroupsAccumulator, Signature, Volatility,
};

use super::codec::Codec;
use super::extreme_groups::{self, complete_rows};

pub(super) const NAMES: [&str; 7] = ["arg_min", "argmin", "min_by", "arg_max", "argmax", "max_by", "any_value"];

pub(super) fn functions() -> impl Iterator<Item = Arc<AggregateUDF>> {
    NAMES.into_iter().map(|name| {
        let wanted = if name.contains("max") { Ordering::Greater } else { Ordering::Less };
        Arc::new(Extreme { name, wanted, signature: Signature::user_defined(Volatility::Immutable) }.into())
    })
}

#[derive(Debug, PartialEq, Eq, Hash)]
struct Extreme {
    name: &'static str,
    /// How a better row compares with a worse one.
    wanted: Ordering,
    signature: Signature,
}

impl Extreme {
    fn best(&self, call: &AccumulatorArgs, is_moving: bool) -> Result<Box<dyn Accumulator>> {
        let codec = Codec::new(call.expr_fields.iter().rev())?;
        Ok(Box::new(Best {
            codec,
            wanted: self.wanted,
            is_moving,
            candidates: VecDeque::new(),
            added: 0,
            retracted: 0,
        }))
    }
}

impl AggregateUDFImpl for Extreme {
    fn name(&self) -> &str {
        self.name
    }

    fn signature(&self) -> &Signature {
        &self.signature
    }

    fn coerce_types(&self, types: &[DataType]) -> Result<Vec<DataType>> {
        match (self.name, types) {
            ("any_value", [_]) => Ok(types.to_vec()),
            ("any_value", _) => plan_err!("`any_value` takes one value"),
            (_, [_, _]) => Ok(types.to_vec()),
            (name, _) => plan_err!("`{name}` takes a value and a key to compare, as in {name}(id, placed)"),
        }
    }

    fn return_type(&self, types: &[DataType]) -> Result<DataType> {
        Ok(types[0].clone())
    }

    fn order_sensitivity(&self) -> AggregateOrderSensitivity {
        AggregateOrderSensitivity::Insensitive
    }

    fn distinct_handling(&self) -> DistinctHandling {
        DistinctHandling::Insensitive
    }

    /// The state is the best row's arguments, so to merge is to update.
    fn state_fields(&self, call: StateFieldsArgs) -> Result<Vec<FieldRef>> {
        let types = call.input_fields.iter().map(|field| field.data_type().clone());
        Ok(super::state_fields(&call, ["value", "key"].into_iter().zip(types)))
    }

    fn accumulator(&self, call: AccumulatorArgs) -> Result<Box<dyn Accumulator>> {
        self.best(&call, false)
    }

    fn create_sliding_accumulator(&self, call: AccumulatorArgs) -> Result<Box<dyn Accumulator>> {
        self.best(&call, true)
    }

    fn groups_accumulator_supported(&self, _: AccumulatorArgs) -> bool {
        true
    }

    fn create_groups_accumulator(&self, call: AccumulatorArgs) -> Result<Box<dyn GroupsAccumulator>> {
        Ok(extreme_groups::of_rows(Codec::new(call.expr_fields.iter().rev())?, self.wanted))
    }
}

/// For one group or one frame.
#[derive(Debug)]
struct Best {
    /// Of the arguments in reverse, so that the key comes first.
    codec: Codec,
    wanted: Ordering,
    is_moving: bool,
    /// With their positions, best first. In a moving frame, each is the best once those before it have left.
    candidates: VecDeque<(usize, Vec<u8>)>,
    added: usize,
    retracted: usize,
}

impl Accumulator for Best {
    fn update_batch(&mut self, arguments: &[ArrayRef]) -> Result<()> {
        let (rows, complete) = (self.codec.encode(arguments.iter().rev())?, complete_rows(arguments, None));
        for index in complete.set_indices() {
            let row = rows.row(index).data();
            while self.candidates.pop_back_if(|(_, known)| row.cmp(known) == self.wanted).is_some() {}
            if self.is_moving || self.candidates.is_empty() {
                self.candidates.push_back((self.added + index, row.to_vec()));
            }
        }
        self.added += complete.len();
        Ok(())
    }

    fn supports_retract_batch(&self) -> bool {
        self.is_moving
    }

    fn retract_batch(&mut self, arguments: &[ArrayRef]) -> Result<()> {
        self.retracted += arguments[0].len();
        while self.candidates.pop_front_if(|(position, _)| *position < self.retracted).is_some() {}
        Ok(())
    }

    fn state(&mut self) -> Result<Vec<ScalarValue>> {
        let best = self.codec.decode([self.candidates.front().map(|(_, row)| &row[..])])?;
        best.iter().rev().map(|column| ScalarValue::try_from_array(column, 0)).collect()
    }

    fn merge_batch(&mut self, states: &[ArrayRef]) -> Result<()> {
        self.update_batch(states)
    }

    fn evaluate(&mut self) -> Result<ScalarValue> {
        Ok(self.state()?.swap_remove(0))
    }

    fn size(&self) -> usize {
        let each = self.candidates.front().map_or(0, |candidate| size_of_val(candidate) + candidate.1.len());
        size_of_val(self) + self.candidates.len() * each
    }
}

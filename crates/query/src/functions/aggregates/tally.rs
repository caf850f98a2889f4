//! Counts how often each value occurs, and reads a mode or quantiles from the counts.

use std::collections::BTreeMap;
use std::sync::Arc;

use arrow::array::{Array, ArrayRef, AsArray, Int64Array, UInt64Array};
use arrow::compute::cast;
use arrow::datatypes::{DataType, FieldRef, Float64Type, Int64Type, UInt64Type};
use datafusion::common::utils::SingleRowListArrayBuilder;
use datafusion::common::{ScalarValue, plan_err};
use datafusion::error::Result;
use datafusion::logical_expr::Accumulator;
use datafusion::logical_expr::function::{AccumulatorArgs, StateFieldsArgs};
use datafusion::physical_expr::expressions::Literal;

use super::codec::Codec;
use super::extreme_groups::complete_rows;

/// What a map's node and an allocation add to each value, roughly.
const BYTES_PER_VALUE: usize = 56;

#[derive(Debug)]
pub(super) enum Reading {
    Mode,
    /// The first value at or past each fraction.
    Discrete(Vec<f64>),
    /// Interpolated, of values that are whole numbers underneath.
    Continuous(Vec<f64>),
}

/// The second argument: a fraction or a list of them.
pub(super) fn constant_fractions(name: &str, call: &AccumulatorArgs) -> Result<Vec<f64>> {
    let numbers = match call.exprs[1].downcast_ref::<Literal>().map(Literal::value) {
        Some(ScalarValue::List(list)) if list.is_valid(0) => Some(list.value(0)),
        Some(single @ ScalarValue::Float64(_)) => Some(single.to_array()?),
        _ => None,
    };
    let valid = |fraction: Option<f64>| fraction.filter(|fraction| (0.0..=1.0).contains(fraction));
    let fractions = numbers.and_then(|all| all.as_primitive::<Float64Type>().iter().map(valid).collect());
    fractions.map_or_else(|| plan_err!("`{name}` needs a constant fraction from 0 to 1, or a list of them"), Ok)
}

/// The results as the call's one value: a list, or the only one.
pub(super) fn shaped(results: ArrayRef, result: &DataType, is_list: bool) -> Result<ScalarValue> {
    let value = if is_list { Arc::new(SingleRowListArrayBuilder::new(results).build_list_array()) } else { results };
    ScalarValue::try_from_array(&cast(&value, result)?, 0)
}

pub(super) fn state_fields(call: &StateFieldsArgs) -> Vec<FieldRef> {
    let list = |item: &DataType| DataType::new_list(item.clone(), true);
    super::state_fields(call, [("values", list(call.input_fields[0].data_type())), ("counts", list(&DataType::UInt64))])
}

#[derive(Debug)]
pub(super) struct Tally {
    reading: Reading,
    codec: Codec,
    counts: BTreeMap<Box<[u8]>, u64>,
    bytes: usize,
    result: DataType,
    is_list: bool,
    is_distinct: bool,
    is_descending: bool,
}

impl Tally {
    pub(super) fn boxed(reading: Reading, is_descending: bool, call: &AccumulatorArgs) -> Result<Box<dyn Accumulator>> {
        Ok(Box::new(Self {
            reading,
            codec: Codec::new(&call.expr_fields[..1])?,
            counts: BTreeMap::new(),
            bytes: 0,
            result: call.return_type().clone(),
            is_list: call.expr_fields.get(1).is_some_and(|fractions| fractions.data_type().is_list()),
            is_distinct: call.is_distinct,
            is_descending,
        }))
    }

    fn add(&mut self, value: &[u8], count: u64) {
        match self.counts.get_mut(value) {
            Some(known) => *known += count,
            None => {
                self.counts.insert(value.into(), count);
                self.bytes += BYTES_PER_VALUE + value.len();
            }
        }
    }

    fn in_order(&self) -> Box<dyn DoubleEndedIterator<Item = (&[u8], u64)> + '_> {
        let all = self.counts.iter().map(|(value, &count)| (&value[..], if self.is_distinct { 1 } else { count }));
        if self.is_descending { Box::new(all.rev()) } else { Box::new(all) }
    }

    /// The values at these positions, from 0.
    fn at(&self, positions: impl Iterator<Item = f64>) -> Result<ArrayRef> {
        let find = |position: f64| {
            let mut passed = 0;
            self.in_order().find_map(|(value, count)| {
                passed += count;
                (passed > position as u64).then_some(value)
            })
        };
        Ok(self.codec.decode(positions.map(find))?.swap_remove(0))
    }

    fn interpolated(&self, positions: &[f64]) -> Result<ArrayRef> {
        let lower = self.at(positions.iter().map(|position| position.floor()))?;
        let upper = cast(&self.at(positions.iter().map(|position| position.ceil()))?, &DataType::Int64)?;
        let (data_type, lower) = (lower.data_type(), cast(&lower, &DataType::Int64)?);
        let pairs = lower.as_primitive::<Int64Type>().values().iter().zip(upper.as_primitive::<Int64Type>().values());
        let between = pairs.zip(positions).map(|((&lower, &upper), position)| {
            let step = ((i128::from(upper) - i128::from(lower)) as f64 * position.fract()).round();
            (i128::from(lower) + step as i128) as i64
        });
        Ok(cast(&Int64Array::from_iter_values(between), data_type)?)
    }
}

impl Accumulator for Tally {
    fn update_batch(&mut self, arguments: &[ArrayRef]) -> Result<()> {
        let rows = self.codec.encode(arguments)?;
        complete_rows(&arguments[..1], None).set_indices().for_each(|index| self.add(rows.row(index).data(), 1));
        Ok(())
    }

    fn supports_retract_batch(&self) -> bool {
        true
    }

    fn retract_batch(&mut self, arguments: &[ArrayRef]) -> Result<()> {
        for row in &self.codec.encode(arguments)? {
            let Some(count) = self.counts.get_mut(row.data()) else { continue };
            *count -= 1;
            if *count == 0 {
                self.counts.remove(row.data());
                self.bytes -= BYTES_PER_VALUE + row.data().len();
            }
        }
        Ok(())
    }

    fn state(&mut self) -> Result<Vec<ScalarValue>> {
        let values = self.codec.decode(self.counts.keys().map(|value| Some(&value[..])))?.swap_remove(0);
        let counts = Arc::new(UInt64Array::from_iter_values(self.counts.values().copied()));
        Ok([values, counts].map(|items| SingleRowListArrayBuilder::new(items).build_list_scalar()).into())
    }

    fn merge_batch(&mut self, states: &[ArrayRef]) -> Result<()> {
        for (values, counts) in states[0].as_list::<i32>().iter().zip(states[1].as_list::<i32>().iter()) {
            let Some((values, counts)) = values.zip(counts) else { continue };
            for (row, &count) in self.codec.encode([&values])?.iter().zip(counts.as_primitive::<UInt64Type>().values())
            {
                self.add(row.data(), count);
            }
        }
        Ok(())
    }

    fn evaluate(&mut self) -> Result<ScalarValue> {
        if self.counts.is_empty() {
            return ScalarValue::try_from(&self.result);
        }
        let total = self.in_order().map(|(_, count)| count).sum::<u64>() as f64;
        let results = match &self.reading {
            Reading::Mode => {
                let commonest = self.in_order().rev().max_by_key(|(_, count)| *count);
                self.codec.decode([commonest.map(|(value, _)| value)])?.swap_remove(0)
            }
            // 0.07 × 100 is a little over 7, and must not round up to 8.
            Reading::Discrete(fractions) => {
                self.at(fractions.iter().map(|fraction| (fraction * total * (1.0 - 2.0 * f64::EPSILON)).ceil() - 1.0))?
            }
            Reading::Continuous(fractions) => {
                self.interpolated(&fractions.iter().map(|fraction| fraction * (total - 1.0)).collect::<Vec<_>>())?
            }
        };
        shaped(results, &self.result, self.is_list)
    }

    fn size(&self) -> usize {
        size_of_val(self) + self.bytes
    }
}

//! The least or greatest row of each of millions of groups.

use std::cmp::Ordering;
use std::sync::Arc;

use arrow::array::{Array, ArrayRef, AsArray, BinaryArray, BooleanArray, StringArray};
use arrow::buffer::BooleanBuffer;
use arrow::compute::{nullif, prep_null_mask_filter};
use datafusion::error::Result;
use datafusion::logical_expr::{EmitTo, GroupsAccumulator};
use foldhash::HashMap;

use super::codec::Codec;
use super::slots::Slots;

/// `codec` is of the arguments in reverse.
pub(super) fn of_rows(codec: Codec, wanted: Ordering) -> Box<dyn GroupsAccumulator> {
    Box::new(Extremes { codec: Some(codec), wanted, best: Slots::default() })
}

/// `min` or `max` of text. DataFusion's allocates for each group; here a repeated text takes 4 bytes.
pub(in crate::functions) fn of_texts(wanted: Ordering) -> Box<dyn GroupsAccumulator> {
    Box::new(Extremes { codec: None, wanted, best: Slots::default() })
}

/// The rows that pass the filter and have no null.
pub(super) fn complete_rows(arguments: &[ArrayRef], filter: Option<&BooleanArray>) -> BooleanBuffer {
    let passed = match filter {
        Some(filter) if filter.null_count() > 0 => prep_null_mask_filter(filter).values().clone(),
        Some(filter) => filter.values().clone(),
        None => BooleanBuffer::new_set(arguments[0].len()),
    };
    arguments.iter().filter_map(|column| column.logical_nulls()).fold(passed, |rows, valid| &rows & valid.inner())
}

struct Extremes {
    /// Text sorts as its bytes do, and needs none.
    codec: Option<Codec>,
    wanted: Ordering,
    best: Slots,
}

impl Extremes {
    fn is_better(&self, group: usize, row: &[u8]) -> bool {
        self.best.get(group).is_none_or(|known| row.cmp(known) == self.wanted)
    }
}

impl GroupsAccumulator for Extremes {
    fn update_batch(
        &mut self,
        arguments: &[ArrayRef],
        groups: &[usize],
        filter: Option<&BooleanArray>,
        group_count: usize,
    ) -> Result<()> {
        self.best.make_room(group_count, groups.len())?;
        let complete = complete_rows(arguments, filter);
        if let Some(codec) = &self.codec {
            let rows = codec.encode(arguments.iter().rev())?;
            for (group, row) in complete.set_indices().map(|index| (groups[index], rows.row(index).data())) {
                if self.is_better(group, row) {
                    self.best.overwrite(group, row);
                }
            }
            return Ok(());
        }
        // Groups that take the same text from one batch share it.
        let (texts, mut entries) = (arguments[0].as_string::<i32>(), HashMap::default());
        for (group, text) in complete.set_indices().map(|index| (groups[index], texts.value(index).as_bytes())) {
            if self.is_better(group, text) {
                let entry = *entries.entry(text).or_insert_with(|| self.best.add(text));
                self.best.point(group, entry);
            }
        }
        Ok(())
    }

    fn merge_batch(&mut self, states: &[ArrayRef], groups: &[usize], group_count: usize) -> Result<()> {
        self.update_batch(states, groups, None, group_count)
    }

    fn convert_to_state(&self, arguments: &[ArrayRef], filter: Option<&BooleanArray>) -> Result<Vec<ArrayRef>> {
        let left_out = BooleanArray::new(!&complete_rows(arguments, filter), None);
        arguments.iter().map(|column| Ok(nullif(column, &left_out)?)).collect()
    }

    fn state(&mut self, emit_to: EmitTo) -> Result<Vec<ArrayRef>> {
        let codec = &self.codec;
        self.best.take(emit_to, |rows| match codec {
            Some(codec) => Ok(codec.decode(rows)?.into_iter().rev().collect()),
            None => Ok(vec![Arc::new(StringArray::try_from_binary(rows.collect::<BinaryArray>())?) as ArrayRef]),
        })
    }

    fn evaluate(&mut self, emit_to: EmitTo) -> Result<ArrayRef> {
        Ok(self.state(emit_to)?.swap_remove(0))
    }

    fn size(&self) -> usize {
        self.best.size()
    }
}

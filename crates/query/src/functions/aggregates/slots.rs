//! A string of bytes for each group, all in one buffer. Groups can share one.

use std::ops::Range;

use datafusion::common::resources_err;
use datafusion::error::Result;
use datafusion::logical_expr::EmitTo;

/// The number of a string in the buffer.
pub(super) type Entry = u32;

const NONE: Entry = Entry::MAX;
/// Less than this is not worth clearing away.
const LEAST_GARBAGE: usize = 64 << 10;

#[derive(Default)]
pub(super) struct Slots {
    groups: Vec<Entry>,
    /// Where each entry ends in `bytes`.
    ends: Vec<usize>,
    bytes: Vec<u8>,
    /// What the entries took when they were last all in use.
    tidy_size: usize,
}

impl Slots {
    /// For so many groups, and so many more entries. Entries get new numbers here, and nowhere else.
    pub(super) fn make_room(&mut self, group_count: usize, entries: usize) -> Result<()> {
        self.groups.resize(group_count, NONE);
        if self.size_of_entries() > 2 * self.tidy_size + group_count + LEAST_GARBAGE {
            self.drop_unused();
        }
        if self.ends.len() + entries >= NONE as usize {
            return resources_err!("an aggregate holds more than {NONE} values");
        }
        Ok(())
    }

    pub(super) fn get(&self, group: usize) -> Option<&[u8]> {
        self.range(self.groups[group]).map(|range| &self.bytes[range])
    }

    pub(super) fn add(&mut self, value: &[u8]) -> Entry {
        self.bytes.extend_from_slice(value);
        self.ends.push(self.bytes.len());
        (self.ends.len() - 1) as Entry
    }

    pub(super) fn point(&mut self, group: usize, entry: Entry) {
        self.groups[group] = entry;
    }

    /// Only for a group that shares its entry with no other.
    pub(super) fn overwrite(&mut self, group: usize, value: &[u8]) {
        match self.range(self.groups[group]) {
            Some(range) if range.len() == value.len() => self.bytes[range].copy_from_slice(value),
            _ => self.groups[group] = self.add(value),
        }
    }

    /// Removes the groups, and gives their values to `read`.
    pub(super) fn take<T>(
        &mut self,
        emit_to: EmitTo,
        read: impl FnOnce(&mut dyn Iterator<Item = Option<&[u8]>>) -> T,
    ) -> T {
        let taken = emit_to.take_needed(&mut self.groups);
        let outcome = read(&mut taken.into_iter().map(|entry| self.range(entry).map(|range| &self.bytes[range])));
        if self.groups.is_empty() {
            *self = Self::default();
        }
        outcome
    }

    pub(super) fn size(&self) -> usize {
        self.groups.capacity() * size_of::<Entry>() + self.ends.capacity() * size_of::<usize>() + self.bytes.capacity()
    }

    fn range(&self, entry: Entry) -> Option<Range<usize>> {
        let end = *self.ends.get(entry as usize)?;
        Some(entry.checked_sub(1).map_or(0, |before| self.ends[before as usize])..end)
    }

    fn size_of_entries(&self) -> usize {
        size_of_val(self.ends.as_slice()) + self.bytes.len()
    }

    /// Moves the entries that are in use to the front, in place.
    fn drop_unused(&mut self) {
        let mut renumbered = vec![NONE; self.ends.len()];
        self.groups.iter().filter(|&&entry| entry != NONE).for_each(|&entry| renumbered[entry as usize] = 0);
        let (mut start, mut kept, mut length) = (0, 0, 0);
        for (entry, number) in renumbered.iter_mut().enumerate() {
            let end = self.ends[entry];
            if *number != NONE {
                self.bytes.copy_within(start..end, length);
                length += end - start;
                (self.ends[kept], *number) = (length, kept as Entry);
                kept += 1;
            }
            start = end;
        }
        self.ends.truncate(kept);
        self.bytes.truncate(length);
        self.groups.iter_mut().filter(|entry| **entry != NONE).for_each(|entry| *entry = renumbered[*entry as usize]);
        self.tidy_size = self.size_of_entries();
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn replaced_values_are_cleared_away_and_shared_ones_kept() {
        let mut slots = Slots::default();
        slots.make_room(4, 1).unwrap();
        let shared = slots.add(b"shared");
        slots.point(0, shared);
        slots.point(3, shared);
        for round in 0..100_000 {
            slots.make_room(4, 1).unwrap();
            slots.overwrite(1, &b"abcdefg"[..round % 7]);
        }
        assert!(slots.size() < 4 * LEAST_GARBAGE);
        let owned = |rows: &mut dyn Iterator<Item = Option<&[u8]>>| rows.map(|row| row.map(<[u8]>::to_vec)).collect();
        let first: Vec<_> = slots.take(EmitTo::First(3), owned);
        assert_eq!(first, [Some(b"shared".to_vec()), Some(b"abcd".to_vec()), None]);
        assert_eq!(slots.get(0), Some(&b"shared"[..]));
    }
}

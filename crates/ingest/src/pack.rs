//! Many small files in one chunk. Each is two frames, its description and its bytes, and a frame begins with its length.

use std::io;

use crate::{Chunk, Origin, Reading};

pub(crate) struct Pack {
    first: Origin,
    files: usize,
    bytes: Vec<u8>,
    full_size: usize,
}

impl Pack {
    pub fn new(first: Origin, full_size: usize) -> Self {
        Self { first, files: 0, bytes: Vec::new(), full_size }
    }

    pub fn is_full(&self) -> bool {
        self.bytes.len() >= self.full_size
    }

    pub fn add(&mut self, origin: &Origin, reading: &Reading, content: &[u8]) -> io::Result<()> {
        // Packs of one size take each other's place in the heap. Doubling would leave holes of every size.
        if self.bytes.len() > self.full_size / 64 && !self.is_full() {
            self.bytes.reserve_exact(self.full_size + self.full_size / 32 - self.bytes.len());
        }
        for frame in [&serde_json::to_vec(&(origin, reading))?, content] {
            self.bytes.extend_from_slice(&(frame.len() as u64).to_le_bytes());
            self.bytes.extend_from_slice(frame);
        }
        self.files += 1;
        Ok(())
    }

    pub fn into_chunk(self, table: &str) -> Chunk {
        Chunk {
            table: table.to_owned(),
            bytes: self.bytes.into(),
            origin: Origin { packed: Some(self.files), ..self.first },
            reading: Some(Reading::default()),
            verbatim_at: None,
        }
    }
}

/// Takes the first file off a pack's bytes. `None` means that they are damaged.
pub(crate) fn next_file<'a>(pack: &mut &'a [u8]) -> Option<(Origin, Reading, &'a [u8])> {
    let (origin, reading) = serde_json::from_slice(next_frame(pack)?).ok()?;
    Some((origin, reading, next_frame(pack)?))
}

fn next_frame<'a>(pack: &mut &'a [u8]) -> Option<&'a [u8]> {
    let (length, rest) = pack.split_first_chunk()?;
    let (frame, rest) = rest.split_at_checked(u64::from_le_bytes(*length).try_into().ok()?)?;
    *pack = rest;
    Some(frame)
}

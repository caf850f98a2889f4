//! What a 7z says of its files and blocks, less all that is not needed to read them.

use std::io::Read;
use std::mem;
use std::ops::Range;

use sevenz_rust2::{Archive, Block, EncoderMethod as Method, Password};

use super::files::Files;
use super::{explain, kibibytes};
use crate::Problem;
use crate::codec::Codecs;
use crate::input::Input;
use crate::member::Walk;

const START_HEADER_SIZE: u64 = 32;

/// The index is unpacked in memory, and may use this much however low the limit on dictionaries is.
const MIN_INDEX_MEMORY: u64 = 64 << 20;

pub(super) struct Index {
    pub files: Files,
    pub stretches: Vec<Stretch>,
    /// One for each block.
    pub places: Vec<Place>,
    /// Only its blocks are left, unless one of them has branches.
    pub archive: Archive,
}

/// Files that follow each other in one block, or in none.
pub(super) struct Stretch {
    pub block: Option<usize>,
    pub files: Range<usize>,
}

/// Of a block's packed bytes.
#[derive(Clone, Copy)]
pub(super) struct Place {
    pub offset: u64,
    pub size: u64,
}

impl Index {
    pub fn read(input: &mut Input, walk: &Walk) -> Result<Self, Problem> {
        let mut archive = parse(input, walk.codecs)?;
        walk.declare(archive.files.iter().map(|file| file.size))?;
        if (0..archive.files.len()).any(|index| archive.is_file_encrypted(index)) {
            return Err(Problem::Encrypted);
        }
        let places = (0..archive.blocks.len()).map(|block| place(&archive, block)).collect::<Option<_>>();
        let places = places.ok_or_else(|| Problem::corrupt("its index cannot be read"))?;
        let (files, stretches) = (Files::new(&archive.files), stretches(&archive));
        if !archive.blocks.iter().any(has_branches) {
            let blocks = mem::take(&mut archive).blocks;
            archive.blocks = blocks;
        }
        Ok(Self { files, stretches, places, archive })
    }
}

/// BCJ2, which 7-Zip uses for programs, joins four streams in a way that only `sevenz-rust2` can see.
pub(super) fn has_branches(block: &Block) -> bool {
    block.coders.iter().any(|coder| coder.encoder_method_id() == Method::ID_BCJ2)
}

fn stretches(archive: &Archive) -> Vec<Stretch> {
    let mut next = 0;
    let stretch = |blocks: &[Option<usize>]| {
        next += blocks.len();
        Stretch { block: blocks[0], files: next - blocks.len()..next }
    };
    archive.stream_map.file_block_index.chunk_by(PartialEq::eq).map(stretch).collect()
}

fn place(archive: &Archive, block: usize) -> Option<Place> {
    let packed = *archive.stream_map.block_first_pack_stream_index().get(block)?;
    let offset = *archive.stream_map.pack_stream_offsets().get(packed)?;
    let offset = START_HEADER_SIZE.saturating_add(archive.pack_pos()).saturating_add(offset);
    Some(Place { offset, size: *archive.pack_sizes().get(packed)? })
}

fn parse(input: &mut Input, codecs: Codecs) -> Result<Archive, Problem> {
    let mut start = [[0; 4]; 8];
    input.read_exact(start.as_flattened_mut())?;
    let [_, _, crc, fields @ ..] = start;
    // 7-Zip writes these fields last, so zeros mean that it never finished.
    if fields == [[0; 4]; 5] && crc == [0; 4] {
        return Err(Problem::CutShort);
    }
    if crc32fast::hash(fields.as_flattened()) != u32::from_le_bytes(crc) {
        return Err(Problem::corrupt("the checksum of its header does not match"));
    }
    let (numbers, _) = fields.as_flattened().as_chunks();
    let (offset, size) = (u64::from_le_bytes(numbers[0]), u64::from_le_bytes(numbers[1]));
    if START_HEADER_SIZE.saturating_add(offset).saturating_add(size) > input.size() {
        return Err(Problem::CutShort);
    }
    if size == 0 {
        return Ok(Archive::default());
    }
    let memory = kibibytes(codecs.dictionary_limit.max(MIN_INDEX_MEMORY));
    Archive::read_with_memory_limit(input, &Password::empty(), memory).map_err(|error| explain(error, codecs))
}

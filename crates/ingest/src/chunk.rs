//! What passes between the chunker, its caller and `convert`.

use std::borrow::Cow;
use std::{fmt, io};

use bytes::Bytes;
use encoding_rs::Encoding;
use serde::{Deserialize, Serialize};

use crate::encoding;
use crate::survey::Survey;
use crate::values::Conventions;

/// A loose file or a member of an archive.
#[derive(Debug, Clone)]
pub struct File {
    /// Its path in the archive, or its base name. Tables are chosen by it.
    pub name: String,
    /// For messages and rejects, such as `dump.7z/Posts.xml`.
    pub location: String,
    pub size: Option<u64>,
}

#[derive(Debug)]
pub enum Added {
    Done,
    /// No table takes the file. The hint says why the nearest one did not.
    Unmatched {
        hint: Option<String>,
    },
    Paused(Checkpoint),
}

/// Where to go on with a file.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Checkpoint {
    pub(crate) table: String,
    pub(crate) origin: Origin,
    pub(crate) offset: u64,
    pub(crate) survey: Box<Survey>,
}

impl Checkpoint {
    /// The first byte of the content that is in no chunk yet.
    pub fn offset(&self) -> u64 {
        self.offset
    }
}

pub trait Sink {
    fn chunk(&mut self, chunk: Chunk) -> io::Result<()>;

    /// Gives the reading of every chunk since the last call that came without one. They are all of one file.
    fn settle(&mut self, reading: Reading) -> io::Result<()>;

    /// Asked between chunks, where the file can resume from a byte offset and no chunk lacks its reading.
    fn should_pause(&mut self) -> bool;
}

/// Whole records of one file, or a pack of small files, for one table.
#[derive(Debug, Clone)]
pub struct Chunk {
    pub table: String,
    pub bytes: Bytes,
    pub origin: Origin,
    /// `None` when a later part of the file must tell how to read this one; see [`Sink::settle`].
    pub reading: Option<Reading>,
    /// Set when `bytes` are exactly the content's bytes from this offset on.
    pub verbatim_at: Option<u64>,
}

/// Where a chunk's bytes come from.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub struct Origin {
    pub(crate) name: String,
    pub(crate) location: String,
    /// Which of the table's formats reads the file.
    pub(crate) input: usize,
    /// The line on which the bytes begin.
    pub(crate) line: u64,
    /// For a pack, how many files it holds. The other fields then describe the first.
    pub(crate) packed: Option<usize>,
}

impl fmt::Display for Origin {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.packed {
            None => write!(f, "{} from line {}", self.location, self.line),
            Some(..=1) => f.write_str(&self.location),
            Some(files) => write!(f, "{} and {} more", self.location, files - 1),
        }
    }
}

/// The choices that are made once for a whole file.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
pub struct Reading {
    /// The name of the bytes' encoding. `None` is UTF-8.
    pub(crate) encoding: Option<String>,
    pub(crate) conventions: Conventions,
    pub(crate) layout: Layout,
    pub(crate) warnings: Vec<String>,
}

impl Reading {
    pub(crate) fn encoding(&self) -> &'static Encoding {
        self.encoding.as_deref().and_then(encoding::named).unwrap_or(encoding::UTF_8)
    }

    /// `None` while the encoding is open.
    pub(crate) fn known_encoding(&self) -> Option<&'static Encoding> {
        self.encoding.is_some().then(|| self.encoding())
    }

    /// A few bytes as text, even while the encoding is open.
    pub(crate) fn decode<'b>(&self, bytes: &'b [u8]) -> Cow<'b, str> {
        match self.encoding {
            _ if bytes.is_ascii() => String::from_utf8_lossy(bytes),
            None => encoding::guess(bytes).decode_without_bom_handling(bytes).0,
            Some(_) => self.encoding().decode_without_bom_handling(bytes).0,
        }
    }
}

/// What the start of a file says about the rest. Each format uses the fields it needs.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub(crate) struct Layout {
    pub newline: u8,
    pub separator: u8,
    pub header: Vec<String>,
    /// The name of the outermost XML element.
    pub root: String,
}

impl Default for Layout {
    fn default() -> Self {
        Self { newline: b'\n', separator: b',', header: Vec::new(), root: String::new() }
    }
}

impl Layout {
    pub fn count_lines(&self, bytes: &[u8]) -> u64 {
        memchr::memchr_iter(self.newline, bytes).count() as u64
    }
}

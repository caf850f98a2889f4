use std::io::{self, Read};

use bytes::Bytes;
use bytesize::ByteSize;
use indexmap::IndexMap;

use crate::cutter::{Cutter, read_up_to};
use crate::encoding::Transcoder;
use crate::formats::{Opening, Unpacker};
use crate::pack::Pack;
use crate::routing::{self, Candidate, Route};
use crate::survey::Survey;
use crate::{Added, Checkpoint, Error, File, Origin, Reading, Result, Sink, Tables};

/// How much of a file is looked at to route it and to find its header.
const HEAD_SIZE: usize = 512 << 10;
/// Keeps the text of a chunk's column within Arrow's 32-bit offsets.
const LARGEST_CHUNK: usize = 512 << 20;

/// Routes files to tables, cuts large ones into chunks and packs small ones together.
pub struct Chunker<'a> {
    tables: &'a Tables,
    chunk_size: usize,
    packs: IndexMap<&'a str, Pack>,
}

/// A file whose first bytes have been read.
pub(crate) struct Started<'a> {
    pub start: Vec<u8>,
    pub rest: &'a mut dyn Read,
    /// Whether `start` is the whole file.
    pub is_all: bool,
}

impl<'a> Started<'a> {
    pub fn new(content: &'a mut dyn Read, size: Option<u64>) -> io::Result<Self> {
        let mut start = Vec::new();
        let is_all = read_up_to(content, &mut start, HEAD_SIZE, size)?;
        Ok(Self { start, rest: content, is_all })
    }

    pub fn whole(mut self, file: &File, limit: ByteSize, setting: &str) -> Result<Vec<u8>> {
        let most = usize::try_from(limit.as_u64()).unwrap_or(usize::MAX);
        let is_too_large = file.size.is_some_and(|size| size > limit.as_u64());
        if !self.is_all && !is_too_large {
            read_up_to(self.rest, &mut self.start, most.saturating_add(1), file.size)?;
        }
        if is_too_large || self.start.len() > most {
            let message = format!("the file is over {limit} and must be read whole; raise `limits.{setting}`");
            return Err(Error::bad_file(&file.location, message));
        }
        Ok(self.start)
    }
}

impl<'a> Chunker<'a> {
    pub fn new(tables: &'a Tables, chunk_size: usize) -> Self {
        Self { tables, chunk_size: chunk_size.clamp(1, LARGEST_CHUNK), packs: IndexMap::new() }
    }

    pub fn add(&mut self, file: &File, content: &mut dyn Read, sink: &mut dyn Sink) -> Result<Added> {
        let candidates = routing::candidates(self.tables, &file.name);
        if candidates.is_empty() {
            return Ok(Added::Unmatched { hint: None });
        }
        let started = Started::new(content, file.size)?;
        let unpacker_of = |candidate: &Candidate<'a>| candidate.input().reader.unpacker();
        let unpacks = |c: &Candidate<'a>| unpacker_of(c).is_some_and(|it| it.recognises(&started.start));
        let (unpacking, others): (Vec<_>, Vec<_>) = candidates.into_iter().partition(unpacks);
        if let Some(unpacker) = unpacking.first().and_then(unpacker_of) {
            return self.add_sheets(unpacker, &unpacking, file, started, sink);
        }
        let (misfits, plain): (Vec<_>, Vec<_>) = others.into_iter().partition(|c| unpacker_of(c).is_some());
        if let (Some(unpacker), []) = (misfits.first().and_then(unpacker_of), &plain[..]) {
            return Err(Error::bad_file(&file.location, unpacker.misfit()));
        }
        match routing::route(&plain, file, &started.start, started.is_all)? {
            Route::To(candidate, opening) => self.take(candidate, *opening, file, started, sink),
            Route::Nowhere { hint } => Ok(Added::Unmatched { hint }),
        }
    }

    /// Goes on with a paused file. `content` begins at the checkpoint's offset.
    pub fn resume(
        &mut self,
        file: &File,
        checkpoint: Checkpoint,
        content: &mut dyn Read,
        sink: &mut dyn Sink,
    ) -> Result<Added> {
        let Checkpoint { table, origin, offset, survey } = checkpoint;
        let Some(table) = self.tables.get(&table).filter(|table| origin.input < table.inputs.len()) else {
            return Err(Error::bad_file(&file.location, "its checkpoint is of another job"));
        };
        let cutter = Cutter { table, origin, survey: *survey, offset: Some(offset), size: file.size };
        self.cut(cutter, Vec::new(), content, sink)
    }

    /// Sends the packs that are not full yet.
    pub fn finish(&mut self, sink: &mut dyn Sink) -> Result<()> {
        self.packs.drain(..).try_for_each(|(table, pack)| Ok(sink.chunk(pack.into_chunk(table))?))
    }

    /// Each sheet of a workbook is routed on its own.
    fn add_sheets(
        &mut self,
        unpacker: &dyn Unpacker,
        candidates: &[Candidate<'a>],
        file: &File,
        started: Started,
        sink: &mut dyn Sink,
    ) -> Result<Added> {
        let limits = &candidates[0].table.limits;
        let whole = Bytes::from(started.whole(file, limits.whole_file_size, "whole_file_size")?);
        let sheets = unpacker.unpack(whole, limits).map_err(|message| Error::bad_file(&file.location, message))?;
        let (mut routed, mut left_out, mut first_hint) = (Vec::new(), Vec::new(), None);
        for mut sheet in sheets {
            let part = File { location: sheet.location(&file.location), name: file.name.clone(), size: None };
            let Started { start, is_all, .. } =
                Started::new(&mut sheet.content, None).map_err(|cause| Error::Io(cause).or_damage_in(file))?;
            let wants = |c: &&Candidate| c.input().reader.unpacker().is_some_and(|it| it.wants(&sheet));
            match routing::route(&candidates.iter().filter(wants).copied().collect::<Vec<_>>(), &part, &start, is_all)?
            {
                Route::To(candidate, opening) => routed.push((candidate, opening, part, start, is_all, sheet)),
                Route::Nowhere { hint } => {
                    let name = sheet.name.unwrap_or_default();
                    left_out.extend(hint.iter().map(|hint| format!("the sheet `{name}` is left out: {hint}")));
                    first_hint = first_hint.or(hint);
                }
            }
        }
        if routed.is_empty() {
            return Ok(Added::Unmatched { hint: first_hint.or(Some("no table names one of its sheets".to_owned())) });
        }
        for (candidate, mut opening, part, start, is_all, mut sheet) in routed {
            opening.warnings.append(&mut left_out);
            let added =
                self.take(candidate, *opening, &part, Started { start, rest: &mut sheet.content, is_all }, sink);
            added.map_err(|error| error.or_damage_in(file))?;
        }
        Ok(Added::Done)
    }

    fn take(
        &mut self,
        candidate: Candidate<'a>,
        opening: Opening,
        file: &File,
        started: Started,
        sink: &mut dyn Sink,
    ) -> Result<Added> {
        let (table, input) = (candidate.table, candidate.input());
        let (name, location) = (file.name.clone(), file.location.clone());
        let mut origin = Origin { name, location, input: candidate.index, line: 1, packed: None };
        if input.reader.is_whole() {
            let whole = started.whole(file, table.limits.record_size, "record_size")?;
            let encoding = input.settings.encoding.map(|encoding| encoding.name().to_owned());
            return self.pack(table.name(), origin, &Reading { encoding, ..Reading::default() }, &whole, sink);
        }

        let is_unpacked = input.reader.unpacker().is_some();
        let head = input.head(&started.start, started.is_all);
        let (preamble, records) = head.bytes.split_at(opening.start);
        origin.line += opening.layout.count_lines(preamble);
        let offset = (head.mark + opening.start) as u64;
        let survey = Survey::new(&head, opening, &input.settings);
        let is_verbatim = head.transcoded_from.is_none() && !is_unpacked;
        let mut cutter = Cutter { table, origin, survey, offset: is_verbatim.then_some(offset), size: file.size };

        if started.is_all && records.len() < self.chunk_size / 2 {
            let reading = cutter.read_whole(records)?;
            return self.pack(table.name(), cutter.origin, &reading, records, sink);
        }
        let Some(encoding) = head.transcoded_from else {
            return self.cut(cutter, records.to_vec(), started.rest, sink);
        };
        let mut utf8 = Transcoder::new(encoding, started.start[head.mark..].chain(started.rest));
        io::copy(&mut (&mut utf8).take(preamble.len() as u64), &mut io::sink())?;
        self.cut(cutter, Vec::new(), &mut utf8, sink)
    }

    fn cut(&mut self, cutter: Cutter, start: Vec<u8>, rest: &mut dyn Read, sink: &mut dyn Sink) -> Result<Added> {
        let added = cutter.cut(start, rest, self.chunk_size, sink)?;
        if matches!(added, Added::Paused(_)) {
            self.finish(sink)?;
        }
        Ok(added)
    }

    fn pack(
        &mut self,
        table: &'a str,
        origin: Origin,
        reading: &Reading,
        bytes: &[u8],
        sink: &mut dyn Sink,
    ) -> Result<Added> {
        let pack = self.packs.entry(table).or_insert_with(|| Pack::new(origin.clone(), self.chunk_size));
        pack.add(&origin, reading, bytes)?;
        if pack.is_full()
            && let Some(pack) = self.packs.shift_remove(table)
        {
            sink.chunk(pack.into_chunk(table))?;
        }
        Ok(Added::Done)
    }
}

//! Reads 7z. `sevenz-rust2` parses the index; the blocks go through this crate's decoders, which are faster and keep
//! to the limits.

mod files;
mod index;

use std::io::{BufRead, BufReader, Read};

use lzma_rust2::filter::bcj::BcjReader;
use lzma_rust2::filter::delta::DeltaReader;
use sevenz_rust2::{Archive, Block, BlockDecoder, Coder, EncoderMethod as Method, Password};

use self::files::File;
use self::index::{Index, Place, Stretch, has_branches};
use crate::checked::Checked;
use crate::codec::{self, Codecs, Compression, Decoder};
use crate::error::Stop;
use crate::input::Input;
use crate::member::{Entry, Walk, drain};
use crate::{Position, Problem};

pub(crate) fn read(input: &mut Input, walk: &mut Walk) -> Result<Option<Position>, Stop> {
    let index = Index::read(input, walk)?;
    let start = walk.start;
    for Stretch { block, files } in index.stretches.iter().skip_while(|it| (it.files.start as u64) < start) {
        if let Some(position) = walk.pause_before(files.start as u64) {
            return Ok(Some(position));
        }
        walk.enter(index.files.name(files.start));
        let files = index.files.get(files.clone());
        match *block {
            None => read_files(files, &mut std::io::empty(), walk)?,
            Some(at) if has_branches(&index.archive.blocks[at]) => {
                read_branching_block(&index.archive, at, input, walk)?
            }
            Some(at) => read_block(&index.archive.blocks[at], index.places[at], files, input, walk)?,
        }
    }
    Ok(None)
}

fn read_block<'a>(
    block: &Block,
    place: Place,
    files: impl Iterator<Item = (&'a str, File)> + Clone,
    input: &mut Input,
    walk: &mut Walk,
) -> Result<(), Stop> {
    input.go_to(place.offset);
    let mut stream: Box<dyn BufRead> = Box::new(input.take(place.size));
    for (at, coder) in block.ordered_coder_iter() {
        stream = Box::new(BufReader::new(decoder(coder, block.get_unpack_size_at_index(at), stream, walk.codecs)?));
    }
    // Files with no checksum of their own rely on the block's, so then none of the block may be skipped.
    let needs_crc = block.has_crc && files.clone().any(|(_, file)| file.is_unchecked());
    let mut stream = Checked::new(stream, block.get_unpack_size(), needs_crc.then_some(block.crc as u32));
    read_files(files, &mut stream, walk)?;
    if needs_crc {
        drain(&mut stream)?;
    }
    Ok(stream.expect_end()?)
}

fn read_files<'a>(
    files: impl Iterator<Item = (&'a str, File)> + Clone,
    stream: &mut dyn Read,
    walk: &mut Walk,
) -> Result<(), Stop> {
    let mut remaining = files.clone().map(|(_, file)| file.size).fold(0, u64::saturating_add);
    for (name, file) in files {
        read_file(name, file, Some(remaining), stream, walk)?;
        remaining = remaining.saturating_sub(file.size);
    }
    Ok(())
}

fn read_file(
    name: &str,
    file: File,
    until_pause: Option<u64>,
    stream: &mut dyn Read,
    walk: &mut Walk,
) -> Result<(), Stop> {
    walk.enter(name);
    let mut content = Checked::new(stream, file.size, file.crc());
    if !file.is_regular {
        return Ok(drain(&mut content)?);
    }
    walk.offer(&Entry { path: name, size: file.size, until_pause }, &mut content)
}

fn decoder<'a>(
    coder: &Coder,
    size: u64,
    packed: Box<dyn BufRead + 'a>,
    codecs: Codecs,
) -> Result<Decoder<'a>, Problem> {
    let properties = coder.properties();
    let start = properties.first_chunk().map_or(0, |bytes| u32::from_le_bytes(*bytes) as usize);
    Ok(match coder.encoder_method_id() {
        Method::ID_COPY => Box::new(packed),
        Method::ID_LZMA => codecs.lzma(properties, size, packed)?,
        Method::ID_LZMA2 => codecs.lzma2(properties, size, packed)?,
        Method::ID_PPMD => codecs.ppmd7(properties, size, packed)?,
        Method::ID_BZIP2 => codecs.decompress(Compression::Bzip2, packed)?,
        Method::ID_ZSTD => codecs.decompress(Compression::Zstd, packed)?,
        Method::ID_DEFLATE => codec::deflate(packed),
        Method::ID_DEFLATE64 => codec::deflate64(packed),
        Method::ID_DELTA => Box::new(DeltaReader::new(packed, properties.first().map_or(1, |d| usize::from(*d) + 1))),
        Method::ID_BCJ_X86 => Box::new(BcjReader::new_x86(packed, start)),
        Method::ID_BCJ_ARM => Box::new(BcjReader::new_arm(packed, start)),
        Method::ID_BCJ_ARM64 => Box::new(BcjReader::new_arm64(packed, start)),
        Method::ID_BCJ_ARM_THUMB => Box::new(BcjReader::new_arm_thumb(packed, start)),
        Method::ID_BCJ_PPC => Box::new(BcjReader::new_ppc(packed, start)),
        Method::ID_BCJ_IA64 => Box::new(BcjReader::new_ia64(packed, start)),
        Method::ID_BCJ_SPARC => Box::new(BcjReader::new_sparc(packed, start)),
        Method::ID_BCJ_RISCV => Box::new(BcjReader::new_riscv(packed, start)),
        id => {
            let name = Method::by_id(id).map_or_else(|| format!("{id:02X?}"), |method| method.name().to_owned());
            return Err(Problem::unsupported(format!("the 7z method {name}")));
        }
    })
}

fn read_branching_block(archive: &Archive, block: usize, input: &mut Input, walk: &mut Walk) -> Result<(), Stop> {
    let password = Password::empty();
    let memory = kibibytes(walk.codecs.dictionary_limit);
    let mut outcome = Ok(());
    let decoder = BlockDecoder::new_with_memory_limit(1, memory, block, archive, &password, input);
    let decoded = decoder.for_each_entries(&mut |entry, content| {
        outcome = read_file(&entry.name, File::new(entry), None, content, walk);
        Ok(outcome.is_ok())
    });
    outcome?;
    decoded.map_err(|error| explain(error, walk.codecs))?;
    Ok(())
}

fn kibibytes(bytes: u64) -> usize {
    usize::try_from(bytes / 1024).unwrap_or(usize::MAX)
}

fn explain(error: sevenz_rust2::Error, codecs: Codecs) -> Problem {
    use sevenz_rust2::Error;
    match error {
        Error::PasswordRequired => Problem::Encrypted,
        Error::UnsupportedCompressionMethod(name) if name == Method::AES256_SHA256.name() => Problem::Encrypted,
        Error::UnsupportedCompressionMethod(name) => Problem::unsupported(format!("the 7z method {name}")),
        Error::UnsupportedVersion { major, minor } => Problem::unsupported(format!("7z version {major}.{minor}")),
        Error::Unsupported(what) => Problem::unsupported(format!("this kind of 7z ({what})")),
        Error::MaxMemLimited { .. } => Problem::DictionaryTooLarge { limit: codecs.dictionary_limit },
        Error::ChecksumVerificationFailed | Error::NextHeaderCrcMismatch => {
            Problem::corrupt("a checksum does not match")
        }
        Error::Other(detail) => Problem::corrupt(detail),
        _ => Problem::corrupt("its index cannot be read"),
    }
}

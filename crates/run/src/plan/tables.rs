//! From sources to partitions: the extract and convert tasks.

use std::collections::{BTreeMap, HashMap, HashSet};

use dumpmill_job::fingerprint;
use dumpmill_record::{self as record, Object, Step};

use super::{Planner, State};
use crate::receipt::{Converted, Extracted, Unmatched};
use crate::sources::{Source, archive_limits};
use crate::task::{Convert, Extract, Resume, Task};
use crate::{Result, code, layout};

/// The run's tables, as far as they are converted.
#[derive(Default)]
pub(super) struct Tables {
    pub partitions: BTreeMap<String, Vec<Partition>>,
    pub unmatched: Unmatched,
    /// The state of each table that a model makes.
    pub applied: BTreeMap<String, State<()>>,
}

pub(super) struct Partition {
    /// The index of its source.
    pub source: usize,
    pub receipt: Converted,
}

impl Tables {
    pub fn of(&self, table: &str) -> &[Partition] {
        self.partitions.get(table).map_or(&[], Vec::as_slice)
    }

    pub fn objects(&self, table: &str) -> Vec<Object> {
        self.of(table).iter().map(|partition| partition.receipt.partition.clone()).collect()
    }
}

/// A finished extract task. A source takes several when one hands over to the next.
struct Part {
    task: Extract,
    receipt: Extracted,
}

/// A convert task, with the indexes of the source and the part that made its chunk.
struct Wanted {
    task: Convert,
    source: usize,
    part: usize,
    /// An earlier chunk of the run has the same bytes and place.
    is_repeat: bool,
}

impl Planner<'_> {
    pub(super) async fn tables(&mut self, sources: &[Source]) -> Result<Tables> {
        let mut tables = Tables::default();
        let parts = self.extracts(sources).await?;
        if !self.missing.is_empty() {
            return Ok(tables);
        }
        let (mut wanted, mut contents) = (Vec::new(), HashSet::new());
        for (index, (source, parts)) in sources.iter().zip(&parts).enumerate() {
            let converts = self.converts(index, parts)?;
            // One URL given with two signatures is one file, and its rows count once.
            if contents.insert(converts.iter().map(|wanted| wanted.task.id.clone()).collect::<Vec<_>>()) {
                wanted.extend(converts);
            }
            self.manifest.record.sources.push(describe(source, parts));
            for Part { receipt, .. } in parts {
                tables.unmatched.add(receipt.unmatched.count, receipt.unmatched.examples.iter().cloned());
            }
        }
        tell_repeats_apart(&mut wanted);

        let ids = wanted.iter().map(|wanted| wanted.task.id.clone()).collect();
        let receipts = self.receipts::<Converted>(Step::Convert, ids).await?;
        let mut unconverted = Vec::new();
        for (wanted, receipt) in wanted.into_iter().zip(receipts) {
            self.manifest.chunks.insert(wanted.task.chunk.hash.clone());
            match receipt {
                Some(receipt) => {
                    let partitions = tables.partitions.entry(wanted.task.chunk.table).or_default();
                    partitions.push(Partition { source: wanted.source, receipt });
                }
                None => unconverted.push(wanted),
            }
        }
        self.convert_or_extract_again(unconverted, &parts).await?;
        Ok(tables)
    }

    /// Follows each source's chain of extract tasks as far as it is done.
    async fn extracts(&mut self, sources: &[Source]) -> Result<Vec<Vec<Part>>> {
        let mut parts: Vec<Vec<Part>> = sources.iter().map(|_| Vec::new()).collect();
        let mut open: Vec<_> = (0..sources.len()).map(|index| (index, Resume::default())).collect();
        while !open.is_empty() {
            let tasks: Vec<_> =
                open.drain(..).map(|(index, from)| (index, self.extract(&sources[index], from))).collect();
            let ids = tasks.iter().map(|(_, task)| task.id.clone()).collect();
            let receipts = self.receipts::<Extracted>(Step::Extract, ids).await?;
            for ((index, task), receipt) in tasks.into_iter().zip(receipts) {
                match receipt {
                    Some(receipt) => {
                        open.extend(receipt.rest.clone().map(|rest| (index, rest)));
                        parts[index].push(Part { task, receipt });
                    }
                    None => self.missing.push(Task::Extract(task)),
                }
            }
        }
        Ok(parts)
    }

    fn extract(&self, source: &Source, from: Resume) -> Extract {
        let (spec, compiled) = (&self.run.spec, &self.run.compiled);
        // Nothing tells whether a file without a version has changed, so each run reads it anew.
        let only_in = source.files.iter().any(|file| file.version.is_none()).then_some(&spec.key.run);
        let limits = format!("{:?}", archive_limits(&compiled.job.limits));
        let inputs = (source, only_in, &from, compiled.tables.fingerprint(), limits, spec.chunk_size);
        let id = layout::output_id(code::EXTRACT, &inputs);
        Extract { id, source: source.clone(), from, stores_chunks: false }
    }

    fn converts(&self, source: usize, parts: &[Part]) -> Result<Vec<Wanted>> {
        let mut wanted = Vec::new();
        for (part, Part { receipt, .. }) in parts.iter().enumerate() {
            for (chunk, reading) in receipt.chunks.iter().cloned() {
                wanted.push(Wanted { task: Convert::new(self.run, chunk, reading)?, source, part, is_repeat: false });
            }
        }
        Ok(wanted)
    }

    /// Raw chunks expire, are cleared by publish, and are never stored by the local runner.
    async fn convert_or_extract_again(&mut self, unconverted: Vec<Wanted>, parts: &[Vec<Part>]) -> Result<()> {
        let mut raw = HashMap::new();
        if unconverted.iter().any(|wanted| wanted.task.chunk.range.is_none()) {
            raw.extend(self.run.store.raw.list("").await?.into_iter().map(|(key, meta)| (key, meta.size)));
        }
        let mut again = BTreeMap::new();
        for Wanted { task, source, part, is_repeat } in unconverted {
            if task.chunk.range.is_some() || raw.get(&task.chunk.hash) == Some(&task.chunk.size) {
                self.missing.push(Task::Convert(task));
            } else {
                let extract = again.entry((source, part)).or_insert_with(|| parts[source][part].task.clone());
                extract.stores_chunks |= is_repeat;
            }
        }
        self.missing.extend(again.into_values().map(Task::Extract));
        Ok(())
    }
}

/// Equal records on one long line can fill equal chunks. Each needs a partition of its own, or its rows would be lost.
fn tell_repeats_apart(wanted: &mut [Wanted]) {
    let mut counts: HashMap<String, u64> = HashMap::new();
    for Wanted { task, is_repeat, .. } in wanted {
        let count = counts.entry(task.id.clone()).or_default();
        if *count > 0 {
            (task.id, *is_repeat) = (layout::output_id(code::CONVERT, &(&task.id, *count)), true);
        }
        *count += 1;
    }
}

fn describe(source: &Source, parts: &[Part]) -> record::Source {
    let by_version = || {
        let version = match source.files.as_slice() {
            [file] => file.version.as_deref().unwrap_or("unknown").trim_matches('"').to_owned(),
            files => fingerprint(&files),
        };
        (source.size().unwrap_or(0), format!("etag:{version}"))
    };
    let content = parts.iter().find_map(|part| part.receipt.content.clone());
    let (bytes, hash) = content.map_or_else(by_version, |(bytes, hash)| (bytes, format!("blake3:{hash}")));
    record::Source { location: source.location.to_string(), files: source.files.len() as u64, bytes, hash }
}

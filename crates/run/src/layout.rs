//! The keys of a job's objects. docs/architecture.md draws the tree.

use dumpmill_job::fingerprint;
use dumpmill_record::Step;
use dumpmill_store::{Folder, Versioned};
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};

use crate::{Error, Result};

/// The version of the store's format. Raise it when an older release would misread what this one writes.
/// Adding a field with `#[serde(default)]` needs no new format.
pub(crate) const FORMAT: u32 = 1;
pub(crate) const VERSION: &str = env!("CARGO_PKG_VERSION");

/// Names a task's output by the [code](crate::code) that makes it and all that goes into it.
pub(crate) fn output_id(code: &str, inputs: &impl Serialize) -> String {
    fingerprint(&(code, inputs))
}

/// Reads a JSON object that states its `format`, and refuses one from a later release.
pub(crate) async fn read_formatted<T: DeserializeOwned>(folder: &Folder, key: &str) -> Result<Option<Versioned<T>>> {
    #[derive(Deserialize)]
    struct Stamp {
        format: u32,
    }
    let found = folder.get_versioned_json::<Box<serde_json::value::RawValue>>(key).await?;
    let Some(Versioned { value, version }) = found else { return Ok(None) };
    let Stamp { format } = folder.parse_json(key, value.get().as_bytes())?;
    if format > FORMAT {
        return Err(Error::failed(format!(
            "{} has store format {format}, but dumpmill {VERSION} reads formats up to {FORMAT}; \
             upgrade dumpmill, or use another store",
            folder.location(key)
        )));
    }
    Ok(Some(Versioned { value: folder.parse_json(key, value.get().as_bytes())?, version }))
}

/// The same for an object that must exist.
pub(crate) async fn require_formatted<T: DeserializeOwned>(folder: &Folder, key: &str) -> Result<T> {
    let missing = || Error::failed(format!("{} does not exist: no such run", folder.location(key)));
    Ok(read_formatted(folder, key).await?.ok_or_else(missing)?.value)
}

// In the tables area and in the results area.
pub(crate) const RUNS: &str = "runs";
/// A copy of the latest run's files, for tools that follow no manifest.
pub(crate) const LATEST_FOLDER: &str = "latest";

pub(crate) fn in_run(run: &str, key: &str) -> String {
    format!("{RUNS}/{run}/{key}")
}

// In the results area.
pub(crate) const LATEST: &str = "latest.json";
pub(crate) const RECORD: &str = "record.json";
pub(crate) const REPORT: &str = "report.html";

// In the tables area.
pub(crate) const GC_LEASE: &str = "gc.json";
pub(crate) const SAMPLE: &str = "sample";
pub(crate) const RECEIPTS: &str = "receipts";
pub(crate) const DATA: &str = "data";
pub(crate) const PARTIALS: &str = "partials";
pub(crate) const OUTPUTS: &str = "outputs";
/// Every folder of objects that are named by their inputs, and shared between runs.
pub(crate) const SHARED_FOLDERS: [&str; 4] = [RECEIPTS, DATA, PARTIALS, OUTPUTS];
pub(crate) const REJECTS_TABLE: &str = "_rejects";

// In a run's folder in the tables area.
pub(crate) const SPEC: &str = "run.json";
pub(crate) const MANIFEST: &str = "manifest.json";
pub(crate) const VERIFIED: &str = "verified.json";
pub(crate) const END: &str = "end.json";
pub(crate) const LOG: &str = "log";

pub(crate) fn receipt(step: Step, id: &str) -> String {
    format!("{}/{id}.json", receipts_of(step))
}

/// Where a reduce lists the partials that it found damaged. It lies among its receipts, where a reduce may write.
pub(crate) fn damage_report(id: &str) -> String {
    receipt(Step::Reduce, &format!("{id}-damaged"))
}

pub(crate) fn receipts_of(step: Step) -> String {
    format!("{RECEIPTS}/{step}")
}

/// `order` comes first, so that tools which read a folder by name get a source's rows in order.
pub(crate) fn partition(table: &str, order: &str, id: &str) -> String {
    format!("{DATA}/{table}/{order}-{id}.parquet")
}

pub(crate) fn partial(id: &str) -> String {
    format!("{PARTIALS}/{id}.arrow")
}

pub(crate) fn output(id: &str, extension: &str) -> String {
    format!("{OUTPUTS}/{id}.{extension}")
}

pub(crate) fn log_entry(run: &str, step: Step, id: &str) -> String {
    in_run(run, &format!("{LOG}/{step}-{id}.json"))
}

/// Named by its content, so that equal rows or an equal model, however they came about, lead to the same tasks.
pub(crate) fn by_content(bytes: &[u8], extension: &str) -> String {
    output(&blake3::hash(bytes).to_hex()[..32], extension)
}

pub(crate) fn wave_tasks(run: &str, wave: u32) -> String {
    in_run(run, &format!("waves/{wave}.tasks"))
}

pub(crate) fn wave_tickets(run: &str, wave: u32) -> String {
    in_run(run, &format!("waves/{wave}.json"))
}

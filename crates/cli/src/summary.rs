//! What `run` and `status` say about a run.

use std::collections::BTreeMap;

use bytesize::ByteSize;
use dumpmill_record::Record;
use dumpmill_run::Preview;
use indicatif::HumanCount;

use crate::output::{self, Table, counted, note};

const MOST_LISTED: usize = 30;

pub fn warn(record: &Record) {
    output::warn(&record.warnings);
    let lost: u64 = record.tables.values().map(|table| table.rejected + table.bad_values).sum();
    if lost > 0 {
        let query = format!("dumpmill sql {} 'SELECT * FROM _rejects'", record.job);
        note(format_args!("warning: {}; see {query}", counted(lost, "bad record or value", "bad records or values")));
    }
    warn_of_skipped(record);
}

pub fn warn_of_skipped(record: &Record) {
    let mut by_reason: BTreeMap<&str, Vec<&str>> = BTreeMap::new();
    for (analysis, reason) in &record.skipped {
        by_reason.entry(reason).or_default().push(analysis);
    }
    for (reason, analyses) in by_reason {
        note(format_args!("skipped, as {reason}: {}", analyses.join(", ")));
    }
}

pub fn of_run(record: &Record) -> String {
    let seconds = (record.finished - record.started).as_seconds_f64();
    let mut analyses = counted(record.results.len() as u64, "result", "results");
    if !record.skipped.is_empty() {
        analyses += &format!(", {} skipped", record.skipped.len());
    }
    let cost = record.cost.as_ref().map(|cost| format!(", about ${:.4}", cost.usd)).unwrap_or_default();
    format!(
        "{}: run {} took {seconds:.1} s{cost}; {analyses}\n\n{}\n\n{}\n\n\
         tables   {}/TABLE/*.parquet\nresults  {}\nreport   {}",
        record.job,
        record.run,
        tables(record),
        steps(record),
        record.tables_location,
        record.results_location,
        record.report,
    )
}

fn tables(record: &Record) -> Table {
    let has_filtered = record.tables.values().any(|table| table.filtered > 0);
    let shown = if has_filtered { 4 } else { 3 };
    let headings = ["rows", "rejected", "bad values", "filtered"].map(|heading| (heading, true));
    let mut text = Table::new([("table", false)].into_iter().chain(headings.into_iter().take(shown)));
    for (name, table) in &record.tables {
        let counts = [table.rows, table.rejected, table.bad_values, table.filtered].map(|n| HumanCount(n).to_string());
        text.push([name].into_iter().chain(&counts[..shown]));
    }
    text
}

fn steps(record: &Record) -> Table {
    let mut text = Table::new([("step", false), ("tasks run", true), ("reused", true), ("time", true)]);
    for (step, total) in &record.tasks.steps {
        let (run, reused) = (HumanCount(total.run).to_string(), HumanCount(total.reused).to_string());
        text.push([step.to_string(), run, reused, format!("{:.2} s", total.seconds)]);
    }
    text
}

pub fn of_preview(preview: &Preview) -> String {
    let size = |size: Option<u64>| size.map_or("size unknown".to_owned(), |size| ByteSize(size).to_string());
    let files = preview.files.iter().map(|file| format!("{} ({})", file.location, size(file.size)));
    let next = match preview.tasks.len() {
        0 => "everything is up to date, so the run would only publish".to_owned(),
        count => {
            let tasks = counted(count as u64, "task", "tasks");
            format!("the run would begin with {}, in {tasks}:{}", preview.step, list(preview.tasks.iter().cloned()))
        }
    };
    format!(
        "{} would read {}:{}\n{next}",
        preview.job,
        counted(preview.files.len() as u64, "file", "files"),
        list(files)
    )
}

fn list(items: impl ExactSizeIterator<Item = String>) -> String {
    let more = (items.len() > MOST_LISTED).then(|| format!("and {} more", items.len() - MOST_LISTED));
    items.take(MOST_LISTED).chain(more).map(|item| format!("\n  {item}")).collect()
}

//! Prints rows and lines. Unlike `println!`, nothing here panics on a closed pipe.

use std::fmt::Display;
use std::io::{self, Write};

use anyhow::Result;
use arrow::array::RecordBatch;
use dumpmill_run::{Batches, Cells, CsvWriter};
use futures::TryStreamExt;
use unicode_width::UnicodeWidthStr;

/// Longer cells are cut in a table, so that one long text does not push the other columns out of sight.
const WIDEST_CELL: usize = 100;

#[derive(Debug, Clone, Copy, Default, clap::ValueEnum)]
pub enum Format {
    /// Aligned for reading, with long cells cut
    #[default]
    Table,
    /// With a header, and exact
    Csv,
    /// An array with an object for each row
    Json,
}

impl Format {
    pub async fn print(self, mut rows: Batches) -> Result<()> {
        // Asked for before anything is printed, so that a query which fails at once prints nothing.
        let mut next = rows.stream.try_next().await?;
        let mut table =
            Table::new(rows.schema.fields().iter().map(|field| (field.name(), field.data_type().is_numeric())));
        let (mut text, mut count) = (Vec::new(), 0);
        if let Self::Csv = self {
            CsvWriter::exact().header(&rows.schema, &mut text);
        }
        while let Some(batch) = next {
            match self {
                Self::Table => table.push_batch(&batch)?,
                Self::Csv => CsvWriter::exact().rows(&batch, &mut text)?,
                Self::Json => write_json_rows(&batch, count == 0, &mut text)?,
            }
            count += batch.num_rows();
            write(&std::mem::take(&mut text))?;
            next = rows.stream.try_next().await?;
        }
        Ok(match self {
            Self::Table => print(table),
            Self::Csv => write(&text),
            Self::Json => print(if count == 0 { "[]" } else { "\n]" }),
        }?)
    }
}

fn write_json_rows(batch: &RecordBatch, is_first: bool, out: &mut Vec<u8>) -> Result<()> {
    let columns = batch.columns().iter().map(Cells::new).collect::<Result<Vec<_>, _>>()?;
    for row in 0..batch.num_rows() {
        out.extend_from_slice(if is_first && row == 0 { b"[\n" } else { b",\n" });
        let fields = batch.schema_ref().fields().iter().zip(&columns);
        let object =
            fields.map(|(field, cells)| Ok((field.name(), cells.json(row)?))).collect::<Result<serde_json::Value>>()?;
        serde_json::to_writer(&mut *out, &object)?;
    }
    Ok(())
}

/// Text in aligned columns, under a header.
pub struct Table {
    is_right_aligned: Vec<bool>,
    rows: Vec<Vec<String>>,
}

impl Table {
    /// Each column's name, and whether it is aligned to the right.
    pub fn new(columns: impl IntoIterator<Item = (impl Display, bool)>) -> Self {
        let (names, is_right_aligned): (Vec<_>, _) = columns.into_iter().unzip();
        let mut table = Self { is_right_aligned, rows: Vec::new() };
        table.push(names);
        table
    }

    pub fn push(&mut self, cells: impl IntoIterator<Item = impl Display>) {
        self.rows.push(cells.into_iter().map(|cell| fit(&cell.to_string())).collect());
    }

    fn push_batch(&mut self, batch: &RecordBatch) -> Result<()> {
        let columns = batch.columns().iter().map(Cells::new).collect::<Result<Vec<_>, _>>()?;
        for row in 0..batch.num_rows() {
            let cells = columns.iter().map(|cells| cells.text(row).map(Option::unwrap_or_default));
            self.push(cells.collect::<Result<Vec<_>, _>>()?);
        }
        Ok(())
    }
}

impl Display for Table {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let width_of = |column: usize| self.rows.iter().map(|row| row[column].width()).max().unwrap_or(0);
        let columns: Vec<_> =
            self.is_right_aligned.iter().enumerate().map(|(index, right)| (width_of(index), *right)).collect();
        for (index, row) in self.rows.iter().enumerate() {
            let pad = |(cell, (width, right)): (&String, &(usize, bool))| {
                let padding = " ".repeat(width - cell.width());
                if *right { padding + cell } else { format!("{cell}{padding}") }
            };
            let line = row.iter().zip(&columns).map(pad).collect::<Vec<_>>().join("  ");
            write!(f, "{}{}", if index == 0 { "" } else { "\n" }, line.trim_end())?;
        }
        Ok(())
    }
}

/// One line, with no control character that data could steer the terminal by.
fn fit(text: &str) -> String {
    let mut cell: String = text.chars().take(WIDEST_CELL).map(|c| if c.is_control() { ' ' } else { c }).collect();
    if text.chars().nth(WIDEST_CELL).is_some() {
        cell.push('…');
    }
    cell
}

/// A line of a command's result.
pub fn print(line: impl Display) -> io::Result<()> {
    write(format!("{line}\n").as_bytes())
}

fn write(bytes: &[u8]) -> io::Result<()> {
    io::stdout().write_all(bytes).map_err(cannot_print)
}

pub fn cannot_print(cause: io::Error) -> io::Error {
    io::Error::new(cause.kind(), format!("cannot write to standard output: {cause}"))
}

/// Progress, a warning or an error. File names in it come from the data, and may hold anything.
pub fn note(message: impl Display) {
    let text = message.to_string().replace(|c: char| c.is_control() && c != '\n', " ");
    writeln!(io::stderr(), "{text}").ok();
}

pub fn warn(warnings: impl IntoIterator<Item = impl Display>) {
    warnings.into_iter().for_each(|warning| note(format_args!("warning: {warning}")));
}

pub fn counted(count: u64, one: &str, many: &str) -> String {
    format!("{} {}", indicatif::HumanCount(count), if count == 1 { one } else { many })
}

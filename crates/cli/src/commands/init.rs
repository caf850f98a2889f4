use std::fs;
use std::path::PathBuf;

use anyhow::{Context, Result};
use dumpmill_job::JOB_FILE;
use dumpmill_store::Location;

use crate::output::{self, counted};
use crate::setup;

/// Write a new job, inferred from the files, that runs as it is
#[derive(clap::Args)]
#[command(after_help = "Example:\n  dumpmill init my-job --input dump.zip\n  dumpmill run my-job --input dump.zip")]
pub struct Args {
    /// The folder to write the job to
    dir: PathBuf,
    /// A file, folder, glob, or https://, s3:// or gs:// URL; repeat for more
    #[arg(long, short, value_name = "SRC", num_args = 1.., required = true)]
    input: Vec<String>,
    #[command(flatten)]
    store: setup::StoreArgs,
}

impl Args {
    pub async fn run(self) -> Result<()> {
        self.refuse_to_replace(JOB_FILE)?;
        let inputs = self.input.iter().map(|input| input.parse()).collect::<Result<Vec<Location>, _>>()?;
        let areas = self.store.locations()?;
        let draft =
            dumpmill_run::infer_job(setup::providers(), &inputs, &[areas.raw, areas.tables, areas.results]).await?;
        draft.files.iter().try_for_each(|(path, _)| self.refuse_to_replace(path))?;
        for (path, text) in &draft.files {
            let path = self.dir.join(path);
            let written = fs::create_dir_all(path.parent().unwrap_or(&self.dir)).and_then(|()| fs::write(&path, text));
            written.with_context(|| format!("cannot write {}", path.display()))?;
        }

        output::warn(&draft.warnings);
        output::print(format_args!("Wrote {}", self.dir.join(JOB_FILE).display()))?;
        for table in &draft.tables {
            let (columns, records) = (counted(table.columns as u64, "column", "columns"), table.records);
            output::print(format_args!("  {}: {columns}, from {}", table.name, counted(records, "record", "records")))?;
        }
        // A bare name could be a bundled job's.
        let job =
            if self.dir.has_root() || self.dir.starts_with(".") { self.dir } else { PathBuf::from(".").join(self.dir) };
        let inputs: String = self.input.iter().zip(&inputs).map(|(typed, input)| as_flag(typed, input)).collect();
        Ok(output::print(format_args!("Next: dumpmill run {}{inputs}", shell_word(&job.to_string_lossy())))?)
    }

    fn refuse_to_replace(&self, path: &str) -> dumpmill_job::Result<()> {
        let path = self.dir.join(path);
        if path.exists() {
            return Err(dumpmill_job::Error::new(
                path.display().to_string(),
                "it exists already; give `init` a new folder",
            ));
        }
        Ok(())
    }
}

fn as_flag(typed: &str, input: &Location) -> String {
    // Shown without its credentials and query, such a URL would lead somewhere else.
    let is_private = matches!(input, Location::Http(_)) && typed.contains(['@', '?']);
    format!(" --input {}", if is_private { "URL".to_owned() } else { shell_word(typed) })
}

fn shell_word(text: &str) -> String {
    let is_plain = text.chars().all(|c| c.is_alphanumeric() || "-_./:".contains(c));
    if is_plain { text.to_owned() } else { format!("'{}'", text.replace('\'', "'\\''")) }
}

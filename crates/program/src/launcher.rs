//! Lays out a program's folder, starts it there, and feeds it rows.

use std::collections::BTreeMap;
use std::fs;
use std::io::{self, Write};
use std::path::Path;
use std::process::Command;
use std::time::Duration;

use arrow::array::RecordBatch;
use arrow::datatypes::SchemaRef;
use arrow::error::ArrowError;
use arrow::ipc::writer::StreamWriter;
use dumpmill_job::{Job, Program, did_you_mean, fingerprint};

use crate::environment::{self, is_job_file};
use crate::process::{self, Bounds};
use crate::{Error, Result};

/// Every program can `import dumpmill`, with nothing to install.
const PYTHON_HELPER: &str = include_str!("../../../python/dumpmill.py");
const MODEL_FILE: &str = "model";
const METRICS_FILE: &str = "metrics.json";

pub(crate) struct Launcher {
    pub program: Program,
    input: SchemaRef,
    files: BTreeMap<String, Vec<u8>>,
    largest_output: u64,
}

/// What a program that exited with success left.
pub(crate) struct Output {
    pub stdout: Vec<u8>,
    pub stderr: String,
    pub metrics: Option<Vec<u8>>,
}

impl Launcher {
    pub fn new(program: &Program, needs: &[String], input: &SchemaRef, job: &Job) -> Result<Self, String> {
        if program.command.is_empty() {
            return Err("`command` is empty; write it as [\"python3\", \"programs/NAME.py\"]".to_owned());
        }
        let is_absent = |word: &&String| is_job_file(word) && !job.programs.contains_key(word.trim_start_matches("./"));
        if let Some(file) = program.command.iter().find(is_absent) {
            return Err(format!("the job has no file {file}; {}", did_you_mean(file, job.programs.keys())));
        }
        require_columns(needs, input)?;
        let largest_output = job.limits.whole_file_size.as_u64();
        Ok(Self { program: program.clone(), input: input.clone(), files: job.programs.clone(), largest_output })
    }

    /// Covers every file under `programs/`, since a program may load any of them.
    pub fn fingerprint(&self) -> String {
        let files: Vec<_> = self.files.iter().map(|(path, bytes)| (path, blake3::hash(bytes).to_string())).collect();
        fingerprint(&(&self.program, files, self.largest_output))
    }

    pub fn run(
        &self,
        rows: impl Iterator<Item = io::Result<RecordBatch>> + Send,
        model: Option<&[u8]>,
    ) -> Result<Output> {
        let cannot_start = |cause: io::Error| self.error(format!("could not be started: {cause}"), "");
        let folder = tempfile::Builder::new().prefix("dumpmill-").tempdir().map_err(cannot_start)?;
        let command = self.set_up(folder.path(), model).map_err(cannot_start)?;
        let bounds = Bounds { time: Duration::from_secs(self.program.timeout), output: self.largest_output };
        let mut input_fault = None;
        let rows = rows.map_while(|batch| batch.map_err(|cause| input_fault = Some(cause)).ok());
        // A program that stops reading breaks the pipe. Its exit status tells whether that was a fault.
        let ended = process::run(command, bounds, |stdin| drop(self.write(rows, stdin))).map_err(cannot_start)?;
        // The program has seen only some of the rows, so whatever it made of them is wrong.
        if let Some(cause) = input_fault {
            return Err(Error::Input(cause));
        }
        match ended.problem {
            Some(problem) => Err(self.error(problem, &ended.stderr)),
            None => Ok(Output {
                stdout: ended.stdout,
                stderr: ended.stderr,
                metrics: fs::read(folder.path().join(METRICS_FILE)).ok(),
            }),
        }
    }

    pub fn error(&self, problem: String, stderr: &str) -> Error {
        Error::Program { command: self.program.command.join(" "), problem, stderr: stderr.to_owned() }
    }

    fn set_up(&self, folder: &Path, model: Option<&[u8]>) -> io::Result<Command> {
        fs::write(folder.join("dumpmill.py"), PYTHON_HELPER)?;
        for (path, bytes) in &self.files {
            write_executable(folder, path, bytes)?;
        }
        let (name, arguments) = (&self.program.command[0], &self.program.command[1..]);
        let mut command = Command::new(environment::executable(name, folder).ok_or(io::ErrorKind::NotFound)?);
        command.args(arguments).current_dir(folder).env_clear().envs(environment::variables(&self.program, folder));
        command.env("DUMPMILL_OPTIONS", serde_json::to_string(&self.program.options)?);
        command.env("DUMPMILL_METRICS", folder.join(METRICS_FILE));
        if let Some(model) = model {
            fs::write(folder.join(MODEL_FILE), model)?;
            command.env("DUMPMILL_MODEL", folder.join(MODEL_FILE));
        }
        Ok(command)
    }

    fn write(&self, mut rows: impl Iterator<Item = RecordBatch>, stdin: impl Write) -> Result<(), ArrowError> {
        let mut writer = StreamWriter::try_new_buffered(stdin, &self.input)?;
        rows.try_for_each(|batch| writer.write(&batch))?;
        writer.finish()?;
        writer.flush()
    }
}

pub(crate) fn require_columns(names: &[String], schema: &SchemaRef) -> Result<(), String> {
    let Some(name) = names.iter().find(|name| schema.index_of(name).is_err()) else { return Ok(()) };
    let hint = did_you_mean(name, schema.fields().iter().map(|field| field.name()));
    Err(format!("there is no column `{name}` at this point; {hint}"))
}

/// A bucket keeps no permissions, so every file may be run. The job's paths hold no `..`.
fn write_executable(folder: &Path, path: &str, bytes: &[u8]) -> io::Result<()> {
    let file = folder.join(path);
    fs::create_dir_all(file.parent().unwrap_or(folder))?;
    let mut options = fs::File::options();
    #[cfg(unix)]
    std::os::unix::fs::OpenOptionsExt::mode(&mut options, 0o700);
    options.write(true).create_new(true).open(file)?.write_all(bytes)
}

//! Any Spark master, through `spark-submit` on this machine.

use std::collections::{BTreeMap, HashMap};
use std::path::{Path, PathBuf};
use std::process::Stdio;
use std::time::Duration;

use async_trait::async_trait;
use dumpmill_store::Location;
use tempfile::TempDir;
use tokio::process::{Child, Command};
use tokio::sync::Mutex;

use super::manifest::DRIVER_SOURCE;
use super::{Application, Cluster, ClusterState, Program};
use crate::{Error, ErrorKind, Result};

const LOG: &str = "spark-submit.log";
const LINES_SHOWN: usize = 12;
/// Time for the driver to release its executors.
const GRACE: Duration = Duration::from_secs(20);

pub struct SparkSubmit {
    master: Option<String>,
    properties: BTreeMap<String, String>,
    running: Mutex<HashMap<String, Submitted>>,
}

struct Submitted {
    process: Child,
    /// Holds the driver and the log.
    folder: TempDir,
}

impl SparkSubmit {
    /// Without a `master`, Spark's own configuration chooses one. Each property is passed with `--conf`.
    pub fn new(master: Option<String>, properties: BTreeMap<String, String>) -> Self {
        Self { master, properties, running: Mutex::default() }
    }

    fn spawn(&self, program: &Path, name: &str, manifest: &str) -> std::io::Result<Submitted> {
        let folder = tempfile::Builder::new().prefix("dumpmill-spark-").tempdir()?;
        let (driver, log) = (folder.path().join("driver.py"), std::fs::File::create(folder.path().join(LOG))?);
        std::fs::write(&driver, DRIVER_SOURCE)?;
        let mut command = Command::new(program);
        command.args(["--name", name]).args(self.master.iter().flat_map(|master| ["--master", master]));
        for (property, value) in &self.properties {
            command.arg("--conf").arg(format!("{property}={value}"));
        }
        command.arg(driver).arg(manifest).stdin(Stdio::null()).stdout(log.try_clone()?).stderr(log).kill_on_drop(true);
        // So that a signal reaches Java and Python together, and Ctrl-C reaches only dumpmill.
        #[cfg(unix)]
        command.process_group(0);
        Ok(Submitted { process: command.spawn()?, folder })
    }
}

#[async_trait]
impl Cluster for SparkSubmit {
    fn check(&self, _: &Location) -> Result<()> {
        find_program().map(drop)
    }

    async fn start(&self, Application { name, program }: &Application) -> Result<Option<String>> {
        let Program::Spark { manifest, .. } = program else {
            return Err(Error::failed("spark-submit runs only Spark"));
        };
        let path = find_program()?;
        let submitted =
            self.spawn(&path, name, manifest).map_err(|cause| Error::failed(cause).about(path.display()))?;
        self.running.lock().await.insert(name.clone(), submitted);
        Ok(Some(name.clone()))
    }

    async fn find(&self, name: &str) -> Result<Option<String>> {
        Ok(self.running.lock().await.contains_key(name).then(|| name.to_owned()))
    }

    async fn state(&self, id: &str) -> Result<ClusterState> {
        let mut running = self.running.lock().await;
        let submitted = running.get_mut(id).ok_or_else(|| Error::failed(format!("another process submitted {id}")))?;
        Ok(match submitted.process.try_wait()? {
            None => ClusterState::Running,
            Some(status) if status.success() => ClusterState::Succeeded,
            Some(status) => {
                let log = std::fs::read(submitted.folder.path().join(LOG))?;
                let ending = last_words(&String::from_utf8_lossy(&log));
                ClusterState::Failed { cause: format!("spark-submit ended with {status}:\n  {ending}") }
            }
        })
    }

    async fn cancel(&self, id: &str) -> Result<()> {
        let mut running = self.running.lock().await;
        let Some(Submitted { process, .. }) = running.get_mut(id) else { return Ok(()) };
        #[cfg(unix)]
        if let Some(group) = process.id().and_then(|id| rustix::process::Pid::from_raw(id.try_into().ok()?)) {
            use rustix::process::{Signal, kill_process_group};
            kill_process_group(group, Signal::TERM).ok();
            if tokio::time::timeout(GRACE, process.wait()).await.is_err() {
                kill_process_group(group, Signal::KILL).ok();
            }
        }
        process.kill().await.ok();
        Ok(())
    }

    fn properties(&self) -> BTreeMap<String, String> {
        self.properties.clone()
    }

    fn poll_every(&self) -> Duration {
        Duration::from_millis(250)
    }
}

fn find_program() -> Result<PathBuf> {
    let home = std::env::var_os("SPARK_HOME").map(|home| Path::new(&home).join("bin"));
    let path = std::env::var_os("PATH").unwrap_or_default();
    let mut candidates = home.into_iter().chain(std::env::split_paths(&path)).map(|folder| folder.join("spark-submit"));
    candidates.find(|candidate| candidate.is_file()).ok_or_else(|| {
        let fix = "install Spark 3.5 or 4 (pip install pyspark, with Java 17), or set SPARK_HOME";
        Error::new(ErrorKind::Failed, format!("spark-submit is not on the PATH; {fix}"))
    })
}

/// The end of the log, less Spark's chatter and Java's stacks.
fn last_words(log: &str) -> String {
    let is_telling = |line: &&str| !line.trim().is_empty() && !line.starts_with('\t') && !line.contains(" INFO ");
    let lines: Vec<_> = log.lines().filter(is_telling).collect();
    lines[lines.len().saturating_sub(LINES_SHOWN)..].join("\n  ")
}

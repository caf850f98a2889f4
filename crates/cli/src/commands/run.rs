use std::sync::Arc;

use anyhow::Result;
use bytesize::ByteSize;
use dumpmill_job::Engine;
use dumpmill_record::Record;
use dumpmill_run::{Mill, Request};

use super::JobArgs;
use crate::deployment::Deployment;
#[cfg(any(feature = "aws", feature = "gcp"))]
use crate::remote;
use crate::setup::{self, StoreArgs};
use crate::spark::{self, SparkArgs};
use crate::{output, progress, summary};

const EXAMPLES: &str = "\
Examples:
  dumpmill run stackexchange --sample --open
  dumpmill run la-crime --input crimes.csv --input lookups/ --set least_total=30
  dumpmill run ./my-job --input 'https://example.org/dump.7z' --store s3://my-bucket/dumpmill
  dumpmill run ./my-job --input dump/ --engine spark --spark-master yarn --spark-executors 8 --store s3://my-bucket
  dumpmill run stackexchange --input beer.stackexchange.com.7z --on aws";

/// Extract, convert and analyse a dump, and publish the results
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    #[command(flatten)]
    job: JobArgs,
    /// A file, folder, glob, or https://, s3:// or gs:// URL; repeat for more
    #[arg(long, short, value_name = "SRC", num_args = 1.., required_unless_present = "sample")]
    input: Vec<String>,
    /// Use the job's own small, made-up input
    #[arg(long, conflicts_with = "input")]
    sample: bool,
    /// Tasks to run at once [default: all cores]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u16).range(1..=4096))]
    workers: Option<u16>,
    /// How much of a file one task converts, such as 256KiB [default: 16MiB]
    #[arg(long, value_name = "SIZE")]
    chunk_size: Option<ByteSize>,
    /// What queries may hold before they spill to disk [default: half of the machine's memory]
    #[arg(long, value_name = "SIZE")]
    memory_limit: Option<ByteSize>,
    /// What runs the analyses that name no engine of their own
    #[arg(long, value_name = "datafusion|spark")]
    engine: Option<Engine>,
    /// Where the tasks run
    #[arg(long, value_enum, default_value_t = Runner::Local)]
    on: Runner,
    /// Leave the extracted chunks in the raw area
    #[arg(long)]
    keep_raw: bool,
    /// List the sources and the first work to do, and do none of it
    #[arg(long)]
    dry_run: bool,
    /// Open the report when the run is done
    #[arg(long)]
    open: bool,
    #[command(flatten)]
    store: StoreArgs,
    #[command(flatten)]
    spark: SparkArgs,
}

#[derive(Clone, Copy, PartialEq, clap::ValueEnum)]
enum Runner {
    /// This machine
    Local,
    /// The deployment in --deployment, DUMPMILL_DEPLOYMENT or infra/aws
    #[cfg(feature = "aws")]
    Aws,
    /// The deployment in --deployment, DUMPMILL_DEPLOYMENT or infra/gcp
    #[cfg(feature = "gcp")]
    Gcp,
}

impl Args {
    pub async fn run(self) -> Result<()> {
        let deployment = self.deployment()?;
        let mill = match &deployment {
            Some(deployment) => {
                let mut mill = setup::mill(deployment.store.clone());
                // Ctrl-C stops the orchestrator, which leaves it to this process to stop the cluster.
                mill.cluster = spark::of_deployment(deployment, None, Default::default())?;
                mill
            }
            None => self.mill()?,
        };
        let request = self.request();
        if self.dry_run {
            return Ok(output::print(summary::of_preview(&mill.preview(&request).await?))?);
        }
        let record = match (self.on, &deployment) {
            #[cfg(feature = "aws")]
            (Runner::Aws, Some(deployment)) => {
                remote::run::<remote::aws::StateMachine>(&mill, deployment, &request, interruption()).await?
            }
            #[cfg(feature = "gcp")]
            (Runner::Gcp, Some(deployment)) => {
                remote::run::<remote::gcp::WorkflowRun>(&mill, deployment, &request, interruption()).await?
            }
            _ => run_here(mill, &request).await?,
        };
        summary::warn(&record);
        output::print(summary::of_run(&record))?;
        if self.open && open::that_detached(&record.report).is_err() {
            output::note(format_args!("warning: no browser could be started; the report is {}", record.report));
        }
        Ok(())
    }

    /// The deployment that `--on` asks for.
    fn deployment(&self) -> Result<Option<Deployment>> {
        let usual = match self.on {
            Runner::Local => None,
            #[cfg(feature = "aws")]
            Runner::Aws => Some("infra/aws"),
            #[cfg(feature = "gcp")]
            Runner::Gcp => Some("infra/gcp"),
        };
        let Some(usual): Option<&str> = usual else { return Ok(None) };
        if self.workers.is_some() || self.memory_limit.is_some() || self.store.names_a_place() || self.spark.is_given()
        {
            output::note(
                "warning: a deployment has its own store, workers, memory and Spark; those options are not used",
            );
        }
        let given = self.store.deployment.clone().or_else(|| std::env::var_os("DUMPMILL_DEPLOYMENT").map(Into::into));
        Ok(Some(Deployment::find(&given.unwrap_or_else(|| usual.into()))?))
    }

    fn mill(&self) -> Result<Mill> {
        let mut mill = self.store.mill()?;
        mill.cluster = Some(self.spark.cluster(self.store.deployment.as_deref())?);
        if let Some(workers) = self.workers {
            mill.platform.workers = workers.into();
        }
        if let Some(limit) = self.memory_limit {
            mill.platform.memory_limit = Some(usize::try_from(limit.as_u64())?);
        }
        Ok(mill)
    }

    fn request(&self) -> Request {
        Request {
            job: self.job.job.clone(),
            inputs: self.input.clone(),
            sample: self.sample,
            set: self.job.settings(),
            chunk_size: self.chunk_size,
            engine: self.engine,
            keep_raw: self.keep_raw,
            run: None,
        }
    }
}

async fn run_here(mill: Mill, request: &Request) -> Result<Record> {
    let display = Arc::new(progress::Display::new());
    let outcome = mill.watched_by(display.clone()).run_locally(request, interruption()).await;
    display.clear();
    Ok(outcome?)
}

/// Ctrl-C, or a service manager's request to stop.
async fn interruption() {
    #[cfg(unix)]
    if let Ok(mut terminate) = tokio::signal::unix::signal(tokio::signal::unix::SignalKind::terminate()) {
        return tokio::select! {
            Some(()) = terminate.recv() => {}
            Ok(()) = tokio::signal::ctrl_c() => {}
        };
    }
    if tokio::signal::ctrl_c().await.is_err() {
        std::future::pending().await
    }
}

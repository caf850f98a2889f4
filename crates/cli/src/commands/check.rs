use anyhow::Result;
use dumpmill_job::Engine;

use super::JobArgs;
use crate::output::{self, counted};

/// Validate a job, its stages and all its SQL, reading no data
#[derive(clap::Args)]
#[command(after_help = "Examples:\n  dumpmill check ./my-job\n  dumpmill check ./my-job --engine spark")]
pub struct Args {
    #[command(flatten)]
    job: JobArgs,
    /// Also name whatever cannot be translated for this engine [default: the job's own]
    #[arg(long, value_name = "datafusion|spark")]
    engine: Option<Engine>,
}

impl Args {
    pub async fn run(self) -> Result<()> {
        let compiled = self.job.compile().await?;
        compiled.check_views().await?;
        compiled.check().await?;
        let on_spark = compiled.check_for_spark(self.engine).await? as u64;
        output::warn(compiled.warnings(&dumpmill_jobs::library()));
        // The job may be meant for another machine.
        if let Err(missing) = compiled.find_programs() {
            output::note(format_args!("warning: {missing}"));
        }
        let job = &compiled.job;
        let mut parts = vec![
            counted(job.tables.len() as u64, "table", "tables"),
            counted(job.views.len() as u64, "view", "views"),
            counted(job.checks.len() as u64, "check", "checks"),
            counted(job.analyses.len() as u64, "analysis", "analyses"),
        ];
        if on_spark > 0 {
            parts.push(format!("{} translated for Spark", counted(on_spark, "query", "queries")));
        }
        Ok(output::print(format_args!("{} is valid: {}", job.name, parts.join(", ")))?)
    }
}

use anyhow::Result;
use dumpmill_query::Warning;

use super::LatestArgs;
use crate::output;

const EXAMPLES: &str = "\
Examples:
  dumpmill sql stackexchange 'SELECT title, score FROM posts ORDER BY score DESC LIMIT 5'
  dumpmill sql stackexchange 'SELECT * FROM results.tags' --format json
  dumpmill sql la-crime 'SELECT reason, count(*) FROM _rejects GROUP BY reason'";

/// Query the latest run's tables, views and results, and _rejects
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    #[command(flatten)]
    latest: LatestArgs,
    /// One read-only statement
    #[arg(allow_hyphen_values = true, help_heading = None)]
    query: String,
}

impl Args {
    pub async fn run(self) -> Result<()> {
        let latest = self.latest.open().await?;
        let rows = latest.sql(&self.query).await?;
        output::warn(Warning::of_result(&rows.schema));
        self.latest.format.print(rows).await
    }
}

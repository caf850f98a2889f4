//! Each workaround, against DataFusion as it comes. A test here fails once its workaround can be removed.

mod functions;
mod names;
mod plans;
mod safeguards;

use arrow::array::RecordBatch;
use datafusion::error::Result;
use datafusion::prelude::{SessionConfig, SessionContext};
use serde_json::Value;

use crate::support::{Mill, assert_close, is_close, to_json};

async fn plain_datafusion(sql: &str) -> Result<Vec<RecordBatch>> {
    SessionContext::new_with_config(SessionConfig::new().with_target_partitions(1)).sql(sql).await?.collect().await
}

/// dumpmill gives the `right` rows, and DataFusion alone gives others, fails or panics. `sql` names no table.
async fn still_needed(workaround: &str, sql: &str, right: Value) {
    assert_close(Mill::new(&[]).split(sql).await.unwrap_or_else(|error| panic!("{sql}\n{error}")), right.clone());
    let query = sql.to_owned();
    if let Ok(Ok(batches)) = tokio::spawn(async move { plain_datafusion(&query).await }).await {
        let rows = batches.iter().flat_map(to_json).collect();
        assert!(!is_close(&rows, &right), "DataFusion now gets this right, so `{workaround}` may go: {sql}");
    }
}

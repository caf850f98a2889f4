//! DataFusion panics on some SQL and data. Every way into this crate turns that into an error.
//!
//! A panic drops the plan or stream that it happened in, so no broken state is used again.

use std::any::Any;
use std::panic::{AssertUnwindSafe, catch_unwind};

use futures::{FutureExt, StreamExt};
use tokio::task::JoinError;

use crate::{Batches, Error, Result};

const NO_REASON: &str = "no reason given";

/// The error is a message for the job's author.
pub(crate) fn catch<T>(work: impl FnOnce() -> T) -> Result<T, String> {
    catch_unwind(AssertUnwindSafe(work)).map_err(describe)
}

pub(crate) async fn catch_async<T>(work: impl Future<Output = T>) -> Result<T, String> {
    AssertUnwindSafe(work).catch_unwind().await.map_err(describe)
}

/// Covers both the start of a query and the reading of its rows.
pub(crate) async fn catch_in_rows(start: impl Future<Output = Result<Batches>>) -> Result<Batches> {
    let rows = catch_async(start).await.map_err(Error::evaluation)??;
    Ok(AssertUnwindSafe(rows).catch_unwind().map(|row| row.map_err(describe).map_err(Error::evaluation)?).boxed())
}

/// DataFusion lends out the failure of a task that it spawned, and a borrowed one shows its cause only as text.
pub(crate) fn describe_task(failure: &JoinError) -> String {
    let text = failure.to_string();
    advice(text.split_once(" with message ").map_or(NO_REASON, |(_, cause)| cause.trim_matches('"')))
}

/// The message of what `catch_unwind` caught.
pub fn panic_text(panic: &(dyn Any + Send)) -> &str {
    let text = panic.downcast_ref::<String>().map(String::as_str).or(panic.downcast_ref::<&str>().copied());
    text.unwrap_or(NO_REASON)
}

fn describe(panic: Box<dyn Any + Send>) -> String {
    advice(panic_text(&*panic))
}

fn advice(cause: &str) -> String {
    format!("the SQL engine gave up ({cause}); look for an argument that is out of range, such as a negative length")
}

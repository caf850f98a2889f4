//! Splits plain SQL into a map side and a reduce side, and runs both.
//!
//! A [`Catalog`] knows a job's tables, views and parameters. It turns a query into a [`Prepared`] one,
//! whose [`MapSide`]s are computed by [`map`] on each group of partitions, and which then
//! [reduces](Prepared::reduce) those partials to the result. However the rows are partitioned, that is
//! the result of the unsplit query, which [`Catalog::query`] runs.
//!
//! [`Prepared::spark_sql`] writes the same query for Spark.
//!
//! [`RowExpressions`] evaluates SQL expressions on single batches, for the `sql` stage.

mod catalog;
mod data;
mod engine;
mod error;
mod explain;
mod finish;
mod functions;
mod guards;
mod mapper;
mod optimiser;
mod panics;
mod prepared;
mod rewrite;
mod row_expressions;
mod safeguards;
mod spark;
mod split;
mod sql;
mod warning;
mod windows;

pub use catalog::Catalog;
pub use data::partial::is_whole_partial;
pub use data::{Batches, Files, Inputs};
pub use engine::Resources;
pub use error::{Error, Result};
pub use mapper::{Shipped, map};
pub use panics::panic_text;
pub use prepared::Prepared;
pub use row_expressions::RowExpressions;
pub use spark::{Untranslatable, spark_columns};
pub use split::MapSide;
pub use warning::Warning;

//! Writes a query in Spark's SQL.
//!
//! The source is DataFusion's optimised plan, not the query's text. In the plan, views are inlined, parameters are
//! literals, every cast and null order is spelt out, and each expression has a type, which is what tells `7 / 2` from
//! `7.0 / 2`. Each node becomes one `SELECT`, and Spark plans the whole afresh. Only what is listed in these files is
//! translated; all else is [`Untranslatable`]. The SQL relies on the session settings in the driver.

mod aggregate;
mod cast;
mod expr;
mod functions;
mod grouping;
mod join;
mod operator;
mod pattern;
mod plan;
mod ranked;
mod rows;
mod types;
mod window;

use arrow::datatypes::Schema;
use datafusion::logical_expr::LogicalPlan;

use crate::data::shape;
use crate::rewrite;
use rows::Names;

/// A part of a query that Spark is not known to compute as DataFusion does.
#[derive(Debug, thiserror::Error)]
#[error("{what} has no exact translation for Spark")]
pub struct Untranslatable {
    what: String,
}

type Result<T> = std::result::Result<T, Untranslatable>;

fn refuse<T>(what: impl Into<String>) -> Result<T> {
    Err(Untranslatable { what: what.into() })
}

impl From<datafusion::error::DataFusionError> for Untranslatable {
    fn from(error: datafusion::error::DataFusionError) -> Self {
        Self { what: format!("an expression ({})", error.message()) }
    }
}

/// The result's columns are named by [`result_column`], since Parquet as Spark writes it does not take every name.
pub(crate) fn translate(plan: &LogicalPlan) -> Result<String> {
    let rows = plan::translate(&rewrite::inline_all(plan.clone())?, &Names::default())?;
    let mut items = Vec::new();
    for (position, (column, field)) in rows.columns.iter().zip(plan.schema().fields()).enumerate() {
        let published = types::name(&shape::portable_type(field.data_type()))?;
        items.push(format!("CAST({column} AS {published}) AS {}", result_column(position)));
    }
    Ok(format!("SELECT {} FROM {}{}", items.join(", "), rows.source(), rows.order_by()))
}

pub(crate) fn result_column(position: usize) -> String {
    format!("column{position}")
}

/// A table's columns as Spark declares them. One of a type that Spark lacks is left out: no translation names it.
pub fn spark_columns(schema: &Schema) -> String {
    let columns = schema.fields().iter().filter_map(|field| {
        Some(format!("{} {}", types::identifier(field.name()), types::name(field.data_type()).ok()?))
    });
    columns.collect::<Vec<_>>().join(", ")
}

//! Aggregate functions beyond DataFusion's own.

mod halves;
mod mergeable;
mod moments;
mod percentile;

use datafusion::execution::SessionStateBuilder;
pub(crate) use mergeable::Mergeable;

/// A function replaces DataFusion's of the same name.
pub(crate) fn register(builder: &mut SessionStateBuilder) {
    builder.aggregate_functions().get_or_insert_default().push(percentile::percentile_cont());
}

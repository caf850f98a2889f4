//! The functions beyond DataFusion's own, and the splitting of an aggregate in two.

mod aggregates;
mod halves;
mod mergeable;
mod moments;
mod scalars;

pub(crate) use aggregates::{check_accumulators, is_descending};
use datafusion::execution::SessionStateBuilder;
pub(crate) use mergeable::Mergeable;
pub(crate) use scalars::{A_MONDAY, Case, Field, Pattern, Piece, Unit, Width, Word, regexp_flags};

pub(crate) fn register(builder: &mut SessionStateBuilder) {
    scalars::register(builder);
    aggregates::register(builder);
}

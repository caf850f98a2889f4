//! The aggregate functions that DataFusion lacks, and those that stand in for its own.

mod check;
mod codec;
mod extreme;
mod extreme_groups;
mod median;
mod percentile;
mod planner;
mod replay;
mod slots;
mod tallied;
mod tally;

use std::sync::Arc;

use arrow::datatypes::{DataType, Field, FieldRef};
pub(crate) use check::check_accumulators;
use datafusion::common::ScalarValue;
use datafusion::execution::SessionStateBuilder;
use datafusion::logical_expr::function::StateFieldsArgs;
use datafusion::physical_expr::PhysicalExpr;
use datafusion::physical_expr::expressions::{Column, lit};
pub(super) use extreme_groups::of_texts as extreme_texts;
pub(crate) use tallied::is_descending;

/// A function replaces DataFusion's of the same name.
pub(super) fn register(builder: &mut SessionStateBuilder) {
    let functions = builder.aggregate_functions().get_or_insert_default();
    functions.extend([percentile::percentile_cont(), median::median()]);
    functions.extend(extreme::functions().chain(tallied::functions()).chain(planner::synonyms()));
    builder.expr_planners().get_or_insert_default().push(Arc::new(planner::AggregatePlanner));
}

/// Whether the function, given a first argument of this type, has a state that is small or has each value once.
pub(super) fn is_mergeable(name: &str, first: &DataType) -> bool {
    match name {
        "median" | "percentile_cont" => first.is_temporal(),
        _ => extreme::NAMES.contains(&name) || tallied::NAMES.contains(&name),
    }
}

/// Arguments that read a batch of just these columns. Constants after the first stay, since a function may ask for them.
pub(super) fn arguments(columns: &[FieldRef], constants: &[Option<ScalarValue>]) -> Vec<Arc<dyn PhysicalExpr>> {
    let argument = |(index, field): (usize, &FieldRef)| match &constants[index] {
        Some(constant) if index > 0 => lit(constant.clone()),
        _ => Arc::new(Column::new(field.name(), index)) as _,
    };
    columns.iter().enumerate().map(argument).collect()
}

/// The parts of a state, named as DataFusion wants them.
fn state_fields<'a>(call: &StateFieldsArgs, parts: impl IntoIterator<Item = (&'a str, DataType)>) -> Vec<FieldRef> {
    let field = |(name, data_type)| Arc::new(Field::new(format!("{}[{name}]", call.name), data_type, true));
    parts.into_iter().map(field).collect()
}

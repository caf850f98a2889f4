//! The scalar functions that DataFusion lacks, and those that stand in for its own.

mod dates;
mod definition;
mod general;
mod json;
mod printf;
mod regexp;

use std::sync::Arc;

use arrow::datatypes::DataType;
use datafusion::common::DFSchema;
use datafusion::error::Result;
use datafusion::execution::SessionStateBuilder;
use datafusion::logical_expr::ExprSchemable;
use datafusion::logical_expr::planner::{ExprPlanner, PlannerResult, RawScalarExpr};
pub(crate) use dates::buckets::{A_MONDAY, Width};
pub(crate) use dates::{Case, Field, Pattern, Piece, Unit, Word};
use definition::Definition;
pub(crate) use regexp::flags as regexp_flags;

static ADDED: [&[Definition]; 9] = [
    &general::ADDED,
    &printf::ADDED,
    &regexp::ADDED,
    &json::ADDED,
    &dates::parts::ADDED,
    &dates::difference::ADDED,
    &dates::buckets::ADDED,
    &dates::writing::ADDED,
    &dates::reading::ADDED,
];

/// Each takes the calls of DataFusion's function of the same name whose types it accepts.
static STAND_INS: [&[Definition]; 5] = [
    &general::STAND_INS,
    &dates::buckets::STAND_INS,
    &dates::writing::STAND_INS,
    &dates::reading::STAND_INS,
    &dates::series::STAND_INS,
];

pub(super) fn register(builder: &mut SessionStateBuilder) {
    for definition in ADDED.iter().copied().flatten() {
        let functions = definition.names.iter().map(|name| definition.named(name));
        builder.scalar_functions().get_or_insert_default().extend(functions);
    }
    let planners = builder.expr_planners().get_or_insert_default();
    planners.push(Arc::new(StandIns));
    planners.push(Arc::new(json::Arrows));
    planners.push(Arc::new(dates::multiple::Multiples));
    dates::series::register(builder);
}

#[derive(Debug)]
struct StandIns;

impl ExprPlanner for StandIns {
    fn plan_scalar(&self, mut call: RawScalarExpr, schema: &DFSchema) -> Result<PlannerResult<RawScalarExpr>> {
        for definition in STAND_INS.iter().copied().flatten() {
            let Some(name) = definition.names.iter().find(|name| **name == call.func.name()) else { continue };
            let given: Result<Vec<DataType>> = call.args.iter().map(|argument| argument.get_type(schema)).collect();
            if given.is_ok_and(|given| (definition.types)(&given).is_some()) {
                call.func = definition.named(name);
            }
        }
        Ok(PlannerResult::Original(call))
    }
}

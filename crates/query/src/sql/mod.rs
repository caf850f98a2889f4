//! From SQL text to a logical plan, with views inlined and parameters bound.
//!
//! `parse` reads the text, `syntax` refuses what would be ignored, `spelling` and `resolve` rewrite the tree into the
//! SQL that DataFusion gets right, and `planner` hands it over.

mod context;
mod function_names;
mod laterals;
mod messages;
mod parameters;
mod parse;
mod planner;
mod resolve;
mod spelling;
mod syntax;
mod tokens;

pub(crate) use context::{Context, simplify};
pub(crate) use messages::{describe, in_file};
pub(crate) use parse::parse_expression;
pub(crate) use planner::{Planner, Schemas};
pub(crate) use resolve::expression as resolve_expression;

use datafusion::sql::sqlparser::ast::{Visit, VisitMut};
use dumpmill_job::{Parameters, Value};

const ONLY_READS: &str = "SQL here can only read: write one SELECT query";

/// The steps that need no schema. Returns the values of the parameters that were used.
pub(crate) fn vet_and_bind(tree: &mut (impl Visit + VisitMut), parameters: &Parameters) -> Result<Vec<Value>, String> {
    syntax::vet(tree)?;
    spelling::respell(tree);
    parameters::bind(tree, parameters)
}

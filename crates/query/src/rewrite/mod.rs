//! Rewrites a plan so that DataFusion computes what its SQL means.
//!
//! A view is rewritten by itself and again within each query that names it, so no rule may mind its own output.

mod decimals;
mod inherited_order;
mod microseconds;
pub(crate) mod nodes;
mod subqueries;
mod table_functions;
mod unused_order;
mod with_queries;

use std::sync::Arc;

use datafusion::config::ConfigOptions;
use datafusion::error::Result;
use datafusion::logical_expr::LogicalPlan;
use datafusion::optimizer::{Analyzer, AnalyzerRule};
pub(crate) use inherited_order::depends_on_order;
pub(crate) use with_queries::inline_all;

use crate::{engine, safeguards};

/// Our rules around DataFusion's own, which coerce the types.
pub(crate) fn rules() -> Vec<Arc<dyn AnalyzerRule + Send + Sync>> {
    let ours = |name, rewrite| Arc::new(Rule { name, rewrite }) as _;
    let mut rules = vec![
        ours("table_functions", table_functions::tell_apart),
        ours("columns_for_sorts", subqueries::keep_columns_for_sorts),
        ours("with_queries", with_queries::inline_repeatable),
        ours("decimals", decimals::make_exact),
    ];
    rules.extend(Analyzer::new().rules);
    rules.extend([
        ours("microseconds", microseconds::replace_nanoseconds),
        ours("inherited_order", inherited_order::spell_out),
        ours("subqueries", subqueries::turn_into_joins),
        ours("safeguards", safeguards::apply),
        ours("unused_order", unused_order::remove),
    ]);
    rules
}

/// Checks a view's types. Its times keep their unit until a query names it, which may cast one to a number.
pub(crate) fn check_view(plan: LogicalPlan) -> Result<LogicalPlan> {
    let rules = rules().into_iter().filter(|rule| rule.name() != "microseconds").collect();
    Analyzer::with_rules(rules).execute_and_check(plan, engine::state().config_options(), |_, _| {})
}

#[derive(Debug)]
struct Rule {
    name: &'static str,
    rewrite: fn(LogicalPlan) -> Result<LogicalPlan>,
}

impl AnalyzerRule for Rule {
    fn analyze(&self, plan: LogicalPlan, _: &ConfigOptions) -> Result<LogicalPlan> {
        (self.rewrite)(plan)
    }

    fn name(&self) -> &str {
        self.name
    }
}

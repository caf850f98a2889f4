//! DataFusion's optimiser, kept from the steps that would change a query's result.

mod dead_branches;
mod null_keys;
mod totals;

use std::sync::{Arc, LazyLock};

use datafusion::common::tree_node::Transformed;
use datafusion::error::Result;
use datafusion::logical_expr::LogicalPlan;
use datafusion::optimizer::{ApplyOrder, Optimizer, OptimizerConfig, OptimizerRule};

use crate::guards;

/// Runs in the place of a rule, which it is given.
type Mend = fn(&dyn OptimizerRule, LogicalPlan, &dyn OptimizerConfig) -> Result<Transformed<LogicalPlan>>;

static OPTIMISER: LazyLock<Optimizer> = LazyLock::new(|| {
    let mended = |rule: Arc<dyn OptimizerRule + Send + Sync>| {
        let mend: Mend = match rule.name() {
            "simplify_expressions" => dead_branches::simplify,
            "extract_equijoin_predicate" => null_keys::extract_only_plain_keys,
            "push_down_filter" => totals::push_down_filter,
            _ => return rule,
        };
        Arc::new(Mended { rule, mend })
    };
    Optimizer::with_rules(Optimizer::new().rules.into_iter().map(mended).collect())
});

/// The plan must have been analysed.
pub(crate) fn run(plan: LogicalPlan, config: &dyn OptimizerConfig) -> Result<LogicalPlan> {
    let plan = guards::hold(null_keys::into_conditions(plan)?)?;
    let plan = OPTIMISER.optimize(plan, config, |_, _| {})?;
    null_keys::from_conditions(guards::release(plan)?, config)
}

#[derive(Debug)]
struct Mended {
    rule: Arc<dyn OptimizerRule + Send + Sync>,
    mend: Mend,
}

impl OptimizerRule for Mended {
    fn name(&self) -> &str {
        self.rule.name()
    }

    fn apply_order(&self) -> Option<ApplyOrder> {
        self.rule.apply_order()
    }

    fn rewrite(&self, plan: LogicalPlan, config: &dyn OptimizerConfig) -> Result<Transformed<LogicalPlan>> {
        (self.mend)(self.rule.as_ref(), plan, config)
    }
}

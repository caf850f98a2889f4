//! DataFusion, set up once, and the running of a plan within given resources.

use std::collections::HashMap;
use std::sync::{Arc, LazyLock};

use datafusion::config::ConfigOptions;
use datafusion::error::Result as PlanResult;
use datafusion::execution::memory_pool::FairSpillPool;
use datafusion::execution::runtime_env::RuntimeEnvBuilder;
use datafusion::execution::{SendableRecordBatchStream, SessionState, SessionStateBuilder, TaskContext};
use datafusion::logical_expr::LogicalPlan;
use datafusion::physical_optimizer::PhysicalOptimizerRule;
use datafusion::physical_plan::empty::EmptyExec;
use datafusion::physical_plan::{ExecutionPlan, execute_stream};
use datafusion::prelude::SessionConfig;
use futures::{StreamExt, TryStreamExt, stream};

use crate::data::{Batches, Feeds};
use crate::safeguards::Operands;
use crate::{Error, Result, functions, guards, optimiser, rewrite, windows};

/// Below this much stored input for each thread, a thread costs more than it gains.
const BYTES_PER_THREAD: u64 = 8 << 20;

/// A merge of spilled files would otherwise take all free memory, and starve the sorts that run beside it.
const BYTES_PER_MERGED_FILE: usize = 32 << 20;

/// What one task may use.
#[derive(Debug, Clone, Copy)]
pub struct Resources {
    pub threads: usize,
    /// In bytes. Sorts, groups and joins spill to the temporary folder to keep to it. What cannot spill fails.
    pub memory_limit: Option<usize>,
}

static STATE: LazyLock<SessionState> = LazyLock::new(|| {
    // One partition, so that no plan depends on the cores of the machine that made it.
    let mut config = SessionConfig::new().with_target_partitions(1);
    let options = config.options_mut();
    options.sql_parser.map_string_types_to_utf8view = false;
    // `rewrite::unused_order` does this, and only where it cannot change the result.
    options.sql_parser.enable_subquery_sort_elimination = false;
    // Every column of a partial may be null, whatever the plan above it was told.
    options.execution.skip_physical_aggregate_schema_check = true;
    // With it, `… UNION … ORDER BY x LIMIT n` can get a plan whose merge has no sort below it.
    options.optimizer.enable_topk_aggregation = false;
    let mut builder = SessionStateBuilder::new().with_config(config).with_default_features();
    functions::register(&mut builder);
    crate::data::hold_lookups(&mut builder);
    builder.expr_planners().get_or_insert_default().push(Arc::new(Operands));
    builder.with_analyzer_rules(rewrite::rules()).build()
});

pub(crate) fn state() -> &'static SessionState {
    &STATE
}

/// The same query always gives the same plan: generated names start afresh, and `now()` stays a call.
pub(crate) fn optimise(plan: &LogicalPlan) -> PlanResult<LogicalPlan> {
    let mut state = state().clone();
    state.execution_props_mut().alias_generator = Arc::default();
    state.execution_props_mut().query_execution_start_time = None;
    optimiser::run(analyse(plan.clone())?, &state)
}

/// Replaces `now()` and its kin with the present time.
pub(crate) fn fix_time(plan: &LogicalPlan) -> PlanResult<LogicalPlan> {
    let mut state = state().clone();
    state.mark_start_execution();
    optimiser::run(analyse(plan.clone())?, &state)
}

/// Checks and coerces the plan's types, and applies our [rewrites](rewrite).
pub(crate) fn analyse(plan: LogicalPlan) -> PlanResult<LogicalPlan> {
    state().analyzer().execute_and_check(plan, state().config_options(), |_, _| {})
}

/// Fails if DataFusion accepts the plan but has no operator for a part of it.
pub(crate) async fn check_runnable(plan: &LogicalPlan) -> PlanResult<()> {
    static UNTUNED: LazyLock<SessionState> = LazyLock::new(|| {
        SessionStateBuilder::new_from_existing(state().clone())
            .with_physical_optimizer_rules(vec![Arc::new(Discard)])
            .build()
    });
    UNTUNED.query_planner().create_physical_plan(plan, &*UNTUNED).await.map(drop)
}

/// Stands in for the tuning of operators, which is most of the cost of making them.
#[derive(Debug)]
struct Discard;

impl PhysicalOptimizerRule for Discard {
    fn optimize(&self, operators: Arc<dyn ExecutionPlan>, _: &ConfigOptions) -> PlanResult<Arc<dyn ExecutionPlan>> {
        functions::check_accumulators(&operators)?;
        Ok(Arc::new(EmptyExec::new(operators.schema())))
    }

    fn name(&self) -> &str {
        "discard"
    }

    fn schema_check(&self) -> bool {
        false
    }
}

/// Runs an optimised plan. If that overruns the memory limit before its first row, runs it again frugally.
pub(crate) async fn run(plan: &LogicalPlan, feeds: Feeds, resources: &Resources) -> Result<Batches> {
    let useful_threads = usize::try_from(feeds.bytes() / BYTES_PER_THREAD).unwrap_or(usize::MAX);
    let threads = resources.threads.min(useful_threads).max(1);
    let mut config = state().config().clone().with_extension(Arc::new(feeds)).with_target_partitions(threads);
    if let Some(limit) = resources.memory_limit {
        let reserved = &mut config.options_mut().execution.sort_spill_reservation_bytes;
        *reserved = (*reserved).min(limit / 16 / threads.max(2));
    }
    match first_batch(plan, config.clone(), resources.memory_limit).await {
        Err(Error::OutOfMemory { .. }) => first_batch(plan, frugal(config), resources.memory_limit).await,
        outcome => outcome,
    }
}

/// A hash join cannot spill. A sort-merge join can, and DataFusion plans one only for two partitions or more.
fn frugal(config: SessionConfig) -> SessionConfig {
    let mut config = config.with_target_partitions(2).with_batch_size(1024);
    config.options_mut().optimizer.prefer_hash_join = false;
    config
}

async fn first_batch(plan: &LogicalPlan, config: SessionConfig, memory_limit: Option<usize>) -> Result<Batches> {
    let mut batches = start(plan, config, memory_limit).await?;
    match batches.try_next().await? {
        Some(first) => Ok(stream::iter([Ok(first)]).chain(batches.err_into()).boxed()),
        None => Ok(stream::empty().boxed()),
    }
}

/// Runs an optimised plan on one thread, with no memory limit and no second try.
pub(crate) async fn run_once(plan: &LogicalPlan, feeds: Feeds) -> PlanResult<SendableRecordBatchStream> {
    start(plan, state().config().clone().with_extension(Arc::new(feeds)), None).await
}

async fn start(
    plan: &LogicalPlan,
    config: SessionConfig,
    memory_limit: Option<usize>,
) -> PlanResult<SendableRecordBatchStream> {
    let mut state = state().clone();
    *state.config_mut() = config.clone();
    let plan = guards::one_after_another(plan.clone())?;
    let operators = windows::take_over(state.query_planner().create_physical_plan(&plan, &state).await?)?;
    let runtime = match memory_limit {
        Some(limit) => RuntimeEnvBuilder::new()
            .with_memory_pool(Arc::new(FairSpillPool::new(limit)))
            .with_max_spill_merge_fan_in((limit / BYTES_PER_MERGED_FILE).max(2))
            .build_arc()?,
        None => Arc::clone(state.runtime_env()),
    };
    // The operators already hold their functions, so the context needs no copy of the registry.
    let (scalar, higher_order, aggregate, window) = (HashMap::new(), HashMap::new(), HashMap::new(), HashMap::new());
    let context = TaskContext::new(None, String::new(), config, scalar, higher_order, aggregate, window, runtime);
    execute_stream(operators, Arc::new(context))
}

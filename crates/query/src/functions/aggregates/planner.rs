//! Rewrites a call of an aggregate as it is planned.

use std::sync::Arc;

use arrow::datatypes::DataType;
use datafusion::common::{internal_err, plan_err};
use datafusion::error::Result;
use datafusion::functions_aggregate::any_value::any_value_udaf;
use datafusion::functions_aggregate::array_agg::array_agg_udaf;
use datafusion::functions_aggregate::first_last::first_value_udaf;
use datafusion::functions_aggregate::sum::sum_udaf;
use datafusion::functions_aggregate::variance::var_samp_udaf;
use datafusion::logical_expr::expr::NullTreatment;
use datafusion::logical_expr::function::AccumulatorArgs;
use datafusion::logical_expr::planner::{ExprPlanner, PlannerResult, RawAggregateExpr, RawWindowExpr};
use datafusion::logical_expr::{
    Accumulator, AggregateUDF, AggregateUDFImpl, Expr, Signature, Volatility, WindowFunctionDefinition, case, cast, lit,
};

use super::{extreme, replay};

pub(super) fn synonyms() -> impl Iterator<Item = Arc<AggregateUDF>> {
    let synonym = |name| Arc::new(Synonym { name, signature: Signature::variadic_any(Volatility::Immutable) }.into());
    ["count_if", "countif", "list", "variance"].into_iter().map(synonym)
}

/// The call in terms of DataFusion's functions, if it names a synonym.
fn resolve(function: Arc<AggregateUDF>, arguments: &mut [Expr]) -> Result<Arc<AggregateUDF>> {
    Ok(match (function.name(), arguments) {
        ("count_if" | "countif", [condition]) => {
            let is_met = cast(std::mem::take(condition), DataType::Boolean);
            *condition = case(is_met).when(lit(true), lit(1_i64)).when(lit(false), lit(0_i64)).end()?;
            sum_udaf()
        }
        ("list", [_]) => array_agg_udaf(),
        ("variance", [_]) => var_samp_udaf(),
        (name, _) if function.inner().is::<Synonym>() => return plan_err!("`{name}` takes one argument"),
        _ => function,
    })
}

#[derive(Debug)]
pub(super) struct AggregatePlanner;

impl ExprPlanner for AggregatePlanner {
    fn plan_aggregate(&self, mut call: RawAggregateExpr) -> Result<PlannerResult<RawAggregateExpr>> {
        call.func = resolve(call.func, &mut call.args)?;
        match (call.func.name(), call.order_by.is_empty()) {
            ("any_value", false) => {
                (call.func, call.distinct) = (first_value_udaf(), false);
                call.null_treatment = Some(NullTreatment::IgnoreNulls);
            }
            (name, false) if extreme::NAMES.contains(&name) => {
                return plan_err!(
                    "`{name}` takes no ORDER BY; to break ties, give it two keys, as in {name}(x, (a, b))"
                );
            }
            (_, true) if call.distinct && replay::lacks_distinct(&call.func, call.args.len()) => {
                call.func = replay::around(call.func);
            }
            _ => {}
        }
        Ok(PlannerResult::Original(call))
    }

    fn plan_window(&self, mut call: RawWindowExpr) -> Result<PlannerResult<RawWindowExpr>> {
        let WindowFunctionDefinition::AggregateUDF(function) = call.func_def else {
            return Ok(PlannerResult::Original(call));
        };
        let mut function = resolve(function, &mut call.args)?;
        // DataFusion's gives the first value, which in an ordered window is not left to chance.
        if function.name() == "any_value" && !call.order_by.is_empty() {
            function = any_value_udaf();
        }
        let is_moving = !call.window_frame.is_ever_expanding();
        if replay::is_needed_in_window(&function, call.args.len(), call.distinct, is_moving) {
            function = replay::around(function);
        }
        call.func_def = WindowFunctionDefinition::AggregateUDF(function);
        Ok(PlannerResult::Original(call))
    }
}

/// Only makes a name known. No plan holds one.
#[derive(Debug, PartialEq, Eq, Hash)]
struct Synonym {
    name: &'static str,
    signature: Signature,
}

impl AggregateUDFImpl for Synonym {
    fn name(&self) -> &str {
        self.name
    }

    fn signature(&self) -> &Signature {
        &self.signature
    }

    fn return_type(&self, _: &[DataType]) -> Result<DataType> {
        internal_err!("`{}` should have been rewritten", self.name)
    }

    fn accumulator(&self, _: AccumulatorArgs) -> Result<Box<dyn Accumulator>> {
        internal_err!("`{}` should have been rewritten", self.name)
    }
}

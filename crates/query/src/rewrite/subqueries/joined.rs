//! A subquery as the right side of a join.

use datafusion::common::{Column, plan_err};
use datafusion::error::Result;
use datafusion::logical_expr::utils::split_conjunction;
use datafusion::logical_expr::{Aggregate, Expr, JoinType, LogicalPlan, LogicalPlanBuilder, lit, when};

use super::outer::Outer;
use super::per_key::{Keyed, PerKey, or_value_of_no_rows};
use super::references::{Scope, subquery_of, substitute};
use crate::guards;
use crate::rewrite::nodes::{any_expr, any_part, columns, filter, project};

/// The expressions name the columns of `rows` and those of the outer query.
pub(super) struct Joinable {
    pub(super) rows: LogicalPlan,
    /// The subquery's columns.
    pub(super) values: Vec<Expr>,
    /// Which of the rows belong to an outer row.
    pub(super) conditions: Vec<Expr>,
    /// Null only where a left join found no match.
    pub(super) presence: Expr,
}

/// A subquery without its last `SELECT`s and `WHERE`s, which the join can do itself.
pub(super) struct Peeled {
    pub(super) core: LogicalPlan,
    values: Vec<Expr>,
    conditions: Vec<Expr>,
}

impl Peeled {
    pub(super) fn new(subquery: &LogicalPlan, scope: Scope) -> Result<Self> {
        let (mut core, mut values, mut conditions) = (subquery, columns(subquery.schema()), Vec::new());
        while scope.is_used_by(core) && !any_expr(core, |part| part.is_volatile_node() || subquery_of(part).is_some()) {
            let computed = match core {
                LogicalPlan::Projection(projection) => {
                    projection.expr.iter().map(|value| value.clone().unalias_nested().data).collect()
                }
                LogicalPlan::SubqueryAlias(_) | LogicalPlan::Filter(_) => columns(core.inputs()[0].schema()),
                LogicalPlan::Sort(sort) if sort.fetch.is_none() => columns(sort.input.schema()),
                _ => break,
            };
            for expr in values.iter_mut().chain(&mut conditions) {
                *expr = substitute(std::mem::take(expr), core.schema(), &computed)?;
            }
            if let LogicalPlan::Filter(filter) = core {
                conditions.splice(0..0, split_conjunction(&filter.predicate).into_iter().cloned());
            }
            core = core.inputs()[0];
        }
        Ok(Self { core: core.clone(), values, conditions })
    }

    /// The `aggregate` of a subquery such as `SELECT count(*) + 1 FROM …`.
    pub(super) fn ungrouped_aggregate(&self) -> Option<&Aggregate> {
        match &self.core {
            LogicalPlan::Aggregate(aggregate) if aggregate.group_expr.is_empty() => Some(aggregate),
            _ => None,
        }
    }
}

impl Outer<'_> {
    pub(super) fn joinable(&self, subquery: &LogicalPlan) -> Result<Joinable> {
        let Peeled { core, values, conditions } = Peeled::new(subquery, self.scope())?;
        let in_the_join = |part: &Expr| self.scope().is_used_in(part) || guards::is_likely_to_fail(part, core.schema());
        let (conditions, own): (Vec<_>, Vec<_>) = conditions.into_iter().partition(in_the_join);
        let core = filter(core, own);
        let mut inner = self.keyed(&core, |per_key| per_key.of(&core))?;
        let outside = |expr| self.scope().resolve(substitute(expr, core.schema(), &inner.values)?);
        let values = values.into_iter().map(outside).collect::<Result<_>>()?;
        inner.conditions.extend(conditions.into_iter().map(outside).collect::<Result<Vec<_>>>()?);
        Ok(Joinable { values, ..inner })
    }

    /// Joins a subquery that has an [ungrouped aggregate](Peeled::ungrouped_aggregate), and gives its values.
    ///
    /// The aggregate is grouped by the outer values. An outer row with no group gets its result for no rows.
    pub(super) fn join_aggregate(&mut self, peeled: &Peeled, aggregate: &Aggregate) -> Result<Vec<Expr>> {
        let inner = self.keyed(&peeled.core, |per_key| per_key.groups_of(aggregate))?;
        self.join(&inner, JoinType::Left, None)?;
        let results = or_value_of_no_rows(inner.values, &inner.presence, aggregate)?;
        let outside = |expr: &Expr| self.scope().resolve(substitute(expr.clone(), &aggregate.schema, &results)?);
        let having = peeled.conditions.iter().cloned().reduce(Expr::and).as_ref().map(outside).transpose()?;
        let if_kept = |value: &Expr| match &having {
            Some(having) => when(having.clone(), outside(value)?).end(),
            None => outside(value),
        };
        peeled.values.iter().map(if_kept).collect()
    }

    /// Gives the rows of `core` for all outer rows at once, under names that no outer column has.
    fn keyed(&self, core: &LogicalPlan, compute: impl FnOnce(&PerKey) -> Result<Keyed>) -> Result<Joinable> {
        let per_key = PerKey::new(core, self)?;
        let Keyed { plan, keys } = compute(&per_key)?;
        let renamed = |column: Column| {
            let is_word = column.name.chars().all(|letter| letter.is_alphanumeric() || letter == '_');
            let name = self.names.fresh(if is_word { &column.name } else { "value" });
            Expr::Column(column).alias(name)
        };
        let marker = lit(true).alias(self.names.fresh("found"));
        let selected = core.schema().columns().into_iter().map(renamed).chain(keys).chain([marker]).collect();
        let rows = LogicalPlanBuilder::from(project(plan, selected)?).alias(self.names.fresh("subquery"))?.build()?;

        let mut values = columns(rows.schema());
        let presence = values.pop().unwrap_or_default();
        let keys = values.split_off(core.schema().fields().len());
        Ok(Joinable { conditions: per_key.matching(keys)?, presence, values, rows })
    }
}

/// SQL gives `(SELECT sum(t.x) FROM u)` to the query over `t`. DataFusion has planned it for the one over `u`.
pub(super) fn refuse_outer_aggregates(aggregate: &Aggregate) -> Result<()> {
    let is_outer = |call: &&Expr| call.contains_outer() && !any_part(call, |part| matches!(part, Expr::Column(_)));
    match aggregate.aggr_expr.iter().find(is_outer) {
        Some(_) => plan_err!("an aggregate in a subquery has only the outer query's columns; move it to that query"),
        None => Ok(()),
    }
}

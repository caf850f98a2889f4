//! Aggregates. One with no `GROUP BY` has a row even for a key that has none below it.

use datafusion::common::not_impl_err;
use datafusion::error::Result;
use datafusion::logical_expr::{Aggregate, Expr, JoinType, LogicalPlan, lit, when};

use super::{Keyed, PerKey, same};
use crate::rewrite::nodes::{added_column, columns, extend, named_as, project};
use crate::rewrite::subqueries::joined::refuse_outer_aggregates;
use crate::rewrite::subqueries::outer::join;

impl PerKey<'_> {
    /// Only the groups that have rows, unless there is no key.
    pub(in crate::rewrite::subqueries) fn groups_of(&self, aggregate: &Aggregate) -> Result<Keyed> {
        refuse_outer_aggregates(aggregate)?;
        if aggregate.group_expr.iter().any(|key| matches!(key, Expr::GroupingSet(_))) {
            return not_impl_err!("ROLLUP, CUBE or GROUPING SETS in a correlated subquery; write it with UNION ALL");
        }
        self.over_keyed_input(&LogicalPlan::Aggregate(aggregate.clone()), |mut node, keys| {
            if let LogicalPlan::Aggregate(aggregate) = &mut node {
                aggregate.group_expr.extend_from_slice(keys);
            }
            Ok(node)
        })
    }

    pub(super) fn of_aggregate(&self, aggregate: &Aggregate) -> Result<Keyed> {
        let groups = self.groups_of(aggregate)?;
        if !aggregate.group_expr.is_empty() {
            return Ok(groups);
        }
        let (marker, Keyed { plan: domain, keys }) = (self.outer.names.fresh("found"), self.domain()?);
        let matching = keys.iter().cloned().zip(groups.keys).map(|(key, other)| same(key, other));
        let all = join(domain, extend(groups.plan, [lit(true).alias(&marker)])?, JoinType::Left, matching)?;
        let values = or_value_of_no_rows(columns(&aggregate.schema), &added_column(&all, &marker)?, aggregate)?;
        Ok(Keyed { plan: project(all, [named_as(values, &aggregate.schema), keys.clone()].concat())?, keys })
    }
}

/// The aggregate's `results` after a left join: where nothing was found, a count is 0 and not null.
pub(in crate::rewrite::subqueries) fn or_value_of_no_rows(
    results: Vec<Expr>,
    presence: &Expr,
    aggregate: &Aggregate,
) -> Result<Vec<Expr>> {
    let mut values = Vec::new();
    for ((result, call), field) in results.into_iter().zip(&aggregate.aggr_expr).zip(aggregate.schema.fields()) {
        let default = match call.clone().unalias_nested().data {
            Expr::AggregateFunction(call) => Some(call.func.default_value(field.data_type())?),
            _ => None,
        };
        values.push(match default.filter(|value| !value.is_null()) {
            Some(default) => when(presence.clone(), result).otherwise(lit(default))?,
            None => result,
        });
    }
    Ok(values)
}

//! How each step of a subquery passes the key on, and keeps the rows of different keys apart.

use std::sync::Arc;

use datafusion::common::tree_node::{Transformed, TreeNode};
use datafusion::common::{DFSchema, not_impl_err};
use datafusion::error::Result;
use datafusion::functions_window::expr_fn::row_number;
use datafusion::logical_expr::{
    Distinct, DistinctOn, Expr, ExprFunctionExt, FetchType, JoinType, Limit, LogicalPlan, LogicalPlanBuilder,
    MaterializedCtePlan, SkipType, Union, Window, WindowFrame, lit,
};

use super::{Keyed, PerKey};
use crate::rewrite::inherited_order::Ordered;
use crate::rewrite::nodes::{added_column, columns, filter, map_named, named_as, project, with_input};
use crate::rewrite::subqueries::outer::join;
use crate::sql::simplify;

impl PerKey<'_> {
    pub(in crate::rewrite::subqueries) fn of(&self, plan: &LogicalPlan) -> Result<Keyed> {
        if self.parameters.is_empty() {
            return Keyed::new(plan.clone(), &[]);
        }
        match plan {
            LogicalPlan::EmptyRelation(empty) if empty.produce_one_row => self.domain(),
            LogicalPlan::Values(values) if self.mode == super::Mode::RowByRow || self.scope().is_used_by(plan) => {
                let one_row = LogicalPlanBuilder::empty(true).build()?;
                let row = |row: &Vec<Expr>| project(one_row.clone(), named_as(row.clone(), &values.schema));
                self.of_all(&values.values.iter().map(row).collect::<Result<Vec<_>>>()?, &values.schema)
            }
            _ if self.mode != super::Mode::RowByRow && !self.scope().is_used_by(plan) => {
                let Keyed { plan: domain, keys } = self.domain()?;
                Ok(Keyed { plan: join(domain, plan.clone(), JoinType::Inner, [])?, keys })
            }
            LogicalPlan::Filter(own) if let Some(keyed) = self.by_equalities(own)? => Ok(keyed),
            LogicalPlan::Filter(_) | LogicalPlan::SubqueryAlias(_) | LogicalPlan::Unnest(_) => {
                self.over_keyed_input(plan, |node, _| Ok(node))
            }
            LogicalPlan::Projection(_) | LogicalPlan::Window(_) | LogicalPlan::Distinct(_) => {
                self.over_keyed_input(plan, apart_by)
            }
            LogicalPlan::Sort(sort) if sort.fetch.is_none() => self.of(&sort.input),
            // An `unnest` that comes first in its `FROM`.
            LogicalPlan::Subquery(inner) => self.of(&inner.subquery),
            LogicalPlan::Limit(limit) => self.of_limit(limit),
            LogicalPlan::Aggregate(aggregate) => self.of_aggregate(aggregate),
            LogicalPlan::Join(join) => self.of_join(join),
            LogicalPlan::Union(union) => {
                self.of_all(&union.inputs.iter().map(|input| (**input).clone()).collect::<Vec<_>>(), &union.schema)
            }
            LogicalPlan::MaterializedCte(MaterializedCtePlan::Cte(named)) => {
                let Keyed { plan, keys } = self.of(&named.continuation)?;
                let named = named.with_new_inputs(Arc::clone(&named.cte), Arc::new(plan));
                Ok(Keyed { plan: LogicalPlan::MaterializedCte(MaterializedCtePlan::Cte(named)), keys })
            }
            _ => not_impl_err!("WITH RECURSIVE or an ASOF JOIN that uses an outer query's columns; join it instead"),
        }
    }

    /// The node with its parameters bound, after `adapt` has seen the key.
    pub(super) fn over_keyed_input(
        &self,
        node: &LogicalPlan,
        adapt: impl FnOnce(LogicalPlan, &[Expr]) -> Result<LogicalPlan>,
    ) -> Result<Keyed> {
        let input = self.of(node.inputs()[0])?;
        let bound = map_named(node.clone(), |expr| self.bind(expr, &input.keys))?.data;
        let key_names = input.key_names();
        Keyed::new(with_input(adapt(bound, &input.keys)?, input.plan)?, &key_names)
    }

    /// Their `UNION ALL`.
    fn of_all(&self, parts: &[LogicalPlan], schema: &DFSchema) -> Result<Keyed> {
        let names = self.fresh_key_names();
        let named_keys = |keys: Vec<Expr>| keys.into_iter().zip(&names).map(|(key, name)| key.alias(name)).collect();
        let mut all = Vec::new();
        for part in parts {
            let Keyed { plan, keys } = self.of(part)?;
            all.push(Arc::new(project(plan, [named_as(columns(part.schema()), schema), named_keys(keys)].concat())?));
        }
        if all.len() == 1 {
            return Keyed::new(Arc::unwrap_or_clone(all.swap_remove(0)), &names);
        }
        let united = LogicalPlan::Union(Union::try_new_with_loose_types(all)?);
        let mut own = columns(united.schema());
        let keys = own.split_off(schema.fields().len());
        Keyed::new(project(united, [named_as(own, schema), keys].concat())?, &names)
    }

    /// Numbers the rows of each key.
    fn of_limit(&self, limit: &Limit) -> Result<Keyed> {
        let (skip, fetch) = bounds(limit)?;
        let unordered = || Ordered { plan: (*limit.input).clone(), keys: Vec::new() };
        let Ordered { plan, keys: order } = Ordered::of(&limit.input, self.outer.names)?.unwrap_or_else(unordered);
        let Keyed { plan, keys } = self.of(&plan)?;
        let name = self.outer.names.fresh("row");
        let frame = WindowFrame::new(None);
        let numbering =
            row_number().partition_by(keys.clone()).order_by(order).window_frame(frame).build()?.alias(&name);
        let numbered = LogicalPlan::Window(Window::try_new(vec![numbering], Arc::new(plan))?);
        let number = added_column(&numbered, &name)?;
        let last = fetch.map(|fetch| number.clone().lt_eq(lit(skip.saturating_add(fetch) as u64)));
        let kept = filter(numbered, last.into_iter().chain((skip > 0).then(|| number.gt(lit(skip as u64)))));
        Ok(Keyed { plan: project(kept, [columns(limit.input.schema()), keys.clone()].concat())?, keys })
    }
}

/// Adds the key to a node's columns or partitions.
fn apart_by(node: LogicalPlan, keys: &[Expr]) -> Result<LogicalPlan> {
    let with_keys = |own: Vec<Expr>| [keys.to_vec(), own].concat();
    Ok(match node {
        LogicalPlan::Projection(mut projection) => {
            projection.expr.extend_from_slice(keys);
            LogicalPlan::Projection(projection)
        }
        LogicalPlan::Distinct(Distinct::On(own)) => {
            let by_keys = keys.iter().map(|key| key.clone().sort(true, false));
            let sort_expr = own.sort_expr.map(|order| by_keys.chain(order).collect());
            let (on_expr, select_expr) = (with_keys(own.on_expr), with_keys(own.select_expr));
            LogicalPlan::Distinct(Distinct::On(DistinctOn { on_expr, select_expr, sort_expr, ..own }))
        }
        _ => {
            let partition = |mut part: Expr| {
                let Expr::WindowFunction(call) = &mut part else { return Ok(Transformed::no(part)) };
                call.params.partition_by = with_keys(std::mem::take(&mut call.params.partition_by));
                Ok(Transformed::yes(part))
            };
            map_named(node, |expr| expr.transform_up(partition))?.data
        }
    })
}

/// How many rows to skip, and how many to keep.
fn bounds(limit: &Limit) -> Result<(usize, Option<usize>)> {
    let no_columns = Arc::new(DFSchema::empty());
    let constant = |bound: &Option<Box<Expr>>| bound.clone().map(|bound| simplify(*bound, &no_columns).map(Box::new));
    let (skip, fetch) = (constant(&limit.skip).transpose()?, constant(&limit.fetch).transpose()?);
    let limit = Limit { skip, fetch, input: Arc::clone(&limit.input) };
    match (limit.get_skip_type()?, limit.get_fetch_type()?) {
        (SkipType::Literal(skip), FetchType::Literal(fetch)) => Ok((skip, fetch)),
        _ => not_impl_err!("a LIMIT or OFFSET that is not a constant; filter on row_number()"),
    }
}

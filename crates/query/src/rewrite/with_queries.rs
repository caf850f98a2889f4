//! A `WITH` query has one result, however often it is named.
//!
//! DataFusion copies its plan to each use. That lets each use filter and aggregate on the map side, so it stays
//! wherever the copies are sure to give the same rows. The other `WITH` queries are computed once and kept.

use std::collections::HashSet;
use std::sync::Arc;

use datafusion::common::tree_node::{Transformed, TreeNode};
use datafusion::common::{ScalarValue, not_impl_err};
use datafusion::error::Result;
use datafusion::logical_expr::{
    Distinct, Expr, LogicalPlan, MaterializedCte, MaterializedCteId, MaterializedCtePlan, MaterializedCteScan, Sort,
    lit,
};

use super::inherited_order::{Ordered, depends_on_order};
use super::nodes::{Names, any_expr, any_node, columns, named_as, project};
use crate::data::Relation;

/// Every `WITH` query comes here as one to be kept, since `sql::spelling` has marked it so.
pub(super) fn inline_repeatable(plan: LogicalPlan) -> Result<LogicalPlan> {
    refuse_random_copies(&plan)?;
    let names = Names::new(&plan);
    map_with_queries(plan, |named| {
        if named.scans()?.len() < 2 || is_repeatable(&named.cte) { inline(named) } else { keep(named, &names) }
    })
}

/// DataFusion takes a query with a lateral table for a correlated one, and has copied it in spite of the mark.
fn refuse_random_copies(plan: &LogicalPlan) -> Result<()> {
    let is_lateral = |node: &LogicalPlan| Ok(matches!(node, LogicalPlan::Subquery(_)));
    let mut seen = Vec::new();
    let has_copy = |node: &LogicalPlan| {
        let is_at_risk = matches!(node, LogicalPlan::SubqueryAlias(_))
            && is_volatile(node)
            && node.exists(is_lateral).unwrap_or(false);
        let is_copy = is_at_risk && seen.contains(node);
        seen.extend(is_at_risk.then(|| node.clone()));
        is_copy
    };
    if is_volatile(plan) && any_node(plan, has_copy) {
        return not_impl_err!(
            "naming a WITH query twice if it has both random() and LATERAL or unnest in FROM; move the unnest into a view"
        );
    }
    Ok(())
}

pub(crate) fn inline_all(plan: LogicalPlan) -> Result<LogicalPlan> {
    map_with_queries(plan, inline)
}

fn map_with_queries(plan: LogicalPlan, map: impl Fn(MaterializedCte) -> Result<LogicalPlan>) -> Result<LogicalPlan> {
    let mapped = plan.transform_up_with_subqueries(|node| match node {
        LogicalPlan::MaterializedCte(MaterializedCtePlan::Cte(named)) => map(named).map(Transformed::yes),
        _ => Ok(Transformed::no(node)),
    })?;
    Ok(mapped.data)
}

fn inline(named: MaterializedCte) -> Result<LogicalPlan> {
    replace_uses(&named, &named.cte)
}

/// Kept rows lose their order, so each use sorts them again.
fn keep(named: MaterializedCte, names: &Names) -> Result<LogicalPlan> {
    let rows = without_unused_columns(&named)?;
    let (rows, order) = Ordered::of(&rows, names)?.map_or((rows, Vec::new()), |ordered| (ordered.plan, ordered.keys));
    let kept = Kept::new(&named.name, rows);
    let mut scan = kept.scan();
    if !order.is_empty() {
        let sorted = LogicalPlan::Sort(Sort { expr: order, input: Arc::new(scan), fetch: None });
        scan = project(sorted, columns(named.cte.schema()))?;
    }
    kept.around(replace_uses(&named, &scan)?)
}

fn replace_uses(named: &MaterializedCte, rows: &LogicalPlan) -> Result<LogicalPlan> {
    let replaced = (*named.continuation).clone().transform_up_with_subqueries(|node| match node {
        LogicalPlan::MaterializedCte(MaterializedCtePlan::Scan(scan)) if scan.id == named.id => {
            Ok(Transformed::yes(rows.clone()))
        }
        _ => Ok(Transformed::no(node)),
    })?;
    Ok(replaced.data)
}

/// Whether two evaluations give the same rows. Lookups always come in one order, and large tables do not.
pub(super) fn is_repeatable(plan: &LogicalPlan) -> bool {
    let comes_in_any_order = |node: &LogicalPlan| match node {
        LogicalPlan::TableScan(scan) => Relation::of(scan).is_some_and(|relation| !relation.is_lookup),
        _ => matches!(node, LogicalPlan::MaterializedCte(_)),
    };
    let minds_the_order = |node: &LogicalPlan| match node {
        LogicalPlan::Limit(_) | LogicalPlan::Window(_) | LogicalPlan::Distinct(Distinct::On(_)) => true,
        // The last digits of a sum of fractions depend on it.
        LogicalPlan::Aggregate(aggregate) => {
            let mut values = aggregate.schema.fields().iter().rev().take(aggregate.aggr_expr.len());
            let collects = |part: &Expr| matches!(part, Expr::AggregateFunction(call) if depends_on_order(&call.func));
            values.any(|value| value.data_type().is_floating()) || any_expr(node, collects)
        }
        _ => false,
    };
    !(is_volatile(plan) || (any_node(plan, minds_the_order) && any_node(plan, comes_in_any_order)))
}

fn is_volatile(plan: &LogicalPlan) -> bool {
    any_node(plan, |node| any_expr(node, Expr::is_volatile_node))
}

/// Rows that are computed once, for a plan that has yet to be built on them.
pub(super) struct Kept {
    id: MaterializedCteId,
    name: String,
    rows: LogicalPlan,
}

impl Kept {
    pub(super) fn new(name: &str, rows: LogicalPlan) -> Self {
        Self { id: MaterializedCteId::next(), name: name.to_owned(), rows }
    }

    pub(super) fn scan(&self) -> LogicalPlan {
        let scan = MaterializedCteScan::new(self.id, &self.name, Arc::clone(self.rows.schema()));
        LogicalPlan::MaterializedCte(MaterializedCtePlan::Scan(scan))
    }

    /// Keeps nothing if `user` scans the rows only once.
    pub(super) fn around(self, user: LogicalPlan) -> Result<LogicalPlan> {
        let named = MaterializedCte::try_new(self.id, self.name, Arc::new(self.rows), Arc::new(user))?;
        if named.scans()?.len() < 2 {
            return inline(named);
        }
        Ok(LogicalPlan::MaterializedCte(MaterializedCtePlan::Cte(named)))
    }
}

/// The optimiser drops no column of a kept query, so those that no use names become nulls, which cost nothing to ship.
fn without_unused_columns(named: &MaterializedCte) -> Result<LogicalPlan> {
    let mut used: HashSet<String> = named.schema().fields().iter().map(|field| field.name().clone()).collect();
    any_node(&named.continuation, |node| {
        use LogicalPlan::{Aggregate, Filter, Join, Limit, MaterializedCte, Projection, Sort, SubqueryAlias, Window};
        let names_what_it_reads = matches!(
            node,
            Aggregate(_) | Filter(_) | Join(_) | Limit(_) | Projection(_) | Sort(_) | SubqueryAlias(_) | Window(_)
        );
        if !names_what_it_reads && !matches!(node, MaterializedCte(MaterializedCtePlan::Scan(_))) {
            let read = node.inputs().into_iter().flat_map(|input| input.schema().fields());
            used.extend(read.map(|field| field.name().clone()));
        }
        any_expr(node, |part| {
            if let Expr::Column(column) | Expr::OuterReferenceColumn(_, column) = part {
                used.insert(column.name.clone());
            }
            false
        })
    });
    let schema = named.cte.schema();
    let mut values = Vec::new();
    for (column, field) in schema.columns().into_iter().zip(schema.fields()) {
        let is_needed = used.contains(field.name()) || !field.is_nullable();
        values.push(if is_needed { Expr::Column(column) } else { lit(ScalarValue::try_from(field.data_type())?) });
    }
    project((*named.cte).clone(), named_as(values, schema))
}

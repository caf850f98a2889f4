//! Cuts an optimised logical plan into map sides and a reduce side.
//!
//! From the root down, the first node that a map task can compute in full, or in a partial form, becomes a
//! [`MapSide`], and a scan of its partials takes its place. The cut looks at the plan alone, never at the data.

mod aggregate;
mod locality;
mod side;

use std::sync::Arc;

use datafusion::common::tree_node::Transformed;
use datafusion::common::{Column, DFSchema, DFSchemaRef};
use datafusion::error::Result;
use datafusion::logical_expr::utils::{conjunction, split_conjunction};
use datafusion::logical_expr::{
    Expr, FetchType, Filter, Limit, LogicalPlan, LogicalPlanBuilder, Projection, RecursiveQuery, SkipType, Sort, Union,
    lit,
};
use locality::{is_row_wise, local_branches};
pub(crate) use locality::{is_volatile, tables};
pub use side::MapSide;
pub(crate) use side::Shipment;

use crate::data::{Relation, Source};

pub(crate) fn split(plan: LogicalPlan) -> Result<(Vec<MapSide>, LogicalPlan)> {
    let mut splitter = Splitter::default();
    let reducer = plan.transform_down_with_subqueries(|node| {
        Ok(match splitter.cut(&node)? {
            Some(replacement) => Transformed::yes(replacement),
            None => Transformed::no(node),
        })
    })?;
    Ok((splitter.sides, reducer.data))
}

#[derive(Default)]
struct Splitter {
    sides: Vec<MapSide>,
}

impl Splitter {
    /// What the reducer runs in the node's place, if that is not the node itself.
    fn cut(&mut self, node: &LogicalPlan) -> Result<Option<LogicalPlan>> {
        // An alias stays with the reducer, so that sides which differ only in it are one side.
        if matches!(node, LogicalPlan::SubqueryAlias(_) | LogicalPlan::Union(_)) {
            return Ok(None);
        }
        if let Some(branches) = local_branches(node)? {
            return self.ship_as(branches, Shipment::Rows, node.schema()).map(Some);
        }
        match node {
            LogicalPlan::Aggregate(aggregate) => self.cut_aggregate(aggregate),
            LogicalPlan::Sort(sort) => self.cut_top_rows(sort),
            LogicalPlan::Limit(limit) => self.cut_limit(limit),
            LogicalPlan::Filter(filter) => self.cut_filter(filter),
            LogicalPlan::RecursiveQuery(query) => allow_nulls(query).map(Some),
            _ => Ok(None),
        }
    }

    /// The top rows of the whole are among the top rows of the parts.
    fn cut_top_rows(&mut self, sort: &Sort) -> Result<Option<LogicalPlan>> {
        let Some(rows) = sort.fetch.filter(|_| sort.expr.iter().all(|key| is_row_wise(&key.expr))) else {
            return Ok(None);
        };
        let over = |input| LogicalPlan::Sort(Sort { input, ..sort.clone() });
        Ok(self.ship_through(&sort.input, Shipment::AtMost(rows), over)?.map(over))
    }

    fn cut_limit(&mut self, limit: &Limit) -> Result<Option<LogicalPlan>> {
        let (SkipType::Literal(skip), FetchType::Literal(Some(fetch))) =
            (limit.get_skip_type()?, limit.get_fetch_type()?)
        else {
            return Ok(None);
        };
        let rows = skip.saturating_add(fetch);
        let fetch = Some(Box::new(lit(i64::try_from(rows).unwrap_or(i64::MAX))));
        let first_rows = |input| LogicalPlan::Limit(Limit { skip: None, fetch: fetch.clone(), input });
        let shipped = self.ship_through(&limit.input, Shipment::AtMost(rows), first_rows)?;
        Ok(shipped.map(|input| LogicalPlan::Limit(Limit { input, ..limit.clone() })))
    }

    /// Of `a AND b`, a map task applies `a` even when `b` needs the whole table.
    fn cut_filter(&mut self, filter: &Filter) -> Result<Option<LogicalPlan>> {
        let (early, late): (Vec<Expr>, Vec<Expr>) =
            split_conjunction(&filter.predicate).into_iter().cloned().partition(is_row_wise);
        let (Some(early), Some(late)) = (conjunction(early), conjunction(late)) else { return Ok(None) };
        let filtered = |input| LogicalPlan::Filter(Filter::new(early.clone(), input));
        let shipped = self.ship_through(&filter.input, Shipment::Rows, filtered)?;
        Ok(shipped.map(|input| LogicalPlan::Filter(Filter::new(late, input))))
    }

    /// Ships the rows of `input` that `thin` keeps, if `input` is local.
    fn ship_through(
        &mut self,
        input: &LogicalPlan,
        shipment: Shipment,
        thin: impl Fn(Arc<LogicalPlan>) -> LogicalPlan,
    ) -> Result<Option<Arc<LogicalPlan>>> {
        let Some(branches) = local_branches(input)? else { return Ok(None) };
        let thinned = branches.into_iter().map(|branch| thin(Arc::new(branch))).collect();
        Ok(Some(Arc::new(self.ship_as(thinned, shipment, input.schema())?)))
    }

    /// Like [`Self::ship`], with the columns named as the rest of the plan expects.
    fn ship_as(&mut self, branches: Vec<LogicalPlan>, shipment: Shipment, schema: &DFSchemaRef) -> Result<LogicalPlan> {
        rename(self.ship(branches, shipment)?, schema)
    }

    /// Makes a side of each branch, and returns the scan of all their partials.
    fn ship(&mut self, branches: Vec<LogicalPlan>, shipment: Shipment) -> Result<LogicalPlan> {
        let mut scans = Vec::new();
        for branch in branches {
            let side = MapSide::new(branch, shipment)?;
            let schema = Arc::clone(&side.schema);
            let index = self.sides.iter().position(|known| known.fingerprint() == side.fingerprint());
            let index = index.unwrap_or_else(|| {
                self.sides.push(side);
                self.sides.len() - 1
            });
            let partials = Relation { source: Source::Partials(index), schema, is_lookup: false };
            // DataFusion takes scans of one name for the same scan, and runs equal subqueries once.
            let name = format!("partials_{index}");
            scans.push(LogicalPlanBuilder::scan(name, partials.into_table_source(), None)?.build()?);
        }
        if scans.len() == 1 {
            return Ok(scans.swap_remove(0));
        }
        Union::try_new_with_loose_types(scans.into_iter().map(Arc::new).collect()).map(LogicalPlan::Union)
    }
}

/// A recursive query checks its terms against its declared columns, and a partial's columns may all be null.
fn allow_nulls(query: &RecursiveQuery) -> Result<LogicalPlan> {
    let fields =
        query.schema.iter().map(|(table, field)| (table.cloned(), Arc::new((**field).clone().with_nullable(true))));
    let schema = DFSchema::new_with_metadata(fields.collect(), query.schema.metadata().clone())?;
    Ok(LogicalPlan::RecursiveQuery(RecursiveQuery { schema: Arc::new(schema), ..query.clone() }))
}

/// Gives the plan's columns, in order, the names and qualifiers of `schema`.
fn rename(plan: LogicalPlan, schema: &DFSchemaRef) -> Result<LogicalPlan> {
    let renamed = |(from, to): (Column, Column)| Expr::Column(from).alias_qualified(to.relation, to.name);
    let columns = plan.schema().columns().into_iter().zip(schema.columns()).map(renamed).collect();
    Projection::try_new_with_schema(columns, Arc::new(plan), Arc::clone(schema)).map(LogicalPlan::Projection)
}

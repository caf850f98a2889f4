use std::sync::Arc;

use arrow::datatypes::{Field, Schema, SchemaRef};
use arrow::row::{RowConverter, SortField};
use datafusion::common::internal_datafusion_err;
use datafusion::common::tree_node::{TreeNode, TreeNodeRecursion};
use datafusion::error::Result;
use datafusion::logical_expr::{Expr, LogicalPlan, LogicalPlanBuilder, lit};
use dumpmill_job::fingerprint;

use super::locality::{tables, without_aliases};
use crate::data::Relation;
use crate::rewrite::nodes::any_node;

/// The part of a query that runs on each group of one table's partitions.
#[derive(Debug, Clone)]
pub struct MapSide {
    pub(crate) plan: LogicalPlan,
    pub(crate) shipment: Shipment,
    /// Of its partials, whose columns are named by position.
    pub(crate) schema: SchemaRef,
    /// The columns that it reads of its table.
    pub(crate) scanned: SchemaRef,
    table: String,
    lookups: Vec<String>,
    fingerprint: String,
}

/// What one map task ships.
#[derive(Debug, Clone, Copy)]
pub(crate) enum Shipment {
    Rows,
    AtMost(usize),
    RowPerGroup,
    OneRow,
}

impl MapSide {
    /// `plan` scans one partitioned table, once.
    pub(super) fn new(plan: LogicalPlan, shipment: Shipment) -> Result<Self> {
        let mut plan = without_aliases(plan);
        if plan.schema().fields().is_empty() {
            // Only the number of rows matters, and a column carries it safely.
            plan = LogicalPlanBuilder::from(plan).project([lit(true)])?.build()?;
        }
        let mut partitioned = None;
        any_node(&plan, |node| {
            let LogicalPlan::TableScan(scan) = node else { return false };
            let name = Relation::of(scan).filter(|relation| !relation.is_lookup).and_then(Relation::table_name);
            partitioned = name.map(|name| (name.clone(), Arc::clone(scan.projected_schema.inner())));
            partitioned.is_some()
        });
        let (table, scanned) = partitioned.ok_or_else(|| internal_datafusion_err!("a map side scans no table"))?;
        let columns = plan.schema().fields().iter().enumerate();
        let fields: Vec<_> =
            columns.map(|(index, field)| Field::new(format!("c{index}"), field.data_type().clone(), true)).collect();
        Ok(Self {
            schema: Arc::new(Schema::new(fields)),
            lookups: tables(&plan).into_iter().filter(|name| *name != table).collect(),
            fingerprint: fingerprint(&outline(&plan)?),
            plan,
            shipment,
            scanned,
            table,
        })
    }

    /// The partitioned table that it reads.
    pub fn table(&self) -> &str {
        &self.table
    }

    /// The tables that every task reads whole.
    pub fn lookups(&self) -> &[String] {
        &self.lookups
    }

    /// Equal for equal sides, in whatever query and process.
    pub fn fingerprint(&self) -> &str {
        &self.fingerprint
    }
}

/// Text that differs for plans that differ.
///
/// DataFusion's own rendering leaves out parentheses, quotes, types and some options, so each is listed here.
fn outline(plan: &LogicalPlan) -> Result<Vec<String>> {
    let mut lines = Vec::new();
    plan.apply_with_subqueries(|node| {
        lines.push(format!("{} of {}", node.display(), node.inputs().len()));
        lines.extend(node.schema().fields().iter().map(|field| field.data_type().to_string()));
        match node {
            LogicalPlan::Join(join) => lines.push(format!("{:?} {}", join.null_equality, join.null_aware)),
            LogicalPlan::Unnest(unnest) => lines.push(format!("{:?}", unnest.options)),
            _ => {}
        }
        node.apply_expressions(|expr| {
            expr.apply(|part| {
                lines.push(match part {
                    Expr::Literal(value, _) if value.data_type().is_nested() => {
                        let encoder = RowConverter::new(vec![SortField::new(value.data_type())])?;
                        format!("{:?}", encoder.convert_columns(&[value.to_array()?])?.row(0).data())
                    }
                    Expr::Literal(value, _) => format!("{value:?} {}", value.data_type()),
                    _ => part.to_string(),
                });
                Ok(TreeNodeRecursion::Continue)
            })
        })
    })?;
    Ok(lines)
}

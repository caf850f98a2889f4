//! DataFusion computes times in nanoseconds, which reach only from 1677 to 2262. Here they are microseconds, as in the
//! tables, so that `DATE '9999-12-31'` can be compared with a timestamp.

use std::sync::Arc;

use arrow::datatypes::TimeUnit::{Microsecond, Nanosecond};
use arrow::datatypes::{DataType, Field, FieldRef};
use datafusion::common::tree_node::{Transformed, TreeNode, TreeNodeRecursion};
use datafusion::common::{DFSchema, DFSchemaRef, ToDFSchema};
use datafusion::datasource::cte_worktable::CteWorkTable;
use datafusion::datasource::{DefaultTableSource, provider_as_source};
use datafusion::error::Result;
use datafusion::logical_expr::{
    Cast, Expr, ExprSchemable, LogicalPlan, TableScan, TryCast, Union, Values, cast, lit, try_cast,
};

use super::nodes::{coerce_again, map_all_expressions};

pub(super) fn replace_nanoseconds(plan: LogicalPlan) -> Result<LogicalPlan> {
    let plan = map_all_expressions(plan, coarsen)?;
    if !plan.transformed {
        return Ok(plan.data);
    }
    coerce_again(plan.transform_data(|plan| plan.transform_up_with_subqueries(coarsen_declared_columns))?)
}

/// The type in microseconds, if it has nanoseconds.
fn coarser(data_type: &DataType) -> Option<DataType> {
    match data_type {
        DataType::Timestamp(Nanosecond, zone) => Some(DataType::Timestamp(Microsecond, zone.clone())),
        DataType::Duration(Nanosecond) => Some(DataType::Duration(Microsecond)),
        DataType::List(item) => Some(DataType::List(coarser_field(item)?)),
        _ => None,
    }
}

fn coarser_field(field: &Field) -> Option<FieldRef> {
    Some(Arc::new(field.clone().with_data_type(coarser(field.data_type())?)))
}

/// `schema` still has the old types.
fn coarsen(expr: Expr, schema: &DFSchema) -> Result<Transformed<Expr>> {
    let convert = if matches!(expr, Expr::TryCast(_)) { try_cast } else { cast };
    let result = match &expr {
        Expr::Cast(Cast { expr: operand, field }) | Expr::TryCast(TryCast { expr: operand, field }) => {
            let (from, to) = (operand.get_type(schema)?, field.data_type().clone());
            let inner = || coarsen((**operand).clone(), schema).map(|inner| inner.data);
            match (coarser(&from), coarser(&to)) {
                // A number counts in the unit that it is cast to or from, so that unit stays.
                (_, Some(coarse)) if from.is_numeric() => cast(convert(inner()?, to), coarse),
                (Some(_), _) if to.is_numeric() => convert(cast(inner()?, from), to),
                (_, Some(coarse)) => convert(inner()?, coarse),
                _ => return coarsen_operands(expr, schema),
            }
        }
        Expr::Literal(value, _) if let Some(coarse) = coarser(&value.data_type()) => lit(value.cast_to(&coarse)?),
        Expr::OuterReferenceColumn(field, column) if let Some(coarse) = coarser_field(field) => {
            Expr::OuterReferenceColumn(coarse, column.clone())
        }
        Expr::ScalarFunction(_) if let Some(coarse) = expr.get_type(schema).ok().as_ref().and_then(coarser) => {
            cast(coarsen_operands(expr, schema)?.data, coarse)
        }
        _ => return coarsen_operands(expr, schema),
    };
    Ok(Transformed::new(result, true, TreeNodeRecursion::Continue))
}

fn coarsen_operands(expr: Expr, schema: &DFSchema) -> Result<Transformed<Expr>> {
    expr.map_children(|operand| coarsen(operand, schema))
}

/// These nodes state their types, where the others derive them.
fn coarsen_declared_columns(mut node: LogicalPlan) -> Result<Transformed<LogicalPlan>> {
    match &mut node {
        LogicalPlan::Union(Union { schema, .. }) | LogicalPlan::Values(Values { schema, .. }) => {
            *schema = coarser_schema(schema)?;
        }
        // The rows so far of a recursive query.
        LogicalPlan::TableScan(scan) if let Some(rows) = work_table(scan) => {
            let columns = coarser_schema(&rows.schema().to_dfschema()?)?;
            scan.source = provider_as_source(Arc::new(CteWorkTable::new(rows.name(), Arc::clone(columns.inner()))));
            scan.projected_schema = coarser_schema(&scan.projected_schema)?;
        }
        _ => return Ok(Transformed::no(node)),
    }
    Ok(Transformed::yes(node))
}

fn work_table(scan: &TableScan) -> Option<&CteWorkTable> {
    scan.source.downcast_ref::<DefaultTableSource>()?.table_provider.downcast_ref()
}

fn coarser_schema(schema: &DFSchema) -> Result<DFSchemaRef> {
    let coarse = |field: &FieldRef| coarser_field(field).unwrap_or_else(|| Arc::clone(field));
    let fields = schema.iter().map(|(table, field)| (table.cloned(), coarse(field))).collect();
    DFSchema::new_with_metadata(fields, schema.metadata().clone()).map(Arc::new)
}

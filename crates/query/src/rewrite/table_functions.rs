//! DataFusion names the scan of a table function without its arguments, and takes scans of one name for the same.
//! Two subqueries that differ only in `generate_series(1, 3)` and `generate_series(1, 5)` would give one value.

use std::sync::Arc;

use datafusion::common::tree_node::Transformed;
use datafusion::error::Result;
use datafusion::logical_expr::{LogicalPlan, LogicalPlanBuilder};

use super::nodes::Names;

pub(super) fn tell_apart(plan: LogicalPlan) -> Result<LogicalPlan> {
    let names = Names::new(&plan);
    let renamed = plan.transform_up_with_subqueries(|node| match node {
        // A view's scans are numbered again, as each view has counted from one.
        LogicalPlan::TableScan(ref scan) if let Some((function, _)) = scan.table_name.table().split_once("()") => {
            let name = format!("{function}(){}", names.fresh(""));
            let numbered = LogicalPlanBuilder::scan(name.as_str(), Arc::clone(&scan.source), scan.projection.clone())?;
            Ok(Transformed::yes(numbered.alias(scan.table_name.clone())?.build()?))
        }
        _ => Ok(Transformed::no(node)),
    })?;
    Ok(renamed.data)
}

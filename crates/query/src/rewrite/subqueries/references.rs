//! The columns of an outer query that a subquery uses.

use datafusion::common::tree_node::{Transformed, TreeNode};
use datafusion::common::{Column, DFSchema};
use datafusion::error::Result;
use datafusion::logical_expr::{Expr, LogicalPlan};

use crate::rewrite::nodes::{any_expr, any_node, any_part};

pub(super) fn subquery_of(expr: &Expr) -> Option<&LogicalPlan> {
    match expr {
        Expr::ScalarSubquery(inner) => Some(&inner.subquery),
        Expr::Exists(test) => Some(&test.subquery.subquery),
        Expr::InSubquery(test) => Some(&test.subquery.subquery),
        Expr::SetComparison(test) => Some(&test.subquery.subquery),
        _ => None,
    }
}

pub(super) fn is_correlated(plan: &LogicalPlan) -> bool {
    any_node(plan, |node| any_expr(node, |part| matches!(part, Expr::OuterReferenceColumn(..))))
}

/// The columns of one outer query.
#[derive(Clone, Copy)]
pub(super) struct Scope<'a>(pub(super) &'a DFSchema);

impl Scope<'_> {
    pub(super) fn holds(self, column: &Column) -> bool {
        self.0.is_column_from_schema(column)
    }

    pub(super) fn is_reference(self, expr: &Expr) -> bool {
        matches!(expr, Expr::OuterReferenceColumn(_, column) if self.holds(column))
    }

    pub(super) fn is_used_in(self, expr: &Expr) -> bool {
        any_part(expr, |part| self.is_reference(part))
    }

    pub(super) fn is_used_by(self, plan: &LogicalPlan) -> bool {
        any_node(plan, |node| any_expr(node, |part| self.is_reference(part)))
    }

    /// Whether the outer row alone decides the expression's value.
    pub(super) fn decides(self, expr: &Expr) -> bool {
        let needs_more =
            |part: &Expr| matches!(part, Expr::Column(_)) || part.is_volatile_node() || subquery_of(part).is_some();
        self.is_used_in(expr) && !any_part(expr, needs_more)
    }

    /// The expression as the outer query would write it.
    pub(super) fn resolve(self, expr: Expr) -> Result<Expr> {
        let resolved = expr.transform_up(|part| match part {
            Expr::OuterReferenceColumn(_, column) if self.holds(&column) => Ok(Transformed::yes(Expr::Column(column))),
            _ => Ok(Transformed::no(part)),
        })?;
        Ok(resolved.data)
    }
}

/// Replaces each column of `schema` with the value at its position.
pub(super) fn substitute(expr: Expr, schema: &DFSchema, values: &[Expr]) -> Result<Expr> {
    let replaced = expr.transform_up(|part| match &part {
        Expr::Column(column) => Ok(Transformed::yes(values[schema.index_of_column(column)?].clone())),
        _ => Ok(Transformed::no(part)),
    })?;
    Ok(replaced.data)
}

//! The rows of an outer query, to which its subqueries are joined one after another.

use std::sync::Arc;

use datafusion::common::{Column, NullEquality};
use datafusion::error::Result;
use datafusion::logical_expr::utils::conjunction;
use datafusion::logical_expr::{Expr, Join, JoinConstraint, JoinType, LogicalPlan};

use super::joined::Joinable;
use super::references::{Scope, is_correlated, subquery_of};
use crate::rewrite::nodes::{Names, any_part};
use crate::rewrite::with_queries::{Kept, is_repeatable};

pub(super) struct Outer<'a> {
    /// Before any join. A subquery may read them a second time, for the values that it is computed for.
    pub(super) original: LogicalPlan,
    pub(super) rows: LogicalPlan,
    pub(super) names: &'a Names,
    kept: Option<Kept>,
}

impl<'a> Outer<'a> {
    pub(super) fn new(rows: LogicalPlan, names: &'a Names) -> Self {
        let kept = (!is_repeatable(&rows) && !is_correlated(&rows)).then(|| Kept::new("outer rows", rows.clone()));
        let rows = kept.as_ref().map_or(rows, Kept::scan);
        Self { original: rows.clone(), rows, names, kept }
    }

    pub(super) fn scope(&self) -> Scope<'_> {
        Scope(self.original.schema())
    }

    pub(super) fn is_used_by(&self, expr: &Expr) -> bool {
        any_part(expr, |part| match part {
            Expr::Column(column) => self.rows.schema().is_column_from_schema(column),
            _ => subquery_of(part).is_some_and(|subquery| self.scope().is_used_by(subquery)),
        })
    }

    pub(super) fn join(&mut self, inner: &Joinable, kind: JoinType, further: Option<Expr>) -> Result<()> {
        let conditions = inner.conditions.iter().cloned().chain(further);
        self.rows = join(std::mem::take(&mut self.rows), inner.rows.clone(), kind, conditions)?;
        Ok(())
    }

    /// Whether a row has a match.
    pub(super) fn mark(&mut self, inner: &Joinable, further: Option<Expr>) -> Result<Expr> {
        self.join(inner, JoinType::LeftMark, further)?;
        let schema = self.rows.schema();
        Ok(Expr::Column(Column::from(schema.qualified_field(schema.fields().len() - 1))))
    }

    /// `user` builds the rest of the plan on the joined rows.
    pub(super) fn finish(self, user: impl FnOnce(LogicalPlan) -> Result<LogicalPlan>) -> Result<LogicalPlan> {
        let plan = user(self.rows)?;
        match self.kept {
            Some(kept) => kept.around(plan),
            None => Ok(plan),
        }
    }
}

pub(super) fn join(
    left: LogicalPlan,
    right: LogicalPlan,
    kind: JoinType,
    conditions: impl IntoIterator<Item = Expr>,
) -> Result<LogicalPlan> {
    let (left, right, condition) = (Arc::new(left), Arc::new(right), conjunction(conditions));
    Join::try_new(left, right, Vec::new(), condition, kind, JoinConstraint::On, NullEquality::NullEqualsNothing, false)
        .map(LogicalPlan::Join)
}

//! What each kind of subquery gives for an outer row.

use std::sync::Arc;

use datafusion::common::ScalarValue;
use datafusion::common::tree_node::{Transformed, TreeNode};
use datafusion::error::Result;
use datafusion::functions_aggregate::expr_fn::{count, first_value, max, min};
use datafusion::logical_expr::expr::{InSubquery, SetComparison, SetQuantifier, in_subquery_tuple_values};
use datafusion::logical_expr::{
    Aggregate, Expr, ExprSchemable, JoinType, LogicalPlan, Operator, binary_expr, lit, not, when,
};

use super::joined::{Joinable, Peeled};
use super::outer::Outer;
use super::{becomes_a_join, is_ours};
use crate::rewrite::nodes::{added_column, any_part, columns, extend};
use crate::safeguards;

impl Outer<'_> {
    /// Replaces each subquery with columns that are joined to the rows.
    pub(super) fn replace_subqueries(&mut self, expr: Expr) -> Result<Transformed<Expr>> {
        expr.transform_up(|part| {
            if !becomes_a_join(&part) {
                return Ok(Transformed::no(part));
            }
            Ok(Transformed::yes(match &part {
                _ if !is_ours(&part, self.rows.schema()) => self.select(part)?,
                Expr::ScalarSubquery(inner) => self.only_value(&inner.subquery)?,
                Expr::Exists(test) => not_if(test.negated, self.mark(&self.joinable(&test.subquery.subquery)?, None)?),
                Expr::InSubquery(test) => not_if(test.negated, self.is_in(test)?),
                Expr::SetComparison(test) => self.compare_with_all(test)?,
                _ => part,
            }))
        })
    }

    /// Keeps the rows that pass a plain `EXISTS` or `IN`. `false` if the condition is none, and nothing was done.
    pub(super) fn keep_if(&mut self, condition: &Expr) -> Result<bool> {
        let (test, is_negated) = match condition {
            Expr::Not(test) => (test.as_ref(), true),
            _ => (condition, false),
        };
        let kind = |negated: bool| if negated == is_negated { JoinType::LeftSemi } else { JoinType::LeftAnti };
        match test {
            Expr::Exists(test) => self.join(&self.joinable(&test.subquery.subquery)?, kind(test.negated), None)?,
            Expr::InSubquery(test) if !any_part(&test.expr, becomes_a_join) => {
                let (inner, kind) = (self.joinable(&test.subquery.subquery)?, kind(test.negated));
                let equal = equals(test, &inner)?;
                self.join(&inner, kind, Some(if kind == JoinType::LeftAnti { equal.is_not_false() } else { equal }))?;
            }
            _ => return Ok(false),
        }
        Ok(true)
    }

    /// Leaves the expression to DataFusion, in the one place where it takes a subquery as a value.
    fn select(&mut self, expr: Expr) -> Result<Expr> {
        let name = self.names.fresh("test");
        self.rows = extend(std::mem::take(&mut self.rows), [expr.alias(&name)])?;
        added_column(&self.rows, &name)
    }

    /// More than one row is an error, but only for an outer row that asks for the value.
    pub(super) fn only_value(&mut self, subquery: &LogicalPlan) -> Result<Expr> {
        let peeled = Peeled::new(subquery, self.scope())?;
        if let Some(aggregate) = peeled.ungrouped_aggregate() {
            return Ok(self.join_aggregate(&peeled, aggregate)?.swap_remove(0));
        }
        let value = columns(subquery.schema()).swap_remove(0);
        // Unlike `first_value`, `min` is merged on the map side.
        let is_nested = value.get_type(subquery.schema())?.is_nested();
        let any = if is_nested { first_value(value, Vec::new()) } else { min(value) };
        let [value, rows] = self.summarise(subquery, [any, count(lit(1_i64))])?;
        Ok(safeguards::only_value(value, rows))
    }

    fn summarise<const N: usize>(&mut self, subquery: &LogicalPlan, calls: [Expr; N]) -> Result<[Expr; N]> {
        let calls = calls.map(|call| call.alias(self.names.fresh("value")));
        let aggregate = Aggregate::try_new(Arc::new(subquery.clone()), Vec::new(), calls.to_vec())?;
        let peeled = Peeled::new(&LogicalPlan::Aggregate(aggregate.clone()), self.scope())?;
        let values = self.join_aggregate(&peeled, &aggregate)?;
        Ok(std::array::from_fn(|index| values[index].clone()))
    }

    /// With no equal row, the answer is unknown if a null keeps some row from being told apart.
    fn is_in(&mut self, test: &InSubquery) -> Result<Expr> {
        let inner = self.joinable(&test.subquery.subquery)?;
        let has_equal = self.mark(&inner, Some(equals(test, &inner)?))?;
        let inner = self.joinable(&test.subquery.subquery)?;
        let has_unknown = self.mark(&inner, Some(equals(test, &inner)?.is_null()))?;
        when(has_equal, lit(true)).when(has_unknown, unknown()).otherwise(lit(false))
    }

    /// `x > ALL (…)` is `NOT x <= ANY (…)`, and the least and greatest values decide any `ANY` but `=`.
    fn compare_with_all(&mut self, test: &SetComparison) -> Result<Expr> {
        let is_all = test.quantifier == SetQuantifier::All;
        let operator = if is_all { test.op.negate().unwrap_or(test.op) } else { test.op };
        if operator == Operator::Eq {
            let is_in = Expr::InSubquery(InSubquery::new(test.expr.clone(), test.subquery.clone(), is_all));
            return Ok(self.replace_subqueries(is_in)?.data);
        }
        let subquery = &test.subquery.subquery;
        let value = columns(subquery.schema()).swap_remove(0);
        let calls = [min(value.clone()), max(value.clone()), count(value), count(lit(1_i64))];
        let [least, greatest, values, rows] = self.summarise(subquery, calls)?;
        let holds = |bound| binary_expr((*test.expr).clone(), operator, bound);
        let any = when(rows.clone().eq(lit(0_i64)), lit(false))
            .when(holds(least).or(holds(greatest)), lit(true))
            .when(test.expr.clone().is_null().or(values.lt(rows)), unknown())
            .otherwise(lit(false))?;
        Ok(not_if(is_all, any))
    }
}

/// Whether the outer row's value, or tuple of values, equals a row of the subquery.
fn equals(test: &InSubquery, inner: &Joinable) -> Result<Expr> {
    let tuple = in_subquery_tuple_values(&test.expr, &test.subquery.subquery)?;
    let sought = tuple.as_deref().unwrap_or(std::slice::from_ref(&test.expr));
    let pairs = sought.iter().zip(&inner.values).map(|(sought, value)| sought.clone().eq(value.clone()));
    Ok(pairs.reduce(Expr::and).unwrap_or_else(unknown))
}

fn not_if(is_negated: bool, test: Expr) -> Expr {
    if is_negated { not(test) } else { test }
}

fn unknown() -> Expr {
    lit(ScalarValue::Boolean(None))
}

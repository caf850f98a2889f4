//! Computes a subquery for all outer rows at once.
//!
//! Its *parameters* are the outer values that it uses. Every row gets a *key*: further columns that say for which
//! values of the parameters it was computed. The keys enter at the bottom of the plan, in one of two ways. If a `WHERE`
//! equates each parameter with a value of the subquery's own, those values are the keys. Otherwise its rows are
//! joined with the *domain*, the distinct parameters of the outer rows.

mod groups;
mod joins;
mod steps;

use std::cell::Cell;

use datafusion::common::DFSchema;
use datafusion::common::tree_node::{Transformed, TreeNode, TreeNodeRecursion};
use datafusion::error::Result;
use datafusion::logical_expr::utils::split_conjunction;
use datafusion::logical_expr::{BinaryExpr, Expr, Filter, LogicalPlan, LogicalPlanBuilder, Operator, binary_expr};
pub(super) use groups::or_value_of_no_rows;

use super::outer::Outer;
use super::references::Scope;
use crate::guards;
use crate::rewrite::nodes::{added_column, any_expr, columns, extend, filter, input_schema, named_as, project};

pub(super) struct PerKey<'a> {
    outer: &'a Outer<'a>,
    parameters: Vec<Expr>,
    mode: Mode,
    /// Keys from equalities are never null, and those from the domain can be.
    has_used_domain: Cell<bool>,
}

#[derive(PartialEq)]
enum Mode {
    /// The subquery may be computed for values that no outer row has.
    AnyValues,
    /// It may not, as it could fail on them.
    OuterValues,
    /// The domain is the outer rows themselves.
    RowByRow,
}

/// A plan with its own columns and, in any position, those of the key.
pub(super) struct Keyed {
    pub(super) plan: LogicalPlan,
    pub(super) keys: Vec<Expr>,
}

impl Keyed {
    fn new(plan: LogicalPlan, key_names: &[String]) -> Result<Self> {
        let keys = key_names.iter().map(|name| added_column(&plan, name)).collect::<Result<_>>()?;
        Ok(Self { plan, keys })
    }

    fn key_names(&self) -> Vec<String> {
        self.keys.iter().map(|key| key.qualified_name().1).collect()
    }
}

impl<'a> PerKey<'a> {
    pub(super) fn new(subquery: &LogicalPlan, outer: &'a Outer) -> Result<Self> {
        let (scope, mut parameters, mut can_fail) = (outer.scope(), Vec::new(), false);
        subquery.apply(|node| {
            let schema = input_schema(node);
            can_fail |= any_expr(node, |part| guards::is_likely_to_fail(part, &schema));
            node.apply_expressions(|expr| expr.apply(|part| Ok(collect_parameter(part, scope, &mut parameters))))
        })?;
        let mode = if can_fail { Mode::OuterValues } else { Mode::AnyValues };
        Ok(Self { outer, parameters, mode, has_used_domain: Cell::default() })
    }

    /// The outer rows, each beside the rows that `subquery` makes of it. The subquery reads no table.
    pub(super) fn row_by_row(subquery: &LogicalPlan, outer: &'a Outer) -> Result<LogicalPlan> {
        let schema = outer.original.schema();
        let references = schema.fields().iter().cloned().zip(schema.columns());
        let parameters = references.map(|(field, column)| Expr::OuterReferenceColumn(field, column)).collect();
        let per_row = Self { outer, parameters, mode: Mode::RowByRow, has_used_domain: Cell::default() };
        let Keyed { plan, keys } = per_row.of(subquery)?;
        project(plan, [named_as(keys, schema), columns(subquery.schema())].concat())
    }

    /// Whether rows with these keys belong to an outer row.
    pub(super) fn matching(&self, keys: Vec<Expr>) -> Result<Vec<Expr>> {
        let equal = if self.has_used_domain.get() { same } else { Expr::eq };
        let matches = |(parameter, key): (&Expr, Expr)| Ok(equal(self.scope().resolve(parameter.clone())?, key));
        self.parameters.iter().zip(keys).map(matches).collect()
    }

    fn scope(&self) -> Scope<'_> {
        self.outer.scope()
    }

    fn fresh_key_names(&self) -> Vec<String> {
        self.parameters.iter().map(|_| self.outer.names.fresh("key")).collect()
    }

    fn domain(&self) -> Result<Keyed> {
        self.has_used_domain.set(true);
        let names = self.fresh_key_names();
        let value = |(parameter, name): (&Expr, _)| Ok(self.scope().resolve(parameter.clone())?.alias(name));
        let values = self.parameters.iter().zip(&names).map(value).collect::<Result<_>>()?;
        let rows = LogicalPlanBuilder::from(project(self.outer.original.clone(), values)?);
        Keyed::new(if self.mode == Mode::RowByRow { rows } else { rows.distinct()? }.build()?, &names)
    }

    /// Replaces the parameters with the key's columns.
    fn bind(&self, expr: Expr, keys: &[Expr]) -> Result<Transformed<Expr>> {
        expr.transform_down(|part| {
            Ok(match self.parameters.iter().position(|parameter| is_parameter(&part, parameter)) {
                Some(index) => Transformed::yes(keys[index].clone()),
                None => Transformed::no(part),
            })
        })
    }

    /// The filter's rows with keys from its own equalities, if it has one for every parameter.
    fn by_equalities(&self, Filter { predicate, input, .. }: &Filter) -> Result<Option<Keyed>> {
        if self.mode != Mode::AnyValues || self.scope().is_used_by(input) {
            return Ok(None);
        }
        let mut conditions = split_conjunction(predicate);
        let mut own_values = Vec::new();
        for parameter in &self.parameters {
            let equated = |(index, condition): (usize, &&Expr)| {
                let (outer, own) = equated(condition, self.scope())?;
                is_parameter(outer, parameter).then(|| (index, own.clone()))
            };
            let Some((index, own)) = conditions.iter().enumerate().find_map(equated) else { return Ok(None) };
            conditions.remove(index);
            own_values.push(own);
        }
        let mut remaining: Vec<_> = own_values.iter().cloned().map(Expr::is_not_null).collect();
        for condition in conditions {
            remaining.push(self.bind(condition.clone(), &own_values)?.data);
        }
        let names = self.fresh_key_names();
        let keys = own_values.into_iter().zip(&names).map(|(value, name)| value.alias(name));
        Keyed::new(extend(filter((**input).clone(), remaining), keys)?, &names).map(Some)
    }
}

/// The outer and the own side of an equality between the two queries.
fn equated<'e>(condition: &'e Expr, scope: Scope) -> Option<(&'e Expr, &'e Expr)> {
    let Expr::BinaryExpr(BinaryExpr { left, op: Operator::Eq, right }) = condition else { return None };
    let is_own = |side: &Expr| !scope.is_used_in(side) && !side.is_volatile() && side.any_column_refs();
    [(left, right), (right, left)]
        .into_iter()
        .find(|(outer, own)| scope.decides(outer) && is_own(own))
        .map(|(outer, own)| (outer.as_ref(), own.as_ref()))
}

/// In `u.ts::date = t.ts::date` the parameter is the whole of `t.ts::date`, so that `u.ts::date` can be its key.
fn collect_parameter(part: &Expr, scope: Scope, parameters: &mut Vec<Expr>) -> TreeNodeRecursion {
    let parameter = match equated(part, scope) {
        Some((outer, _)) if !guards::is_likely_to_fail(outer, &DFSchema::empty()) => outer,
        _ if scope.is_reference(part) => part,
        _ => return TreeNodeRecursion::Continue,
    };
    if !parameters.iter().any(|known| is_parameter(parameter, known)) {
        parameters.push(parameter.clone());
    }
    TreeNodeRecursion::Jump
}

/// A reference has the type that its column had when the SQL was planned, which coercion may since have changed.
fn is_parameter(expr: &Expr, parameter: &Expr) -> bool {
    match (expr, parameter) {
        (Expr::OuterReferenceColumn(_, column), Expr::OuterReferenceColumn(_, other)) => column == other,
        _ => expr == parameter,
    }
}

/// A null is a parameter's value like any other.
fn same(left: Expr, right: Expr) -> Expr {
    binary_expr(left, Operator::IsNotDistinctFrom, right)
}

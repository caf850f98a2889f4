//! Rewrites what DataFusion knows only by another spelling.

use std::convert::Infallible;
use std::ops::ControlFlow::{self, Continue};

use datafusion::sql::sqlparser::ast::BinaryOperator::{Gt, GtEq, Lt, LtEq};
use datafusion::sql::sqlparser::ast::{
    BinaryOperator, CteAsMaterialized, Expr, JoinOperator, LimitClause, Query, Select, SelectFlavor, SelectItem,
    TableFactor, TableWithJoins, Value, ValueWithSpan, VisitMut, VisitorMut, WildcardAdditionalOptions,
};

use super::laterals::{self, names_a_column};
use super::resolve::{binary, call};

pub(super) fn respell(tree: &mut impl VisitMut) {
    let Continue(()) = tree.visit(&mut Spelling);
}

struct Spelling;

impl VisitorMut for Spelling {
    type Break = Infallible;

    fn pre_visit_query(&mut self, query: &mut Query) -> ControlFlow<Infallible> {
        // This keeps each apart from its uses, until `rewrite::with_queries` decides which to inline.
        for named in query.with.iter_mut().flat_map(|with| &mut with.cte_tables) {
            named.materialized = Some(CteAsMaterialized::Materialized);
        }
        if let Some(fetch) = query.fetch.take() {
            let offset = match query.limit_clause.take() {
                Some(LimitClause::LimitOffset { offset, .. }) => offset,
                _ => None,
            };
            let limit = fetch.quantity.or_else(|| Some(Expr::value(Value::Number("1".to_owned(), false))));
            query.limit_clause = Some(LimitClause::LimitOffset { limit, offset, limit_by: Vec::new() });
        }
        Continue(())
    }

    fn pre_visit_select(&mut self, select: &mut Select) -> ControlFlow<Infallible> {
        if select.flavor == SelectFlavor::FromFirstNoSelect {
            select.projection = vec![SelectItem::Wildcard(WildcardAdditionalOptions::default())];
        }
        select.from.iter_mut().for_each(name_the_side);
        laterals::join_earlier_tables(&mut select.from);
        Continue(())
    }

    fn pre_visit_table_factor(&mut self, table: &mut TableFactor) -> ControlFlow<Infallible> {
        laterals::respell_unnest(table);
        if let TableFactor::NestedJoin { table_with_joins, .. } = table {
            name_the_side(table_with_joins);
        }
        Continue(())
    }

    fn pre_visit_expr(&mut self, expr: &mut Expr) -> ControlFlow<Infallible> {
        match expr {
            // `/` already divides whole numbers without a remainder.
            Expr::BinaryOp { op: op @ BinaryOperator::DuckIntegerDivide, .. } => *op = BinaryOperator::Divide,
            // Within brackets, DataFusion sees neither an outer query's columns nor the `WITH` queries.
            Expr::Array(list) if names_a_column(&list.elem) => {
                *expr = Expr::Function(call("make_array", std::mem::take(&mut list.elem)));
            }
            Expr::BinaryOp { left, op: Lt | LtEq | Gt | GtEq, right } => put_nulls_last(left, right),
            Expr::Interval(interval) => match interval.value.as_mut() {
                // A window's frame takes `INTERVAL '6' DAYS` only with the quotes.
                Expr::Value(ValueWithSpan { value, .. }) => {
                    if let Value::Number(digits, _) = value {
                        *value = Value::SingleQuotedString(std::mem::take(digits));
                    }
                }
                count @ (Expr::Nested(_) | Expr::Identifier(_) | Expr::CompoundIdentifier(_))
                    if interval.leading_field.is_some() =>
                {
                    let count = std::mem::replace(count, Expr::value(Value::SingleQuotedString("1".to_owned())));
                    *expr = Expr::Nested(Box::new(binary(count, BinaryOperator::Multiply, expr.clone())));
                }
                _ => {}
            },
            _ => {}
        }
        Continue(())
    }
}

/// DataFusion would find `(NULL, 1) < (2, 1)`, though a null sorts last.
fn put_nulls_last(left: &mut Expr, right: &mut Expr) {
    if let (Expr::Tuple(left), Expr::Tuple(right)) = (left, right) {
        for values in [left, right] {
            *values = values.drain(..).flat_map(|value| [Expr::IsNull(Box::new(value.clone())), value]).collect();
        }
    }
}

fn name_the_side(tables: &mut TableWithJoins) {
    for join in &mut tables.joins {
        join.join_operator = match &join.join_operator {
            JoinOperator::Semi(constraint) => JoinOperator::LeftSemi(constraint.clone()),
            JoinOperator::Anti(constraint) => JoinOperator::LeftAnti(constraint.clone()),
            _ => continue,
        };
    }
}

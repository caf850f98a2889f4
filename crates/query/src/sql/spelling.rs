//! Rewrites what DataFusion knows only by another spelling.

use std::convert::Infallible;
use std::ops::ControlFlow::{self, Break, Continue};

use datafusion::sql::sqlparser::ast::BinaryOperator::{Gt, GtEq, Lt, LtEq};
use datafusion::sql::sqlparser::ast::{
    BinaryOperator, CteAsMaterialized, Expr, Function, FunctionArg, FunctionArgExpr, FunctionArguments, JoinOperator,
    LimitClause, Query, Select, SelectFlavor, SelectItem, TableAliasColumnDef, TableFactor, TableWithJoins, Value,
    ValueWithSpan, Visit, VisitMut, VisitorMut, WildcardAdditionalOptions, visit_expressions,
};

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
        Continue(())
    }

    fn pre_visit_table_factor(&mut self, table: &mut TableFactor) -> ControlFlow<Infallible> {
        match table {
            TableFactor::NestedJoin { table_with_joins, .. } => name_the_side(table_with_joins),
            // In `FROM posts, unnest(tags) AS tag`, the name is the column's too.
            TableFactor::UNNEST { alias: Some(alias), array_exprs, .. }
                if alias.columns.is_empty() && array_exprs.len() == 1 && names_a_column(array_exprs) =>
            {
                alias.columns.push(TableAliasColumnDef { name: alias.name.clone(), data_type: None });
            }
            _ => {}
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
            Expr::Function(call) if call.over.is_some() => claim_null_treatment(call),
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

/// In `first_value(max(x) IGNORE NULLS) OVER (…)`, the parser gives the two words to `max`.
fn claim_null_treatment(window: &mut Function) {
    if let FunctionArguments::List(list) = &mut window.args
        && let Some(FunctionArg::Unnamed(FunctionArgExpr::Expr(Expr::Function(last)))) = list.args.last_mut()
    {
        window.null_treatment = window.null_treatment.or_else(|| last.null_treatment.take());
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

fn names_a_column(exprs: &impl Visit) -> bool {
    let is_name = |expr: &Expr| matches!(expr, Expr::Identifier(_) | Expr::CompoundIdentifier(_) | Expr::Subquery(_));
    visit_expressions(exprs, |expr| if is_name(expr) { Break(()) } else { Continue(()) }).is_break()
}

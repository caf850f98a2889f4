//! Tables in `FROM` that use the columns of earlier ones, in the one form that DataFusion plans.

use std::ops::ControlFlow::{Break, Continue};

use datafusion::sql::sqlparser::ast::{
    Expr, FunctionArg, FunctionArgExpr, Join, JoinConstraint, JoinOperator, TableAliasColumnDef, TableFactor,
    TableFunctionArgs, TableWithJoins, Visit, visit_expressions,
};

use super::resolve::call;

pub(super) fn respell_unnest(table: &mut TableFactor) {
    if let Some(unnest) = as_unnest(table) {
        *table = unnest;
    }
    // In `FROM posts, unnest(tags) AS tag`, the name is the column's too.
    if let TableFactor::UNNEST { alias: Some(alias), array_exprs, .. } = table
        && alias.columns.is_empty()
        && array_exprs.len() == 1
        && names_a_column(array_exprs)
    {
        alias.columns.push(TableAliasColumnDef { name: alias.name.clone(), data_type: None });
    }
}

/// `LATERAL unnest(tags)`, or a series that depends on the row: `FROM t, generate_series(1, t.n)`.
fn as_unnest(table: &TableFactor) -> Option<TableFactor> {
    let (TableFactor::Function { name, args, alias, .. }
    | TableFactor::Table { name, args: Some(TableFunctionArgs { args, .. }), alias, .. }) = table
    else {
        return None;
    };
    let plain = |argument: &FunctionArg| match argument {
        FunctionArg::Unnamed(FunctionArgExpr::Expr(value)) => Some(value.clone()),
        _ => None,
    };
    let values: Vec<Expr> = args.iter().map(plain).collect::<Option<_>>()?;
    let array_exprs = match name.to_string().to_lowercase().as_str() {
        "unnest" => values,
        series @ ("generate_series" | "range") if names_a_column(&values) => vec![Expr::Function(call(series, values))],
        _ => return None,
    };
    let alias = alias.clone();
    Some(TableFactor::UNNEST {
        alias,
        array_exprs,
        with_offset: false,
        with_offset_alias: None,
        with_ordinality: false,
    })
}

/// In `FROM t, unnest(t.ids) u JOIN v ON …` the join binds first, and so would be planned without `t`.
pub(super) fn join_earlier_tables(from: &mut Vec<TableWithJoins>) {
    let is_lateral = |table: &TableFactor| match as_unnest(table).as_ref().unwrap_or(table) {
        TableFactor::UNNEST { array_exprs, .. } => names_a_column(array_exprs),
        other => matches!(other, TableFactor::Derived { lateral: true, .. }),
    };
    let keeps_the_right = |join: &Join| {
        matches!(join.join_operator, JoinOperator::Right(_) | JoinOperator::RightOuter(_) | JoinOperator::FullOuter(_))
    };
    let needs_earlier = |tables: &TableWithJoins| {
        let has_lateral = is_lateral(&tables.relation) || tables.joins.iter().any(|join| is_lateral(&join.relation));
        has_lateral && !tables.joins.is_empty()
    };
    let Some(last @ 1..) = from.iter().rposition(needs_earlier) else { return };
    if from[1..=last].iter().flat_map(|tables| &tables.joins).any(keeps_the_right) {
        return;
    }
    for TableWithJoins { relation, joins } in from.drain(1..=last).collect::<Vec<_>>() {
        from[0].joins.push(Join {
            relation,
            global: false,
            join_operator: JoinOperator::CrossJoin(JoinConstraint::None),
        });
        from[0].joins.extend(joins);
    }
}

pub(super) fn names_a_column(exprs: &impl Visit) -> bool {
    let is_name = |expr: &Expr| matches!(expr, Expr::Identifier(_) | Expr::CompoundIdentifier(_) | Expr::Subquery(_));
    visit_expressions(exprs, |expr| if is_name(expr) { Break(()) } else { Continue(()) }).is_break()
}

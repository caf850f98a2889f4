//! Builds and walks syntax trees.

use std::ops::ControlFlow::{self, Break, Continue};
use std::sync::LazyLock;

use datafusion::common::Column;
use datafusion::error::{DataFusionError, Result};
use datafusion::sql::planner::IdentNormalizer;
use datafusion::sql::sqlparser::ast::{
    AccessExpr, BinaryOperator, Expr, Function, FunctionArg, FunctionArgumentList, FunctionArguments, Ident,
    ObjectName, Query, Select, SelectItem, SetExpr, TableAlias, TableFactor, TableWithJoins, Value, VisitMut,
    VisitorMut, WildcardAdditionalOptions,
};
use datafusion::sql::sqlparser::dialect::GenericDialect;
use datafusion::sql::sqlparser::parser::Parser;

/// The nodes have dozens of fields for other dialects, so new ones start as copies of these.
static BLANK: LazyLock<(Query, Select, TableFactor)> = LazyLock::new(|| {
    let parser = || Parser::new(&GenericDialect);
    let parts = || -> Result<_, datafusion::sql::sqlparser::parser::ParserError> {
        let query = *parser().try_with_sql("SELECT 1")?.parse_query()?;
        let select = parser().try_with_sql("SELECT 1")?.parse_select()?;
        Ok((query, select, parser().try_with_sql("t")?.parse_table_factor()?))
    };
    parts().expect("the text is valid SQL")
});

/// In lower case, unless it is in quotes.
pub(super) fn name(word: &Ident) -> String {
    IdentNormalizer::new(true).normalize(word.clone())
}

pub(super) fn function_name(call: &Function) -> String {
    call.name.0.last().and_then(|part| part.as_ident()).map(name).unwrap_or_default()
}

pub(super) fn quoted(name: &str) -> Ident {
    Ident::with_quote('"', name)
}

pub(super) fn column(column: &Column) -> Expr {
    match &column.relation {
        Some(table) => {
            Expr::CompoundIdentifier(table.to_vec().iter().chain([&column.name]).map(|part| quoted(part)).collect())
        }
        None => Expr::Identifier(quoted(&column.name)),
    }
}

pub(super) fn number(value: usize) -> Expr {
    Expr::value(Value::Number(value.to_string(), false))
}

pub(in crate::sql) fn binary(left: Expr, op: BinaryOperator, right: Expr) -> Expr {
    Expr::BinaryOp { left: Box::new(left), op, right: Box::new(right) }
}

pub(in crate::sql) fn call(name: &str, arguments: impl IntoIterator<Item = Expr>) -> Function {
    let args = arguments.into_iter().map(|argument| FunctionArg::Unnamed(argument.into())).collect();
    Function {
        name: ObjectName::from(vec![Ident::new(name)]),
        uses_odbc_syntax: false,
        parameters: FunctionArguments::None,
        args: FunctionArguments::List(FunctionArgumentList { duplicate_treatment: None, args, clauses: Vec::new() }),
        within_group: Vec::new(),
        filter: None,
        null_treatment: None,
        over: None,
    }
}

pub(super) fn aliased(expr: Expr, name: &str) -> SelectItem {
    SelectItem::ExprWithAlias { expr, alias: quoted(name) }
}

pub(super) fn star() -> SelectItem {
    SelectItem::Wildcard(WildcardAdditionalOptions::default())
}

pub(super) fn table(name: &str, alias: Option<TableAlias>) -> TableFactor {
    let mut table = BLANK.2.clone();
    if let TableFactor::Table { name: own_name, alias: own_alias, .. } = &mut table {
        (*own_name, *own_alias) = (ObjectName::from(vec![quoted(name)]), alias);
    }
    table
}

pub(super) fn subquery(query: Query) -> TableFactor {
    TableFactor::Derived { lateral: false, subquery: Box::new(query), alias: None, sample: None }
}

pub(super) fn select(projection: Vec<SelectItem>, relation: TableFactor) -> SetExpr {
    let from = vec![TableWithJoins { relation, joins: Vec::new() }];
    SetExpr::Select(Box::new(Select { projection, from, ..BLANK.1.clone() }))
}

pub(super) fn query(body: SetExpr) -> Query {
    Query { body: Box::new(body), ..BLANK.0.clone() }
}

pub(super) fn take(body: &mut SetExpr) -> SetExpr {
    std::mem::replace(body, SetExpr::Select(Box::new(BLANK.1.clone())))
}

pub(super) fn without_parentheses(mut expr: &Expr) -> &Expr {
    while let Expr::Nested(inner) = expr {
        expr = inner;
    }
    expr
}

/// `name`, or the first of `name_1`, `name_2` and so on that is free.
pub(super) fn free_name(name: &str, is_taken: impl Fn(&str) -> bool) -> String {
    let numbered = (1..).map(|number: usize| format!("{name}_{number}"));
    std::iter::once(name.to_owned()).chain(numbered).find(|name| !is_taken(name)).unwrap_or_default()
}

pub(super) enum Step<'a> {
    Enter(&'a mut Expr),
    Leave(&'a mut Expr),
    /// The walk does not go into it.
    Subquery(&'a mut Query),
}

/// Goes through the expressions of one query.
pub(super) fn walk(node: &mut impl VisitMut, visit: impl FnMut(Step<'_>) -> Result<()>) -> Result<()> {
    node.visit(&mut Walk { visit, queries: 0, path_parts: Vec::new() }).break_value().map_or(Ok(()), Err)
}

struct Walk<F> {
    visit: F,
    queries: usize,
    /// In `t.tags[1]` the parser makes expressions of `t` and `tags`, though neither means anything alone.
    path_parts: Vec<*const Expr>,
}

impl<F: FnMut(Step<'_>) -> Result<()>> Walk<F> {
    fn step(&mut self, step: Step<'_>) -> ControlFlow<DataFusionError> {
        let is_path_part = match &step {
            Step::Enter(expr) | Step::Leave(expr) => self.path_parts.contains(&std::ptr::from_ref(*expr)),
            Step::Subquery(_) => false,
        };
        if self.queries > 0 || is_path_part { Continue(()) } else { (self.visit)(step).map_or_else(Break, Continue) }
    }
}

fn path_parts(expr: &Expr) -> Vec<*const Expr> {
    let Expr::CompoundFieldAccess { root, access_chain } = expr else { return Vec::new() };
    let is_table = matches!((root.as_ref(), access_chain.first()), (Expr::Identifier(_), Some(AccessExpr::Dot(_))));
    let fields = access_chain.iter().filter_map(|access| match access {
        AccessExpr::Dot(field) => Some(field),
        AccessExpr::Subscript(_) => None,
    });
    fields.chain(is_table.then_some(root.as_ref())).map(std::ptr::from_ref).collect()
}

impl<F: FnMut(Step<'_>) -> Result<()>> VisitorMut for Walk<F> {
    type Break = DataFusionError;

    fn pre_visit_query(&mut self, query: &mut Query) -> ControlFlow<DataFusionError> {
        self.step(Step::Subquery(query))?;
        self.queries += 1;
        Continue(())
    }

    fn post_visit_query(&mut self, _: &mut Query) -> ControlFlow<DataFusionError> {
        self.queries -= 1;
        Continue(())
    }

    fn pre_visit_expr(&mut self, expr: &mut Expr) -> ControlFlow<DataFusionError> {
        self.step(Step::Enter(expr))?;
        self.path_parts.extend(path_parts(expr));
        Continue(())
    }

    fn post_visit_expr(&mut self, expr: &mut Expr) -> ControlFlow<DataFusionError> {
        self.path_parts.truncate(self.path_parts.len().saturating_sub(path_parts(expr).len()));
        self.step(Step::Leave(expr))
    }
}

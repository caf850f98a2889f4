//! Binds `$name`. A value becomes one literal in the syntax tree, so no value is ever parsed as SQL.

use std::ops::ControlFlow;

use datafusion::sql::sqlparser::ast::{self, Expr, GroupByExpr, Select, SelectItem, VisitMut, VisitorMut};
use dumpmill_job::{Parameters, Value};

/// Returns the values that were used, in order.
pub(super) fn bind(tree: &mut impl VisitMut, parameters: &Parameters) -> Result<Vec<Value>, String> {
    let mut binder = Binder { parameters, used: Vec::new() };
    tree.visit(&mut binder).break_value().map_or(Ok(binder.used), Err)
}

struct Binder<'a> {
    parameters: &'a Parameters,
    used: Vec<Value>,
}

impl VisitorMut for Binder<'_> {
    type Break = String;

    /// DataFusion takes a whole number in GROUP BY for a position, even in parentheses or through an alias.
    fn pre_visit_select(&mut self, select: &mut Select) -> ControlFlow<String> {
        let GroupByExpr::Expressions(keys, _) = &mut select.group_by else { return ControlFlow::Continue(()) };
        let aliased = select.projection.iter_mut().filter_map(|item| match item {
            SelectItem::ExprWithAlias { expr, .. } => Some(expr),
            _ => None,
        });
        for key in keys.iter_mut().chain(aliased).filter(|key| is_whole_number(key, self.parameters)) {
            let (expr, data_type) = (Box::new(key.clone()), ast::DataType::BigInt(None));
            *key = Expr::Cast { kind: ast::CastKind::Cast, expr, data_type, format: None };
        }
        ControlFlow::Continue(())
    }

    fn post_visit_expr(&mut self, expr: &mut Expr) -> ControlFlow<String> {
        let outcome = bind_one(expr, self.parameters).map(|value| self.used.extend(value));
        outcome.map_or_else(ControlFlow::Break, ControlFlow::Continue)
    }
}

fn is_whole_number(expr: &Expr, parameters: &Parameters) -> bool {
    match expr {
        Expr::Nested(inner) => is_whole_number(inner, parameters),
        Expr::Value(ast::ValueWithSpan { value: ast::Value::Placeholder(name), .. }) => {
            matches!(parameters.get(name.trim_start_matches('$')), Ok(Value::Integer(_)))
        }
        _ => false,
    }
}

/// Children are visited first, so an `IN` sees its list parameters as arrays.
fn bind_one(expr: &mut Expr, parameters: &Parameters) -> Result<Option<Value>, String> {
    match expr {
        Expr::Value(ast::ValueWithSpan { value: ast::Value::Placeholder(name), .. }) => {
            let value = parameters.get(name.strip_prefix('$').ok_or("write a parameter as `$name`")?)?;
            *expr = literal(value);
            return Ok(Some(value.clone()));
        }
        Expr::InList { list, negated, .. } => {
            *list = std::mem::take(list).into_iter().flat_map(items).collect();
            if list.is_empty() {
                *expr = Expr::value(ast::Value::Boolean(*negated));
            }
        }
        _ => {}
    }
    Ok(None)
}

/// The parentheses keep a number in ORDER BY from meaning a position, and tell a bound list from a written one.
fn literal(value: &Value) -> Expr {
    Expr::Nested(Box::new(match value {
        Value::Boolean(value) => Expr::value(ast::Value::Boolean(*value)),
        Value::Integer(value) => Expr::value(ast::Value::Number(value.to_string(), false)),
        Value::Float(value) => Expr::value(ast::Value::Number(format!("{value:?}"), false)),
        Value::Text(value) => Expr::value(ast::Value::SingleQuotedString(value.clone())),
        Value::List(items) => Expr::Array(ast::Array { elem: items.iter().map(literal).collect(), named: false }),
    }))
}

fn items(expr: Expr) -> Vec<Expr> {
    match &expr {
        Expr::Nested(inner) if let Expr::Array(array) = inner.as_ref() => array.elem.clone(),
        _ => vec![expr],
    }
}

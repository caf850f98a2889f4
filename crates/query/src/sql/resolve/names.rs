//! Decides whether a bare name is a column, a key of `USING` or an alias, as DuckDB does.

use std::ops::ControlFlow;

use datafusion::common::{not_impl_err, plan_err};
use datafusion::error::Result;
use datafusion::logical_expr::Volatility;
use datafusion::logical_expr::utils::{find_aggregate_exprs, find_window_exprs};
use datafusion::sql::sqlparser::ast::{BinaryOperator, Expr, VisitMut, visit_expressions};

use super::Resolver;
use super::scope::{Item, Scope};
use super::tree::{self, Step};
use crate::engine::state;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Clause {
    /// The select list, `WHERE` and `ON`.
    Rows,
    GroupBy,
    Having,
    Qualify,
    OrderBy,
    /// And its `ORDER BY`. DataFusion plans both before the select list.
    DistinctOn,
}

/// What an expression is a part of.
#[derive(Clone, Copy, Default)]
struct Place {
    in_aggregate: bool,
    in_window: bool,
    in_key: bool,
    in_remainder: bool,
    /// It is itself an `IN (SELECT …)`.
    is_in_subquery: bool,
}

impl Resolver<'_> {
    /// Replaces each bare name that DataFusion would not find or would take for another, in subqueries too.
    pub(super) fn names(&mut self, node: &mut impl VisitMut, clause: Clause) -> Result<()> {
        let mut places: Vec<Place> = Vec::new();
        tree::walk(node, |step| {
            match step {
                Step::Subquery(query) => drop(self.query(query, None)?),
                Step::Enter(expr) => places.push(self.place(expr, places.last().copied().unwrap_or_default(), clause)),
                Step::Leave(expr) => {
                    let place = places.pop().unwrap_or_default();
                    if let Expr::Identifier(word) = expr
                        && let Some(meaning) = self.meaning(&tree::name(word), clause, place)?
                    {
                        *expr = meaning;
                    }
                    if !places.last().is_some_and(|parent| parent.is_in_subquery) {
                        respell_tuple(expr);
                    }
                    self.warn(expr, place.in_remainder);
                }
            }
            Ok(())
        })
    }

    fn place(&self, expr: &Expr, mut place: Place, clause: Clause) -> Place {
        if let Expr::Function(call) = expr {
            place.in_window |= call.over.is_some();
            place.in_aggregate |= is_aggregate(expr);
        }
        place.is_in_subquery = matches!(expr, Expr::InSubquery { .. });
        place.in_remainder |= matches!(expr, Expr::BinaryOp { op: BinaryOperator::Modulo, .. });
        if !place.in_key && clause != Clause::Having && self.scope.has_interim_names() {
            place.in_key = self.is_key(expr);
        }
        place
    }

    fn is_key(&self, expr: &Expr) -> bool {
        self.scope.keys.as_ref().is_some_and(|keys| self.plan(expr).is_ok_and(|planned| keys.contains(&planned)))
    }

    /// `None` leaves the name as it is.
    fn meaning(&mut self, name: &str, clause: Clause, place: Place) -> Result<Option<Expr>> {
        let scope = &self.scope;
        let alias = scope.alias(name);
        match scope.named(name).collect::<Vec<_>>().as_slice() {
            [] => match alias {
                Some(item) if !(place.in_aggregate && self.is_outer_column(name)) => use_item(item, clause, place),
                _ => self.outer_meaning(name),
            },
            [column] => {
                let is_readable =
                    || scope.keys.is_none() || place.in_aggregate || place.in_key || self.is_key(&column.expr());
                if let Some(item) = alias.filter(|_| !is_readable()) {
                    return use_item(item, clause, place);
                }
                let meaning = column.expr();
                let hides_window = alias.is_some_and(|item| !find_window_exprs([&item.planned]).is_empty());
                if hides_window && clause == Clause::Qualify && !place.in_window {
                    let warning = format!("`{name}` in QUALIFY is the table's column, not the alias; rename the alias");
                    self.warnings.insert(warning);
                }
                Ok(Some(meaning))
            }
            _ => match scope.item(name).filter(|_| clause != Clause::Rows) {
                Some(position) => Ok(Some(scope.items[position].copy())),
                None => ambiguous(name),
            },
        }
    }

    fn is_outer_column(&self, name: &str) -> bool {
        self.outer.iter().any(|scope| scope.named(name).next().is_some())
    }

    fn outer_meaning(&self, name: &str) -> Result<Option<Expr>> {
        for (level, scope) in self.outer.iter().enumerate().rev() {
            let columns: Vec<_> = scope.named(name).collect();
            let (meaning, sources) = match (columns.as_slice(), scope.alias(name)) {
                ([], None) => continue,
                ([_], _) if scope.schema.fields_with_unqualified_name(name).len() == 1 => return Ok(None),
                ([column], _) => (column.expr(), column.sources.iter().collect()),
                ([], Some(item)) if is_plain(item) => (item.copy(), item.planned.column_refs()),
                ([], Some(_)) => return not_impl_err!("the alias `{name}` inside a subquery; define it in FROM (…)"),
                _ => return ambiguous(name),
            };
            let hides = |inner: &Scope| sources.iter().any(|source| inner.schema.has_column(source));
            if self.outer[level + 1..].iter().chain([&self.scope]).any(hides) {
                return not_impl_err!("`{name}` in a subquery whose table has the outer one's name; rename it with AS");
            }
            return Ok(Some(meaning));
        }
        Ok(None)
    }
}

fn ambiguous<T>(name: &str) -> Result<T> {
    plan_err!("more than one table has a column `{name}`; put the table's name before it")
}

/// A copy of the item's expression, or its name where DataFusion reads the finished column.
fn use_item(item: &Item, clause: Clause, place: Place) -> Result<Option<Expr>> {
    let is_volatile = is_volatile(&item.expr);
    let reads_column = match clause {
        _ if place.in_aggregate || place.in_window => false,
        Clause::Rows | Clause::GroupBy => false,
        Clause::Having | Clause::Qualify | Clause::DistinctOn => is_volatile,
        Clause::OrderBy => true,
    };
    if reads_column && item.as_column().is_none() {
        return Ok(Some(Expr::Identifier(tree::quoted(item.planned_name()))));
    }
    if is_volatile && clause != Clause::GroupBy {
        let name = &item.name;
        return not_impl_err!("using `{name}` again in its own SELECT, as it is random; define it in a subquery");
    }
    Ok(Some(item.copy()))
}

pub(super) fn is_aggregate(expr: &Expr) -> bool {
    let Expr::Function(call) = expr else { return false };
    call.over.is_none() && state().aggregate_functions().contains_key(&tree::function_name(call))
}

pub(super) fn is_volatile(expr: &Expr) -> bool {
    has_part(expr, |part| {
        let Expr::Function(call) = part else { return false };
        let function = state().scalar_functions().get(&tree::function_name(call));
        function.is_some_and(|function| function.signature().volatility == Volatility::Volatile)
    })
}

/// Whether it means the same when it is copied into a subquery.
fn is_plain(item: &Item) -> bool {
    let is_subquery = |part: &Expr| matches!(part, Expr::Subquery(_) | Expr::InSubquery { .. } | Expr::Exists { .. });
    !(spans_rows(item) || item.planned.contains_outer() || is_volatile(&item.expr) || has_part(&item.expr, is_subquery))
}

pub(super) fn spans_rows(item: &Item) -> bool {
    !find_aggregate_exprs([&item.planned]).is_empty() || !find_window_exprs([&item.planned]).is_empty()
}

pub(super) fn has_part(expr: &Expr, mut is_wanted: impl FnMut(&Expr) -> bool) -> bool {
    let visit = |part: &Expr| if is_wanted(part) { ControlFlow::Break(()) } else { ControlFlow::Continue(()) };
    visit_expressions(expr, visit).is_break()
}

/// DataFusion takes `(a, b)` only if it starts with a name or a constant.
fn respell_tuple(expr: &mut Expr) {
    let is_refused = |values: &[Expr]| {
        !matches!(values.first(), None | Some(Expr::Identifier(_) | Expr::CompoundIdentifier(_) | Expr::Value(_)))
    };
    match expr {
        Expr::Tuple(values) if is_refused(values) => {
            *expr = Expr::Struct { values: std::mem::take(values), fields: Vec::new() };
        }
        // This one must stay a tuple, to be compared column by column.
        Expr::InSubquery { expr, subquery, .. } => {
            if let Expr::Tuple(values) = expr.as_mut()
                && is_refused(values)
            {
                values.insert(0, tree::number(1));
                let items = vec![tree::aliased(tree::number(1), "__first"), tree::star()];
                **subquery = tree::query(tree::select(items, tree::subquery(subquery.as_ref().clone())));
            }
        }
        _ => {}
    }
}

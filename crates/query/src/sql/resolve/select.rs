//! One `SELECT`, clause by clause.

use std::sync::Arc;

use datafusion::common::{not_impl_err, plan_err};
use datafusion::error::Result;
use datafusion::logical_expr::ExprSchemable;
use datafusion::logical_expr::utils::find_window_exprs;
use datafusion::sql::sqlparser::ast::{
    BinaryOperator, Distinct, Expr, OrderBy, OrderByExpr, OrderByKind, Select, SelectItem, SetExpr, Value,
    ValueWithSpan,
};

use super::item_names::{give_interim_names, number_repeated_names, with_true_name, written};
use super::names::{has_part, is_volatile};
use super::scope::{Item, Naming};
use super::{Clause, Output, Resolver, named_windows, probe, star, tree};
use crate::sql::syntax::vet;

/// Each use of an alias copies its expression, so a chain in which each uses the last twice doubles at every step.
const MOST_COPIED_PARTS: usize = 5_000;

impl Resolver<'_> {
    /// If items had to take other names, also returns the select list that must go around it to restore theirs.
    pub(super) fn select(
        &mut self,
        select: &mut Select,
        order_by: &mut Option<OrderBy>,
    ) -> Result<(Output, Option<Vec<SelectItem>>)> {
        let scope = self.tables(&mut select.from)?;
        let input = Arc::clone(&scope.schema);
        let (repeated, true_names) = self.within(scope, |resolver| resolver.clauses(select, order_by))?;

        let mut outline = tree::select(select.projection.clone(), probe::stand_in(0));
        if let SetExpr::Select(outline) = &mut outline {
            outline.group_by = select.group_by.clone();
        }
        if let Some(items) = &true_names {
            outline = tree::select(items.clone(), tree::subquery(tree::query(outline)));
        }
        Ok((Output { schema: self.columns_of(tree::query(outline), &[&input])?, repeated }, true_names))
    }

    fn clauses(
        &mut self,
        select: &mut Select,
        order_by: &mut Option<OrderBy>,
    ) -> Result<(Option<String>, Option<Vec<SelectItem>>)> {
        named_windows::inline(select, order_by)?;
        let has_items = !select.projection.is_empty();
        for written in std::mem::take(&mut select.projection) {
            match star::expand(&written, &self.scope)? {
                Some(columns) => columns.into_iter().try_for_each(|column| self.add_item(column, true))?,
                None => self.add_item(written, false)?,
            }
        }
        if self.scope.items.is_empty() && has_items {
            return plan_err!("the `*` leaves out every column; keep one");
        }
        self.names(&mut select.selection, Clause::Rows)?;
        self.group_by(select)?;

        self.spell_order_by_all(order_by);
        let mut sort_keys = sort_keys(order_by, self.scope.items.len());
        for key in sort_keys.iter_mut() {
            self.name_to_position(&mut key.expr);
        }
        let is_distinct_on = matches!(select.distinct, Some(Distinct::On(_)));
        let reads_input = select.having.is_some()
            || select.qualify.is_some()
            || is_distinct_on
            || sort_keys.iter().any(|key| position(&key.expr).is_none());
        give_interim_names(&mut self.scope, reads_input, !sort_keys.is_empty());

        self.names(&mut select.having, Clause::Having)?;
        self.names(&mut select.qualify, Clause::Qualify)?;
        if let Some(condition) = &mut select.qualify {
            self.mention_window(condition);
        }
        if let Some(Distinct::On(keys)) = &mut select.distinct {
            for key in keys {
                self.name_to_position(key);
                self.sort_key(key, true)?;
            }
        }
        let hides_input = select.distinct == Some(Distinct::Distinct) || self.scope.items.iter().any(Item::unnests);
        for key in &mut sort_keys {
            let written = key.expr.clone();
            self.sort_key(&mut key.expr, is_distinct_on)?;
            if !self.scope.has_interim_names() || position(&key.expr).is_some() {
                continue;
            }
            if hides_input || self.is_mistyped(&key.expr) {
                // The column cannot be meant. With no keys, none can be read where an alias has its name.
                let keys = self.scope.keys.replace(Vec::new());
                key.expr = written;
                self.sort_key(&mut key.expr, is_distinct_on)?;
                self.scope.keys = keys;
            } else {
                self.warn_of_hidden_alias(&written);
            }
        }
        self.tell_apart(select, &mut sort_keys)?;
        if let Some(order_by) = order_by {
            order_by.kind = OrderByKind::Expressions(sort_keys);
        }

        let repeated = number_repeated_names(&mut self.scope.items);
        let items = &self.scope.items;
        select.projection = items.iter().map(written).collect();
        Ok((repeated, self.scope.has_interim_names().then(|| items.iter().map(with_true_name).collect())))
    }

    fn add_item(&mut self, written: SelectItem, is_of_star: bool) -> Result<()> {
        let (mut expr, name, naming) = match written {
            SelectItem::ExprWithAlias { expr, alias } => {
                (expr, Some(tree::name(&alias)), if is_of_star { Naming::Column } else { Naming::Alias })
            }
            SelectItem::UnnamedExpr(expr) => match tree::without_parentheses(&expr) {
                Expr::Identifier(word) => (expr.clone(), Some(tree::name(word)), Naming::Column),
                Expr::CompoundIdentifier(_) => (expr, None, Naming::Column),
                _ => (expr, None, Naming::Generated),
            },
            _ => return not_impl_err!("several aliases for one expression; give it one"),
        };
        let parts_before = count_parts(&expr);
        self.names(&mut expr, Clause::Rows)?;
        if count_parts(&expr) > parts_before + MOST_COPIED_PARTS || vet(&expr).is_err() {
            return not_impl_err!("so long a chain of aliases that use each other; define some in a subquery");
        }
        let planned = self.plan(&expr)?;
        let name = name.unwrap_or_else(|| planned.qualified_name().1);
        self.scope.items.push(Item { expr, planned, name, naming, interim_name: None });
        Ok(())
    }

    /// DataFusion overlooks the windows of the select list, and refuses a `QUALIFY` that has none of its own.
    fn mention_window(&self, condition: &mut Expr) {
        let is_window = |part: &Expr| matches!(part, Expr::Function(call) if call.over.is_some());
        let has_window = |item: &&Item| !find_window_exprs([&item.planned]).is_empty();
        if let Some(item) = self.scope.items.iter().find(has_window).filter(|_| !has_part(condition, is_window)) {
            let always = tree::binary(
                Expr::IsNull(Box::new(item.copy())),
                BinaryOperator::Or,
                Expr::value(Value::Boolean(true)),
            );
            *condition = tree::binary(condition.clone(), BinaryOperator::And, always);
        }
    }

    /// A name that stands alone in `ORDER BY` means an item before it means a column.
    fn name_to_position(&self, key: &mut Expr) {
        let Expr::Identifier(word) = tree::without_parentheses(key) else { return };
        let name = tree::name(word);
        let is_generated = |item: &Item| item.name == name && self.scope.named(&name).next().is_none();
        if let Some(index) = self.scope.item(&name).or_else(|| self.scope.items.iter().position(is_generated)) {
            *key = tree::number(index + 1);
        }
    }

    fn sort_key(&mut self, key: &mut Expr, is_distinct_on: bool) -> Result<()> {
        if let Some(item) = self.item_at(key, "ORDER BY")? {
            if is_distinct_on {
                let by_name = || Expr::Identifier(tree::quoted(item.planned_name()));
                *key = if is_volatile(&item.expr) { by_name() } else { item.copy() };
            }
            return Ok(());
        }
        self.warn_of_sort_key(key);
        self.names(key, if is_distinct_on { Clause::DistinctOn } else { Clause::OrderBy })?;
        if !is_distinct_on
            && let Ok(planned) = self.plan(key)
            && let Some(index) = self.scope.items.iter().position(|item| item.planned == planned)
        {
            *key = tree::number(index + 1);
        }
        Ok(())
    }

    fn is_mistyped(&self, expr: &Expr) -> bool {
        self.plan(expr).is_ok_and(|planned| planned.get_type(self.scope.schema.as_ref()).is_err())
    }

    /// The item that `key` means, if it is a position.
    pub(super) fn item_at(&self, key: &Expr, clause: &str) -> Result<Option<&Item>> {
        let (Some(position), items) = (position(key), &self.scope.items) else { return Ok(None) };
        match position.checked_sub(1).and_then(|index| items.get(index)) {
            None => plan_err!("{clause} {position} names no column, as the SELECT has {}", items.len()),
            found => Ok(found),
        }
    }
}

fn position(key: &Expr) -> Option<usize> {
    let Expr::Value(ValueWithSpan { value: Value::Number(digits, _), .. }) = key else { return None };
    digits.parse().ok()
}

fn count_parts(expr: &Expr) -> usize {
    let mut parts = 0;
    has_part(expr, |_| {
        parts += 1;
        false
    });
    parts
}

fn sort_keys(order_by: &Option<OrderBy>, columns: usize) -> Vec<OrderByExpr> {
    match order_by.as_ref().map(|order_by| &order_by.kind) {
        Some(OrderByKind::Expressions(keys)) => keys.clone(),
        Some(OrderByKind::All(options)) => {
            let key =
                |position| OrderByExpr { expr: tree::number(position), options: options.clone(), with_fill: None };
            (1..=columns).map(key).collect()
        }
        None => Vec::new(),
    }
}

//! The names of a select list's items, as DataFusion needs them: different from each other and from the input's.

use std::collections::HashSet;

use datafusion::common::Column;
use datafusion::sql::sqlparser::ast::{Expr, SelectItem};

use super::scope::{Item, Naming, Scope};
use super::tree;

/// DataFusion mixes up an item and an input column of the same name, in any clause that can read both.
pub(super) fn give_interim_names(scope: &mut Scope, reads_input: bool, is_sorted: bool) {
    let columns = scope.schema.columns();
    let mut taken: HashSet<String> = columns.iter().map(|column| column.name.clone()).collect();
    taken.extend(scope.items.iter().map(|item| item.name.clone()));
    for item in scope.items.iter_mut().filter(|item| item.as_column().is_none()) {
        // `x::TEXT` is named `t.x`.
        let clashes = |column: &Column| {
            (column.name == item.name || column.flat_name() == item.name)
                && (reads_input || (is_sorted && column.relation.is_none()))
        };
        if columns.iter().any(clashes) {
            let name = tree::free_name(&item.name, |name| taken.contains(name));
            taken.insert(name.clone());
            item.interim_name = Some(name);
        }
    }
}

/// Calls the second `x` `x_1`, unless they are columns of two tables. Returns the first such name that was written.
pub(super) fn number_repeated_names(items: &mut [Item]) -> Option<String> {
    let mut taken: HashSet<String> = items.iter().map(|item| item.name.clone()).collect();
    let (mut columns, mut column_names, mut others) = (HashSet::new(), HashSet::new(), HashSet::new());
    let mut repeated = None;
    let (generated, given): (Vec<_>, Vec<_>) = items.iter_mut().partition(|item| item.naming == Naming::Generated);
    for item in given.into_iter().chain(generated) {
        let is_new = match item.as_column().filter(|column| column.relation.is_some()) {
            Some(column) => {
                column_names.insert(item.name.clone());
                !others.contains(&item.name)
                    && !others.contains(&column.flat_name())
                    && columns.insert(column.flat_name())
            }
            None => {
                !column_names.contains(&item.name) && !columns.contains(&item.name) && others.insert(item.name.clone())
            }
        };
        if is_new {
            continue;
        }
        if item.naming != Naming::Generated {
            repeated.get_or_insert_with(|| item.name.clone());
        }
        item.name = tree::free_name(&item.name, |name| taken.contains(name));
        item.naming = Naming::Alias;
        taken.insert(item.name.clone());
    }
    repeated
}

/// The alias holds the item to its name, whatever was done to its expression.
pub(super) fn written(item: &Item) -> SelectItem {
    // The unnest of a struct gives several columns, which DataFusion names.
    if item.naming == Naming::Generated && item.interim_name.is_none() && item.unnests() {
        return SelectItem::UnnamedExpr(item.expr.clone());
    }
    tree::aliased(item.expr.clone(), item.planned_name())
}

pub(super) fn with_true_name(item: &Item) -> SelectItem {
    let source = item.as_column().map_or_else(|| Expr::Identifier(tree::quoted(item.planned_name())), tree::column);
    tree::aliased(source, &item.name)
}

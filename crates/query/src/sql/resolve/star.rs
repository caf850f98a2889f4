//! Writes out `*` and `table.*`, with `EXCLUDE`, `REPLACE` and `RENAME`.

use datafusion::common::{Column, TableReference, not_impl_err, plan_err};
use datafusion::error::Result;
use datafusion::sql::planner::object_name_to_table_reference;
use datafusion::sql::sqlparser::ast::{
    ExcludeSelectItem, Ident, ObjectName, RenameSelectItem, SelectItem, SelectItemQualifiedWildcardKind,
    WildcardAdditionalOptions,
};
use dumpmill_job::did_you_mean;
use indexmap::IndexSet;

use super::scope::{Scope, Visible};
use super::tree;

/// Each column with its name, and with what `REPLACE` puts in its place. `None` for any other item.
pub(super) fn expand(item: &SelectItem, scope: &Scope) -> Result<Option<Vec<SelectItem>>> {
    let (columns, options) = match item {
        SelectItem::Wildcard(_) if scope.visible.is_empty() => return plan_err!("`*` needs a table; add FROM"),
        SelectItem::Wildcard(options) => (scope.visible.clone(), options),
        SelectItem::QualifiedWildcard(SelectItemQualifiedWildcardKind::ObjectName(table), options) => {
            (of_table(&object_name_to_table_reference(table.clone(), true)?, scope)?, options)
        }
        SelectItem::QualifiedWildcard(..) => return not_impl_err!("`.*` after an expression; list the fields"),
        _ => return Ok(None),
    };
    let columns = exclude(columns, options, scope)?;
    let mut items: Vec<_> = columns.iter().map(|column| (column.expr(), column.name.clone())).collect();
    for replacement in options.opt_replace.iter().flat_map(|replace| &replace.items) {
        for position in positions(&columns, None, &replacement.column_name)? {
            items[position].0 = replacement.expr.clone();
        }
    }
    let renamings = match &options.opt_rename {
        Some(RenameSelectItem::Single(one)) => std::slice::from_ref(one),
        Some(RenameSelectItem::Multiple(all)) => all,
        None => &[],
    };
    for renaming in renamings {
        for position in positions(&columns, None, &renaming.ident)? {
            items[position].1 = tree::name(&renaming.alias);
        }
    }
    Ok(Some(items.into_iter().map(|(expr, name)| tree::aliased(expr, &name)).collect()))
}

fn of_table(table: &TableReference, scope: &Scope) -> Result<Vec<Visible>> {
    let mut columns = Scope::of(scope.schema.clone()).visible;
    columns.retain(|column| column.sources.iter().any(|source| belongs(source, table)));
    if columns.is_empty() {
        let tables: IndexSet<_> = scope.schema.iter().filter_map(|(table, _)| Some(table?.table())).collect();
        return plan_err!("there is no table `{table}` in FROM; {}", did_you_mean(table.table(), tables));
    }
    Ok(columns)
}

fn belongs(column: &Column, table: &TableReference) -> bool {
    column.relation.as_ref().is_some_and(|own| own.resolved_eq(table))
}

fn exclude(mut columns: Vec<Visible>, options: &WildcardAdditionalOptions, scope: &Scope) -> Result<Vec<Visible>> {
    let mut names = match &options.opt_exclude {
        Some(ExcludeSelectItem::Single(one)) => vec![one.clone()],
        Some(ExcludeSelectItem::Multiple(all)) => all.clone(),
        None => Vec::new(),
    };
    if let Some(except) = &options.opt_except {
        let words = [&except.first_element].into_iter().chain(&except.additional_elements);
        names.extend(words.map(|word| ObjectName::from(vec![word.clone()])));
    }
    for ObjectName(mut parts) in names {
        let Some(word) = parts.pop().and_then(|part| part.as_ident().cloned()) else { continue };
        let table = (!parts.is_empty()).then(|| object_name_to_table_reference(ObjectName(parts), true)).transpose()?;
        // The second key of a USING is left out already.
        let column = Column::new(table.clone(), tree::name(&word));
        match positions(&columns, table.as_ref(), &word) {
            Ok(found) => found.into_iter().rev().for_each(|position| drop(columns.remove(position))),
            Err(_) if table.is_some() && scope.schema.has_column(&column) => {}
            Err(unknown) => return Err(unknown),
        }
    }
    Ok(columns)
}

fn positions(columns: &[Visible], table: Option<&TableReference>, word: &Ident) -> Result<Vec<usize>> {
    let name = tree::name(word);
    let is_meant = |column: &Visible| {
        column.name == name && table.is_none_or(|table| column.sources.iter().any(|source| belongs(source, table)))
    };
    let found: Vec<usize> = (0..columns.len()).filter(|&position| is_meant(&columns[position])).collect();
    if found.is_empty() {
        let hint = did_you_mean(&name, columns.iter().map(|column| &column.name));
        return plan_err!("there is no column `{name}` in this `*`; {hint}");
    }
    Ok(found)
}

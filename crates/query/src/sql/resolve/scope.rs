//! What a name can mean in one `SELECT`.

use std::sync::Arc;

use datafusion::common::tree_node::TreeNode;
use datafusion::common::{Column, DFSchema, DFSchemaRef};
use datafusion::logical_expr::Expr;
use datafusion::sql::sqlparser::ast;

use super::tree;

#[derive(Clone)]
pub(super) struct Scope {
    /// Every column of every table in `FROM`.
    pub(super) schema: DFSchemaRef,
    /// Those that `*` gives and a bare name can mean, in order. A key of `USING` is here once.
    pub(super) visible: Vec<Visible>,
    /// The select list, as far as it has been read.
    pub(super) items: Vec<Item>,
    /// What the rows are grouped by, if they are.
    pub(super) keys: Option<Vec<Expr>>,
}

#[derive(Clone)]
pub(super) struct Visible {
    pub(super) name: String,
    /// The first that is not null is the value. Only the key of a full join has several.
    pub(super) sources: Vec<Column>,
}

#[derive(Clone)]
pub(super) struct Item {
    pub(super) expr: ast::Expr,
    pub(super) planned: Expr,
    pub(super) name: String,
    pub(super) naming: Naming,
    /// Its name while the other clauses are planned, if its own is that of an input column too.
    pub(super) interim_name: Option<String>,
}

/// Where an item's name comes from.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Naming {
    Alias,
    Column,
    Generated,
}

impl Default for Scope {
    fn default() -> Self {
        Self::of(Arc::new(DFSchema::empty()))
    }
}

impl Scope {
    pub(super) fn of(schema: DFSchemaRef) -> Self {
        let alone = |column: Column| Visible { name: column.name.clone(), sources: vec![column] };
        Self { visible: schema.columns().into_iter().map(alone).collect(), schema, items: Vec::new(), keys: None }
    }

    pub(super) fn named<'a>(&'a self, name: &'a str) -> impl Iterator<Item = &'a Visible> {
        self.visible.iter().filter(move |column| column.name == name)
    }

    pub(super) fn has_interim_names(&self) -> bool {
        self.items.iter().any(|item| item.interim_name.is_some())
    }

    pub(super) fn alias(&self, name: &str) -> Option<&Item> {
        self.items.iter().rfind(|item| item.naming == Naming::Alias && item.name == name)
    }

    /// The position of the item with this alias, or else of the first with this name.
    pub(super) fn item(&self, name: &str) -> Option<usize> {
        let alias = self.items.iter().rposition(|item| item.naming == Naming::Alias && item.name == name);
        alias.or_else(|| self.items.iter().position(|item| item.naming == Naming::Column && item.name == name))
    }
}

impl Visible {
    pub(super) fn expr(&self) -> ast::Expr {
        match self.sources.as_slice() {
            [only] => tree::column(only),
            several => ast::Expr::Function(tree::call("coalesce", several.iter().map(tree::column))),
        }
    }
}

impl Item {
    /// The input column that it passes on under its own name.
    pub(super) fn as_column(&self) -> Option<&Column> {
        self.planned.try_as_col().filter(|column| column.name == self.name)
    }

    pub(super) fn unnests(&self) -> bool {
        self.planned.exists(|part| Ok(matches!(part, Expr::Unnest(_)))).unwrap_or_default()
    }

    pub(super) fn planned_name(&self) -> &str {
        self.interim_name.as_deref().unwrap_or(&self.name)
    }

    /// A copy to put into another expression.
    pub(super) fn copy(&self) -> ast::Expr {
        ast::Expr::Nested(Box::new(self.expr.clone()))
    }
}

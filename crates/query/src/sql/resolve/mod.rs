//! Works out what each name in a query means, and rewrites the query so that DataFusion cannot take it otherwise.
//!
//! One walk goes from the innermost query outwards. It learns each query's columns from DataFusion's planner, with
//! stand-ins for the parts that it has already been through (see `probe`).

mod from;
mod grouping;
mod item_names;
mod look_alikes;
mod named_windows;
mod names;
mod probe;
mod scope;
mod select;
mod sets;
mod star;
mod tree;
mod warnings;
mod with_queries;

use std::sync::Arc;

use datafusion::common::{DFSchemaRef, plan_err};
use datafusion::error::Result;
use datafusion::sql::sqlparser::ast::{Expr, OrderBy, OrderByKind, Query, SetExpr, Statement, TableAlias};
use indexmap::IndexSet;
pub(super) use look_alikes::Marks;
use names::Clause;
use scope::Scope;
pub(super) use tree::{binary, call};
use with_queries::WithQueries;

use super::Context;

/// Returns the warnings.
pub(super) fn statement(statement: &mut Statement, context: &Context) -> Result<Vec<String>> {
    let query = match statement {
        Statement::Query(query) => query,
        Statement::Explain { statement, .. } => return self::statement(statement, context),
        _ => return Ok(Vec::new()),
    };
    let mut resolver = Resolver::new(context);
    if let Some(name) = resolver.query(query, None)?.repeated {
        return plan_err!("the result has two columns named `{name}`; rename one with AS");
    }
    Ok(resolver.warnings.into_iter().collect())
}

/// For an expression over one row of `schema`. Returns the warnings.
pub(crate) fn expression(expr: &mut Expr, schema: &DFSchemaRef, context: &Context) -> Result<Vec<String>> {
    let mut resolver = Resolver::new(context);
    resolver.within(Scope::of(Arc::clone(schema)), |resolver| resolver.names(expr, Clause::Rows))?;
    Ok(resolver.warnings.into_iter().collect())
}

struct Resolver<'a> {
    context: &'a Context,
    ctes: WithQueries,
    /// Of the `SELECT` at hand.
    scope: Scope,
    /// Of the queries around it, the outermost first.
    outer: Vec<Scope>,
    warnings: IndexSet<String>,
}

/// The columns that a query gives.
struct Output {
    schema: DFSchemaRef,
    /// A name that the author gave to two of them. The second now has another.
    repeated: Option<String>,
}

impl<'a> Resolver<'a> {
    fn new(context: &'a Context) -> Self {
        let (scope, outer) = (Scope::default(), Vec::new());
        Self { context, ctes: WithQueries::default(), scope, outer, warnings: IndexSet::new() }
    }

    fn within<T>(&mut self, scope: Scope, work: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        self.outer.push(std::mem::replace(&mut self.scope, scope));
        let outcome = work(self);
        self.scope = self.outer.pop().unwrap_or_default();
        outcome
    }

    /// `recursive` is the name by which the query may read its own rows.
    fn query(&mut self, query: &mut Query, recursive: Option<&mut TableAlias>) -> Result<Output> {
        let outer_ctes = self.ctes.clone();
        if let Some(with) = &mut query.with {
            self.with(with)?;
        }
        let mut output = match query.body.as_mut() {
            SetExpr::Select(select) => {
                let (output, true_names) = self.select(select, &mut query.order_by)?;
                if let Some(items) = true_names {
                    let mut inner = tree::query(tree::take(&mut query.body));
                    (inner.order_by, inner.limit_clause) = (query.order_by.take(), query.limit_clause.take());
                    *query.body = tree::select(items, tree::subquery(inner));
                }
                output
            }
            body => {
                let output = self.set(body, recursive)?;
                let scope = Scope::of(Arc::clone(&output.schema));
                self.within(scope, |resolver| {
                    resolver.spell_order_by_all(&mut query.order_by);
                    resolver.names(&mut query.order_by, Clause::Rows)
                })?;
                output
            }
        };
        self.within(Scope::default(), |resolver| {
            resolver.names(&mut query.limit_clause, Clause::Rows)?;
            resolver.names(&mut query.pipe_operators, Clause::Rows)
        })?;
        self.ctes = outer_ctes;
        if !query.pipe_operators.is_empty() {
            output = Output { schema: self.columns_of(query.clone(), &[])?, repeated: None };
        }
        Ok(output)
    }

    /// The parser reads `ALL` as a name, which it stays if a column has it.
    fn spell_order_by_all(&self, order_by: &mut Option<OrderBy>) {
        if let Some(OrderBy { kind, .. }) = order_by
            && let OrderByKind::Expressions(keys) = kind
            && let [key] = keys.as_slice()
            && matches!(&key.expr, Expr::Identifier(word) if word.quote_style.is_none() && tree::name(word) == "all")
            && self.scope.named("all").next().is_none()
            && self.scope.item("all").is_none()
        {
            *kind = OrderByKind::All(key.options.clone());
        }
    }
}

//! `UNION`, `INTERSECT` and `EXCEPT`, and the other bodies that a query can have.

use datafusion::common::{DFSchemaRef, plan_err};
use datafusion::error::Result;
use datafusion::sql::sqlparser::ast::{Expr, SetExpr, SetOperator, SetQuantifier, TableAlias, WindowSpec, WindowType};

use super::scope::Scope;
use super::{Clause, Output, Resolver, probe, tree};
use crate::sql::ONLY_READS;

impl Resolver<'_> {
    /// `recursive` is the name by which the right side of a `UNION` may read the rows so far.
    pub(super) fn set(&mut self, body: &mut SetExpr, recursive: Option<&mut TableAlias>) -> Result<Output> {
        let SetExpr::SetOperation { left, right, .. } = body else { return self.operand(body) };
        let first = self.set(left, None)?;
        if let Some(alias) = recursive {
            self.define(alias, &first.schema)?;
        }
        let second = self.set(right, None)?;
        Ok(Output { schema: self.combine(body, &first.schema, &second.schema)?, repeated: first.repeated })
    }

    fn operand(&mut self, body: &mut SetExpr) -> Result<Output> {
        match body {
            SetExpr::Query(query) => self.query(query, None),
            SetExpr::Select(select) => {
                let (output, true_names) = self.select(select, &mut None)?;
                if let Some(items) = true_names {
                    *body = tree::select(items, tree::subquery(tree::query(tree::take(body))));
                }
                Ok(output)
            }
            SetExpr::Values(_) | SetExpr::Table(_) => {
                self.within(Scope::default(), |resolver| resolver.names(body, Clause::Rows))?;
                Ok(Output { schema: self.columns_of(tree::query(body.clone()), &[])?, repeated: None })
            }
            _ => plan_err!("{ONLY_READS}"),
        }
    }

    fn combine(&self, body: &mut SetExpr, first: &DFSchemaRef, second: &DFSchemaRef) -> Result<DFSchemaRef> {
        let SetExpr::SetOperation { op, set_quantifier, .. } = *body else { return Ok(first.clone()) };
        let part = |position| Box::new(tree::select(vec![tree::star()], probe::stand_in(position)));
        let mut outline = SetExpr::SetOperation { left: part(0), op, set_quantifier, right: part(1) };
        if op != SetOperator::Union && set_quantifier == SetQuantifier::All {
            count_repeats(body, first, second);
            count_repeats(&mut outline, first, second);
        }
        self.columns_of(tree::query(outline), &[first, second])
    }
}

/// DataFusion's `INTERSECT ALL` and `EXCEPT ALL` only ask whether a row occurs. Once equal rows are numbered on
/// each side, that is all there is to ask.
fn count_repeats(body: &mut SetExpr, first: &DFSchemaRef, second: &DFSchemaRef) {
    let SetExpr::SetOperation { left, right, .. } = body else { return };
    let numbered_name = |index: usize| format!("column{}", index + 1);
    for (side, schema) in [(left, first), (right, second)] {
        let partition_by: Vec<Expr> = schema.columns().iter().map(tree::column).collect();
        let columns = partition_by.iter().cloned().enumerate();
        let mut items: Vec<_> = columns.map(|(index, column)| tree::aliased(column, &numbered_name(index))).collect();
        let mut number = tree::call("row_number", []);
        let window = WindowSpec { window_name: None, partition_by, order_by: Vec::new(), window_frame: None };
        number.over = Some(WindowType::WindowSpec(window));
        items.push(tree::aliased(Expr::Function(number), "occurrence"));
        **side = tree::select(items, tree::subquery(tree::query(tree::take(side))));
    }
    let mut names: Vec<String> = Vec::new();
    for field in first.fields() {
        names.push(tree::free_name(field.name(), |name| names.iter().any(|taken| taken == name)));
    }
    let item =
        |(index, name): (usize, &String)| tree::aliased(Expr::Identifier(tree::quoted(&numbered_name(index))), name);
    *body = tree::select(names.iter().enumerate().map(item).collect(), tree::subquery(tree::query(tree::take(body))));
}

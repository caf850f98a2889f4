//! The tables of a `FROM`, with `USING` and `NATURAL` written out as `ON`.
//!
//! SQL merges the two key columns into one. DataFusion would pick one of them, which is null in a row with no match.

use std::sync::Arc;

use datafusion::common::{DFSchemaRef, plan_err};
use datafusion::error::Result;
use datafusion::logical_expr::JoinType;
use datafusion::sql::sqlparser::ast::{
    BinaryOperator, Join, JoinConstraint, JoinOperator, TableAlias, TableFactor, TableWithJoins,
};
use dumpmill_job::did_you_mean;

use super::scope::{Scope, Visible};
use super::tree::binary;
use super::{Clause, Resolver, tree};

const NO_CONDITION: &str = "a JOIN with no ON pairs every row with every row; add ON or USING, or write CROSS JOIN";

impl Resolver<'_> {
    pub(super) fn tables(&mut self, from: &mut [TableWithJoins]) -> Result<Scope> {
        let mut scope = Scope::default();
        for tables in from {
            let next = self.joined(tables, &scope)?;
            scope = side_by_side(&scope, &next)?;
        }
        Ok(scope)
    }

    /// `before` holds the tables to the left, which a lateral one can read.
    fn joined(&mut self, tables: &mut TableWithJoins, before: &Scope) -> Result<Scope> {
        let constraints = tables.joins.iter_mut().filter_map(|join| parts(&mut join.join_operator));
        let merging: Vec<_> = constraints.map(|(_, constraint)| constraint.clone()).collect();
        let mut left = self.table(&mut tables.relation, before, &merging)?;
        for join in &mut tables.joins {
            let right = self.table(&mut join.relation, &side_by_side(before, &left)?, &merging)?;
            left = self.join(join, left, right)?;
        }
        Ok(left)
    }

    fn table(&mut self, table: &mut TableFactor, before: &Scope, constraints: &[JoinConstraint]) -> Result<Scope> {
        self.ctes.redirect(table);
        let readable = if is_lateral(table) { before.clone() } else { Scope::default() };
        let schema = match table {
            TableFactor::NestedJoin { table_with_joins, alias: None } => return self.joined(table_with_joins, before),
            TableFactor::NestedJoin { alias, .. } => {
                let alias = alias.take();
                let subquery = Box::new(tree::query(tree::select(vec![tree::star()], table.clone())));
                *table = TableFactor::Derived { lateral: false, subquery, alias, sample: None };
                return self.table(table, before, constraints);
            }
            TableFactor::Derived { subquery, alias, .. } => {
                let schema = self.within(readable, |resolver| resolver.query(subquery, None))?.schema;
                if alias.is_none() && needs_a_name(&schema, before, constraints) {
                    let is_taken =
                        |name: &str| before.schema.iter().any(|(of, _)| of.is_some_and(|of| of.table() == name));
                    let name = tree::quoted(&tree::free_name("subquery", is_taken));
                    *alias = Some(TableAlias { explicit: true, name, columns: Vec::new(), at: None });
                }
                alias.as_mut().map_or_else(|| Ok(Arc::clone(&schema)), |alias| self.rename(&schema, alias))?
            }
            TableFactor::Table { name, alias: Some(alias), args: None, .. } if !alias.columns.is_empty() => {
                let mut plain = tree::table("", None);
                if let TableFactor::Table { name: blank, .. } = &mut plain {
                    blank.clone_from(name);
                }
                self.rename(&self.columns_of_table(plain, &[])?, alias)?
            }
            _ => self.within(readable, |resolver| {
                resolver.names(table, Clause::Rows)?;
                resolver.columns_of_table(table.clone(), &[])
            })?,
        };
        Ok(Scope::of(schema))
    }

    fn join(&mut self, join: &mut Join, left: Scope, right: Scope) -> Result<Scope> {
        let mut both = side_by_side(&left, &right)?;
        self.within(both.clone(), |resolver| resolver.names(&mut join.join_operator, Clause::Rows))?;
        let expects_condition = !is_lateral(&join.relation) && !matches!(join.join_operator, JoinOperator::AsOf { .. });
        let Some((kind, constraint)) = parts(&mut join.join_operator) else { return Ok(both) };
        if *constraint == JoinConstraint::None && expects_condition {
            self.warnings.insert(NO_CONDITION.to_owned());
        }
        let keys = keys(constraint, &left, &right)?;
        if keys.is_empty() && *constraint == JoinConstraint::Natural {
            self.warnings.insert(
                "a NATURAL JOIN of tables that share no column pairs every row with every row; write ON".to_owned(),
            );
        }
        let mut condition = None;
        for key in &keys {
            let (first, second) = (only(&left, key, "left")?, only(&right, key, "right")?);
            let equal = binary(first.expr(), BinaryOperator::Eq, second.expr());
            condition = Some(condition.into_iter().fold(equal, |last, rest| binary(rest, BinaryOperator::And, last)));
            both.visible.retain(|column| column.sources != second.sources);
            for merged in both.visible.iter_mut().filter(|column| column.name == *key) {
                match kind {
                    JoinType::Right => merged.sources.clone_from(&second.sources),
                    JoinType::Full => merged.sources.extend_from_slice(&second.sources),
                    _ => {}
                }
            }
        }
        if let Some(condition) = condition {
            *constraint = JoinConstraint::On(condition);
        }
        Ok(match kind {
            JoinType::LeftSemi | JoinType::LeftAnti => left,
            JoinType::RightSemi | JoinType::RightAnti => right,
            _ => both,
        })
    }
}

fn is_lateral(table: &TableFactor) -> bool {
    use TableFactor::{Derived, Function, UNNEST};
    matches!(table, Derived { lateral: true, .. } | Function { lateral: true, .. } | UNNEST { .. })
}

/// Whether a subquery's columns could not be told from those of another table.
fn needs_a_name(schema: &DFSchemaRef, before: &Scope, constraints: &[JoinConstraint]) -> bool {
    let is_key = |name: &str| {
        constraints.iter().any(|constraint| match constraint {
            JoinConstraint::Using(keys) => {
                keys.iter().any(|key| key.to_string().trim_matches('"').eq_ignore_ascii_case(name))
            }
            other => *other == JoinConstraint::Natural,
        })
    };
    before.schema.join(schema).is_err() || schema.iter().any(|(table, field)| table.is_none() && is_key(field.name()))
}

fn parts(operator: &mut JoinOperator) -> Option<(JoinType, &mut JoinConstraint)> {
    Some(match operator {
        JoinOperator::Join(constraint) | JoinOperator::Inner(constraint) => (JoinType::Inner, constraint),
        JoinOperator::Left(constraint) | JoinOperator::LeftOuter(constraint) => (JoinType::Left, constraint),
        JoinOperator::AsOf { constraint, .. } => (JoinType::Left, constraint),
        JoinOperator::Right(constraint) | JoinOperator::RightOuter(constraint) => (JoinType::Right, constraint),
        JoinOperator::FullOuter(constraint) => (JoinType::Full, constraint),
        JoinOperator::LeftSemi(constraint) => (JoinType::LeftSemi, constraint),
        JoinOperator::LeftAnti(constraint) => (JoinType::LeftAnti, constraint),
        JoinOperator::RightSemi(constraint) => (JoinType::RightSemi, constraint),
        JoinOperator::RightAnti(constraint) => (JoinType::RightAnti, constraint),
        _ => return None,
    })
}

/// The names of the columns that the join merges.
fn keys(constraint: &JoinConstraint, left: &Scope, right: &Scope) -> Result<Vec<String>> {
    match constraint {
        JoinConstraint::Using(keys) => keys
            .iter()
            .map(|key| match key.0.as_slice() {
                [part] if let Some(word) = part.as_ident() => Ok(tree::name(word)),
                _ => plan_err!("USING takes a column's name alone, not `{key}`"),
            })
            .collect(),
        JoinConstraint::Natural => {
            let names = left.visible.iter().map(|column| column.name.clone());
            Ok(names.filter(|name| right.named(name).next().is_some()).collect())
        }
        JoinConstraint::On(_) | JoinConstraint::None => Ok(Vec::new()),
    }
}

fn only<'a>(side: &'a Scope, key: &'a str, which: &str) -> Result<&'a Visible> {
    match side.named(key).collect::<Vec<_>>().as_slice() {
        [only] => Ok(only),
        [] => {
            let hint = did_you_mean(key, side.visible.iter().map(|column| &column.name));
            plan_err!("the {which} side of the join has no column `{key}` for USING; {hint}")
        }
        _ => plan_err!("the {which} side of the join has more than one column `{key}`; write ON a.{key} = b.{key}"),
    }
}

fn side_by_side(left: &Scope, right: &Scope) -> Result<Scope> {
    let visible = [left.visible.as_slice(), &right.visible].concat();
    Ok(Scope { schema: Arc::new(left.schema.join(&right.schema)?), visible, items: Vec::new(), keys: None })
}

//! `GROUP BY`, with `ALL`, positions and aliases written out.

use datafusion::error::Result;
use datafusion::logical_expr::utils::find_aggregate_exprs;
use datafusion::sql::sqlparser::ast::{Expr, GroupByExpr, Select};

use super::names::{has_part, is_volatile, spans_rows};
use super::scope::Item;
use super::{Clause, Resolver, tree};

impl Resolver<'_> {
    pub(super) fn group_by(&mut self, select: &mut Select) -> Result<()> {
        let items = &self.scope.items;
        let has_aggregate = !find_aggregate_exprs(items.iter().map(|item| &item.planned)).is_empty();
        let written = match &mut select.group_by {
            GroupByExpr::Expressions(keys, _) => std::mem::take(keys),
            GroupByExpr::All(_) => {
                // A constant would turn the one row of totals over no rows into no row.
                let is_key = |item: &Item| !(spans_rows(item) || (has_aggregate && is_constant(item)));
                (0..items.len()).filter(|&index| is_key(&items[index])).map(|index| tree::number(index + 1)).collect()
            }
        };
        let (mut keys, mut planned) = (Vec::new(), Vec::new());
        let is_total = matches!(written.as_slice(), [Expr::Tuple(none)] if none.is_empty());
        for key in written {
            match key {
                Expr::Tuple(parts) => keys.extend(parts),
                other => keys.push(other),
            }
        }
        if is_total && !has_aggregate {
            keys.push(Expr::GroupingSets(vec![Vec::new()]));
        }
        for key in &mut keys {
            let is_alone = !matches!(key, Expr::Rollup(_) | Expr::Cube(_) | Expr::GroupingSets(_));
            for part in parts(key) {
                match self.item_at(part, "GROUP BY")? {
                    Some(item) => *part = item.copy(),
                    None => self.names(part, Clause::GroupBy)?,
                }
                let value = self.plan(part)?;
                // DataFusion would take a whole number for a position.
                if is_alone
                    && value.as_literal().is_some()
                    && let Some(index) = self.scope.items.iter().position(|item| item.planned == value)
                {
                    *part = tree::number(index + 1);
                }
                planned.push(value);
            }
        }
        self.scope.keys = (has_aggregate || !keys.is_empty() || select.having.is_some()).then_some(planned);
        select.group_by = GroupByExpr::Expressions(keys, Vec::new());
        Ok(())
    }
}

fn parts(key: &mut Expr) -> Vec<&mut Expr> {
    match key {
        Expr::Rollup(sets) | Expr::Cube(sets) | Expr::GroupingSets(sets) => sets.iter_mut().flatten().collect(),
        alone => vec![alone],
    }
}

fn is_constant(item: &Item) -> bool {
    let is_name = |part: &Expr| matches!(part, Expr::Identifier(_) | Expr::CompoundIdentifier(_));
    !has_part(&item.expr, is_name) && !is_volatile(&item.expr)
}

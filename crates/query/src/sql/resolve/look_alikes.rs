//! Gives different names to expressions that DataFusion would name alike.
//!
//! It leaves casts, parentheses and the bodies of subqueries out of a name, so `sum(x)` and `sum(x::INT)` are one to
//! it. SQL has no way to name a part of an expression. So the later of two gets a mark, an operator that no text can
//! hold, and [`Marks`] plans that as an alias.

use std::collections::HashMap;

use datafusion::common::DFSchema;
use datafusion::common::tree_node::{Transformed, TreeNode};
use datafusion::error::Result;
use datafusion::logical_expr::Expr;
use datafusion::logical_expr::planner::{ExprPlanner, PlannerResult, RawBinaryExpr};
use datafusion::sql::sqlparser::ast::{self, BinaryOperator, OrderByExpr, Select};

use super::Resolver;
use super::names::is_aggregate;
use super::tree::{self, Step};

const MARK: &str = "told apart by";

/// The different expressions that have each name.
#[derive(Default)]
struct Namesakes(HashMap<String, Vec<Expr>>);

impl Namesakes {
    /// How many others had this one's name before it.
    fn rank(&mut self, expr: Expr) -> usize {
        let known = self.0.entry(expr.schema_name().to_string()).or_default();
        known.iter().position(|other| *other == expr).unwrap_or_else(|| {
            known.push(expr);
            known.len() - 1
        })
    }
}

impl Resolver<'_> {
    pub(super) fn tell_apart(&mut self, select: &mut Select, sort_keys: &mut Vec<OrderByExpr>) -> Result<()> {
        let mut namesakes = Namesakes::default();
        // A key can be any part of any expression. Otherwise only calls become columns.
        let marks_all = self.may_confuse_keys(sort_keys);
        for column in self.scope.schema.columns() {
            namesakes.rank(Expr::Column(column));
        }
        let mut items: Vec<ast::Expr> = self.scope.items.iter().map(|item| item.expr.clone()).collect();
        let mut mark = |step: Step<'_>| {
            if let Step::Leave(expr) = step
                && (is_call(expr) || (marks_all && is_computed(expr)))
                && let Ok(planned) = self.plan(expr)
                && let rank @ 1.. = namesakes.rank(planned.unalias())
            {
                let (left, right) = (Box::new(expr.clone()), Box::new(tree::number(rank)));
                *expr = ast::Expr::BinaryOp { left, op: BinaryOperator::Custom(MARK.to_owned()), right };
            }
            Ok(())
        };
        tree::walk(&mut select.group_by, &mut mark)?;
        tree::walk(&mut items, &mut mark)?;
        tree::walk(&mut select.having, &mut mark)?;
        tree::walk(&mut select.qualify, &mut mark)?;
        tree::walk(&mut select.distinct, &mut mark)?;
        tree::walk(sort_keys, &mut mark)?;
        self.scope.items.iter_mut().zip(items).for_each(|(item, marked)| item.expr = marked);
        Ok(())
    }

    fn may_confuse_keys(&self, sort_keys: &[OrderByExpr]) -> bool {
        let keys = self.scope.keys.as_deref().unwrap_or_default();
        let mut namesakes = Namesakes::default();
        for column in self.scope.schema.columns().into_iter().filter(|column| column.relation.is_none()) {
            namesakes.rank(Expr::Column(column));
        }
        let sorts_by_expression =
            sort_keys.iter().any(|key| is_computed(tree::without_parentheses(&key.expr)) && !is_call(&key.expr));
        keys.iter().any(|key| namesakes.rank(key.clone()) > 0 || (sorts_by_expression && key.try_as_col().is_none()))
    }
}

fn is_call(expr: &ast::Expr) -> bool {
    let ast::Expr::Function(call) = expr else { return false };
    is_aggregate(expr) || call.over.is_some() || tree::function_name(call) == "unnest"
}

fn is_computed(expr: &ast::Expr) -> bool {
    use ast::Expr::{CompoundIdentifier, Cube, GroupingSets, Identifier, Nested, Rollup, Tuple, Value};
    let is_a_list = matches!(expr, Rollup(_) | Cube(_) | GroupingSets(_) | Tuple(_));
    !(is_a_list || matches!(expr, Nested(_) | Identifier(_) | CompoundIdentifier(_) | Value(_)))
}

#[derive(Debug)]
pub(in crate::sql) struct Marks;

impl ExprPlanner for Marks {
    fn plan_binary_op(&self, marked: RawBinaryExpr, _: &DFSchema) -> Result<PlannerResult<RawBinaryExpr>> {
        let Some(rank) =
            marked.right.as_literal().filter(|_| matches!(&marked.op, BinaryOperator::Custom(op) if op == MARK))
        else {
            return Ok(PlannerResult::Original(marked));
        };
        let rename = |expr: Expr| {
            let name = format!("{} #{rank}", expr.schema_name());
            expr.unalias().alias(name)
        };
        Ok(PlannerResult::Planned(match marked.left.unalias() {
            // DataFusion takes a call out of its alias, so the alias goes on the first operand.
            call @ (Expr::AggregateFunction(_) | Expr::WindowFunction(_) | Expr::Unnest(_)) => {
                let mut is_first = true;
                let mark_first = |operand| match std::mem::take(&mut is_first) {
                    true => Ok(Transformed::yes(rename(operand))),
                    false => Ok(Transformed::no(operand)),
                };
                call.map_children(mark_first)?.data
            }
            other => rename(other),
        }))
    }
}

//! Joins. A side needs the key if it uses a parameter, or if its rows can be kept without a match.

use datafusion::common::NullEquality;
use datafusion::error::Result;
use datafusion::functions::expr_fn::coalesce;
use datafusion::logical_expr::{Expr, Join, JoinType, LogicalPlan};

use super::{Keyed, PerKey, same};
use crate::rewrite::nodes::{columns, project};
use crate::rewrite::subqueries::outer::join;

impl PerKey<'_> {
    pub(super) fn of_join(&self, own: &Join) -> Result<Keyed> {
        use JoinType::{Full, Inner, Right, RightAnti, RightMark, RightSemi};
        let (left_uses, right_uses) = (self.scope().is_used_by(&own.left), self.scope().is_used_by(&own.right));
        let right_leads = match own.join_type {
            Inner => right_uses && !left_uses,
            kind => matches!(kind, Right | RightSemi | RightAnti | RightMark),
        };
        let side = |plan: &LogicalPlan, needs_key: bool| match needs_key || own.join_type == Full {
            true => self.of(plan),
            false => Keyed::new(plan.clone(), &[]),
        };
        let (left, right) = (side(&own.left, left_uses || !right_leads)?, side(&own.right, right_uses || right_leads)?);
        let pairs: Vec<(Expr, Expr)> = left.keys.iter().cloned().zip(right.keys.iter().cloned()).collect();
        let mut keys = if right_leads { right.keys } else { left.keys };

        let equal = if own.null_equality == NullEquality::NullEqualsNull { same } else { Expr::eq };
        let written = own.on.iter().cloned().map(|(left, right)| equal(left, right)).chain(own.filter.clone());
        let mut conditions: Vec<_> = pairs.iter().cloned().map(|(left, right)| same(left, right)).collect();
        for condition in written {
            conditions.push(self.bind(condition, &keys)?.data);
        }
        let joined = join(left.plan, right.plan, own.join_type, conditions)?;

        let names = self.fresh_key_names();
        if own.join_type == Full {
            keys = pairs.into_iter().map(|(left, right)| coalesce(vec![left, right])).collect();
        }
        let keys = keys.into_iter().zip(&names).map(|(key, name)| key.alias(name));
        Keyed::new(project(joined, columns(&own.schema).into_iter().chain(keys).collect())?, &names)
    }
}

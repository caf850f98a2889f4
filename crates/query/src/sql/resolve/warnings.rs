//! Expressions that are valid here but mean something else in other dialects, so that a mistake is likely.

use arrow::datatypes::DataType;
use datafusion::logical_expr::{Cast, Expr as Planned, ExprSchemable, Operator, TryCast};
use datafusion::sql::sqlparser::ast::{
    BinaryOperator, Expr, FunctionArg, FunctionArgExpr, FunctionArguments, UnaryOperator, Value, ValueWithSpan,
};

use super::names::has_part;
use super::scope::Item;
use super::{Resolver, tree};

const FROM_THE_END: &str = "substr does not count a negative start from the end; write right(text, n)";

impl Resolver<'_> {
    /// `in_remainder` says that it is a part of some `a % b`.
    pub(super) fn warn(&mut self, expr: &Expr, in_remainder: bool) {
        if let Some(warning) = self.doubt(expr, in_remainder) {
            self.warnings.insert(warning);
        }
    }

    pub(super) fn warn_of_sort_key(&mut self, key: &Expr) {
        if let Expr::Value(ValueWithSpan { value: Value::SingleQuotedString(_), .. }) = key {
            self.warnings
                .insert("ORDER BY a text in single quotes sorts nothing; put a name in double quotes".to_owned());
        }
    }

    pub(super) fn warn_of_hidden_alias(&mut self, sort_key: &Expr) {
        let is_used =
            |name: &str| has_part(sort_key, |part| matches!(part, Expr::Identifier(word) if tree::name(word) == name));
        let mut hidden =
            self.scope.items.iter().filter(|item| item.interim_name.is_some() && self.scope.keys.is_none());
        if let Some(Item { name, .. }) = hidden.find(|item| is_used(&item.name)) {
            self.warnings.insert(format!(
                "`{name}` within an ORDER BY expression is the table's column, not the alias; rename the alias"
            ));
        }
    }

    fn doubt(&self, expr: &Expr, in_remainder: bool) -> Option<String> {
        match expr {
            Expr::BinaryOp { op: BinaryOperator::BitwiseXor, .. } => {
                Some("`^` is a bitwise exclusive or, not a power; for a power write power(x, y)".to_owned())
            }
            Expr::BinaryOp { left, op: op @ (BinaryOperator::Eq | BinaryOperator::NotEq), right } => {
                let is_null = |side: &Expr| matches!(side, Expr::Value(ValueWithSpan { value: Value::Null, .. }));
                let fix = if *op == BinaryOperator::Eq { "IS NULL" } else { "IS NOT NULL" };
                (is_null(left) || is_null(right)).then(|| format!("`{op} NULL` is never true; write {fix}"))
            }
            Expr::Cast { data_type, .. } => {
                let planned = self.plan(expr).ok()?;
                let (Planned::Cast(Cast { expr: value, .. }) | Planned::TryCast(TryCast { expr: value, .. })) =
                    &planned
                else {
                    return None;
                };
                (self.type_of(&planned)?.is_integer() && self.may_have_fraction(value)).then(|| {
                    format!(
                        "a cast to {data_type} cuts off the fraction, so 2.9 gives 2; put round() or trunc() inside it"
                    )
                })
            }
            Expr::Substring { substring_from: Some(start), .. } => is_negative(start).then(|| FROM_THE_END.to_owned()),
            Expr::Extract { field, expr, .. } if !in_remainder => self.total_of_interval(&field.to_string(), expr),
            Expr::Function(call) => {
                let FunctionArguments::List(list) = &call.args else { return None };
                let argument = |position: usize| match list.args.get(position) {
                    Some(FunctionArg::Unnamed(FunctionArgExpr::Expr(argument))) => Some(argument),
                    _ => None,
                };
                match tree::function_name(call).as_str() {
                    "substr" | "substring" => is_negative(argument(1)?).then(|| FROM_THE_END.to_owned()),
                    "date_part" | "datepart" if !in_remainder => {
                        self.total_of_interval(&argument(0)?.to_string(), argument(1)?)
                    }
                    name @ ("approx_median" | "approx_percentile_cont" | "approx_percentile_cont_with_weight") => {
                        Some(format!(
                            "`{name}` depends on how the input was cut into chunks; median and percentile_cont are exact"
                        ))
                    }
                    _ => None,
                }
            }
            _ => None,
        }
    }

    fn total_of_interval(&self, field: &str, of: &Expr) -> Option<String> {
        let field = field.trim_matches('\'').to_lowercase();
        let field = field.trim_end_matches('s');
        let whole = [("hour", 24), ("minute", 60), ("second", 60)].into_iter().find(|(name, _)| *name == field)?.1;
        matches!(self.type_of(&self.plan(of).ok()?)?, DataType::Duration(_)).then(|| {
            format!(
                "the {field} of a difference of timestamps is its whole length in {field}s; \
                 add `% {whole}` for the part that a clock shows, or extract the epoch and divide"
            )
        })
    }

    fn type_of(&self, planned: &Planned) -> Option<DataType> {
        planned.get_type(self.scope.schema.as_ref()).ok()
    }

    fn may_have_fraction(&self, value: &Planned) -> bool {
        let is_fractional = |found: DataType| match found {
            DataType::Decimal128(_, scale) | DataType::Decimal256(_, scale) => scale > 0,
            other => other.is_floating(),
        };
        if !self.type_of(value).is_some_and(is_fractional) {
            return false;
        }
        let any = |values: &[Planned]| values.iter().any(|value| self.may_have_fraction(value));
        match value {
            Planned::Alias(alias) => self.may_have_fraction(&alias.expr),
            Planned::Negative(inner) => self.may_have_fraction(inner),
            Planned::BinaryExpr(both) if matches!(both.op, Operator::Plus | Operator::Minus | Operator::Multiply) => {
                self.may_have_fraction(&both.left) || self.may_have_fraction(&both.right)
            }
            Planned::Case(case) => {
                let mut results = case.when_then_expr.iter().map(|(_, then)| then).chain(&case.else_expr);
                results.any(|result| self.may_have_fraction(result))
            }
            Planned::ScalarFunction(call) => match call.name() {
                "round" | "trunc" => call
                    .args
                    .get(1)
                    .and_then(Planned::as_literal)
                    .is_some_and(|digits| digits.to_string().parse().is_ok_and(|digits: i64| digits > 0)),
                "floor" | "ceil" | "signum" | "date_part" => false,
                "abs" | "coalesce" | "nullif" | "least" | "greatest" => any(&call.args),
                _ => true,
            },
            Planned::AggregateFunction(call) if ["sum", "min", "max"].contains(&call.func.name()) => {
                any(&call.params.args)
            }
            _ => true,
        }
    }
}

fn is_negative(start: &Expr) -> bool {
    match tree::without_parentheses(start) {
        Expr::Value(ValueWithSpan { value: Value::Number(digits, _), .. }) => digits.starts_with('-'),
        other => matches!(other, Expr::UnaryOp { op: UnaryOperator::Minus, .. }),
    }
}

//! Aggregate functions, over a group or over a window.

use arrow::datatypes::DataType;
use datafusion::logical_expr::expr::{AggregateFunction, NullTreatment};
use datafusion::logical_expr::{Expr, SortExpr};

use super::expr::{Scope, constant_text};
use super::{Result, refuse, types};
use crate::functions;

pub(super) struct Call<'a> {
    pub name: &'a str,
    pub arguments: &'a [Expr],
    pub is_distinct: bool,
    /// Of `WITHIN GROUP`.
    pub is_descending: bool,
    pub ignores_nulls: bool,
    pub filter: Option<&'a Expr>,
    pub order: &'a [SortExpr],
    /// ` OVER (…)`, or nothing for a group.
    pub over: &'a str,
    pub scope: Scope<'a>,
}

impl<'a> Call<'a> {
    pub fn grouped(call: &'a AggregateFunction, scope: Scope<'a>) -> Self {
        let given = &call.params;
        Self {
            name: call.func.name(),
            arguments: &given.args,
            is_distinct: given.distinct,
            is_descending: functions::is_descending(&call.func),
            ignores_nulls: given.null_treatment == Some(NullTreatment::IgnoreNulls),
            filter: given.filter.as_deref(),
            order: &given.order_by,
            over: "",
            scope,
        }
    }

    pub fn translate(&self) -> Result<String> {
        let (name, values) = (self.name, self.scope.each(self.arguments)?);
        let Some(first) = self.arguments.first() else { return self.apply("count", "1") };
        let first_type = self.scope.type_of(first)?;
        let is_float = first_type.is_floating();
        match (name, &values[..]) {
            ("count" | "sum" | "min" | "max" | "bool_and" | "bool_or" | "stddev_pop" | "var_pop", [x]) => {
                self.apply(name, x)
            }
            ("bit_and" | "bit_or" | "bit_xor", [x]) => self.apply(name, x),
            ("avg", [x]) if is_float => self.apply(name, x),
            ("stddev" | "var", [x]) => self.apply(&format!("{name}_samp"), x),
            ("count", [x, others @ ..]) => self.apply_with(name, x, &format!(", {}", others.join(", "))),
            _ if let Some(sql) = self.ranked(&values, &first_type)? => Ok(sql),
            (_, [y, x])
                if !self.is_distinct
                    && let Some(sql) = self.of_pairs(y, x)? =>
            {
                Ok(sql)
            }
            ("array_agg", [x]) => self.collected(x, self.ignores_nulls),
            ("string_agg", [x, _]) if let Some(separator) = constant_text(&self.arguments[1]) => {
                Ok(format!("array_join({}, {})", self.collected(x, true)?, types::text(separator)))
            }
            ("first_value" | "last_value", [x]) if !self.order.is_empty() => {
                let index = if name == "first_value" { 1 } else { -1 };
                Ok(format!("element_at({}, {index})", self.collected(x, self.ignores_nulls)?))
            }
            ("first_value" | "last_value", _) => refuse(format!("`{name}` without an ORDER BY")),
            ("avg" | "median", _) if first_type != DataType::Null => refuse(format!("`{name}` of {first_type}")),
            _ if self.is_distinct => refuse(format!("`{name}(DISTINCT …)`")),
            _ => refuse(format!("the aggregate function `{name}`")),
        }
    }

    /// Spark has no `FILTER` for windows. A null does the same, since all these functions skip nulls.
    fn filtered(&self, value: &str) -> Result<String> {
        match self.filter {
            Some(filter) => Ok(format!("CASE WHEN {} THEN {value} END", self.scope.sql(filter)?)),
            None => Ok(value.to_owned()),
        }
    }

    pub(super) fn apply(&self, function: &str, value: &str) -> Result<String> {
        self.apply_with(function, value, "")
    }

    pub(super) fn apply_with(&self, function: &str, value: &str, further: &str) -> Result<String> {
        let distinct = if self.is_distinct { "DISTINCT " } else { "" };
        Ok(format!("{function}({distinct}{}{further}){}", self.filtered(value)?, self.over))
    }

    /// Covariance, correlation and regression. Where a column is constant DataFusion gives null, and Spark an error.
    fn of_pairs(&self, y: &str, x: &str) -> Result<Option<String>> {
        let paired = |value: &str, other: &str| format!("CASE WHEN {other} IS NOT NULL THEN {value} END");
        let (y, x) = (paired(y, x), paired(x, y));
        let of = |function: &str, value: &String| self.apply(function, value);
        let varies = |value| Ok::<_, super::Untranslatable>(format!("{} < {}", of("min", value)?, of("max", value)?));
        let covariance = self.apply_with("covar_pop", &y, &format!(", {x}"))?;
        let slope = format!("CASE WHEN {} THEN try_divide({covariance}, {}) END", varies(&x)?, of("var_pop", &x)?);
        Ok(Some(match self.name {
            "covar_pop" | "covar_samp" => self.apply_with(self.name, &y, &format!(", {x}"))?,
            "corr" => {
                let spread = format!("{} * {}", of("stddev_pop", &x)?, of("stddev_pop", &y)?);
                format!("CASE WHEN {} AND {} THEN try_divide({covariance}, {spread}) END", varies(&x)?, varies(&y)?)
            }
            "regr_count" => of("count", &x)?,
            "regr_avgx" => of("avg", &x)?,
            "regr_avgy" => of("avg", &y)?,
            "regr_slope" => slope,
            "regr_intercept" => format!("{} - {slope} * {}", of("avg", &y)?, of("avg", &x)?),
            _ => return Ok(None),
        }))
    }

    /// The values as a list in the call's order, or null if there are none. A struct keeps a null from being dropped.
    fn collected(&self, value: &str, skips_nulls: bool) -> Result<String> {
        let mut fields = format!("'value', {value}");
        let mut comparisons = String::new();
        for (position, key) in self.order.iter().enumerate() {
            fields += &format!(", 'key{position}', {}", self.scope.sql(&key.expr)?);
            let (a, b) = (format!("a.key{position}"), format!("b.key{position}"));
            let (null, less) = (if key.nulls_first { -1 } else { 1 }, if key.asc { -1 } else { 1 });
            comparisons += &format!(
                " WHEN NOT ({a} <=> {b}) THEN CASE WHEN {a} IS NULL THEN {null} WHEN {b} IS NULL THEN {} \
                 WHEN {a} < {b} THEN {less} ELSE {} END",
                -null, -less
            );
        }
        let mut entry = format!("named_struct({fields})");
        if skips_nulls {
            entry = format!("CASE WHEN {value} IS NOT NULL THEN {entry} END");
        }
        let all = self.apply("collect_list", &entry)?;
        let sorted = format!("array_sort({all}, (a, b) -> CASE{comparisons} ELSE 0 END)");
        let ordered = if self.order.is_empty() { &all } else { &sorted };
        Ok(format!("CASE WHEN size({all}) > 0 THEN {ordered}.value END"))
    }
}

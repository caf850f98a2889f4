//! Expressions. Each translation is a name, a call or in parentheses, and has the type that DataFusion gives it.

use arrow::datatypes::DataType;
use datafusion::common::DFSchema;
use datafusion::logical_expr::expr::InList;
use datafusion::logical_expr::{Between, Case, Expr, ExprSchemable, Like, LogicalPlan};

use super::rows::{Names, Rows};
use super::{Result, aggregate, cast, functions, operator, pattern, plan, refuse, types, window};
use crate::safeguards;

/// The columns that an expression can name.
#[derive(Clone, Copy)]
pub(super) struct Scope<'a> {
    pub schema: &'a DFSchema,
    /// In Spark, one for each field of the schema.
    pub columns: &'a [String],
    pub names: &'a Names,
}

impl<'a> Scope<'a> {
    pub fn new(input: &'a LogicalPlan, rows: &'a Rows, names: &'a Names) -> Self {
        Self { schema: input.schema(), columns: &rows.columns, names }
    }

    pub fn type_of(self, expr: &Expr) -> Result<DataType> {
        Ok(expr.get_type(self.schema)?)
    }

    pub fn each<'e>(self, exprs: impl IntoIterator<Item = &'e Expr>) -> Result<Vec<String>> {
        exprs.into_iter().map(|expr| self.sql(expr)).collect()
    }

    pub fn sql(self, expr: &Expr) -> Result<String> {
        let typed = |sql: String| Ok(format!("CAST({sql} AS {})", types::name(&self.type_of(expr)?)?));
        let test = |value: &Expr, test: &str| Ok(format!("({} IS {test})", self.sql(value)?));
        match expr {
            Expr::Alias(alias) => self.sql(&alias.expr),
            Expr::Column(column) => Ok(self.columns[self.schema.index_of_column(column)?].clone()),
            Expr::Literal(value, _) => types::literal(value),
            Expr::BinaryExpr(binary) => operator::translate(binary, &self.type_of(expr)?, self),
            Expr::Not(value) => Ok(format!("(NOT {})", self.sql(value)?)),
            Expr::Negative(value) => Ok(format!("(- {})", self.sql(value)?)),
            Expr::IsNull(value) | Expr::IsUnknown(value) => test(value, "NULL"),
            Expr::IsNotNull(value) | Expr::IsNotUnknown(value) => test(value, "NOT NULL"),
            Expr::IsTrue(value) => test(value, "TRUE"),
            Expr::IsNotTrue(value) => test(value, "NOT TRUE"),
            Expr::IsFalse(value) => test(value, "FALSE"),
            Expr::IsNotFalse(value) => test(value, "NOT FALSE"),
            Expr::Between(Between { expr, negated, low, high }) => {
                let (value, low, high) = (self.sql(expr)?, self.sql(low)?, self.sql(high)?);
                Ok(negate_if(*negated, format!("({value} BETWEEN {low} AND {high})")))
            }
            Expr::InList(InList { expr, list, negated }) => {
                Ok(negate_if(*negated, format!("({} IN ({}))", self.sql(expr)?, self.each(list)?.join(", "))))
            }
            Expr::Like(like) => self.like(like),
            Expr::Case(case) => self.case(case),
            Expr::Cast(to) => cast::strict(&self.sql(&to.expr)?, &self.type_of(&to.expr)?, to.field.data_type()),
            Expr::TryCast(to) => cast::lenient(&self.sql(&to.expr)?, &self.type_of(&to.expr)?, to.field.data_type()),
            Expr::ScalarFunction(_) if let Some(written) = safeguards::as_written(expr) => self.sql(&written),
            Expr::ScalarFunction(call) if let ("only_value", [value, rows]) = (call.name(), &call.args[..]) => {
                let (error, value, rows) = (types::text(safeguards::ONE_ROW_ONLY), self.sql(value)?, self.sql(rows)?);
                typed(format!("CASE WHEN {rows} > 1 THEN raise_error({error}) ELSE {value} END"))
            }
            Expr::ScalarFunction(call) => typed(functions::translate(call, self)?),
            Expr::AggregateFunction(call) => typed(aggregate::Call::grouped(call, self).translate()?),
            Expr::WindowFunction(call) => typed(window::translate(call, self)?),
            Expr::ScalarSubquery(inner) if inner.outer_ref_columns.is_empty() => {
                let rows = plan::translate(&inner.subquery, self.names)?;
                Ok(format!("(SELECT {} FROM {})", rows.columns.join(", "), rows.source()))
            }
            Expr::SimilarTo(_) => refuse("SIMILAR TO"),
            Expr::HigherOrderFunction(call) => refuse(format!("the function `{}`", call.func.name())),
            other => refuse(format!("`{other}`")),
        }
    }

    fn case(self, case: &Case) -> Result<String> {
        let mut parts = vec!["CASE".to_owned()];
        parts.extend(self.each(case.expr.as_deref())?);
        for (when, then) in &case.when_then_expr {
            parts.push(format!("WHEN {} THEN {}", self.sql(when)?, self.sql(then)?));
        }
        if let Some(otherwise) = &case.else_expr {
            parts.push(format!("ELSE {}", self.sql(otherwise)?));
        }
        Ok(format!("({} END)", parts.join(" ")))
    }

    fn like(self, like: &Like) -> Result<String> {
        if like.escape_char.is_some_and(|escape| escape != '\\') {
            return refuse("an ESCAPE other than a backslash");
        }
        let matches = pattern::like(&self.sql(&like.expr)?, &like.pattern, like.case_insensitive, self)?;
        Ok(negate_if(like.negated, matches))
    }
}

pub(super) fn negate_if(is_negated: bool, sql: String) -> String {
    if is_negated { format!("(NOT {sql})") } else { sql }
}

pub(super) fn constant_text(expr: &Expr) -> Option<&str> {
    expr.as_literal()?.try_as_str()?
}

pub(super) fn constant_integer(expr: &Expr) -> Option<i64> {
    types::integer(expr.as_literal()?)
}

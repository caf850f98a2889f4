//! Scalar functions, by DataFusion's own name for each: it has resolved aliases and syntax such as `EXTRACT`.

mod dates;
mod formats;
mod lists;
mod numbers;
mod periods;
mod text;

use arrow::datatypes::DataType;
use datafusion::logical_expr::Expr;
use datafusion::logical_expr::expr::ScalarFunction;

use super::expr::Scope;
use super::{Result, refuse};

struct Call<'a> {
    name: &'a str,
    arguments: &'a [Expr],
    /// The arguments in Spark's SQL.
    values: Vec<String>,
    types: Vec<DataType>,
}

/// Each family gives `None` for a call that it does not know.
type Family = fn(&Call) -> Result<Option<String>>;

const FAMILIES: [Family; 6] =
    [of_any_type, numbers::translate, text::translate, dates::translate, formats::translate, lists::translate];

pub(super) fn translate(function: &ScalarFunction, scope: Scope) -> Result<String> {
    let (name, arguments) = (function.name(), &function.args[..]);
    if let Some(sql) = periods::translate(name, arguments, scope)? {
        return Ok(sql);
    }
    let types: Vec<DataType> = arguments.iter().map(|argument| scope.type_of(argument)).collect::<Result<_>>()?;
    let listed: Vec<_> = types.iter().map(ToString::to_string).collect();
    let unknown = refuse(format!("the function `{name}({})`", listed.join(", ")));
    if types.iter().any(|given| matches!(given, DataType::Interval(_))) {
        return unknown;
    }
    let call = Call { name, arguments, values: scope.each(arguments)?, types };
    for family in FAMILIES {
        if let Some(sql) = family(&call)? {
            return Ok(sql);
        }
    }
    unknown
}

impl Call<'_> {
    /// The same arguments, given to this function of Spark's.
    fn to(&self, function: &str) -> String {
        format!("{function}({})", self.values.join(", "))
    }
}

fn of_any_type(call: &Call) -> Result<Option<String>> {
    Ok(Some(match (call.name, &call.values[..]) {
        ("greatest" | "least", [only]) => only.clone(),
        ("coalesce" | "greatest" | "least" | "nvl" | "nvl2", _) => call.to(call.name),
        ("nullif", [value, other]) => format!("CASE WHEN {value} = {other} THEN NULL ELSE {value} END"),
        _ => return Ok(None),
    }))
}

/// Fails where DataFusion does, instead of letting Spark make up a value.
fn failing_if(condition: &str, message: &str, otherwise: &str) -> String {
    format!("CASE WHEN {condition} THEN raise_error('{message}') ELSE {otherwise} END")
}

//! JSON that is held as text.

mod compact;
mod path;

use std::sync::Arc;

use arrow::array::{ArrayRef, BooleanArray, Int64Array, ListBuilder, StringArray, StringBuilder};
use arrow::datatypes::DataType;
use compact::compact;
use datafusion::common::{DFSchema, exec_datafusion_err, plan_err};
use datafusion::error::Result;
use datafusion::logical_expr::planner::{ExprPlanner, PlannerResult, RawBinaryExpr};
use datafusion::logical_expr::{Expr, Operator};
use datafusion::sql::sqlparser::ast::BinaryOperator;
use path::{entries, items};
use serde_json::value::RawValue;

use super::definition::{Body, Definition, strings, text, texts, whole};

pub(super) static ADDED: [Definition; 5] = [
    Definition {
        names: &["json_extract"],
        takes: TAKES_PATH,
        types: |given| Some((with_path(given)?, DataType::Utf8)),
        body: Body::Computed(|arguments| {
            Ok(Arc::new(found(arguments)?.into_iter().map(|value| value.map(compact)).collect::<StringArray>()))
        }),
    },
    Definition {
        names: &["json_extract_string"],
        takes: TAKES_PATH,
        types: |given| Some((with_path(given)?, DataType::Utf8)),
        body: Body::Computed(extract_string),
    },
    Definition {
        names: &["json_array_length"],
        takes: MAY_TAKE_PATH,
        types: |given| Some((with_path(given).or_else(|| alone(given))?, DataType::Int64)),
        body: Body::Computed(|arguments| {
            let lengths = found(arguments)?.into_iter().map(|value| Some(items(value?).len() as i64));
            Ok(Arc::new(lengths.collect::<Int64Array>()))
        }),
    },
    Definition {
        names: &["json_keys"],
        takes: MAY_TAKE_PATH,
        types: |given| Some((with_path(given).or_else(|| alone(given))?, DataType::new_list(DataType::Utf8, true))),
        body: Body::Computed(keys),
    },
    Definition {
        names: &["json_valid"],
        takes: "one text",
        types: |given| Some((alone(given)?, DataType::Boolean)),
        body: Body::Computed(|arguments| {
            Ok(Arc::new(strings(&arguments[0]).map(|text| Some(parse(text?).is_ok())).collect::<BooleanArray>()))
        }),
    },
];

const TAKES_PATH: &str = "a text that holds JSON, and a key, an index or a path such as '$.items[0].name'";
const MAY_TAKE_PATH: &str = "a text that holds JSON, and perhaps a path such as '$.items'";

fn with_path(given: &[DataType]) -> Option<Vec<DataType>> {
    let [json, path] = given else { return None };
    Some(vec![text(json)?, text(path).or_else(|| whole(path))?])
}

fn alone(given: &[DataType]) -> Option<Vec<DataType>> {
    texts(given).filter(|all| all.len() == 1)
}

/// `->` and `->>`.
#[derive(Debug)]
pub(super) struct Arrows;

impl ExprPlanner for Arrows {
    fn plan_binary_op(&self, expr: RawBinaryExpr, _: &DFSchema) -> Result<PlannerResult<RawBinaryExpr>> {
        let (definition, name) = match expr.op {
            BinaryOperator::Arrow => (&ADDED[0], "->"),
            BinaryOperator::LongArrow => (&ADDED[1], "->>"),
            _ => return Ok(PlannerResult::Original(expr)),
        };
        // The parser takes `|| 'x'` for a part of the path, where other databases append it to the value.
        if matches!(&expr.right, Expr::BinaryExpr(path) if path.op == Operator::StringConcat) {
            return plan_err!(
                "write (json {name} 'key') || 'x' to append to the value, or concat(…) to build the path"
            );
        }
        Ok(PlannerResult::Planned(definition.named(name).call(vec![expr.left, expr.right])))
    }
}

fn parse(text: &str) -> serde_json::Result<&RawValue> {
    serde_json::from_str(text)
}

fn not_json(text: &str, cause: &serde_json::Error) -> datafusion::error::DataFusionError {
    let start: String = text.chars().take(60).collect();
    exec_datafusion_err!("{start:?} is not JSON ({cause}); skip such values with CASE WHEN json_valid(…) THEN … END")
}

/// For each row, what its path leads to. Without a path, that is the whole.
fn found(arguments: &[ArrayRef]) -> Result<Vec<Option<&RawValue>>> {
    let paths = arguments.get(1).map(path::each).transpose()?;
    let find = |(row, text)| {
        let steps =
            paths.as_ref().map_or(Some(&[][..]), |paths: &Vec<_>| Option::as_deref(&paths[row]).map(Vec::as_slice));
        let (Some(text), Some(steps)) = (text, steps) else { return Ok(None) };
        Ok(path::follow(parse(text).map_err(|cause| not_json(text, &cause))?, steps))
    };
    strings(&arguments[0]).enumerate().map(find).collect()
}

fn extract_string(arguments: &[ArrayRef]) -> Result<ArrayRef> {
    let unquoted = |value: Option<&RawValue>| match value.map(|value| (value, value.get())) {
        None | Some((_, "null")) => Ok(None),
        Some((_, text)) if text.starts_with('"') => serde_json::from_str(text).map_err(|cause| not_json(text, &cause)),
        Some((value, _)) => Ok(Some(compact(value))),
    };
    Ok(Arc::new(found(arguments)?.into_iter().map(unquoted).collect::<Result<StringArray>>()?))
}

fn keys(arguments: &[ArrayRef]) -> Result<ArrayRef> {
    let mut lists = ListBuilder::new(StringBuilder::new());
    for value in found(arguments)? {
        lists.append_option(value.map(|value| entries(value).into_iter().map(|(key, _)| Some(key))));
    }
    Ok(Arc::new(lists.finish()))
}

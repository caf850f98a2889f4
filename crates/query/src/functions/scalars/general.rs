//! `if`, `len` and `string_split`.

use std::sync::Arc;

use arrow::array::{ArrayRef, ListBuilder, StringBuilder};
use arrow::datatypes::DataType;
use datafusion::error::Result;
use datafusion::functions::unicode::character_length;
use datafusion::functions_nested::length::array_length_udf;
use datafusion::logical_expr::type_coercion::other::get_coerce_type_for_case_expression;
use datafusion::logical_expr::{Case, Expr, cast};

use super::definition::{Body, Definition, Types, strings, text, texts};

pub(super) static ADDED: [Definition; 3] = [
    Definition {
        names: &["if", "iff"],
        takes: "a condition and two values of one type, as in if(qty > 5, 'big', 'small')",
        types: choice_types,
        body: Body::Rewritten(choice),
    },
    Definition {
        names: &["len"],
        takes: "one text or list",
        types: |given| match given {
            [list] if list.is_list() => Some((given.to_vec(), DataType::Int64)),
            [other] => Some((vec![text(other)?], DataType::Int64)),
            _ => None,
        },
        body: Body::Rewritten(length),
    },
    Definition {
        names: &["string_split", "str_split", "split"],
        takes: "a text and a separator, as in string_split(tags, ';')",
        types: |given| Some((texts(given).filter(|all| all.len() == 2)?, DataType::new_list(DataType::Utf8, true))),
        body: Body::Computed(split),
    },
];

/// DataFusion's `length` of a list is that of the list written as text.
pub(super) static STAND_INS: [Definition; 1] = [Definition {
    names: &["character_length"],
    takes: "one list",
    types: |given| matches!(given, [list] if list.is_list()).then(|| (given.to_vec(), DataType::Int32)),
    body: Body::Rewritten(|_, list, _| cast(array_length_udf().call(list), DataType::Int32)),
}];

fn choice_types(given: &[DataType]) -> Option<Types> {
    let [DataType::Boolean | DataType::Null, then, otherwise] = given else { return None };
    let common = get_coerce_type_for_case_expression(std::slice::from_ref(then), Some(otherwise))?;
    Some((vec![DataType::Boolean, common.clone(), common.clone()], common))
}

fn choice(_: &str, arguments: Vec<Expr>, _: &[DataType]) -> Expr {
    let part = |index: usize| Box::new(arguments[index].clone());
    Expr::Case(Case::new(None, vec![(part(0), part(1))], Some(part(2))))
}

fn length(_: &str, arguments: Vec<Expr>, types: &[DataType]) -> Expr {
    let function = if types[0].is_list() { array_length_udf() } else { character_length() };
    cast(function.call(arguments), DataType::Int64)
}

/// Unlike `string_to_array`, an empty text has one part, and an empty separator gives the characters.
fn split(arguments: &[ArrayRef]) -> Result<ArrayRef> {
    let mut lists = ListBuilder::new(StringBuilder::new());
    for (text, separator) in strings(&arguments[0]).zip(strings(&arguments[1])) {
        match (text, separator) {
            (None, _) => lists.append_null(),
            (Some(""), _) | (_, None) => lists.append_value([text]),
            (Some(text), Some("")) => lists.append_value(text.split_inclusive(|_| true).map(Some)),
            (Some(text), Some(separator)) => lists.append_value(text.split(separator).map(Some)),
        }
    }
    Ok(Arc::new(lists.finish()))
}

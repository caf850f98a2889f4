use arrow::datatypes::DataType;

use super::Call;
use crate::spark::expr::{constant_integer, constant_text};
use crate::spark::{Result, pattern, types};

pub(super) fn translate(call: &Call) -> Result<Option<String>> {
    let second = call.arguments.get(1);
    match (call.name, &call.values[..]) {
        ("make_array", _) => return Ok(Some(call.to("array"))),
        ("string_to_array", [text, _])
            if let Some(separator) = second.and_then(constant_text).filter(|s| !s.is_empty()) =>
        {
            let parts = format!("split({text}, {}, -1)", types::text(&pattern::verbatim(separator)));
            return Ok(Some(format!("if({text} = '', array(), {parts})")));
        }
        ("string_split" | "str_split" | "split", [text, _])
            if let Some(separator) = second.and_then(constant_text).filter(|s| !s.is_empty()) =>
        {
            return Ok(Some(format!("split({text}, {}, -1)", types::text(&pattern::verbatim(separator)))));
        }
        _ => {}
    }
    // DataFusion reaches into a list of lists where Spark does not, and the two tell equal floats apart differently.
    let item = call.types.first().and_then(types::item_of);
    let Some(item) = item.filter(|item| !item.is_nested()) else { return Ok(None) };
    Ok(Some(match (call.name, &call.values[..]) {
        ("cardinality" | "array_length", [list]) => format!("array_size({list})"),
        ("array_length", [list, _]) if second.and_then(constant_integer) == Some(1) => format!("array_size({list})"),
        ("empty", [list]) => format!("array_size({list}) = 0"),
        ("array_element", [list, index]) => format!("try_element_at({list}, int(if({index} = 0, NULL, {index})))"),
        ("array_min" | "array_max", [_]) => call.to(call.name),
        ("array_reverse", [_]) => call.to("reverse"),
        ("array_sort", [_]) => call.to("sort_array"),
        _ if item.is_floating() => return Ok(None),
        ("array_distinct", [_]) => call.to("array_distinct"),
        // A null in the list makes Spark's answer null.
        ("array_has", [list, value]) => format!("array_position({list}, {value}) > 0"),
        ("array_has_any", [list, other]) => format!("array_size(array_intersect({list}, {other})) > 0"),
        ("array_has_all", [list, other]) => format!("array_size(array_except({other}, {list})) = 0"),
        ("array_to_string", [list, rest @ ..])
            if item.is_string() || item.is_integer() || *item == DataType::Boolean =>
        {
            format!("array_join(CAST({list} AS ARRAY<STRING>), {})", rest.join(", "))
        }
        _ => return Ok(None),
    }))
}

use super::{Call, failing_if};
use crate::functions::regexp_flags;
use crate::spark::expr::{constant_integer, constant_text};
use crate::spark::{Result, pattern};

pub(super) fn translate(call: &Call) -> Result<Option<String>> {
    if !call.types.first().is_some_and(|first| first.is_string()) {
        return Ok(None);
    }
    let is_all_text = call.types.iter().all(|given| given.is_string() || given.is_null());
    let flags = |position: usize| call.arguments.get(position).map_or(Some(""), constant_text);
    Ok(Some(match (call.name, &call.values[..]) {
        ("lower" | "upper" | "reverse" | "character_length" | "octet_length" | "bit_length" | "ascii", [_])
        | ("btrim" | "ltrim" | "rtrim", [_])
        | ("contains" | "levenshtein", [_, _])
        | ("replace", [_, _, _]) => call.to(call.name),
        ("starts_with", [_, _]) => call.to("startswith"),
        ("ends_with", [_, _]) => call.to("endswith"),
        ("strpos", [_, _]) => call.to("instr"),
        ("btrim", [text, set]) => format!("trim(BOTH {set} FROM {text})"),
        ("ltrim", [text, set]) => format!("trim(LEADING {set} FROM {text})"),
        ("rtrim", [text, set]) => format!("trim(TRAILING {set} FROM {text})"),
        // DataFusion's `concat` skips nulls, and Spark's gives null.
        ("concat", parts) if is_all_text => format!("concat_ws('', {})", parts.join(", ")),
        ("concat_ws", _) if is_all_text => call.to("concat_ws"),
        ("repeat", [text, times]) => format!("repeat({text}, int({times}))"),
        ("split_part", [text, separator, part]) => format!("split_part({text}, {separator}, int({part}))"),
        ("lpad" | "rpad", [text, length]) => format!("{}({text}, int({length}), ' ')", call.name),
        ("lpad" | "rpad", [text, length, fill]) => format!("{}({text}, int({length}), {fill})", call.name),
        // A negative count means all but that many.
        ("left" | "right", [text, count]) => {
            format!("{}({text}, int(if({count} < 0, length({text}) + {count}, {count})))", call.name)
        }
        // A start before the first character uses up some of the count. Spark would count it from the end.
        ("substr", [text, start]) => format!("substr({text}, int(if({start} < 1, 1, {start})))"),
        ("substr", [text, start, count]) => {
            let within = format!("int(if({start} < 1, 1, {start})), int(if({start} < 1, {start} - 1, 0) + {count})");
            failing_if(&format!("{count} < 0"), "negative count in substr", &format!("substr({text}, {within})"))
        }
        ("regexp_like", [text, ..]) if let Some(flags) = flags(2) => pattern::matches(text, &call.arguments[1], flags)?,
        ("regexp_matches", [text, ..]) if let Some(options) = flags(2) => {
            pattern::matches(text, &call.arguments[1], &regexp_flags(options)?)?
        }
        ("regexp_extract" | "regexp_extract_all", [text, ..])
            if let Some(options) = flags(3)
                && let Some(group) = call.arguments.get(2).map_or(Some(0), constant_integer) =>
        {
            pattern::extract(call.name, text, &call.arguments[1], group, &regexp_flags(options)?)?
        }
        ("regexp_replace", [text, ..]) if let Some(flags) = flags(3) => {
            pattern::replace(text, &call.arguments[1], &call.arguments[2], flags)?
        }
        _ => return Ok(None),
    }))
}

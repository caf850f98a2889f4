//! Regular expressions under DuckDB's names.

use std::rc::Rc;
use std::sync::Arc;

use arrow::array::{ArrayRef, AsArray, BooleanArray, ListBuilder, StringArray, StringBuilder};
use arrow::datatypes::{DataType, Int64Type};
use datafusion::common::{exec_datafusion_err, exec_err};
use datafusion::error::Result;
use regex::Regex;

use super::definition::{Body, Definition, compiled, strings, text, texts, whole};

pub(super) static ADDED: [Definition; 3] = [
    Definition {
        names: &["regexp_matches"],
        takes: "a text, a pattern and perhaps options, as in regexp_matches(name, '^a', 'i')",
        types: |given| Some((texts(given).filter(|all| matches!(all.len(), 2 | 3))?, DataType::Boolean)),
        body: Body::Computed(matches),
    },
    Definition {
        names: &["regexp_extract"],
        takes: EXTRACT_TAKES,
        types: |given| Some((extract_types(given)?, DataType::Utf8)),
        body: Body::Computed(extract),
    },
    Definition {
        names: &["regexp_extract_all"],
        takes: EXTRACT_TAKES,
        types: |given| Some((extract_types(given)?, DataType::new_list(DataType::Utf8, true))),
        body: Body::Computed(extract_all),
    },
];

const EXTRACT_TAKES: &str = "a text, a pattern, and perhaps a group's number and options, such as (email, '@(.*)', 1)";

fn extract_types(given: &[DataType]) -> Option<Vec<DataType>> {
    let wanted = given.iter().enumerate().map(|(index, given)| if index == 2 { whole(given) } else { text(given) });
    wanted.collect::<Option<Vec<_>>>().filter(|all| (2..=4).contains(&all.len()))
}

/// A call's options as the flags of a pattern. The last of `i` and `c` counts.
pub(crate) fn flags(options: &str) -> Result<String> {
    if let Some(unknown) = options.chars().find(|option| !"ics".contains(*option)) {
        return exec_err!("`{unknown}` is no option for a regular expression; there are i, c and s");
    }
    let ignores_case = options.rfind('i') > options.rfind('c');
    Ok([(ignores_case, "i"), (options.contains('s'), "s")].iter().filter(|flag| flag.0).map(|flag| flag.1).collect())
}

fn patterns(patterns: &ArrayRef, options: Option<&ArrayRef>) -> Result<Vec<Option<Rc<Regex>>>> {
    let mut options = options.map(strings);
    let sources = strings(patterns).map(|pattern| pattern.zip(options.as_mut().map_or(Some(""), |all| all.next()?)));
    compiled(sources, |(pattern, options)| {
        let flags = flags(options)?;
        Regex::new(&if flags.is_empty() { pattern.to_owned() } else { format!("(?{flags}){pattern}") }).map_err(
            |cause| {
                let cause = cause.to_string();
                let cause = cause.lines().last().unwrap_or_default().trim_start_matches("error: ");
                exec_datafusion_err!("'{pattern}' is no regular expression: {cause}")
            },
        )
    })
}

fn matches(arguments: &[ArrayRef]) -> Result<ArrayRef> {
    let rows = strings(&arguments[0]).zip(patterns(&arguments[1], arguments.get(2))?);
    Ok(Arc::new(rows.map(|(text, regex)| Some(regex?.is_match(text?))).collect::<BooleanArray>()))
}

/// A text, a pattern, and the group that is wanted of it.
type Search<'a> = (&'a str, Rc<Regex>, usize);

fn searches(arguments: &[ArrayRef]) -> Result<Vec<Option<Search<'_>>>> {
    let mut groups = arguments.get(2).map(|groups| groups.as_primitive::<Int64Type>().iter());
    let search = |(text, regex): (Option<_>, Option<Rc<Regex>>)| {
        let Some((regex, group)) = regex.zip(groups.as_mut().map_or(Some(0), |all| all.next()?)) else {
            return Ok(None);
        };
        match usize::try_from(group) {
            Ok(group) if group < regex.captures_len() => Ok(text.map(|text| (text, regex, group))),
            _ => exec_err!("the pattern '{regex}' has no group {group}; put parentheses around the part to extract"),
        }
    };
    strings(&arguments[0]).zip(patterns(&arguments[1], arguments.get(3))?).map(search).collect()
}

fn extract(arguments: &[ArrayRef]) -> Result<ArrayRef> {
    let rows = searches(arguments)?.into_iter().map(|search| {
        let (text, regex, group) = search?;
        Some(regex.captures(text).and_then(|found| found.get(group)).map_or("", |part| part.as_str()))
    });
    Ok(Arc::new(rows.collect::<StringArray>()))
}

/// Unlike `Regex::captures_iter`, this finds an empty match right after another match, as DuckDB and Spark do.
fn extract_all(arguments: &[ArrayRef]) -> Result<ArrayRef> {
    let mut lists = ListBuilder::new(StringBuilder::new());
    for search in searches(arguments)? {
        if let Some((text, regex, group)) = &search {
            let mut start = 0;
            while start <= text.len()
                && let Some(found) = regex.captures_at(text, start)
            {
                lists.values().append_option(found.get(*group).map(|part| part.as_str()));
                let all = found.get_match();
                let next_character = text[all.end()..].chars().next().map_or(1, char::len_utf8);
                start = all.end() + if all.is_empty() { next_character } else { 0 };
            }
        }
        lists.append(search.is_some());
    }
    Ok(Arc::new(lists.finish()))
}

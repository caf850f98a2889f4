//! DataFusion's planning errors, in the words of a job's author.

use datafusion::common::{Column, SchemaError};
use datafusion::error::DataFusionError;
use datafusion::sql::sqlparser::parser::ParserError;
use dumpmill_job::did_you_mean;

use super::function_names::unknown_function;
use crate::error::find_cause;

/// In characters. What DataFusion adds beyond this is a list or a dump.
const LONGEST_MESSAGE: usize = 360;

/// Blames `file`, unless the mistake is in a view that it uses.
pub(crate) fn in_file(file: &str, error: &DataFusionError) -> dumpmill_job::Error {
    find_cause::<dumpmill_job::Error>(error).cloned().unwrap_or_else(|| dumpmill_job::Error::new(file, describe(error)))
}

pub(crate) fn describe(error: &DataFusionError) -> String {
    let message = in_words(error.find_root());
    let line = before_debug_text(message.lines().next().unwrap_or_default());
    match line.char_indices().nth(LONGEST_MESSAGE) {
        Some((end, _)) => format!("{} …", line[..end].rsplit_once(' ').map_or(&line[..end], |(words, _)| words)),
        None => line.to_owned(),
    }
}

/// Rust prints a structure as `Name { field: …` or `Name(Other { field: …`.
fn before_debug_text(line: &str) -> &str {
    let Some((before, _)) = line.split_once(" { ").filter(|(_, rest)| rest.contains(": ")) else { return line };
    let words = before.rsplit_once(' ').map_or(before, |(words, _)| words);
    words.trim_end_matches([':', ',', ' '])
}

fn in_words(root: &DataFusionError) -> String {
    match root {
        DataFusionError::SchemaError(cause, _) => match cause.as_ref() {
            SchemaError::FieldNotFound { field, valid_fields } => unknown_column(field, valid_fields),
            SchemaError::AmbiguousReference { field } => {
                format!("more than one table has a column `{}`; put the table's name before it", field.name)
            }
            SchemaError::DuplicateQualifiedField { name, .. } | SchemaError::DuplicateUnqualifiedField { name } => {
                format!("two columns are named `{name}`; rename one, or its table, with AS")
            }
        },
        DataFusionError::SQL(cause, _) => match cause.as_ref() {
            ParserError::ParserError(message) | ParserError::TokenizerError(message) => {
                format!("syntax error: {message}")
            }
            ParserError::RecursionLimitExceeded => "the SQL is nested too deeply; move a part into a view".to_owned(),
        },
        DataFusionError::Plan(message) => invalid_plan(message),
        DataFusionError::NotImplemented(message) => unsupported(message),
        DataFusionError::ArrowError(cause, _) => cause.to_string(),
        DataFusionError::Internal(message) => message.clone(),
        _ => root.message().into_owned(),
    }
}

fn invalid_plan(message: &str) -> String {
    if let Some((name, _)) = message.strip_prefix("Invalid function '").and_then(|rest| rest.split_once('\'')) {
        return unknown_function(name);
    }
    if let Some(column) = between(message, "While expanding wildcard, column \"", "\" must appear") {
        return format!(
            "`{column}` is neither grouped nor in an aggregate; add it to GROUP BY, or write min({column})"
        );
    }
    // What a function says of its own arguments comes wrapped in two other messages.
    if let Some(own_words) = between(message, "coercion failed with: Error during planning: ", " No function matches") {
        return own_words.to_owned();
    }
    if let Some(call) = between(message, "No function matches the given name and argument types '", "'. You might") {
        return format!("there is no `{call}`; check the number of arguments, and cast those of another type");
    }
    message.to_owned()
}

fn between<'a>(message: &'a str, start: &str, end: &str) -> Option<&'a str> {
    Some(message.split_once(start)?.1.split_once(end)?.0)
}

fn unsupported(message: &str) -> String {
    // This opening is followed by a dump of the expression's structure.
    match message.strip_prefix("Physical plan does not support logical expression ") {
        Some(dump) if dump.starts_with("OuterReferenceColumn") => {
            "a subquery uses an outer column that is not at hand there; after GROUP BY, it can use only the keys"
                .to_owned()
        }
        Some(dump) if dump.contains("subquery") => {
            "a subquery of this form is not supported; write it as a join".to_owned()
        }
        Some(dump) if dump.starts_with("Unnest") => {
            "unnest cannot be used here; select it in a subquery, and use that column".to_owned()
        }
        Some(dump) if dump.starts_with("AggregateFunction") || dump.starts_with("WindowFunction") => {
            "an aggregate or window cannot be used here; compute it in a subquery, and use that column".to_owned()
        }
        Some(_) => "not supported: an expression in this place; compute it in a subquery".to_owned(),
        None if message.starts_with("Unsupported interval argument") => {
            "not supported: an INTERVAL of this form; multiply a constant one, as in n * INTERVAL '1 day'".to_owned()
        }
        None => format!("not supported: {}", message.strip_prefix("Unsupported ").unwrap_or(message)),
    }
}

fn unknown_column(column: &Column, known: &[Column]) -> String {
    let exists_elsewhere = column.relation.is_some() && known.iter().any(|other| other.name == column.name);
    let mut candidates: Vec<String> = Vec::new();
    for other in known {
        let candidate = match exists_elsewhere {
            true if other.name == column.name => other.flat_name(),
            true => continue,
            false => other.name.clone(),
        };
        if !candidates.contains(&candidate) {
            candidates.push(candidate);
        }
    }
    let wanted = if exists_elsewhere { column.flat_name() } else { column.name.clone() };
    format!("there is no column `{}`; {}", column.flat_name(), did_you_mean(&wanted, candidates))
}

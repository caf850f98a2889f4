//! From text to a syntax tree.

use datafusion::error::DataFusionError;
use datafusion::sql::parser::{DFParser, DFParserBuilder, Statement};
use datafusion::sql::sqlparser::ast;
use datafusion::sql::sqlparser::dialect::GenericDialect;
use datafusion::sql::sqlparser::parser::ParserError;
use datafusion::sql::sqlparser::tokenizer::{Token, TokenWithSpan, Tokenizer};

use super::syntax::{ASOF, LAMBDA, PIVOT, POSITIONAL, SAMPLE, UNPIVOT};
use super::tokens::{mend, plain_word};
use super::{ONLY_READS, describe};

/// Words of other dialects that the parser stumbles over, each with its refusal.
const FOREIGN: [(&[&str], &str); 15] = [
    (&["UNPIVOT"], UNPIVOT),
    (&["PIVOT"], PIVOT),
    (&["ASOF"], ASOF),
    (&["POSITIONAL", "JOIN"], POSITIONAL),
    (&["USING", "SAMPLE"], SAMPLE),
    (&["TABLESAMPLE"], SAMPLE),
    (&["*", "*"], "`**`; write power(x, y)"),
    (&["GLOB"], "GLOB; write LIKE, or `~` with a regular expression"),
    (&["SUMMARIZE"], "SUMMARIZE; write DESCRIBE, or select the aggregates"),
    (&["EXCLUDE", "CURRENT", "ROW"], FRAME_EXCLUSION),
    (&["EXCLUDE", "GROUP"], FRAME_EXCLUSION),
    (&["EXCLUDE", "TIES"], FRAME_EXCLUSION),
    (&["USING", "KEY"], "USING KEY; write WITH RECURSIVE without it, and keep each key's last row"),
    (&["PERCENT"], "a limit in percent; write QUALIFY percent_rank() OVER (ORDER BY x) < 0.1"),
    (&["LAMBDA"], LAMBDA),
];
const FRAME_EXCLUSION: &str = "EXCLUDE in a window's frame; end the frame at 1 PRECEDING, or subtract the row's value";

pub(super) fn parse_statement(sql: &str) -> Result<ast::Statement, String> {
    let mut statements = parse(sql, |parser| parser.parse_statements())?;
    match statements.pop_front() {
        None => Err("there is no SQL in it; write one SELECT query".to_owned()),
        Some(_) if !statements.is_empty() => Err("it holds more than one statement; write one SELECT query".to_owned()),
        Some(Statement::Statement(statement)) => match *statement {
            ast::Statement::Query(_) | ast::Statement::Explain { describe_alias: ast::DescribeAlias::Describe, .. } => {
                Ok(*statement)
            }
            // DataFusion would look for the table in a catalog of its own.
            ast::Statement::ExplainTable { table_name, .. } => {
                parse_statement(&format!("DESCRIBE SELECT * FROM {table_name}"))
            }
            _ => Err(ONLY_READS.to_owned()),
        },
        Some(_) => Err(ONLY_READS.to_owned()),
    }
}

pub(crate) fn parse_expression(sql: &str) -> Result<ast::Expr, String> {
    let parsed = parse(sql, |parser| parser.parse_into_expr())?;
    match parsed.alias {
        Some(alias) => Err(format!("syntax error: `{alias}` follows the expression")),
        None => Ok(parsed.expr),
    }
}

fn parse<T>(sql: &str, read: impl FnOnce(&mut DFParser<'_>) -> Result<T, DataFusionError>) -> Result<T, String> {
    let tokens = Tokenizer::new(&GenericDialect, sql).tokenize_with_location();
    let tokens = mend(&tokens.map_err(|cause| describe(&ParserError::from(cause).into()))?);
    let parsed = DFParserBuilder::new(tokens.clone()).build().and_then(|mut parser| read(&mut parser));
    parsed.map_err(|cause| {
        let message = describe(&cause);
        foreign_words(&tokens, &message).map_or(message, |refusal| format!("not supported: {refusal}"))
    })
}

/// Those near the place that `message` names, as the same word elsewhere may be a column.
fn foreign_words(tokens: &[TokenWithSpan], message: &str) -> Option<&'static str> {
    let tokens: Vec<_> = tokens.iter().filter(|token| !matches!(token.token, Token::Whitespace(_))).collect();
    let words: Vec<_> = tokens.iter().map(|at| plain_word(&at.token).unwrap_or_else(|| at.token.to_string())).collect();
    let place = tokens.iter().position(|token| message.ends_with(&token.span.start.to_string())).unwrap_or(words.len());
    let is_at = |phrase: &[&str], start: usize| {
        let found = words.get(start..start + phrase.len());
        found.is_some_and(|found| found == phrase)
    };
    let is_near = |phrase: &[&str]| match phrase {
        // These are reserved, and the parser can get far past them.
        ["ASOF" | "PIVOT" | "UNPIVOT" | "TABLESAMPLE"] => (0..=place).any(|start| is_at(phrase, start)),
        _ => (place.saturating_sub(phrase.len())..=place).any(|start| is_at(phrase, start)),
    };
    FOREIGN.iter().find(|(phrase, _)| is_near(phrase)).map(|(_, refusal)| *refusal)
}

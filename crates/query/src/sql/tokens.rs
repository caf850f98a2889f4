//! Mends the words that the parser would misread.
//!
//! It takes the `_000` of `1_000` and the `ISNULL` of `x ISNULL` for aliases, and stops at `FROM t WHERE`, at
//! `AS MATERIALIZED` and at `IN ((SELECT …), 2)`.

use datafusion::sql::sqlparser::tokenizer::{Token, TokenWithSpan};

pub(super) fn mend(tokens: &[TokenWithSpan]) -> Vec<TokenWithSpan> {
    let tokens = &wrap_first_subqueries(tokens);
    let mut mended: Vec<TokenWithSpan> = Vec::with_capacity(tokens.len());
    for (position, next) in tokens.iter().cloned().enumerate() {
        let word = plain_word(&next.token).unwrap_or_default();
        let is_digits = word.starts_with('_') && word.split('_').skip(1).all(|group| group.parse::<u64>().is_ok());
        let is_null_test = matches!(word.as_str(), "ISNULL" | "NOTNULL") && ends_operand(&mended);
        let needs_select = word == "FROM" && starts_query(&mended) && lacks_select(&tokens[position..]);
        match (mended.last_mut().map(|last| &mut last.token), &next.token) {
            (Some(Token::Number(digits, _)), _) if is_digits => digits.push_str(&word.replace('_', "")),
            (Some(Token::Number(digits, _)), Token::Number(fraction, _)) if !digits.contains('.') => {
                digits.push_str(fraction);
            }
            _ if is_null_test => {
                let words: &[&str] = if word == "ISNULL" { &["IS", "NULL"] } else { &["IS", "NOT", "NULL"] };
                mended.extend(words.iter().map(|word| TokenWithSpan::new(Token::make_keyword(word), next.span)));
            }
            _ if needs_select => {
                let added = [Token::make_keyword("SELECT"), Token::Mul, next.token.clone()];
                mended.extend(added.map(|token| TokenWithSpan::new(token, next.span)));
            }
            (_, Token::LParen) => {
                drop_materialized(&mut mended);
                mended.push(next);
            }
            (_, Token::RParen) => mended.insert(closing_position(&mended), next),
            _ => mended.push(next),
        }
    }
    mended
}

/// `IN (coalesce((SELECT …)), 2)` is plainly a list.
fn wrap_first_subqueries(tokens: &[TokenWithSpan]) -> Vec<TokenWithSpan> {
    let mut tokens = tokens.to_vec();
    for start in (0..tokens.len()).rev() {
        let is_first_item = || {
            let mut before = backwards(&tokens[..start]);
            before.next() == Some(&Token::LParen) && before.next().and_then(plain_word).as_deref() == Some("IN")
        };
        if tokens[start].token == Token::LParen
            && is_first_item()
            && let Some(length) = subquery_in_a_list(&tokens[start..])
        {
            let span = tokens[start].span;
            let placed = |token| TokenWithSpan::new(token, span);
            tokens.insert(start + length, placed(Token::RParen));
            tokens.splice(start..start, [Token::make_word("coalesce", None), Token::LParen].map(placed));
        }
    }
    tokens
}

/// The length of the subquery that `item` starts with, if what follows cannot be more of a query.
fn subquery_in_a_list(item: &[TokenWithSpan]) -> Option<usize> {
    let is_blank = |token: &&Token| matches!(token, Token::Whitespace(_));
    let mut words = item.iter().map(|next| &next.token).filter(|next| !is_blank(next) && **next != Token::LParen);
    plain_word(words.next()?).filter(|word| word == "SELECT" || word == "WITH")?;
    let mut depth = 0;
    let end = item.iter().position(|next| {
        depth += i32::from(next.token == Token::LParen) - i32::from(next.token == Token::RParen);
        depth == 0
    })?;
    let after = item[end + 1..].iter().map(|next| &next.token).find(|next| !is_blank(next))?;
    (!matches!(after, Token::RParen | Token::Word(_))).then_some(end + 1)
}

/// The parser would give the last words of `first_value(max(x) IGNORE NULLS)` to `max`, so they go after the call.
fn closing_position(tokens: &[TokenWithSpan]) -> usize {
    let mut before = tokens.iter().enumerate().rev().filter(|(_, last)| !matches!(last.token, Token::Whitespace(_)));
    let mut word = || before.next().and_then(|(position, last)| Some((position, plain_word(&last.token)?)));
    match (word(), word()) {
        (Some((_, nulls)), Some((position, ignore)))
            if nulls == "NULLS"
                && ["IGNORE", "RESPECT"].contains(&ignore.as_str())
                && backwards(&tokens[..position]).next() == Some(&Token::RParen) =>
        {
            position
        }
        _ => tokens.len(),
    }
}

/// Whether a `WITH` query is computed once does not depend on the hint.
fn drop_materialized(tokens: &mut Vec<TokenWithSpan>) {
    let words: Vec<String> = backwards(tokens).take(3).map_while(plain_word).collect();
    let words: Vec<&str> = words.iter().map(String::as_str).collect();
    if matches!(words[..], ["MATERIALIZED", "AS", ..] | ["MATERIALIZED", "NOT", "AS"]) {
        while tokens.pop_if(|last| plain_word(&last.token).as_deref() != Some("AS")).is_some() {}
    }
}

fn ends_operand(tokens: &[TokenWithSpan]) -> bool {
    const BEFORE_A_NAME: [&str; 16] = [
        "AS", "SELECT", "DISTINCT", "FROM", "JOIN", "ON", "WHERE", "BY", "HAVING", "AND", "OR", "NOT", "CASE", "WHEN",
        "THEN", "ELSE",
    ];
    match backwards(tokens).next() {
        Some(word @ Token::Word(_)) => !plain_word(word).is_some_and(|word| BEFORE_A_NAME.contains(&word.as_str())),
        last => {
            matches!(last, Some(Token::RParen | Token::RBracket | Token::Number(..) | Token::SingleQuotedString(_)))
        }
    }
}

/// In upper case. `None` for a word in quotes.
pub(super) fn plain_word(token: &Token) -> Option<String> {
    let Token::Word(word) = token else { return None };
    word.quote_style.is_none().then(|| word.value.to_uppercase())
}

fn backwards(tokens: &[TokenWithSpan]) -> impl Iterator<Item = &Token> {
    tokens.iter().rev().map(|last| &last.token).filter(|last| !matches!(last, Token::Whitespace(_)))
}

fn starts_query(before: &[TokenWithSpan]) -> bool {
    let mut before = backwards(before);
    match before.next() {
        None => true,
        Some(Token::LParen) => before.next().and_then(plain_word).is_none_or(|word| word != "TRIM"),
        Some(last) => {
            plain_word(last).is_some_and(|word| ["UNION", "ALL", "INTERSECT", "EXCEPT"].contains(&word.as_str()))
        }
    }
}

/// Whether the query comes to a clause that must follow a `SELECT` before it comes to one.
fn lacks_select(query: &[TokenWithSpan]) -> bool {
    let mut depth = 0;
    for next in query {
        match (&next.token, plain_word(&next.token).as_deref()) {
            (Token::LParen, _) => depth += 1,
            (Token::RParen, _) if depth > 0 => depth -= 1,
            _ if depth > 0 => {}
            (Token::RParen | Token::VerticalBarRightAngleBracket, _) | (_, Some("SELECT")) => return false,
            (_, Some("WHERE" | "GROUP" | "QUALIFY")) => return true,
            _ => {}
        }
    }
    false
}

//! The tokens of an expression.

use std::borrow::Cow;

use super::Mistake;
use crate::model::Domain;
use crate::text::quoted;

#[derive(Clone, Debug, PartialEq)]
pub(super) enum Token<'a> {
    Number(i64),
    Name(&'a str),
    /// `'any text'`: a value of an enumeration, whatever variables there are.
    Value(Cow<'a, str>),
    /// `` `any text` ``: a variable.
    Variable(Cow<'a, str>),
    Symbol(&'static str),
    End,
}

const SYMBOLS: [&str; 13] = ["==", "&&", "!=", "||", "<=", ">=", "<", ">", "+", "-", "!", "(", ")"];

fn starts_name(c: char) -> bool {
    c.is_alphabetic() || c == '_'
}

fn continues_name(c: char) -> bool {
    c.is_alphanumeric() || matches!(c, '_' | '.' | '[' | ']')
}

/// Whether the text can stand in an expression without quotes.
pub(super) fn is_plain_name(text: &str) -> bool {
    text.starts_with(starts_name) && text.chars().all(continues_name) && !matches!(text, "true" | "false")
}

/// The token at the start of `rest` and its length; `offset` places a mistake.
pub(super) fn token(rest: &str, offset: usize) -> Result<(Token<'_>, usize), Mistake> {
    let mistake = |cause: String| Mistake { offset, cause };
    let word = &rest[..rest.find(|c| !continues_name(c)).unwrap_or(rest.len())];
    match rest.chars().next() {
        None => Ok((Token::End, 0)),
        Some(c) if starts_name(c) => Ok((Token::Name(word), word.len())),
        Some('0'..='9') => match word.parse() {
            Ok(number) if number <= Domain::MAX_INTEGER => Ok((Token::Number(number), word.len())),
            _ if word.bytes().all(|b| b.is_ascii_digit()) => Err(mistake("this number is beyond 2^53".into())),
            _ => Err(mistake(format!("{} is not a whole number", quoted(word)))),
        },
        Some(quote @ ('\'' | '`')) => {
            let (text, length) = unquote(rest, quote).ok_or_else(|| mistake("this quote is never closed".into()))?;
            Ok((if quote == '`' { Token::Variable(text) } else { Token::Value(text) }, length))
        }
        Some(c) => match SYMBOLS.into_iter().find(|symbol| rest.starts_with(symbol)) {
            Some(symbol) => Ok((Token::Symbol(symbol), symbol.len())),
            None if matches!(c, '=' | '&' | '|') => {
                Err(mistake(format!("`{c}` is no operator; did you mean `{c}{c}`?")))
            }
            None => Err(mistake(format!("`{c}` has no meaning in an expression"))),
        },
    }
}

/// Inside quotes, the quote itself is written twice.
pub(crate) fn unquote(rest: &str, quote: char) -> Option<(Cow<'_, str>, usize)> {
    let mut end = 1;
    loop {
        end += rest[end..].find(quote)? + 1;
        if !rest[end..].starts_with(quote) {
            break;
        }
        end += 1;
    }
    let inner = &rest[1..end - 1];
    let doubled = String::from_iter([quote, quote]);
    let text = if inner.contains(quote) { inner.replace(&doubled, &doubled[1..]).into() } else { inner.into() };
    Some((text, end))
}

//! Tokens, and the moves that a parser makes over them. No word is reserved here.

use std::borrow::Cow;

use super::{Dialect, starts_name};
use crate::base::error::{Error, Result};
use crate::base::source::{Source, excerpt};
use crate::base::text::{quoted, suggestion};

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Kind {
    Word,
    /// It starts as a number does. Whether it is one is for the parser to say.
    Number,
    /// Between two of this quote.
    Quoted(char),
    Symbol,
    End,
}

#[derive(Clone, Copy)]
pub(crate) struct Token<'a> {
    pub(crate) kind: Kind,
    /// As it is spelt, with any quotes.
    pub(crate) text: &'a str,
    pub(crate) at: usize,
}

/// Offsets count from the start of the file, or of the text if it is in no file.
#[derive(Clone)]
pub(crate) struct Tokens<'a> {
    pub(super) dialect: &'static Dialect,
    source: Option<&'a Source>,
    /// From offset zero to where the tokens end.
    text: &'a str,
    pub(crate) current: Token<'a>,
    previous_end: usize,
    pub(super) depth: usize,
    /// The greatest depth in the expression that is being read, with its chains counted.
    pub(super) deepest: usize,
}

impl<'a> Token<'a> {
    /// Whether it is this word or symbol.
    pub(crate) fn is(&self, text: &str) -> bool {
        // The first bytes nearly always differ, which spares a call.
        self.text.as_bytes().first() == text.as_bytes().first() && self.text == text
    }

    /// The text without its quotes.
    pub(crate) fn content(&self) -> Cow<'a, str> {
        let Kind::Quoted(quote) = self.kind else { return self.text.into() };
        let inner = &self.text[1..self.text.len() - 1];
        if inner.contains(quote) {
            inner.replace(&String::from_iter([quote; 2]), &self.text[..1]).into()
        } else {
            inner.into()
        }
    }

    fn end(&self) -> usize {
        self.at + self.text.len()
    }
}

/// The length of the quoted text at the start, if it is closed.
fn quoted_length(text: &str, quote: char) -> Option<usize> {
    let mut end = 0;
    while text[end..].starts_with(quote) {
        end += text[end + 1..].find(quote)? + 2;
    }
    Some(end)
}

/// The same for a string with escapes.
fn string_length(text: &str, quote: char) -> Option<usize> {
    let mut signs = text.char_indices().skip(1);
    loop {
        match signs.next()? {
            (_, '\\') => _ = signs.next(),
            (at, sign) if sign == quote => return Some(at + 1),
            _ => {}
        }
    }
}

fn decimal_length(text: &str) -> usize {
    let goes_on = |&(at, c): &(usize, char)| {
        c.is_alphanumeric() || matches!(c, '_' | '.') || matches!(c, '+' | '-') && text[..at].ends_with(['e', 'E'])
    };
    text.char_indices().find(|sign| !goes_on(sign)).map_or(text.len(), |(at, _)| at)
}

impl<'a> Tokens<'a> {
    /// The tokens of a part of the file's text.
    pub(crate) fn of_file(dialect: &'static Dialect, source: &'a Source, part: &'a str) -> Result<Self> {
        let start = source.offset(part);
        Tokens::new(dialect, Some(source), &source.text[..start + part.len()], start)
    }

    /// The tokens of a text that is in no file. Errors show the text and know their [offset](Error::offset).
    pub(crate) fn of_text(dialect: &'static Dialect, text: &'a str) -> Result<Self> {
        Tokens::new(dialect, None, text, 0)
    }

    fn new(dialect: &'static Dialect, source: Option<&'a Source>, text: &'a str, start: usize) -> Result<Self> {
        let current = Token { kind: Kind::End, text: "", at: start };
        let mut tokens = Tokens { dialect, source, text, current, previous_end: start, depth: 0, deepest: 0 };
        tokens.advance().map(|_| tokens)
    }

    /// The token after the current one.
    pub(crate) fn peek(&self) -> Result<Token<'a>> {
        let (dialect, rest) = (self.dialect, self.dialect.skip_blanks(&self.text[self.current.end()..]));
        let at = self.text.len() - rest.len();
        let word_from =
            |start: usize| rest[start..].find(|c| !dialect.continues_name(c)).map_or(rest.len(), |n| start + n);
        let (kind, length) = match rest.chars().next() {
            None => (Kind::End, 0),
            Some(c) if starts_name(c) => (Kind::Word, word_from(0)),
            Some(c) if dialect.name_escape == Some(c) && rest[1..].starts_with(starts_name) => {
                (Kind::Word, word_from(1))
            }
            Some('0'..='9' | '.') if dialect.has_decimals => (Kind::Number, decimal_length(rest)),
            Some('0'..='9') => (Kind::Number, word_from(0)),
            Some(quote) if dialect.quotes.contains(&quote) => (Kind::Quoted(quote), self.quote_length(at, quote)?),
            Some(sign) => (Kind::Symbol, self.symbol_length(at, sign)?),
        };
        Ok(Token { kind, text: &rest[..length], at })
    }

    fn quote_length(&self, at: usize, quote: char) -> Result<usize> {
        let (rest, is_by_lines) = (&self.text[at..], self.dialect.is_by_lines);
        let has_strings = self.dialect.has_strings;
        match if has_strings { string_length(rest, quote) } else { quoted_length(rest, quote) } {
            Some(2) if !has_strings => Err(self.error_at(at, "a name cannot be empty")),
            Some(length) if !(is_by_lines && rest[..length].contains('\n')) => Ok(length),
            _ if is_by_lines => Err(self.error_at(at, "this quote is not closed on its line")),
            _ => Err(self.error_at(at, "this quote is never closed")),
        }
    }

    fn symbol_length(&self, at: usize, sign: char) -> Result<usize> {
        let rest = &self.text.as_bytes()[at..];
        let comes_next = |text: &str| text.as_bytes()[0] == rest[0] && rest.starts_with(text.as_bytes());
        let length = self.dialect.symbols.iter().find(|symbol| comes_next(symbol)).map_or(0, |symbol| symbol.len());
        match self.dialect.slips.iter().find(|(slip, _)| slip.len() > length && comes_next(slip)) {
            Some(&(_, advice)) => Err(self.error_at(at, advice)),
            None if length == 0 => {
                Err(self.error_at(at, format!("`{sign}` (U+{:04X}) has no meaning here", u32::from(sign))))
            }
            None => Ok(length),
        }
    }

    /// Moves on, and returns the token that was current.
    pub(crate) fn advance(&mut self) -> Result<Token<'a>> {
        let next = self.peek()?;
        self.previous_end = self.current.end();
        Ok(std::mem::replace(&mut self.current, next))
    }

    pub(crate) fn is_at_end(&self) -> bool {
        self.current.kind == Kind::End
    }

    /// Whether the current token is the first of its line, the file's first apart.
    pub(crate) fn starts_line(&self) -> bool {
        self.text[self.previous_end..self.current.at].contains(['\n', '\r'])
    }

    /// Whether the current token follows the one before it with nothing in between.
    pub(crate) fn is_attached(&self) -> bool {
        self.previous_end == self.current.at
    }

    pub(crate) fn accept(&mut self, text: &str) -> Result<bool> {
        if self.current.is(text) { self.advance().map(|_| true) } else { Ok(false) }
    }

    pub(crate) fn expect(&mut self, text: &str) -> Result<()> {
        if self.accept(text)? { Ok(()) } else { Err(self.expected(&quoted(text))) }
    }

    /// The same, with more words on what is `wanted` than its spelling.
    pub(crate) fn expect_as(&mut self, text: &str, wanted: &str) -> Result<()> {
        if self.accept(text)? { Ok(()) } else { Err(self.expected(wanted)) }
    }

    /// Takes a number token that is whole, and at most 2 to the power of `bits`.
    pub(crate) fn whole_number(&mut self, bits: u32) -> Result<i64> {
        let text = self.current.text;
        match text.parse::<i64>() {
            Ok(number) if number.unsigned_abs() <= 1 << bits => self.advance().map(|_| number),
            _ if text.bytes().all(|byte| byte.is_ascii_digit()) => {
                Err(self.error(format!("this number is beyond the limit of 2^{bits}")))
            }
            _ => Err(self.error(format!("{} is not a whole number", quoted(text)))),
        }
    }

    /// Notes that something lies this deep, which must be within the limit.
    pub(super) fn reach(&mut self, depth: usize) -> Result<()> {
        self.deepest = self.deepest.max(depth);
        if depth > self.dialect.max_nesting {
            return Err(self.error(format!("this is nested deeper than the limit of {}", self.dialect.max_nesting)));
        }
        Ok(())
    }

    pub(crate) fn error_at(&self, at: usize, cause: impl Into<String>) -> Error {
        match self.source {
            Some(source) => source.error(at, cause),
            None => Error::new(cause).showing(excerpt(self.text, at)),
        }
    }

    /// An error at the current token.
    pub(crate) fn error(&self, cause: impl Into<String>) -> Error {
        self.error_at(self.current.at, cause)
    }

    /// What is missing at the end of a statement is reported there. Words that `wanted` has in backticks
    /// are suggested for one that is near them.
    pub(crate) fn expected(&self, wanted: &str) -> Error {
        if self.is_at_end() || self.dialect.is_by_lines && self.starts_line() {
            return self.error_at(self.previous_end, format!("expected {wanted} after this"));
        }
        let words =
            wanted.split('`').skip(1).step_by(2).filter(|word| word.len() > 2 && self.current.kind == Kind::Word);
        let near = suggestion(self.current.text, words);
        self.error(format!("expected {wanted}, not {}{near}", quoted(self.current.text)))
    }
}

//! Tokens, and the moves that a parser makes over them. No word is reserved here.

use std::borrow::Cow;

use crate::error::{Error, Result};
use crate::formats::source::Source;
use crate::model::expression::unquote;
use crate::text::quoted;

/// The deepest nesting of blocks, brackets and unary operators together.
pub(super) const MAX_NESTING: usize = 64;

const SYMBOLS: [&str; 28] = [
    "==", "!=", "<=", ">=", "&&", "||", ":=", "->", "..", "<", ">", "+", "-", "*", "/", "%", "!", "(", ")", "[", "]",
    "{", "}", ",", ":", ";", ".", "=",
];

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Kind {
    Word,
    Number,
    /// Between two of this quote.
    Quoted(char),
    Symbol,
    End,
}

#[derive(Clone)]
pub(super) struct Token<'a> {
    pub(super) kind: Kind,
    pub(super) text: Cow<'a, str>,
    pub(super) at: usize,
    pub(super) starts_line: bool,
    end: usize,
}

pub(super) struct Tokens<'a> {
    pub(super) source: &'a Source,
    pub(super) current: Token<'a>,
    previous_end: usize,
    depth: usize,
}

fn token_after(source: &Source, from: usize) -> Result<Token<'_>> {
    let mut rest = source.text[from..].trim_start();
    while rest.starts_with('#') {
        rest = rest[rest.find(['\n', '\r']).unwrap_or(rest.len())..].trim_start();
    }
    let at = source.text.len() - rest.len();
    let plain = |kind, length: usize| (kind, Cow::Borrowed(&rest[..length]), length);
    let word = || rest.find(|c: char| !c.is_alphanumeric() && c != '_').unwrap_or(rest.len());
    let (kind, text, length) = match rest.chars().next() {
        None => plain(Kind::End, 0),
        Some('0'..='9') => plain(Kind::Number, word()),
        Some(c) if c.is_alphabetic() || c == '_' => plain(Kind::Word, word()),
        Some(quote @ ('\'' | '`' | '"')) => match unquote(rest, quote) {
            Some((text, _)) if text.is_empty() => return Err(source.error(at, "a name cannot be empty")),
            Some((text, length)) if !text.contains('\n') => (Kind::Quoted(quote), text, length),
            _ => return Err(source.error(at, "this quote is not closed on its line")),
        },
        Some('/') if rest.starts_with("//") || rest.starts_with("/*") => {
            return Err(source.error(at, "a comment starts with `#`"));
        }
        Some(c) => match SYMBOLS.into_iter().find(|symbol| rest.starts_with(symbol)) {
            Some(symbol) => plain(Kind::Symbol, symbol.len()),
            None if matches!(c, '&' | '|') => {
                return Err(source.error(at, format!("`{c}` is no operator; did you mean `{c}{c}`?")));
            }
            None => return Err(source.error(at, format!("`{c}` (U+{:04X}) has no meaning here", u32::from(c)))),
        },
    };
    Ok(Token { kind, text, at, starts_line: source.text[from..at].contains(['\n', '\r']), end: at + length })
}

impl Token<'_> {
    /// Whether it is this word or symbol, without quotes.
    pub(super) fn is(&self, text: &str) -> bool {
        matches!(self.kind, Kind::Word | Kind::Symbol) && self.text == text
    }
}

impl<'a> Tokens<'a> {
    pub(super) fn new(source: &'a Source) -> Result<Tokens<'a>> {
        Ok(Tokens { source, current: token_after(source, 0)?, previous_end: 0, depth: 0 })
    }

    /// The token after the current one.
    pub(super) fn peek(&self) -> Result<Token<'a>> {
        token_after(self.source, self.current.end)
    }

    /// Moves on, and returns the token that was current.
    pub(super) fn advance(&mut self) -> Result<Token<'a>> {
        let next = self.peek()?;
        self.previous_end = self.current.end;
        Ok(std::mem::replace(&mut self.current, next))
    }

    pub(super) fn accept(&mut self, text: &str) -> Result<bool> {
        if self.current.is(text) { self.advance().map(|_| true) } else { Ok(false) }
    }

    pub(super) fn expect(&mut self, text: &str) -> Result<()> {
        if self.accept(text)? { Ok(()) } else { Err(self.expected(&quoted(text))) }
    }

    /// What follows `word`, if that comes next.
    pub(super) fn after<T>(&mut self, word: &str, read: impl FnOnce(&mut Self) -> Result<T>) -> Result<Option<T>> {
        self.accept(word)?.then(|| read(self)).transpose()
    }

    /// One or more, with commas between them.
    pub(super) fn list<T>(&mut self, read: impl Fn(&mut Self) -> Result<T>) -> Result<Vec<T>> {
        let mut items = vec![read(self)?];
        while self.accept(",")? {
            items.push(read(self)?);
        }
        Ok(items)
    }

    pub(super) fn nested<T>(&mut self, read: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        if self.depth == MAX_NESTING {
            return Err(self.error(format!("this is nested deeper than the limit of {MAX_NESTING}")));
        }
        self.depth += 1;
        let result = read(self);
        self.depth -= 1;
        result
    }

    pub(super) fn error(&self, cause: impl Into<String>) -> Error {
        self.source.error(self.current.at, cause)
    }

    /// What is missing at the end of a line is reported there, and not on the next one.
    pub(super) fn expected(&self, wanted: &str) -> Error {
        if self.current.starts_line || self.current.kind == Kind::End {
            return self.source.error(self.previous_end, format!("expected {wanted} after this"));
        }
        self.error(format!("expected {wanted}, not {}", quoted(&self.source.text[self.current.at..self.current.end])))
    }
}

//! The words, numbers and signs of a hybrid automaton.

use crate::error::{Error, Result};
use crate::formats::source::Source;
use crate::text::{quoted, suggestion};

const KEYWORDS: [&str; 13] =
    ["var", "param", "mode", "edge", "flow", "invariant", "initial", "fault", "label", "silent", "when", "reset", "in"];

pub(super) struct Tokens<'a> {
    pub(super) source: &'a Source,
    /// It starts with a token, or is empty.
    rest: &'a str,
}

/// The text from its first token on.
pub(super) fn skip_blanks(mut text: &str) -> &str {
    while let Some(comment) = text.trim_start().strip_prefix('#') {
        text = comment.trim_start_matches(|c| c != '\n');
    }
    text.trim_start()
}

pub(super) fn is_name(token: &str) -> bool {
    token.starts_with(|c: char| c.is_alphabetic() || c == '_') && !KEYWORDS.contains(&token)
}

impl<'a> Tokens<'a> {
    /// Reads this part of the source's text.
    pub(super) fn new(source: &'a Source, text: &'a str) -> Tokens<'a> {
        Tokens { source, rest: skip_blanks(text) }
    }

    /// It is empty at the end.
    pub(super) fn peek(&self) -> &'a str {
        let rest = self.rest;
        let is_number = rest.starts_with(|c: char| c.is_ascii_digit() || c == '.');
        let ends_word = |&(at, c): &(usize, char)| {
            let is_exponent_sign = matches!(c, '+' | '-') && rest[..at].ends_with(['e', 'E']);
            !(c.is_alphanumeric() || c == '_' || is_number && (c == '.' || is_exponent_sign))
        };
        let length = match rest.char_indices().find(ends_word) {
            _ if ["->", ":=", "<=", ">=", "=="].iter().any(|sign| rest.starts_with(sign)) => 2,
            Some((0, sign)) => sign.len_utf8(),
            Some((end, _)) => end,
            None => rest.len(),
        };
        &rest[..length]
    }

    pub(super) fn take(&mut self) -> &'a str {
        let token = self.peek();
        self.rest = skip_blanks(&self.rest[token.len()..]);
        token
    }

    pub(super) fn accept(&mut self, token: &str) -> bool {
        let is_next = self.peek() == token;
        if is_next {
            self.take();
        }
        is_next
    }

    pub(super) fn expect(&mut self, token: &str) -> Result<()> {
        if self.accept(token) { Ok(()) } else { Err(self.expected(&quoted(token))) }
    }

    pub(super) fn name(&mut self, what: &str) -> Result<&'a str> {
        if is_name(self.peek()) { Ok(self.take()) } else { Err(self.expected(what)) }
    }

    pub(super) fn error(&self, token: &str, cause: impl Into<String>) -> Error {
        self.source.error(self.source.offset(token), cause)
    }

    pub(super) fn expected(&self, what: &str) -> Error {
        match self.peek() {
            "" => self.source.error_at_end(format!("expected {what}, but the file ends")),
            token => {
                let near = suggestion(token, KEYWORDS.into_iter().filter(|word| what.contains(&quoted(word))));
                self.error(token, format!("expected {what}, but found {}{near}", quoted(token)))
            }
        }
    }

    /// The position of a name among those of its kind.
    pub(super) fn find(&self, name: &str, kind: &str, known: &[&str]) -> Result<usize> {
        known.iter().position(|each| *each == name).ok_or_else(|| {
            self.error(name, format!("there is no {kind} {}{}", quoted(name), suggestion(name, known.iter().copied())))
        })
    }
}

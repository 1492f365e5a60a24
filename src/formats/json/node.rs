//! JSON values that know their place in the file.
//!
//! A node is a slice of the text, opened one level at a time. No tree is built, so a large model
//! costs little more than its text, and depth costs no stack.

use std::borrow::Cow;

use serde::de::{Deserializer, MapAccess, Visitor};
use serde_json::value::RawValue;
use smallvec::SmallVec;

use crate::base::error::{Error, Result, bail_at};
use crate::base::json::syntax_error;
use crate::base::source::Source;
use crate::base::text::{quoted, suggestion};

#[derive(Clone, Copy)]
pub(super) struct Node<'a> {
    source: &'a Source,
    pub(super) text: &'a str,
}

type Entries<'a> = SmallVec<[(&'a RawValue, &'a RawValue); 6]>;

struct EntryCollector;

impl<'a> Visitor<'a> for EntryCollector {
    type Value = Entries<'a>;

    fn expecting(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        f.write_str("an object")
    }

    fn visit_map<M: MapAccess<'a>>(self, mut map: M) -> Result<Entries<'a>, M::Error> {
        std::iter::from_fn(|| map.next_entry().transpose()).collect()
    }
}

impl<'a> Node<'a> {
    /// The whole file. Its syntax is checked when it is opened.
    pub(super) fn root(source: &'a Source) -> Node<'a> {
        Node { source, text: source.text.trim() }
    }

    fn child(self, raw: &'a RawValue) -> Node<'a> {
        Node { source: self.source, text: raw.get() }
    }

    pub(super) fn error(self, cause: impl Into<String>) -> Error {
        self.source.error(self.source.offset(self.text), cause)
    }

    /// Places an error in the text of [`Node::expression`].
    pub(super) fn error_inside(self, error: &Error) -> Error {
        // Escapes shift the offsets, so then the start of the string has to do.
        let inside = if self.is_string() && !self.text.contains('\\') { error.offset() + 1 } else { 0 };
        self.source.error(self.source.offset(self.text) + inside, error.cause())
    }

    pub(super) fn unexpected(self, expected: &str) -> Error {
        let found = match self.text.as_bytes().first() {
            Some(b'{') => "an object".into(),
            Some(b'[') => "a list".into(),
            _ => quoted(self.text.lines().next().unwrap_or_default()),
        };
        self.error(format!("expected {expected}, not {found}"))
    }

    pub(super) fn is_string(self) -> bool {
        self.text.starts_with('"')
    }

    pub(super) fn is_list(self) -> bool {
        self.text.starts_with('[')
    }

    pub(super) fn entries(self) -> Result<impl Iterator<Item = (Node<'a>, Node<'a>)>> {
        if !self.text.starts_with('{') {
            return Err(self.unexpected("an object"));
        }
        let mut parser = serde_json::Deserializer::from_str(self.text);
        let entries = parser.deserialize_map(EntryCollector).and_then(|entries| parser.end().map(|()| entries));
        let entries = entries.map_err(|error| syntax_error(self.source, self.text, &error))?;
        Ok(entries.into_iter().map(move |(key, value)| (self.child(key), self.child(value))))
    }

    /// The values of these keys. Any other key is an error, and so is a repeated one.
    pub(super) fn fields<const N: usize>(self, keys: [&str; N]) -> Result<[Option<Node<'a>>; N]> {
        let mut values = [None; N];
        for (key, value) in self.entries()? {
            let name = key.string()?;
            let Some(position) = keys.iter().position(|known| *known == name) else {
                let near = Some(suggestion(&name, keys)).filter(|near| !near.is_empty());
                let help = near.unwrap_or_else(|| format!("; the keys here are {}", keys.join(", ")));
                bail_at!(key, "unknown key {}{help}", quoted(&name));
            };
            if values[position].replace(value).is_some() {
                bail_at!(key, "the key {} occurs twice", quoted(&name));
            }
        }
        Ok(values)
    }

    /// A value from [`Node::fields`] that must be there.
    pub(super) fn needs(self, key: &str, value: Option<Node<'a>>) -> Result<Node<'a>> {
        value.ok_or_else(|| self.error(format!("the key `{key}` is missing")))
    }

    pub(super) fn items(self) -> Result<Vec<Node<'a>>> {
        if !self.is_list() {
            return Err(self.unexpected("a list"));
        }
        let items: Vec<&RawValue> =
            serde_json::from_str(self.text).map_err(|e| syntax_error(self.source, self.text, &e))?;
        Ok(items.into_iter().map(|item| self.child(item)).collect())
    }

    pub(super) fn string(self) -> Result<Cow<'a, str>> {
        if !self.is_string() {
            Err(self.unexpected("a string"))
        } else if self.text.contains('\\') {
            serde_json::from_str(self.text)
                .map(Cow::Owned)
                .map_err(|error| syntax_error(self.source, self.text, &error))
        } else {
            Ok(Cow::Borrowed(&self.text[1..self.text.len() - 1]))
        }
    }

    pub(super) fn name(self) -> Result<Cow<'a, str>> {
        Some(self.string()?).filter(|name| !name.is_empty()).ok_or_else(|| self.error("a name cannot be empty"))
    }

    pub(super) fn boolean(self) -> Result<bool> {
        self.text.parse().map_err(|_| self.unexpected("true or false"))
    }

    /// Programs that hold all numbers as floats write 3 as `3.0`.
    fn without_zero_fraction(self) -> &'a str {
        self.text.split_once('.').filter(|(_, fraction)| fraction.bytes().all(|b| b == b'0')).map_or(self.text, |s| s.0)
    }

    pub(super) fn integer(self) -> Result<i64> {
        self.without_zero_fraction().parse().map_err(|_| self.unexpected("a whole number within 2^53"))
    }

    /// The text of an expression; a JSON number or Boolean is one as it stands.
    pub(super) fn expression(self) -> Result<Cow<'a, str>> {
        match self.text.as_bytes().first() {
            Some(b'"') => self.string(),
            Some(b't' | b'f' | b'-' | b'0'..=b'9') => Ok(self.without_zero_fraction().into()),
            _ => Err(self.unexpected("an expression")),
        }
    }
}

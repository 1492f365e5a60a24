//! JSON values that know their place in the file.
//!
//! A node is a slice of the text, opened one level at a time. No tree is built, so a large model
//! costs little more than its text, and depth costs no stack. `serde_json` checks the whole text once. Each
//! level is then only split at its commas and colons, since checking it again would take half of the reading time.

use std::borrow::Cow;

use serde::de::IgnoredAny;

use crate::base::error::{Error, Result, bail_at};
use crate::base::json::syntax_error;
use crate::base::source::Source;
use crate::base::text::{quoted, suggestion};

#[derive(Clone, Copy)]
pub(super) struct Node<'a> {
    source: &'a Source,
    pub(super) text: &'a str,
}

/// The length of the first key or value in a stretch of valid JSON, with the blanks around it.
fn first_length(bytes: &[u8]) -> usize {
    let (mut depth, mut rest) = (0usize, bytes.iter());
    while let Some(byte) = rest.next() {
        match byte {
            b'"' => {
                while rest.find(|&&byte| byte == b'"' || byte == b'\\') == Some(&b'\\') {
                    rest.next();
                }
            }
            b'[' | b'{' => depth += 1,
            b']' | b'}' => depth -= 1,
            b',' | b':' if depth == 0 => return bytes.len() - rest.len() - 1,
            _ => {}
        }
    }
    bytes.len()
}

impl<'a> Node<'a> {
    /// The whole file, which must be an object.
    pub(super) fn root(source: &'a Source) -> Result<Node<'a>> {
        let root = Node { source, text: source.text.trim() };
        if !root.text.starts_with('{') {
            return Err(root.unexpected("an object"));
        }
        let checked = serde_json::from_str::<IgnoredAny>(root.text);
        checked.map(|_| root).map_err(|error| syntax_error(source, root.text, &error))
    }

    /// The items of a list, or the keys and values of an object in turn.
    fn children(self) -> impl Iterator<Item = Node<'a>> {
        let mut rest = &self.text[1..self.text.len() - 1];
        std::iter::from_fn(move || {
            let length = first_length(rest.as_bytes());
            let text = rest[..length].trim_ascii();
            rest = rest.get(length + 1..).unwrap_or_default();
            (!text.is_empty()).then_some(Node { text, ..self })
        })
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
        let mut children = self.children();
        Ok(std::iter::from_fn(move || children.next().zip(children.next())))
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
        if self.is_list() { Ok(self.children().collect()) } else { Err(self.unexpected("a list")) }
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

#[cfg(test)]
mod tests {
    use fastrand::Rng;
    use serde_json::Value;

    use super::*;

    fn random(rng: &mut Rng, depth: usize) -> Value {
        let text = |rng: &mut Rng| -> String {
            (0..rng.usize(..5)).filter_map(|_| rng.choice("\"\\,:[]{} é\n".chars().collect::<Vec<_>>())).collect()
        };
        match rng.usize(..if depth == 0 { 2 } else { 4 }) {
            0 => rng.i8(..).into(),
            1 => text(rng).into(),
            2 => (0..rng.usize(..4)).map(|_| random(rng, depth - 1)).collect(),
            _ => (0..rng.usize(..4)).map(|_| (text(rng), random(rng, depth - 1))).collect(),
        }
    }

    fn rebuilt(node: Node) -> Value {
        match (node.items(), node.entries()) {
            (Ok(items), _) => items.into_iter().map(rebuilt).collect(),
            (_, Ok(entries)) => entries.map(|(key, value)| (key.string().unwrap(), rebuilt(value))).collect(),
            _ => node.string().map_or_else(|_| node.integer().unwrap().into(), Value::from),
        }
    }

    #[test]
    fn splitting_agrees_with_serde() {
        for seed in 0..1000 {
            let value = serde_json::json!({"it": random(&mut Rng::with_seed(seed), 4)});
            for text in [format!("{value}"), format!("{value:#}").replace("[]", "[ ]")] {
                let expected: Value = serde_json::from_str(&text).unwrap();
                let source = Source::decode("test".into(), text.into()).unwrap();
                assert_eq!(rebuilt(Node::root(&source).unwrap()), expected, "seed {seed}");
            }
        }
    }
}

//! The tokens that both dialects share. They resemble XML, but an XML parser cannot read them.

use std::borrow::Cow;

use crate::base::error::{Error, Result, bail_at};
use crate::base::source::{Source, Spot};
use crate::base::text::quoted;

pub(super) enum Token<'a> {
    Begin(Tag<'a>),
    /// An empty tag gives a `Begin` and then this.
    End(&'a str),
    Word(Word<'a>),
    /// The letters of `+Co+`.
    Options(&'a str),
    Eof,
}

pub(super) struct Tag<'a> {
    pub(super) name: &'a str,
    attributes: Vec<(&'a str, Word<'a>)>,
}

#[derive(Clone)]
pub(super) struct Word<'a> {
    pub(super) text: Cow<'a, str>,
    /// Only a word without quotes can be a number.
    pub(super) bare: bool,
    pub(super) spot: Spot<'a>,
}

impl<'a> Tag<'a> {
    pub(super) fn keys(&self) -> impl Iterator<Item = &'a str> {
        self.attributes.iter().map(|&(key, _)| key)
    }

    pub(super) fn attribute(&self, name: &str) -> Option<&Word<'a>> {
        self.attributes.iter().find(|(key, _)| *key == name).map(|(_, value)| value)
    }
}

impl Word<'_> {
    /// Whether it is hexadecimal, which after an event, a state or a transition gives that one's flags.
    pub(super) fn is_flags(&self) -> bool {
        self.text.starts_with("0x") && self.number().is_some()
    }

    /// A number too large to hold comes back as the largest.
    pub(super) fn number(&self) -> Option<u64> {
        let (digits, radix) = self.text.strip_prefix("0x").map_or((&self.text[..], 10), |digits| (digits, 16));
        let is_number = self.bare && !digits.is_empty() && digits.chars().all(|c| c.is_digit(radix));
        is_number.then(|| u64::from_str_radix(digits, radix).unwrap_or(u64::MAX))
    }
}

pub(super) struct Tokens<'a> {
    source: &'a Source,
    rest: &'a str,
    closing: Option<&'a str>,
    /// Where the last token began.
    pub(super) spot: Spot<'a>,
}

fn is_blank(c: char) -> bool {
    c.is_whitespace() || c.is_control()
}

fn decoded(text: &str) -> Cow<'_, str> {
    if !text.contains('&') {
        return text.into();
    }
    let entities = [("&lt;", "<"), ("&gt;", ">"), ("&quot;", "\""), ("&apos;", "'"), ("&amp;", "&")];
    entities.iter().fold(text.to_string(), |text, (entity, plain)| text.replace(entity, plain)).into()
}

impl<'a> Tokens<'a> {
    pub(super) fn new(source: &'a Source) -> Self {
        Tokens { source, rest: &source.text, closing: None, spot: source.at(0) }
    }

    pub(super) fn error(&self, cause: impl Into<String>) -> Error {
        self.spot.error(cause)
    }

    pub(super) fn unexpected(&self, token: &Token, expected: &str) -> Error {
        let found = match token {
            Token::Begin(tag) => quoted(&format!("<{}>", tag.name)),
            Token::End(name) => quoted(&format!("</{name}>")),
            Token::Word(word) => quoted(&word.text),
            Token::Options(letters) => quoted(&format!("+{letters}+")),
            Token::Eof => return self.source.error_at_end(format!("the file ends where {expected} is expected")),
        };
        self.error(format!("expected {expected}, not {found}"))
    }

    /// The next token inside a section, or none at its end.
    pub(super) fn inside(&mut self, section: &str) -> Result<Option<Token<'a>>> {
        match self.next()? {
            Token::End(name) if name == section => Ok(None),
            token @ (Token::End(_) | Token::Eof) => Err(self.unexpected(&token, &quoted(&format!("</{section}>")))),
            token => Ok(Some(token)),
        }
    }

    /// Takes the tag that starts this section.
    pub(super) fn open(&mut self, section: &str) -> Result<()> {
        match self.next()? {
            Token::Begin(tag) if tag.name == section => Ok(()),
            other => Err(self.unexpected(&other, &format!("`<{section}>`"))),
        }
    }

    /// The file must end after what has been read.
    pub(super) fn finish(&mut self, last: &str) -> Result<()> {
        match self.next()? {
            Token::Eof => Ok(()),
            other => Err(self.unexpected(&other, &format!("nothing after {last}"))),
        }
    }

    pub(super) fn word(&mut self, expected: &str) -> Result<Word<'a>> {
        match self.next()? {
            Token::Word(word) => Ok(word),
            other => Err(self.unexpected(&other, expected)),
        }
    }

    /// The words of a section that holds nothing else.
    pub(super) fn words(&mut self, section: &str) -> Result<Vec<Word<'a>>> {
        let mut words = Vec::new();
        while let Some(token) = self.inside(section)? {
            match token {
                Token::Word(word) => words.push(word),
                Token::Options(_) => {}
                Token::Begin(tag) if tag.name == "Event" => {
                    words.push(self.required(&tag, "name")?);
                    self.skip(tag.name)?;
                }
                other => return Err(self.unexpected(&other, "a name")),
            }
        }
        Ok(words)
    }

    pub(super) fn required(&self, tag: &Tag<'a>, attribute: &str) -> Result<Word<'a>> {
        let missing = || self.error(format!("`<{}>` lacks its attribute `{attribute}`", tag.name));
        tag.attribute(attribute).cloned().ok_or_else(missing)
    }

    /// Passes over the rest of a section.
    pub(super) fn skip(&mut self, section: &'a str) -> Result<()> {
        let mut open = vec![section];
        while let Some(section) = open.last() {
            match self.inside(section)? {
                Some(Token::Begin(tag)) => open.push(tag.name),
                Some(_) => {}
                None => drop(open.pop()),
            }
        }
        Ok(())
    }

    pub(super) fn next(&mut self) -> Result<Token<'a>> {
        if let Some(name) = self.closing.take() {
            return Ok(Token::End(name));
        }
        loop {
            self.rest = self.rest.trim_start_matches(is_blank);
            self.spot = self.source.spot(self.rest);
            match self.rest.as_bytes() {
                [] => return Ok(Token::Eof),
                [b'%', ..] => drop(self.take_until(|c| c == '\n' || c == '\r')),
                [b'+', ..] => return self.enclosed("+", "+", false).map(Token::Options),
                _ if self.rest.starts_with("<![CDATA[") => {
                    let text = self.enclosed("<![CDATA[", "]]>", true)?.into();
                    return Ok(Token::Word(Word { text, bare: false, spot: self.spot }));
                }
                _ if self.rest.starts_with("<!--") => drop(self.enclosed("<!--", "-->", true)?),
                [b'<', b'?' | b'!', ..] => drop(self.enclosed("<", ">", true)?),
                [b'<', b'/', ..] => return Ok(Token::End(self.enclosed("</", ">", true)?.trim())),
                [b'<', ..] => return self.tag().map(Token::Begin),
                [b'>', ..] => bail_at!(self, "this `>` closes no tag"),
                _ => return self.string(|c| c == '<' || c == '>').map(Token::Word),
            }
        }
    }

    fn take_until(&mut self, ends: impl Fn(char) -> bool) -> &'a str {
        let taken;
        (taken, self.rest) = self.rest.split_at(self.rest.find(ends).unwrap_or(self.rest.len()));
        taken
    }

    fn enclosed(&mut self, open: &str, close: &str, may_span_lines: bool) -> Result<&'a str> {
        let found =
            self.rest[open.len()..].split_once(close).filter(|(inner, _)| may_span_lines || !inner.contains('\n'));
        let inner;
        (inner, self.rest) = found.ok_or_else(|| self.error(format!("this `{open}` has no closing `{close}`")))?;
        Ok(inner)
    }

    fn string(&mut self, ends: impl Fn(char) -> bool) -> Result<Word<'a>> {
        let spot = self.source.spot(self.rest);
        let quote = ["\"", "'"].into_iter().find(|quote| self.rest.starts_with(quote));
        let text = match quote {
            Some(quote) => self.enclosed(quote, quote, false)?,
            None => self.take_until(|c| is_blank(c) || ends(c)),
        };
        Ok(Word { text: decoded(text), bare: quote.is_none(), spot })
    }

    fn tag(&mut self) -> Result<Tag<'a>> {
        self.rest = &self.rest[1..];
        let ends_name = |c| is_blank(c) || matches!(c, '/' | '>' | '<' | '=');
        let mut tag = Tag { name: self.take_until(ends_name), attributes: Vec::new() };
        loop {
            self.take_until(|c| !is_blank(c));
            if let Some(rest) = self.rest.strip_prefix("/>") {
                (self.rest, self.closing) = (rest, Some(tag.name));
                return Ok(tag);
            }
            if let Some(rest) = self.rest.strip_prefix('>') {
                self.rest = rest;
                return Ok(tag);
            }
            let key = self.take_until(ends_name);
            let malformed = || self.error(format!("the tag {} is malformed or cut short", quoted(tag.name)));
            self.rest = self.rest.trim_start().strip_prefix('=').ok_or_else(malformed)?.trim_start();
            // In XML, quotes do not turn a number into a name.
            let value = Word { bare: true, ..self.string(|c| c == '/' || c == '>')? };
            tag.attributes.push((key, value));
        }
    }
}

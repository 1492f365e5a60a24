//! Comma-separated lists of event names or labels, with wildcards.

use std::cell::OnceCell;

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use crate::base::error::{Result, bail};
use crate::base::text::{quoted, suggestion};
use crate::model::{EventId, Model};

/// A pattern that matches this name alone.
pub(crate) fn literal_pattern(name: &str) -> String {
    name.chars().flat_map(|c| matches!(c, '*' | '?' | ',' | '\\').then_some('\\').into_iter().chain([c])).collect()
}

#[derive(Clone, Copy, PartialEq)]
enum Piece {
    Plain(char),
    AnyOne,
    AnyRun,
}

/// How narrowly a pattern picks its events: by its plain characters, and most of all with no wildcard.
pub(super) type Specificity = usize;

fn split(list: &str) -> Vec<Vec<Piece>> {
    let (mut patterns, mut current, mut chars) = (Vec::new(), Vec::new(), list.chars());
    while let Some(c) = chars.next() {
        match c {
            ',' => patterns.push(std::mem::take(&mut current)),
            '*' => current.push(Piece::AnyRun),
            '?' => current.push(Piece::AnyOne),
            '\\' => current.push(Piece::Plain(chars.next().unwrap_or(c))),
            _ => current.push(Piece::Plain(c)),
        }
    }
    patterns.push(current);
    patterns
}

fn spelt(pattern: &[Piece]) -> String {
    let sign = |piece: &Piece| match piece {
        Piece::Plain(c) => *c,
        Piece::AnyOne => '?',
        Piece::AnyRun => '*',
    };
    pattern.iter().map(sign).collect()
}

fn unpadded(mut pattern: &[Piece]) -> &[Piece] {
    while let [Piece::Plain(' '), rest @ ..] | [rest @ .., Piece::Plain(' ')] = pattern {
        pattern = rest;
    }
    pattern
}

fn matches(mut pattern: &[Piece], mut text: &str) -> bool {
    // On a mismatch only the latest `*` needs to take another character.
    let mut retry: Option<(&[Piece], &str)> = None;
    loop {
        let mut rest = text.chars();
        match (pattern.split_first(), rest.next()) {
            (None, None) => return true,
            (Some((Piece::AnyRun, after)), _) => (pattern, retry) = (after, Some((after, text))),
            (Some((&piece, after)), Some(c)) if piece == Piece::AnyOne || piece == Piece::Plain(c) => {
                (pattern, text) = (after, rest.as_str());
            }
            _ => {
                let Some((after, taken)) = retry.filter(|(_, taken)| !taken.is_empty()) else { return false };
                (pattern, text) = (after, &taken[taken.ceil_char_boundary(1)..]);
                retry = Some((pattern, text));
            }
        }
    }
}

/// How narrowly the list picks a name that is not the model's; none if it does not.
pub(crate) fn specificity(list: &str, name: &str) -> Option<usize> {
    let plain = |pattern: &[Piece]| pattern.iter().filter(|piece| matches!(piece, Piece::Plain(_))).count();
    let narrowest = split(list).iter().filter(|pattern| matches(pattern, name)).map(|pattern| plain(pattern)).max();
    if list == name { Some(Specificity::MAX) } else { narrowest }
}

pub(crate) struct Matcher<'a> {
    pub(super) model: &'a Model,
    by_name: OnceCell<FxHashMap<&'a str, SmallVec<[EventId; 2]>>>,
}

impl<'a> Matcher<'a> {
    pub(crate) fn new(model: &'a Model) -> Self {
        Matcher { model, by_name: OnceCell::new() }
    }

    fn names(&self, id: EventId) -> impl Iterator<Item = &'a str> + use<'a> {
        let event = &self.model.events[id];
        [&*event.name].into_iter().chain(event.label.as_deref())
    }

    fn exactly(&self, name: &str) -> Option<Vec<(EventId, Specificity)>> {
        let by_name = self.by_name.get_or_init(|| {
            let mut by_name: FxHashMap<&str, SmallVec<_>> = FxHashMap::default();
            for id in self.model.event_ids() {
                self.names(id).for_each(|name| by_name.entry(name).or_default().push(id));
            }
            by_name
        });
        Some(by_name.get(name)?.iter().map(|&id| (id, Specificity::MAX)).collect())
    }

    /// The events that the list matches. Each of its patterns must match some.
    pub(crate) fn find(&self, list: &str) -> Result<Vec<(EventId, Specificity)>> {
        // Names with commas are common in files that programs wrote.
        if let Some(found) = list.contains(',').then(|| self.exactly(list)).flatten() {
            return Ok(found);
        }
        let mut all = Vec::new();
        for pattern in split(list) {
            let mut found = self.find_one(&pattern);
            if found.is_empty() {
                found = self.find_one(unpadded(&pattern));
            }
            if found.is_empty() {
                let text = spelt(&pattern);
                let near = suggestion(text.trim_matches('*'), self.model.event_ids().flat_map(|id| self.names(id)));
                bail!("no event or label matches {}{near}", quoted(&text));
            }
            all.extend(found);
        }
        Ok(all)
    }

    /// The events of exactly this name or label, else those that it matches as a list.
    pub(crate) fn find_whole(&self, text: &str) -> Result<Vec<(EventId, Specificity)>> {
        self.exactly(text).map_or_else(|| self.find(text), Ok)
    }

    fn find_one(&self, pattern: &[Piece]) -> Vec<(EventId, Specificity)> {
        let plain: Vec<char> =
            pattern.iter().filter_map(|&p| if let Piece::Plain(c) = p { Some(c) } else { None }).collect();
        if plain.len() == pattern.len() {
            return self.exactly(&String::from_iter(plain)).unwrap_or_default();
        }
        let hits = self.model.event_ids().filter(|&id| self.names(id).any(|name| matches(pattern, name)));
        hits.map(|id| (id, plain.len())).collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn wildcards_match_and_escapes_do_not() {
        for (pattern, text, expected) in [
            ("f*", "f", true),
            ("*_f?", "sigma_f_f1", true),
            ("a*b*c", "acb", false),
            ("?", "é", true),
            ("*é", "ééé", true),
            ("a\\*", "ab", false),
            (&literal_pattern("a*,?\\"), "a*,?\\", true),
        ] {
            assert_eq!(matches(&split(pattern)[0], text), expected, "{pattern} on {text}");
        }
    }
}

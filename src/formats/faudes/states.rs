//! The states of a generator. Each has an index from 1, and perhaps a name; either can refer to it.

use std::ops::RangeInclusive;

use rustc_hash::{FxHashMap, FxHashSet};

use super::tokens::Word;
use crate::base::error::{Result, bail_at};
use crate::base::source::Spot;
use crate::base::text::{declared_twice, listed, no_such, quoted};
use crate::formats::automaton::claim;
use crate::model::Code;

/// Ranges may hold this many states in all, or one for each byte of the file if that is more.
const MAX_IN_RANGES: u64 = 1_000_000;

#[derive(Default)]
pub(super) struct States {
    states: Vec<(u64, Option<String>)>,
    by_index: FxHashMap<u64, Code>,
    by_name: FxHashMap<String, Code>,
    highest: u64,
    in_ranges: u64,
    /// Whether declared names carry an index, as in `idle#7`.
    names_have_indices: Option<bool>,
    /// Whether the states that transitions introduce are indices.
    new_ones_are_indices: Option<bool>,
    /// How many of the states, the last ones, transitions have introduced.
    introduced: usize,
}

impl States {
    pub(super) fn is_empty(&self) -> bool {
        self.states.is_empty()
    }

    pub(super) fn add(&mut self, index: u64, name: Option<&str>, spot: Spot) -> Result<Code> {
        let code = self.states.len() as Code;
        let cause = match name {
            _ if !(1..=u32::MAX.into()).contains(&index) => "a state's index must lie between 1 and 2^32 - 1".into(),
            Some(name) if self.by_name.insert(name.into(), code).is_some() => declared_twice("state", name),
            _ if self.by_index.insert(index, code).is_none() => {
                self.highest = self.highest.max(index);
                self.states.push((index, name.map(String::from)));
                return Ok(code);
            }
            Some(name) => format!("the state index {index} is declared twice: the state {} takes it too", quoted(name)),
            None => format!("the state index {index} is declared twice"),
        };
        Err(spot.error(cause))
    }

    /// An entry of the `<States>` section.
    pub(super) fn declare(&mut self, word: &Word) -> Result<Code> {
        if let Some(index) = word.number() {
            return self.add(index, None, word.spot);
        }
        let indexed = split_index(&word.text);
        if *self.names_have_indices.get_or_insert(indexed.is_some()) != indexed.is_some() {
            bail_at!(word.spot, "state names with and without `#index` cannot be mixed");
        }
        let (name, index) = indexed.unwrap_or((&word.text, self.states.len() as u64 + 1));
        self.add(index, Some(name), word.spot)
    }

    pub(super) fn range(&mut self, from: &Word, to: &Word) -> Result<RangeInclusive<u64>> {
        let Some((first, last)) = from.number().zip(to.number()).filter(|(first, last)| first <= last) else {
            bail_at!(from.spot, "expected a first and a last state index, in that order");
        };
        let limit = MAX_IN_RANGES.max(from.spot.source.text.len() as u64);
        self.in_ranges = self.in_ranges.saturating_add(last - first).saturating_add(1);
        if self.in_ranges > limit {
            bail_at!(to.spot, "the ranges hold more than the limit of {limit} states");
        }
        Ok(first..=last)
    }

    fn lookup(&self, word: &Word) -> Option<Code> {
        match word.number() {
            Some(index) => self.by_index.get(&index).copied(),
            None => self.by_name.get(split_index(&word.text).map_or(&word.text[..], |(name, _)| name)).copied(),
        }
    }

    pub(super) fn find(&self, word: &Word) -> Result<Code> {
        let known = self.by_name.keys().map(String::as_str);
        self.lookup(word).ok_or_else(|| word.spot.error(no_such("state", &word.text, known)))
    }

    /// An end of a transition, which may be a new state.
    pub(super) fn find_or_introduce(&mut self, word: &Word) -> Result<Code> {
        if let Some(code) = self.lookup(word) {
            return Ok(code);
        }
        let index = word.number();
        if *self.new_ones_are_indices.get_or_insert(index.is_some()) != index.is_some() {
            let cause = "the transitions introduce states both by index and by name; declare them in `<States>`";
            return Err(word.spot.error(cause));
        }
        self.introduced += 1;
        match (index, split_index(&word.text)) {
            (Some(index), _) => self.add(index, None, word.spot),
            (None, Some((name, index))) => self.add(index, Some(name), word.spot),
            (None, None) => self.add(self.highest + 1, Some(&word.text), word.spot),
        }
    }

    /// The states that a list of states leaves out. That is legal, but it is how a typing error looks.
    pub(super) fn undeclared(&self) -> Option<String> {
        let (declared, introduced) = self.states.split_at(self.states.len() - self.introduced);
        let names = introduced.iter().map(|(index, name)| name.clone().unwrap_or_else(|| index.to_string()));
        (!declared.is_empty() && !introduced.is_empty()).then(|| listed(names))
    }

    /// A different name for each state; one without a name goes by its index.
    pub(super) fn into_names(self) -> Vec<String> {
        let mut taken: FxHashSet<String> = self.by_name.into_keys().collect();
        let name = |(index, name): (u64, Option<String>)| name.unwrap_or_else(|| claim(&index.to_string(), &mut taken));
        self.states.into_iter().map(name).collect()
    }
}

fn split_index(text: &str) -> Option<(&str, u64)> {
    let (name, index) = text.rsplit_once('#')?;
    Some((name, index.parse().ok()?))
}

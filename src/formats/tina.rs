//! TINA's `.net` format.

use rustc_hash::FxHashMap;

use super::net_draft::{ArcKind, Draft, token_count};
use crate::base::error::{Result, bail_at};
use crate::base::source::{Source, Spot};
use crate::base::text::quoted;
use crate::model::Model;
use crate::model::nets::{Place, Transition};

const KEYWORDS: [&str; 6] = ["net", "tr", "pl", "pr", "nt", "lb"];
const NO_DECLARATION: &str = "expected a declaration, which starts with tr, pl, net, lb or nt";

/// The first and last instant, doubled so that a strict bound is an odd number.
type Interval = (u128, u128);
const ALWAYS: Interval = (0, u128::MAX);

struct Parser<'a> {
    draft: Draft<'a>,
    rest: &'a str,
    places: FxHashMap<String, usize>,
    transitions: FxHashMap<String, usize>,
    /// By name, since `lb` may come before its node.
    labels: FxHashMap<String, String>,
    intervals: FxHashMap<usize, Interval>,
}

/// Whether the first declaration is one of this format.
pub(super) fn is_recognised(text: &str) -> bool {
    let mut first_words = text.lines().filter_map(|line| line.split_whitespace().next());
    first_words.find(|word| !word.starts_with('#')).is_some_and(|word| KEYWORDS.contains(&word))
}

pub(super) fn read(source: &Source, ignores_time: bool) -> Result<Model> {
    let (places, transitions, labels, intervals) = Default::default();
    let mut parser = Parser { draft: Draft::new(source), rest: &source.text, places, transitions, labels, intervals };
    while !parser.rest.is_empty() {
        parser.declaration()?;
    }
    let Parser { mut draft, mut labels, .. } = parser;
    for transition in &mut draft.net.transitions {
        transition.label = labels.remove(&transition.name).filter(|label| !label.is_empty());
    }
    let has_labels = draft.net.transitions.iter().any(|transition| transition.label.is_some());
    for transition in &mut draft.net.transitions {
        transition.observable = transition.label.is_some() || !has_labels;
    }
    draft.finish(ignores_time)
}

fn is_in_name(c: char) -> bool {
    // Some systems save an accent as a combining mark after its letter.
    c.is_alphanumeric() || matches!(c, '_' | '\'' | '\u{300}'..='\u{36f}')
}

impl<'a> Parser<'a> {
    /// Skips blanks, line ends and comments, and gives the place of what follows.
    fn here(&mut self) -> Spot<'a> {
        self.rest = self.rest.trim_start();
        while self.rest.starts_with('#') {
            self.rest = self.rest.trim_start_matches(|c| c != '\n').trim_start();
        }
        self.draft.source.spot(self.rest)
    }

    fn eat(&mut self, symbol: &str) -> bool {
        self.here();
        self.rest.strip_prefix(symbol).map(|rest| self.rest = rest).is_some()
    }

    fn peek_word(&mut self) -> &'a str {
        self.here();
        &self.rest[..self.rest.find(|c| !is_in_name(c)).unwrap_or(self.rest.len())]
    }

    fn word(&mut self) -> &'a str {
        let word = self.peek_word();
        self.rest = &self.rest[word.len()..];
        word
    }

    fn is_at_end(&mut self) -> bool {
        KEYWORDS.contains(&self.peek_word()) || self.rest.is_empty()
    }

    /// A name or a label. Only `{}` is empty.
    fn text(&mut self) -> Result<String> {
        let start = self.here();
        if !self.eat("{") {
            // A keyword that starts a line starts a declaration, so the name before it is missing.
            let starts_line = self.draft.source.text[..start.at].trim_end_matches([' ', '\t']).ends_with('\n');
            if starts_line && self.is_at_end() || self.peek_word().is_empty() {
                bail_at!(start, "expected a name; one with other signs than letters, digits, _ and ' goes in braces");
            }
            return Ok(self.word().into());
        }
        let (mut text, mut chars) = (String::new(), self.rest.chars());
        while let Some(c) = chars.next() {
            match c {
                '}' => {
                    self.rest = chars.as_str();
                    return Ok(text);
                }
                '{' => break,
                '\\' if chars.as_str().starts_with(['{', '}', '\\']) => text.extend(chars.next()),
                '\r' => {}
                _ => text.push(c),
            }
        }
        Err(start.error("this brace is not closed; inside braces, write \\{ and \\}"))
    }

    fn name(&mut self) -> Result<String> {
        let start = self.here();
        Some(self.text()?).filter(|name| !name.is_empty()).ok_or_else(|| start.error("this name is empty"))
    }

    fn place(&mut self) -> Result<usize> {
        let (name, places) = (self.name()?, &mut self.draft.net.places);
        Ok(*self.places.entry(name).or_insert_with_key(|name| {
            places.push(Place { name: name.clone(), ..Place::default() });
            places.len() - 1
        }))
    }

    fn transition(&mut self) -> Result<usize> {
        let (name, transitions) = (self.name()?, &mut self.draft.net.transitions);
        Ok(*self.transitions.entry(name).or_insert_with_key(|name| {
            transitions.push(Transition { name: name.clone(), ..Transition::default() });
            transitions.len() - 1
        }))
    }

    fn count(&mut self) -> Result<u32> {
        let (start, word) = (self.here(), self.word());
        let scaled = |(suffix, scale)| Some((word.strip_suffix(suffix)?, scale));
        let (digits, scale) = [('K', 1000), ('M', 1_000_000)].into_iter().find_map(scaled).unwrap_or((word, 1));
        token_count(start, digits, scale)
    }

    fn declaration(&mut self) -> Result<()> {
        let start = self.here();
        if self.rest.is_empty() {
            return Ok(());
        }
        match self.word() {
            "tr" => self.transition_declaration()?,
            "pl" => self.place_declaration()?,
            "lb" => {
                let (node, label) = (self.name()?, self.text()?);
                self.labels.insert(node, label);
            }
            "net" => drop(self.text()?),
            "nt" => (0..3).try_for_each(|_| self.text().map(drop))?,
            "pr" => bail_at!(start, "priorities between transitions are not supported"),
            _ => return Err(start.error(NO_DECLARATION)),
        }
        if self.is_at_end() { Ok(()) } else { Err(self.here().error(NO_DECLARATION)) }
    }

    fn transition_declaration(&mut self) -> Result<()> {
        let transition = self.transition()?;
        if self.eat(":") {
            let label = self.text()?;
            self.labels.insert(self.draft.net.transitions[transition].name.clone(), label);
        }
        let start = self.here();
        if self.rest.starts_with(['[', ']']) {
            let expected = "expected a time interval such as [1,3], ]0,2] or [0,w[";
            let (first, last) = self.interval().ok_or_else(|| start.error(expected))?;
            let all = self.intervals.entry(transition).or_insert(ALWAYS);
            *all = (all.0.max(first), all.1.min(last));
            let name = quoted(&self.draft.net.transitions[transition].name);
            if all.0 > all.1 {
                bail_at!(start, "the time interval of {name} is empty");
            }
            if *all != ALWAYS {
                self.draft.mark_timed(start, || format!("the transition {name} has a time interval"));
            }
        }
        self.arcs(|parser, is_left| Ok((parser.place()?, transition, is_left)))
    }

    fn interval(&mut self) -> Option<Interval> {
        let is_open = !self.eat("[") && self.eat("]");
        let first = 2 * u128::from(self.word().parse::<u64>().ok()?) + u128::from(is_open);
        let end = self.eat(",").then(|| self.word())?;
        if end == "w" {
            return self.eat("[").then_some((first, ALWAYS.1));
        }
        let last = 2 * u128::from(end.parse::<u64>().ok()?);
        Some((first, if self.eat("]") { last } else { self.eat("[").then(|| last.checked_sub(1))?? }))
    }

    fn place_declaration(&mut self) -> Result<()> {
        let place = self.place()?;
        if self.eat(":") {
            self.text()?;
        }
        if self.eat("(") {
            let (start, tokens) = (self.here(), self.count()?);
            let earlier = std::mem::replace(&mut self.draft.net.places[place].tokens, tokens);
            if earlier != 0 && earlier != tokens {
                bail_at!(start, "this place is already marked with {earlier}");
            }
            if !self.eat(")") {
                bail_at!(self.here(), "expected `)`");
            }
        }
        self.arcs(|parser, is_left| Ok((place, parser.transition()?, !is_left)))
    }

    /// Both sides of an arrow. `ends` reads a node, and gives the place, the transition and whether
    /// the arc starts at the place.
    fn arcs(&mut self, ends: impl Fn(&mut Self, bool) -> Result<(usize, usize, bool)>) -> Result<()> {
        if self.is_at_end() {
            return Ok(());
        }
        let mut is_left = true;
        while !self.is_at_end() {
            if is_left && self.eat("->") {
                is_left = false;
                continue;
            }
            let (place, transition, is_from_place) = ends(self, is_left)?;
            let (start, moving) = (self.here(), if is_from_place { ArcKind::Input } else { ArcKind::Output });
            let (kind, weight) = match () {
                _ if self.eat("*") => (moving, self.count()?),
                _ if self.eat("?-") => (ArcKind::Inhibitor, self.count()?),
                _ if self.eat("?") => (ArcKind::Test, self.count()?),
                _ if self.rest.starts_with('!') => bail_at!(self.here(), "stopwatch arcs are not supported"),
                _ => (moving, 1),
            };
            if kind != moving && !is_from_place {
                bail_at!(start, "a test or inhibitor arc must lead from a place to a transition");
            }
            self.draft.connect(start, place, transition, kind, weight)?;
        }
        let no_arrow = "expected `->`; a name such as `tr` or `net` goes in braces";
        if is_left { Err(self.here().error(no_arrow)) } else { Ok(()) }
    }
}

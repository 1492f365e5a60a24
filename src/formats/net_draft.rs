//! A net while it is being read: what the readers of all net formats have in common.

use crate::base::error::Result;
use crate::base::source::Source;
use crate::base::text::quoted;
use crate::model::Model;
use crate::model::nets::{MAX_TOKENS, Net};

#[derive(Clone, Copy, PartialEq)]
pub(super) enum ArcKind {
    Input,
    Output,
    Test,
    Inhibitor,
}

pub(super) struct Draft<'a> {
    pub(super) source: &'a Source,
    pub(super) net: Net,
    /// The first constraint on time: its offset, and a clause that names it.
    timing: Option<(usize, String)>,
}

impl<'a> Draft<'a> {
    pub(super) fn new(source: &'a Source) -> Draft<'a> {
        Draft { source, net: Net { notes: source.notes.clone(), ..Net::default() }, timing: None }
    }

    /// A number of tokens, in units of `scale`.
    pub(super) fn count(&self, offset: usize, digits: &str, scale: u32) -> Result<u32> {
        if digits.is_empty() || !digits.bytes().all(|byte| byte.is_ascii_digit()) {
            let found = if digits.is_empty() { String::new() } else { format!(", not {}", quoted(digits)) };
            return Err(self.source.error(offset, format!("expected a whole number of tokens{found}")));
        }
        self.within_limit(offset, digits.parse().ok().and_then(|count: u32| count.checked_mul(scale)))
    }

    fn within_limit(&self, offset: usize, count: Option<u32>) -> Result<u32> {
        let too_many = || self.source.error(offset, "this is more than the limit of 2^30 tokens");
        count.filter(|&count| count <= MAX_TOKENS).ok_or_else(too_many)
    }

    /// Parallel arcs that move tokens add up. Of parallel conditions, the strictest counts.
    pub(super) fn connect(
        &mut self,
        offset: usize,
        place: usize,
        transition: usize,
        kind: ArcKind,
        weight: u32,
    ) -> Result<()> {
        let mut arcs = self.net.transitions[transition].arcs.get(&place).copied().unwrap_or_default();
        match kind {
            ArcKind::Input => arcs.takes = self.within_limit(offset, arcs.takes.checked_add(weight))?,
            ArcKind::Output => arcs.gives = self.within_limit(offset, arcs.gives.checked_add(weight))?,
            ArcKind::Test => arcs.at_least = arcs.at_least.max(weight),
            ArcKind::Inhibitor => arcs.fewer_than = Some(arcs.fewer_than.map_or(weight, |other| other.min(weight))),
        }
        self.net.transitions[transition].arcs.insert(place, arcs);
        Ok(())
    }

    /// Time is refused last, so that `--ignore-time` is suggested only where it helps.
    pub(super) fn mark_timed(&mut self, offset: usize, clause: impl FnOnce() -> String) {
        self.timing.get_or_insert_with(|| (offset, clause()));
    }

    pub(super) fn finish(mut self, ignores_time: bool) -> Result<Model> {
        match self.timing {
            Some((offset, clause)) if !ignores_time => {
                let cause = format!("{clause}, and timed nets are not supported; --ignore-time checks the net without time");
                return Err(self.source.error(offset, cause));
            }
            Some(_) => self.net.notes.push(format!(
                "{}: time is ignored, which adds runs. \"Diagnosable\" holds for the timed net too, unless time stops a \
                 faulty run. \"Not diagnosable\" may not: time may rule the witness out, or tell its two runs apart",
                self.source.name
            )),
            None => {}
        }
        if self.net.places.is_empty() {
            return Err(self.source.error_at_end("the net has no places"));
        }
        Ok(self.net.into_model())
    }
}

//! A net while it is being read: what the readers of all net formats have in common.

use crate::base::error::{Result, bail_at};
use crate::base::source::{Source, Spot};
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
    /// The first constraint on time: its place, and a clause that names it.
    timing: Option<(Spot<'a>, String)>,
}

/// A number of tokens, in units of `scale`.
pub(super) fn token_count(spot: Spot, digits: &str, scale: u32) -> Result<u32> {
    if digits.is_empty() || !digits.bytes().all(|byte| byte.is_ascii_digit()) {
        let found = if digits.is_empty() { String::new() } else { format!(", not {}", quoted(digits)) };
        bail_at!(spot, "expected a whole number of tokens{found}");
    }
    within_limit(spot, digits.parse().ok().and_then(|count: u32| count.checked_mul(scale)))
}

fn within_limit(spot: Spot, count: Option<u32>) -> Result<u32> {
    count.filter(|&count| count <= MAX_TOKENS).ok_or_else(|| spot.error("this is more than the limit of 2^30 tokens"))
}

impl<'a> Draft<'a> {
    pub(super) fn new(source: &'a Source) -> Draft<'a> {
        Draft { source, net: Net { notes: source.notes.clone(), ..Net::default() }, timing: None }
    }

    /// Parallel arcs that move tokens add up. Of parallel conditions, the strictest counts.
    pub(super) fn connect(
        &mut self,
        spot: Spot,
        place: usize,
        transition: usize,
        kind: ArcKind,
        weight: u32,
    ) -> Result<()> {
        let arcs = self.net.transitions[transition].arcs.entry(place).or_default();
        match kind {
            ArcKind::Input => arcs.takes = within_limit(spot, arcs.takes.checked_add(weight))?,
            ArcKind::Output => arcs.gives = within_limit(spot, arcs.gives.checked_add(weight))?,
            ArcKind::Test => arcs.at_least = arcs.at_least.max(weight),
            ArcKind::Inhibitor => arcs.fewer_than = Some(arcs.fewer_than.map_or(weight, |other| other.min(weight))),
        }
        Ok(())
    }

    /// Time is refused last, so that `--ignore-time` is suggested only where it helps.
    pub(super) fn mark_timed(&mut self, spot: Spot<'a>, clause: impl FnOnce() -> String) {
        self.timing.get_or_insert_with(|| (spot, clause()));
    }

    pub(super) fn finish(mut self, ignores_time: bool) -> Result<Model> {
        match self.timing {
            Some((spot, clause)) if !ignores_time => {
                let advice = "--ignore-time checks the net without time";
                bail_at!(spot, "{clause}, and timed nets are not supported; {advice}");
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

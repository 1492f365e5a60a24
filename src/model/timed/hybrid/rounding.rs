//! Rounds times outward to the decimals that a durational graph can hold.

use super::exact::{NEVER, Range, Times};
use super::exponential::length;
use super::expression::PLACES;
use super::flowpipe::Dwell;
use super::interval::Interval;
use super::tube::HORIZON;
use crate::base::decimal::Decimal;
use crate::model::timed::durational::{self, End};

/// The digits that a graph's times have in all.
const GRAPH_DIGITS: u32 = 12;
/// The digits of an enclosure that are worth showing.
const SIGNIFICANT_DIGITS: u32 = 5;

fn digits(units: i128) -> u32 {
    units.checked_ilog10().map_or(0, |log| log + 1)
}

fn widened((low, high): Range, grain: impl Fn(i128) -> i128) -> Range {
    (low - low % grain(low), if high == NEVER { NEVER } else { high + (-high).rem_euclid(grain(high)) })
}

pub(super) fn outward(times: Interval) -> Range {
    let units = times * Interval::point(10u64.pow(PLACES) as f64);
    // The cast turns infinity into `NEVER`.
    let range = (units.low.floor() as i128, units.high.ceil() as i128);
    widened(range, |units| 10i128.pow(digits(units).saturating_sub(SIGNIFICANT_DIGITS)))
}

/// Times that surely lie in the interval. The range may be empty.
pub(super) fn inward(times: Interval) -> Range {
    let [low, high] = [times.low, times.high].map(|end| outward(Interval::point(end)));
    (if times.low == 0.0 { 0 } else { low.1 }, high.0)
}

/// The times that a graph can hold if it must have no runs that the automaton lacks.
pub(super) struct InnerGrid {
    grain: i128,
    most: i128,
}

impl InnerGrid {
    /// It reaches well beyond this time.
    pub(super) fn reaching(latest: i128) -> InnerGrid {
        let places = digits(latest).clamp(PLACES, PLACES + 9) + 2;
        InnerGrid { grain: 10i128.pow(places.saturating_sub(GRAPH_DIGITS - 1)), most: 10i128.pow(places) }
    }

    pub(super) fn down(&self, time: i128) -> i128 {
        time.min(self.most) / self.grain * self.grain
    }

    pub(super) fn inside(&self, (low, high): Range) -> Option<Range> {
        Some((low + (-low).rem_euclid(self.grain), self.down(high))).filter(|(low, high)| low <= high)
    }
}

pub(super) fn closed_end(units: i128) -> End {
    End { time: Decimal::new(units, PLACES), is_open: false }
}

pub(super) fn enclosing(dwell: &Dwell) -> Times {
    Times {
        longest: outward(Interval { low: 0.0, high: dwell.longest }).1,
        exits: dwell.times.iter().map(|union| union.iter().copied().map(outward).collect()).collect(),
    }
}

/// The times that one graph can hold: the larger the largest, the fewer places.
pub(super) struct Grid {
    grain: i128,
    /// Whether a time had to be moved.
    pub(super) has_rounded: bool,
}

impl Grid {
    pub(super) fn fitting<'a>(all: impl Iterator<Item = &'a Times>) -> Grid {
        let ends = all.flat_map(|times| times.exits.iter().flatten().flat_map(|&(a, b)| [a, b]).chain([times.longest]));
        let horizon = outward(Interval::point(length(HORIZON))).0;
        let largest = ends.filter(|&end| end < horizon).max().unwrap_or(0);
        Grid { grain: 10i128.pow(digits(largest).saturating_sub(GRAPH_DIGITS)), has_rounded: false }
    }

    fn place(&mut self, range: Range) -> durational::Interval {
        let most = self.grain * 10i128.pow(GRAPH_DIGITS);
        let (low, high) = widened((range.0.min(most), if range.1 > most { NEVER } else { range.1 }), |_| self.grain);
        self.has_rounded |= (low, high) != range;
        durational::Interval { low: closed_end(low), high: (high != NEVER).then(|| closed_end(high)) }
    }

    pub(super) fn stay(&mut self, longest: i128) -> Option<End> {
        self.place((0, longest)).high
    }

    /// Intervals that come to touch are joined.
    pub(super) fn guard(&mut self, union: &[Range]) -> Vec<durational::Interval> {
        let mut guard: Vec<durational::Interval> = Vec::new();
        for next in union.iter().map(|&range| self.place(range)) {
            match guard.last_mut() {
                Some(last) if last.high.is_none_or(|high| high.time >= next.low.time) => last.high = next.high,
                _ => guard.push(next),
            }
        }
        guard
    }
}

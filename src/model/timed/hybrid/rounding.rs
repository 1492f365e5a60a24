//! Rounds times outward to the decimals that a durational graph can hold.

use super::exact::{NEVER, Range, Times};
use super::exponential::length;
use super::expression::PLACES;
use super::flowpipe::{Dwell, HORIZON};
use super::interval::Interval;
use crate::base::decimal::Decimal;
use crate::model::timed::durational;
use crate::model::timed::durational::End;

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

fn outward(times: Interval) -> Range {
    let units = times * Interval::point(10u64.pow(PLACES) as f64);
    // The cast turns infinity into `NEVER`.
    let range = (units.low.floor() as i128, units.high.ceil() as i128);
    widened(range, |units| 10i128.pow(digits(units).saturating_sub(SIGNIFICANT_DIGITS)))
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
        let end = |units| End { time: Decimal::new(units, PLACES), is_open: false };
        durational::Interval { low: end(low), high: (high != NEVER).then(|| end(high)) }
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

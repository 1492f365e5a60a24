//! Intervals of time with open or closed ends, in the units of a network.

use std::ops::Add;

use crate::model::timed::network::Constraint;

/// An upper bound. The looser of two is the greater.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Bound {
    pub(super) time: i64,
    pub(super) is_closed: bool,
}

/// As in a zone, the lower end is kept as an upper bound on the negated time.
#[derive(Clone, Copy, Debug)]
pub(super) struct Span {
    pub(super) negated_low: Bound,
    pub(super) high: Bound,
}

impl Bound {
    pub(super) const ZERO: Bound = Bound { time: 0, is_closed: true };
    pub(super) const NONE: Bound = Bound { time: i64::MAX, is_closed: false };
}

impl Add for Bound {
    type Output = Bound;

    fn add(self, other: Bound) -> Bound {
        match self.time.max(other.time) {
            i64::MAX => Bound::NONE,
            _ => Bound { time: self.time + other.time, is_closed: self.is_closed && other.is_closed },
        }
    }
}

impl Span {
    pub(super) const ZERO: Span = Span { negated_low: Bound::ZERO, high: Bound::ZERO };
    pub(super) const ANY: Span = Span { negated_low: Bound::ZERO, high: Bound::NONE };

    /// The part that meets constraints on the one clock.
    pub(super) fn meeting(mut self, constraints: &[Constraint]) -> Span {
        for &Constraint { is_upper, is_strict, bound, .. } in constraints {
            let (end, time) = if is_upper { (&mut self.high, bound) } else { (&mut self.negated_low, -bound) };
            *end = Bound { time, is_closed: !is_strict }.min(*end);
        }
        self
    }

    pub(super) fn is_empty(self) -> bool {
        self.high + self.negated_low < Bound::ZERO
    }

    pub(super) fn includes(self, other: Span) -> bool {
        self.high >= other.high && self.negated_low >= other.negated_low
    }

    /// The supremum of the times in this span that, added to one in `before`, give one in `total`.
    pub(super) fn longest(self, before: Span, total: Span) -> Option<Bound> {
        let high = self.high.min(total.high + before.negated_low);
        let negated_low = self.negated_low.min(total.negated_low + before.high);
        (!Span { negated_low, high }.is_empty()).then_some(high)
    }
}

impl Add for Span {
    type Output = Span;

    fn add(self, other: Span) -> Span {
        Span { negated_low: self.negated_low + other.negated_low, high: self.high + other.high }
    }
}

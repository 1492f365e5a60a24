//! Interval arithmetic, rounded outward.

use std::ops::{Add, Mul, Neg, Sub};

/// A closed set of reals that is not empty. An infinite end means that there is no bound.
///
/// A result is exactly zero only if zero operands force it, so a matrix shows which variables are unrelated.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Interval {
    pub(crate) low: f64,
    pub(crate) high: f64,
}

impl Interval {
    pub(crate) const ZERO: Interval = Interval::point(0.0);
    pub(crate) const ONE: Interval = Interval::point(1.0);
    pub(crate) const ALL: Interval = Interval { low: f64::NEG_INFINITY, high: f64::INFINITY };

    pub(crate) const fn point(value: f64) -> Interval {
        Interval { low: value, high: value }
    }

    /// From ends that were rounded to the nearest.
    pub(crate) fn outward(low: f64, high: f64) -> Interval {
        Interval { low: low.next_down(), high: high.next_up() }
    }

    pub(crate) fn contains(self, other: Interval) -> bool {
        self.low <= other.low && other.high <= self.high
    }

    pub(crate) fn magnitude(self) -> f64 {
        self.high.max(-self.low)
    }

    pub(crate) fn width(self) -> f64 {
        self.high - self.low
    }

    /// Whether it is finite, and more than a rounded number.
    pub(crate) fn is_wide(self) -> bool {
        self.width().is_finite() && self.width() > 1e-9 * self.magnitude()
    }

    /// A finite member: the middle, or else an end, or else zero.
    pub(crate) fn centre(self) -> f64 {
        let middle = self.low / 2.0 + self.high / 2.0;
        [middle, self.low, self.high].into_iter().find(|x| x.is_finite()).unwrap_or(0.0).clamp(self.low, self.high)
    }

    pub(crate) fn hull(self, other: Interval) -> Interval {
        Interval { low: self.low.min(other.low), high: self.high.max(other.high) }
    }

    pub(crate) fn meet(self, other: Interval) -> Option<Interval> {
        let (low, high) = (self.low.max(other.low), self.high.min(other.high));
        (low <= high).then_some(Interval { low, high })
    }
}

/// What expressions can be worked out in.
pub(crate) trait Arithmetic:
    Copy + From<Interval> + Add<Output = Self> + Sub<Output = Self> + Mul<Output = Self>
{
    fn reciprocal(self) -> Self;
    fn is_zero(self) -> bool;
}

impl Arithmetic for Interval {
    fn reciprocal(self) -> Interval {
        if self.contains(Interval::ZERO) { Interval::ALL } else { Interval::outward(1.0 / self.high, 1.0 / self.low) }
    }

    fn is_zero(self) -> bool {
        self.low == 0.0 && self.high == 0.0
    }
}

impl Neg for Interval {
    type Output = Interval;

    fn neg(self) -> Interval {
        Interval { low: -self.high, high: -self.low }
    }
}

impl Add for Interval {
    type Output = Interval;

    fn add(self, other: Interval) -> Interval {
        match () {
            _ if self.is_zero() => other,
            _ if other.is_zero() => self,
            _ => Interval::outward(self.low + other.low, self.high + other.high),
        }
    }
}

impl Sub for Interval {
    type Output = Interval;

    fn sub(self, other: Interval) -> Interval {
        self + -other
    }
}

impl Mul for Interval {
    type Output = Interval;

    fn mul(self, other: Interval) -> Interval {
        if self.is_zero() || other.is_zero() {
            return Interval::ZERO;
        }
        // Infinity is no member, so zero times it is zero.
        let times = |x: f64, y: f64| if x == 0.0 || y == 0.0 { 0.0 } else { x * y };
        let (a, b) = (times(self.low, other.low), times(self.low, other.high));
        let (c, d) = (times(self.high, other.low), times(self.high, other.high));
        let product = Interval::outward(a.min(b).min(c.min(d)), a.max(b).max(c.max(d)));
        // The sign is kept, or else an unbounded factor would make the product unbounded on both sides.
        match (self.low >= 0.0, self.high <= 0.0, other.low >= 0.0, other.high <= 0.0) {
            (true, _, true, _) | (_, true, _, true) => Interval { low: product.low.max(0.0), ..product },
            (true, _, _, true) | (_, true, true, _) => Interval { high: product.high.min(0.0), ..product },
            _ => product,
        }
    }
}

/// A box: an interval for each variable.
pub(super) type Block = Vec<Interval>;

pub(super) fn meet(a: &[Interval], b: &[Interval]) -> Option<Block> {
    a.iter().zip(b).map(|(a, b)| a.meet(*b)).collect()
}

pub(super) fn meets(a: &[Interval], b: &[Interval]) -> bool {
    a.iter().zip(b).all(|(a, b)| a.meet(*b).is_some())
}

/// Grows a box, which may be empty so far, to hold another.
pub(super) fn cover(hull: &mut Option<Block>, block: &[Interval]) {
    hull.get_or_insert_with(|| block.to_vec()).iter_mut().zip(block).for_each(|(a, b)| *a = a.hull(*b));
}

/// The lower and the upper half of a box, cut across one axis.
pub(super) fn halves(block: &[Interval], axis: usize) -> [Block; 2] {
    let (mut lower, mut upper, middle) = (block.to_vec(), block.to_vec(), block[axis].centre());
    (lower[axis].high, upper[axis].low) = (middle, middle);
    [lower, upper]
}

//! Quantities that remember how they depend on the parameters.
//!
//! In plain intervals each use of a parameter varies by itself, so the error of a long calculation is a large
//! multiple of the parameter's width. A first-order Taylor model keeps the linear part of that dependence apart,
//! and its error shrinks with the square of the width (Berz and Makino).

use std::ops::{Add, Mul, Neg, Sub};

use super::interval::{Arithmetic, Interval};

/// Further parameters are plain intervals.
pub(super) const MAX_TRACKED: usize = 3;

/// For any place of each tracked parameter in its range, from -1 to 1, the quantity lies in `base` plus the
/// `slopes` times those places. It also lies in `range`, which is never wider than plain intervals would give.
#[derive(Clone, Copy)]
pub(super) struct Form {
    base: Interval,
    slopes: [Interval; MAX_TRACKED],
    pub(super) range: Interval,
}

impl From<Interval> for Form {
    fn from(range: Interval) -> Form {
        Form { base: range, slopes: [Interval::ZERO; MAX_TRACKED], range }
    }
}

impl Form {
    /// The tracked parameter of this number, whose range must be finite.
    pub(super) fn tracked(number: usize, range: Interval) -> Form {
        let base = Interval::point(range.centre());
        let mut slopes = [Interval::ZERO; MAX_TRACKED];
        slopes[number] = Interval::point((range - base).magnitude());
        Form { base, slopes, range }
    }

    /// The values of the linear part.
    fn swing(self) -> Interval {
        let reach = |slope: &Interval| Interval { low: -slope.magnitude(), high: slope.magnitude() };
        self.slopes.iter().map(reach).fold(Interval::ZERO, Add::add)
    }

    /// Each of the two enclosures narrows the other. A linear part that no longer helps is dropped.
    fn new(base: Interval, slopes: [Interval; MAX_TRACKED], range: Interval) -> Form {
        let form = Form { base, slopes, range };
        let range = range.meet(base + form.swing()).unwrap_or(range);
        if base.width() < range.width() { Form { range, ..form } } else { range.into() }
    }

    fn is_plain(self) -> bool {
        self.slopes.iter().all(|slope| slope.is_zero())
    }
}

impl Arithmetic for Form {
    /// For any `c`, `1 / x` is `1 / c - (x - c) / (c x)`.
    fn reciprocal(self) -> Form {
        let centre = Interval::point(self.range.centre());
        let gradient = -(centre * self.range).reciprocal();
        let base = centre.reciprocal() + (self.base - centre) * gradient;
        Form::new(base, self.slopes.map(|slope| slope * gradient), self.range.reciprocal())
    }

    fn is_zero(self) -> bool {
        self.range.is_zero()
    }
}

impl Neg for Form {
    type Output = Form;

    fn neg(self) -> Form {
        Form { base: -self.base, slopes: self.slopes.map(Neg::neg), range: -self.range }
    }
}

impl Add for Form {
    type Output = Form;

    fn add(self, other: Form) -> Form {
        match () {
            () if self.is_zero() => other,
            () if other.is_zero() => self,
            () if self.is_plain() && other.is_plain() => (self.range + other.range).into(),
            () => {
                let slopes = std::array::from_fn(|at| self.slopes[at] + other.slopes[at]);
                Form::new(self.base + other.base, slopes, self.range + other.range)
            }
        }
    }
}

impl Sub for Form {
    type Output = Form;

    fn sub(self, other: Form) -> Form {
        self + -other
    }
}

impl Mul for Form {
    type Output = Form;

    fn mul(self, other: Form) -> Form {
        let range = self.range * other.range;
        if range.is_zero() || self.is_plain() && other.is_plain() {
            return range.into();
        }
        let slopes = std::array::from_fn(|at| self.base * other.slopes[at] + other.base * self.slopes[at]);
        Form::new(self.base * other.base + self.swing() * other.swing(), slopes, range)
    }
}

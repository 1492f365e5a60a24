//! Zones, as difference bound matrices. Clock 0 is the constant zero.
//!
//! Every operation takes and leaves a matrix that is not empty and whose bounds are all tight.

use crate::model::timed::network::{Constraint, NO_BOUND};

/// Twice a constant, plus one if the bound is not strict. So a tighter bound is a smaller number.
type Bound = i64;

const UNBOUNDED: Bound = i64::MAX;
const AT_MOST_ZERO: Bound = 1;

fn bound(constant: i64, is_strict: bool) -> Bound {
    constant << 1 | i64::from(!is_strict)
}

#[inline]
fn add(a: Bound, b: Bound) -> Bound {
    if a == UNBOUNDED || b == UNBOUNDED { UNBOUNDED } else { a.saturating_add(b) - ((a | b) & 1) }
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Zone {
    size: usize,
    /// Entry (i, j) bounds clock i minus clock j.
    bounds: Box<[Bound]>,
}

/// A bound on clock `left` minus clock `right`.
#[derive(Clone, Copy)]
pub(crate) struct Difference {
    pub(crate) left: usize,
    pub(crate) right: usize,
    pub(crate) constant: i64,
    pub(crate) is_strict: bool,
}

/// A zone at rest. It has the bounds among the *active* clocks alone, which those that use it must know, and
/// half as many bits for each if they fit. The other clocks may have any value.
#[derive(Clone, PartialEq, Eq)]
pub(crate) enum Packed {
    Narrow(Box<[i32]>),
    Wide(Box<[Bound]>),
}

impl Packed {
    pub(crate) fn bytes(&self) -> usize {
        match self {
            Packed::Narrow(bounds) => size_of_val(&**bounds),
            Packed::Wide(bounds) => size_of_val(&**bounds),
        }
    }

    fn bounds(&self) -> impl Iterator<Item = Bound> {
        let (narrow, wide): (&[i32], &[Bound]) = match self {
            Packed::Narrow(bounds) => (bounds, &[]),
            Packed::Wide(bounds) => (&[], bounds),
        };
        narrow.iter().map(|&bound| if bound == i32::MAX { UNBOUNDED } else { bound.into() }).chain(wide.iter().copied())
    }

    /// Both must have the same active clocks.
    pub(crate) fn includes(&self, other: &Packed) -> bool {
        match (self, other) {
            (Packed::Narrow(own), Packed::Narrow(other)) => own.iter().zip(other).all(|(own, other)| own >= other),
            _ => self.bounds().zip(other.bounds()).all(|(own, other)| own >= other),
        }
    }

    /// `active` starts with clock 0.
    pub(crate) fn unpack(&self, active: &[usize], clocks: usize) -> Zone {
        let (mut zone, mut bounds) = (Zone::anything(clocks), self.bounds());
        for &i in active {
            // An inactive clock may be zero, so it is no help against the bound on this one.
            let from_zero = bounds.next().unwrap_or(UNBOUNDED);
            (0..zone.size).for_each(|j| zone.set(i, j, from_zero));
            active[1..].iter().zip(&mut bounds).for_each(|(&j, bound)| zone.set(i, j, bound));
        }
        zone
    }
}

impl Zone {
    pub(crate) fn anything(clocks: usize) -> Zone {
        let size = clocks + 1;
        let bound = |at: usize| if at < size || at.is_multiple_of(size + 1) { AT_MOST_ZERO } else { UNBOUNDED };
        Zone { size, bounds: (0..size * size).map(bound).collect() }
    }

    /// Forgets the clocks that are not active. Those start with clock 0.
    pub(crate) fn pack(&self, active: &[usize]) -> Packed {
        let bounds = || active.iter().flat_map(|&i| active.iter().map(move |&j| self.get(i, j)));
        let narrow = |bound: Bound| match bound {
            UNBOUNDED => Some(i32::MAX),
            _ => i32::try_from(bound).ok().filter(|&bound| bound < i32::MAX),
        };
        let mut packed = Vec::with_capacity(active.len().pow(2));
        match bounds().try_for_each(|bound| narrow(bound).map(|bound| packed.push(bound))) {
            Some(()) => Packed::Narrow(packed.into()),
            None => Packed::Wide(bounds().collect()),
        }
    }

    /// Enough of its bounds to imply the rest.
    pub(crate) fn differences(&self) -> impl Iterator<Item = Difference> {
        let is_implied = |i: usize, j: usize| match (i, j) {
            _ if i == j || self.get(i, j) == UNBOUNDED => true,
            (0, _) => self.get(i, j) == AT_MOST_ZERO,
            _ => j > 0 && add(self.get(i, 0), self.get(0, j)) == self.get(i, j),
        };
        let entries = (0..self.size).flat_map(|i| (0..self.size).map(move |j| (i, j)));
        entries.filter(move |&(i, j)| !is_implied(i, j)).map(|(left, right)| {
            let bound = self.get(left, right);
            Difference { left, right, constant: bound >> 1, is_strict: bound & 1 == 0 }
        })
    }

    /// None if that leaves nothing.
    pub(crate) fn restrict(&mut self, difference: Difference) -> Option<()> {
        self.tighten(difference.left, difference.right, bound(difference.constant, difference.is_strict))
    }

    /// All clocks are zero.
    pub(crate) fn origin(clocks: usize) -> Zone {
        Zone { size: clocks + 1, bounds: vec![AT_MOST_ZERO; (clocks + 1).pow(2)].into() }
    }

    pub(crate) fn bytes(&self) -> usize {
        size_of_val(&*self.bounds)
    }

    fn get(&self, i: usize, j: usize) -> Bound {
        self.bounds[i * self.size + j]
    }

    fn set(&mut self, i: usize, j: usize, bound: Bound) {
        self.bounds[i * self.size + j] = bound;
    }

    pub(crate) fn includes(&self, other: &Zone) -> bool {
        self.bounds.iter().zip(&other.bounds).all(|(own, other)| own >= other)
    }

    /// The supremum of a clock and whether it is attained; none if there is none.
    pub(crate) fn supremum(&self, clock: usize) -> Option<(i64, bool)> {
        Some(self.get(clock, 0)).filter(|&bound| bound != UNBOUNDED).map(|bound| (bound >> 1, bound & 1 == 1))
    }

    /// Intersects with a bound on clock i minus clock j. If that leaves nothing, it gives none and the
    /// zone is unchanged.
    fn tighten(&mut self, i: usize, j: usize, bound: Bound) -> Option<()> {
        if add(self.get(j, i), bound) < AT_MOST_ZERO {
            return None;
        }
        if bound < self.get(i, j) {
            for from in 0..self.size {
                let via = add(self.get(from, i), bound);
                if via < self.get(from, j) {
                    (0..self.size).for_each(|to| self.set(from, to, self.get(from, to).min(add(via, self.get(j, to)))));
                }
            }
        }
        Some(())
    }

    /// Intersects with constraints whose clock 0 is `first` here. None if that leaves nothing.
    pub(crate) fn constrain(&mut self, constraints: &[Constraint], first: usize) -> Option<()> {
        constraints.iter().try_for_each(|&Constraint { clock, is_upper, is_strict, bound: constant }| match is_upper {
            true => self.tighten(first + clock, 0, bound(constant, is_strict)),
            false => self.tighten(0, first + clock, bound(-constant, is_strict)),
        })
    }

    pub(crate) fn reset(&mut self, clock: usize, value: i64) {
        for other in (0..self.size).filter(|&other| other != clock) {
            self.set(clock, other, add(bound(value, false), self.get(0, other)));
            self.set(other, clock, add(self.get(other, 0), bound(-value, false)));
        }
    }

    /// The values from which setting the clock to `value` leads here; none if there are none.
    pub(crate) fn undo_reset(&mut self, clock: usize, value: i64) -> Option<()> {
        self.tighten(clock, 0, bound(value, false))?;
        self.tighten(0, clock, bound(-value, false))?;
        for other in (0..self.size).filter(|&other| other != clock) {
            self.set(clock, other, UNBOUNDED);
            self.set(other, clock, self.get(other, 0));
        }
        Some(())
    }

    /// Adds all that waiting leads to.
    pub(crate) fn wait(&mut self) {
        (1..self.size).for_each(|clock| self.set(clock, 0, UNBOUNDED));
    }

    /// Adds all that leads here by waiting.
    pub(crate) fn rewind(&mut self) {
        for clock in 1..self.size {
            self.set(0, clock, (1..self.size).map(|other| self.get(other, clock)).fold(AT_MOST_ZERO, Bound::min));
        }
    }

    /// Extra+ LU (Behrmann, Bouyer, Larsen and Pelánek). `limits` has each clock's largest lower and
    /// upper bound, from clock 1 on. Whatever an added valuation can do, an original one can too, and
    /// only finitely many zones result.
    pub(crate) fn extrapolate(&mut self, limits: &[[i64; 2]]) {
        let limit = |clock: usize, kind: usize| if clock == 0 { 0 } else { limits[clock - 1][kind] };
        let mut has_changed = false;
        // Row 0 goes last, since the others read it.
        for i in (0..self.size).rev() {
            let is_past_lower = i > 0 && -(self.get(0, i) >> 1) > limit(i, 0);
            for j in (0..self.size).filter(|&j| j != i) {
                let is_past_upper = j > 0 && -(self.get(0, j) >> 1) > limit(j, 1);
                let new = match i {
                    0 if is_past_upper && limit(j, 1) == NO_BOUND => AT_MOST_ZERO,
                    0 if is_past_upper => bound(-limit(j, 1), true),
                    1.. if is_past_lower || is_past_upper || self.get(i, j) >> 1 > limit(i, 0) => UNBOUNDED,
                    _ => continue,
                };
                has_changed |= new != self.get(i, j);
                self.set(i, j, new);
            }
        }
        for via in (0..self.size).filter(|_| has_changed) {
            for from in 0..self.size {
                let first = self.get(from, via);
                if first != UNBOUNDED && from != via {
                    (0..self.size)
                        .for_each(|to| self.set(from, to, self.get(from, to).min(add(first, self.get(via, to)))));
                }
            }
        }
    }

    /// Disjoint zones that together are this one without `other`.
    pub(crate) fn without(mut self, other: &Zone) -> Vec<Zone> {
        if other.includes(&self) {
            return Vec::new();
        }
        let (whole, mut pieces) = (self.clone(), Vec::new());
        for (i, j) in (0..other.size).flat_map(|i| (0..other.size).map(move |j| (i, j))) {
            if other.get(i, j) < self.get(i, j) {
                let mut outside = self.clone();
                pieces.extend(outside.tighten(j, i, 1 - other.get(i, j)).map(|()| outside));
                if self.tighten(i, j, other.get(i, j)).is_none() {
                    return vec![whole];
                }
            }
        }
        pieces
    }
}

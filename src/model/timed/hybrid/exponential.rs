//! Enclosures of the solution of `y' = A y + b` after times that are powers of two.
//!
//! Any other time is a product of few of these, so the wrapping effect grows with the logarithm of the
//! time. The initial box is applied last, and is not wrapped at all.

use std::rc::Rc;

use rustc_hash::FxHashMap;

use super::form::Form;
use super::interval::{Arithmetic, Block, Interval};

/// The map from `y` to `A y + b`, as the rows of `A`, each followed by its entry of `b`.
#[derive(Clone)]
pub(super) struct Affine {
    size: usize,
    entries: Vec<Form>,
}

impl Affine {
    pub(super) fn new(size: usize, entry: impl Fn(usize, usize) -> Form) -> Affine {
        Affine { size, entries: (0..size * (size + 1)).map(|at| entry(at / (size + 1), at % (size + 1))).collect() }
    }

    pub(super) fn identity(size: usize) -> Affine {
        Affine::new(size, |row, column| Form::from(if row == column { Interval::ONE } else { Interval::ZERO }))
    }

    fn at(&self, row: usize, column: usize) -> Form {
        self.entries[row * (self.size + 1) + column]
    }

    /// An entry of `A` times the other's `A` and `b`.
    fn product(&self, other: &Affine, row: usize, column: usize) -> Form {
        (0..self.size).fold(Interval::ZERO.into(), |sum, k| sum + self.at(row, k) * other.at(k, column))
    }

    pub(super) fn after(&self, other: &Affine) -> Affine {
        let offset = |row, column| if column == self.size { self.at(row, column) } else { Interval::ZERO.into() };
        Affine::new(self.size, |row, column| self.product(other, row, column) + offset(row, column))
    }

    pub(super) fn apply(&self, block: &[Interval]) -> Block {
        let row = |row| (0..self.size).fold(self.at(row, self.size), |sum, k| sum + self.at(row, k) * block[k].into());
        (0..self.size).map(|at| row(at).range).collect()
    }
}

pub(super) struct Step {
    /// From a state to the state one step later.
    pub(super) end: Affine,
    /// From a state to all the states during the step.
    pub(super) sweep: Affine,
}

pub(super) struct Exponential {
    rates: Affine,
    /// No less than any sum of the magnitudes in a row of `A`.
    norm: f64,
    steps: FxHashMap<i32, Rc<Step>>,
}

/// Two to the power of the level, exactly.
pub(super) fn length(level: i32) -> f64 {
    f64::from_bits(((1023 + level) as u64) << 52)
}

impl Exponential {
    /// The entries of `A` must be finite.
    pub(super) fn new(rates: Affine) -> Exponential {
        let magnitude = |row, column| Interval::point(rates.at(row, column).range.magnitude());
        let sum = |row| (0..rates.size).fold(Interval::ZERO, |sum, column| sum + magnitude(row, column)).high;
        let norm = (0..rates.size).map(sum).fold(0.0, f64::max);
        Exponential { rates, norm, steps: FxHashMap::default() }
    }

    /// Whether a step is short beside the time constants.
    pub(super) fn is_short(&self, level: i32) -> bool {
        self.norm * length(level) <= 0.25
    }

    pub(super) fn step(&mut self, level: i32) -> Rc<Step> {
        if let Some(step) = self.steps.get(&level) {
            return step.clone();
        }
        let step = Rc::new(if self.is_short(level) {
            self.taylor(length(level))
        } else {
            let half = self.step(level - 1);
            let late = half.end.after(&half.sweep);
            let sweep = Affine::new(late.size, |row, column| {
                late.at(row, column).range.hull(half.sweep.at(row, column).range).into()
            });
            Step { end: half.end.after(&half.end), sweep }
        });
        self.steps.insert(level, step.clone());
        step
    }

    fn taylor(&self, time: f64) -> Step {
        let size = self.rates.size;
        let mut step = Step { end: Affine::identity(size), sweep: Affine::identity(size) };
        let mut add = |term: &Affine| {
            for (at, &entry) in term.entries.iter().enumerate() {
                step.end.entries[at] = step.end.entries[at] + entry;
                step.sweep.entries[at] = step.sweep.entries[at] + entry.range.hull(Interval::ZERO).into();
            }
        };
        let mut term = Affine::new(size, |row, column| self.rates.at(row, column) * Interval::point(time).into());
        let mut is_related = vec![false; term.entries.len()];
        let (mut order, mut decay) = (1, 1.0);
        loop {
            add(&term);
            is_related.iter_mut().zip(&term.entries).for_each(|(is, entry)| *is |= !entry.is_zero());
            // An entry that is zero in so many terms is zero in all.
            if order > size && decay < 1e-13 {
                break;
            }
            order += 1;
            let factor = Interval::point(time) * Interval::point(order as f64).reciprocal();
            term = Affine::new(size, |row, column| self.rates.product(&term, row, column) * factor.into());
            decay *= self.norm * factor.high;
        }
        // The step is short, so the largest entry of a column shrinks at least eightfold from each term
        // to the next. All later terms together are thus less than the last one.
        add(&Affine::new(size, |row, column| {
            let bound = (0..size).map(|row| term.at(row, column).range.magnitude()).fold(0.0, f64::max);
            let rest = Interval { low: -bound, high: bound };
            Form::from(if is_related[row * (size + 1) + column] { rest } else { Interval::ZERO })
        }));
        step
    }
}

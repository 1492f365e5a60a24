//! Counts steps in unary.
//!
//! A step counts once however many progress events share it, and the step with the first fault does
//! not count, because the events inside a step have no order yet. So the count never exceeds the
//! depth, and equals it when the events are spread over steps of their own.

use crate::cnf::{Cnf, Lit};
use crate::unrolling::Unrolling;

/// The progress made after the fault, up to a limit.
#[derive(Debug)]
pub struct Counter {
    limit: usize,
    /// Entry k implies that the count has passed k.
    above: Vec<Lit>,
}

impl Counter {
    /// A counter at zero.
    pub fn new(limit: usize) -> Counter {
        Counter { limit, above: Vec::new() }
    }

    /// Counts the last step of the runs.
    pub fn count(&mut self, runs: &Unrolling, cnf: &mut Cnf) {
        let time = runs.horizon() - 1;
        let before = std::mem::take(&mut self.above);
        for k in 0..self.limit.min(before.len() + 1) {
            let already = before.get(k).copied().unwrap_or(Lit::FALSE);
            let one_short = if k == 0 { runs.failed(time) } else { before[k - 1] };
            let now = cnf.fresh();
            cnf.add([!now, already, one_short]);
            cnf.add([!now, already, runs.progress(time)]);
            self.above.push(now);
        }
    }

    /// Implies that the fault has happened and the count has reached the limit.
    pub fn full(&self, runs: &Unrolling) -> Lit {
        match self.limit.checked_sub(1) {
            None => runs.failed(runs.horizon()),
            Some(k) => self.above.get(k).copied().unwrap_or(Lit::FALSE),
        }
    }
}

/// A count that is part of the state, for induction over the single step of an [`Unrolling`].
///
/// Bit k says that the fault has happened and that k counted steps have followed it.
#[derive(Debug)]
pub struct DepthBits {
    counted: Lit,
    initial: Lit,
    bits: Vec<[Lit; 2]>,
}

impl DepthBits {
    /// A step counts if it fires one of `cases`. The count starts at zero wherever `initial` holds.
    pub fn new(runs: &Unrolling, cases: impl Iterator<Item = usize>, initial: Lit, cnf: &mut Cnf) -> DepthBits {
        let cases: Vec<Lit> = cases.map(|case| runs.case(0, case)).collect();
        DepthBits { counted: cnf.any(&cases), initial, bits: vec![[runs.failed(0), runs.failed(1)]] }
    }

    /// Adds the bits up to number `depth`. Whatever was known of the lower ones stays true.
    pub fn raise(&mut self, depth: usize, cnf: &mut Cnf) {
        while self.bits.len() <= depth {
            let ([below, _], [now, next]) = (self.bits[self.bits.len() - 1], [cnf.fresh(), cnf.fresh()]);
            cnf.add([!now, below]);
            cnf.add([!self.initial, !now]);
            cnf.add([!now, next]);
            cnf.add([!below, !self.counted, next]);
            cnf.add([!next, below]);
            cnf.add([!next, now, self.counted]);
            self.bits.push([now, next]);
        }
    }

    /// Says that the count is at least `depth`, before the step (time 0) or after it (time 1).
    pub fn at_least(&self, time: usize, depth: usize) -> Lit {
        self.bits[depth][time]
    }
}

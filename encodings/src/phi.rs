//! Phi(n) and Phi(m, n): a pair of runs that look alike, with a fault in the first, ending in a loop.
//!
//! The state at the loop-back point is copied into one extra block of variables, which the last
//! state must equal. That keeps the formula linear, and lets one solver go on to longer horizons.
//! Unlike in the paper, the loop must hold a progress event of the faulty copy: a loop in which only
//! the healthy copy moves is no witness. It must also serve each duty, in any one of its steps.

use crate::cnf::{Cnf, Lit};
use crate::unrolling::Unrolling;

/// The loop of an [`Unrolling`] that starts in an initial state.
#[derive(Debug)]
pub struct Phi {
    anchor: Lit,
    in_loop: Vec<Lit>,
    /// Implies a progress event in the loop so far.
    progressed: Lit,
    /// For each duty, implies that the loop so far serves it. Empty before the first step.
    served: Vec<Lit>,
}

impl Phi {
    /// Prepares a loop for runs that have no step yet.
    pub fn new(runs: &Unrolling, cnf: &mut Cnf) -> Phi {
        Phi { anchor: cnf.block(runs.bits()), in_loop: Vec::new(), progressed: Lit::FALSE, served: Vec::new() }
    }

    /// Appends a step to the runs.
    pub fn extend(&mut self, runs: &mut Unrolling, cnf: &mut Cnf) {
        let time = runs.horizon();
        runs.extend(cnf);
        let before = self.in_loop.last().copied().unwrap_or(Lit::FALSE);
        let (inside, starts, progressed) = (cnf.fresh(), cnf.fresh(), cnf.fresh());
        cnf.add([!before, inside]);
        cnf.add([!inside, before, starts]);
        runs.equal_if(starts, time, self.anchor, cnf);
        cnf.add([!inside, runs.failed(time)]);
        cnf.add([!progressed, inside]);
        cnf.add([!progressed, self.progressed, runs.progress(time)]);
        let earlier = std::mem::take(&mut self.served);
        for (duty, [fires, is_excused]) in runs.duties(time).enumerate() {
            let served = cnf.fresh();
            cnf.add([!served, inside]);
            cnf.add([!served, earlier.get(duty).copied().unwrap_or(Lit::FALSE), fires, is_excused]);
            self.served.push(served);
        }
        self.in_loop.push(inside);
        self.progressed = progressed;
    }

    /// Says that step `time` is part of the loop.
    pub fn in_loop(&self, time: usize) -> Lit {
        self.in_loop[time]
    }

    /// Turns Phi(n) into Phi(m, n), where the loop returns to state m. Needs m < n.
    pub fn fix_loop_back(&self, m: usize, cnf: &mut Cnf) {
        cnf.add([self.in_loop[m]]);
        if m > 0 {
            cnf.add([!self.in_loop[m - 1]]);
        }
    }

    /// A literal under which the formula is Phi(n), for the present horizon n.
    pub fn close(&self, runs: &Unrolling, cnf: &mut Cnf) -> Lit {
        let closed = cnf.fresh();
        runs.equal_if(closed, runs.horizon(), self.anchor, cnf);
        cnf.add([!closed, self.progressed]);
        self.served.iter().for_each(|&served| cnf.add([!closed, served]));
        closed
    }
}

//! Psi(n): from any pair allowed by an invariant, a first fault, then n steps that look alike.
//!
//! If the class is not diagnosable, some pair of runs goes on forever after its first fault, so
//! Psi(n) is satisfiable for every n. Each step must hold some move, but not a progress event: the
//! healthy copy may need silent steps to catch up.

use std::sync::Arc;

use crate::cnf::{Cnf, Lit};
use crate::step::Step;
use crate::system::System;
use crate::unrolling::Unrolling;

/// The formula, less the invariant, which the caller adds to the states of [`Psi::runs`].
#[derive(Debug)]
pub struct Psi {
    runs: Unrolling,
}

impl Psi {
    /// Psi(0): the step with the fault alone.
    pub fn new(system: &System, step: Arc<Step>, cnf: &mut Cnf) -> Psi {
        let mut runs = Unrolling::anywhere(system, step, cnf);
        runs.extend(cnf);
        cnf.add([!runs.failed(0)]);
        cnf.add([runs.failed(1)]);
        Psi { runs }
    }

    /// Turns Psi(n) into Psi(n + 1). The new step must hold a move wherever `required` holds.
    pub fn extend(&mut self, required: Lit, cnf: &mut Cnf) {
        let time = self.runs.horizon();
        self.runs.extend(cnf);
        cnf.add(self.runs.moves(time).chain([!required]));
    }

    /// The n of Psi(n).
    pub fn steps(&self) -> usize {
        self.runs.horizon() - 1
    }

    /// The states and steps; step 0 has the fault.
    pub fn runs(&self) -> &Unrolling {
        &self.runs
    }
}

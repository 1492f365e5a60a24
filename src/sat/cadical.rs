//! The built-in solver.

use cadical_sys::{CaDiCal, Status, Terminator};
use twinplant_encodings::{Cnf, Lit};

use crate::base::pause::{Pause, give_way};

/// How many literals are loaded between looks at the clock.
const LOAD_BATCH: usize = 1 << 14;

/// The kind of work that a solver is set up for.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Tuning {
    /// A few hard questions about a long formula.
    Horizons,
    /// A great many easy questions about one step.
    Queries,
    /// A very long formula that is easy if its variables are decided in the order of their numbers.
    Forward,
}

struct Handle(CaDiCal);

// SAFETY: the binding is not `Send` only because it holds raw pointers. They point to a C++ object
// and a terminator that this value alone owns. CaDiCaL keeps no thread-local state, the terminator
// is a `Pause`, which is `Send`, and without `Sync` only one thread uses the solver at a time.
#[allow(unsafe_code)]
unsafe impl Send for Handle {}

impl Terminator for Pause {
    fn terminated(&mut self) -> bool {
        self.is_due()
    }
}

pub(crate) struct Cadical {
    handle: Handle,
    pause: Pause,
}

impl Cadical {
    pub(crate) fn new(tuning: Tuning, pause: &Pause) -> Cadical {
        let mut solver = CaDiCal::new();
        let options: &[(&str, i32)] = match tuning {
            // In most steps most events do not happen.
            Tuning::Horizons => &[("phase", 0), ("lucky", 0)],
            // Simplifying would be undone by the next question's assumptions.
            Tuning::Queries => &[("phase", 0), ("lucky", 0), ("inprocessing", 0), ("walk", 0), ("ilb", 1)],
            Tuning::Forward => &[("phase", 0), ("lucky", 0), ("inprocessing", 0), ("walk", 0), ("reverse", 1)],
        };
        for &(name, value) in options {
            let is_known = solver.set(name, value);
            debug_assert!(is_known, "CaDiCaL has no option {name}");
        }
        solver.connect_terminator(pause.clone());
        Cadical { handle: Handle(solver), pause: pause.clone() }
    }

    /// Takes over the formula's new clauses.
    pub(crate) async fn load(&mut self, cnf: &mut Cnf) {
        self.load_clauses(cnf.variables(), &cnf.take()).await;
    }

    /// Adds clauses that each end in a zero.
    pub(crate) async fn load_clauses(&mut self, variables: usize, clauses: &[i32]) {
        if self.handle.0.vars() < variables as i32 {
            self.handle.0.resize(variables as i32);
        }
        for batch in clauses.chunks(LOAD_BATCH) {
            batch.iter().for_each(|&literal| self.handle.0.add(literal));
            self.pause.breathe().await;
        }
    }

    pub(crate) fn add(&mut self, clause: impl IntoIterator<Item = Lit>) {
        clause.into_iter().for_each(|lit| self.handle.0.add(lit.dimacs()));
        self.handle.0.add(0);
    }

    /// Works until there is an answer or the slice ends. `extra` is a clause for this call alone.
    pub(crate) fn attempt(&mut self, assumptions: &[Lit], extra: &[Lit]) -> Option<bool> {
        assumptions.iter().for_each(|lit| self.handle.0.assume(lit.dimacs()));
        if !extra.is_empty() {
            extra.iter().for_each(|lit| self.handle.0.constrain(lit.dimacs()));
            self.handle.0.constrain(0);
        }
        match self.handle.0.solve() {
            Status::SATISFIABLE => Some(true),
            Status::UNSATISFIABLE => Some(false),
            Status::UNKNOWN => None,
        }
    }

    pub(crate) async fn solve(&mut self, assumptions: &[Lit]) -> bool {
        self.solve_with(assumptions, &[]).await
    }

    /// Whether the formula has a solution in which none of the literals holds.
    pub(crate) async fn can_break(&mut self, clause: impl Iterator<Item = Lit>) -> bool {
        self.solve(&Vec::from_iter(clause.map(|lit| !lit))).await
    }

    pub(crate) async fn solve_with(&mut self, assumptions: &[Lit], extra: &[Lit]) -> bool {
        self.pause.breathe().await;
        loop {
            match self.attempt(assumptions, extra) {
                Some(is_satisfiable) => return is_satisfiable,
                None => give_way().await,
            }
        }
    }

    /// The literal's value, just after a satisfiable answer.
    pub(crate) fn holds(&mut self, lit: Lit) -> bool {
        (self.handle.0.val(lit.dimacs().abs()) > 0) == (lit.dimacs() > 0)
    }

    /// Whether the assumption was needed, just after an unsatisfiable answer.
    pub(crate) fn needed(&mut self, assumption: Lit) -> bool {
        self.handle.0.failed(assumption.dimacs())
    }
}

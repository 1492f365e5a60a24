//! Witnesses, proofs and certificates, with the checks that they must pass. No engine is used here.

pub(crate) mod certificate;
mod induction;
pub(crate) mod outcome;
mod proof;
mod replay;
mod table;
pub(crate) mod timed;
mod witness;

pub(crate) use induction::{Atom, Bound, Clause, Induction, Literal, Pruning};
pub(crate) use proof::{Argument, Proof};
pub(crate) use replay::{Ending, Shown, replay, replay_run, starved_among};
pub(crate) use table::Table;
pub use witness::{Assignments, Run, Step, Witness};

/// Why some evidence does not hold.
pub(crate) type Flaw = String;

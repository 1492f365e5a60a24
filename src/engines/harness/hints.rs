//! What invariants and loop pruning have shown about a view, for the other engines to build on.

use bitvec::prelude::*;
use twinplant_encodings::{BitLit, Cnf, Unrolling};

use crate::evidence::{Clause, Literal, Pruning};
use crate::twin::CaseId;
use crate::twin::lowering::Lowered;

/// Past this many, invariants slow a solver more than they guide it.
const MAX_USEFUL_CLAUSES: usize = 20_000;

pub(crate) type BitClause = smallvec::SmallVec<[BitLit; 4]>;

#[derive(Debug)]
pub(crate) struct Hints {
    /// An inductive invariant, simplest clauses first.
    pub(crate) invariant: Vec<BitClause>,
    pub(crate) pruning: Pruning,
    /// The cases that may fire in a loop after the fault.
    pub(crate) recurrent: BitVec,
    /// Those of them that are progress.
    pub(crate) progress: Vec<CaseId>,
}

impl Hints {
    pub(crate) fn useful_invariant(&self) -> &[BitClause] {
        &self.invariant[..self.invariant.len().min(MAX_USEFUL_CLAUSES)]
    }
}

/// Makes the clauses hold in state `time`.
pub(crate) fn impose(clauses: &[BitClause], runs: &Unrolling, time: usize, cnf: &mut Cnf) {
    clauses.iter().for_each(|clause| cnf.add(clause.iter().map(|&lit| runs.state(time, lit))));
}

/// The clauses in the terms of a proof.
pub(crate) fn as_proof(clauses: &[BitClause], lowered: &Lowered) -> Vec<Clause> {
    clauses.iter().map(|clause| clause.iter().map(|&lit| Literal::of_bit(lowered, lit)).collect()).collect()
}

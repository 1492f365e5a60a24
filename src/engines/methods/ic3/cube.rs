//! Sets of states, as conjunctions. A lemma is a cube that is known to be unreachable so far.

use twinplant_encodings::{BitLit, System};

use crate::engines::harness::hints::BitClause;
use crate::evidence::{Atom, Clause, Literal};
use crate::model::{Code, Cond};
use crate::twin::Twin;
use crate::twin::lowering::Lowered;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Fact {
    Bit(BitLit),
    /// The count is at least this, which is above zero. A higher count only helps a counterexample,
    /// so no cube needs to bound it from above.
    Depth(usize),
}

/// Its facts are in order.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(in crate::engines) struct Cube(pub(super) Vec<Fact>);

impl Fact {
    fn bit(self) -> Option<BitLit> {
        if let Fact::Bit(lit) = self { Some(lit) } else { None }
    }

    pub(super) fn depth(depth: usize) -> Fact {
        if depth == 0 { Fact::Bit(System::FAILED.is(true)) } else { Fact::Depth(depth) }
    }
}

impl Cube {
    pub(super) fn new(mut facts: Vec<Fact>) -> Cube {
        facts.sort_unstable();
        facts.dedup();
        Cube(facts)
    }

    pub(super) fn keeping(&self, mut keep: impl FnMut(Fact) -> bool) -> Cube {
        Cube(self.0.iter().copied().filter(|&fact| keep(fact)).collect())
    }

    pub(super) fn has(&self, fact: Fact) -> bool {
        self.0.binary_search(&fact).is_ok()
    }

    /// Whether it has all states of `other`.
    pub(super) fn contains(&self, other: &Cube) -> bool {
        let follows = |&fact: &Fact| match fact {
            Fact::Depth(_) => other.0.last().is_some_and(|&deepest| deepest >= fact),
            Fact::Bit(_) => other.has(fact),
        };
        self.0.len() <= other.0.len() && self.0.iter().all(follows)
    }

    /// False only if it has no initial state.
    pub(super) fn may_be_initial(&self, twin: &Twin, lowered: &Lowered) -> bool {
        let owner = |fact: &Fact| fact.bit().map(|lit| lowered.owner(lit.bit()));
        let is_tied = twin.initially != Cond::TRUE;
        // For the initial condition: the variables that have just one initial value in the cube, and those values.
        let (mut is_known, mut state) =
            if is_tied { (vec![false; twin.sizes.len()], vec![0; twin.sizes.len()]) } else { Default::default() };
        for facts in self.0.chunk_by(|a, b| owner(a) == owner(b)) {
            let Some(var) = owner(&facts[0]) else { return false };
            let meets =
                |&&code: &&Code| facts.iter().all(|fact| fact.bit().is_some_and(|lit| lowered.holds_for(lit, code)));
            let mut codes = twin.initial_codes(var).iter().filter(meets);
            let Some(&code) = codes.next() else { return false };
            if is_tied {
                (is_known[var.index()], state[var.index()]) = (codes.next().is_none(), code);
            }
        }
        twin.initially.may_hold(&state, &|var| is_known[var.index()])
    }

    /// Its negation, in the terms of a proof.
    pub(super) fn clause(&self, lowered: &Lowered) -> Clause {
        let negation = |fact: &Fact| match *fact {
            Fact::Bit(lit) => Literal::of_bit(lowered, !lit),
            Fact::Depth(depth) => Literal { atom: Atom::Depth(depth), holds: false },
        };
        self.0.iter().map(negation).collect()
    }

    /// Its negation, if it says nothing of the count.
    pub(in crate::engines) fn without_count(&self) -> Option<BitClause> {
        self.0.iter().map(|fact| fact.bit().map(|lit| !lit)).collect()
    }
}

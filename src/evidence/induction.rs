//! A proof by an inductive invariant, with a bound or a ranking that follows from it.
//!
//! The check has three steps: the invariant holds initially, every step keeps it, and it implies the [`Bound`].
//! A bound on steps is Rintanen and Grastien's Psi, and a bound on depth is k-liveness (Claessen and Sörensson).
//!
//! The clauses speak of variables and values, not of bits, so a proof outlives any change in how
//! variables are coded.

use std::collections::BTreeMap;
use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};
use serde::{Deserialize, Serialize};
use twinplant_encodings::{Bit, BitLit, Cnf, Counter, DepthBits, Lit, Psi, Semantics, Signal, Step, System, Unrolling};

use super::Flaw;
use crate::base::pause::Pause;
use crate::model::VarId;
use crate::sat::{Cadical, Tuning};
use crate::twin::lowering::{Lowered, Test};
use crate::twin::recurrence::Recurrence;
use crate::twin::{CaseId, FAILED, Twin};

/// The limit on what a proof may ask the checker to build.
const MAX_UNROLLED_LITERALS: usize = 1 << 28;
const FIRST_STEPS: usize = 64;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Atom {
    Var(VarId, Test),
    /// The fault has happened, and at least this many counted events have followed.
    Depth(usize),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Literal {
    pub(crate) atom: Atom,
    pub(crate) holds: bool,
}

pub(crate) type Clause = Vec<Literal>;

#[derive(Clone, Debug)]
pub(crate) struct Induction {
    pub(crate) invariant: Vec<Clause>,
    /// If there is one, only the progress events that it leaves are counted.
    pub(crate) pruning: Option<Pruning>,
    pub(crate) bound: Bound,
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Pruning {
    /// The invariant keeps these from firing after the fault.
    pub(crate) never: Vec<CaseId>,
    /// The variables to examine, in order, for cases that cannot recur.
    pub(crate) ranking: Vec<VarId>,
}

/// Certificates store this as it is.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case", deny_unknown_fields)]
pub(crate) enum Bound {
    /// The invariant rules out this depth.
    Depth(usize),
    /// Psi(steps) has no solution inside the invariant, and no shorter path has depth `delay`.
    Steps { steps: usize, delay: usize },
}

impl Literal {
    pub(crate) fn of_bit(lowered: &Lowered, lit: BitLit) -> Literal {
        let atom = match lowered.owner(lit.bit()) {
            FAILED => Atom::Depth(0),
            var => Atom::Var(var, lowered.meaning(lit.bit())),
        };
        Literal { atom, holds: lit.value() }
    }
}

/// A path after the fault that an invariant allows.
enum Path {
    /// It meets a state twice, so there are paths of every length.
    Repeating,
    Simple,
}

/// An invariant as circuits of a freshly lowered twin plant.
struct Checker<'a> {
    proof: &'a Induction,
    system: System,
    step: Arc<Step>,
    positions: FxHashMap<Atom, usize>,
    signals: Vec<Signal>,
    /// For each depth that the proof names, the count that stands for it. No step can tell a wider gap
    /// between two depths from one of two, so the counter is no longer than the proof.
    counts: BTreeMap<usize, usize>,
    deepest: usize,
    bits: Vec<Bit>,
    pause: &'a Pause,
}

impl Induction {
    pub(crate) fn delay_at_most(&self) -> Option<usize> {
        match self.bound {
            Bound::Depth(depth) => (self.pruning.is_none() || depth == 0).then_some(depth),
            Bound::Steps { steps, delay } => Some(delay.min(steps)),
        }
    }

    pub(crate) async fn check(&self, twin: &Twin, pause: &Pause) -> Result<(), Flaw> {
        let checker = Checker::new(self, twin, pause);
        checker.holds_initially().await?;
        checker.is_preserved_and_suffices(twin).await?;
        let Bound::Steps { steps, delay } = self.bound else { return Ok(()) };
        // Short paths come first: they mostly settle it, whatever number the proof names.
        let mut tried = steps.min(FIRST_STEPS);
        loop {
            let literals = tried.saturating_mul(checker.step.size() + delay.min(tried));
            if checker.deepest > 0 || literals > MAX_UNROLLED_LITERALS {
                return Err("its bound on steps is too large to check, or comes with counts".into());
            }
            match checker.path(tried, None).await {
                None => break,
                Some(Path::Simple) if tried < steps => tried = steps.min(4 * tried),
                Some(_) => return Err(format!("its invariant allows {steps} steps after the fault")),
            }
        }
        if delay < tried && checker.path(tried - 1, Some(delay)).await.is_some() {
            return Err(format!("its invariant allows a pair of depth {delay}"));
        }
        Ok(())
    }
}

impl<'a> Checker<'a> {
    fn new(proof: &'a Induction, twin: &Twin, pause: &'a Pause) -> Self {
        let mut lowered = Lowered::new(twin);
        let (mut positions, mut signals) = (FxHashMap::default(), Vec::new());
        let mut counts = BTreeMap::from([(0, 0), (if let Bound::Depth(depth) = proof.bound { depth } else { 0 }, 0)]);
        for literal in proof.invariant.iter().flatten() {
            match literal.atom {
                Atom::Depth(depth) => _ = counts.insert(depth, 0),
                Atom::Var(var, test) => {
                    positions.entry(literal.atom).or_insert_with(|| {
                        signals.push(lowered.signal(var, test));
                        signals.len() - 1
                    });
                }
            }
        }
        let (mut below, mut deepest) = (0, 0);
        for (&depth, count) in &mut counts {
            deepest += (depth - std::mem::replace(&mut below, depth)).min(2);
            *count = deepest;
        }
        let bits = twin.var_ids().flat_map(|var| lowered.bits(var)).collect();
        let step = Arc::new(Step::new(&lowered.system, Semantics::Single));
        Checker { proof, system: lowered.system, step, positions, signals, counts, deepest, bits, pause }
    }

    /// The clauses in state `time`.
    fn clauses(&self, runs: &Unrolling, time: usize, depth: impl Fn(usize) -> Lit, cnf: &mut Cnf) -> Vec<Vec<Lit>> {
        let atoms = runs.signals(time, &self.signals, &self.system, cnf);
        let lit = |literal: &Literal| match literal.atom {
            Atom::Depth(count) => depth(self.counts[&count]).signed(literal.holds),
            atom => atoms[self.positions[&atom]].signed(literal.holds),
        };
        self.proof.invariant.iter().map(|clause| clause.iter().map(lit).collect()).collect()
    }

    /// The number, from 1, of the first clause that the formula does not imply.
    async fn first_broken(solver: &mut Cadical, clauses: &[Vec<Lit>]) -> Option<usize> {
        for (position, clause) in clauses.iter().enumerate() {
            if solver.can_break(clause.iter().copied()).await {
                return Some(position + 1);
            }
        }
        None
    }

    async fn holds_initially(&self) -> Result<(), Flaw> {
        let (mut cnf, mut solver) = (Cnf::default(), Cadical::new(Tuning::Queries, self.pause));
        let runs = Unrolling::initial(&self.system, self.step.clone(), &mut cnf);
        let clauses = self.clauses(&runs, 0, |_| Lit::FALSE, &mut cnf);
        solver.load(&mut cnf).await;
        let broken = Self::first_broken(&mut solver, &clauses).await;
        broken.map_or(Ok(()), |number| Err(format!("clause {number} of its invariant fails in an initial state")))
    }

    async fn is_preserved_and_suffices(&self, twin: &Twin) -> Result<(), Flaw> {
        let pruning = self.proof.pruning.clone().unwrap_or_default();
        let mut recurrence = Recurrence::new(twin, &pruning.never);
        pruning.ranking.iter().for_each(|&var| _ = recurrence.examine(var));

        let (mut cnf, mut solver) = (Cnf::default(), Cadical::new(Tuning::Queries, self.pause));
        // Parallel steps include single ones and are easier to reason about, but they miscount.
        let counted = recurrence.progress_cases();
        let is_counting = self.deepest > 0 && !counted.is_empty();
        let step = if is_counting { self.step.clone() } else { Arc::new(Step::new(&self.system, Semantics::Forall)) };
        let mut runs = Unrolling::anywhere(&self.system, step, &mut cnf);
        runs.extend(&mut cnf);
        let mut depth = DepthBits::new(&runs, counted.into_iter().map(CaseId::index), Lit::FALSE, &mut cnf);
        depth.raise(self.deepest, &mut cnf);
        let [before, after] =
            [0, 1].map(|time| self.clauses(&runs, time, |count| depth.at_least(time, count), &mut cnf));
        before.into_iter().for_each(|clause| cnf.add(clause));
        solver.load(&mut cnf).await;

        if let Some(number) = Self::first_broken(&mut solver, &after).await {
            return Err(format!("a step can break clause {number} of its invariant"));
        }
        for case in &pruning.never {
            if solver.solve(&[runs.failed(0), runs.case(0, case.index())]).await {
                return Err("its invariant allows a case that is said never to fire after the fault".into());
            }
        }
        match self.proof.bound {
            Bound::Depth(count) if solver.solve(&[depth.at_least(0, self.counts[&count])]).await => {
                Err(format!("its invariant allows a pair of depth {count}"))
            }
            _ => Ok(()),
        }
    }

    /// Looks for a first fault inside the invariant that this many steps follow, or up to this many with
    /// the given depth.
    async fn path(&self, steps: usize, depth: Option<usize>) -> Option<Path> {
        let (mut cnf, mut solver) = (Cnf::default(), Cadical::new(Tuning::Horizons, self.pause));
        let mut psi = Psi::new(&self.system, self.step.clone(), &mut cnf);
        let mut counter = Counter::new(depth.unwrap_or(0));
        for time in 0..=steps + 1 {
            if time > 1 {
                psi.extend(Lit::TRUE.signed(depth.is_none()), &mut cnf);
                counter.count(psi.runs(), &mut cnf);
            }
            let invariant = self.clauses(psi.runs(), time, |_| psi.runs().failed(time), &mut cnf);
            invariant.into_iter().for_each(|clause| cnf.add(clause));
            solver.load(&mut cnf).await;
        }
        solver.solve(&[counter.full(psi.runs())]).await.then(|| {
            let state = |time| self.bits.iter().map(|bit| solver.holds(psi.runs().state(time, bit.is(true)))).collect();
            let states: FxHashSet<Vec<bool>> = (1..=steps + 1).map(state).collect();
            if states.len() <= steps { Path::Repeating } else { Path::Simple }
        })
    }
}

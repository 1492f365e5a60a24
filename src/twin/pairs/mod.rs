//! Which two values a twin plant's variables can have at once, before the fault and after it.
//!
//! This is the relaxation that planners call h² (Haslum and Geffner): a step counts as possible once
//! all that it needs is pairwise possible. It finds the two-literal invariants that the solver would,
//! but with a bit for each pair and no solver, so it reaches thousands of variables. The result is a
//! least fixed point, and so does not depend on any order.

mod lemmas;
mod operators;

use std::ops::Range;

use bitvec::prelude::*;
use fixedbitset::FixedBitSet;
use operators::Operator;

use super::{Change, FAILED, Machine};
use crate::base::graph::Relation;
use crate::base::pause::Pause;
use crate::model::{Code, Cond, VarId};

/// A variable with more values may have any at any time. Certificates rely on this never changing,
/// and on the other never being lowered.
const MAX_VALUES: u32 = 256;
const MAX_FACTS: usize = 1 << 14;

pub(crate) struct Pairs {
    facts: Facts,
    /// Before the fault and after it.
    phases: [Phase; 2],
    /// The cases that may fire before the step of the first fault, in it, and after it.
    pub(crate) before: BitVec,
    pub(crate) onset: BitVec,
    pub(crate) after: BitVec,
}

/// A *fact* is a code of a variable. Each variable's are numbered in a row.
struct Facts {
    first: Vec<usize>,
    owners: Vec<VarId>,
}

struct Phase {
    has_failed: bool,
    reached: FixedBitSet,
    /// A fact that is reached goes with itself, and with no other of its variable.
    together: Relation,
    /// For each variable, the latest round in which one of its rows grew.
    grown: Vec<usize>,
    round: usize,
}

impl Facts {
    fn new(machine: &Machine) -> Option<Facts> {
        let mut facts = Facts { first: Vec::new(), owners: Vec::new() };
        for (var, &size) in machine.var_ids().zip(&machine.sizes) {
            facts.first.push(facts.owners.len());
            let count = if var != FAILED && size <= MAX_VALUES { size as usize } else { 0 };
            facts.owners.extend(std::iter::repeat_n(var, count));
            (facts.owners.len() <= MAX_FACTS).then_some(())?;
        }
        facts.first.push(facts.owners.len());
        Some(facts)
    }

    /// Empty for a variable that is not followed.
    fn of(&self, var: VarId) -> Range<usize> {
        self.first[var.index()]..self.first[var.index() + 1]
    }

    fn code(&self, fact: usize) -> Code {
        (fact - self.first[self.owners[fact].index()]) as Code
    }

    fn none(&self) -> FixedBitSet {
        FixedBitSet::with_capacity(self.owners.len())
    }

    /// What may hold after the writes, where only `facts` may hold before.
    fn image(&self, mut facts: FixedBitSet, writes: &[(VarId, Change)]) -> FixedBitSet {
        for &(var, change) in writes {
            let own = self.of(var);
            let targets: smallvec::SmallVec<[usize; 8]> = match change {
                Change::To(code) => [own.start + code as usize].into_iter().collect(),
                Change::Any => own.clone().collect(),
                Change::By(by) => {
                    own.clone().filter(|&f| facts.contains(f)).filter_map(|f| moved(f, by, &own)).collect()
                }
            };
            facts.remove_range(own);
            facts.extend(targets);
        }
        facts
    }
}

fn moved(fact: usize, by: i64, own: &Range<usize>) -> Option<usize> {
    fact.checked_add_signed(by as isize).filter(|target| own.contains(target))
}

impl Phase {
    fn new(has_failed: bool, reached: FixedBitSet, facts: &Facts) -> Phase {
        let mut together = Relation::among(&reached, |_| true);
        facts.first.windows(2).for_each(|own| together.separate(own[0]..own[1]));
        Phase { has_failed, reached, together, grown: vec![0; facts.first.len()], round: 0 }
    }

    /// Drops from `context` what cannot hold together with the condition. False if that cannot hold.
    fn narrow(&self, facts: &Facts, cond: &Cond, context: &mut FixedBitSet) -> bool {
        // What may hold beside at least one of the ways in which the condition can.
        let (mut union, mut can_hold) = (facts.none(), false);
        match cond {
            Cond::Const(value) => return *value,
            Cond::Range { var: FAILED, .. } => return cond.admits(FAILED, self.has_failed.into()),
            Cond::All(conjuncts) => return conjuncts.iter().all(|conjunct| self.narrow(facts, conjunct, context)),
            &Cond::Range { var, .. } if !facts.of(var).is_empty() => {
                let admitted = facts.of(var).filter(|&f| context.contains(f) && cond.admits(var, facts.code(f)));
                for fact in admitted {
                    union.union_with(self.together.row(fact));
                    can_hold = true;
                }
            }
            Cond::Any(disjuncts) => {
                for disjunct in disjuncts {
                    let mut own = context.clone();
                    if self.narrow(facts, disjunct, &mut own) {
                        union.union_with(&own);
                        can_hold = true;
                    }
                }
            }
            _ => return true,
        }
        if can_hold {
            context.intersect_with(&union);
        }
        can_hold
    }

    /// The facts that may hold where the operator is enabled; none if it is not.
    fn context(&self, facts: &Facts, operator: &Operator) -> Option<FixedBitSet> {
        let mut context = self.reached.clone();
        operator.guards.iter().all(|guard| self.narrow(facts, guard, &mut context)).then_some(())?;
        operator.touched.iter().all(|&var| context.contains_any_in_range(facts.of(var))).then_some(context)
    }

    /// Each fact that the operator may bring about, with those that may hold beside it.
    fn outcomes(&self, facts: &Facts, operator: &Operator, context: FixedBitSet) -> Vec<(usize, FixedBitSet)> {
        let (after, mut outcomes) = (facts.image(context.clone(), &operator.writes), Vec::new());
        for &(var, change) in &operator.writes {
            let own = facts.of(var);
            for target in own.clone().filter(|&fact| after.contains(fact)) {
                let mut beside = after.clone();
                if let Change::By(by) = change
                    && let Some(source) = moved(target, -by, &own)
                {
                    beside.clone_from(&context);
                    beside.intersect_with(self.together.row(source));
                    beside = facts.image(beside, &operator.writes);
                }
                beside.remove_range(own.clone());
                beside.insert(target);
                outcomes.push((target, beside));
            }
        }
        outcomes
    }

    fn record(&mut self, facts: &Facts, outcomes: Vec<(usize, FixedBitSet)>) {
        for (fact, beside) in outcomes {
            self.reached.insert(fact);
            for other in self.together.relate(fact, beside).ones() {
                [fact, other].iter().for_each(|&grown| self.grown[facts.owners[grown].index()] = self.round);
            }
        }
    }

    /// Applies the operators until nothing changes, and marks the cases of those that are enabled.
    async fn close(&mut self, facts: &Facts, operators: &[&Operator<'_>], fired: &mut BitVec, pause: &Pause) {
        while self.round == 0 || self.grown.contains(&self.round) {
            self.round += 1;
            for (count, operator) in operators.iter().enumerate() {
                let is_stale = |var: &VarId| self.grown[var.index()] + 1 >= self.round;
                if operator.is_anchored && !operator.touched.iter().any(is_stale) {
                    continue;
                }
                if let Some(context) = self.context(facts, operator) {
                    operator.cases.iter().for_each(|case| fired.set(case.index(), true));
                    self.record(facts, self.outcomes(facts, operator, context));
                }
                if count.is_multiple_of(16) {
                    pause.breathe().await;
                }
            }
        }
    }
}

impl Pairs {
    /// About the memory that they take; none if the machine is too large.
    pub(crate) fn bytes(machine: &Machine) -> Option<usize> {
        Facts::new(machine).map(|facts| facts.owners.len().pow(2) / 4)
    }

    /// Those of all paths. None if the machine is too large.
    pub(crate) async fn of_all(machine: &Machine, pause: &Pause) -> Option<Pairs> {
        Pairs::of(machine, &bitvec![1; machine.cases.len()], pause).await
    }

    /// Those of the paths that fire only `alive` cases. None if the machine is too large.
    pub(crate) async fn of(machine: &Machine, alive: &BitSlice, pause: &Pause) -> Option<Pairs> {
        let facts = Facts::new(machine)?;
        let operators = operators::all(machine, alive, &facts)?;
        let (failing, ordinary): (Vec<&Operator>, Vec<&Operator>) = operators.iter().partition(|o| o.fails);
        let [mut before, mut onset, mut after] = [(); 3].map(|()| bitvec![0; machine.cases.len()]);

        let mut initial = facts.none();
        let is_initial = |&fact: &usize| machine.initial_codes(facts.owners[fact]).contains(&facts.code(fact));
        initial.extend((0..facts.owners.len()).filter(is_initial));
        let (mut healthy, mut failed) = (Phase::new(false, initial, &facts), Phase::new(true, facts.none(), &facts));
        healthy.close(&facts, &ordinary, &mut before, pause).await;
        // The first fault carries over what it leaves untouched, and adds what it brings about.
        for operator in failing {
            let Some(context) = healthy.context(&facts, operator) else { continue };
            operator.cases.iter().for_each(|case| onset.set(case.index(), true));
            let mut untouched = context.clone();
            operator.writes.iter().for_each(|&(var, _)| untouched.remove_range(facts.of(var)));
            failed.together.adopt(&healthy.together, &untouched);
            failed.reached.union_with(&untouched);
            failed.record(&facts, healthy.outcomes(&facts, operator, context));
            pause.breathe().await;
        }
        if onset.any() {
            failed.close(&facts, &Vec::from_iter(&operators), &mut after, pause).await;
        }
        Some(Pairs { facts, phases: [healthy, failed], before, onset, after })
    }

    /// The codes that a variable may have after the fault; none if it is not followed.
    pub(crate) fn codes_after(&self, var: VarId) -> Option<BitVec> {
        let own = Some(self.facts.of(var)).filter(|own| !own.is_empty())?;
        Some(own.map(|fact| self.phases[1].reached.contains(fact)).collect())
    }
}

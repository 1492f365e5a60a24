//! An upper bound on the delay from two potentials. It is the dual of the state equation.
//!
//! After the fault no step raises the second potential, and a progress event lowers it by a `unit`. So
//! the depth is at most how far it can fall. How high it can start is bounded by the first potential,
//! which no step before the fault raises:
//!
//! ```text
//! unit × depth ≤ (first at the start) + (its gain in the fault's step)
//!              + (second − first, just after that step) − (second at the end)
//! ```

use std::sync::Arc;

use bitvec::prelude::*;

use super::{Amount, Maximum, Potential, corners, exact_maximum, total};
use crate::model::{Code, Cond, VarId};
use crate::twin::pairs::Pairs;
use crate::twin::{CaseId, Duties, FAILED, Form, Origin, Twin};

#[derive(Clone, Debug)]
pub(crate) struct Countdown<A = i128> {
    pub(crate) before: Potential<A>,
    pub(crate) after: Potential<A>,
    pub(crate) unit: A,
}

/// The terms of the bound. The three lists of gains have the cases that may fire before the fault's
/// step, in it and after it. The bound holds if none of those gains is positive.
pub(crate) struct Account<A> {
    pub(crate) gains: [Vec<(CaseId, A)>; 3],
    /// The most that each variable adds just after the fault, and at the end.
    peaks: [Vec<(VarId, A)>; 2],
    pub(crate) total: A,
}

impl<A: Amount> Countdown<A> {
    /// None if the fault cannot happen.
    pub(crate) fn account(&self, twin: &Twin, pairs: &Pairs, most: &mut impl Maximum<A>) -> Option<Account<A>> {
        let mut onset = self.before.gains(twin, &pairs.onset, &A::default(), most);
        let leap = (!onset.is_empty()).then(|| most(onset.iter().map(|(_, gain)| gain.clone()).collect()))?;
        onset.iter_mut().for_each(|(_, gain)| *gain = gain.clone() + leap.clone() * -1);
        let before = self.before.gains(twin, &pairs.before, &A::default(), most);
        let after = self.after.gains(twin, &pairs.after, &self.unit, most);

        let mut peaks = [Vec::new(), Vec::new()];
        for var in
            twin.var_ids().filter(|var| self.before.0[var.index()].is_some() || self.after.0[var.index()].is_some())
        {
            let possible = pairs.codes_after(var).map_or(Cond::TRUE, |codes| Cond::among(var, &codes));
            let needs_all = self.before.is_table(var) || self.after.is_table(var);
            let codes = corners(var, twin.sizes[var.index()], needs_all, &[&possible]);
            for (stage, peaks) in peaks.iter_mut().enumerate() {
                peaks.push((var, most(codes.iter().map(|&code| self.term(stage, var, code)).collect())));
            }
        }
        let rest = total(peaks.iter().flatten().map(|(_, peak)| peak.clone()));
        Some(Account {
            gains: [before, onset, after],
            peaks,
            total: rest + self.before.highest_start(twin, most) + leap,
        })
    }

    /// What a variable adds to the bound just after the fault, which is stage 0, or at the end.
    fn term(&self, stage: usize, var: VarId, code: Code) -> A {
        match stage {
            0 => self.after.at(var, code) + self.before.at(var, code) * -1,
            _ => self.after.at(var, code) * -1,
        }
    }
}

impl Countdown {
    /// The delay is at most this. None if some step raises a potential.
    pub(crate) fn delay(&self, twin: &Twin, pairs: &Pairs) -> Option<usize> {
        let Some(account) = self.account(twin, pairs, &mut exact_maximum) else { return Some(0) };
        let holds = self.unit > 0 && account.gains.iter().flatten().all(|&(_, gain)| gain <= 0);
        holds.then(|| usize::try_from((account.total.div_euclid(self.unit) + 1).max(0)).ok())?
    }

    /// The twin plant that has progress only after a pair as deep as the bound allows. Such a pair can
    /// waste nothing, which leaves a solver few steps and states to think about. None if the bound fails.
    pub(crate) fn tight(self: &Arc<Self>, twin: &Twin, pairs: &Pairs) -> Option<Twin> {
        let depth = self.delay(twin, pairs)?.checked_sub(1)?;
        let account = self.account(twin, pairs, &mut exact_maximum)?;
        let spare = account.total.rem_euclid(self.unit);
        let [before, onset, after] = account.gains.each_ref().map(|gains| {
            let mut allowed = bitvec![0; twin.cases.len()];
            gains.iter().for_each(|&(case, gain)| allowed.set(case.index(), -gain <= spare));
            allowed
        });
        let best_codes = |stage: usize| {
            let face = account.peaks[stage].iter().filter_map(move |(var, best)| {
                let is_good = |(code, is_possible)| is_possible && best - self.term(stage, *var, code) <= spare;
                let codes: BitVec = (0..).zip(pairs.codes_after(*var)?).map(is_good).collect();
                Some((*var, Cond::among(*var, &codes)))
            });
            face.collect::<Vec<(VarId, Cond)>>()
        };

        let (form, known) = (Form::Tight { countdown: self.clone(), depth }, pairs.lemmas(twin));
        let (mut tight, at_onset) = (Twin { form, duties: Duties::default(), known, ..twin.clone() }, best_codes(0));
        tight.machine.actions.iter_mut().for_each(|action| action.progress = false);
        for (id, case) in tight.machine.cases.iter_mut().enumerate() {
            let mut early = Cond::all([Cond::Const(before[id] || onset[id]), Cond::is(FAILED, 0)]);
            if case.sets.iter().any(|&(var, _)| var == FAILED) {
                let mover = &twin.moves[twin.action_of(CaseId::new(id)).mover];
                let written: Vec<VarId> = twin.written_by(mover.cases.clone()).collect();
                let unchanged = at_onset.iter().filter(|(var, _)| !written.contains(var));
                early = Cond::all(unchanged.map(|(_, cond)| cond.clone()).chain([early]));
            }
            let late = Cond::all([Cond::Const(after[id]), Cond::is(FAILED, 1)]);
            case.guard = Cond::all([case.guard.clone(), Cond::any([early, late])]);
        }
        let end = best_codes(1).into_iter().map(|(_, cond)| cond).chain([Cond::is(FAILED, 1)]);
        tight.machine.add_own_move(Origin::Monitor, true, Cond::all(end), None);
        Some(tight)
    }
}

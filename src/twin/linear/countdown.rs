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

/// For the cases that may fire before the fault's step, in it and after it: the most that their steps gain beyond
/// what the bound allows for. It holds if none of those is positive.
#[derive(Default)]
pub(crate) struct Gains<A> {
    pub(crate) before: Vec<(CaseId, A)>,
    onset: Vec<(CaseId, A)>,
    pub(crate) after: Vec<(CaseId, A)>,
}

/// The two states of a pair that the bound speaks of.
#[derive(Clone, Copy)]
enum Moment {
    AfterFault,
    End,
}

/// The terms of the bound.
pub(crate) struct Account<A> {
    pub(crate) gains: Gains<A>,
    /// For each [`Moment`], the most that each variable adds.
    peaks: [Vec<(VarId, A)>; 2],
    pub(crate) total: A,
}

impl<A: Amount> Countdown<A> {
    /// None if the fault cannot happen.
    pub(crate) fn account(&self, twin: &Twin, pairs: &Pairs, most: &mut impl Maximum<A>) -> Option<Account<A>> {
        let mut onset = self.before.gains(twin, &pairs.onset, &A::default(), most);
        let leap = (!onset.is_empty()).then(|| most(onset.iter().map(|(_, gain)| gain.clone()).collect()))?;
        onset.iter_mut().for_each(|(_, gain)| *gain = gain.clone().minus(leap.clone()));
        let before = self.before.gains(twin, &pairs.before, &A::default(), most);
        let after = self.after.gains(twin, &pairs.after, &self.unit, most);

        let mut peaks = [Vec::new(), Vec::new()];
        let is_weighted = |var: &VarId| self.before.0[var.index()].is_some() || self.after.0[var.index()].is_some();
        for var in twin.var_ids().filter(is_weighted) {
            let possible = pairs.codes_after(var).map_or(Cond::TRUE, |codes| Cond::among(var, &codes));
            let needs_all = self.before.is_table(var) || self.after.is_table(var);
            let codes = corners(var, twin.sizes[var.index()], needs_all, &[&possible]);
            for moment in [Moment::AfterFault, Moment::End] {
                let peak = most(codes.iter().map(|&code| self.term(moment, var, code)).collect());
                peaks[moment as usize].push((var, peak));
            }
        }
        let all_peaks = total(peaks.iter().flatten().map(|(_, peak)| peak.clone()));
        let total = all_peaks + self.before.highest_start(twin, most) + leap;
        Some(Account { gains: Gains { before, onset, after }, peaks, total })
    }

    /// What a variable adds to the bound.
    fn term(&self, moment: Moment, var: VarId, code: Code) -> A {
        match moment {
            Moment::AfterFault => self.after.at(var, code).minus(self.before.at(var, code)),
            Moment::End => self.after.at(var, code) * -1,
        }
    }
}

impl Countdown {
    /// The delay is at most this. None if some step raises a potential.
    pub(crate) fn delay(&self, twin: &Twin, pairs: &Pairs) -> Option<usize> {
        let Some(account) = self.account(twin, pairs, &mut exact_maximum) else { return Some(0) };
        let Gains { before, onset, after } = &account.gains;
        let holds = self.unit > 0 && before.iter().chain(onset).chain(after).all(|&(_, gain)| gain <= 0);
        holds.then(|| usize::try_from((account.total.div_euclid(self.unit) + 1).max(0)).ok())?
    }

    /// The twin plant that has progress only after a pair as deep as the bound allows. Such a pair can
    /// waste nothing, which leaves a solver few steps and states to think about. None if the bound fails.
    pub(crate) fn tight(self: &Arc<Self>, twin: &Twin, pairs: &Pairs) -> Option<Twin> {
        let depth = self.delay(twin, pairs)?.checked_sub(1)?;
        let account = self.account(twin, pairs, &mut exact_maximum)?;
        // A pair that wastes more than this, in one step or on one variable, falls short of the depth.
        let spare = account.total.rem_euclid(self.unit);
        let [before, onset, after] = [&account.gains.before, &account.gains.onset, &account.gains.after].map(|gains| {
            let mut allowed = bitvec![0; twin.cases.len()];
            gains.iter().for_each(|&(case, gain)| allowed.set(case.index(), -gain <= spare));
            allowed
        });
        let [at_onset, at_end] = [Moment::AfterFault, Moment::End].map(|moment| {
            let good_codes = |&(var, peak): &(VarId, i128)| {
                let is_good = |(code, is_possible)| is_possible && peak - self.term(moment, var, code) <= spare;
                let codes: BitVec = (0..).zip(pairs.codes_after(var)?).map(is_good).collect();
                Some((var, Cond::among(var, &codes)))
            };
            Vec::from_iter(account.peaks[moment as usize].iter().filter_map(good_codes))
        });

        let form = Form::Tight { countdown: self.clone(), depth };
        let mut tight = Twin { form, duties: Duties::default(), known: pairs.lemmas(twin), ..twin.clone() };
        tight.machine.actions.iter_mut().for_each(|action| action.progress = false);
        for (id, case) in tight.machine.cases.iter_mut().enumerate() {
            let mut early = Cond::all([Cond::Const(before[id] || onset[id]), Cond::is(FAILED, 0)]);
            if case.sets.iter().any(|&(var, _)| var == FAILED) {
                let written: Vec<VarId> = twin.written_by(twin.move_of(CaseId::new(id)).cases.clone()).collect();
                let unchanged = at_onset.iter().filter(|(var, _)| !written.contains(var));
                early = Cond::all(unchanged.map(|(_, cond)| cond.clone()).chain([early]));
            }
            let late = Cond::all([Cond::Const(after[id]), Cond::is(FAILED, 1)]);
            case.guard = Cond::all([case.guard.clone(), Cond::any([early, late])]);
        }
        let end = at_end.into_iter().map(|(_, cond)| cond).chain([Cond::is(FAILED, 1)]);
        tight.machine.add_own_move(Origin::Monitor, true, Cond::all(end), None);
        Some(tight)
    }
}

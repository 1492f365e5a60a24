//! The most that one step can add to a potential.
//!
//! Each choice, of an action, a case or a value, is taken at its best and apart from the others. That can only
//! overstate a gain, so a gain of at most zero here is one in every state.

use bitvec::prelude::*;

use super::{Amount, Maximum, Potential, Weight, corners, total};
use crate::model::{Code, Term, VarId};
use crate::twin::{Action, Case, CaseId, Change, Machine};

/// The most that an action can gain, and for each of its cases how much less a way with that case can.
struct Best<A> {
    gain: A,
    shortfalls: Vec<(CaseId, A)>,
}

impl<A: Amount> Potential<A> {
    /// For each case that can fire with only `alive` cases beside it, the most that its step can gain.
    /// A progress event gains `bonus` more.
    pub(crate) fn gains(
        &self,
        machine: &Machine,
        alive: &BitSlice,
        bonus: &A,
        most: &mut impl Maximum<A>,
    ) -> Vec<(CaseId, A)> {
        let mut gains = Vec::new();
        for mover in machine.moves.iter().filter(|mover| alive[mover.cases.clone()].any()) {
            let mut best_of_side = |side: &std::ops::Range<usize>| {
                let best = |action: &Action| self.best(machine, action, alive, bonus, most);
                let actions: Vec<Best<A>> = machine.actions[side.clone()].iter().filter_map(best).collect();
                (!actions.is_empty()).then(|| (most(actions.iter().map(|best| best.gain.clone()).collect()), actions))
            };
            let Some(sides) = mover.sides.iter().map(&mut best_of_side).collect::<Option<Vec<_>>>() else { continue };
            let whole = total(sides.iter().map(|(gain, _)| gain.clone()));
            for (side_gain, actions) in sides {
                for Best { gain, shortfalls } in actions {
                    let with_action = whole.clone().minus(side_gain.clone()) + gain;
                    gains.extend(shortfalls.into_iter().map(|(case, less)| (case, with_action.clone().minus(less))));
                }
            }
        }
        gains
    }

    /// None if some part has no case left.
    fn best(
        &self,
        machine: &Machine,
        action: &Action,
        alive: &BitSlice,
        bonus: &A,
        most: &mut impl Maximum<A>,
    ) -> Option<Best<A>> {
        let parts = machine.parts_of(action);
        parts.iter().all(|part| alive[part.cases.clone()].any()).then_some(())?;
        let (mut gain, mut shortfalls) = (if action.progress { bonus.clone() } else { A::default() }, Vec::new());
        for part in parts {
            let cases = || part.cases.clone().filter(|&case| alive[case]).map(CaseId::new);
            let own: Vec<A> = cases().map(|case| self.of_case(machine, &machine.cases[case], most)).collect();
            let highest = most(own.clone());
            shortfalls.extend(cases().zip(own).map(|(case, own)| (case, highest.clone().minus(own))));
            gain = gain + highest;
        }
        // This lets a linear program name a long sum, which each case would otherwise repeat.
        Some(Best { gain: most(vec![gain]), shortfalls })
    }

    fn of_case(&self, machine: &Machine, case: &Case, most: &mut impl Maximum<A>) -> A {
        let (mut gain, guards) = (A::default(), &[&case.guard]);
        // What each unit of a variable's present code adds. Sums of variables may cancel out here.
        let mut rates: Vec<(VarId, A)> = Vec::new();
        for (var, term) in &case.sets {
            let (var, size) = (*var, machine.sizes[var.index()]);
            let own = match (&self.0[var.index()], term, Change::of(var, term)) {
                (None, ..) => continue,
                (Some(Weight::Slope(slope)), _, Change::By(by)) => slope.clone() * by.into(),
                (Some(Weight::Slope(slope)), Term::Sum(sum), _) => {
                    rates.push((var, slope.clone() * -1));
                    rates.extend(sum.terms.iter().map(|&(source, factor)| (source, slope.clone() * factor.into())));
                    slope.clone() * sum.constant.into()
                }
                (_, _, Change::By(by)) => {
                    let step = |from: Code| {
                        let to = Code::try_from(i64::from(from) + by).ok().filter(|&to| to < size).unwrap_or(from);
                        self.at(var, to).minus(self.at(var, from))
                    };
                    most(corners(var, size, true, guards).into_iter().map(step).collect())
                }
                (_, _, Change::To(code)) => self.at(var, code) + self.extreme(machine, var, -1, guards, most),
                _ => self.extreme(machine, var, 1, &[], most) + self.extreme(machine, var, -1, guards, most),
            };
            gain = gain + own;
        }
        rates.sort_by_key(|&(var, _)| var);
        for group in rates.chunk_by(|a, b| a.0 == b.0) {
            let (var, rate) = (group[0].0, total(group.iter().map(|(_, rate)| rate.clone())));
            let codes = corners(var, machine.sizes[var.index()], false, guards);
            gain = gain + most(codes.into_iter().map(|code| rate.clone() * code.into()).collect());
        }
        gain
    }
}

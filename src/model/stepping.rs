//! The meaning of a model, one concrete state at a time. Witnesses are replayed with this alone.

use super::{Case, Code, Cond, Event, Model, VarId};

impl Model {
    /// The state in which each variable has the first of its initial values.
    pub(crate) fn first_state(&self) -> Vec<Code> {
        self.variables.iter().map(|variable| variable.initial[0]).collect()
    }

    pub(crate) fn size_of(&self, var: VarId) -> u32 {
        self.variables[var].domain.size()
    }

    /// What the case writes in this state, if it is enabled.
    pub(crate) fn outcome(&self, case: &Case, state: &[Code]) -> Option<smallvec::SmallVec<[(VarId, Code); 4]>> {
        if !case.guard.holds(state) {
            return None;
        }
        case.sets.iter().map(|(var, term)| Some((*var, term.value(state, self.size_of(*var))?))).collect()
    }

    pub(crate) fn is_enabled(&self, event: &Event, state: &[Code]) -> bool {
        event.parts.iter().all(|part| part.iter().any(|case| self.outcome(case, state).is_some()))
    }

    /// A net that only a guessed capacity stops is in no deadlock.
    pub(crate) fn is_deadlock(&self, state: &[Code]) -> bool {
        !self.events.iter().any(|event| self.is_enabled(event, state))
            && !self.overflow().is_some_and(|cond| cond.holds(state))
    }

    /// Where the case is enabled: its guard holds and it sets nothing outside a domain.
    pub(crate) fn enabling(&self, case: &Case) -> Cond {
        let fits = case.sets.iter().map(|(var, term)| term.fits(self.size_of(*var), |v| self.size_of(v)));
        Cond::all([case.guard.clone()].into_iter().chain(fits))
    }
}

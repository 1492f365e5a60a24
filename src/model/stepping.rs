//! The meaning of a model, one concrete state at a time. Witnesses are replayed with this alone.

use super::{Case, Code, Cond, Event, EventId, Model, VarId};

impl Model {
    /// The initial state in which each variable has the first of its initial values.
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

    /// Whether the event is enabled, or only a guessed capacity of a net blocks it. Such an event is
    /// enabled in the net itself, so a run may neither stop there nor starve it.
    pub(crate) fn is_ready(&self, event: EventId, state: &[Code]) -> bool {
        let event = &self.events[event];
        match self.overflow() {
            None => self.is_enabled(event, state),
            Some(_) => event.parts.iter().all(|part| part.iter().any(|case| case.guard.holds(state))),
        }
    }

    /// Where [`Model::is_ready`] holds.
    pub(crate) fn readiness(&self, event: EventId) -> Cond {
        let case = |case: &Case| if self.overflow().is_some() { case.guard.clone() } else { self.enabling(case) };
        Cond::all(self.events[event].parts.iter().map(|part| Cond::any(part.iter().map(case))))
    }

    /// Where the case is enabled: its guard holds and it sets nothing outside a domain.
    pub(crate) fn enabling(&self, case: &Case) -> Cond {
        let fits = case.sets.iter().map(|(var, term)| term.fits(self.size_of(*var), &|v| self.size_of(v)));
        Cond::all([case.guard.clone()].into_iter().chain(fits))
    }
}

/// Makes a state of initial values meet the initial condition, and keeps as many of its values as one pass can.
/// The `first` codes must meet it.
pub(crate) fn mend_start(state: &mut [Code], initially: &Cond, first: impl Fn(VarId) -> Code) {
    if initially.holds(state) {
        return;
    }
    let tied = initially.variables_read();
    let wished: Vec<Code> = tied.iter().map(|&var| std::mem::replace(&mut state[var.index()], first(var))).collect();
    for (&var, code) in tied.iter().zip(wished) {
        state[var.index()] = code;
        if !initially.holds(state) {
            state[var.index()] = first(var);
        }
    }
}

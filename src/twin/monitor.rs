//! Fairness turned into plain progress, for engines and exports that know only the latter.
//!
//! A counter waits for each duty in turn to be served, then for a progress action, and then starts
//! a new *lap*. The laps are the only progress of the result, so its loops with progress are the
//! fair ones. This is the usual way from generalised to plain Büchi acceptance.

use super::machine::DraftPart;
use super::{CaseId, Duties, FAILED, Firing, Form, Origin, Trace, Twin};
use crate::model::{Code, Cond, Domain};

const AWAITED: &str = "awaited duty";

impl Twin {
    /// A twin plant without duties that has the same verdict.
    pub(crate) fn monitored(&self) -> Twin {
        let mut twin = Twin { form: Form::Monitored, duties: Duties::default(), ..self.clone() };
        let (wants_progress, lap_done) = (self.duties.list.len() as Code, self.duties.list.len() as Code + 1);
        let awaited = twin.add_monitor(AWAITED, Domain::Int { min: 0, max: lap_done.into() });
        let awaits = |stage: Code| Cond::all([Cond::is(FAILED, 1), Cond::is(awaited, stage)]);
        twin.machine.revise_actions(|action| {
            let served = action.duty.take().map(|duty| duty as Code);
            let stages = served.into_iter().chain(std::mem::take(&mut action.progress).then_some(wants_progress));
            let mut cases: Vec<_> = stages.map(|stage| (awaits(stage), Some((awaited, stage + 1)))).collect();
            if !cases.is_empty() {
                cases.push((Cond::all(cases.iter().map(|(guard, _)| !guard.clone())), None));
                action.parts.push(DraftPart::added(cases));
            }
        });
        for (stage, duty) in (0..).zip(&self.duties.list) {
            let guard = Cond::all([awaits(stage), duty.excused.clone()]);
            twin.machine.add_own_move(Origin::Monitor, false, guard, Some((awaited, stage + 1)));
        }
        twin.machine.add_own_move(Origin::Monitor, true, awaits(lap_done), Some((awaited, 0)));
        twin
    }

    /// A path of a twin plant that was derived from this one, without the steps of its monitors.
    pub(crate) fn adopt(&self, derived: &Twin, trace: &Trace) -> Trace {
        // Deriving appends moves to the machine and parts to its actions, and keeps all else in order.
        let own_case = |&case: &CaseId| {
            let position = derived.parts[derived.cases[case].part].action;
            let cases = self.cases_of(self.actions.get(position)?);
            let own = cases.start + case.index() - derived.cases_of(&derived.actions[position]).start;
            cases.contains(&own).then_some(CaseId::new(own))
        };
        let firings = trace.firings.iter().map(|firing| firing.iter().filter_map(own_case).collect::<Firing>());
        Trace { start: trace.start[..self.sizes.len()].to_vec(), firings: firings.filter(|f| !f.is_empty()).collect() }
    }
}

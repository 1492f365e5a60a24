//! From a question to its twin plant.

use smallvec::SmallVec;

use super::scope::{Assignments, Translator};
use super::{Action, Case, FAILED, Move, Origin, Part, Scope, Side, Twin};
use crate::error::Result;
use crate::model::{Cond, EventId, Term, VarId};
use crate::question::{Deadlock, Fault, Question};

/// With fewer cases than this, trying them all is as fast as a look-up.
const PIVOT_FROM: usize = 8;

struct DraftAction {
    origin: Origin,
    progress: bool,
    parts: SmallVec<[DraftPart; 1]>,
}

struct DraftPart {
    origin: Option<u32>,
    cases: SmallVec<[(u32, Cond, Assignments); 1]>,
}

impl DraftPart {
    fn added(guard: Cond, sets_failed: bool) -> DraftPart {
        let sets = sets_failed.then_some((FAILED, Term::Const(1))).into_iter().collect();
        DraftPart { origin: None, cases: [(0, guard, sets)].into() }
    }
}

impl Twin {
    /// Fails only for a free scope in which a kept variable is computed from one that is not.
    pub(crate) fn new(question: &Question, scope: Scope) -> Result<Twin> {
        let model = question.model();
        let mut kept: Vec<VarId> = match &scope {
            Scope::Whole => model.var_ids().collect(),
            Scope::Free(kept) | Scope::Frozen(kept) => kept.to_vec(),
        };
        kept.sort_unstable();
        kept.dedup();
        let (moves, actions, parts, cases) = Default::default();
        let question = question.clone();
        let mut twin =
            Twin { question, scope, kept, sizes: vec![2], moves, actions, parts, cases, constraint: Cond::TRUE };
        let copies = twin.sides().len();
        twin.sizes.extend(twin.kept.iter().flat_map(|&var| std::iter::repeat_n(model.size_of(var), copies)));

        let labels = twin.question.setting.labels.clone();
        for event in twin.relevant_events() {
            if labels.of(event).is_some() {
                let side = |side| labels.sharing(event).filter_map(|e| twin.draft(side, e).transpose()).collect();
                let sides: [Result<Vec<DraftAction>>; 2] = [side(Side::Faulty), side(Side::Healthy)];
                let [faulty, healthy] = sides;
                twin.add_move([faulty?, healthy?]);
            } else {
                for &side in twin.sides() {
                    let writes =
                        |action: &DraftAction| action.parts.iter().flat_map(|p| &p.cases).any(|c| !c.2.is_empty());
                    let action = twin.draft(side, event)?.filter(|action| action.progress || writes(action));
                    twin.add_move([Vec::from_iter(action)]);
                }
            }
        }
        twin.add_state_fault();
        if twin.question.setting.deadlock == Deadlock::Stutter {
            twin.add_stutter();
        }
        Ok(twin)
    }

    /// A condition of the model on the first copy. In a free scope it is weakened.
    pub(crate) fn faulty_side(&self, cond: &Cond) -> Cond {
        self.translator(Side::Faulty).condition(cond)
    }

    fn translator(&self, side: Side) -> Translator<'_> {
        Translator { twin: self, side }
    }

    /// The silent events to include, and the labels, each as its first event.
    ///
    /// In a free scope, erasing all other events from a pair of runs leaves a pair of the same depth.
    fn relevant_events(&self) -> Vec<EventId> {
        let (question, model) = (&self.question, self.question.model());
        let uses = || self.kept.iter().flat_map(|&var| model.usage().of(var));
        let mut events: Vec<EventId> = match self.scope {
            Scope::Whole => model.event_ids().collect(),
            Scope::Frozen(_) => uses().map(|used| used.event).collect(),
            Scope::Free(_) => {
                let writers = uses().filter(|used| used.writes).map(|used| used.event);
                writers.chain(question.setting.progress.events.iter().copied()).collect()
            }
        };
        events.extend(question.fault_events());
        events.iter_mut().for_each(|event| *event = question.setting.labels.of(*event).unwrap_or(*event));
        events.sort_unstable();
        events.dedup();
        events
    }

    /// None if the event cannot fire on this side.
    fn draft(&self, side: Side, event: EventId) -> Result<Option<DraftAction>> {
        let is_fault = self.question.is_fault(event);
        if is_fault && side == Side::Healthy {
            return Ok(None);
        }
        let mut parts = SmallVec::new();
        for (position, part) in (0..).zip(&self.question.model().events[event].parts) {
            let mut cases: SmallVec<[_; 1]> = SmallVec::new();
            for (position, case) in (0..).zip(part) {
                cases.extend(self.translator(side).case(case)?.map(|(guard, sets)| (position, guard, sets)));
            }
            if cases.is_empty() {
                return Ok(None);
            }
            let is_idle = cases.iter().all(|case| case.2.is_empty()) && cases.iter().any(|case| case.1 == Cond::TRUE);
            if !is_idle {
                parts.push(DraftPart { origin: Some(position), cases });
            }
        }
        if is_fault || parts.is_empty() {
            parts.push(DraftPart::added(Cond::TRUE, is_fault));
        }
        let progress = side == Side::Faulty && self.question.setting.progress.contains(event);
        Ok(Some(DraftAction { origin: Origin::Event(side, event), progress, parts }))
    }

    fn add_state_fault(&mut self) {
        let on = |side, cond: &Cond| self.translator(side).condition(cond);
        let healthy_so_far = Cond::is(FAILED, 0);
        let (onset, constraint) = match &self.question.fault {
            Fault::Events(_) => return,
            Fault::State(faulty) if self.question.setting.alone => (on(Side::Faulty, faulty), Cond::TRUE),
            Fault::State(faulty) => (on(Side::Faulty, faulty), on(Side::Healthy, &!Cond::clone(faulty))),
            Fault::Between(conds) => {
                let apart = Cond::all([on(Side::Faulty, &conds[0]), on(Side::Healthy, &conds[1])]);
                (apart.clone(), Cond::any([healthy_so_far.clone(), apart]))
            }
        };
        self.constraint = constraint;
        self.add_own_move(Origin::Onset, Cond::all([healthy_so_far, onset]));
    }

    fn add_stutter(&mut self) {
        let model = self.question.model();
        let disabled = |event: EventId| {
            let parts = model.events[event].parts.iter();
            let enabled = Cond::all(parts.map(|part| Cond::any(part.iter().map(|case| model.enabling(case)))));
            self.translator(Side::Faulty).condition(&!enabled)
        };
        let stuck = match self.scope {
            // Leaving out a conjunct only weakens the condition.
            Scope::Free(_) => {
                let mut near: Vec<EventId> =
                    self.kept.iter().flat_map(|&v| model.usage().of(v)).map(|u| u.event).collect();
                near.sort_unstable();
                near.dedup();
                Cond::all(near.into_iter().map(disabled))
            }
            _ => Cond::all(model.event_ids().map(disabled)),
        };
        let is_real = model.overflow().map(|overflow| self.translator(Side::Faulty).condition(&!Cond::clone(overflow)));
        self.add_own_move(Origin::Stutter, Cond::all([Cond::is(FAILED, 1), stuck].into_iter().chain(is_real)));
    }

    fn add_own_move(&mut self, origin: Origin, guard: Cond) {
        if guard != Cond::FALSE {
            let parts = [DraftPart::added(guard, origin == Origin::Onset)].into();
            self.add_move([vec![DraftAction { origin, progress: origin == Origin::Stutter, parts }]]);
        }
    }

    fn add_move<const N: usize>(&mut self, sides: [Vec<DraftAction>; N]) {
        if sides.iter().any(Vec::is_empty) {
            return;
        }
        let (first_part, first_case) = (self.parts.len(), self.cases.len());
        let mut ranges: SmallVec<[std::ops::Range<usize>; 2]> = SmallVec::new();
        for side in sides {
            ranges.push(self.actions.len()..self.actions.len() + side.len());
            for DraftAction { origin, progress, parts } in side {
                let range = self.parts.len()..self.parts.len() + parts.len();
                parts.into_iter().for_each(|part| self.add_part(part));
                self.actions.push(Action { origin, progress, mover: self.moves.len(), parts: range });
            }
        }
        let cases = first_case..self.cases.len();
        let is_plain = ranges.iter().all(|side| side.len() == 1) && cases.len() == self.parts.len() - first_part;
        self.moves.push(Move { sides: ranges, cases, is_plain });
    }

    fn add_part(&mut self, DraftPart { origin, mut cases }: DraftPart) {
        let candidate = cases[0].1.pins().map(|(var, _)| var).next().filter(|_| cases.len() >= PIVOT_FROM);
        let pivot = candidate.filter(|&var| cases.iter().all(|case| case.1.pinned(var).is_some())).map(|var| {
            cases.sort_by_key(|case| case.1.pinned(var));
            (var, cases.iter().filter_map(|case| case.1.pinned(var)).collect())
        });
        let (part, range) = (self.parts.len(), self.cases.len()..self.cases.len() + cases.len());
        self.cases.extend(cases.into_iter().map(|(origin, guard, sets)| Case { part, origin, guard, sets }));
        self.parts.push(Part { action: self.actions.len(), origin, cases: range, pivot });
    }
}

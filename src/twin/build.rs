//! From a question to its twin plant.
//!
//! On the whole model, its paths are the pairs of runs that look alike: a silent event moves one copy, and a label
//! moves both. The healthy copy lacks the class's faults. A [`Scope`] may then add paths or remove some, but never
//! both.

use std::sync::Arc;

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::machine::{DraftAction, DraftCase, DraftPart};
use super::scope::{SideTranslator, Translator};
use super::{Duties, Duty, FAILED, Form, Machine, Origin, RIVAL, Scope, Side, Twin};
use crate::base::error::{Error, Result};
use crate::base::lists::distinct;
use crate::model::{Code, Cond, Domain, Enumeration, EventId, VarId};
use crate::question::{ClassId, Deadlock, Fault, Question};

/// What the drafts of all events need to know.
#[derive(Default)]
struct Rules {
    duties: FxHashMap<EventId, usize>,
    /// For each class that the other run may have, the monitor and the code that say so.
    rivals: FxHashMap<ClassId, (VarId, Code)>,
}

impl Twin {
    /// Fails only for a free scope in which a kept variable is computed from one that is not.
    pub(crate) fn new(question: &Question, scope: Scope) -> Result<Twin> {
        let mut twin = Twin::without_moves(question, scope);
        let (events, duties) = (twin.relevant_events(), twin.find_duties());
        let rules = Rules {
            duties: duties.iter().enumerate().map(|(position, duty)| (duty.event, position)).collect(),
            rivals: twin.add_rival(&events)?,
        };
        let labels = &question.setting.labels;
        for event in events {
            if labels.of(event).is_some() {
                let drafts = |side| -> Result<Vec<DraftAction>> {
                    labels.sharing(event).filter_map(|mate| twin.draft(side, mate, &rules).transpose()).collect()
                };
                let sides = [drafts(Side::Faulty)?, drafts(Side::Healthy)?];
                twin.machine.add_move(sides);
            } else {
                for &side in twin.sides() {
                    let action = twin.draft(side, event, &rules)?;
                    twin.machine.add_move([Vec::from_iter(action)]);
                }
            }
        }
        twin.add_state_fault();
        if question.setting.deadlock == Deadlock::Stutter {
            twin.add_stutter(&duties);
        }
        twin.duties = Duties::new(duties, &twin);
        Ok(twin)
    }

    fn without_moves(question: &Question, scope: Scope) -> Twin {
        let model = question.model();
        let kept = match &scope {
            Scope::Whole => model.var_ids().collect(),
            Scope::Free(kept) | Scope::Frozen(kept) => distinct(kept.iter().copied()),
        };
        let (question, machine, (monitors, duties)) = (question.clone(), Machine::new(), Default::default());
        let mut twin = Twin { question, scope, form: Form::Plain, kept, monitors, machine, duties, known: Cond::TRUE };
        let copies = twin.sides().len();
        for variable in twin.kept.iter().flat_map(|&var| std::iter::repeat_n(&model.variables[var], copies)) {
            twin.machine.add_variable(variable.domain.size(), &variable.initial);
        }
        twin.machine.initially =
            Cond::all(twin.sides().iter().map(|&side| twin.translator(side).condition(&model.initially)));
        twin
    }

    /// A condition of the model on the first copy. In a free scope it is weakened.
    pub(crate) fn faulty_side(&self, cond: &Cond) -> Cond {
        self.translator(Side::Faulty).condition(cond)
    }

    fn translator(&self, side: Side) -> SideTranslator<'_> {
        SideTranslator { twin: self, side }
    }

    /// The silent events to include, and the labels, each as its first event.
    ///
    /// In a free scope, erasing all other events from a pair of runs leaves a pair of the same depth,
    /// which still serves the duties that the scope has.
    fn relevant_events(&self) -> Vec<EventId> {
        let (question, model) = (&self.question, self.question.model());
        let uses = || self.kept.iter().flat_map(|&var| model.usage().of(var));
        let mut events: Vec<EventId> = match self.scope {
            Scope::Whole => model.event_ids().collect(),
            Scope::Frozen(_) => uses().map(|used| used.event).collect(),
            Scope::Free(_) => {
                let writers = uses().filter(|used| used.writes || question.setting.fair.contains(used.event));
                writers.map(|used| used.event).chain(question.setting.progress.events.iter().copied()).collect()
            }
        };
        events.extend(question.fault_events());
        distinct(events.into_iter().map(|event| question.setting.labels.of(event).unwrap_or(event)))
    }

    /// The events of which it matters where they are disabled. In a free scope the others may be
    /// disabled anywhere, which only weakens what is asked of a run.
    fn watched_events(&self) -> Vec<EventId> {
        let model = self.question.model();
        let Scope::Free(_) = self.scope else { return model.event_ids().collect() };
        distinct(self.kept.iter().flat_map(|&var| model.usage().of(var)).map(|used| used.event))
    }

    /// Where the event is disabled in the faulty copy. In a free scope: where it may be.
    fn disabled(&self, event: EventId) -> Cond {
        self.faulty_side(&!self.question.model().readiness(event))
    }

    fn find_duties(&self) -> Vec<Duty> {
        let fair = &self.question.setting.fair;
        let events = if fair.events.is_empty() { Vec::new() } else { self.watched_events() };
        let duty = |event: EventId| Duty { event, excused: self.disabled(event), action: None };
        events.into_iter().filter(|&event| fair.contains(event)).map(duty).filter(|d| d.excused != Cond::TRUE).collect()
    }

    /// Under the single-fault rule, adds the monitor that keeps the other run to one class.
    fn add_rival(&mut self, events: &[EventId]) -> Result<FxHashMap<ClassId, (VarId, Code)>> {
        let (question, setting) = (&self.question, self.question.setting.clone());
        if !setting.single_fault || setting.alone {
            return Ok(FxHashMap::default());
        }
        let with_mates = events.iter().flat_map(|&event| setting.labels.sharing(event));
        let mut classes: Vec<ClassId> =
            with_mates.filter(|&event| question.admits_in_other(event)).filter_map(|e| setting.classes.of(e)).collect();
        // By name, so that a proof outlives a reordering of the model.
        classes.sort_unstable_by_key(|&class| &setting.classes.names[class]);
        classes.dedup();
        if classes.is_empty() {
            return Ok(FxHashMap::default());
        }
        let names =
            [String::new()].into_iter().chain(classes.iter().map(|&class| setting.classes.names[class].clone()));
        let values =
            Enumeration::new(names.collect()).map_err(|_| Error::internal("a class has no name of its own"))?;
        let var = self.add_monitor(RIVAL, Domain::Enum(Arc::new(values)));
        Ok(classes.into_iter().zip((1..).map(|code| (var, code))).collect())
    }

    /// None if the event cannot fire on this side, or if nothing would come of it.
    fn draft(&self, side: Side, event: EventId, rules: &Rules) -> Result<Option<DraftAction>> {
        let (question, is_faulty) = (&self.question, side == Side::Faulty);
        if !(if is_faulty { question.admits_in_faulty(event) } else { question.admits_in_other(event) }) {
            return Ok(None);
        }
        let Some(mut parts) = self.draft_parts(side, event)? else { return Ok(None) };
        let progress = is_faulty && question.setting.progress.contains(event);
        let duty = rules.duties.get(&event).copied().filter(|_| is_faulty);
        let writes = parts.iter().flat_map(|part| &part.cases).any(|case| !case.sets.is_empty());
        let is_seen = question.setting.labels.of(event).is_some();
        let rival = question.setting.classes.of(event).and_then(|class| rules.rivals.get(&class));
        match rival {
            _ if question.is_fault(event) => parts.push(DraftPart::added([(Cond::TRUE, Some((FAILED, 1)))])),
            _ if !(writes || is_seen || progress || duty.is_some()) => return Ok(None),
            Some(&(var, code)) => {
                let has_no_other_class = Cond::any([Cond::is(var, 0), Cond::is(var, code)]);
                parts.push(DraftPart::added([(has_no_other_class, Some((var, code)))]));
            }
            None if parts.is_empty() => parts.push(DraftPart::added([(Cond::TRUE, None)])),
            None => {}
        }
        Ok(Some(DraftAction { origin: Origin::Event(side, event), progress, duty, parts }))
    }

    /// The event's parts on this side, less those that neither block nor write. None if one of them always blocks.
    fn draft_parts(&self, side: Side, event: EventId) -> Result<Option<SmallVec<[DraftPart; 1]>>> {
        let mut parts = SmallVec::new();
        for (position, part) in (0..).zip(&self.question.model().events[event].parts) {
            let mut cases: SmallVec<[DraftCase; 1]> = SmallVec::new();
            for (origin, case) in (0..).zip(part) {
                cases.extend(self.translator(side).case(case)?.map(|(guard, sets)| DraftCase { origin, guard, sets }));
            }
            if cases.is_empty() {
                return Ok(None);
            }
            let never_blocks = cases.iter().any(|case| case.guard == Cond::TRUE);
            if !never_blocks || cases.iter().any(|case| !case.sets.is_empty()) {
                parts.push(DraftPart { origin: Some(position), cases });
            }
        }
        Ok(Some(parts))
    }

    /// For a fault that is a condition: a step that sets [`FAILED`] there, and a constraint on the other copy.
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
        self.machine.constraint = constraint;
        self.machine.add_own_move(Origin::Onset, false, Cond::all([healthy_so_far, onset]), Some((FAILED, 1)));
    }

    /// Lets a faulty run that is stuck make progress forever, so that a deadlock becomes a loop.
    fn add_stutter(&mut self, duties: &[Duty]) {
        let (question, setting) = (&self.question, &self.question.setting);
        let stuck = if setting.is_fair() {
            Cond::all(duties.iter().map(|duty| duty.excused.clone()))
        } else {
            let obstacles = self.watched_events().into_iter().filter(|&event| question.keeps_going(event));
            Cond::all(obstacles.map(|event| self.disabled(event)))
        };
        // If every event keeps a run going, this follows from `stuck` on the whole model, but not in a free scope.
        let overflow = question.model().overflow().filter(|_| !setting.is_fair() && !setting.single_fault);
        let is_real = overflow.map(|overflow| self.faulty_side(&!Cond::clone(overflow)));
        let guard = Cond::all([Cond::is(FAILED, 1), stuck].into_iter().chain(is_real));
        self.machine.add_own_move(Origin::Stutter, true, guard, None);
    }
}

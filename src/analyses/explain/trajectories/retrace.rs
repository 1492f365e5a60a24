//! A trajectory of a large model: tracks the log as sets of states, and then walks back through them.
//!
//! Going back, a state stays as it is for as long as the earlier set has it. So the run has few needless
//! steps, though it need not be a shortest one.

use std::collections::VecDeque;

use rustc_hash::FxHashSet;

use super::{Barred, Search};
use crate::analyses::explain::sets::{Events, Point, Set, Sets, Watch};
use crate::analyses::explain::{Label, Problem};
use crate::evidence::Run;
use crate::model::EventId;

const FIRST_EFFORT: usize = 100_000_000;
const EFFORT_PER_ENTRY: usize = 200_000;

/// A run that is known from some state to its end.
struct Walk<'a> {
    problem: &'a Problem,
    sets: Sets<'a>,
    state: Point,
    /// From the last step back: its event, and the state that it leads to.
    steps: Vec<(EventId, Point)>,
}

/// A run that explains the log and has no other classes. None if the budget runs out, or if there is no such run.
pub(in crate::analyses::explain) fn retraced(search: &Search, classes: &[usize]) -> Option<Run> {
    let (plant, problem, log) = (&search.plant, search.plant.problem, search.log);
    let barred = Barred::all_but(problem, classes);
    let watch = Watch { classes: &barred.conditions, at_most: Some(0), barred: &barred.events };
    let effort = FIRST_EFFORT + EFFORT_PER_ENTRY * log.len();
    let mut sets = Sets::new(plant, &watch, effort, search.limits)?;
    // Small tables are much faster, so only the states before each stretch of entries are kept on the way forward.
    let stretches = log.chunks(log.len().isqrt().max(1));
    let mut history = vec![sets.start()?];
    for stretch in stretches.clone() {
        let kept = history.len();
        advance(&mut sets, &mut history, stretch)?;
        history.drain(kept..history.len() - 1);
    }
    let last = history[history.len() - 1];
    let mut ends = sets.both(last, sets.goal)?;
    if ends == Set::EMPTY && problem.goal.is_some() {
        ends = sets.at_goal(last)?;
    }
    (ends != Set::EMPTY).then_some(())?;

    let mut walk = Walk { problem, state: sets.pick(ends), sets, steps: Vec::new() };
    for (number, stretch) in stretches.enumerate().rev() {
        history.truncate(number + 1);
        advance(&mut walk.sets, &mut history, stretch)?;
        for &label in stretch.iter().rev() {
            walk.back_into(history.pop()?, Events::Silent, Some(label))?;
            walk.back_over(label, history[history.len() - 1])?;
            walk.sets.collect(&mut history);
        }
    }
    walk.back_into(walk.sets.initial, if problem.is_midway { Events::All } else { Events::Silent }, None)?;
    let steps = walk.steps.iter().rev().map(|(event, state)| (*event, walk.sets.decode(state)));
    Some(plant.run(walk.sets.decode(&walk.state), steps))
}

/// Adds the states right after each of these entries, which follow the last set of the history.
fn advance(sets: &mut Sets, history: &mut Vec<Set>, entries: &[Label]) -> Option<()> {
    for &label in entries {
        history.push(sets.after_entry(history[history.len() - 1], label)?);
        sets.collect(history);
    }
    Some(())
}

impl Walk<'_> {
    /// Steps back over the event into the set, if it can.
    fn step_back(&mut self, event: EventId, into: Set) -> Option<bool> {
        let sources = self.sets.before(&self.state, event, into)?;
        if sources != Set::EMPTY {
            self.steps.push((event, std::mem::replace(&mut self.state, self.sets.pick(sources))));
        }
        Some(sources != Set::EMPTY)
    }

    /// Steps back over an entry: into the set if it can, and else to where silent steps lead from there.
    fn back_over(&mut self, label: Label, earlier: Set) -> Option<()> {
        for needs_silence in [false, true] {
            let into = if needs_silence { self.sets.closure(earlier, Events::Silent)? } else { earlier };
            for event in self.problem.setting.labels.sharing(label) {
                if self.step_back(event, into)? {
                    return Some(());
                }
            }
        }
        None
    }

    /// Steps back into the set. That grows by one event at a time until it has the state, beginning with
    /// the events that the `last` entry may have enabled.
    fn back_into(&mut self, origin: Set, events: Events, last: Option<Label>) -> Option<()> {
        let (model, labels) = (&self.problem.setting.model, &self.problem.setting.labels);
        let mut agenda = Agenda::default();
        let may_fire = |event: &EventId| events == Events::All || labels.of(*event).is_none();
        let wake = |agenda: &mut Agenda, fired: EventId| {
            let mut touched = FxHashSet::default();
            model.events[fired].visit(&mut |var| _ = touched.insert(var));
            agenda
                .add(touched.into_iter().flat_map(|var| model.usage().of(var)).map(|used| used.event).filter(may_fire));
        };
        let (mut reached, mut trail, mut exhausted_at) = (origin, Vec::new(), None);
        if !self.sets.contains(origin, &self.state) {
            last.into_iter().flat_map(|label| labels.sharing(label)).for_each(|event| wake(&mut agenda, event));
        }
        while !self.sets.contains(reached, &self.state) {
            let Some(event) = agenda.next() else {
                // Every event is tried once more, unless the last such pass added nothing.
                if exhausted_at.replace(reached) == Some(reached) {
                    return None;
                }
                agenda.add(model.event_ids().filter(may_fire));
                continue;
            };
            let grown = self.sets.extended(reached, event)?;
            if grown != reached {
                trail.push((event, std::mem::replace(&mut reached, grown)));
                wake(&mut agenda, event);
            }
        }
        for (event, earlier) in trail.into_iter().rev() {
            if !self.sets.contains(earlier, &self.state) && !self.step_back(event, earlier)? {
                return None;
            }
        }
        Some(())
    }
}

/// A queue of events, each in it once at most.
#[derive(Default)]
struct Agenda {
    queue: VecDeque<EventId>,
    waiting: FxHashSet<EventId>,
}

impl Agenda {
    fn add(&mut self, events: impl Iterator<Item = EventId>) {
        self.queue.extend(events.filter(|&event| self.waiting.insert(event)));
    }

    fn next(&mut self) -> Option<EventId> {
        self.queue.pop_front().inspect(|event| _ = self.waiting.remove(event))
    }
}

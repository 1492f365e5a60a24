//! Replays a timed witness with exact clock values. It uses no zone.
//!
//! A loop need not repeat with the same delays. It is accepted if it takes time, returns to the same
//! locations and integers, returns the clocks that it sets to the same region, and puts no upper bound
//! on the other clocks. Such a cycle of regions can be followed forever with time diverging (Alur and
//! Dill).

use super::{Run, Step, Witness};
use crate::base::decimal::Decimal;
use crate::base::limits::Halt;
use crate::base::text::quoted;
use crate::evidence::Flaw;
use crate::model::EventId;
use crate::model::timed::network::{Constraint, Network};
use crate::question::{ClassId, Question};
use crate::twin::timed::{Faults, Plant, StateId};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Ending {
    Loop,
    /// Both runs can wait forever.
    Waiting,
    Finite,
}

/// What a sound witness shows.
#[derive(Clone, Debug)]
pub(crate) struct Shown {
    /// The number of steps of the faulty run up to and including the fault.
    pub(crate) onset: usize,
    /// The time from the fault to the end.
    pub(crate) depth: Decimal,
    pub(crate) ending: Ending,
    /// What is seen of each step of the faulty run and of the healthy one; empty if nothing.
    pub(crate) labels: [Vec<String>; 2],
    /// The events of each step, seen or not.
    pub(crate) events: [Vec<Vec<EventId>>; 2],
    /// Under the single-fault rule, the class that the other run has.
    pub(crate) rival: Option<ClassId>,
}

/// One run under way. Times are in steps of a grid with `unit` steps to one of the network's constants.
#[derive(Clone)]
struct Replay {
    scale: u32,
    unit: i128,
    now: i128,
    state: StateId,
    clocks: Vec<i128>,
    /// For each clock, whether the loop sets it.
    is_set: Vec<bool>,
    /// Whether a clock that the loop does not set was bounded from above since the loop began.
    is_capped: bool,
    labels: Vec<(Decimal, Vec<usize>)>,
    events: Vec<Vec<EventId>>,
    onset: Option<(usize, Decimal)>,
    faults: Faults,
}

impl Replay {
    fn new(plant: &mut Plant, run: &Run, scale: u32) -> Result<Replay, Flaw> {
        let starts = plant.initial_states().map_err(|error| error.to_string())?;
        let state = starts
            .into_iter()
            .find(|&state| same(&plant.start(state), &run.start))
            .ok_or("it does not start in an initial state")?;
        let (clocks, unit) = (plant.network.clocks.len(), 10i128.pow(scale - plant.network.scale));
        let onset = plant.states[state].is_faulty.then_some((0, Decimal::ZERO));
        let is_set =
            |clock: &String| run.cycle.iter().flat_map(|step| &*step.reset.0).any(|(name, _)| **name == **clock);
        Ok(Replay {
            scale,
            unit,
            now: 0,
            state,
            clocks: vec![0; clocks],
            is_set: plant.network.clocks.iter().map(is_set).collect(),
            is_capped: false,
            labels: Vec::new(),
            events: Vec::new(),
            onset,
            faults: plant.states[state].faults,
        })
    }

    fn meets(&self, constraints: &[Constraint]) -> bool {
        constraints.iter().all(|constraint| constraint.admits(self.clocks[constraint.clock], self.unit))
    }

    fn is_capped_by(&self, constraints: &[Constraint]) -> bool {
        constraints.iter().any(|constraint| constraint.is_upper && !self.is_set[constraint.clock])
    }

    /// Invariants are convex, so it is enough that they hold before and after waiting.
    fn wait_until(&mut self, plant: &Plant, time: Decimal) -> Result<(), Flaw> {
        let (state, delay) = (&plant.states[self.state], time.units(self.scale) - self.now);
        let held_before = self.meets(&state.invariant);
        self.now += delay;
        self.clocks.iter_mut().for_each(|clock| *clock += delay);
        self.is_capped |= self.is_capped_by(&state.invariant);
        let is_allowed = held_before && self.meets(&state.invariant) && (delay == 0 || delay > 0 && !state.is_urgent);
        is_allowed.then_some(()).ok_or_else(|| format!("it cannot wait until time {time}"))
    }

    fn take(&mut self, plant: &mut Plant, step: &Step) -> Result<(), Flaw> {
        self.wait_until(plant, step.time)?;
        let fits = |plant: &Plant, id: usize| {
            let own = self.meets(&plant.transitions[id].guard).then(|| plant.step(self.state, id, step.time));
            own.is_some_and(|own| own.event == step.event && same(&own.set, &step.set) && same(&own.reset, &step.reset))
        };
        // Of edges that differ only in their guards, take one that can recur.
        let candidates = plant.transitions_from(self.state).map_err(Halt::into_flaw)?.filter(|&id| fits(plant, id));
        let id = candidates.min_by_key(|&id| self.is_capped_by(&plant.transitions[id].guard));
        let transition = &plant.transitions
            [id.ok_or_else(|| format!("{} cannot happen so at time {}", quoted(&step.event), step.time))?];
        self.is_capped |= self.is_capped_by(&transition.guard);
        for &(clock, value) in &transition.resets {
            self.clocks[clock] = i128::from(value) * self.unit;
        }
        self.state = transition.target;
        self.labels.push((step.time, transition.label.clone()));
        self.events.push(transition.members.iter().map(|&(_, event)| EventId::new(event)).collect());
        self.faults = self.faults.and(transition.faults);
        self.onset = self.onset.or(transition.is_fault.then_some((self.labels.len(), step.time)));
        Ok(())
    }

    fn follow(&mut self, plant: &mut Plant, steps: &[Step], until: Decimal) -> Result<(), Flaw> {
        steps.iter().try_for_each(|step| self.take(plant, step))?;
        self.wait_until(plant, until)
    }

    fn observation(&self) -> impl Iterator<Item = &(Decimal, Vec<usize>)> {
        self.labels.iter().filter(|(_, label)| !label.is_empty())
    }
}

fn same(a: &crate::evidence::Assignments, b: &crate::evidence::Assignments) -> bool {
    a.0.len() == b.0.len() && a.0.iter().all(|entry| b.0.contains(entry))
}

fn closes(plant: &Plant, before: &[Replay], after: &[Replay]) -> bool {
    let unit = before[0].unit;
    let mut bounded: Vec<[i128; 2]> = Vec::new();
    for (before, after) in before.iter().zip(after) {
        for clock in (0..after.clocks.len()).filter(|&clock| after.is_set[clock]) {
            let [lower, upper] = plant.states[after.state].limits[clock];
            let values = [before.clocks[clock], after.clocks[clock]];
            match values.map(|value| value > i128::from(lower.max(upper)) * unit) {
                [false, false] => bounded.push(values),
                [true, true] => {}
                _ => return false,
            }
        }
    }
    let in_order =
        |a: &[i128; 2], b: &[i128; 2]| (a[0] % unit).cmp(&(b[0] % unit)) == (a[1] % unit).cmp(&(b[1] % unit));
    let is_same_region =
        bounded.iter().all(|a| a[0] / unit == a[1] / unit && bounded.iter().chain([&[0, 0]]).all(|b| in_order(a, b)));
    is_same_region
        && before[0].now < after[0].now
        && before.iter().zip(after).all(|(before, after)| before.state == after.state && !after.is_capped)
}

pub(crate) fn replay(network: &Network, question: &Question, witness: &Witness) -> Result<Shown, Flaw> {
    replay_on(&mut Plant::new(network, question), witness)
}

pub(crate) fn replay_on(plant: &mut Plant, witness: &Witness) -> Result<Shown, Flaw> {
    let runs = [("faulty", &witness.faulty), ("healthy", &witness.healthy)];
    if witness.loop_from.is_none() && runs.iter().any(|(_, run)| !run.cycle.is_empty()) {
        return Err("it has a loop, but no time at which that begins".into());
    }
    let times = runs.iter().flat_map(|(_, run)| run.prefix.iter().chain(&run.cycle)).map(|step| step.time);
    let scale =
        times.chain(witness.loop_from).chain([witness.end]).map(Decimal::scale).fold(plant.network.scale, u32::max);
    let (mut before, mut after) = (Vec::new(), Vec::new());
    for (name, run) in runs {
        let mut both = || {
            let mut replay = Replay::new(plant, run, scale)?;
            replay.follow(plant, &run.prefix, witness.loop_from.unwrap_or(witness.end))?;
            replay.is_capped = false;
            before.push(replay.clone());
            replay.follow(plant, &run.cycle, witness.end).map(|()| after.push(replay))
        };
        both().map_err(|flaw: Flaw| format!("in the {name} run, {flaw}"))?;
    }
    if [&before, &after].iter().any(|runs| !runs[0].observation().eq(runs[1].observation())) {
        return Err("the two runs do not look alike".into());
    }
    let (onset, time) = after[0]
        .onset
        .filter(|_| after[1].onset.is_none())
        .ok_or("it is not so that only the first run has the fault")?;
    if !plant.admits_in_faulty(after[0].faults, true) || !plant.admits_in_other(after[1].faults, false) {
        return Err("a run has faults that the single-fault rule excludes".into());
    }
    let ending = match witness.loop_from {
        Some(_) if closes(plant, &before, &after) => Ending::Loop,
        Some(_) => return Err("the loop cannot be repeated with time diverging".into()),
        None if after.iter().all(|replay| plant.states[replay.state].can_idle()) => Ending::Waiting,
        None => Ending::Finite,
    };
    let text = |(_, label): &(Decimal, Vec<usize>)| {
        label.iter().map(|&event| &plant.network.events[event].name[..]).collect::<Vec<&str>>().join("+")
    };
    Ok(Shown {
        onset,
        depth: witness.end.minus(time),
        ending,
        labels: [0, 1].map(|copy| after[copy].labels.iter().map(text).collect()),
        events: [0, 1].map(|copy| after[copy].events.clone()),
        rival: after[1].faults.class(),
    })
}

//! One try at a witness: run to the fault, and then fairly until the run stops or closes a loop.
//!
//! Running all parts of a plant at once would close a loop only after the product of their periods.
//! So the run makes *excursions* from one state, its anchor: it fires the event that has waited
//! longest, and then only what that has stirred up, until it is back. One excursion for each part
//! makes a fair loop. An excursion that cannot come back moves the anchor.

use bitvec::prelude::*;
use fastrand::Rng;
use rustc_hash::FxHashMap;

use super::onsets::Onsets;
use super::priorities::Priorities;
use super::runner::Runner;
use super::wiring::{Role, Vicinity, Wiring};
use crate::base::pause::Pause;
use crate::model::Code;
use crate::twin::{Firing, Side, Trace};

/// How often the faulty run's loop is repeated for the other run to close one too.
const MAX_ROUNDS: usize = 6;
/// How many excursions are made when every event has had its turn, and still no loop will do.
const MAX_IDLE: usize = 24;
/// How often a run may visit each state on average.
const MAX_VISITS: usize = 100;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Order {
    Random,
    Oldest,
    Newest,
}

/// How one try behaves. Tries differ, since each kind of witness needs another.
pub(super) struct Style {
    pub(super) order: Order,
    /// Whether to walk at random among all events, other faults included, in place of excursions.
    pub(super) is_reckless: bool,
    /// The first steps, as far as they are enabled.
    pub(super) opening: Vec<Firing>,
    /// If there are some, they choose each step before the fault, and each one after it.
    pub(super) approach: Option<Priorities>,
    pub(super) priorities: Option<Priorities>,
    /// Whether each action goes last once it has fired, so that all take turns.
    pub(super) rotates: bool,
    /// If this is given, the other run mirrors every step before the fault, which takes each of its chances
    /// with one in this many. Otherwise the [`Onsets`] choose the moment.
    pub(super) haste: Option<u32>,
    /// Whether to do without an event that would give the fault away, and not to give up there.
    pub(super) is_cautious: bool,
    /// Whether excursions take events that are not fair.
    pub(super) is_obliging: bool,
    /// How often an excursion may meet its own tracks before it moves the anchor.
    pub(super) patience: usize,
    /// The actions that are not taken after the fault.
    pub(super) shunned: BitVec,
    pub(super) max_steps: usize,
}

#[derive(PartialEq)]
pub(super) enum Failure {
    TooLong,
    Other,
}

struct Anchor {
    step: usize,
    key: u64,
    state: Vec<Code>,
    was_enabled: BitVec,
    /// How often the present excursion has met its own tracks.
    repeats: usize,
}

pub(super) struct Attempt<'a> {
    runner: Runner<'a>,
    vicinity: &'a Vicinity,
    style: Style,
    rng: Rng,
    pause: &'a Pause,
    idle: usize,
    /// The number of steps at the first visit to each state, since the start or else since the fault.
    first_visits: FxHashMap<u64, usize>,
}

impl<'a> Attempt<'a> {
    pub(super) fn new(
        wiring: &'a Wiring<'a>,
        vicinity: &'a Vicinity,
        style: Style,
        mut rng: Rng,
        pause: &'a Pause,
    ) -> Self {
        let mut runner = Runner::new(wiring, vicinity, &mut rng);
        runner.is_faithful = style.haste.is_some();
        Attempt { runner, vicinity, style, rng, pause, idle: 0, first_visits: FxHashMap::default() }
    }

    /// A path that should show an endless ambiguity.
    pub(super) async fn run(&mut self, onsets: &mut Onsets) -> Result<Trace, Failure> {
        self.reach_fault(onsets).await?;
        let mut anchor = self.anchor();
        self.first_visits = FxHashMap::from_iter([(anchor.key, anchor.step)]);
        let (fault, mut refusals) = (anchor.step, 0);
        loop {
            self.breathe().await?;
            if let Some(trace) = self.stopped() {
                return Ok(trace);
            }
            let action = self.choose(&mut anchor).ok_or(Failure::Other)?;
            if !self.take(action) {
                refusals += 1;
                match &mut self.style.priorities {
                    Some(priorities) if refusals <= self.runner.enabled.len() => priorities.demote(action),
                    None if self.style.is_cautious => self.style.shunned.set(action, true),
                    _ => return Err(Failure::Other),
                }
                continue;
            }
            refusals = 0;
            let (now, first) = (self.runner.steps.len(), self.visit(fault)?);
            if first < now && self.runner.is_fair_since(first) {
                return self.close(first).await;
            }
            anchor.repeats += usize::from(first < now);
            if first < now || self.style.rotates {
                self.style.priorities.iter_mut().for_each(|priorities| priorities.demote(action));
            }
        }
    }

    pub(super) fn steps(&self) -> &[Firing] {
        &self.runner.steps
    }

    /// The path so far, if it has the fault and its depth passes the test.
    pub(super) fn path_if(&self, is_wanted: impl FnOnce(usize) -> bool) -> Option<Trace> {
        self.runner.depth.is_some_and(is_wanted).then(|| self.runner.trace(0))
    }

    /// Gives the first visit to the present state. Fails if the run has been going round in circles since `start`.
    fn visit(&mut self, start: usize) -> Result<usize, Failure> {
        let now = self.runner.steps.len();
        let first = *self.first_visits.entry(self.runner.key).or_insert(now);
        let allowance = MAX_VISITS * self.first_visits.len() + self.runner.since.len();
        if now - start <= allowance { Ok(first) } else { Err(Failure::Other) }
    }

    async fn breathe(&self) -> Result<(), Failure> {
        if self.runner.steps.len().is_multiple_of(32) {
            self.pause.breathe().await;
        }
        if self.runner.steps.len() < self.style.max_steps { Ok(()) } else { Err(Failure::TooLong) }
    }

    fn take(&mut self, action: usize) -> bool {
        let firing = self.runner.pick(action, (self.style.order == Order::Random).then_some(&mut self.rng));
        self.runner.take(firing)
    }

    /// One of the enabled actions that pass the test.
    fn select(&mut self, order: Order, test: impl Fn(&Runner, usize) -> bool) -> Option<usize> {
        let runner = &self.runner;
        let is_open = |action: &usize| test(runner, *action);
        match order {
            Order::Oldest => runner.enabled.iter().copied().filter(is_open).min_by_key(|&a| (runner.since[a], a)),
            Order::Newest => runner.enabled.iter().copied().filter(is_open).max_by_key(|&a| (runner.since[a], a)),
            Order::Random => {
                let (before, after) = runner.enabled.split_at(self.rng.usize(..runner.enabled.len().max(1)));
                after.iter().chain(before).copied().find(is_open)
            }
        }
    }

    /// Takes the opening, and then steps that are no fault until the fault is due and enabled.
    async fn reach_fault(&mut self, onsets: &mut Onsets) -> Result<(), Failure> {
        for step in std::mem::take(&mut self.style.opening) {
            let twin = self.runner.wiring.twin;
            if !step.iter().all(|&case| twin.cases[case].guard.holds(&self.runner.state)) || !self.runner.take(step) {
                break;
            }
        }
        let is_reckless = self.style.is_reckless;
        let (opened, mut near_steps, mut is_new_situation) = (self.runner.steps.len(), 0, true);
        let is_open = |role: Role| role == Role::Ordinary || role == Role::OtherFault && is_reckless;
        let barred: BitVec = self.runner.wiring.actions.iter().map(|action| !is_open(action.role)).collect();
        loop {
            self.breathe().await?;
            let other = match &mut self.style.approach {
                Some(approach) => approach.favourite(&mut self.runner, &barred),
                None => self.select(Order::Random, |_, action| !barred[action]),
            };
            let is_last_chance = other.is_none() || 2 * self.runner.steps.len() > self.style.max_steps;
            let is_fault = |runner: &Runner, action: usize| runner.wiring.actions[action].role == Role::Fault;
            let fault = if is_new_situation || is_last_chance { self.select(Order::Random, is_fault) } else { None };
            let mut is_due = || match self.style.haste {
                Some(odds) => self.rng.u32(..odds) == 0,
                None => onsets.is_due(&self.runner.state, near_steps),
            };
            let fault = fault.filter(|_| is_last_chance || is_due());
            let action = fault.or(other).ok_or(Failure::Other)?;
            let firing = self.runner.pick(action, Some(&mut self.rng));
            self.runner.take(firing).then_some(()).ok_or(Failure::Other)?;
            if fault.is_some() {
                return Ok(());
            }
            if self.visit(opened)? < self.runner.steps.len() {
                self.style.approach.iter_mut().for_each(|approach| approach.demote(action));
            }
            is_new_situation = self.vicinity.is_near[action];
            near_steps += usize::from(is_new_situation);
        }
    }

    fn anchor(&self) -> Anchor {
        let runner = &self.runner;
        let mut was_enabled = bitvec![0; runner.since.len()];
        runner.enabled.iter().for_each(|&action| was_enabled.set(action, true));
        Anchor { step: runner.steps.len(), key: runner.key, state: runner.state.clone(), was_enabled, repeats: 0 }
    }

    /// The witness that ends here, if the faulty run may stop.
    fn stopped(&self) -> Option<Trace> {
        let (runner, twin) = (&self.runner, self.runner.wiring.twin);
        let is_busy = runner.enabled.iter().any(|&action| runner.is_fair(action) || twin.duties.is_empty());
        let stutter = runner.wiring.stutter.filter(|&case| !is_busy && twin.cases[case].guard.holds(&runner.state))?;
        let mut trace = runner.trace(0);
        trace.firings.push([stutter].into_iter().collect());
        Some(trace)
    }

    fn choose(&mut self, anchor: &mut Anchor) -> Option<usize> {
        let shunned = std::mem::take(&mut self.style.shunned);
        let chosen = if let Some(priorities) = &mut self.style.priorities {
            priorities.favourite(&mut self.runner, &shunned)
        } else if self.style.is_reckless {
            self.select(Order::Random, |_, action| !shunned[action])
        } else {
            let is_open = |runner: &Runner, a: usize| !shunned[a] && runner.wiring.actions[a].role == Role::Ordinary;
            self.go_on(anchor, is_open).or_else(|| self.set_out(anchor, is_open))
        };
        self.style.shunned = shunned;
        chosen
    }

    /// The next step of the excursion that is under way.
    fn go_on(&mut self, anchor: &Anchor, is_open: impl Fn(&Runner, usize) -> bool) -> Option<usize> {
        let Style { order, is_obliging, patience, .. } = self.style;
        if self.runner.key == anchor.key || anchor.repeats > patience {
            return None;
        }
        let is_taken =
            |runner: &Runner, action: usize| is_open(runner, action) && (is_obliging || runner.is_fair(action));
        let is_stirred = |runner: &Runner, action: usize| {
            let mut copies =
                runner.wiring.actions[action].touched.iter().map(|&s| runner.wiring.twin.copy(Side::Faulty, s));
            copies.any(|var| runner.state[var.index()] != anchor.state[var.index()])
        };
        self.select(order, |runner, action| !anchor.was_enabled[action] && is_taken(runner, action))
            .or_else(|| self.select(order, |runner, action| is_taken(runner, action) && is_stirred(runner, action)))
    }

    /// The first step of a new excursion, from here.
    fn set_out(&mut self, anchor: &mut Anchor, is_open: impl Fn(&Runner, usize) -> bool) -> Option<usize> {
        if self.runner.key != anchor.key {
            *anchor = self.anchor();
        }
        anchor.repeats = 0;
        let is_waiting =
            |runner: &Runner, a: usize| is_open(runner, a) && runner.is_fair(a) && runner.since[a] <= anchor.step;
        if let Some(action) = self.select(Order::Oldest, is_waiting) {
            return Some(action);
        }
        self.idle += 1;
        let is_progress = |runner: &Runner, a: usize| is_open(runner, a) && runner.wiring.twin.actions[a].progress;
        let action = self.select(Order::Random, is_progress).or_else(|| self.select(Order::Random, is_open));
        action.filter(|_| self.idle <= MAX_IDLE)
    }

    /// Repeats the faulty run's loop, which began after this many steps, until the other run loops too.
    async fn close(&mut self, first: usize) -> Result<Trace, Failure> {
        let cycle = first..self.runner.steps.len();
        self.runner.tracker.end_round();
        for _ in 0..MAX_ROUNDS {
            for step in cycle.clone() {
                self.runner.take(self.runner.steps[step].clone()).then_some(()).ok_or(Failure::Other)?;
                self.breathe().await?;
            }
            if let Some(shadow) = self.runner.tracker.end_round() {
                return Ok(self.runner.trace(shadow));
            }
        }
        Err(Failure::Other)
    }
}

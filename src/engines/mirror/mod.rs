//! Mirrored simulation, for witnesses that are too long for a formula and too wide for explicit search.
//!
//! In a fair witness every part of a plant moves, but the two runs differ only near the faults. So
//! this simulates the faulty run alone, and lets the other run take the same events wherever it can.
//! The tries are seeded, and failing proves nothing.

mod attempt;
mod landmarks;
mod onsets;
mod priorities;
mod runner;
mod shadows;
mod wiring;

use std::ops::RangeInclusive;

use attempt::{Attempt, Failure, Order, Style};
use bitvec::prelude::*;
use fastrand::Rng;
use indexmap::IndexSet;
use landmarks::Landmarks;
use onsets::Onsets;
use priorities::Priorities;
use wiring::{Role, Vicinity, Wiring};

use super::harness::{Context, focus};
use crate::base::error::Result;
use crate::evidence::outcome::Engine;
use crate::model::{Reach, VarId};
use crate::question::{Fault, Goal};
use crate::twin::{Origin, Side, Twin};

/// The tries for each action, and the fewest and the most in all.
const TRIES_PER_ACTION: usize = 20;
const TRIES: RangeInclusive<usize> = 200..=3000;
/// A tireless search makes this many times as many tries.
const MANY_TIMES: usize = 20;
/// Among this many first tries only every fourth has an unusual style. Later it is every second.
const PLAIN_TRIES: usize = 24;
/// A try may at first take this many steps for each action, or `FIRST_STEPS` if that is less. It never
/// takes more than `MAX_STEPS`.
const STEPS_PER_ACTION: usize = 50;
const FIRST_STEPS: usize = 1 << 20;
const MAX_STEPS: usize = 1 << 22;
/// What a try and its witness need for each step.
const BYTES_PER_STEP: usize = 256;
/// The sizes of the vicinities that are tried beside the fault's own unit.
const VICINITIES: [usize; 2] = [12, 40];
/// Finding the units of a larger model takes longer than a try, and only fairness repays it.
const MAX_CASES_FOR_UNITS: usize = 50_000;
/// There each try is costly, so only this many variables make a new moment for the fault.
const WATCHED_IF_HUGE: usize = 4;

pub(crate) async fn run(context: Context) -> Result<()> {
    let twin = &*context.twin;
    if matches!(twin.question.fault, Fault::Events(_)) && !twin.question.setting.alone && simulate(&context).await? {
        return Ok(());
    }
    context.give_up("mirrored simulation found no witness".into());
    Ok(())
}

/// Tells whether it found a witness.
async fn simulate(context: &Context) -> Result<bool> {
    let (twin, mut rng) = (&*context.twin, Rng::with_seed(1));
    let wiring = Wiring::new(twin);
    let mut vicinities: [Option<Vicinity>; 1 + VICINITIES.len()] = Default::default();
    let (mut max_steps, mut lease) = (0, context.resources.state_memory.lease());
    let watched = if is_huge(twin) { WATCHED_IF_HUGE } else { usize::MAX };
    let own =
        variables_of_vicinity(twin, 0).into_iter().take(watched).filter_map(|var| twin.copy_of(Side::Faulty, var));
    // An unusual style should not use up a moment that a plain one needs.
    let mut onsets = [Onsets::new(own.clone()), Onsets::new(own)];
    let mut wanted_steps = FIRST_STEPS.min(STEPS_PER_ACTION * twin.actions.len());
    let tries = (TRIES_PER_ACTION * twin.actions.len()).clamp(*TRIES.start(), *TRIES.end());
    // In a portfolio, its persistence keeps nobody waiting.
    let is_tireless = context.options().engine == Engine::Auto && twin.duties.is_empty();
    let mut landmarks = Landmarks::default();
    let tries = if is_tireless { MANY_TIMES * tries } else { tries };
    for number in 0..tries {
        let grown = |steps: usize| steps + steps / 2 + 256;
        while max_steps < wanted_steps.min(MAX_STEPS) && lease.cover(grown(max_steps) * BYTES_PER_STEP) {
            max_steps = grown(max_steps);
        }
        let is_varied = if number < PLAIN_TRIES { number % 4 == 3 } else { number % 2 == 1 };
        let choice = if is_varied && number > PLAIN_TRIES { rng.usize(..vicinities.len()) } else { 0 };
        let vicinity = vicinities[choice].get_or_insert_with(|| wiring.vicinity(&variables_of_vicinity(twin, choice)));
        let mut style = style(twin, vicinity, is_varied, max_steps, &mut rng);
        if twin.duties.is_empty() {
            without_duties(&mut style, number, context, &wiring, &landmarks, &mut rng);
        }
        let mut attempt = Attempt::new(&wiring, vicinity, style, rng.fork(), &context.pause);
        let trace = match attempt.run(&mut onsets[usize::from(is_varied)]).await {
            Ok(trace) => Some(trace),
            Err(failure) => {
                if failure == Failure::TooLong {
                    wanted_steps = wanted_steps.saturating_add(wanted_steps / 8);
                }
                attempt.path_if(|depth| context.board.wants_depth(depth))
            }
        };
        if twin.duties.is_empty() {
            landmarks.record(&wiring, attempt.steps());
        }
        drop(attempt);
        if let Some(trace) = trace
            && (context.offer(trace, Engine::Mirror)?.is_endless() || context.view.is_closed())
        {
            return Ok(true);
        }
        context.pause.breathe().await;
    }
    Ok(false)
}

/// Without duties a witness need not move the whole plant, so most tries have cheaper ways than excursions.
fn without_duties(
    style: &mut Style,
    number: usize,
    context: &Context,
    wiring: &Wiring,
    landmarks: &Landmarks,
    rng: &mut Rng,
) {
    let seeks_depth = context.board.goal != Goal::Verdict && context.board.knowledge().proof.is_some();
    if seeks_depth {
        style.is_reckless = true;
        return;
    }
    // A third of the tries keep to excursions.
    style.priorities = match number % 3 {
        1 => return,
        0 if wiring.stutter.is_some() => Some(Priorities::toward_rest(wiring, rng)),
        _ => Some(Priorities::at_random(wiring, rng)),
    };
    (style.is_cautious, style.haste) = (true, Some(1 << rng.u32(..=number.min(5) as u32)));
    style.approach = (number > 0 && rng.bool()).then(|| Priorities::toward_fault(wiring, rng));
    style.opening = if number > PLAIN_TRIES && rng.bool() { landmarks.way(wiring, rng) } else { Vec::new() };
    style.rotates = number > 0 && rng.u8(..3) == 0;
    if rng.bool() {
        let faults = wiring.actions.iter().enumerate().filter(|(_, action)| action.role == Role::Fault);
        faults.for_each(|(action, _)| style.shunned.set(action, true));
    }
}

fn is_huge(twin: &Twin) -> bool {
    twin.question.model().case_count() > MAX_CASES_FOR_UNITS && !twin.question.setting.is_fair()
}

/// The nearest come first. The fault's guard is among them, so that it is noticed when that changes.
/// Choice 0 is the fault's own unit, and the others are the [`VICINITIES`].
fn variables_of_vicinity(twin: &Twin, choice: usize) -> Vec<VarId> {
    let (question, model) = (&twin.question, twin.question.model());
    let mut variables: IndexSet<VarId> = focus::struck(question).into_iter().collect();
    question.fault_events().iter().for_each(|&fault| model.events[fault].visit(&mut |var| _ = variables.insert(var)));
    let is_huge = is_huge(twin);
    let is_local = |var: &&VarId| is_huge || !model.units(Reach::Direct).is_shared(**var);
    let mut add = |more: &[VarId]| variables.extend(more.iter().filter(is_local));
    match choice.checked_sub(1).or(is_huge.then_some(0)) {
        Some(wider) => add(&focus::around(&question.setting, question.fault_events(), &[], VICINITIES[wider])),
        None => {
            for units in [Reach::Direct, Reach::DeadEnds].map(|reach| model.units(reach)) {
                focus::struck_units(question, units).iter().for_each(|&unit| add(&units.members[unit]));
            }
        }
    }
    variables.into_iter().collect()
}

fn style(twin: &Twin, vicinity: &Vicinity, is_varied: bool, max_steps: usize, rng: &mut Rng) -> Style {
    let mut sometimes = |odds: u8| is_varied && rng.u8(..odds) == 0;
    let can_only_stop = twin.actions.iter().all(|action| !action.progress || action.origin == Origin::Stutter);
    let is_reckless = can_only_stop && twin.duties.is_empty() || sometimes(8);
    let is_cautious = sometimes(2);
    let is_obliging = twin.duties.is_empty() || sometimes(2);
    let (is_patient, starves) = (sometimes(2), sometimes(2));
    let mut shunned = bitvec![0; twin.actions.len()];
    if starves {
        (0..rng.usize(1..3)).filter_map(|_| rng.choice(&vicinity.contested)).for_each(|&a| shunned.set(a, true));
    }
    Style {
        order: if is_varied { [Order::Random, Order::Oldest, Order::Newest][rng.usize(..3)] } else { Order::Random },
        is_reckless,
        opening: Vec::new(),
        rotates: false,
        approach: None,
        priorities: None,
        haste: None,
        is_cautious,
        is_obliging,
        patience: if is_patient { 32 } else { 2 },
        shunned,
        max_steps,
    }
}

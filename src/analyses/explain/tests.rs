//! Both ways to diagnose a log, against the definitions on seeded random models.

use std::collections::BTreeSet;

use fastrand::Rng;
use serde_json::{Value, json};

use super::log::Log;
use super::plant::Plant;
use super::simulation::Simulation;
use super::trajectories::{self, Best, Search};
use super::{Causes, ClassStatus, Diagnosis, Label, Problem, Status, bracket, explain};
use crate::engines::harness::Options;
use crate::model::expression::Names;
use crate::model::{Code, Event, EventId, Model};
use crate::question::{Query, Question, Setting};

/// A state, with whether the run to it has each class's fault.
type Runs = BTreeSet<(Vec<Code>, Vec<bool>)>;

fn comparison(random: &mut Rng, var: usize) -> String {
    format!("v{var} {} {}", ["==", "!=", "<="][random.usize(..3)], random.u8(..2))
}

fn condition(random: &mut Rng, size: usize) -> String {
    let [a, b] = [random.usize(..size), random.usize(..size)].map(|var| comparison(random, var));
    match random.u8(..4) {
        0 => format!("{a} && {b}"),
        1 => format!("{a} || {b}"),
        2 => format!("!({a} && {b})"),
        _ => a,
    }
}

/// Cases that write one variable, and may read the next.
fn part(random: &mut Rng, var: usize, size: usize, copies: bool) -> Value {
    let case = |_| {
        let (next, mut when) = ((var + 1) % size, comparison(random, var));
        if random.bool() {
            when = format!("{when} && {}", comparison(random, next));
        }
        let value = match random.u8(..6) {
            0 => format!("v{var} + 1"),
            1 if copies => format!("v{next}"),
            _ => random.u8(..2).to_string(),
        };
        json!({"when": when, "set": {format!("v{var}"): value}})
    };
    (0..1 + var % 2).map(case).collect()
}

/// Without `copies`, no variable takes its value from another. Also gives a question for each class of events.
fn random_problem(random: &mut Rng, size: usize, copies: bool) -> (Problem, Vec<Question>) {
    let variable = |var| {
        let initial = if random.u8(..5) == 0 { json!([0, 1]) } else { json!(random.u8(..2)) };
        json!({"name": format!("v{var}"), "min": 0, "max": 1 + u8::from(var % 3 == 0), "initial": initial})
    };
    let variables: Vec<Value> = (0..size).map(variable).collect();
    let classes = random.usize(..4);
    let event = |index: usize| {
        let mut parts = vec![part(random, index % size, size, copies)];
        if size > 1 && random.u8(..4) == 0 {
            parts.push(part(random, (index + 1) % size, size, copies));
        }
        let is_seen = if index < classes { random.u8(..6) == 0 } else { index == 3 || random.u8(..5) < 3 };
        let mut event = json!({"name": format!("e{index}"), "observable": is_seen, "parts": parts});
        if is_seen && random.u8(..3) == 0 {
            event["label"] = json!(format!("shared{}", random.u8(..2)));
        }
        if index < classes {
            event["fault"] = json!(format!("f{index}"));
        }
        event
    };
    let events: Vec<Value> = (0..2 * size + 3).map(event).collect();
    let text = json!({"format": "twinplant/1", "variables": variables, "events": events}).to_string();
    let model = Model::from_json(&text).unwrap();
    let mut query = (0..random.usize(..=classes)).fold(Query::new(), |query, class| query.fault(format!("f{class}")));
    match random.u8(..3) {
        0 => query = query.fault_state("state", condition(random, size)),
        1 => query = query.single_fault(),
        _ => {}
    }
    let (setting, classes) = query.resolve(&model).unwrap();
    let goal =
        (random.u8(..3) == 0).then(|| Names::new(&model.variables).condition(&condition(random, size)).ok().unwrap());
    let problem = Problem { goal, is_midway: random.u8(..3) == 0, ..Problem::new(setting, &classes) };
    (problem, Query::new().resolve(&model).unwrap().1)
}

fn without_classes(model: &Model) -> Model {
    let events = model.events.iter().map(|event| Event { fault: None, ..event.clone() });
    Model::new(model.variables.to_vec(), events.collect(), Default::default())
}

/// The log of a run, now and then with a wrong entry.
fn random_log(random: &mut Rng, problem: &Problem, classes: &[Question]) -> Vec<Label> {
    let (model, labels) = (&problem.setting.model, &problem.setting.labels);
    let all: Vec<Label> = model.event_ids().filter_map(|event| labels.of(event)).collect();
    // With no class known to it, the simulation has faults at random.
    let careless = Setting { model: without_classes(model), classes: Default::default(), ..problem.setting.clone() };
    let (setting, classes) = if random.bool() { (&careless, &[][..]) } else { (&problem.setting, classes) };
    let run = Simulation::new(setting, classes, random.u64(..), Some(random.usize(..4)));
    let run = run.skip(if problem.is_midway { random.usize(..4) } else { 0 });
    let named = |text| *all.iter().find(|&&label| model.events[label].label() == text).unwrap();
    let mut log: Vec<Label> = run.take(random.usize(..8)).map(named).collect();
    if random.u8(..3) == 0 {
        log.insert(random.usize(..=log.len()), all[random.usize(..all.len())]);
    }
    log
}

fn marked(problem: &Problem, state: Vec<Code>, event: Option<EventId>, before: &[bool]) -> (Vec<Code>, Vec<bool>) {
    let faults = problem.classes.iter().zip(before).map(|(class, &had)| {
        had || event.is_some_and(|event| class.has(event)) || class.condition.iter().any(|cond| cond.holds(&state))
    });
    let faults = faults.collect();
    (state, faults)
}

/// Every state that the event can lead to.
pub(super) fn targets(model: &Model, state: &[Code], event: EventId) -> Vec<Vec<Code>> {
    let mut targets = vec![state.to_vec()];
    for part in &model.events[event].parts {
        let before = std::mem::take(&mut targets);
        for writes in part.iter().filter_map(|case| model.outcome(case, state)) {
            for mut target in before.iter().cloned() {
                writes.iter().for_each(|&(var, code)| target[var.index()] = code);
                targets.push(target);
            }
        }
    }
    targets
}

fn successors(problem: &Problem, runs: &Runs, label: Option<Label>) -> Runs {
    let (model, mut reached) = (&problem.setting.model, Runs::new());
    for event in model.event_ids().filter(|&event| problem.setting.labels.of(event) == label) {
        for (state, faults) in runs {
            reached.extend(targets(model, state, event).into_iter().map(|it| marked(problem, it, Some(event), faults)));
        }
    }
    reached.retain(|(_, faults)| !problem.setting.single_fault || classes_in(faults).len() <= 1);
    reached
}

fn classes_in(faults: &[bool]) -> Vec<usize> {
    (0..faults.len()).filter(|&class| faults[class]).collect()
}

/// Goes on by the events with these labels.
fn go_on(problem: &Problem, mut runs: Runs, labels: &BTreeSet<Option<Label>>) -> Runs {
    let mut fresh = runs.clone();
    while !fresh.is_empty() {
        fresh = &labels.iter().flat_map(|&label| successors(problem, &fresh, label)).collect::<Runs>() - &runs;
        runs.extend(fresh.iter().cloned());
    }
    runs
}

/// The definitions, with every state spelt out.
fn oracle(problem: &Problem, log: &[Label]) -> (Diagnosis, Causes) {
    let starts = problem.setting.model.variables.iter().fold(vec![Vec::new()], |starts: Vec<Vec<Code>>, var| {
        starts.iter().flat_map(|start| var.initial.iter().map(move |&code| [&start[..], &[code]].concat())).collect()
    });
    let healthy = vec![false; problem.classes.len()];
    let mut history: Vec<Runs> = vec![starts.into_iter().map(|start| marked(problem, start, None, &healthy)).collect()];
    if problem.is_midway {
        let labels = problem.setting.model.event_ids().map(|event| problem.setting.labels.of(event)).collect();
        history[0] = go_on(problem, history[0].clone(), &labels);
    }
    let go_on_silently = |problem, runs| go_on(problem, runs, &[None].into());
    for (seen, &label) in log.iter().enumerate() {
        history.push(successors(problem, &go_on_silently(problem, history[seen].clone()), Some(label)));
    }
    if let Some(at) = history.iter().position(Runs::is_empty) {
        return (Diagnosis::Impossible(Some(at)), Causes::default());
    }
    let mut last = history[log.len()].clone();
    if let Some(goal) = &problem.goal {
        last = go_on_silently(problem, last).into_iter().filter(|(state, _)| goal.holds(state)).collect();
    }
    let status = |class: usize| ClassStatus {
        status: match last.iter().filter(|(_, faults)| faults[class]).count() {
            0 => Status::Absent,
            count if count == last.len() => Status::Certain,
            _ => Status::Possible,
        },
        certain_at: history.iter().position(|runs| runs.iter().all(|(_, faults)| faults[class])),
    };
    let sets: BTreeSet<Vec<usize>> = last.iter().map(|(_, faults)| classes_in(faults)).collect();
    let Some(at_least) = sets.iter().map(Vec::len).min() else { return (Diagnosis::GoalMissed, Causes::default()) };
    let sets = sets.into_iter().filter(|set| set.len() == at_least).collect();
    (Diagnosis::Explained((0..problem.asked).map(status).collect()), Causes { at_least, sets, is_complete: true })
}

/// Whether `found` is `truth`, perhaps with parts left open.
fn is_part_of(found: &Diagnosis, truth: &Diagnosis) -> bool {
    match (found, truth) {
        (Diagnosis::Unknown, _) | (Diagnosis::Impossible(None), Diagnosis::Impossible(_)) => true,
        (Diagnosis::Explained(found), Diagnosis::Explained(truth)) => found.iter().zip(truth).all(|(found, truth)| {
            [Status::Unknown, truth.status].contains(&found.status)
                && [None, truth.certain_at].contains(&found.certain_at)
        }),
        _ => found == truth,
    }
}

#[test]
fn tracking_sets_agrees_with_the_definitions() {
    let (options, file) = (Options::default(), tempfile::NamedTempFile::new().unwrap());
    let mut kinds = BTreeSet::new();
    for seed in 0..2000 {
        let random = &mut Rng::with_seed(seed);
        let (problem, classes) = random_problem(random, 1 + seed as usize % 5, true);
        let (log, limits) = (random_log(random, &problem, &classes), options.limits());
        let text: String = log.iter().flat_map(|&label| [problem.setting.model.events[label].label(), "\n"]).collect();
        std::fs::write(&file, text).unwrap();
        let mut reader = Log::open(file.path(), &problem.setting, None).unwrap();
        let found = explain(&problem, &mut reader, limits, None).unwrap();
        assert_eq!((found.diagnosis.clone(), found.causes.clone()), oracle(&problem, &log), "seed {seed}");
        if let Some(first) = found.causes.sets.first() {
            let Best::Shortest(best) = trajectories::best(&problem, &found, limits).unwrap() else {
                panic!("seed {seed}")
            };
            assert!(found.causes.sets.contains(&best.faults), "seed {seed}");
            let retraced = trajectories::retraced(&Search::new(&problem, &log, limits).unwrap(), first).unwrap();
            assert_eq!(&problem.faults_of(&retraced, &log, problem.goal.as_ref()).unwrap(), first, "seed {seed}");
            assert!(best.run.prefix.len() <= retraced.prefix.len(), "seed {seed}");
            kinds.insert(format!("{} of {}", found.causes.sets.len().min(2), first.len().min(2)));
        }
        match found.diagnosis {
            Diagnosis::Explained(classes) => kinds.extend(classes.iter().map(|class| format!("{:?}", class.status))),
            Diagnosis::Impossible(_) => kinds.extend(["Impossible".into()]),
            other => kinds.extend([format!("{other:?}")]),
        }
    }
    for kind in ["Absent", "Certain", "GoalMissed", "Impossible", "Possible", "1 of 0", "1 of 1", "1 of 2", "2 of 1"] {
        assert!(kinds.contains(kind), "no {kind} in {kinds:?}");
    }
}

/// Checks that nothing false is said, and counts the cases that are settled in full.
fn settled_by_bracketing(cases: u64, size: impl Fn(u64) -> usize, copies: bool, levels: u32) -> usize {
    let options = Options::default();
    let is_settled = |&seed: &u64| {
        let random = &mut Rng::with_seed(seed);
        let (problem, classes) = random_problem(random, size(seed), copies);
        let (log, plant) = (random_log(random, &problem, &classes), Plant::whole(&problem).unwrap());
        let found = bracket::diagnose(&plant, &log, true, levels, options.limits());
        let found = found.unwrap_or_else(|error| panic!("seed {seed}: {error}"));
        let ((truth, smallest), causes) = (oracle(&problem, &log), found.causes);
        assert!(is_part_of(&found.diagnosis, &truth), "seed {seed}: {:?} for {truth:?}", found.diagnosis);
        assert!(causes.at_least <= smallest.at_least && (!causes.is_complete || causes == smallest), "seed {seed}");
        assert!(causes.fewest().is_none() || smallest.sets.contains(&causes.sets[0]), "seed {seed}");
        found.diagnosis == truth && causes.fewest() == smallest.fewest()
    };
    (0..cases).filter(is_settled).count()
}

#[test]
fn bracketing_settles_most_logs_on_neighbourhoods_alone() {
    // The first level keeps at most five variables and those of two conditions, so never all ten.
    let settled = settled_by_bracketing(500, |_| 10, false, 1);
    assert!(settled >= 350, "{settled}");
}

#[test]
fn bracketing_settles_small_models_as_it_widens() {
    let settled = settled_by_bracketing(500, |seed| 1 + seed as usize % 9, true, 3);
    assert!(settled >= 490, "{settled}");
}

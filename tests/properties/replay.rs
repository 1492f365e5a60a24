//! Replays a witness on a [`Plant`], and panics if it is not an ambiguous pair.

use serde_json::Value;

use crate::fair_oracle::Ruled;
use crate::plant::{Event, Expr, Fault, Plant, State};

struct Run<'a> {
    states: Vec<State>,
    events: Vec<&'a Event>,
    numbers: Vec<usize>,
    /// The number of steps before the loop.
    entry: usize,
}

impl<'a> Run<'a> {
    fn new(plant: &'a Plant, run: &Value) -> Self {
        let number = |name: &str| name[1..].parse::<usize>().unwrap();
        let assigned = |mut state: State, values: &Value| {
            for (name, value) in values.as_object().unwrap() {
                let domain = &plant.variables[number(name)].domain;
                state[number(name)] = domain.values().into_iter().find(|&v| domain.json(v) == *value).unwrap();
            }
            state
        };
        let starts = plant.initial_states();
        let (mut states, mut events) = (vec![assigned(starts[0].clone(), &run["start"])], Vec::new());
        assert!(starts.contains(&states[0]), "not an initial state");
        let mut numbers = Vec::new();
        let [prefix, cycle] = ["prefix", "loop"].map(|key| run[key].as_array().unwrap());
        for step in prefix.iter().chain(cycle) {
            let (event, before) = (number(step["event"].as_str().unwrap()), &states[events.len()]);
            let after = assigned(before.clone(), &step["set"]);
            assert!(plant.successors(before, event).contains(&after), "impossible step {step}");
            states.push(after);
            events.push(&plant.events[event]);
            numbers.push(event);
        }
        assert_eq!(states[prefix.len()], states[events.len()], "the loop is open");
        Run { states, events, numbers, entry: prefix.len() }
    }

    fn seen(&self, steps: usize) -> Vec<usize> {
        self.events[..steps].iter().filter_map(|event| event.label).collect()
    }

    fn progress_from(&self, step: usize) -> usize {
        self.events[step..].iter().filter(|event| event.is_progress).count()
    }

    fn stays_from(&self, condition: &Expr) -> impl Iterator<Item = usize> {
        (0..=self.entry).filter(move |&from| self.states[from..].iter().all(|state| condition.holds(state)))
    }
}

/// The depth of the pair; `usize::MAX` if it goes on forever.
pub fn depth(plant: &Plant, witness: &impl serde::Serialize) -> usize {
    let witness = serde_json::to_value(witness).unwrap();
    let [first, second] = ["faulty", "healthy"].map(|side| Run::new(plant, &witness[side]));
    assert_eq!(first.seen(first.entry), second.seen(second.entry));
    assert_eq!(first.seen(first.events.len()), second.seen(second.events.len()));
    let onset = |run: &Run| match &plant.fault {
        Fault::State(when) => run.states.iter().position(|state| when.holds(state)),
        _ => run.events.iter().position(|event| event.is_fault).map(|step| step + 1),
    };
    assert_eq!(onset(&second), None, "the healthy run has the fault");
    let onset = match &plant.fault {
        Fault::Between(when, against) => {
            first.stays_from(when).find(|&i| second.stays_from(against).any(|j| first.seen(i) == second.seen(j)))
        }
        _ => onset(&first),
    };
    let depth = first.progress_from(onset.expect("the faulty run has the fault"));
    let is_stuck = plant.stutters && plant.is_deadlock(&first.states[first.entry]);
    if is_stuck || first.progress_from(first.entry) > 0 { usize::MAX } else { depth }
}

/// Panics unless the pair also goes on forever under the rules. Gives the class of its second run.
pub fn hideout(ruled: &Ruled, witness: &impl serde::Serialize) -> Option<usize> {
    let plant = &ruled.plant;
    depth(plant, witness);
    let witness = serde_json::to_value(witness).unwrap();
    let [first, second] = ["faulty", "healthy"].map(|side| Run::new(plant, &witness[side]));
    let is_enabled = |state: &State, event: usize| !plant.successors(state, event).is_empty();
    let (states, fired) = (&first.states[first.entry..], &first.numbers[first.entry..]);
    if fired.is_empty() {
        assert!(ruled.may_stop((0..plant.events.len()).filter(|&e| is_enabled(&states[0], e))), "it may not stop");
    } else {
        let is_starved = |e: usize| ruled.is_fair[e] && !fired.contains(&e) && states.iter().all(|s| is_enabled(s, e));
        assert!(first.progress_from(first.entry) > 0 && !(0..plant.events.len()).any(is_starved), "a dull loop");
    }
    assert!(first.numbers.iter().all(|&event| ruled.admits_in_faulty(event)), "two classes in the faulty run");
    let mut classes: Vec<usize> =
        second.numbers.iter().filter_map(|&e| ruled.rival[e]).filter(|_| ruled.single_fault).collect();
    classes.dedup();
    assert!(classes.len() <= 1, "two classes in the second run");
    classes.pop()
}

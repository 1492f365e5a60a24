//! A pair of runs that look alike, in the model's own names.

use std::sync::Arc;

use serde::de::{MapAccess, Visitor};
use serde::{Deserialize, Deserializer, Serialize, Serializer};

use crate::model::{Code, Value};
use crate::twin::{Ambiguity, Origin, Side, Trace, Twin, Undo};

/// Two runs with the same observation, of which only the first has the fault.
///
/// The prefixes look alike and so do the loops. The loops are empty if the faulty run ends in a
/// deadlock, or if the pair shows a finite depth.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct Witness {
    /// The run with the fault.
    pub faulty: Run,
    /// The run without it.
    pub healthy: Run,
}

/// A run of the model that may end in a loop.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct Run {
    /// The values of the variables that have several initial ones.
    pub start: Assignments,
    /// The steps before the loop.
    pub prefix: Vec<Step>,
    /// The steps that return to the state after the prefix.
    #[serde(rename = "loop")]
    pub cycle: Vec<Step>,
}

/// One occurrence of an event.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Step {
    pub(crate) event: Arc<str>,
    pub(crate) set: Assignments,
}

/// Values of some variables.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Assignments(pub(crate) Arc<[(Arc<str>, Value)]>);

impl Step {
    /// The event's name.
    pub fn event(&self) -> &str {
        &self.event
    }

    /// The variables that it changed, with their new values.
    pub fn changes(&self) -> &Assignments {
        &self.set
    }
}

impl Assignments {
    /// Each variable's name and value.
    pub fn iter(&self) -> impl Iterator<Item = (&str, &Value)> {
        self.0.iter().map(|(name, value)| (&**name, value))
    }
}

impl Run {
    pub(crate) fn steps(&self) -> impl Iterator<Item = &Step> {
        self.prefix.iter().chain(&self.cycle)
    }
}

impl Serialize for Assignments {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_map(self.iter())
    }
}

impl<'de> Deserialize<'de> for Assignments {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        struct Entries;
        impl<'de> Visitor<'de> for Entries {
            type Value = Assignments;

            fn expecting(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
                f.write_str("an object of variables and their values")
            }

            fn visit_map<M: MapAccess<'de>>(self, mut map: M) -> Result<Assignments, M::Error> {
                std::iter::from_fn(|| map.next_entry().transpose()).collect::<Result<_, _>>().map(Assignments)
            }
        }
        deserializer.deserialize_map(Entries)
    }
}

impl Witness {
    /// Splits a path of a twin plant into its two runs.
    pub(crate) fn from_trace(twin: &Twin, trace: &Trace, shown: Ambiguity) -> Witness {
        let model = twin.question.model();
        let start = |side: Side| {
            let open = model.var_ids().filter(|&var| model.variables[var].initial.len() > 1);
            let value = |var| {
                let variable = &model.variables[var];
                let copy = twin.copy_of(side, var).filter(|_| twin.sides().contains(&side));
                let code = copy.map_or(variable.initial[0], |copy| trace.start[copy.index()]);
                (variable.name.clone(), variable.domain.value(code))
            };
            Run { start: Assignments(open.map(value).collect()), ..Run::default() }
        };
        let mut runs = [start(Side::Faulty), start(Side::Healthy)];
        let mut state: Vec<Code> = trace.start.clone();
        // A long run repeats its steps, which then share their memory.
        let mut latest: Vec<Option<(Undo, Step)>> = vec![None; twin.cases.len()];
        for (position, firing) in trace.firings.iter().enumerate() {
            let changed = twin.fire(firing, &mut state).unwrap_or_default();
            for cases in firing.chunk_by(|&a, &b| std::ptr::eq(twin.action_of(a), twin.action_of(b))) {
                let Origin::Event(side, event) = twin.action_of(cases[0]).origin else { continue };
                let own = changed.iter().filter(|(var, _)| twin.locate(*var).is_some_and(|(owner, _)| owner == side));
                let codes: Undo = own.map(|&(var, _)| (var, state[var.index()])).collect();
                let known = &mut latest[cases[0].index()];
                known.take_if(|(earlier, _)| *earlier != codes);
                let (_, step) = known.get_or_insert_with(|| {
                    let variables = codes.iter().filter_map(|&(var, code)| Some((twin.original(var)?.1, code)));
                    let set = variables.map(|(variable, code)| (variable.name.clone(), variable.domain.value(code)));
                    let step = Step { event: model.events[event].name.clone(), set: Assignments(set.collect()) };
                    (codes, step)
                });
                let run = &mut runs[side as usize];
                let is_in_loop = matches!(shown, Ambiguity::Loop(from) if position >= from);
                let steps = if is_in_loop { &mut run.cycle } else { &mut run.prefix };
                steps.push(step.clone());
            }
        }
        let [faulty, healthy] = runs;
        Witness { faulty, healthy }
    }

    /// Turns the loops into this many rounds of prefix.
    pub(crate) fn unroll(&mut self, rounds: usize) {
        for run in [&mut self.faulty, &mut self.healthy] {
            let cycle = std::mem::take(&mut run.cycle);
            run.prefix.extend(cycle.iter().cycle().take(rounds * cycle.len()).cloned());
        }
    }
}

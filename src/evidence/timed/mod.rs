//! Timed evidence: witnesses with their replay, and proofs with their check.

mod proof;
mod realisation;
mod replay;

pub(crate) use proof::Proof;
pub(crate) use realisation::realise;
pub(crate) use replay::{Ending, Shown, replay, replay_on};
use serde::{Deserialize, Serialize};

use super::Assignments;
use crate::base::decimal::Decimal;
use crate::model::Value;
use crate::twin::timed::{Plant, StateId, TransitionId};

/// Two runs that show the same labels at the same times, of which only the first has the fault.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct Witness {
    /// The run with the fault.
    pub faulty: Run,
    /// The run without it.
    pub healthy: Run,
    /// The time at which the loops begin, if there are some.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub loop_from: Option<Decimal>,
    /// Both runs last until this time.
    pub end: Decimal,
}

/// A run of a timed model.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct Run {
    /// The location of each process.
    pub start: Assignments,
    /// The steps before the loop.
    pub prefix: Vec<Step>,
    /// The steps that repeat forever, if any.
    #[serde(rename = "loop")]
    pub cycle: Vec<Step>,
}

/// A step of a timed run.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct Step {
    /// Since the start of the run.
    pub time: Decimal,
    /// With several processes, `P@a`, or `P@a+Q@b` for a synchronisation.
    pub event: String,
    /// The locations and integers that it changes.
    pub set: Assignments,
    /// The clocks that it sets.
    pub reset: Assignments,
}

impl Plant<'_> {
    /// The locations and integers of a state that `is_shown` picks by their positions.
    fn named(&self, state: StateId, is_shown: impl Fn(usize) -> bool) -> Assignments {
        let (network, values) = (self.network, &self.states[state].values);
        let entry = |position: usize| match network.processes.get(position) {
            Some(process) => {
                (process.name[..].into(), Value::Name(process.locations[values[position] as usize].name.clone()))
            }
            None => {
                (network.integers[position - network.processes.len()].name[..].into(), Value::Int(values[position]))
            }
        };
        Assignments((0..values.len()).filter(|&position| is_shown(position)).map(entry).collect())
    }

    pub(crate) fn start(&self, state: StateId) -> Assignments {
        self.named(state, |position| position < self.network.processes.len())
    }

    pub(crate) fn step(&self, source: StateId, transition: TransitionId, time: Decimal) -> Step {
        let transition = &self.transitions[transition];
        let (before, after) = (&self.states[source].values, &self.states[transition.target].values);
        let reset =
            transition.resets.iter().map(|&(clock, value)| (self.network.clocks[clock][..].into(), Value::Int(value)));
        let set = self.named(transition.target, |position| before[position] != after[position]);
        Step { time, event: self.name(transition), set, reset: Assignments(reset.collect()) }
    }
}

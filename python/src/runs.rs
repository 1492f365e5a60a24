//! Runs and witnesses. Timed and untimed ones are the same classes.

use std::collections::BTreeMap;

use pyo3::prelude::*;
use twinplant::{Assignments, Decimal};

#[derive(Clone, IntoPyObject)]
enum Value {
    Bool(bool),
    Int(i64),
    Name(String),
}

fn values(assignments: &Assignments) -> BTreeMap<String, Value> {
    let value = |value: &twinplant::Value| match *value {
        twinplant::Value::Bool(value) => Value::Bool(value),
        twinplant::Value::Int(value) => Value::Int(value),
        _ => Value::Name(value.to_string()),
    };
    assignments.iter().map(|(name, own)| (name.into(), value(own))).collect()
}

/// One occurrence of an event.
#[pyclass(frozen, get_all, module = "twinplant")]
#[derive(Clone)]
pub(crate) struct Step {
    event: String,
    changes: BTreeMap<String, Value>,
    time: Option<f64>,
}

#[pymethods]
impl Step {
    fn __repr__(&self) -> String {
        format!("<Step {}{}>", self.event, self.time.map(|time| format!(" at {time}")).unwrap_or_default())
    }
}

/// A run of the model, which may end in a loop.
#[pyclass(frozen, get_all, module = "twinplant")]
#[derive(Clone)]
pub(crate) struct Run {
    start: BTreeMap<String, Value>,
    prefix: Vec<Step>,
    #[pyo3(name = "loop")]
    cycle: Vec<Step>,
}

#[pymethods]
impl Run {
    fn __repr__(&self) -> String {
        format!("<Run of {} steps, and {} in its loop>", self.prefix.len(), self.cycle.len())
    }
}

impl From<&twinplant::Run> for Run {
    fn from(run: &twinplant::Run) -> Run {
        let step =
            |step: &twinplant::Step| Step { event: step.event().into(), changes: values(step.changes()), time: None };
        Run {
            start: values(&run.start),
            prefix: run.prefix.iter().map(step).collect(),
            cycle: run.cycle.iter().map(step).collect(),
        }
    }
}

impl From<&twinplant::TimedRun> for Run {
    fn from(run: &twinplant::TimedRun) -> Run {
        let step = |step: &twinplant::TimedStep| Step {
            event: step.event.clone(),
            changes: values(&step.set),
            time: Some(step.time.approximate()),
        };
        Run {
            start: values(&run.start),
            prefix: run.prefix.iter().map(step).collect(),
            cycle: run.cycle.iter().map(step).collect(),
        }
    }
}

/// Two runs that look alike, of which only the first has the fault.
#[pyclass(frozen, get_all, module = "twinplant")]
pub(crate) struct Witness {
    faulty: Run,
    healthy: Run,
    loop_from: Option<f64>,
    end: Option<f64>,
}

impl Witness {
    pub(crate) fn of(outcome: &twinplant::Outcome) -> Option<Witness> {
        let untimed = |it: &twinplant::Witness| Witness {
            faulty: (&it.faulty).into(),
            healthy: (&it.healthy).into(),
            loop_from: None,
            end: None,
        };
        let timed = |it: &twinplant::TimedWitness| Witness {
            faulty: (&it.faulty).into(),
            healthy: (&it.healthy).into(),
            loop_from: it.loop_from.map(Decimal::approximate),
            end: Some(it.end.approximate()),
        };
        outcome.witness().map(untimed).or(outcome.timed_witness().map(timed))
    }
}

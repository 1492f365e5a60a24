//! Queries and goals, from keywords.

use std::path::PathBuf;

use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use pyo3::types::PyDict;
use twinplant::{Deadlock, Decimal, Goal};

use crate::errors::{raised, unknown};
use crate::model::Model;

/// One string, or several.
#[derive(FromPyObject)]
pub(crate) enum Strings {
    One(String),
    Many(Vec<String>),
}

pub(crate) fn listed(strings: Option<Strings>) -> Vec<String> {
    match strings {
        None => Vec::new(),
        Some(Strings::One(one)) => vec![one],
        Some(Strings::Many(many)) => many,
    }
}

/// The entries of a dictionary, in its order, with their values as text.
pub(crate) fn entries(dictionary: Option<&Bound<PyDict>>) -> PyResult<Vec<(String, String)>> {
    dictionary.into_iter().flatten().map(|(key, value)| Ok((key.extract()?, value.str()?.extract()?))).collect()
}

pub(crate) fn decimal(text: &str) -> PyResult<Decimal> {
    text.parse().map_err(PyValueError::new_err)
}

/// `within` is a number of events, or for a timed model a time.
pub(crate) fn goal(model: &Model, within: Option<&Bound<PyAny>>) -> PyResult<Goal> {
    Ok(match within {
        None => Goal::Verdict,
        Some(time) if model.0.is_timed() => Goal::WithinTime(decimal(&time.str()?.extract::<String>()?)?),
        Some(events) => Goal::Within(events.extract()?),
    })
}

/// What the faults and the sensors are, where the model does not say or is to be overridden.
#[pyclass(frozen, module = "twinplant")]
pub(crate) struct Query {
    query: twinplant::Query,
    /// These need the model.
    fault_each: Vec<String>,
    fault_map: Option<PathBuf>,
}

#[pymethods]
impl Query {
    #[new]
    #[pyo3(signature = (faults=None, *, fault_events=None, fault_each=None, fault_map=None, fault_states=None,
        against=None, unobservable=None, observable=None, progress=None, deadlock="ignore", fair=None, unfair=None,
        single_fault=false))]
    #[expect(clippy::too_many_arguments, reason = "they are keywords")]
    fn new(
        faults: Option<Strings>,
        fault_events: Option<&Bound<PyDict>>,
        fault_each: Option<Strings>,
        fault_map: Option<PathBuf>,
        fault_states: Option<&Bound<PyDict>>,
        against: Option<&Bound<PyDict>>,
        unobservable: Option<Strings>,
        observable: Option<Strings>,
        progress: Option<String>,
        deadlock: &str,
        fair: Option<Strings>,
        unfair: Option<Strings>,
        single_fault: bool,
    ) -> PyResult<Query> {
        use twinplant::Query as Native;
        let mut query = listed(faults).into_iter().fold(Native::new(), Native::fault);
        for (class, patterns) in fault_events.into_iter().flatten() {
            query = query.fault_events(class.extract::<String>()?, listed(patterns.extract()?).join(","));
        }
        let mut against = entries(against)?;
        for (class, when) in entries(fault_states)? {
            let position = against.iter().position(|(other, _)| *other == class);
            query = match position.map(|position| against.remove(position)) {
                Some((_, other)) => query.distinguish(class, when, other),
                None => query.fault_state(class, when),
            };
        }
        if let Some((class, _)) = against.first() {
            return Err(unknown("class in `fault_states` called", class));
        }
        query = listed(unobservable).into_iter().fold(query, Native::unobservable);
        query = listed(observable).into_iter().fold(query, Native::observable);
        query = listed(fair).into_iter().fold(query, Native::fair);
        query = listed(unfair).into_iter().fold(query, Native::unfair);
        query = progress.into_iter().fold(query, Native::progress).deadlock(match deadlock {
            "ignore" => Deadlock::Ignore,
            "stutter" => Deadlock::Stutter,
            _ => return Err(unknown("deadlock rule", deadlock)),
        });
        let query = if single_fault { query.single_fault() } else { query };
        Ok(Query { query, fault_each: listed(fault_each), fault_map })
    }
}

/// The model and the query as the library takes them, ready to go to another thread.
pub(crate) fn asked(model: &Model, query: Option<&Query>) -> PyResult<(twinplant::Model, twinplant::Query)> {
    let Some(Query { query, fault_each, fault_map }) = query else {
        return Ok((model.0.clone(), twinplant::Query::new()));
    };
    let mut query = query.clone();
    if !fault_each.is_empty() {
        query = query.fault_each(&model.0, &fault_each.join(",")).map_err(raised)?;
    }
    if let Some(path) = fault_map {
        query = query.fault_map(&model.0, path).map_err(raised)?;
    }
    Ok((model.0.clone(), query))
}

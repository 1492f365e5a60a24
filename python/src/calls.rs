//! The module's functions, but for those on logs and experiments.

use std::path::PathBuf;

use pyo3::prelude::*;
use pyo3::types::PyDict;
use twinplant::{Aim, Certificate, Goal, SensorSearch, Target};

use crate::errors::unknown;
use crate::jobs::{Job, Options, patiently};
use crate::model::Model;
use crate::query::{Query, Strings, asked, decimal, entries, goal, listed};
use crate::results::{Info, Outcomes, SensorChoice, Survey, Sweep, Verification, presented};

fn decide(py: Python, model: &Model, query: Option<&Query>, job: Job) -> PyResult<Py<Outcomes>> {
    let (model, query) = asked(model, query)?;
    let outcomes = job.run(py, move |options| twinplant::check(&query.questions(&model)?, options))?;
    presented::<[_], _>(py, outcomes.into(), Outcomes)
}

/// Decides whether each class is diagnosable, or diagnosable within so many events or so long a time.
#[pyfunction]
#[pyo3(signature = (model, query=None, *, within=None, options=None))]
pub(crate) fn check(
    py: Python,
    model: &Model,
    query: Option<&Query>,
    within: Option<&Bound<PyAny>>,
    options: Option<&Options>,
) -> PyResult<Py<Outcomes>> {
    decide(py, model, query, Job::new(options, goal(model, within)?))
}

/// Decides, and finds the exact delay of each diagnosable class.
#[pyfunction]
#[pyo3(signature = (model, query=None, *, options=None))]
pub(crate) fn delay(
    py: Python,
    model: &Model,
    query: Option<&Query>,
    options: Option<&Options>,
) -> PyResult<Py<Outcomes>> {
    decide(py, model, query, Job::new(options, Goal::Delay))
}

/// Tells which faults the sensors reveal, and which they confuse with each other.
#[pyfunction]
#[pyo3(signature = (model, query=None, *, options=None))]
pub(crate) fn survey(
    py: Python,
    model: &Model,
    query: Option<&Query>,
    options: Option<&Options>,
) -> PyResult<Py<Survey>> {
    let (model, query) = asked(model, query)?;
    let survey = Job::new(options, Goal::Verdict).run(py, move |options| twinplant::survey(&model, &query, options))?;
    presented(py, survey.into(), Survey)
}

/// Finds the cheapest set of labels to observe.
#[pyfunction]
#[pyo3(signature = (model, query=None, *, aim=None, candidates=None, groups=None, costs=None, costs_file=None,
    within=None, options=None))]
#[expect(clippy::too_many_arguments, reason = "they are keywords")]
pub(crate) fn sensors(
    py: Python,
    model: &Model,
    query: Option<&Query>,
    aim: Option<&str>,
    candidates: Option<Strings>,
    groups: Option<&Bound<PyDict>>,
    costs: Option<&Bound<PyDict>>,
    costs_file: Option<PathBuf>,
    within: Option<&Bound<PyAny>>,
    options: Option<&Options>,
) -> PyResult<Py<SensorChoice>> {
    let mut search = listed(candidates).into_iter().fold(SensorSearch::new(), SensorSearch::candidates);
    search = entries(groups)?.into_iter().fold(search, |search, (name, patterns)| search.sensor(name, patterns));
    search = costs_file.into_iter().fold(search, SensorSearch::costs_file);
    for (pattern, cost) in entries(costs)? {
        search = search.cost(pattern, decimal(&cost)?);
    }
    search = match aim {
        None => search,
        Some("detect") => search.aim(Aim::Detect),
        Some("isolate") => search.aim(Aim::Isolate),
        Some(other) => return Err(unknown("aim", other)),
    };
    let (job, (model, query)) = (Job::new(options, goal(model, within)?), asked(model, query)?);
    presented(py, job.run(py, move |options| search.run(&model, &query, options))?.into(), SensorChoice)
}

/// Tells for which values of its parameters a fault of a hybrid automaton is diagnosable.
#[pyfunction]
#[pyo3(signature = (model, query=None, *, vary=None, halvings=None, within=None, options=None))]
pub(crate) fn sweep(
    py: Python,
    model: &Model,
    query: Option<&Query>,
    vary: Option<Strings>,
    halvings: Option<usize>,
    within: Option<&Bound<PyAny>>,
    options: Option<&Options>,
) -> PyResult<Py<Sweep>> {
    let (job, (model, query)) = (Job::new(options, goal(model, within)?), asked(model, query)?);
    let sweep = job.run(py, move |options| twinplant::sweep(&model, &query, &listed(vary), halvings, options))?;
    presented(py, sweep.into(), Sweep)
}

/// Checks a certificate. With a query or `within`, it must answer just that question.
#[pyfunction]
#[pyo3(signature = (model, certificate, query=None, *, within=None))]
pub(crate) fn verify(
    py: Python,
    model: &Model,
    certificate: PathBuf,
    query: Option<&Query>,
    within: Option<&Bound<PyAny>>,
) -> PyResult<Py<Verification>> {
    let (is_held, goal, (model, query)) =
        (query.is_some() || within.is_some(), goal(model, within)?, asked(model, query)?);
    let judgements = patiently(py, move || {
        let certificate = Certificate::load(certificate)?;
        if is_held { certificate.verify_for(&model, &query, goal) } else { Ok(certificate.verify(&model)) }
    })?;
    presented::<[_], _>(py, judgements.into(), Verification)
}

/// Measures a model, and finds what looks amiss in it.
#[pyfunction]
#[pyo3(signature = (model, query=None, *, count_states=false, options=None))]
pub(crate) fn info(
    py: Python,
    model: &Model,
    query: Option<&Query>,
    count_states: bool,
    options: Option<&Options>,
) -> PyResult<Py<Info>> {
    let (job, (model, query)) = (Job::new(options, Goal::Verdict), asked(model, query)?);
    presented(
        py,
        job.run(py, move |options| twinplant::info(&model, &query, count_states.then_some(options)))?.into(),
        Info,
    )
}

/// Converts or draws a model, or writes its question for another tool. Gives notes on what the file does not carry.
#[pyfunction]
#[pyo3(signature = (model, path, query=None, *, to, within=None, horizon=None, loop_back=None, options=None))]
#[expect(clippy::too_many_arguments, reason = "they are keywords")]
pub(crate) fn export(
    py: Python,
    model: &Model,
    path: PathBuf,
    query: Option<&Query>,
    to: &str,
    within: Option<&Bound<PyAny>>,
    horizon: Option<usize>,
    loop_back: Option<usize>,
    options: Option<&Options>,
) -> PyResult<Vec<String>> {
    let target = match (to, horizon) {
        ("json", None) => Target::Json,
        ("dg", None) => Target::Durational,
        ("dot", None) => Target::ModelPicture,
        ("dot-components", None) => Target::ComponentsPicture,
        ("dot-twin", None) => Target::TwinPicture,
        ("dot-witness", None) => Target::WitnessPicture,
        ("aiger", None) => Target::Aiger,
        ("promela", None) => Target::Promela,
        ("smv", None) => Target::Smv,
        ("phi", Some(horizon)) => Target::Phi { horizon, loop_back },
        ("psi", Some(horizon)) => Target::Psi { horizon },
        (_, None) => return Err(unknown("target without a horizon called", to)),
        (_, Some(_)) => return Err(unknown("target with a horizon called", to)),
    };
    let (job, (model, query)) = (Job::new(options, goal(model, within)?), asked(model, query)?);
    job.run(py, move |options| {
        let export = twinplant::export(&model, &query, target, options)?;
        let notes = export.notes().to_vec();
        export.save(path).map(|()| notes)
    })
}

//! Diagnosing and simulating logs.

use std::path::PathBuf;
use std::sync::{Arc, Mutex};

use pyo3::prelude::*;
use pyo3::types::PyDict;
use twinplant::{Error, Explainer, Goal, LogDiagnosis};

use crate::jobs::{Job, Options};
use crate::model::Model;
use crate::query::{Query, asked};
use crate::results::{Presented, name, presented};
use crate::runs::Run;

/// What a log says about the faults.
#[pyclass(frozen, extends = Presented, module = "twinplant")]
pub(crate) struct Diagnosis(Arc<LogDiagnosis>);

#[pymethods]
impl Diagnosis {
    #[getter]
    fn entries(&self) -> usize {
        self.0.entries()
    }

    #[getter]
    fn explained(&self) -> Option<bool> {
        self.0.is_explained()
    }

    #[getter]
    fn impossible_at(&self) -> Option<usize> {
        self.0.impossible_at()
    }

    #[getter]
    fn statuses<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyDict>> {
        pyo3::types::IntoPyDict::into_py_dict(self.0.classes().map(|(class, status, _)| (class, name(status))), py)
    }

    #[getter]
    fn certain_at<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyDict>> {
        pyo3::types::IntoPyDict::into_py_dict(
            self.0.classes().filter_map(|(class, _, entry)| Some((class, entry?))),
            py,
        )
    }

    #[getter]
    fn smallest_sets(&self) -> Vec<Vec<&str>> {
        self.0.smallest_sets()
    }

    #[getter]
    fn trajectory(&self) -> Option<Run> {
        self.0.trajectory().map(Run::from)
    }

    #[getter]
    fn trajectories(&self) -> Vec<Run> {
        self.0.trajectories().map(Run::from).collect()
    }
}

/// The keywords that shape an [`Explainer`].
#[derive(Default)]
struct Shape {
    midway: bool,
    goal: Option<String>,
    all_trajectories: bool,
}

impl Shape {
    fn explainer(
        self,
        (model, query): (twinplant::Model, twinplant::Query),
        options: &twinplant::Options,
    ) -> Result<Explainer, Error> {
        let mut explainer = Explainer::new(&model, &query, options)?;
        explainer = if self.midway { explainer.midway() } else { explainer };
        explainer = if self.all_trajectories { explainer.all_trajectories() } else { explainer };
        self.goal.iter().try_fold(explainer, |explainer, goal| explainer.goal(goal))
    }
}

/// Diagnoses a log: the path of a file, or the labels themselves.
#[pyfunction]
#[pyo3(signature = (model, log, query=None, *, column=None, midway=false, goal=None, all_trajectories=false, options=None))]
#[expect(clippy::too_many_arguments, reason = "they are keywords")]
pub(crate) fn explain(
    py: Python,
    model: &Model,
    log: &Bound<PyAny>,
    query: Option<&Query>,
    column: Option<String>,
    midway: bool,
    goal: Option<String>,
    all_trajectories: bool,
    options: Option<&Options>,
) -> PyResult<Py<Diagnosis>> {
    let (asked, path) = (asked(model, query)?, log.extract::<PathBuf>().ok());
    let labels: Vec<String> = match path {
        Some(_) => Vec::new(),
        None => log.try_iter()?.map(|label| label?.extract()).collect::<PyResult<_>>()?,
    };
    let diagnosis = Job::new(options, Goal::Verdict).run(py, move |options| {
        let explainer = Shape { midway, goal, all_trajectories }.explainer(asked, options)?;
        path.map_or_else(
            || explainer.explain(labels, options),
            |path| explainer.explain_file(path, column.as_deref(), options),
        )
    })?;
    presented(py, diagnosis.into(), Diagnosis)
}

/// Finds a shortest run to a state in which the condition holds.
#[pyfunction]
#[pyo3(signature = (model, goal, *, all_trajectories=false, options=None))]
pub(crate) fn plan(
    py: Python,
    model: &Model,
    goal: String,
    all_trajectories: bool,
    options: Option<&Options>,
) -> PyResult<Py<Diagnosis>> {
    let (asked, shape) = (asked(model, None)?, Shape { midway: false, goal: Some(goal), all_trajectories });
    let plan =
        Job::new(options, Goal::Verdict).run(py, move |options| shape.explainer(asked, options)?.plan(options))?;
    presented(py, plan.into(), Diagnosis)
}

/// The log of a random run. One fault happens as soon as it can after `fault_after` entries.
#[pyfunction]
#[pyo3(signature = (model, query=None, *, entries=100, seed=0, fault_after=None, options=None))]
pub(crate) fn simulate(
    py: Python,
    model: &Model,
    query: Option<&Query>,
    entries: usize,
    seed: u64,
    fault_after: Option<usize>,
    options: Option<&Options>,
) -> PyResult<Vec<String>> {
    let (model, query) = asked(model, query)?;
    Job::new(options, Goal::Verdict).run(py, move |options| {
        let run = twinplant::simulate(&model, &query, seed, fault_after, options)?;
        Ok(run.take(entries).take_while(|_| !options.cancel.is_cancelled()).collect())
    })
}

/// Diagnoses a log as its entries arrive.
#[pyclass(frozen, module = "twinplant")]
pub(crate) struct Monitor {
    job: Job,
    /// None once it is finished.
    monitor: Arc<Mutex<Option<twinplant::Monitor>>>,
}

impl Monitor {
    fn ask(
        &self,
        py: Python,
        work: impl FnOnce(&mut Option<twinplant::Monitor>) -> Option<Result<LogDiagnosis, Error>> + Send + 'static,
    ) -> PyResult<Py<Diagnosis>> {
        let monitor = self.monitor.clone();
        let diagnosis = self.job.run(py, move |_| {
            let answer = monitor.lock().ok().and_then(|mut monitor| work(&mut monitor));
            answer.unwrap_or_else(|| Err(Error::new("this monitor is finished")))
        })?;
        presented(py, diagnosis.into(), Diagnosis)
    }
}

#[pymethods]
impl Monitor {
    #[new]
    #[pyo3(signature = (model, query=None, *, midway=false, options=None))]
    fn new(
        py: Python,
        model: &Model,
        query: Option<&Query>,
        midway: bool,
        options: Option<&Options>,
    ) -> PyResult<Monitor> {
        let (asked, job) = (asked(model, query)?, Job::new(options, Goal::Verdict));
        let monitor = job
            .run(py, move |options| Shape { midway, ..Shape::default() }.explainer(asked, options)?.monitor(options))?;
        Ok(Monitor { job, monitor: Arc::new(Mutex::new(Some(monitor))) })
    }

    /// Takes in the next entry, and tells the status of each class.
    fn observe(&self, py: Python, label: String) -> PyResult<Py<Diagnosis>> {
        self.ask(py, move |monitor| Some(monitor.as_mut()?.observe(&label).cloned()))
    }

    /// Ends the log, and adds the smallest sets of classes and a trajectory.
    fn finish(&self, py: Python) -> PyResult<Py<Diagnosis>> {
        self.ask(py, |monitor| Some(monitor.take()?.finish()))
    }
}

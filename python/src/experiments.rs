//! Generated models, experiments and their results.

use std::path::PathBuf;
use std::sync::Arc;

use pyo3::prelude::*;
use twinplant::{Goal, Layout, Metric};

use crate::errors::{raised, unknown};
use crate::jobs::{Job, patiently};
use crate::model::Model;
use crate::program;

/// Makes a benchmark model, and saves it too if there is a path.
#[pyfunction]
#[pyo3(signature = (family, size, *, seed=0, shuffle=None, path=None))]
pub(crate) fn generate(
    py: Python,
    family: &str,
    size: usize,
    seed: u64,
    shuffle: Option<u64>,
    path: Option<PathBuf>,
) -> PyResult<Model> {
    let family = family.parse().map_err(raised)?;
    patiently(py, move || {
        let generated = twinplant::generate(family, size, seed, shuffle)?;
        path.map_or(Ok(()), |path| generated.save(path))?;
        generated.model().map(Model)
    })
}

/// The runs of a plan, each a process of the `twinplant` command.
#[pyclass(frozen, module = "twinplant")]
pub(crate) struct Experiment(Arc<twinplant::Experiment>);

#[pymethods]
impl Experiment {
    #[new]
    #[pyo3(signature = (plan, *, shard=None, program=None))]
    fn new(py: Python, plan: PathBuf, shard: Option<(usize, usize)>, program: Option<PathBuf>) -> PyResult<Self> {
        let program = program.map_or_else(|| program::installed(py), Ok)?;
        patiently(py, move || {
            let mut experiment = twinplant::Experiment::load(plan, program)?;
            if let Some((index, count)) = shard {
                experiment = experiment.shard(index, count)?;
            }
            Ok(Experiment(experiment.into()))
        })
    }

    /// Makes the runs that the results file lacks. `progress` gets a line of text for each.
    #[pyo3(signature = (results=None, *, progress=None))]
    fn run(&self, py: Python, results: Option<PathBuf>, progress: Option<Py<PyAny>>) -> PyResult<Measurements> {
        let (experiment, job) = (self.0.clone(), Job::new(None, Goal::Verdict));
        let callbacks = job.callbacks();
        let hear = move |line: &str| {
            if let Some(function) = &progress {
                callbacks.call(function, line, |_| Ok(()));
            }
        };
        job.run(py, move |options| experiment.run(results.as_deref(), &options.cancel, hear)).map(Measurements)
    }

    /// One shell command a line for up to this many shards.
    fn job_list(&self, shards: usize) -> PyResult<String> {
        self.0.job_list(shards).map_err(raised)
    }

    /// A Slurm array script for up to this many shards.
    fn slurm_script(&self, shards: usize) -> PyResult<String> {
        self.0.slurm_script(shards).map_err(raised)
    }
}

/// The latest record of each run of an experiment.
#[pyclass(frozen, module = "twinplant")]
pub(crate) struct Measurements(twinplant::Measurements);

fn cost(metric: &str) -> PyResult<Metric> {
    match metric {
        "wall" => Ok(Metric::Wall),
        "cpu" => Ok(Metric::Cpu),
        "memory" => Ok(Metric::Memory),
        _ => Err(unknown("metric", metric)),
    }
}

#[pymethods]
impl Measurements {
    /// Reads results files.
    #[staticmethod]
    #[pyo3(signature = (*paths, matrix=None))]
    fn load(py: Python, paths: Vec<PathBuf>, matrix: Option<String>) -> PyResult<Measurements> {
        let read = move || matrix.iter().try_fold(twinplant::Measurements::load(paths)?, |all, it| all.of_matrix(it));
        patiently(py, read).map(Measurements)
    }

    /// Appends to a results file the records that are news to it, and gives all that it then has.
    fn merge_into(&self, py: Python, path: PathBuf) -> PyResult<Measurements> {
        let own = self.0.clone();
        patiently(py, move || own.merge_into(path)).map(|(_, all)| Measurements(all))
    }

    /// The lines of the results file, as `pandas.json_normalize` takes them.
    fn records<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyAny>> {
        py.import("json")?.call_method1("loads", (self.table("json")?,))?.get_item("runs")
    }

    #[getter]
    fn disagreements(&self) -> Vec<String> {
        self.0.disagreements()
    }

    #[getter]
    fn failures(&self) -> Vec<String> {
        self.0.failures()
    }

    /// The text that `twinplant report --to` prints.
    #[pyo3(signature = (layout="table"))]
    fn table(&self, layout: &str) -> PyResult<String> {
        let layout = match layout {
            "table" => Layout::Table,
            "markdown" => Layout::Markdown,
            "csv" => Layout::Csv,
            "survey" => Layout::Survey,
            "json" => Layout::Json,
            _ => return Err(unknown("layout", layout)),
        };
        self.0.table(layout).map_err(raised)
    }

    /// How many problems each setting solves at what cost, as SVG.
    #[pyo3(signature = (metric="wall"))]
    fn cactus(&self, metric: &str) -> PyResult<String> {
        Ok(self.0.cactus(cost(metric)?))
    }

    /// Cost against size, as SVG.
    #[pyo3(signature = (metric="wall"))]
    fn scaling(&self, metric: &str) -> PyResult<String> {
        self.0.scaling(cost(metric)?).map_err(raised)
    }

    fn __repr__(&self) -> PyResult<String> {
        Ok(self.table("table")?.trim_end().into())
    }
}

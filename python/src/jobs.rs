//! Long calls. Each runs on a thread of its own, while the caller waits without the interpreter's lock and
//! watches for Ctrl-C.

use std::sync::mpsc::{self, RecvTimeoutError};
use std::sync::{Arc, Mutex};
use std::time::Duration;

use pyo3::exceptions::{PyRuntimeError, PyValueError};
use pyo3::prelude::*;
use twinplant::{Cancel, Goal, HorizonPolicy, Schedule, Solver, StepSemantics};

use crate::errors::{raised, unknown};
use crate::program;
use crate::trace::Trace;

const SIGNAL_PERIOD: Duration = Duration::from_millis(20);
/// The readers are made for the stack of a main thread.
const STACK_BYTES: usize = 8 << 20;

/// The engines and the budgets of a call.
#[pyclass(frozen, module = "twinplant")]
pub(crate) struct Options {
    settings: twinplant::Options,
    share: Option<Arc<Py<PyAny>>>,
    next_horizon: Option<Arc<Py<PyAny>>>,
}

#[pymethods]
impl Options {
    #[new]
    #[pyo3(signature = (*, timeout=None, jobs=None, memory=None, engine="auto", steps="exists", schedule=None,
        next_horizon=None, max_horizon=None, solver="cadical", solver_command=None, locality=true, warnings=true,
        keep_proofs=true, trace=None))]
    #[expect(clippy::too_many_arguments, reason = "they are keywords")]
    fn new(
        py: Python,
        timeout: Option<f64>,
        jobs: Option<usize>,
        memory: Option<usize>,
        engine: &str,
        steps: &str,
        schedule: Option<Bound<PyAny>>,
        next_horizon: Option<Py<PyAny>>,
        max_horizon: Option<usize>,
        solver: &str,
        solver_command: Option<Vec<String>>,
        locality: bool,
        warnings: bool,
        keep_proofs: bool,
        trace: Option<&Trace>,
    ) -> PyResult<Options> {
        let mut settings = twinplant::Options::default();
        let seconds =
            |seconds| Duration::try_from_secs_f64(seconds).map_err(|it| PyValueError::new_err(it.to_string()));
        settings.timeout = timeout.map(seconds).transpose()?;
        settings.jobs = jobs.unwrap_or(settings.jobs);
        settings.memory = memory.map_or(settings.memory, |mebibytes| mebibytes.saturating_mul(1 << 20));
        settings.engine = engine.parse().map_err(raised)?;
        settings.semantics = match steps {
            "single" => StepSemantics::Single,
            "forall" => StepSemantics::Forall,
            "exists" => StepSemantics::Exists,
            _ => return Err(unknown("kind of step", steps)),
        };
        settings.solver = match (solver_command.as_deref(), solver) {
            (Some([program, arguments @ ..]), _) => Solver::command(program, arguments),
            (_, "cadical") => Solver::default(),
            (_, "varisat") => Solver::varisat(program::installed(py)?),
            (_, "splr") => Solver::splr(program::installed(py)?),
            _ => return Err(unknown("solver", solver)),
        };
        settings.trace = trace.map(|trace| trace.0.clone());
        (settings.max_horizon, settings.locality) = (max_horizon, locality);
        (settings.warnings, settings.keep_proofs) = (warnings, keep_proofs);
        let mut share = None;
        match schedule {
            Some(function) if function.is_callable() => share = Some(Arc::new(function.unbind())),
            Some(name) => settings.schedule = Arc::new(name.extract::<String>()?.parse::<Schedule>().map_err(raised)?),
            None => {}
        }
        Ok(Options { settings, share, next_horizon: next_horizon.map(Arc::new) })
    }
}

/// Calls the user's functions from worker threads. The first exception in one ends the job.
#[derive(Clone, Debug, Default)]
pub(crate) struct Callbacks {
    failure: Arc<Mutex<Option<PyErr>>>,
    cancel: Cancel,
}

impl Callbacks {
    /// None if it fails, or if the interpreter is going away while a worker winds up.
    pub(crate) fn call<T>(
        &self,
        function: &Py<PyAny>,
        argument: impl for<'py> IntoPyObject<'py>,
        read: fn(&Bound<PyAny>) -> PyResult<T>,
    ) -> Option<T> {
        let result = Python::try_attach(|py| read(&function.bind(py).call1((argument,))?))?;
        let fail = |error: PyErr| {
            if let Ok(mut failure) = self.failure.lock() {
                failure.get_or_insert(error);
            }
            self.cancel.cancel();
        };
        result.map_err(fail).ok()
    }
}

#[derive(Debug)]
struct Policy {
    /// What stands in for a function that is not given.
    built_in: Arc<dyn HorizonPolicy>,
    share: Option<Arc<Py<PyAny>>>,
    next_horizon: Option<Arc<Py<PyAny>>>,
    callbacks: Callbacks,
}

impl HorizonPolicy for Policy {
    fn next(&self, last: usize) -> usize {
        match &self.next_horizon {
            Some(function) => self.callbacks.call(function, last, |value| value.extract()).unwrap_or(0),
            None if self.share.is_some() => last + 1,
            None => self.built_in.next(last),
        }
    }

    fn share(&self, rank: usize) -> f64 {
        match &self.share {
            Some(function) => self.callbacks.call(function, rank, |value| value.extract()).unwrap_or(0.0),
            None => self.built_in.share(rank),
        }
    }
}

/// One call's settings, with a switch of its own.
#[derive(Clone)]
pub(crate) struct Job {
    options: twinplant::Options,
    callbacks: Callbacks,
}

impl Job {
    pub(crate) fn new(given: Option<&Options>, goal: Goal) -> Job {
        let mut options = given.map(|given| given.settings.clone()).unwrap_or_default();
        let callbacks = Callbacks::default();
        (options.goal, options.cancel) = (goal, callbacks.cancel.clone());
        if let Some(Options { share, next_horizon, .. }) =
            given.filter(|it| it.share.is_some() || it.next_horizon.is_some())
        {
            options.schedule = Arc::new(Policy {
                built_in: options.schedule,
                share: share.clone(),
                next_horizon: next_horizon.clone(),
                callbacks: callbacks.clone(),
            });
        }
        Job { options, callbacks }
    }

    pub(crate) fn callbacks(&self) -> Callbacks {
        self.callbacks.clone()
    }

    pub(crate) fn run<T: Send + 'static>(
        &self,
        py: Python,
        work: impl FnOnce(&twinplant::Options) -> Result<T, twinplant::Error> + Send + 'static,
    ) -> PyResult<T> {
        let ((sender, mut receiver), options) = (mpsc::channel(), self.options.clone());
        // Nobody listens after Ctrl-C.
        std::thread::Builder::new().stack_size(STACK_BYTES).spawn(move || drop(sender.send(work(&options))))?;
        loop {
            let received;
            (received, receiver) = py.detach(move || (receiver.recv_timeout(SIGNAL_PERIOD), receiver));
            let failure = self.callbacks.failure.lock().ok().and_then(|mut failure| failure.take());
            if let Some(error) = failure.or_else(|| py.check_signals().err()) {
                self.options.cancel.cancel();
                return Err(error);
            }
            match received {
                Ok(result) => return result.map_err(raised),
                Err(RecvTimeoutError::Timeout) => {}
                Err(RecvTimeoutError::Disconnected) => {
                    return Err(PyRuntimeError::new_err("a thread of twinplant panicked"));
                }
            }
        }
    }
}

/// For work that takes no options, such as reading a file.
pub(crate) fn patiently<T: Send + 'static>(
    py: Python,
    work: impl FnOnce() -> Result<T, twinplant::Error> + Send + 'static,
) -> PyResult<T> {
    Job::new(None, Goal::Verdict).run(py, |_| work())
}

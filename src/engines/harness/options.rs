//! How a check is run: its goal, its engines and its budgets.

use std::sync::Arc;
use std::time::{Duration, Instant};

use super::{HorizonPolicy, Schedule, Trace};
use crate::base::limits::{Cancel, Limits};
use crate::base::memory::process::Gauge;
use crate::evidence::outcome::Engine;
use crate::question::Goal;
use crate::sat::Solver;

/// Which events may share a step of the horizon formulas.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum StepSemantics {
    /// One event a step.
    Single,
    /// Events that do not interfere, as in Rintanen and Grastien's paper.
    Forall,
    /// Events that are all enabled and can run in one fixed order.
    #[default]
    Exists,
}

/// The settings of [`check`](crate::check) and the other jobs. Start from the default and assign fields.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Options {
    /// What to find out.
    pub goal: Goal,
    /// The engine; by default all of them.
    pub engine: Engine,
    /// The solver for the horizon formulas Phi and Psi. The other engines need CaDiCaL, and use it.
    pub solver: Solver,
    /// Which events may share a step.
    pub semantics: StepSemantics,
    /// How horizons share the time.
    pub schedule: Arc<dyn HorizonPolicy>,
    /// The longest horizon of Phi and Psi.
    pub max_horizon: Option<usize>,
    /// The time for all classes together.
    pub timeout: Option<Duration>,
    /// The number of threads; by default one for each core.
    pub jobs: usize,
    /// The bytes that stored states and open horizons may take together.
    pub memory: usize,
    /// Whether to try growing neighbourhoods of the fault before the whole model.
    pub locality: bool,
    /// Whether to look for [`Warning`](crate::Warning)s after a verdict.
    pub warnings: bool,
    /// Whether outcomes keep their proofs, which can be large, for a [`Certificate`](crate::Certificate).
    pub keep_proofs: bool,
    /// Ends the check early, as a timeout would.
    pub cancel: Cancel,
    /// Records where the time goes.
    pub trace: Option<Trace>,
    /// The command holds its whole process to `memory`. A library cannot know what else its process has.
    pub(crate) gauge: Option<Arc<Gauge>>,
}

impl Default for Options {
    fn default() -> Options {
        Options {
            goal: Goal::default(),
            engine: Engine::default(),
            solver: Solver::default(),
            semantics: StepSemantics::default(),
            schedule: Arc::new(Schedule::default()),
            max_horizon: None,
            timeout: None,
            jobs: std::thread::available_parallelism().map_or(1, usize::from),
            memory: crate::base::memory::default_bytes(),
            locality: true,
            warnings: true,
            keep_proofs: true,
            cancel: Cancel::default(),
            trace: None,
            gauge: None,
        }
    }
}

impl Options {
    /// The budgets, with the time counted from now.
    pub(crate) fn limits(&self) -> Limits<'_> {
        let deadline = self.timeout.and_then(|timeout| Instant::now().checked_add(timeout));
        Limits { cancel: &self.cancel, deadline, memory: self.memory }
    }

    /// The same settings, with the time that is left of a timeout that began at `start`.
    pub(crate) fn left_since(&self, start: Instant) -> Options {
        Options { timeout: self.timeout.map(|timeout| timeout.saturating_sub(start.elapsed())), ..self.clone() }
    }

    /// The settings for a question that the user did not ask: the whole portfolio, within the same
    /// threads and memory.
    pub(crate) fn for_side_question(&self, goal: Goal, timeout: Option<Duration>) -> Options {
        let (jobs, memory, cancel, gauge) = (self.jobs, self.memory, self.cancel.clone(), self.gauge.clone());
        Options {
            goal,
            timeout,
            jobs,
            memory,
            cancel,
            gauge,
            keep_proofs: false,
            warnings: false,
            ..Options::default()
        }
    }
}

impl StepSemantics {
    pub(crate) const ALL: [StepSemantics; 3] = [StepSemantics::Single, StepSemantics::Forall, StepSemantics::Exists];

    pub(crate) fn name(self) -> &'static str {
        match self {
            StepSemantics::Single => "single",
            StepSemantics::Forall => "forall",
            StepSemantics::Exists => "exists",
        }
    }

    pub(crate) fn encoding(self) -> twinplant_encodings::Semantics {
        match self {
            StepSemantics::Single => twinplant_encodings::Semantics::Single,
            StepSemantics::Forall => twinplant_encodings::Semantics::Forall,
            StepSemantics::Exists => twinplant_encodings::Semantics::Exists,
        }
    }
}

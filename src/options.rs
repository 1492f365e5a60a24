//! How a check is run: its goal, its engines and its budgets.

use std::fmt;
use std::sync::Arc;
use std::sync::atomic::{AtomicU8, Ordering};
use std::time::{Duration, Instant};

use crate::memory::process::Gauge;
use crate::question::Goal;
use crate::sat::Solver;
use crate::schedule::{HorizonPolicy, Schedule};

/// A way of deciding diagnosability.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Engine {
    /// All of the others at once.
    #[default]
    Auto,
    /// Bounded search for a witness, on several horizons. It proves nothing.
    Bmc,
    /// Two-literal invariants, then Psi(n). It finds no witness.
    Invariant,
    /// Loop pruning. It finds no witness.
    Pruning,
    /// IC3 with k-liveness. It is complete.
    Ic3,
    /// Search of the states one by one. It is complete within its memory.
    Explicit,
    /// Loop pruning on the joint graphs of variables that work together.
    Clusters,
    /// Simulation of the faulty run, which the other run mirrors. It proves nothing.
    Mirror,
    /// Counting arguments from linear programs. It also closes in on delays from both sides.
    Laws,
}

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

/// Ends a check from another thread. Clones share one switch.
#[derive(Clone, Debug, Default)]
pub struct Cancel(Arc<AtomicU8>);

/// The positions of the switch, besides zero.
const INTERRUPTED: u8 = 1;
const OUT_OF_MEMORY: u8 = 2;

/// The settings of [`check`](crate::check). Start from the default and assign fields.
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
            memory: crate::memory::default_bytes(),
            locality: true,
            warnings: true,
            keep_proofs: true,
            cancel: Cancel::default(),
            gauge: None,
        }
    }
}

impl Options {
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

impl Cancel {
    /// Makes the check return within a moment, with what it has.
    pub fn cancel(&self) {
        self.0.fetch_max(INTERRUPTED, Ordering::Relaxed);
    }

    /// Whether [`Cancel::cancel`] has been called.
    pub fn is_cancelled(&self) -> bool {
        self.0.load(Ordering::Relaxed) != 0
    }

    /// Cancels for want of memory, and tells whether that is news.
    pub(crate) fn for_memory(&self) -> bool {
        self.0.swap(OUT_OF_MEMORY, Ordering::Relaxed) != OUT_OF_MEMORY
    }

    pub(crate) fn is_for_memory(&self) -> bool {
        self.0.load(Ordering::Relaxed) == OUT_OF_MEMORY
    }

    /// Why it was cancelled.
    pub(crate) fn reason(&self) -> &'static str {
        if self.is_for_memory() { "the memory limit was reached" } else { "interrupted" }
    }
}

impl Engine {
    pub(crate) const ALL: [Engine; 9] = [
        Engine::Auto,
        Engine::Bmc,
        Engine::Invariant,
        Engine::Pruning,
        Engine::Ic3,
        Engine::Explicit,
        Engine::Clusters,
        Engine::Mirror,
        Engine::Laws,
    ];

    pub(crate) fn name(self) -> &'static str {
        match self {
            Engine::Auto => "auto",
            Engine::Bmc => "bmc",
            Engine::Invariant => "invariant",
            Engine::Pruning => "pruning",
            Engine::Ic3 => "ic3",
            Engine::Explicit => "explicit",
            Engine::Clusters => "clusters",
            Engine::Mirror => "mirror",
            Engine::Laws => "laws",
        }
    }
}

impl fmt::Display for Engine {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str(self.name())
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

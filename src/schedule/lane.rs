//! One engine at work on one view.

use std::pin::Pin;
use std::sync::Arc;
use std::time::Duration;

use crate::base::error::Result;
use crate::base::pause::Pause;
use crate::base::sync::lock;
use crate::engines::harness::horizons::{self, MAX_OPEN};
use crate::engines::harness::{Board, Context, Extent, Resources, View};
use crate::engines::{bmc, clusters, explicit, ic3, invariant, laws, mirror, pruning};
use crate::evidence::outcome::Engine;
use crate::question::Goal;

/// A slice grows with the lane's age, since resuming a large formula has a cost of its own.
const SHORTEST_SLICE: Duration = Duration::from_millis(4);
const LONGEST_SLICE: Duration = Duration::from_millis(400);

/// Invariants that take longer than this are of little help toward an exact delay.
const BRIEF: Duration = Duration::from_millis(200);
/// A model with more bits than this hardly ever has few states.
const MAX_COPY_BITS: f64 = 400.0;

pub(super) type Work = Pin<Box<dyn Future<Output = Result<()>> + Send>>;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Task {
    Explicit,
    /// The invariant test, loop pruning, or under `Auto` both.
    Invariants(Engine),
    PruningByIc3,
    /// One of the solvers of the bounded search.
    Bmc(usize),
    Ic3,
    Clusters,
    Mirror,
    Laws,
    LawsOnFaultyCopy,
}

pub(super) struct Lane {
    pub(super) task: Task,
    pub(super) view: Arc<View>,
    pub(super) pause: Pause,
    /// None while a worker has it.
    pub(super) work: Option<Work>,
    pub(super) used: Duration,
    /// By how many bytes the process has grown during its slices.
    pub(super) growth: usize,
    /// The time used, divided by the weight that the lane had. The lowest runs next.
    pub(super) debt: f64,
    pub(super) weight: f64,
}

impl Task {
    /// The tasks of an engine on a view.
    pub(super) fn all(resources: &Resources, extent: Extent) -> Vec<Task> {
        let options = &resources.options;
        let solvers = 1 + (1..MAX_OPEN).take_while(|&rank| options.schedule.share(rank) > 0.0).count();
        let bmc = (0..solvers).map(Task::Bmc);
        let anywhere = [Task::Explicit, Task::Invariants(Engine::Auto), Task::PruningByIc3, Task::Ic3];
        let whole_only = [Task::Clusters, Task::Mirror, Task::Laws, Task::LawsOnFaultyCopy];
        match (options.engine, extent) {
            // A frozen view yields no proof for the model.
            (Engine::Auto, Extent::Frozen(_)) => [Task::Explicit, Task::Ic3].into_iter().chain(bmc).collect(),
            (Engine::Auto, Extent::Free(_)) => anywhere.into_iter().chain(bmc).collect(),
            (Engine::Auto, Extent::Whole) => anywhere.into_iter().chain(whole_only).chain(bmc).collect(),
            // These choose their own neighbourhoods, or need the whole.
            (Engine::Clusters | Engine::Mirror | Engine::Laws, Extent::Free(_) | Extent::Frozen(_)) => Vec::new(),
            (Engine::Clusters, _) => vec![Task::Clusters],
            (Engine::Mirror, _) => vec![Task::Mirror],
            (Engine::Laws, _) => vec![Task::Laws, Task::LawsOnFaultyCopy],
            (Engine::Zones | Engine::Durational, _) => Vec::new(),
            (Engine::Explicit, _) => vec![Task::Explicit],
            (Engine::Ic3, _) => vec![Task::Ic3],
            (Engine::Bmc, Extent::Free(_)) | (Engine::Invariant | Engine::Pruning, Extent::Frozen(_)) => Vec::new(),
            (Engine::Bmc, _) => bmc.collect(),
            (Engine::Invariant, _) => vec![Task::Invariants(Engine::Invariant)],
            (Engine::Pruning, _) => vec![Task::Invariants(Engine::Pruning), Task::PruningByIc3],
        }
    }

    /// Whether its findings may bear this engine's name.
    pub(super) fn has(self, engine: Engine) -> bool {
        self.engine() == engine || (self, engine) == (Task::Invariants(Engine::Auto), Engine::Pruning)
    }

    pub(super) fn engine(self) -> Engine {
        match self {
            Task::Explicit => Engine::Explicit,
            Task::Invariants(Engine::Auto) => Engine::Invariant,
            Task::Invariants(engine) => engine,
            Task::PruningByIc3 => Engine::Pruning,
            Task::Bmc(_) => Engine::Bmc,
            Task::Ic3 => Engine::Ic3,
            Task::Clusters => Engine::Clusters,
            Task::Mirror => Engine::Mirror,
            Task::Laws | Task::LawsOnFaultyCopy => Engine::Laws,
        }
    }
}

impl Lane {
    pub(super) fn new(task: Task, view: &Arc<View>, board: &Arc<Board>, resources: &Arc<Resources>) -> Lane {
        let pause = Pause::never();
        let surroundings = (view.clone(), board.clone(), resources.clone(), pause.clone());
        let work = async move {
            let (view, board, resources, pause) = surroundings;
            let Some(context) = Context::open(view, board, resources, pause)? else { return Ok(()) };
            match task {
                Task::Explicit => Box::pin(explicit::run(context)).await,
                Task::Invariants(Engine::Pruning) => Box::pin(pruning::run(context)).await,
                Task::Invariants(engine) => Box::pin(invariant::run(context, engine == Engine::Auto)).await,
                Task::Bmc(solver) => Box::pin(bmc::run(context, solver)).await,
                Task::PruningByIc3 => Box::pin(pruning::run_with_ic3(context)).await,
                Task::Ic3 => Box::pin(ic3::run(context)).await,
                Task::Clusters => Box::pin(clusters::run(context)).await,
                Task::Mirror => Box::pin(mirror::run(context)).await,
                Task::Laws => Box::pin(laws::run(context)).await,
                Task::LawsOnFaultyCopy => Box::pin(laws::run_on_faulty_copy(context)).await,
            }
        };
        Lane {
            task,
            view: view.clone(),
            pause,
            work: Some(Box::pin(work)),
            used: Duration::ZERO,
            growth: 0,
            debt: 0.0,
            weight: 0.0,
        }
    }

    /// Ends its slice, if a worker has it.
    pub(super) fn interrupt(&self) {
        self.pause.grant(Duration::ZERO);
    }

    pub(super) fn slice(&self) -> Duration {
        (self.used / 4).clamp(SHORTEST_SLICE, LONGEST_SLICE)
    }

    /// Its claim on the time of its engine on its view; zero while it has nothing to do.
    pub(super) fn share(&self, board: &Board, resources: &Resources) -> f64 {
        let is_proved = || board.knowledge().proof.is_some();
        match self.task {
            Task::Bmc(_) if horizons::target(board, &self.view).is_none() => 0.0,
            Task::Bmc(solver) => lock(&self.view.horizons).share(solver, &*resources.options.schedule),
            Task::LawsOnFaultyCopy if board.question.model().state_bits() > MAX_COPY_BITS => 0.0,
            // These only prove the verdict.
            Task::PruningByIc3 | Task::Clusters | Task::LawsOnFaultyCopy if self.view.is_loop_free() || is_proved() => {
                0.0
            }
            Task::Invariants(Engine::Auto) if board.goal == Goal::Delay && is_proved() && self.used > BRIEF => 0.0,
            _ => 1.0,
        }
    }

    pub(super) fn horizon(&self) -> Option<usize> {
        if let Task::Bmc(solver) = self.task { lock(&self.view.horizons).horizon_of(solver) } else { None }
    }
}

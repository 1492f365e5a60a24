//! The workers, and the thread that waits for them.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::{Arc, Condvar, Mutex, MutexGuard, PoisonError};
use std::task::Poll;
use std::time::{Duration, Instant};

use super::class::Class;
use super::lane::Lane;
use crate::engines::journal::{Entry, Journal, Slice};
use crate::engines::{Extent, Resources};
use crate::error::{Error, Result};
use crate::options::{Engine, Options};
use crate::outcome::Outcome;
use crate::pause::{Pause, resume};
use crate::question::Question;
use crate::sync::lock;

/// How often the waiting thread looks at the clock and at the cancel switch.
const TICK: Duration = Duration::from_millis(20);
const FIRST_SLICE: Duration = Duration::from_millis(20);
/// One more class is started when none has been for this long, so that hard ones do not keep easy
/// ones waiting.
const STALL: Duration = Duration::from_millis(100);
const MAX_CLASSES_PER_JOB: usize = 32;

/// Who follows a run, besides its caller.
#[derive(Default)]
pub(crate) struct Watch<'a> {
    pub(crate) status: Option<&'a dyn Fn(&Status)>,
    pub(crate) journal: Option<Arc<Journal>>,
}

/// How the oldest class at work stands.
pub(crate) struct Status {
    pub(crate) classes_done: usize,
    pub(crate) so_far: Outcome,
    pub(crate) engines: Vec<Engine>,
    pub(crate) open_horizons: Option<(usize, usize)>,
}

struct Pool {
    resources: Arc<Resources>,
    questions: Vec<Question>,
    state: Mutex<State>,
    work_changed: Condvar,
    run_ended: Condvar,
}

struct State {
    active: Vec<Class>,
    started: usize,
    last_start: Instant,
    outcomes: Vec<Outcome>,
    /// The position of each outcome among the questions.
    numbers: Vec<usize>,
    failure: Option<Error>,
    is_over: bool,
}

/// Answers the questions. The outcomes come in the same order.
pub(crate) fn run(questions: &[Question], options: &Options, watch: &Watch) -> Result<Vec<Outcome>> {
    let deadline = options.timeout.and_then(|timeout| Instant::now().checked_add(timeout));
    let interruption = || match () {
        _ if options.cancel.is_cancelled() => Some("interrupted"),
        _ if deadline.is_some_and(|deadline| Instant::now() >= deadline) => Some("the time limit was reached"),
        _ => None,
    };
    let pool = Arc::new(Pool::new(questions, options, watch.journal.clone())?);
    let result = pool.probe(&interruption).and_then(|()| pool.supervise(&interruption, watch));
    pool.resources.backend.shut_down();
    result
}

impl Pool {
    fn new(questions: &[Question], options: &Options, journal: Option<Arc<Journal>>) -> Result<Pool> {
        let (active, outcomes, numbers) = Default::default();
        Ok(Pool {
            resources: Arc::new(Resources::new(options, journal)?),
            questions: questions.to_vec(),
            state: Mutex::new(State {
                active,
                started: 0,
                last_start: Instant::now(),
                outcomes,
                numbers,
                failure: None,
                is_over: false,
            }),
            work_changed: Condvar::new(),
            run_ended: Condvar::new(),
        })
    }

    fn probe(&self, interruption: &dyn Fn() -> Option<&'static str>) -> Result<()> {
        let (backend, pause) = (&self.resources.backend, Pause::never());
        let mut probe = Box::pin(backend.probe(&pause));
        while !backend.is_builtin() && interruption().is_none() {
            pause.grant(TICK);
            if let Poll::Ready(result) = resume(probe.as_mut()) {
                return result;
            }
        }
        Ok(())
    }

    fn supervise(
        self: &Arc<Self>,
        interruption: &dyn Fn() -> Option<&'static str>,
        watch: &Watch,
    ) -> Result<Vec<Outcome>> {
        let jobs = self.resources.options.jobs.max(1);
        let threads = rayon::ThreadPoolBuilder::new().num_threads(jobs).stack_size(8 << 20).build();
        let threads = threads.map_err(|error| Error::new(format!("cannot start {jobs} threads: {error}")))?;
        for worker in (0..jobs).filter(|_| interruption().is_none()) {
            let pool = self.clone();
            threads.spawn(move || pool.serve(worker));
        }
        let mut state = lock(&self.state);
        while state.outcomes.len() < self.questions.len() && state.failure.is_none() && interruption().is_none() {
            state = self.run_ended.wait_timeout(state, TICK).unwrap_or_else(PoisonError::into_inner).0;
            if let Some((report, status)) = watch.status.zip(self.status(&state)) {
                drop(state);
                report(&status);
                state = lock(&self.state);
            }
        }
        state.is_over = true;
        self.work_changed.notify_all();
        state.active.iter().flat_map(|class| &class.lanes).for_each(|lane| lane.pause.grant(Duration::ZERO));
        if let Some(error) = state.failure.take() {
            return Err(error);
        }
        let unstarted: Vec<Class> = (state.started..self.questions.len()).map(|number| self.class(number)).collect();
        let mut all: Vec<(usize, Outcome)> =
            std::mem::take(&mut state.numbers).into_iter().zip(state.outcomes.drain(..)).collect();
        all.extend(
            state
                .active
                .iter()
                .chain(&unstarted)
                .map(|class| (class.number, class.outcome(&self.resources, interruption()))),
        );
        all.sort_by_key(|&(number, _)| number);
        Ok(all.into_iter().map(|(_, outcome)| outcome).collect())
    }

    fn class(&self, number: usize) -> Class {
        Class::new(number, &self.questions[number], &self.resources)
    }

    fn status(&self, state: &State) -> Option<Status> {
        let class = state.active.first()?;
        let is_at_work =
            |engine: &Engine| class.lanes.iter().any(|lane| lane.weight > 0.0 && lane.task.engine() == *engine);
        let whole = class.lanes.iter().find(|lane| lane.view.extent == Extent::Whole);
        Some(Status {
            classes_done: state.outcomes.len(),
            so_far: class.outcome(&self.resources, None),
            engines: Engine::ALL.into_iter().filter(is_at_work).collect(),
            open_horizons: whole.and_then(|lane| lock(&lane.view.horizons).open_range()),
        })
    }

    /// A worker's life. A panic, such as one in a user's solver, becomes the run's error.
    fn serve(&self, worker: usize) {
        let result = catch_unwind(AssertUnwindSafe(|| self.take_turns(worker)));
        let mut state = lock(&self.state);
        if let Err(error) = result.unwrap_or_else(|_| Err(Error::internal("a worker thread panicked"))) {
            state.failure.get_or_insert(error);
            self.run_ended.notify_all();
        }
        // Freeing large solvers takes time, which the caller should not wait for.
        let _leftovers = state.is_over.then(|| std::mem::take(&mut state.active));
        drop(state);
    }

    fn take_turns(&self, worker: usize) -> Result<()> {
        let mut retired = Vec::new();
        let mut state = lock(&self.state);
        while !state.is_over && state.failure.is_none() {
            self.review(&mut state, &mut retired)?;
            if !retired.is_empty() {
                drop(state);
                retired.clear();
                state = lock(&self.state);
                continue;
            }
            let turns = state
                .active
                .iter()
                .enumerate()
                .filter_map(|(position, class)| Some((class.work, position, class.next_lane()?)));
            state = match turns.min() {
                Some((_, class, lane)) => self.run_slice(state, class, lane, worker, &mut retired)?,
                None => self.work_changed.wait_timeout(state, TICK).unwrap_or_else(PoisonError::into_inner).0,
            };
        }
        Ok(())
    }

    /// Starts and ends classes, and has each review its lanes.
    fn review(&self, state: &mut State, retired: &mut Vec<Lane>) -> Result<()> {
        let jobs = self.resources.options.jobs.max(1);
        let room = if state.last_start.elapsed() > STALL { jobs * MAX_CLASSES_PER_JOB } else { jobs };
        if state.started < self.questions.len() && state.active.len() < room {
            state.active.push(self.class(state.started));
            (state.started, state.last_start) = (state.started + 1, Instant::now());
        }
        for position in (0..state.active.len()).rev() {
            let class = &mut state.active[position];
            let knowledge = class.board.knowledge();
            if knowledge.is_contradictory() {
                return Err(Error::internal("two engines contradict each other"));
            }
            let is_settled = knowledge.verdict(class.board.goal).is_some();
            drop(knowledge);
            if is_settled || !class.review(&self.resources, retired) {
                let class = state.active.remove(position);
                class.lanes.iter().for_each(|lane| lane.pause.grant(Duration::ZERO));
                state.numbers.push(class.number);
                state.outcomes.push(class.outcome(&self.resources, None));
                // A class that ends makes room at once.
                state.last_start = Instant::now().checked_sub(STALL).unwrap_or(state.last_start);
                retired.extend(class.lanes);
            }
        }
        if state.outcomes.len() == self.questions.len() {
            self.run_ended.notify_all();
        }
        Ok(())
    }

    fn run_slice<'a>(
        &'a self,
        mut state: MutexGuard<'a, State>,
        position: usize,
        lane: usize,
        worker: usize,
        retired: &mut Vec<Lane>,
    ) -> Result<MutexGuard<'a, State>> {
        let class = &mut state.active[position];
        let (number, is_first) = (class.number, class.work.is_zero());
        let lane = &mut class.lanes[lane];
        let Some(mut work) = lane.work.take() else { return Ok(state) };
        let (task, extent, horizon) = (lane.task, lane.view.extent, lane.horizon());
        lane.pause.grant(if is_first && extent == Extent::Whole { FIRST_SLICE } else { lane.slice() });
        drop(state);

        let start = Instant::now();
        let mut unfinished = match resume(work.as_mut()) {
            Poll::Ready(result) => result.map(|()| None)?,
            Poll::Pending => Some(work),
        };
        let spent = start.elapsed();
        if let Some(journal) = &self.resources.journal {
            let (fault, scope, engine) =
                (self.questions[number].name.clone(), extent.to_string(), task.engine().to_string());
            let (start, end) = (journal.seconds(start), journal.seconds(start + spent));
            journal.record(Entry::Slice(Slice { fault, scope, engine, horizon, worker, start, end }));
        }

        let mut state = lock(&self.state);
        if let Some(class) = state.active.iter_mut().find(|class| class.number == number)
            && let Some(position) = class.lanes.iter().position(|lane| lane.task == task && lane.view.extent == extent)
        {
            class.work += spent.max(Duration::from_nanos(1));
            let lane = &mut class.lanes[position];
            lane.used += spent;
            lane.debt += spent.as_secs_f64() / lane.weight.max(1e-9);
            lane.work = unfinished.take();
            if lane.work.is_none() {
                retired.push(class.lanes.remove(position));
            }
        }
        self.work_changed.notify_all();
        if unfinished.is_some() {
            drop(state);
            drop(unfinished);
            state = lock(&self.state);
        }
        Ok(state)
    }
}

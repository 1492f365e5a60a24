//! The workers, and the thread that waits for them.
//!
//! One lock guards all classes and lanes. It is never held while a lane runs or is freed, nor while the caller hears of
//! an outcome. Each question gets exactly one outcome, unless the run fails.

use std::collections::VecDeque;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::{Arc, Condvar, Mutex, MutexGuard, PoisonError};
use std::task::Poll;
use std::time::{Duration, Instant};

use super::class::Class;
use super::favourites::Favourites;
use super::lane::{Lane, Task};
use super::shedding::Shedding;
use crate::base::error::{Error, Result};
use crate::base::limits::{Halt, Limits};
use crate::base::pause::{Pause, resume};
use crate::base::sync::lock;
use crate::base::threads;
use crate::engines::harness::journal::Slice;
use crate::engines::harness::{Extent, Options, Resources};
use crate::evidence::outcome::{Engine, Outcome};
use crate::question::Question;

/// How often the waiting thread looks at the clock and at the cancel switch.
const TICK: Duration = Duration::from_millis(20);
const FIRST_SLICE: Duration = Duration::from_millis(20);
/// One more class is started when none has been for this long, so that hard ones do not keep easy
/// ones waiting.
const STALL: Duration = Duration::from_millis(100);
const MAX_CLASSES_PER_JOB: usize = 8;

/// Who follows a run, besides its caller.
#[derive(Default)]
pub(crate) struct Watch<'a> {
    pub(crate) status: Option<&'a dyn Fn(&Status)>,
    /// Hears of each class as soon as its work ends.
    pub(crate) settled: Option<&'a dyn Fn(&Outcome)>,
}

/// How the oldest class at work stands.
pub(crate) struct Status {
    pub(crate) so_far: Outcome,
    pub(crate) engines: Vec<Engine>,
    pub(crate) open_horizons: Option<(usize, usize)>,
}

struct Pool {
    resources: Arc<Resources>,
    state: Mutex<State>,
    work_changed: Condvar,
    run_ended: Condvar,
}

struct State {
    waiting: VecDeque<Class>,
    active: Vec<Class>,
    last_start: Instant,
    favourites: Favourites,
    shedding: Shedding,
    /// Outcomes that the calling thread has yet to take, each with its position among the questions.
    finished: Vec<(usize, Outcome)>,
    failure: Option<Error>,
    is_over: bool,
}

/// Takes the outcome of the question at some position, and may put another question in its place.
pub(crate) type Receiver<'a> = &'a mut dyn FnMut(usize, Outcome) -> Option<Question>;

/// Answers the questions. The outcomes come in the same order.
pub(crate) fn run(questions: &[Question], options: &Options, watch: &Watch) -> Result<Vec<Outcome>> {
    let mut outcomes = vec![None; questions.len()];
    drive(questions, options, watch, &mut |number, outcome| {
        watch.settled.inspect(|settled| settled(&outcome));
        outcomes[number] = Some(outcome);
        None
    })?;
    Ok(outcomes.into_iter().flatten().collect())
}

/// Answers the questions and those that follow from them. Each gets an outcome, also if time runs out.
pub(crate) fn drive(questions: &[Question], options: &Options, watch: &Watch, receive: Receiver) -> Result<()> {
    let limits = options.limits();
    let pool = Arc::new(Pool::new(questions, options)?);
    let result = pool.probe(limits).and_then(|()| pool.supervise(limits, watch, receive));
    pool.resources.backend.shut_down();
    result
}

impl State {
    fn is_idle(&self) -> bool {
        self.waiting.is_empty() && self.active.is_empty() && self.finished.is_empty()
    }

    /// The class and the lane to run next. A lane that leads goes first, and otherwise the class that has had least.
    /// The older classes get more, since the first one to be settled shows which engine suits the others.
    fn next_turn(&self) -> Option<(usize, usize)> {
        let turns = self.active.iter().enumerate().filter_map(|(position, class)| Some((position, class.next_lane()?)));
        turns.min_by_key(|&(position, lane)| {
            let class = &self.active[position];
            (class.lead_of(&class.lanes[lane]).is_none(), class.work * (1 + position as u32))
        })
    }

    /// Sends the youngest class back to the queue or, if there is only one, takes a lane from it.
    fn shed(&mut self, resources: &Resources, retired: &mut Vec<Lane>) {
        let dropped = match &mut self.active[..] {
            [] => Vec::new(),
            [only] => only.shed().into_iter().collect(),
            [.., youngest] => {
                self.waiting.push_front(youngest.next_stay(resources));
                self.active.pop().map_or_else(Vec::new, |class| class.lanes)
            }
        };
        dropped.iter().for_each(Lane::interrupt);
        retired.extend(dropped);
    }
}

impl Pool {
    fn new(questions: &[Question], options: &Options) -> Result<Pool> {
        let resources = Arc::new(Resources::new(options, questions.len())?);
        let class = |(number, question): (usize, &Question)| Class::new(number, question.clone(), &resources);
        let (waiting, last_start) = (questions.iter().enumerate().map(class).collect(), Instant::now());
        let (active, favourites, finished, failure, is_over) = Default::default();
        let shedding = Shedding::new(options.gauge.clone());
        Ok(Pool {
            resources,
            state: Mutex::new(State { waiting, active, last_start, favourites, shedding, finished, failure, is_over }),
            work_changed: Condvar::new(),
            run_ended: Condvar::new(),
        })
    }

    fn probe(&self, limits: Limits) -> Result<()> {
        let (backend, pause) = (&self.resources.backend, Pause::never());
        let mut probe = Box::pin(backend.probe(&pause));
        while !backend.is_builtin() && !limits.is_over() {
            pause.grant(TICK);
            if let Poll::Ready(result) = resume(probe.as_mut()) {
                return result;
            }
        }
        Ok(())
    }

    fn supervise(self: &Arc<Self>, limits: Limits, watch: &Watch, receive: Receiver) -> Result<()> {
        let jobs = self.resources.options.jobs.max(1);
        let threads = threads::pool(jobs)?;
        for worker in (0..jobs).filter(|_| !limits.is_over()) {
            let pool = self.clone();
            threads.spawn(move || pool.serve(worker));
        }
        let mut state = lock(&self.state);
        while !state.is_idle() && state.failure.is_none() && !limits.is_over() {
            if state.finished.is_empty() {
                state = self.run_ended.wait_timeout(state, TICK).unwrap_or_else(PoisonError::into_inner).0;
            }
            let finished = std::mem::take(&mut state.finished);
            let status = watch.status.and_then(|_| self.status(&state));
            drop(state);
            let follow_up = |(number, outcome)| Some(Class::new(number, receive(number, outcome)?, &self.resources));
            let classes: Vec<Class> = finished.into_iter().filter_map(follow_up).collect();
            watch.status.zip(status).inspect(|(report, status)| report(status));
            state = lock(&self.state);
            // Finishing what is begun lets results appear one by one.
            classes.into_iter().for_each(|class| state.waiting.push_front(class));
            self.work_changed.notify_all();
        }
        self.wind_up(state, limits, receive)
    }

    /// Stops the workers, and gives each question that is still open the outcome that it has so far.
    fn wind_up(&self, mut state: MutexGuard<State>, limits: Limits, receive: Receiver) -> Result<()> {
        state.is_over = true;
        self.work_changed.notify_all();
        state.active.iter().flat_map(|class| &class.lanes).for_each(Lane::interrupt);
        if let Some(error) = state.failure.take() {
            return Err(error);
        }
        let interruption = if let Err(Halt::GaveUp(reason)) = limits.check(0) { Some(reason) } else { None };
        let cut_short = |class: &Class| (class.number, class.outcome(&self.resources, interruption));
        let mut rest = std::mem::take(&mut state.finished);
        rest.extend(state.active.iter().chain(&state.waiting).map(cut_short));
        drop(state);
        while let Some((number, outcome)) = rest.pop() {
            rest.extend(
                receive(number, outcome).map(|question| cut_short(&Class::new(number, question, &self.resources))),
            );
        }
        Ok(())
    }

    fn status(&self, state: &State) -> Option<Status> {
        let class = state.active.first()?;
        let is_at_work =
            |engine: &Engine| class.lanes.iter().any(|lane| lane.weight > 0.0 && lane.task.engine() == *engine);
        let whole = class.lanes.iter().find(|lane| lane.view.extent == Extent::Whole);
        Some(Status {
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
            state = match state.next_turn() {
                Some((class, lane)) => self.run_slice(state, class, lane, worker, &mut retired)?,
                None => self.work_changed.wait_timeout(state, TICK).unwrap_or_else(PoisonError::into_inner).0,
            };
        }
        Ok(())
    }

    /// Starts and ends classes, and has each review its lanes.
    fn review(&self, state: &mut State, retired: &mut Vec<Lane>) -> Result<()> {
        let jobs = self.resources.options.jobs.max(1);
        let room = if state.last_start.elapsed() > STALL { jobs * MAX_CLASSES_PER_JOB } else { jobs };
        if state.shedding.is_due(state.active.len()) {
            state.shed(&self.resources, retired);
        }
        let has_memory = state.shedding.admits(state.active.len());
        if state.active.len() < room
            && has_memory
            && let Some(class) = state.waiting.pop_front()
        {
            let favourites = state.favourites.for_question(&class.board.question);
            state.active.push(class.start(favourites));
            state.last_start = Instant::now();
        }
        let is_crowded = !has_memory || state.active.len() >= jobs * MAX_CLASSES_PER_JOB;
        for position in (0..state.active.len()).rev() {
            let class = &mut state.active[position];
            let knowledge = class.board.knowledge();
            if knowledge.is_contradictory() {
                return Err(Error::internal("two engines contradict each other"));
            }
            let is_settled = knowledge.verdict(class.board.goal).is_some();
            drop(knowledge);
            let has_ended = is_settled || !class.review(&self.resources, retired);
            if has_ended || is_crowded && class.work > class.stay && !state.waiting.is_empty() {
                let class = state.active.remove(position);
                class.lanes.iter().for_each(Lane::interrupt);
                if has_ended {
                    state.finished.push((class.number, class.outcome(&self.resources, None)));
                    self.run_ended.notify_all();
                } else {
                    state.waiting.push_back(class.next_stay(&self.resources));
                }
                // A class that ends makes room at once.
                state.last_start = Instant::now().checked_sub(STALL).unwrap_or(state.last_start);
                retired.extend(class.lanes);
            }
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
        let resident = state.shedding.resident();
        let class = &mut state.active[position];
        let (board, is_first) = (class.board.clone(), class.work.is_zero() && class.lanes[lane].task == Task::Explicit);
        let lane = &mut class.lanes[lane];
        let Some(mut work) = lane.work.take() else { return Ok(state) };
        let (task, view, extent, horizon) = (lane.task, lane.view.clone(), lane.view.extent, lane.horizon());
        lane.pause.grant(if is_first && extent == Extent::Whole { FIRST_SLICE } else { lane.slice() });
        drop(state);

        let start = Instant::now();
        let mut unfinished = match resume(work.as_mut()) {
            Poll::Ready(result) => result.map(|()| None)?,
            Poll::Pending => Some(work),
        };
        let spent = start.elapsed();
        if let Some(trace) = &self.resources.options.trace {
            let (fault, scope, engine) = (board.question.name.clone(), extent.to_string(), task.engine().to_string());
            let (start, end) = (trace.seconds(start), trace.seconds(start + spent));
            trace.record_slice(Slice { fault, scope, engine, horizon, worker, start, end });
        }

        let mut state = lock(&self.state);
        // The class or the lane may have been dropped meanwhile. Then its work is freed below, outside the lock.
        let State { active, favourites, shedding, .. } = &mut *state;
        let is_this = |lane: &Lane| lane.task == task && Arc::ptr_eq(&lane.view, &view);
        if let Some(class) = active.iter_mut().find(|class| Arc::ptr_eq(&class.board, &board))
            && let Some(position) = class.lanes.iter().position(is_this)
        {
            class.work += spent.max(Duration::from_nanos(1));
            let lane = &mut class.lanes[position];
            lane.used += spent;
            lane.growth += shedding.resident().saturating_sub(resident);
            lane.debt += spent.as_secs_f64() / lane.weight.max(1e-9);
            let used = lane.used;
            lane.work = unfinished.take();
            if lane.work.is_none() {
                retired.push(class.lanes.remove(position));
            }
            if board.knowledge().verdict(board.goal).is_some_and(|(_, engine)| task.has(engine)) {
                favourites.reward(&board.question, task.engine(), extent, used);
                active.iter_mut().for_each(|class| class.favourites = favourites.for_question(&class.board.question));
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

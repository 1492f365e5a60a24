//! An engine's surroundings, and the one gate through which its findings reach the board.
//!
//! A path is posted only if its view adds no behaviour, and only after a replay on the model. A proof is posted only if
//! its view removes none.

use std::collections::VecDeque;
use std::sync::{Arc, Mutex};
use std::time::{Duration, Instant};

use twinplant_encodings::{Cnf, Lit, Semantics, Step};

use super::journal::{Formula, HorizonEntry, HorizonOutcome};
use super::{Board, Extent, LONGEST_DELAY, Options, View};
use crate::base::error::{Error, Result};
use crate::base::memory::Budget;
use crate::base::pause::{Pause, give_way};
use crate::evidence::outcome::{Engine, Pair};
use crate::evidence::{Argument, Clause, Ending, Proof, Witness, replay};
use crate::question::Goal;
use crate::sat::{Backend, Session};
use crate::twin::lowering::Lowered;
use crate::twin::sieve::Atlas;
use crate::twin::{Ambiguity, Trace, Twin};

/// A loop is unrolled to a requested depth only up to this many steps. Beyond, it stays a loop.
const MAX_UNROLLED_STEPS: usize = 100_000;
/// What a solver needs for each literal of a formula, learnt clauses included.
const BYTES_PER_LITERAL: usize = 60;
/// The cases that may be fired in shortening the witnesses of one run, which takes a fraction of a
/// second, and the least that one witness gets.
const SHRINKING: usize = 3_000_000;
const LEAST_SHRINKING: usize = 10_000;
/// In a twin plant with more cases, firing one takes longer, so fewer are fired.
const CACHED_CASES: usize = 50_000;

/// What all engines of one run share.
pub(crate) struct Resources {
    pub(crate) options: Options,
    pub(crate) backend: Backend,
    pub(crate) state_memory: Budget,
    pub(crate) formula_memory: Budget,
    pub(crate) atlas: Atlas,
    /// The latest lemmas of the run. For another class they are mere guesses.
    pub(crate) lemmas: Mutex<VecDeque<Clause>>,
    shrinking: usize,
}

impl Resources {
    pub(crate) fn new(options: &Options, questions: usize) -> Result<Resources> {
        options.trace.iter().for_each(|trace| _ = trace.seconds(Instant::now()));
        let share = if options.engine == Engine::Auto { options.memory / 2 } else { options.memory };
        let (state_memory, formula_memory) = (Budget::new(share), Budget::new(share));
        Ok(Resources {
            options: options.clone(),
            backend: Backend::new(&options.solver)?,
            atlas: Atlas::new(state_memory.clone()),
            lemmas: Mutex::default(),
            shrinking: (SHRINKING / questions.max(1).pow(2)).max(LEAST_SHRINKING),
            state_memory,
            formula_memory,
        })
    }
}

#[derive(Clone)]
pub(crate) struct Context {
    pub(crate) twin: Arc<Twin>,
    pub(crate) view: Arc<View>,
    pub(crate) board: Arc<Board>,
    pub(crate) resources: Arc<Resources>,
    pub(crate) pause: Pause,
    /// If the twin plant is derived from the view's own, the context of that.
    origin: Option<Box<Context>>,
}

impl Context {
    /// Builds the view's twin plant if need be. None if the view is not worth a search.
    pub(crate) fn open(
        view: Arc<View>,
        board: Arc<Board>,
        resources: Arc<Resources>,
        pause: Pause,
    ) -> Result<Option<Context>> {
        let twin = view.twin(&board.question, board.goal)?;
        if twin.is_none() {
            view.close();
        }
        Ok(twin.map(|twin| Context { twin, view, board, resources, pause, origin: None }))
    }

    /// The surroundings for work on a twin plant that is derived from this one.
    pub(crate) fn derived(&self, twin: Twin) -> Context {
        let (twin, view) = (Arc::new(twin), Arc::new(View::new(self.view.extent)));
        Context { twin, view, origin: Some(Box::new(self.clone())), ..self.clone() }
    }

    pub(crate) fn options(&self) -> &Options {
        &self.resources.options
    }

    pub(crate) fn lowered(&self) -> &Lowered {
        self.view.lowered.get_or_init(|| Lowered::new(&self.twin))
    }

    pub(crate) fn step(&self, semantics: Semantics) -> Arc<Step> {
        let build = || Arc::new(Step::new(&self.lowered().system, semantics));
        self.view.steps[semantics as usize].get_or_init(build).clone()
    }

    pub(crate) fn formula_bytes(step: &Step, horizon: usize) -> usize {
        (step.size() * BYTES_PER_LITERAL).saturating_mul(horizon)
    }

    /// Whether a path of this twin plant is one of the model.
    pub(crate) fn paths_are_real(&self) -> bool {
        !matches!(self.view.extent, Extent::Free(_))
    }

    /// The depth that refutes the class, if a finite one does.
    pub(crate) fn depth_limit(&self) -> Option<usize> {
        if let Goal::Within(delay) = self.board.goal { Some(delay.min(LONGEST_DELAY)) } else { None }
    }

    pub(crate) fn give_up(&self, why: String) {
        if self.view.extent == Extent::Whole {
            self.board.note_setback(why);
        }
    }

    /// Whether the formula of one horizon has a solution; none if the solver gives up, or if after some slice of time
    /// the answer is no longer wanted.
    pub(crate) async fn decide(
        &self,
        (formula, horizon): (Formula, usize),
        session: &mut Session,
        cnf: &Cnf,
        assumptions: &[Lit],
        is_wanted: impl Fn() -> bool,
    ) -> Result<Option<bool>> {
        let mut spent = Duration::ZERO;
        while is_wanted() {
            let start = Instant::now();
            self.board.note_formula(cnf.variables(), cnf.clauses());
            let answer = session.attempt(assumptions)?;
            spent += start.elapsed();
            if let Some(trace) = &self.resources.options.trace {
                trace.record_horizon(HorizonEntry {
                    fault: self.board.question.name.clone(),
                    scope: self.view.extent.to_string(),
                    formula,
                    horizon,
                    variables: cnf.variables(),
                    clauses: cnf.clauses(),
                    seconds: spent.as_secs_f64(),
                    outcome: match answer {
                        Some(true) => HorizonOutcome::Satisfiable,
                        Some(false) => HorizonOutcome::Unsatisfiable,
                        None => HorizonOutcome::Open,
                    },
                });
            }
            if session.has_given_up() {
                self.give_up("the solver gave up".into());
            }
            if answer.is_some() || session.has_given_up() {
                return Ok(answer);
            }
            give_way().await;
        }
        Ok(None)
    }

    /// Hands in a path with a fault, and tells what it shows. If it is news and real, it is
    /// shortened, replayed on the model and posted. A path that refutes the goal closes the view.
    pub(crate) fn offer(&self, mut trace: Trace, engine: Engine) -> Result<Ambiguity> {
        if let Some(origin) = &self.origin {
            let shown = origin.offer(origin.twin.adopt(&self.twin, &trace), engine)?;
            return Ok(if shown.is_endless() { shown } else { trace.settle(&self.twin, None).unwrap_or(shown) });
        }
        let shown = trace
            .settle(&self.twin, self.depth_limit())
            .ok_or_else(|| Error::internal(format!("{engine} found a path without a fault")))?;
        let is_news = match shown {
            Ambiguity::Depth(depth) => self.board.wants_depth(depth),
            Ambiguity::Loop(_) => true,
        };
        if is_news && self.paths_are_real() {
            self.post(trace, shown, engine)?;
        }
        if self.refutes(shown) {
            self.view.close();
        }
        Ok(shown)
    }

    /// Shortens a settled path, replays it on the model and posts it.
    fn post(&self, mut trace: Trace, shown: Ambiguity, engine: Engine) -> Result<()> {
        // A pair that falls short of the proved bound is likely to be outdone, and not worth much work.
        let falls_short = |bound: usize| shown < Ambiguity::Depth(bound.saturating_sub(1)) && !self.refutes(shown);
        let is_interim = self.board.knowledge().delay_at_most().is_some_and(falls_short);
        let allowance = self.resources.shrinking / (1 + self.twin.cases.len() / CACHED_CASES);
        let shown = trace.shrink(&self.twin, shown, if is_interim { LEAST_SHRINKING } else { allowance });
        let witness = Witness::from_trace(&self.twin, &trace, shown);
        drop(trace);
        let mut pair = self.replayed(witness, engine)?;
        if shown.is_endless() && !pair.shown.is_endless() {
            return Err(Error::internal(format!("the loop of a witness from {engine} does not hold on the model")));
        }
        if let Some(depth) = self.depth_limit().filter(|_| pair.shown.ending == Ending::Loop) {
            pair = self.unrolled(pair, depth, engine)?;
        }
        self.board.post_pair(pair, engine);
        Ok(())
    }

    /// Hands in a path that the engine knows to refute the goal.
    pub(crate) fn refute(&self, trace: Trace, engine: Engine) -> Result<()> {
        let shown = self.offer(trace, engine)?;
        self.refutes(shown)
            .then_some(())
            .ok_or_else(|| Error::internal(format!("a witness from {engine} shows too little")))
    }

    fn refutes(&self, shown: Ambiguity) -> bool {
        shown.covers(Ambiguity::refuting(self.depth_limit()))
    }

    fn replayed(&self, witness: Witness, engine: Engine) -> Result<Pair> {
        let shown = replay(&self.board.question, &witness)
            .map_err(|flaw| Error::internal(format!("a witness from {engine} fails: {flaw}")))?;
        Ok(Pair { shown, witness })
    }

    /// The looping pair as a finite one of at least this depth.
    fn unrolled(&self, mut pair: Pair, depth: usize, engine: Engine) -> Result<Pair> {
        let (question, runs) = (&self.board.question, &pair.witness);
        let is_progress =
            |name: &str| question.model().event_named(name).is_some_and(|e| question.setting.progress.contains(e));
        let per_round = runs.faulty.cycle.iter().filter(|step| is_progress(step.event())).count().max(1);
        let rounds = depth.saturating_sub(pair.shown.depth).div_ceil(per_round).saturating_add(1);
        if rounds.saturating_mul(runs.faulty.cycle.len() + runs.healthy.cycle.len()) > MAX_UNROLLED_STEPS {
            return Ok(pair);
        }
        pair.witness.unroll(rounds);
        self.replayed(pair.witness, engine)
    }

    /// Hands in a proof about this view. If it is news and holds for the model, it is checked and posted.
    pub(crate) async fn prove(&self, argument: Argument, engine: Engine) -> Result<()> {
        let proof = Proof { twin: self.twin.clone(), argument };
        if !matches!(self.view.extent, Extent::Frozen(_)) && self.board.wants_proof(proof.delay_at_most()) {
            // Checking any other kind would repeat the same steps with the same code.
            if matches!(proof.argument, Argument::Induction(_)) {
                proof.check(&self.resources.atlas, &self.pause).await.map_err(|flaw| match engine {
                    Engine::Invariant if !self.resources.backend.is_builtin() => Error::new(format!(
                        "the solver `{:?}` failed: it calls a satisfiable formula unsatisfiable",
                        self.options().solver
                    )),
                    _ => Error::internal(format!("a proof from {engine} fails: {flaw}")),
                })?;
            }
            self.board.post_proof(proof, engine);
        }
        let view = &self.origin.as_deref().unwrap_or(self).view;
        view.mark_loop_free();
        if self.board.goal == Goal::Verdict {
            view.close();
        }
        Ok(())
    }
}

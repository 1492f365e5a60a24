//! What is known about one fault class. Only checked evidence gets here.
//!
//! It only grows: the pair gets deeper, and the proof's bound on the delay lower. The goal is met when they leave one
//! answer.

use std::sync::{Arc, Mutex, MutexGuard};

use crate::base::sync::lock;
use crate::evidence::outcome::{Delay, Engine, Pair, Verdict};
use crate::evidence::{Proof, timed};
use crate::question::{Goal, Question};

/// The largest finite delay. One more stands for an endless pair.
pub(crate) const LONGEST_DELAY: usize = usize::MAX - 1;

pub(crate) struct Board {
    pub(crate) question: Question,
    pub(crate) goal: Goal,
    knowledge: Mutex<Knowledge>,
}

#[derive(Clone, Default)]
pub(crate) struct Knowledge {
    /// The strongest pair, and the strongest proof.
    pub(crate) pair: Option<(Arc<Pair>, Engine)>,
    pub(crate) proof: Option<(Arc<Proof>, Engine)>,
    pub(crate) refuted_horizon: Option<usize>,
    pub(crate) formula: Option<(usize, usize)>,
    /// Why engines gave up on the whole model.
    pub(crate) setbacks: Vec<String>,
}

/// What a timed engine found. It runs to its end alone, so it needs no board. A witness has yet to be replayed.
pub(crate) enum Finding {
    Endless(timed::Witness),
    /// It meets the goal. The proof is there if it is to be kept, and came for free.
    Diagnosable(Option<timed::Proof>),
    /// With a pair of the depth that [`Delay::depth_to_show`] gives, if there is any pair. Under a limit that this
    /// reaches, the delay may be longer still.
    Delay(Delay, Option<timed::Witness>, Option<timed::Proof>),
}

/// Two states of a durational graph that both copies can have just entered, by their positions.
pub(crate) struct Meeting {
    pub(crate) states: [i64; 2],
    /// The supremum of the time since the fault and whether it is attained; none before the fault.
    pub(crate) depth: Option<(i64, bool)>,
}

impl Knowledge {
    /// The least delay that the pairs leave possible; the largest number if they leave none.
    pub(crate) fn delay_at_least(&self) -> usize {
        self.pair.as_ref().map_or(0, |(pair, _)| pair.shown.least_delay().unwrap_or(usize::MAX))
    }

    pub(crate) fn delay_at_most(&self) -> Option<usize> {
        self.proof.as_ref()?.0.delay_at_most()
    }

    /// The verdict and the engine that it is owed to, once the goal is met.
    pub(crate) fn verdict(&self, goal: Goal) -> Option<(Verdict, Engine)> {
        let allowed = match goal {
            Goal::Within(delay) => delay.min(LONGEST_DELAY),
            _ => LONGEST_DELAY,
        };
        if self.delay_at_least() > allowed {
            return self.pair.as_ref().map(|&(_, engine)| (Verdict::NotDiagnosable, engine));
        }
        let suffices = match goal {
            Goal::Verdict => true,
            Goal::WithinTime(_) => false,
            Goal::Within(delay) => self.delay_at_most().is_some_and(|bound| bound <= delay),
            Goal::Delay => self.delay_at_most() == Some(self.delay_at_least()),
        };
        self.proof.as_ref().filter(|_| suffices).map(|&(_, engine)| (Verdict::Diagnosable, engine))
    }

    /// Whether the pair and the proof contradict each other, which only a defect can bring about.
    pub(crate) fn is_contradictory(&self) -> bool {
        self.proof.is_some() && self.delay_at_least() > self.delay_at_most().unwrap_or(LONGEST_DELAY)
    }
}

impl Board {
    pub(crate) fn new(question: Question, goal: Goal) -> Board {
        Board { question, goal, knowledge: Mutex::default() }
    }

    pub(crate) fn knowledge(&self) -> MutexGuard<'_, Knowledge> {
        lock(&self.knowledge)
    }

    /// Whether a pair of this finite depth would be news.
    pub(crate) fn wants_depth(&self, depth: usize) -> bool {
        self.goal != Goal::Verdict && depth >= self.knowledge().delay_at_least()
    }

    /// Whether a proof with this bound would be news.
    pub(crate) fn wants_proof(&self, bound: Option<usize>) -> bool {
        improves(&self.knowledge(), bound)
    }

    pub(crate) fn note_formula(&self, variables: usize, clauses: usize) {
        let largest = &mut self.knowledge().formula;
        *largest = Some((variables, clauses)).max(*largest);
    }

    pub(crate) fn note_setback(&self, why: String) {
        let setbacks = &mut self.knowledge().setbacks;
        if !setbacks.contains(&why) {
            setbacks.push(why);
        }
    }

    pub(crate) fn post_pair(&self, pair: Pair, engine: Engine) {
        let mut knowledge = self.knowledge();
        if pair.shown.least_delay().unwrap_or(usize::MAX) > knowledge.delay_at_least() {
            knowledge.pair = Some((Arc::new(pair), engine));
        }
    }

    pub(crate) fn post_proof(&self, proof: Proof, engine: Engine) {
        let mut knowledge = self.knowledge();
        if improves(&knowledge, proof.delay_at_most()) {
            knowledge.proof = Some((Arc::new(proof), engine));
        }
    }
}

fn improves(knowledge: &Knowledge, bound: Option<usize>) -> bool {
    knowledge.proof.is_none() || bound.is_some_and(|bound| knowledge.delay_at_most().is_none_or(|best| bound < best))
}

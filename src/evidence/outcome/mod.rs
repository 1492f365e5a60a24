//! What was found out about one fault class.

mod engine;
mod row;
mod timing;

use std::sync::Arc;
use std::time::Duration;

pub use engine::Engine;
pub(crate) use row::groups;
pub use row::{Detectable, Row};
use serde::{Deserialize, Serialize};
pub use timing::Delay;
pub(crate) use timing::Timing;

use super::{Proof, Shown, Witness, timed};
use crate::model::Model;
use crate::question::{ClassId, Goal, Question};

/// The answer to a [`Question`]. Under [`Goal::Within`] it is about that delay.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Verdict {
    /// The fault always shows. There is a proof.
    Diagnosable,
    /// The fault can stay hidden. There is a witness.
    NotDiagnosable,
    /// The budget ran out first.
    Unknown,
}

/// A reason why a verdict may mean less than it seems.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Warning {
    /// No run has the fault.
    FaultNeverOccurs,
    /// A faulty run can reach a deadlock while a healthy run still looks the same.
    StopsWhileAmbiguous,
    /// No event counts as progress, so no run can be ambiguous for long.
    NoProgressEvents,
    /// In the witness, the part of the plant that has the fault could move and never does.
    StarvesFaultyPart,
    /// No run is free of the fault, or reaches the condition that it is to be told from.
    NoHealthyRun,
    /// A fair faulty run can go on forever without progress while a healthy run still looks the same.
    ProgressCeases,
    /// In a timed model, a run can reach a state from which time cannot pass.
    Timelock,
    /// In a timed model, the search for timelocks did not end in its time.
    NotSurveyed,
}

/// The verdict on one fault class, with its evidence.
#[derive(Clone, Debug)]
pub struct Outcome {
    pub(crate) question: Question,
    pub(crate) goal: Goal,
    pub(crate) verdict: Verdict,
    pub(crate) engine: Engine,
    pub(crate) elapsed: Duration,
    pub(crate) pair: Option<Arc<Pair>>,
    /// None if there is none, or if it was not to be kept.
    pub(crate) proof: Option<Arc<Proof>>,
    /// For a net with guessed capacities, the proof that none is exceeded.
    pub(crate) capacity_proof: Option<Arc<Proof>>,
    /// For such a net, whether the proof holds however many tokens there are.
    pub(crate) needs_no_bounds: bool,
    /// Under fairness the delay is a question of its own. This is the proof of its bound.
    pub(crate) delay_proof: Option<Arc<Proof>>,
    pub(crate) is_proved: bool,
    pub(crate) delay_at_most: Option<usize>,
    /// The variables and clauses of the largest horizon formula.
    pub(crate) formula: Option<(usize, usize)>,
    pub(crate) reason: Option<String>,
    pub(crate) refuted_horizon: Option<usize>,
    pub(crate) warnings: Vec<Warning>,
    /// Warnings that could be neither shown nor ruled out in their time.
    pub(crate) unchecked: Vec<Warning>,
    /// Empty unless the model is timed.
    pub(crate) timing: Box<Timing>,
}

/// A witness that has been replayed, with what it shows.
#[derive(Debug)]
pub(crate) struct Pair {
    pub(crate) witness: Witness,
    pub(crate) shown: Shown,
}

/// For outcomes about a net, the model with the highest capacities that they have reached.
pub(crate) fn widest_net<'a>(outcomes: impl IntoIterator<Item = &'a Outcome>) -> Option<&'a Model> {
    let models = outcomes.into_iter().map(|outcome| outcome.question.model());
    models.filter_map(|model| Some((model.maxima()?, model))).max_by(|a, b| a.0.cmp(&b.0)).map(|(_, model)| model)
}

impl Outcome {
    /// One that is unknown, and has no evidence yet.
    pub(crate) fn new(question: Question, goal: Goal, engine: Engine, elapsed: Duration) -> Outcome {
        Outcome {
            question,
            goal,
            verdict: Verdict::Unknown,
            engine,
            elapsed,
            pair: None,
            proof: None,
            capacity_proof: None,
            needs_no_bounds: false,
            delay_proof: None,
            is_proved: false,
            delay_at_most: None,
            formula: None,
            reason: None,
            refuted_horizon: None,
            warnings: Vec::new(),
            unchecked: Vec::new(),
            timing: Box::default(),
        }
    }

    /// Whether the model may have more runs than the system that it stands for.
    pub(crate) fn is_abstract(&self) -> bool {
        self.question.model().timed().is_some_and(|timed| timed.is_abstract)
    }

    /// Whether there is a pair of runs to show, timed or not.
    pub(crate) fn has_pair(&self) -> bool {
        self.shown_pair().is_some() || self.timing.pair.is_some()
    }

    /// Under the single-fault rule, the class of the other run in its pair.
    pub(crate) fn rival(&self) -> Option<ClassId> {
        let timed = self.timing.pair.as_ref().and_then(|(_, shown)| shown.rival);
        self.pair.as_ref().and_then(|pair| pair.shown.rival).or(timed)
    }

    /// Whether it is a timed verdict whose proof was not kept, or did not fit the budget.
    pub(crate) fn lacks_timed_proof(&self) -> bool {
        self.verdict == Verdict::Diagnosable && self.question.model().is_timed() && self.timing.proof.is_none()
    }

    /// The name of the fault class.
    pub fn fault(&self) -> &str {
        self.question.fault()
    }

    /// The verdict. Under [`Goal::Delay`] it is unknown until the delay is exact.
    pub fn verdict(&self) -> Verdict {
        self.verdict
    }

    /// The engine that settled the class, or else the one that was asked for.
    pub fn engine(&self) -> Engine {
        self.engine
    }

    /// The time from the start of work on this class to its end.
    pub fn elapsed(&self) -> Duration {
        self.elapsed
    }

    /// The pair of runs that refutes the class or, under [`Goal::Delay`], the longest ambiguous pair
    /// found. It has been replayed on the model.
    pub fn witness(&self) -> Option<&Witness> {
        self.shown_pair().map(|pair| &pair.witness)
    }

    pub(crate) fn shown_pair(&self) -> Option<&Pair> {
        self.pair.as_deref().filter(|_| self.verdict == Verdict::NotDiagnosable || self.goal == Goal::Delay)
    }

    /// Makes the verdict unknown, because what was ruled out held only for a part of the behaviour.
    pub(crate) fn withdraw_proof(&mut self, reason: String) {
        (self.verdict, self.reason, self.is_proved) = (Verdict::Unknown, Some(reason), false);
        (self.proof, self.delay_proof, self.delay_at_most, self.refuted_horizon) = (None, None, None, None);
        (self.warnings, self.unchecked) = Default::default();
    }

    /// Takes over the proof for a model with more behaviour, if it shows as much. A dull run there may
    /// not be one here.
    pub(crate) fn adopt_proof(&mut self, mut wider: Outcome) {
        if wider.verdict == Verdict::Diagnosable && wider.delay() == self.delay() {
            wider.unchecked.extend(
                wider.warnings.extract_if(.., |warning| {
                    matches!(warning, Warning::StopsWhileAmbiguous | Warning::ProgressCeases)
                }),
            );
            *self = Outcome { question: self.question.clone(), pair: self.pair.take(), needs_no_bounds: true, ..wider };
        }
    }

    /// The exact delay, for a diagnosable class under [`Goal::Delay`]. A class that is diagnosable
    /// only thanks to fairness has none.
    pub fn delay(&self) -> Option<usize> {
        self.delay_at_most().filter(|_| self.goal == Goal::Delay && self.verdict == Verdict::Diagnosable)
    }

    /// The same for a timed model. For a hybrid automaton it is an upper bound.
    pub fn timed_delay(&self) -> Option<Delay> {
        self.timing.delay.filter(|_| self.goal == Goal::Delay && self.verdict == Verdict::Diagnosable)
    }

    /// For a timed model, what [`Outcome::witness`] is for others. The candidate of an abstraction is none.
    pub fn timed_witness(&self) -> Option<&timed::Witness> {
        self.timing.pair.as_ref().filter(|_| !self.is_abstract()).map(|(witness, _)| witness)
    }

    /// Whether the delay was asked for, and the class is diagnosable without having one.
    pub(crate) fn lacks_delay(&self) -> bool {
        self.goal == Goal::Delay
            && self.verdict == Verdict::Diagnosable
            && self.delay_at_most.is_none()
            && self.timing.delay.is_none()
    }

    /// Adds to a verdict under fairness what was found out about the delay, which ignores fairness.
    pub(crate) fn add_delay(&mut self, timing: Outcome) {
        self.elapsed += timing.elapsed;
        // The longest pair may have needed more tokens than the verdict.
        self.question = self.question.about(timing.question.model()).unwrap_or_else(|_| self.question.clone());
        (self.pair, self.delay_at_most, self.delay_proof) = (timing.pair, timing.delay_at_most, timing.proof);
        self.capacity_proof = timing.capacity_proof.or(self.capacity_proof.take());
        if timing.verdict == Verdict::Unknown {
            (self.verdict, self.reason) = (Verdict::Unknown, timing.reason);
        }
    }

    /// The delay, if there is one, is known to be at least this.
    pub fn delay_at_least(&self) -> usize {
        self.pair.as_ref().map_or(0, |pair| pair.shown.depth + 1)
    }

    /// The delay is known to be at most this.
    pub fn delay_at_most(&self) -> Option<usize> {
        self.delay_at_most
    }

    /// Why the verdict is unknown.
    pub fn reason(&self) -> Option<&str> {
        self.reason.as_deref()
    }

    /// The highest horizon at which there is known to be no witness.
    pub fn refuted_horizon(&self) -> Option<usize> {
        self.refuted_horizon
    }

    /// What to bear in mind with the verdict.
    pub fn warnings(&self) -> &[Warning] {
        &self.warnings
    }
}

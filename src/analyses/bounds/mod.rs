//! Raises guessed capacities until none is exceeded, and keeps verdicts on a truncated net honest.
//!
//! Truncating a net only removes runs, so a witness stands. A proof stands only with a second one:
//! that no reachable marking enables a transition that a guessed capacity blocks. Failing that, the
//! class is proved again on the saturated net, which needs no bounds.

mod pumping;
mod sums;

use std::sync::Arc;
use std::time::{Duration, Instant};

use crate::base::error::{Error, Result};
use crate::base::text::{listed, quoted};
use crate::engines::harness::Options;
use crate::evidence::Proof;
use crate::evidence::outcome::{Outcome, Verdict};
use crate::model::nets::BoundedNet;
use crate::model::{Model, VarId};
use crate::question::{Fault, Goal, Question};
use crate::schedule::{self, Watch};
use pumping::Excess;

/// The search ends when a capacity this high is exceeded.
const MAX_CAPACITY: u32 = 1 << 20;
/// After this many raises a net is suspected to be unbounded. If it is known to be, they end there.
const MANY_RAISES: usize = 4;
const HASTY_RAISES: usize = 2;
/// Without a timeout, a net that is unbounded or suspected to be gets this much more time.
const PATIENCE: Duration = Duration::from_secs(4);
/// The first turn of the search for a verdict. The search for an overflow gets a part of that.
const FIRST_TURN: Duration = Duration::from_secs(1);
const PART_FOR_OVERFLOW: u32 = 4;
/// The time for bounds from linear programs, once a guess has been exceeded.
const TIME_FOR_SUMS: Duration = Duration::from_millis(200);

enum Fit {
    /// No guessed capacity is ever exceeded.
    Proved(Option<Arc<Proof>>),
    Exceeded,
    NotKnown,
}

/// The search for capacities that are high enough.
struct Climb<'a> {
    net: Arc<BoundedNet>,
    model: Model,
    options: &'a Options,
    start: Instant,
    raises: usize,
    /// The latest excess, and the capacity that it exceeded.
    excess: Option<(Excess, u32)>,
    /// When to stop looking for bounds, counted from the start.
    limit: Option<Duration>,
}

impl<'a> Climb<'a> {
    /// None if the model has no guessed capacity.
    fn new(model: &Model, options: &'a Options) -> Option<Climb<'a>> {
        let net = model.overflow().and(model.marks.truncation.as_ref())?.net.clone();
        let (model, start) = (model.clone(), Instant::now());
        Some(Climb { net, model, options, start, raises: 0, excess: None, limit: options.timeout })
    }

    fn until(&self, limit: Option<Duration>) -> Option<Duration> {
        limit.map(|limit| limit.saturating_sub(self.start.elapsed()))
    }

    fn time_left(&self, most: Option<Duration>) -> Option<Duration> {
        self.until(self.limit).into_iter().chain(most).min()
    }

    /// The time for the next search for verdicts.
    fn time_for_verdicts(&self, fit: &Fit, turn: Duration) -> Option<Duration> {
        match (fit, self.time_left(None)) {
            (Fit::Proved(_), _) => self.until(self.options.timeout),
            // Only witnesses are left to find, and the capacities that remain share the time.
            (_, Some(left)) if self.is_unbounded() => Some(left / (1 + MANY_RAISES.saturating_sub(self.raises) as u32)),
            // The first guesses are seldom enough for a witness that is hard to find.
            (Fit::Exceeded, _) if self.raises < HASTY_RAISES => self.time_left(Some(turn / 2)),
            _ => self.time_left(Some(turn)),
        }
    }

    /// Whether a class must be asked again. A proof holds only for the capacities that it was found with.
    fn is_open(&self, outcome: &Outcome) -> bool {
        match outcome.verdict {
            _ if outcome.needs_no_bounds => false,
            Verdict::Diagnosable => outcome.question.model().maxima() != self.model.maxima(),
            verdict => verdict == Verdict::Unknown,
        }
    }

    fn is_over(&self) -> bool {
        self.time_left(None) == Some(Duration::ZERO) || self.options.cancel.is_cancelled()
    }

    fn is_unbounded(&self) -> bool {
        self.excess.is_some_and(|(excess, _)| excess.is_unbounded)
    }

    /// Asks whether some run exceeds a guessed capacity.
    fn fit(&mut self, most: Option<Duration>) -> Result<Fit> {
        if self.is_unbounded() {
            return Ok(Fit::Exceeded);
        }
        let Some(question) = Question::about_overflow(&self.model) else { return Ok(Fit::Proved(None)) };
        let options = Options {
            keep_proofs: self.options.keep_proofs,
            ..self.options.for_side_question(Goal::Within(0), self.time_left(most))
        };
        let outcome = schedule::run(&[question], &options, &Watch::default())?.remove(0);
        if outcome.verdict == Verdict::Diagnosable {
            return Ok(Fit::Proved(outcome.proof));
        }
        let Some(pair) = outcome.shown_pair() else { return Ok(Fit::NotKnown) };
        // A witness may go on past the overflow.
        let steps = pair.witness.faulty.steps().take(pair.shown.onset);
        let run: Option<Vec<usize>> = steps.map(|step| Some(self.model.event_named(step.event())?.index())).collect();
        let excess = run.and_then(|run| pumping::excess(&self.net.net, &self.model, run));
        let excess = excess.ok_or_else(|| Error::internal("a run to an overflow exceeds no capacity"))?;
        self.excess = Some((excess, self.model.size_of(VarId::new(excess.place)) - 1));
        if excess.is_unbounded || self.raises >= MANY_RAISES {
            self.limit.get_or_insert(self.start.elapsed() + PATIENCE);
        }
        Ok(Fit::Exceeded)
    }

    /// Raises all guessed capacities, since places seldom grow alone. False if it is time to give up.
    fn raise(&mut self) -> bool {
        let is_too_high = self.excess.is_some_and(|(_, capacity)| capacity >= MAX_CAPACITY);
        if is_too_high || self.is_over() || self.is_unbounded() && self.raises >= MANY_RAISES {
            return false;
        }
        if self.net.sums.is_empty() && self.raises == 0 {
            let time = self.time_left(Some(TIME_FOR_SUMS)).unwrap_or_default();
            self.model = self.model.with_sums(sums::best_sums(&self.net, time, self.options.memory));
            self.model.marks.truncation.iter().for_each(|truncation| self.net = truncation.net.clone());
        }
        let raised = |size: u32| size.saturating_mul(if size < 8 { 2 } else { 4 }) - 1;
        // No range may shrink, since a certificate takes the highest for all its witnesses.
        let range = |size: u32, bound: Option<u32>| bound.map_or(raised(size), |bound| bound.max(size - 1));
        self.model = self.model.with_maxima(|var| range(self.model.size_of(var), self.net.bounds[var.index()]));
        self.raises += 1;
        true
    }

    /// Tries to prove on the saturated net what has been proved on the truncated one.
    fn do_without_bounds<'o>(
        &self,
        outcomes: impl Iterator<Item = &'o mut Outcome>,
        turn: Duration,
        answer: &impl Fn(&[Question], &Options) -> Result<Vec<Outcome>>,
    ) -> Result<()> {
        let proved: Vec<&mut Outcome> =
            outcomes.filter(|o| o.verdict == Verdict::Diagnosable && !is_final(o)).collect();
        // One above the capacity, so that a net which does keep to it is not blurred at all.
        let top = |var: VarId| self.net.bounds[var.index()].is_none().then(|| self.model.size_of(var));
        let saturate = |outcome: &&mut Outcome| outcome.question.saturated(top);
        let Some(first) = proved.iter().find_map(saturate) else { return Ok(()) };
        let proved: Vec<&mut Outcome> =
            proved.into_iter().filter(|o| matches!(o.question.fault, Fault::Events(_))).collect();
        let asked: Vec<Question> = proved.iter().map(|o| o.question.about(first.model())).collect::<Result<_>>()?;
        let answers = answer(&asked, &Options { timeout: self.time_left(Some(turn)), ..self.options.clone() })?;
        proved.into_iter().zip(answers).for_each(|(outcome, wider)| outcome.adopt_proof(wider));
        Ok(())
    }

    /// Why the net has no exact model.
    fn doubt(&self) -> String {
        let Some((Excess { place, is_unbounded }, capacity)) = self.excess else {
            let open = self.net.net.places.iter().zip(&self.net.bounds).filter(|(_, bound)| bound.is_none());
            return format!("no bound was found in time for the places {}", listed(open.map(|(place, _)| &place.name)));
        };
        let name = quoted(&self.net.net.places[place].name);
        if is_unbounded {
            format!("the place {name} is unbounded")
        } else {
            format!("the place {name} can hold {} tokens or more, and no bound was found for the net", capacity + 1)
        }
    }
}

/// Whether the verdict holds for the net, whatever its bounds are.
fn is_final(outcome: &Outcome) -> bool {
    outcome.verdict == Verdict::NotDiagnosable || outcome.needs_no_bounds
}

/// The model with all of its net's behaviour, or the reason why there is none.
pub(crate) fn settle(model: &Model, options: &Options) -> Result<Result<Model, String>> {
    let Some(mut climb) = Climb::new(model, options) else { return Ok(Ok(model.clone().without_truncation())) };
    loop {
        match climb.fit(None)? {
            Fit::Proved(_) => return Ok(Ok(climb.model.without_truncation())),
            Fit::Exceeded if !climb.is_unbounded() && climb.raise() => {}
            _ => return Ok(Err(climb.doubt())),
        }
    }
}

/// The same for a job that can work neither on a truncated net nor with time.
pub(crate) fn exact(model: &Model, options: &Options) -> Result<Model> {
    settle(&model.clone().untimed()?, options)?.map_err(Error::new)
}

/// Answers questions about one model. `answer` does so for a fixed truncation.
///
/// Either a bound or a witness may be the hard thing to find, so the searches take turns of growing length.
pub(crate) fn check(
    questions: &[Question],
    options: &Options,
    answer: impl Fn(&[Question], &Options) -> Result<Vec<Outcome>>,
) -> Result<Vec<Outcome>> {
    let Some(mut climb) = Climb::new(questions[0].model(), options) else { return answer(questions, options) };
    let mut outcomes: Vec<Option<Outcome>> = vec![None; questions.len()];
    let mut turn = FIRST_TURN;
    let fit = loop {
        let fit = climb.fit(Some(turn / PART_FOR_OVERFLOW))?;
        let timeout = climb.time_for_verdicts(&fit, turn);
        let warnings = options.warnings && !matches!(fit, Fit::Exceeded);
        let is_open = |outcome: &Option<Outcome>| outcome.as_ref().is_none_or(|outcome| climb.is_open(outcome));
        let open: Vec<_> = outcomes.iter_mut().zip(questions).filter(|(outcome, _)| is_open(outcome)).collect();
        let asked: Vec<Question> =
            open.iter().map(|(_, question)| question.about(&climb.model)).collect::<Result<_>>()?;
        if !asked.is_empty() {
            let answers = answer(&asked, &Options { timeout, warnings, ..options.clone() })?;
            open.into_iter().zip(answers).for_each(|((slot, _), outcome)| *slot = Some(outcome));
        }
        if !matches!(fit, Fit::Proved(_)) {
            climb.do_without_bounds(outcomes.iter_mut().flatten(), turn, &answer)?;
        }
        match fit {
            _ if outcomes.iter().flatten().all(is_final) => break fit,
            Fit::NotKnown if !climb.is_over() && turn < Duration::MAX => turn = turn.saturating_mul(4),
            Fit::Exceeded if climb.raise() => {}
            _ => break fit,
        }
    };
    let finish = |mut outcome: Outcome| {
        outcome.elapsed = climb.start.elapsed();
        match &fit {
            _ if is_final(&outcome) => {}
            Fit::Proved(proof) => outcome.capacity_proof = proof.clone(),
            _ => outcome.withdraw_proof(format!("{}, so nothing is proved; no witness was found", climb.doubt())),
        }
        outcome
    };
    Ok(outcomes.into_iter().flatten().map(finish).collect())
}

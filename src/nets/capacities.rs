//! Raises guessed capacities until none is exceeded, and keeps verdicts on a truncated net honest.
//!
//! Truncating a net only removes runs, so a witness stands. A proof stands only with a second one:
//! that no reachable marking enables a transition that a guessed capacity blocks.

use std::sync::Arc;
use std::time::{Duration, Instant};

use super::{BoundedNet, Truncation};
use crate::error::{Error, Result};
use crate::evidence::{Proof, Witness};
use crate::model::{Model, VarId};
use crate::options::Options;
use crate::outcome::{Outcome, Verdict};
use crate::question::{Goal, Question};
use crate::schedule::{self, Watch};
use crate::text::quoted;

/// Capacities are not raised beyond this.
const MAX_CAPACITY: u32 = 1 << 20;
/// On a net that is known to be unbounded, witnesses are sought up to about this capacity.
const MAX_WHEN_UNBOUNDED: u32 = 100;
/// The time for a witness at one capacity, and for a first look at whether it is exceeded.
const BRIEF: Duration = Duration::from_secs(2);
const MAX_PUMP_SEARCH: usize = 1000;

enum Fit {
    /// No guessed capacity is ever exceeded.
    Proved(Option<Arc<Proof>>),
    Exceeded {
        place: usize,
        is_unbounded: bool,
    },
    NotKnown,
}

struct Climb<'a> {
    model: Model,
    options: &'a Options,
    start: Instant,
    /// A place that is shown to grow without bound.
    unbounded: Option<usize>,
}

impl Climb<'_> {
    fn time(&self, most: Option<Duration>) -> Option<Duration> {
        self.options.timeout.map(|timeout| timeout.saturating_sub(self.start.elapsed())).into_iter().chain(most).min()
    }

    fn fit(&mut self, most: Option<Duration>) -> Result<Fit> {
        let (Some(question), Some(truncation)) = (Question::about_overflow(&self.model), &self.model.marks.truncation)
        else {
            return Ok(Fit::Proved(None));
        };
        let options = Options {
            keep_proofs: self.options.keep_proofs,
            ..self.options.for_side_question(Goal::Within(0), self.time(most))
        };
        let outcome = schedule::run(&[question], &options, &Watch::default())?.remove(0);
        let fit = match (outcome.verdict, outcome.witness()) {
            (Verdict::Diagnosable, _) => Fit::Proved(outcome.proof),
            (Verdict::NotDiagnosable, Some(witness)) => truncation.net.excess(&self.model, witness)?,
            _ => Fit::NotKnown,
        };
        if let Fit::Exceeded { place, is_unbounded: true } = fit {
            self.unbounded.get_or_insert(place);
        }
        Ok(fit)
    }

    /// Raises all guessed capacities, since places seldom grow alone. If it does not, it says why.
    fn raise(&mut self, place: usize, limit: u32) -> Result<(), String> {
        let (Some(Truncation { net, .. }), Some(maxima)) = (&self.model.marks.truncation, self.model.maxima()) else {
            return Ok(());
        };
        let name = |place: usize| quoted(&net.net.places[place].name);
        let is_over = self.time(None) == Some(Duration::ZERO) || self.options.cancel.is_cancelled();
        match self.unbounded {
            Some(unbounded) if maxima[place] >= limit || is_over => {
                Err(format!("the place {} is unbounded", name(unbounded)))
            }
            None if maxima[place] >= MAX_CAPACITY || is_over => Err(format!(
                "the place {} can hold more than {} tokens, and may be unbounded",
                name(place),
                maxima[place]
            )),
            _ => {
                let raised = |max: u32| max.saturating_mul(if max < 7 { 2 } else { 4 }).saturating_add(1);
                self.model =
                    self.model.with_maxima(|var| net.bounds[var.index()].unwrap_or(raised(maxima[var.index()])));
                Ok(())
            }
        }
    }

    fn doubt(&self) -> String {
        let truncation = self.model.marks.truncation.iter();
        let open =
            truncation.flat_map(|t| t.net.net.places.iter().zip(&t.net.bounds)).filter(|(_, bound)| bound.is_none());
        format!("no bound was found in time for the places {}", crate::text::listed(open.map(|(place, _)| &place.name)))
    }
}

/// The model with all of its net's behaviour, or the reason why there is none.
pub(crate) fn settle(model: &Model, options: &Options) -> Result<Result<Model, String>> {
    let mut climb = Climb { model: model.clone(), options, start: Instant::now(), unbounded: None };
    loop {
        match climb.fit(None)? {
            Fit::Proved(_) => return Ok(Ok(climb.model.without_truncation())),
            Fit::NotKnown => return Ok(Err(climb.doubt())),
            Fit::Exceeded { place, .. } => {
                if let Err(reason) = climb.raise(place, 0) {
                    return Ok(Err(reason));
                }
            }
        }
    }
}

/// Answers questions about one net with open places. `answer` does so for a fixed truncation.
pub(crate) fn check(
    questions: &[Question],
    options: &Options,
    answer: impl Fn(&[Question], &Options) -> Result<Vec<Outcome>>,
) -> Result<Vec<Outcome>> {
    let mut climb = Climb { model: questions[0].model().clone(), options, start: Instant::now(), unbounded: None };
    let mut outcomes: Vec<Option<Outcome>> = vec![None; questions.len()];
    let is_refuted = |outcome: &Option<Outcome>| outcome.as_ref().is_some_and(|o| o.verdict == Verdict::NotDiagnosable);
    let bounds = loop {
        let mut fit = climb.fit(Some(BRIEF))?;
        let is_exceeded = matches!(fit, Fit::Exceeded { .. });
        let mut open: Vec<_> = outcomes.iter_mut().zip(questions).filter(|(outcome, _)| !is_refuted(outcome)).collect();
        let asked: Vec<Question> =
            open.iter().map(|(_, question)| question.about(&climb.model)).collect::<Result<_>>()?;
        let options = Options {
            timeout: climb.time(is_exceeded.then_some(BRIEF)),
            warnings: options.warnings && !is_exceeded,
            ..options.clone()
        };
        open.iter_mut().zip(answer(&asked, &options)?).for_each(|((slot, _), outcome)| **slot = Some(outcome));
        if outcomes.iter().all(is_refuted) {
            break Ok(None);
        }
        if matches!(fit, Fit::NotKnown) {
            fit = climb.fit(None)?;
        }
        match fit {
            Fit::Proved(proof) => break Ok(proof),
            Fit::NotKnown => break Err(climb.doubt()),
            Fit::Exceeded { place, .. } => {
                if let Err(reason) = climb.raise(place, MAX_WHEN_UNBOUNDED) {
                    break Err(reason);
                }
            }
        }
    };
    let finish = |mut outcome: Outcome| {
        outcome.elapsed = climb.start.elapsed();
        match &bounds {
            _ if outcome.verdict == Verdict::NotDiagnosable => {}
            Ok(proof) => outcome.capacity_proof = proof.clone(),
            Err(reason) => outcome
                .withdraw_proof(format!("{reason}, so nothing can be proved; no witness was found with few tokens")),
        }
        outcome
    };
    Ok(outcomes.into_iter().flatten().map(finish).collect())
}

impl BoundedNet {
    /// The place that a run to an overflow exceeds, and whether the run can pump one without end.
    fn excess(&self, model: &Model, witness: &Witness) -> Result<Fit> {
        let lost = || Error::internal("a run to an overflow exceeds no capacity");
        let mut marking: Vec<i64> = self.net.places.iter().map(|place| place.tokens.into()).collect();
        let mut recent = std::collections::VecDeque::from([marking.clone()]);
        let window = (MAX_PUMP_SEARCH * 100 / marking.len()).clamp(2, MAX_PUMP_SEARCH);
        let steps = &witness.faulty.prefix;
        for (position, step) in steps.iter().enumerate() {
            let transition = &self.net.transitions[model.event_named(step.event()).ok_or_else(lost)?.index()];
            transition.arcs.iter().for_each(|(&place, arcs)| marking[place] += arcs.change());
            recent.extend((steps.len() - position < window).then(|| marking.clone()));
        }
        let state: Vec<u32> = marking.iter().map(|&tokens| tokens as u32).collect();
        let blocked = self
            .net
            .transitions
            .iter()
            .zip(model.events.iter())
            .filter(|(_, event)| event.parts[0][0].guard.holds(&state));
        let exceeds = |(&place, arcs): (&usize, &super::Arcs)| {
            marking[place] + arcs.change() >= model.size_of(VarId::new(place)).into()
        };
        let (transition, place) = blocked
            .flat_map(|(t, _)| Some((t, *t.arcs.iter().find(|&arc| exceeds(arc))?.0)))
            .next()
            .ok_or_else(lost)?;
        transition.arcs.iter().for_each(|(&place, arcs)| marking[place] += arcs.change());
        recent.push_back(marking);

        // More tokens disable nothing unless the place has a capacity or an inhibitor arc.
        let mut is_monotone: Vec<bool> = self.net.places.iter().map(|place| place.capacity.is_none()).collect();
        for (&place, arcs) in self.net.transitions.iter().flat_map(|transition| &transition.arcs) {
            is_monotone[place] &= arcs.fewer_than.is_none();
        }
        let pumps = |earlier: &[i64], later: &[i64]| {
            earlier[place] < later[place]
                && earlier.iter().zip(later).zip(&is_monotone).all(|((a, b), &may_grow)| a == b || a < b && may_grow)
        };
        let is_unbounded =
            recent.iter().enumerate().any(|(i, later)| recent.range(..i).any(|earlier| pumps(earlier, later)));
        Ok(Fit::Exceeded { place, is_unbounded })
    }
}

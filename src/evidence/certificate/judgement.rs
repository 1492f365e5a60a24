//! What the checker says about each claim, and whether the claims answer what the user asks.

use super::RowClaim;
use crate::base::decimal::Decimal;
use crate::evidence::Flaw;
use crate::evidence::outcome::{Delay, Verdict};
use crate::question::{Goal, Question};

/// One claim of a certificate, judged against a model.
#[derive(Clone, Debug)]
pub struct Judgement {
    pub(crate) fault: String,
    pub(crate) verdict: Verdict,
    pub(crate) goal: Goal,
    pub(crate) delay: Option<usize>,
    /// For a timed proof, its bound on the delay, and whether that is shown to be the delay itself.
    pub(crate) timed_delay: Option<(Delay, bool)>,
    /// For a row of a survey, what it says.
    pub(crate) row: Option<RowClaim>,
    /// None if the question makes no sense for the model.
    pub(crate) question: Option<Question>,
    pub(crate) flaw: Option<Flaw>,
}

impl Judgement {
    /// Judges a claim by `check`, unless its question does not fit the model.
    pub(super) fn new(
        fault: &str,
        verdict: Verdict,
        goal: Goal,
        question: Result<Question, Flaw>,
        check: impl FnOnce(&Question) -> Result<(), Flaw>,
    ) -> Judgement {
        let flaw = question.as_ref().map_err(Flaw::clone).and_then(check).err();
        Judgement {
            fault: fault.into(),
            verdict,
            goal,
            delay: None,
            timed_delay: None,
            row: None,
            question: question.ok(),
            flaw,
        }
    }

    /// The name of the fault class.
    pub fn fault(&self) -> &str {
        &self.fault
    }

    /// The verdict that is claimed. For a row of a survey, diagnosable means detectable and confused with nothing.
    pub fn verdict(&self) -> Verdict {
        self.verdict
    }

    /// Why the claim is rejected; none if it holds.
    pub fn flaw(&self) -> Option<&str> {
        self.flaw.as_deref()
    }

    /// Whether there is a claim, and every claim holds.
    pub fn are_accepted(judgements: &[Judgement]) -> bool {
        !judgements.is_empty() && judgements.iter().all(|judgement| judgement.flaw.is_none())
    }

    fn hold_to(&mut self, asked: &Question, within: Option<Decimal>) {
        let settles = |limit: Decimal| match (self.goal.limit(), self.verdict) {
            (_, Verdict::Diagnosable) if let Some((bound, _)) = self.timed_delay => !bound.reaches(limit),
            (Some(own), Verdict::Diagnosable) => own <= limit,
            (Some(own), _) => own >= limit,
            (_, Verdict::Diagnosable) => self.delay.is_some_and(|delay| Decimal::from(delay) <= limit),
            _ => true,
        };
        // A bound on the delay takes no notice of fairness.
        let asked = &asked.for_goal(if self.goal == Goal::Delay { Goal::Verdict } else { self.goal });
        if !self.question.as_ref().is_some_and(|own| own.asks_the_same_as(asked)) || !within.is_none_or(settles) {
            self.flaw.get_or_insert_with(|| "it answers another question than the flags put".into());
        }
    }
}

/// Rejects the claims that do not answer the asked question of the same name, with the delay `within` if
/// there is one, and the asked classes that have no claim.
pub(super) fn hold_to(judgements: &mut Vec<Judgement>, asked: &[&Question], within: Option<Decimal>) {
    for judgement in judgements.iter_mut().filter(|_| asked.is_empty()) {
        judgement.flaw.get_or_insert_with(|| "the flags and the model name no fault class".into());
    }
    for question in asked {
        let is_about_it = |judgement: &Judgement| judgement.fault == question.name;
        judgements.iter_mut().filter(|it| is_about_it(it)).for_each(|it| it.hold_to(question, within));
        if !judgements.iter().any(is_about_it) {
            let silence = Err("the certificate says nothing about this class".into());
            judgements.push(Judgement::new(&question.name, Verdict::Unknown, Goal::Verdict, silence, |_| Ok(())));
        }
    }
}

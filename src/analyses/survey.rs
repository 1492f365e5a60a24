//! The survey: for each class, whether it can be detected, and what it can be confused with.
//!
//! A row first asks for a witness whose other run has no fault. If there is none, it asks for one
//! against any class that has not been found yet, until there is none of those either. So a row costs
//! two questions and one for each confusion, however many classes there are.

use std::time::Instant;

use super::check::{are_timed, check_watched, moved_to, warnings};
use crate::base::error::{Result, bail};
use crate::engines::harness::Options;
use crate::evidence::certificate::Certificate;
use crate::evidence::outcome::{Outcome, Row, Verdict, groups, widest_net};
use crate::model::Model;
use crate::question::{ClassId, Goal, Query, Question, Rivals};
use crate::schedule::{self, Watch};

/// For each class, whether it can be detected, and what it can be confused with.
#[derive(Clone, Debug, Default)]
pub struct Survey {
    rows: Vec<Row>,
}

/// Surveys the classes that the query asks about. No run has faults of two classes, and every other event that the
/// query or the model does not exempt is fair. The goal of the options is ignored.
///
/// ```
/// use twinplant::{Detectable, Model, Options, Query};
///
/// let model = Model::load(["examples/car-park.cif"])?;
/// let query = Query::new().unobservable("*.h_*").fault_each(&model, "*.f_*")?;
/// let survey = twinplant::survey(&model, &query, &Options::default())?;
/// assert_eq!(survey.groups()[0], ["entry.arm.f_jam", "entry.top.f_dead"]);
/// assert_eq!(survey.rows()[2].detectable(), Detectable::No);
/// # Ok::<(), twinplant::Error>(())
/// ```
pub fn survey(model: &Model, query: &Query, options: &Options) -> Result<Survey> {
    let surveyor = Surveyor { options, watch: &Watch::default(), settled: &|_| {}, max_witnesses: usize::MAX };
    surveyor.run(&query.clone().checked_for_survey()?.questions(model)?)
}

impl Survey {
    /// One for each class that was asked about.
    pub fn rows(&self) -> &[Row] {
        &self.rows
    }

    /// The sets of two or more classes that confusions connect: the parts to inspect after an alarm.
    pub fn groups(&self) -> Vec<Vec<&str>> {
        let name = |class: ClassId| self.rows[0].classes().names[class].as_str();
        groups(&self.rows).into_iter().map(|group| group.into_iter().map(name).collect()).collect()
    }

    /// The evidence for its rows. The options must have kept the proofs.
    pub fn certificate(&self) -> Result<Certificate> {
        if self.rows.iter().flat_map(|row| &row.proof).any(|it| it.proof.is_none() && !it.question.model().is_timed()) {
            bail!("a certificate needs a survey with `keep_proofs` on");
        }
        Certificate::of_rows(&self.rows)
    }
}

pub(crate) struct Surveyor<'a> {
    pub(crate) options: &'a Options,
    pub(crate) watch: &'a Watch<'a>,
    /// Hears of each row as soon as its work ends.
    pub(crate) settled: &'a dyn Fn(&Row),
    /// Only this many witnesses are kept. All are replayed.
    pub(crate) max_witnesses: usize,
}

impl Surveyor<'_> {
    /// The questions must come from one query for a survey. The rows come in the same order.
    pub(crate) fn run(&self, questions: &[Question]) -> Result<Survey> {
        let (start, options) =
            (Instant::now(), Options { goal: Goal::Verdict, warnings: false, ..self.options.clone() });
        let mut rows: Vec<Row> = questions.iter().cloned().map(Row::new).collect();
        let mut witnesses = 0..self.max_witnesses;
        let mut receive = |number: usize, mut outcome: Outcome| {
            let rival = outcome.rival();
            outcome.pair.take_if(|_| witnesses.next().is_none());
            let next = rows[number].enter(outcome, rival);
            if next.is_none() {
                (self.settled)(&rows[number]);
            }
            next
        };
        let first: Vec<Question> = questions.iter().map(|question| question.against(Rivals::None)).collect();
        if !are_timed(questions) && questions.iter().all(|question| question.model().overflow().is_none()) {
            schedule::drive(&first, &options, self.watch, &mut receive)?;
        } else {
            self.in_rounds(first, &options, &mut receive)?;
        }
        let unrefuted = rows.iter_mut().filter(|row| row.confusions.is_empty());
        warnings::add(unrefuted.filter_map(|row| row.proof.as_mut()).collect(), self.options, start)?;
        Ok(Survey { rows })
    }

    /// For a timed model, and for a net whose capacities are guessed. Each round goes on from the capacities that
    /// the last one reached.
    fn in_rounds(
        &self,
        first: Vec<Question>,
        options: &Options,
        receive: &mut dyn FnMut(usize, Outcome) -> Option<Question>,
    ) -> Result<()> {
        let (start, mut numbers, mut questions) = (Instant::now(), Vec::from_iter(0..first.len()), first);
        while !questions.is_empty() {
            let outcomes = check_watched(&questions, &options.left_since(start), self.watch)?;
            let widest = widest_net(&outcomes).cloned();
            let next = numbers.into_iter().zip(outcomes).filter_map(|(n, outcome)| Some((n, receive(n, outcome)?)));
            (numbers, questions) = next.unzip();
            questions = moved_to(widest, questions)?;
        }
        Ok(())
    }
}

impl Row {
    /// Takes in the answer to the row's latest question, and gives the next one. `rival` is the class
    /// of the other run in the answer's witness.
    fn enter(&mut self, outcome: Outcome, rival: Option<ClassId>) -> Option<Question> {
        self.elapsed += outcome.elapsed;
        let asked = outcome.question.clone();
        match (outcome.verdict, rival) {
            (Verdict::Unknown, _) => self.reason = outcome.reason,
            (Verdict::NotDiagnosable, None) => (self.undetected, self.is_complete) = (Some(outcome), true),
            (Verdict::NotDiagnosable, Some(class)) => {
                self.confusions.push((class, outcome));
                self.confusions.sort_by_key(|&(class, _)| class);
            }
            (Verdict::Diagnosable, _) => {
                self.is_complete = asked.rivals != Rivals::None || self.classes().names.len() == 1;
                self.proof = Some(outcome);
            }
        }
        let found = self.confusions.iter().map(|&(class, _)| class);
        (!self.is_complete && self.reason.is_none()).then(|| asked.against(Rivals::AllBut(found.collect())))
    }
}

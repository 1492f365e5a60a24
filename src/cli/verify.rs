//! `verify`.

use std::path::PathBuf;

use rustc_hash::FxHashSet;

use super::flags::goal_within;
use super::flags::{BudgetFlags, ModelFlags, QuestionFlags};
use super::{Exit, console};
use crate::base::decimal::Decimal;
use crate::base::error::Result;
use crate::base::text::quoted;
use crate::evidence::certificate::{Certificate, Demand, Judgement};
use crate::model::Model;
use crate::question::Goal;
use crate::report::Report;

/// In MiB, unless the user says otherwise. A certificate may come from anyone.
const MEMORY: u32 = 4096;

#[derive(clap::Args)]
#[command(after_help = "\
The certificate records its question. With any question flag or --delay, it must answer just
what `check` would ask with those flags, for every class.

Example:
  twinplant verify plant.json --certificate proof.json")]
pub(super) struct Args {
    #[command(flatten)]
    model: ModelFlags,
    /// The file that `check`, `delay` or `survey` wrote
    #[arg(long, value_name = "FILE")]
    certificate: PathBuf,
    /// Require a claim about diagnosability within K progress events
    #[arg(long, value_name = "K")]
    delay: Option<Decimal>,
    /// Print the result as JSON
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    question: QuestionFlags,
    #[command(flatten)]
    budgets: BudgetFlags,
}

impl Args {
    pub(super) fn run(self) -> Result<Exit> {
        self.budgets.with_memory_limit(MEMORY).run(move |options| self.verify(options.memory))
    }

    fn demand(&self, certificate: &Certificate, model: &Model) -> Result<Demand> {
        let within = self.delay.map(|delay| goal_within(delay, model)).transpose()?.and_then(Goal::limit);
        if !self.question.are_given() && (within.is_none() || model.is_timed()) {
            return Ok(Demand { questions: None, within });
        }
        let query = if certificate.query().survey { QuestionFlags::survey_query } else { QuestionFlags::query };
        let questions = self.model.placed(certificate.questions_for(model, query(&self.question, model)?))?;
        Ok(Demand { questions: Some(questions), within })
    }

    fn verify(self, memory: usize) -> Result<Exit> {
        let model = self.model.load()?;
        let certificate = Certificate::load_for(&model, &self.certificate)?;
        let model = certificate.ranges_applied_to(&model);
        let demand = self.demand(&certificate, &model)?;
        let judgements = certificate.judge(&model, &demand, memory);
        if model.hybrid().is_some() {
            console::note("the check starts from the abstraction, which is computed again; it trusts the enclosures");
        }
        if demand.questions.is_none() {
            let claimed: FxHashSet<&str> = judgements.iter().map(|judgement| judgement.fault()).collect();
            let own = certificate.query().questions(&model).unwrap_or_default();
            for question in own.iter().filter(|question| !claimed.contains(question.fault())) {
                console::note(&format!("the certificate says nothing about the class {}", quoted(question.fault())));
            }
        }
        let is_accepted = Judgement::are_accepted(&judgements);
        console::report(Report::from(&judgements[..]), self.json)?;
        Ok(if is_accepted { Exit::Yes } else { Exit::No })
    }
}

//! `verify`.

use std::path::PathBuf;

use rustc_hash::FxHashSet;

use super::flags::{BudgetFlags, ModelFlags, QuestionFlags};
use super::{Exit, console};
use crate::error::Result;
use crate::evidence::certificate::Certificate;
use crate::formats::Loaded;
use crate::report;
use crate::text::quoted;
use crate::timed::decimal::Decimal;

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

    fn verify(self, memory: usize) -> Result<Exit> {
        let model = match self.model.load_any()? {
            Loaded::Untimed(model) => model,
            Loaded::Timed(model) => {
                return super::timed::verify(&model, &self.certificate, &self.question, self.delay, self.json);
            }
        };
        let (certificate, within) =
            (Certificate::load(&self.certificate)?, self.delay.map(super::flags::events).transpose()?);
        let model = certificate.ranges_applied_to(&model);
        let asked = (self.question.are_given() || within.is_some()).then(|| {
            let query = if certificate.query().survey { QuestionFlags::survey_query } else { QuestionFlags::query };
            query(&self.question, &model)?.resolve(&model).map_err(|error| error.at(self.model.files[0].display()))
        });
        let (asked, mut judgements) = (asked.transpose()?, certificate.verify_within(&model, memory));
        if let Some((_, asked)) = asked {
            Certificate::hold_to(&mut judgements, &asked, within);
        } else {
            let claimed: FxHashSet<&str> = judgements.iter().map(|judgement| judgement.fault()).collect();
            let own = certificate.query().questions(&model).unwrap_or_default();
            for question in own.iter().filter(|question| !claimed.contains(question.fault())) {
                console::note(&format!("the certificate says nothing about the class {}", quoted(question.fault())));
            }
        }
        let is_accepted = !judgements.is_empty() && judgements.iter().all(|judgement| judgement.flaw().is_none());
        if self.json {
            console::print(|out| report::json::judgements(out, &judgements, is_accepted))?;
        } else {
            console::print_styled(|out| report::text::judgements(out, &judgements))?;
        }
        Ok(if is_accepted { Exit::Yes } else { Exit::No })
    }
}

//! `verify`.

use std::path::PathBuf;

use super::flags::{ModelFlags, QuestionFlags};
use super::{Exit, console};
use crate::error::Result;
use crate::evidence::certificate::Certificate;
use crate::formats::Loaded;
use crate::report;
use crate::text::quoted;
use crate::timed::decimal::Decimal;

#[derive(clap::Args)]
#[command(after_help = "\
The certificate records its question. Question flags are optional: if they are given, it must
answer the question that they put.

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
}

impl Args {
    pub(super) fn run(self) -> Result<Exit> {
        let model = match self.model.load_any()? {
            Loaded::Untimed(model) => model,
            Loaded::Timed(model) => {
                return super::timed::verify(&model, &self.certificate, &self.question, self.delay, self.json);
            }
        };
        let (certificate, within) =
            (Certificate::load(&self.certificate)?, self.delay.map(super::flags::events).transpose()?);
        let model = certificate.ranges_applied_to(&model);
        let query = self.question.laid_over(certificate.query(), &model)?;
        let mut judgements = certificate.verify(&model);
        match query.questions(&model) {
            Ok(asked) => {
                let is_required = query.faults != certificate.query().faults;
                for fault in Certificate::hold_to(&mut judgements, &asked, within, is_required) {
                    console::note(&format!("the certificate says nothing about the class {}", quoted(fault)));
                }
            }
            // If the certificate's own question does not fit the model, the judgements say so.
            Err(error) if query != *certificate.query() => return Err(error),
            Err(_) => {}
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

//! `survey`.

use super::check::exit_for;
use super::flags::{BudgetFlags, EngineFlags, ModelFlags, QuestionFlags};
use super::outputs::OutputFlags;
use super::ticker::Ticker;
use super::{Exit, console};
use crate::analyses::survey::{Survey, Surveyor};
use crate::base::error::Result;
use crate::evidence::outcome::Row;
use crate::experiments::cluster::Shard;
use crate::question::Goal;
use crate::report::summary::FEW_WITNESSES;
use crate::report::{self, Report};
use crate::schedule::{Status, Watch};

#[derive(clap::Args)]
#[command(after_help = "\
A survey assumes a single fault, and that every other event happens if it stays enabled; --unfair
exempts those that need not, such as an operator's. --fault picks rows, and all classes stay columns.

Examples:
  twinplant survey plant.tp --report plant.html
  twinplant survey plant.tp --unfair 'press_*' --fault 'leak[3]' --witnesses

Exit codes:
  0  every class is detectable, and confused with none
  1  some class is not detectable, or is confused with another
  2  bad usage, bad input or a failed solver
  3  neither was found, and some row is not complete")]
pub(super) struct Args {
    #[command(flatten)]
    model: ModelFlags,
    /// Take only every Nth row, from the Ith on, so that N machines can share a survey
    #[arg(long, value_name = "I/N")]
    piece: Option<Shard>,
    #[command(flatten)]
    outputs: OutputFlags,
    #[command(flatten)]
    question: QuestionFlags,
    #[command(flatten)]
    engines: EngineFlags,
    #[command(flatten)]
    budgets: BudgetFlags,
}

impl Args {
    pub(super) fn run(self) -> Result<Exit> {
        let (clock, outputs) = (self.budgets.start_clock(), &self.outputs);
        outputs.check(&self.model, &self.question)?;
        let (model, question) = (self.model.clone(), self.question.clone());
        let Some(mut questions) = clock.race(move || model.survey_questions(&question))? else {
            return outputs.present(Report::from(&Survey::default()), &self.model).map(|()| console::unread());
        };
        self.engines.check_for(questions[0].model())?;
        outputs.check_for(questions[0].model())?;
        if let Some(Shard { index, count }) = self.piece {
            questions = questions.into_iter().skip(index - 1).step_by(count).collect();
        }
        let options = outputs.added_to(self.engines.options(Goal::Verdict, self.budgets.options(&clock))?);
        let wants_all = outputs.witnesses || options.keep_proofs || outputs.report.is_some();

        let ticker = Ticker::new(questions.len(), outputs.json);
        let show = |status: &Status| ticker.tick(|| report::text::status(status));
        let surveyor = Surveyor {
            options: &options,
            watch: &Watch { status: Some(&show), settled: None },
            settled: &|row| ticker.add(row.into()),
            max_witnesses: if wants_all { usize::MAX } else { FEW_WITNESSES },
        };
        let survey = surveyor.run(&questions)?;
        drop(ticker);

        outputs.present(Report::from(&survey), &self.model)?;
        if let Some(path) = &outputs.certificate {
            survey.certificate()?.save(path)?;
        }
        outputs.save_trace(&options)?;
        let exit = exit_for(survey.rows().iter().map(Row::verdict));
        std::mem::forget(survey);
        Ok(exit)
    }
}

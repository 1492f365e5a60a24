//! `sweep`.

use std::path::PathBuf;

use super::check::exit_for;
use super::flags::{BudgetFlags, ModelFlags, QuestionFlags};
use super::{Exit, console};
use crate::analyses::sweep::sweep;
use crate::base::decimal::Decimal;
use crate::base::error::Result;
use crate::engines::harness::Options;
use crate::question::Goal;
use crate::report::Report;

#[derive(clap::Args)]
#[command(after_help = "\
A box is proved if the class is diagnosable with the parameters anywhere in it, and refuted if it is
diagnosable for no value in it.

Example:
  twinplant sweep valve.ha --vary k_weak,b_weak --picture valve.svg

Exit codes:
  0  every box is proved
  1  some box is refuted
  2  bad usage or bad input
  3  none is refuted, and some is open")]
pub(super) struct Args {
    #[command(flatten)]
    model: ModelFlags,
    /// The interval parameters to vary [default: those that only the fault's modes use]
    #[arg(long, value_name = "NAMES", value_delimiter = ',')]
    vary: Vec<String>,
    /// How often each range may be halved [default: 8 times in all]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u8).range(..=12))]
    halvings: Option<u8>,
    /// Require the fault to show within this time
    #[arg(long, value_name = "TIME")]
    delay: Option<Decimal>,
    /// Draw the boxes of one or two parameters
    #[arg(long, value_name = "FILE.svg")]
    picture: Option<PathBuf>,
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
        let clock = self.budgets.start_clock();
        self.model.check_output(self.picture.as_deref(), &self.question)?;
        let Some(model) = self.model.load_within(&clock)? else { return Ok(console::unread()) };
        let options =
            Options { goal: self.delay.map_or(Goal::Verdict, Goal::WithinTime), ..self.budgets.options(&clock) };
        let (query, halvings) = (self.question.query(&model)?, self.halvings.map(usize::from));
        let sweep = self.model.placed(sweep(&model, &query, &self.vary, halvings, &options))?;
        console::report(Report::from(&sweep), self.json)?;
        self.picture.map_or(Ok(()), |path| Report::from(&sweep).save_page(path))?;
        Ok(exit_for(sweep.patches.iter().map(|patch| patch.verdict)))
    }
}

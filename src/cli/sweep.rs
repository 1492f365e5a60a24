//! `sweep`.

use std::path::PathBuf;

use super::check::exit_for;
use super::flags::{BudgetFlags, ModelFlags, QuestionFlags};
use super::{Exit, console};
use crate::analyses::sweep::sweep;
use crate::base::decimal::Decimal;
use crate::base::error::{Result, bail};
use crate::base::output;
use crate::engines::harness::Options;
use crate::question::Goal;
use crate::report;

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
        let (model, flags) = (self.model.clone(), self.question.clone());
        let Some(question) = clock.race(move || model.one_question_about(&model.load_any()?, &flags))? else {
            console::note("stopped before the model was read");
            return Ok(Exit::Unknown);
        };
        let options =
            Options { goal: self.delay.map_or(Goal::Verdict, Goal::WithinTime), ..self.budgets.options(&clock) };
        let sweep = sweep(&question, &self.vary, self.halvings.map(usize::from), &options)?;
        if self.json {
            console::print(|out| report::sweep::json(out, &sweep))?;
        } else {
            console::print_styled(|out| report::sweep::text(out, &sweep))?;
        }
        match &self.picture {
            Some(_) if sweep.parameters.len() > 2 => {
                bail!("a picture has one or two parameters; choose them with --vary")
            }
            Some(path) => output::write_file(path, |out| report::sweep::picture(out, &sweep))?,
            None => {}
        }
        Ok(exit_for(sweep.patches.iter().map(|patch| patch.verdict)))
    }
}

//! `info`.

use super::flags::{BudgetFlags, ModelFlags, QuestionFlags};
use super::{Exit, console};
use crate::analyses::info::info;
use crate::base::error::Result;
use crate::report::Report;

#[derive(clap::Args)]
#[command(after_help = "Example:\n  twinplant info plant.gen controller.gen --count-states")]
pub(super) struct Args {
    #[command(flatten)]
    model: ModelFlags,
    /// Count the reachable states and transitions too
    #[arg(long)]
    count_states: bool,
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
        let Some(model) = self.model.load_within(&clock)? else { return Ok(console::unread()) };
        let options = self.budgets.options(&clock);
        let info = info(&model, &self.question.query(&model)?, self.count_states.then_some(&options))?;
        info.doubt.iter().for_each(|doubt| console::note(doubt));
        console::report(Report::from(&info), self.json)?;
        Ok(if self.count_states && info.states().is_none() { Exit::Unknown } else { Exit::Yes })
    }
}

//! `info`.

use super::flags::{BudgetFlags, ModelFlags, QuestionFlags};
use super::{Exit, console};
use crate::analyses::bounds;
use crate::base::error::{Result, bail};
use crate::engines::explicit::{Count, count_states};
use crate::question::Query;
use crate::report;
use crate::report::info::Info;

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
        let (clock, flags) = (self.budgets.start_clock(), self.model.clone());
        let Some(model) = clock.race(move || flags.load_any())? else {
            console::note("stopped before the model was read");
            return Ok(Exit::Unknown);
        };
        if let Some(timed) = model.timed() {
            if self.count_states {
                bail!("a timed model has infinitely many states to count");
            }
            let (_, classes) = Query::new().resolve(&model)?;
            return console::print(|out| report::info::timed(out, &timed.network, &classes, self.json))
                .map(|()| Exit::Yes);
        }
        let options = self.budgets.options(&clock);
        let settled = if self.count_states { bounds::settle(&model, &options)? } else { Ok(model.clone()) };
        settled.as_ref().err().inspect(|reason| console::note(reason));
        let (is_exact, model) = (settled.is_ok(), settled.unwrap_or(model));
        let (setting, questions) = self.question.query(&model)?.resolve(&model)?;
        let count = self.count_states.then(|| count_states(&model, options.memory, || clock.is_up())).transpose()?;
        let count = count.map(|count| Count { is_complete: count.is_complete && is_exact, ..count });
        let info = Info::new(&setting, &questions, count);
        console::print(|out| if self.json { report::json::document(out, &info) } else { info.write_text(out) })?;
        Ok(if count.is_none_or(|count| count.is_complete) { Exit::Yes } else { Exit::Unknown })
    }
}

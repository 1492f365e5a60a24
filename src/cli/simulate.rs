//! `simulate`.

use std::io::Write;
use std::path::PathBuf;

use super::flags::{BudgetFlags, ModelFlags, QuestionFlags};
use super::{Exit, console};
use crate::analyses::explain::simulation::simulate;
use crate::base::error::{Result, bail};
use crate::base::text::{counted, quoted};
use crate::engines::harness::Options;

#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  twinplant simulate plant.json --entries 1000 --output healthy.log
  twinplant simulate plant.json --fault-after 20 > faulty.log")]
pub(super) struct Args {
    #[command(flatten)]
    model: ModelFlags,
    /// The length of the log
    #[arg(long, value_name = "N", default_value_t = 100)]
    entries: usize,
    /// The seed of the random choices
    #[arg(long, value_name = "N", default_value_t = 0)]
    seed: u64,
    /// Let one fault event happen as soon as it can after this many entries; by default none does
    #[arg(long, value_name = "N")]
    fault_after: Option<usize>,
    /// Write to this file instead of standard output
    #[arg(long, short, value_name = "FILE")]
    output: Option<PathBuf>,
    #[command(flatten)]
    question: QuestionFlags,
    #[command(flatten)]
    budgets: BudgetFlags,
}

impl Args {
    pub(super) fn run(self) -> Result<Exit> {
        self.budgets.clone().run(move |options| self.simulate(options))
    }

    fn simulate(self, options: &Options) -> Result<Exit> {
        self.model.check_output(self.output.as_deref(), &self.question)?;
        let model = self.model.load()?;
        let mut run =
            self.model.placed(simulate(&model, &self.question.query(&model)?, self.seed, self.fault_after, options))?;
        let setting = &run.setting;
        let mut labels =
            model.event_ids().filter_map(|event| setting.labels.of(event)).map(|label| model.events[label].label());
        if let Some(label) = labels.find(|label| label.trim().is_empty() || label.contains(['\n', '\r'])) {
            bail!("the label {} cannot be a line of a log", quoted(label));
        }
        let mut stopped_at = None;
        console::emit(self.output.as_deref(), |out| {
            for written in 0..self.entries {
                let Some(label) = run.next() else {
                    stopped_at = Some(written);
                    break;
                };
                writeln!(out, "{label}")?;
            }
            Ok(())
        })?;
        if let Some(written) = stopped_at {
            console::note(&format!("the run stops or stays silent after {}", counted(written, "observation")));
        }
        Ok(Exit::Yes)
    }
}

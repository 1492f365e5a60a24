//! `sensors`.

use std::path::PathBuf;

use super::Exit;
use super::console::{self, ProgressLine};
use super::flags::{BudgetFlags, EngineFlags, ModelFlags, QuestionFlags, goal_within};
use crate::analyses::sensors::{self, Aim, Choice, Finding, SensorSearch, Standing};
use crate::base::decimal::Decimal;
use crate::base::error::Result;
use crate::question::Goal;
use crate::report::{self, Report};

#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  twinplant sensors plant.json
  twinplant sensors plant.json --candidates 'valve_*,alarm' --costs prices.csv
  twinplant sensors plant.tp --aim isolate --sensor 'flow=flow_on,flow_off' --candidates 'move*'
  twinplant sensors plant.fsm --fault leak=leak_* --delay 5 --timeout 60

Exit codes:
  0  the set is proved to suffice, even if time ran out before it was proved cheapest
  1  no set suffices
  2  bad usage, bad input or a failed solver
  3  no set was proved within the budget")]
pub(super) struct Args {
    #[command(flatten)]
    model: ModelFlags,
    /// The labels open to choice; the others stay as they are [default, without --sensor: those of all but fault events]
    #[arg(long, value_name = "PATTERNS")]
    candidates: Vec<String>,
    /// A candidate that shows several labels for one cost, as a switch gives both `on` and `off`
    #[arg(long, value_name = "NAME=PATTERNS", value_parser = group)]
    sensor: Vec<(String, String)>,
    /// Ask the survey's question, and choose only what to add to the present sensors
    #[arg(long, conflicts_with = "delay")]
    aim: Option<Aim>,
    /// A file with one `name cost` a line, or a table as a spreadsheet saves it [default: each costs 1]
    #[arg(long, value_name = "FILE")]
    costs: Option<PathBuf>,
    /// Require each fault to show within K progress events, or for a timed model within time K
    #[arg(long, value_name = "K")]
    delay: Option<Decimal>,
    /// Print the result as JSON
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    question: QuestionFlags,
    #[command(flatten)]
    engines: EngineFlags,
    #[command(flatten)]
    budgets: BudgetFlags,
}

fn group(text: &str) -> Result<(String, String), &'static str> {
    let split = text.split_once('=').map(|(name, patterns)| (name.trim().to_string(), patterns.into()));
    split.filter(|(name, _)| !name.is_empty()).ok_or("expected NAME=PATTERNS")
}

impl Args {
    pub(super) fn run(self) -> Result<Exit> {
        let clock = self.budgets.start_clock();
        let read = move || {
            let model = self.model.load()?;
            let query =
                if self.aim.is_some() { self.question.survey_query(&model) } else { self.question.query(&model) }?;
            let search = SensorSearch {
                labels: self.candidates,
                groups: self.sensor,
                aim: self.aim,
                costs_file: self.costs,
                costs: Vec::new(),
            };
            self.model.placed(search.prepare(&model, &query, &mut console::note))
        };
        let choice = match clock.race(read)? {
            Some(candidates) => {
                self.engines.check_for(candidates.model())?;
                let goal = self.delay.map_or(Ok(Goal::Verdict), |delay| goal_within(delay, candidates.model()))?;
                let options = self.engines.options(goal, self.budgets.options(&clock))?;
                let progress = ProgressLine::new();
                sensors::choose(&candidates, &options, &|standing| progress.show(|| report::sensors::status(standing)))?
            }
            None => {
                let finding = Finding::Unknown(console::UNREAD.into());
                Choice { finding, standing: Standing::default(), outcomes: Vec::new() }
            }
        };
        console::report(Report::from(&choice), self.json)?;
        Ok(match choice.finding {
            Finding::Sufficient { .. } => Exit::Yes,
            Finding::Impossible => Exit::No,
            Finding::Unknown(_) => Exit::Unknown,
        })
    }
}

//! `explain`.

use std::path::{Path, PathBuf};
use std::time::Instant;

use super::flags::{BudgetFlags, ModelFlags, QuestionFlags};
use super::{Exit, console};
use crate::error::{Error, Result, bail};
use crate::explain::log::Log;
use crate::explain::{Diagnosis, Follower, Limits, Problem, Status, explain};
use crate::formats::source::excerpt;
use crate::model::expression::Names;
use crate::report::explanation::{Changes, Report};

#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  twinplant explain plant.json --log sensors.log
  tail -f sensors.log | twinplant explain plant.json --log - --follow")]
pub(super) struct Args {
    #[command(flatten)]
    model: ModelFlags,
    /// The observed labels, one a line; `-` is standard input
    #[arg(long, value_name = "FILE")]
    log: PathBuf,
    /// Print each change of status as the entries arrive
    #[arg(long)]
    follow: bool,
    /// Require the run to end in such a state; silent events may then follow the last entry
    #[arg(long, value_name = "CONDITION")]
    goal: Option<String>,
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
        if self.log == Path::new("-") && self.model.files.contains(&self.log) {
            bail!("the model and the log cannot both come from standard input");
        }
        let clock = self.budgets.start_clock();
        let (flags, options) = (self.model.clone(), self.budgets.options(&clock));
        let Some(model) = clock.race(move || flags.load_exact(&options))? else {
            console::note("stopped before the model was read");
            return Ok(Exit::Unknown);
        };
        let (setting, classes) = self.question.query(&model)?.resolve(&model)?;
        let condition = |text: &String| {
            Names::new(&model.variables)
                .condition(text)
                .map_err(|m| Error::new(m.cause).showing(excerpt(text, m.offset)).at("--goal"))
        };
        let problem = Problem { setting, classes, goal: self.goal.as_ref().map(condition).transpose()? };
        let limits = Limits { options: &self.budgets.options(&clock), start: Instant::now() };

        let mut log = Log::open(&self.log, &problem.setting)?;
        let mut changes = Changes::new(&problem, self.json);
        let mut show = |entries: usize, diagnosis: &Diagnosis| {
            if changes.is_news(diagnosis) {
                // Once nobody reads the changes, there is no point in waiting for more entries.
                console::print(|out| {
                    changes
                        .write(out, entries, diagnosis)
                        .and_then(|()| std::io::Write::flush(out))
                        .inspect_err(|_| clock.cancel.cancel())
                })
            } else {
                Ok(())
            }
        };
        let explanation = explain(&problem, &mut log, limits, self.follow.then_some(&mut show as Follower))?;

        let report = Report { problem: &problem, explanation: &explanation, last_line: log.line() };
        if self.json {
            console::print(|out| report.write_json(out))
        } else {
            console::print_styled(|out| report.write_text(out))
        }?;
        Ok(match &explanation.diagnosis {
            Diagnosis::Impossible(_) | Diagnosis::GoalMissed => Exit::No,
            Diagnosis::Explained(classes) if classes.iter().all(|class| class.status != Status::Unknown) => Exit::Yes,
            _ => Exit::Unknown,
        })
    }
}

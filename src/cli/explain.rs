//! `explain`.

use std::path::{Path, PathBuf};

use super::flags::{BudgetFlags, ModelFlags, QuestionFlags};
use super::{Exit, console};
use crate::analyses::explain::{Diagnosis, Explainer, Follower, LogDiagnosis};
use crate::base::error::{Result, bail};
use crate::base::limits::Limits;
use crate::report::Report;
use crate::report::explanation::Changes;

#[derive(clap::Args)]
#[command(group = clap::ArgGroup::new("task").args(["log", "goal"]).required(true).multiple(true))]
#[command(after_help = "\
Examples:
  twinplant explain plant.json --log sensors.log
  twinplant explain plant.json --log historian.csv --midway --single-fault
  tail -f sensors.log | twinplant explain plant.json --log - --follow
  twinplant explain plant.json --log sensors.log --all --timeout 60
  twinplant explain bomb.tp --goal 'toilet.left == 0 && toilet.state == clear'")]
pub(super) struct Args {
    #[command(flatten)]
    model: ModelFlags,
    /// The observed labels, one a line or as a column of a table; `-` is standard input
    #[arg(long, value_name = "FILE")]
    log: Option<PathBuf>,
    /// The column of labels, by its title or its number from 1, where several could be it
    #[arg(long, value_name = "TITLE|N", requires = "log")]
    column: Option<String>,
    /// The log starts at some unknown point of a run, perhaps after a fault
    #[arg(long, requires = "log", conflicts_with = "all")]
    midway: bool,
    /// Print each change of status as the entries arrive
    #[arg(long, requires = "log")]
    follow: bool,
    /// Require the run to end in such a state; silent events may then follow the last entry. With no log, find a plan
    #[arg(long, value_name = "CONDITION")]
    goal: Option<String>,
    /// List the minimal trajectories, one for each class that differ only by inversible events
    #[arg(long)]
    all: bool,
    /// Find the same list without pruning the search by inversibility
    #[arg(long, requires = "all")]
    no_pruning: bool,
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
        if self.log.as_ref().is_some_and(|log| log == Path::new("-") && self.model.files.contains(log)) {
            bail!("the model and the log cannot both come from standard input");
        }
        let clock = self.budgets.start_clock();
        let (flags, question, options) = (self.model.clone(), self.question.clone(), self.budgets.options(&clock));
        let prepare = move || {
            let model = flags.load()?;
            flags.placed(Explainer::new(&model, &question.query(&model)?, &options))
        };
        let Some(mut explainer) = clock.race(prepare)? else { return Ok(console::unread()) };
        explainer = if self.all { explainer.all_trajectories() } else { explainer };
        explainer = if self.no_pruning { explainer.all_trajectories_unpruned() } else { explainer };
        explainer = if self.midway { explainer.midway() } else { explainer };
        if let Some(goal) = &self.goal {
            explainer = explainer.goal(goal)?;
        }
        let options = self.budgets.options(&clock);
        let diagnosis = match &self.log {
            Some(path) => self.diagnose(&explainer, path, options.limits())?,
            None => explainer.plan(&options)?,
        };
        console::report(Report::from(&diagnosis), self.json)?;
        Ok(match diagnosis.is_explained() {
            Some(false) => Exit::No,
            _ if diagnosis.is_complete() => Exit::Yes,
            _ => Exit::Unknown,
        })
    }

    fn diagnose(&self, explainer: &Explainer, path: &Path, limits: Limits) -> Result<LogDiagnosis> {
        let mut changes = Changes::new(&explainer.problem, self.json);
        let mut show = |entries: usize, diagnosis: &Diagnosis| {
            if !changes.is_news(diagnosis) {
                return Ok(());
            }
            // Once nobody reads the changes, there is no point in waiting for more entries.
            console::print(|out| {
                let written = changes.write(out, entries, diagnosis).and_then(|()| std::io::Write::flush(out));
                written.inspect_err(|_| limits.cancel.cancel())
            })
        };
        let follower = self.follow.then_some(&mut show as Follower);
        let diagnosis = explainer.follow_file(path, self.column.as_deref(), limits, follower)?;
        if diagnosis.is_reversed {
            console::note(&format!(
                "{}: the time stamps fall, so the log was read from its last row up",
                path.display()
            ));
        }
        Ok(diagnosis)
    }
}

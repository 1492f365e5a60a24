//! `explain`.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::flags::{BudgetFlags, ModelFlags, QuestionFlags};
use super::{Exit, console};
use crate::analyses::explain::log::Log;
use crate::analyses::explain::{Diagnosis, Explanation, Follower, Problem, Status, explain, trajectories};
use crate::base::error::{Result, bail};
use crate::base::limits::Limits;
use crate::model::expression::Names;
use crate::question::Labels;
use crate::report::explanation::{Changes, Report};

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
        let (flags, options) = (self.model.clone(), self.budgets.options(&clock));
        let Some(model) = clock.race(move || flags.load_exact(&options))? else {
            console::note("stopped before the model was read");
            return Ok(Exit::Unknown);
        };
        let (mut setting, classes) = self.question.finite_query(&model, "explain")?.resolve(&model)?;
        if self.log.is_none() {
            if setting.single_fault {
                bail!("--single-fault needs a --log; a plan may use any event");
            }
            // A plan explains the empty log of an observer who sees nothing.
            setting.labels = Arc::new(Labels::new(&model, bitvec::slice::BitSlice::empty()));
        }
        let condition = |text: &String| Names::of(&model).condition(text).map_err(|error| error.at("--goal"));
        let goal = self.goal.as_ref().map(condition).transpose()?;
        let problem = Problem { goal, is_midway: self.midway, ..Problem::new(setting, &classes) };
        let options = self.budgets.options(&clock);
        let limits = options.limits();

        let (explanation, best, last_line) = match &self.log {
            Some(path) => {
                let (explanation, last_line) = self.diagnose(path, &problem, limits)?;
                let best = trajectories::best(&problem, &explanation, limits)?;
                (explanation, best, last_line)
            }
            None => trajectories::plan(&problem, limits).map(|(explanation, best)| (explanation, best, 0))?,
        };
        let list = || trajectories::all(&problem, &explanation, !self.no_pruning, limits);
        let listing = self.all.then(list).transpose()?;

        let (is_plan, listing) = (self.log.is_none(), listing.as_ref());
        let report = Report { problem: &problem, explanation: &explanation, last_line, is_plan, best: &best, listing };
        if self.json {
            console::print(|out| report.write_json(out))
        } else {
            console::print_styled(|out| report.write_text(out))
        }?;
        Ok(match &explanation.diagnosis {
            Diagnosis::Impossible(_) | Diagnosis::GoalMissed => Exit::No,
            _ if listing.is_some_and(|listing| !listing.is_complete) => Exit::Unknown,
            Diagnosis::Explained(classes) if classes.iter().all(|class| class.status != Status::Unknown) => Exit::Yes,
            _ => Exit::Unknown,
        })
    }

    /// Also gives the line of the last entry that was read.
    fn diagnose(&self, path: &Path, problem: &Problem, limits: Limits) -> Result<(Explanation, usize)> {
        let mut log = Log::open(path, &problem.setting, self.column.as_deref())?;
        let mut changes = Changes::new(problem, self.json);
        let mut show = |entries: usize, diagnosis: &Diagnosis| {
            if changes.is_news(diagnosis) {
                // Once nobody reads the changes, there is no point in waiting for more entries.
                console::print(|out| {
                    changes
                        .write(out, entries, diagnosis)
                        .and_then(|()| std::io::Write::flush(out))
                        .inspect_err(|_| limits.cancel.cancel())
                })
            } else {
                Ok(())
            }
        };
        let explanation = explain(problem, &mut log, limits, self.follow.then_some(&mut show as Follower))?;
        if log.is_reversed() {
            console::note(&format!(
                "{}: the time stamps fall, so the log was read from its last row up",
                path.display()
            ));
        }
        Ok((explanation, log.line()))
    }
}

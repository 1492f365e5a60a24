//! `check` and `delay`.

use std::path::PathBuf;
use std::sync::Arc;

use clap::Args;

use super::Exit;
use super::console::{self, ProgressLine};
use super::flags::{BudgetFlags, EngineFlags, ModelFlags, QuestionFlags};
use crate::check::check_watched;
use crate::engines::journal::Journal;
use crate::error::{Result, bail};
use crate::evidence::certificate::Certificate;
use crate::options::Options;
use crate::outcome::{Outcome, Verdict};
use crate::question::Goal;
use crate::report;
use crate::schedule::{Status, Watch};
use crate::text::listed;

#[derive(Args)]
#[command(after_help = "\
Examples:
  twinplant check plant.json --report plant.html
  twinplant check plant.gen --fault-map faults.txt --certificate proof.json
  twinplant check plant.fsm --fault leak=leak_* --progress observable --delay 5")]
pub(super) struct CheckArgs {
    /// Decide whether the fault always shows within K progress events
    #[arg(long, value_name = "K")]
    delay: Option<u32>,
    #[command(flatten)]
    common: Common,
}

#[derive(Args)]
#[command(after_help = "\
Examples:
  twinplant delay plant.json
  twinplant delay plant.json --fault-state 'overflow=level == 3' --timeout 60")]
pub(super) struct DelayArgs {
    #[command(flatten)]
    common: Common,
}

#[derive(Args)]
struct Common {
    #[command(flatten)]
    model: ModelFlags,
    /// Print the result as JSON
    #[arg(long)]
    json: bool,
    /// Save the verdicts and witnesses as a web page
    #[arg(long, value_name = "FILE.html")]
    report: Option<PathBuf>,
    /// Save the evidence, for `verify`
    #[arg(long, value_name = "FILE")]
    certificate: Option<PathBuf>,
    /// Save each horizon's cost and the use of the cores, for `plot trace`
    #[arg(long, value_name = "FILE")]
    trace: Option<PathBuf>,
    #[command(flatten)]
    question: QuestionFlags,
    #[command(flatten)]
    engines: EngineFlags,
    #[command(flatten)]
    budgets: BudgetFlags,
}

impl CheckArgs {
    pub(super) fn run(self) -> Result<Exit> {
        self.common.run(self.delay.map_or(Goal::Verdict, |delay| Goal::Within(delay as usize)))
    }
}

impl DelayArgs {
    pub(super) fn run(self) -> Result<Exit> {
        self.common.run(Goal::Delay)
    }
}

pub(super) fn exit_for(outcomes: &[Outcome]) -> Exit {
    let has = |verdict| outcomes.iter().any(|outcome| outcome.verdict == verdict);
    match () {
        _ if has(Verdict::NotDiagnosable) => Exit::No,
        _ if has(Verdict::Unknown) => Exit::Unknown,
        _ => Exit::Yes,
    }
}

impl Common {
    fn run(self, goal: Goal) -> Result<Exit> {
        let clock = self.budgets.start_clock();
        self.check_outputs()?;
        let (model, question) = (self.model.clone(), self.question.clone());
        let Some(questions) = clock.race(move || model.questions(&question))? else {
            console::note("stopped before the model was read");
            return self.present(&[]).map(|()| Exit::Unknown);
        };
        let options = Options {
            keep_proofs: self.certificate.is_some(),
            ..self.engines.options(goal, self.budgets.options(&clock))?
        };

        let journal = self.trace.as_ref().map(|_| Arc::new(Journal::new()));
        let progress = ProgressLine::new();
        let show = |status: &Status| progress.show(|| report::text::status(status, questions.len()));
        let outcomes = check_watched(&questions, &options, &Watch { status: Some(&show), journal: journal.clone() })?;
        drop(progress);

        self.present(&outcomes)?;
        if let Some(path) = &self.certificate {
            Certificate::new(&outcomes)?.save(path)?;
        }
        if let Some((path, journal)) = self.trace.as_ref().zip(journal) {
            crate::output::write_file(path, |out| crate::output::json_line(out, &journal.take()))?;
        }
        let exit = exit_for(&outcomes);
        std::mem::forget(outcomes);
        Ok(exit)
    }

    fn check_outputs(&self) -> Result<()> {
        let mut taken: Vec<(&str, PathBuf)> = Vec::new();
        for (flag, path) in [("--trace", &self.trace), ("--certificate", &self.certificate), ("--report", &self.report)]
        {
            let Some(path) = path else { continue };
            self.model.check_output(Some(path), &self.question)?;
            let place = path.canonicalize().or_else(|_| std::path::absolute(path)).unwrap_or_else(|_| path.clone());
            if let Some((other, _)) = taken.iter().find(|(_, other)| *other == place) {
                bail!("{other} and {flag} need different files");
            }
            taken.push((flag, place));
        }
        Ok(())
    }

    fn present(&self, outcomes: &[Outcome]) -> Result<()> {
        if self.json {
            console::print(|out| report::json::outcomes(out, outcomes))?;
        } else {
            console::print_styled(|out| report::text::outcomes(out, outcomes, console::columns()))?;
        }
        let Some(path) = &self.report else { return Ok(()) };
        // The page gets passed on, so it names the files without their folders.
        let names = self.model.files.iter().map(|file| match file.file_name().unwrap_or_default().to_string_lossy() {
            name if name == "-" => "standard input".into(),
            name => name,
        });
        crate::output::write_file(path, |out| report::html::outcomes(out, &listed(names), outcomes))
    }
}

//! `check` and `delay`.

use clap::Args;

use super::flags::goal_within;
use super::flags::{BudgetFlags, EngineFlags, ModelFlags, QuestionFlags};
use super::outputs::OutputFlags;
use super::ticker::Ticker;
use super::{Exit, console};
use crate::analyses::check::check_watched;
use crate::base::decimal::Decimal;
use crate::base::error::Result;
use crate::base::text::quoted;
use crate::evidence::certificate::Certificate;
use crate::evidence::outcome::{Outcome, Verdict};
use crate::model::Model;
use crate::question::Goal;
use crate::report::{self, Report};
use crate::schedule::{Status, Watch};

#[derive(Args)]
#[command(after_help = "\
Examples:
  twinplant check plant.json --report plant.html
  twinplant check plant.gen --fault-map faults.txt --certificate proof.json
  twinplant check plant.fsm --fault leak=leak_* --progress observable --delay 5")]
pub(super) struct CheckArgs {
    /// Decide whether the fault always shows within K progress events, or for a timed model within time K
    #[arg(long, value_name = "K")]
    delay: Option<Decimal>,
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
    #[command(flatten)]
    outputs: OutputFlags,
    #[command(flatten)]
    question: QuestionFlags,
    #[command(flatten)]
    engines: EngineFlags,
    #[command(flatten)]
    budgets: BudgetFlags,
}

impl CheckArgs {
    pub(super) fn run(self) -> Result<Exit> {
        self.common.run(|model| self.delay.map_or(Ok(Goal::Verdict), |delay| goal_within(delay, model)))
    }
}

impl DelayArgs {
    pub(super) fn run(self) -> Result<Exit> {
        self.common.run(|_| Ok(Goal::Delay))
    }
}

pub(super) fn exit_for(verdicts: impl Iterator<Item = Verdict> + Clone) -> Exit {
    let has = |verdict| verdicts.clone().any(|other| other == verdict);
    match () {
        _ if has(Verdict::NotDiagnosable) => Exit::No,
        _ if has(Verdict::Unknown) => Exit::Unknown,
        _ => Exit::Yes,
    }
}

impl Common {
    fn run(self, goal: impl FnOnce(&Model) -> Result<Goal>) -> Result<Exit> {
        let clock = self.budgets.start_clock();
        self.outputs.check(&self.model, &self.question)?;
        let Some(model) = self.model.load_within(&clock)? else {
            return self.outputs.present(Report::from(&[] as &[Outcome]), &self.model).map(|()| console::unread());
        };
        self.engines.check_for(&model)?;
        self.outputs.check_for(&model)?;
        let questions = self.model.questions_about(&model, &self.question)?;
        let options = self.outputs.added_to(self.engines.options(goal(&model)?, self.budgets.options(&clock))?);

        let ticker = Ticker::new(questions.len(), self.outputs.json);
        let show = |status: &Status| ticker.tick(|| report::text::status(status));
        let note = |outcome: &Outcome| ticker.add(outcome.into());
        let watch = Watch { status: Some(&show), settled: Some(&note) };
        let outcomes = check_watched(&questions, &options, &watch)?;
        drop(ticker);

        self.outputs.present(Report::from(&outcomes[..]), &self.model)?;
        if let Some(path) = &self.outputs.certificate {
            for outcome in outcomes.iter().filter(|outcome| outcome.lacks_timed_proof()) {
                console::note(&format!(
                    "the budget ran out before the proof for {} was complete",
                    quoted(outcome.fault())
                ));
            }
            Certificate::new(&outcomes)?.save(path)?;
        }
        self.outputs.save_trace(&options)?;
        let exit = exit_for(outcomes.iter().map(Outcome::verdict));
        std::mem::forget(outcomes);
        Ok(exit)
    }
}

//! `encode`.

use std::path::PathBuf;

use super::flags::{BudgetFlags, ModelFlags, QuestionFlags, StepFlags};
use super::{Exit, console};
use crate::base::error::{Result, bail};
use crate::engines::harness::Options;
use crate::engines::harness::journal::Formula;
use crate::formats::export::{Content, Target, export};
use crate::question::Goal;
use crate::report::json::{self, FormulaSize};

#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  twinplant encode plant.json --horizon 8 > phi8.cnf
  twinplant encode plant.json --horizon 8 --formula psi --steps forall --output psi8.cnf")]
pub(super) struct Args {
    #[command(flatten)]
    model: ModelFlags,
    /// The number of steps
    #[arg(long, value_name = "N")]
    horizon: usize,
    /// The formula
    #[arg(long, default_value = "phi")]
    formula: Formula,
    /// Fix the state that the loop returns to, which gives Phi(M, N)
    #[arg(long, value_name = "M")]
    loop_back: Option<usize>,
    /// Let a pair of depth K satisfy Phi too
    #[arg(long, value_name = "K")]
    delay: Option<usize>,
    #[command(flatten)]
    steps: StepFlags,
    /// Write to this file instead of standard output
    #[arg(long, short, value_name = "FILE")]
    output: Option<PathBuf>,
    /// Print the formula's size as JSON; the formula itself goes only to --output
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    question: QuestionFlags,
    #[command(flatten)]
    budgets: BudgetFlags,
}

impl Args {
    pub(super) fn run(self) -> Result<Exit> {
        self.budgets.clone().run(move |options| self.encode(options))
    }

    fn encode(self, options: &Options) -> Result<Exit> {
        self.model.check_output(self.output.as_deref(), &self.question)?;
        let target = match (self.formula, self.loop_back) {
            (Formula::Phi, loop_back) => Target::Phi { horizon: self.horizon, loop_back },
            (Formula::Psi, None) => Target::Psi { horizon: self.horizon },
            (Formula::Psi, Some(_)) => bail!("Psi has no loop-back point and no delay"),
        };
        let options = Options {
            goal: self.delay.map_or(Goal::Verdict, Goal::Within),
            semantics: self.steps.steps,
            ..options.clone()
        };
        let model = self.model.load()?;
        let exported = self.model.placed(export(&model, &self.question.query(&model)?, target, &options))?;
        let size = if let Content::Formula(encoded) = &exported.content { encoded.size() } else { (0, 0) };
        if self.output.is_some() || !self.json {
            console::emit(self.output.as_deref(), |out| exported.write(out))?;
        }
        if self.json {
            console::print(|out| json::document(out, FormulaSize::from(size)))?;
        }
        Ok(Exit::Yes)
    }
}

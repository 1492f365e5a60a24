//! `export`.

use std::io::IsTerminal;
use std::path::{Path, PathBuf};

use clap::ValueEnum;

use super::flags::{BudgetFlags, ModelFlags, QuestionFlags};
use super::{Exit, console};
use crate::base::error::{Result, bail};
use crate::engines::harness::Options;
use crate::formats::export::{self, Content, export};
use crate::question::Goal;

#[derive(Clone, Copy, PartialEq, ValueEnum)]
enum Target {
    /// The model, with the question flags applied
    Json,
    /// A picture for Graphviz
    Dot,
    /// The question as a binary safety circuit
    Aiger,
    /// The question for Spin
    Promela,
    /// The question for NuSMV or nuXmv
    Smv,
    /// A durational graph, or the one that abstracts a hybrid automaton
    #[value(alias = "durational")]
    Dg,
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
enum Picture {
    Model,
    Components,
    Twin,
    Witness,
}

#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  twinplant export plant.gen controller.gen --fault leak=leak_* --to json --output plant.json
  twinplant export plant.json --to dot --draw witness | dot -Tsvg > witness.svg
  twinplant export plant.json --to aiger --delay 3 --output plant.aig")]
pub(super) struct Args {
    #[command(flatten)]
    model: ModelFlags,
    /// What to write
    #[arg(long, value_name = "FORMAT")]
    to: Target,
    /// What --to dot shows [default: model]. Only the search for a witness uses the budgets
    #[arg(long, value_name = "WHAT")]
    draw: Option<Picture>,
    /// Ask whether the fault always shows within K progress events
    #[arg(long, value_name = "K", value_parser = clap::value_parser!(u32).range(..i64::from(i32::MAX)))]
    delay: Option<u32>,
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
        self.budgets.clone().run(move |options| self.export(options))
    }

    fn export(self, options: &Options) -> Result<Exit> {
        self.check_flags()?;
        let model = self.model.load()?;
        let goal = self.delay.map_or(Goal::Verdict, |delay| Goal::Within(delay as usize));
        let exported =
            export(&model, &self.question.query(&model)?, self.target(), &Options { goal, ..options.clone() });
        let exported = self.model.placed(exported)?;
        exported.notes().iter().for_each(|note| console::note(note));
        if matches!(exported.content, Content::Missing) {
            return Ok(Exit::Unknown);
        }
        console::emit(self.output.as_deref(), |out| exported.write(out)).map(|()| Exit::Yes)
    }

    fn target(&self) -> export::Target {
        match (self.to, self.draw) {
            (Target::Json, _) => export::Target::Json,
            (Target::Dg, _) => export::Target::Durational,
            (Target::Aiger, _) => export::Target::Aiger,
            (Target::Promela, _) => export::Target::Promela,
            (Target::Smv, _) => export::Target::Smv,
            (Target::Dot, None | Some(Picture::Model)) => export::Target::ModelPicture,
            (Target::Dot, Some(Picture::Components)) => export::Target::ComponentsPicture,
            (Target::Dot, Some(Picture::Twin)) => export::Target::TwinPicture,
            (Target::Dot, Some(Picture::Witness)) => export::Target::WitnessPicture,
        }
    }

    fn check_flags(&self) -> Result<()> {
        if self.draw.is_some() && self.to != Target::Dot {
            bail!("--draw needs --to dot");
        }
        if self.delay.is_some()
            && matches!(self.to, Target::Json | Target::Dot | Target::Dg)
            && self.draw != Some(Picture::Witness)
        {
            bail!("--delay needs --to aiger, promela or smv, or --draw witness");
        }
        let is_printed = self.output.as_deref().is_none_or(|path| path == Path::new("-"));
        if self.to == Target::Aiger && is_printed && std::io::stdout().is_terminal() {
            bail!("AIGER is binary and would garble the terminal; use --output FILE or a pipe");
        }
        self.model.check_output(self.output.as_deref(), &self.question)
    }
}

//! `export`.

use std::io::{IsTerminal, Write};
use std::path::{Path, PathBuf};

use clap::ValueEnum;

use super::flags::{BudgetFlags, ModelFlags, QuestionFlags};
use super::{Exit, console};
use crate::base::error::{Result, bail};
use crate::engines::harness::Options;
use crate::evidence::outcome::Verdict;
use crate::formats::durational;
use crate::formats::export::{aiger, dot, json, promela, smv};
use crate::question::{Deadlock, Goal, Query, Question, Setting};
use crate::twin::{Scope, Twin};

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
        let output = self.output.as_deref();
        let text = match (self.to, self.draw) {
            (Target::Aiger, _) => {
                let twin = self.twin_without_duties(options)?;
                return console::emit(output, |out| aiger::write(&twin, self.delay, out)).map(|()| Exit::Yes);
            }
            (Target::Promela, _) => promela::text(&self.twin_without_duties(options)?, self.delay)?,
            (Target::Smv, _) => smv::text(&self.twin_without_duties(options)?, self.delay)?,
            (Target::Dg, _) => self.graph()?,
            (Target::Json, _) => {
                let (setting, questions) = self.resolved(options)?;
                if setting.deadlock != Deadlock::Ignore {
                    console::note("a model does not hold the deadlock rule; give --deadlock again when you check it");
                }
                if setting.single_fault {
                    console::note(
                        "a model does not hold the single-fault rule; give --single-fault again when you check it",
                    );
                }
                json::text(&setting, &questions)?
            }
            (Target::Dot, None | Some(Picture::Model)) => {
                let (setting, questions) = self.resolved(options)?;
                dot::model(&setting, &questions)?
            }
            (Target::Dot, Some(Picture::Components)) => {
                let (setting, questions) = self.resolved(options)?;
                dot::components(&setting, &questions)?
            }
            (Target::Dot, Some(Picture::Twin)) => dot::twin(&self.twin(options)?)?,
            (Target::Dot, Some(Picture::Witness)) => match self.witness(options)? {
                Some(picture) => picture,
                None => return Ok(Exit::Unknown),
            },
        };
        console::emit(output, |out| out.write_all(text.as_bytes())).map(|()| Exit::Yes)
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

    fn graph(&self) -> Result<String> {
        let model = self.model.load_any()?;
        let Some(graph) = model.timed().and_then(|timed| timed.graph.as_ref()) else {
            bail!("--to dg needs a durational graph or a hybrid automaton");
        };
        if self.question.query(&model)? != Query::new() {
            bail!("--to dg writes the graph as it is; give the question flags when you check it");
        }
        durational::text(graph)
    }

    fn twin(&self, options: &Options) -> Result<Twin> {
        Twin::new(&self.model.one_question(&self.question, options)?.for_goal(self.goal()), Scope::Whole)
    }

    /// Other tools get fairness as part of the twin plant, so that their property stays the same.
    fn twin_without_duties(&self, options: &Options) -> Result<Twin> {
        self.twin(options).map(|twin| if twin.duties.is_empty() { twin } else { twin.monitored() })
    }

    fn goal(&self) -> Goal {
        self.delay.map_or(Goal::Verdict, |delay| Goal::Within(delay as usize))
    }

    /// A model needs no fault class to be converted or drawn.
    fn resolved(&self, options: &Options) -> Result<(Setting, Vec<Question>)> {
        let model = self.model.load_exact(options)?;
        self.question.query(&model)?.resolve(&model).map_err(|error| error.at(self.model.files[0].display()))
    }

    /// None if the budget runs out first.
    fn witness(&self, options: &Options) -> Result<Option<String>> {
        let start = std::time::Instant::now();
        let question = self.model.one_question(&self.question, options)?;
        let options = Options { goal: self.goal(), warnings: false, keep_proofs: false, ..options.left_since(start) };
        let outcome = crate::analyses::check::check(std::slice::from_ref(&question), &options)?.remove(0);
        if outcome.verdict() == Verdict::Diagnosable {
            bail!(
                "the class is diagnosable, so there is no witness; --delay K below its delay draws a pair of depth K"
            );
        }
        if let Some(reason) = outcome.reason() {
            console::note(&format!("no witness was found: {reason}"));
        }
        outcome.witness().map(|witness| dot::witness(&question, witness)).transpose()
    }
}

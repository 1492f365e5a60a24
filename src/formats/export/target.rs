//! What can be exported, and the one way to do it.

use std::io::{self, Write};
use std::path::Path;
use std::time::Instant;

use super::{aiger, dot, json, promela, smv};
use crate::analyses::bounds;
use crate::analyses::check::check;
use crate::base::error::{Error, Result, bail};
use crate::base::output;
use crate::engines::formula::{Encoded, Request, encode};
use crate::engines::harness::Options;
use crate::engines::harness::journal::Formula;
use crate::evidence::outcome::Verdict;
use crate::formats::durational;
use crate::model::Model;
use crate::question::{Deadlock, Goal, Query, Question, Setting};
use crate::twin::{Scope, Twin};

/// What [`export`] writes. All but the models and their pictures are about the query's one class.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Target {
    /// The model, with the query applied.
    Json,
    /// A durational graph, or the one that abstracts a hybrid automaton.
    Durational,
    /// A picture of the model for Graphviz, of the kind that suits its size.
    ModelPicture,
    /// A picture of its components, side by side.
    ComponentsPicture,
    /// A picture of the reachable twin plant.
    TwinPicture,
    /// A picture of a witness.
    WitnessPicture,
    /// The question as a binary safety circuit.
    Aiger,
    /// The question for Spin.
    Promela,
    /// The question for NuSMV or nuXmv.
    Smv,
    /// The formula Phi, as DIMACS.
    Phi {
        /// The number of steps.
        horizon: usize,
        /// The time of the state that the loop returns to, if that is to be fixed.
        loop_back: Option<usize>,
    },
    /// The formula Psi, as DIMACS.
    Psi {
        /// The number of steps.
        horizon: usize,
    },
}

/// A model or a question in another language, ready to be written.
pub struct Export {
    pub(crate) content: Content,
    notes: Vec<String>,
}

pub(crate) enum Content {
    Text(String),
    Circuit(Box<Twin>, Option<u32>),
    Formula(Box<Encoded>),
    /// The budget ran out before a witness was found.
    Missing,
}

/// Converts or draws a model, or puts its question to another tool. If the goal of the options is a number of events,
/// the question is about that delay.
///
/// ```
/// use twinplant::{Model, Options, Query, Target};
///
/// let (net, mut text) = (Model::load(["examples/press.net"])?, Vec::new());
/// twinplant::export(&net, &Query::new().fault("wear"), Target::Json, &Options::default())?.write(&mut text)?;
/// assert_eq!(Query::new().questions(&Model::from_json(str::from_utf8(&text)?)?)?[0].fault(), "wear");
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub fn export(model: &Model, query: &Query, target: Target, options: &Options) -> Result<Export> {
    let (start, mut notes) = (Instant::now(), Vec::new());
    let (goal, depth) =
        if let Goal::Within(depth) = options.goal { (options.goal, Some(depth)) } else { (Goal::Verdict, None) };
    let delay = || {
        let fitting = |depth: usize| u32::try_from(depth).ok().filter(|&depth| depth < i32::MAX as u32);
        depth
            .map(|depth| fitting(depth).ok_or_else(|| Error::new("a delay for another tool must be below 2^31")))
            .transpose()
    };
    // A model needs no fault class to be converted or drawn.
    let resolved = || query.resolve(&bounds::exact(model, options)?);
    let question = || query.only_question(&bounds::exact(model, options)?);
    let twin = || Twin::new(&question()?.for_goal(goal), Scope::Whole);
    // Other tools get fairness as part of the twin plant, so that their property stays the same.
    let twin_without_duties = || twin().map(|twin| if twin.duties.is_empty() { twin } else { twin.monitored() });
    let formula = |formula, horizon, loop_back| {
        let request = Request { formula, horizon, loop_back, depth, semantics: options.semantics };
        encode(&question()?, request).map(|encoded| Content::Formula(Box::new(encoded)))
    };
    let content = match target {
        Target::Json => {
            let (setting, questions) = resolved()?;
            notes.extend(lost_rules(&setting));
            Content::Text(json::text(&setting, &questions)?)
        }
        Target::Durational => Content::Text(graph(model, query)?),
        Target::ModelPicture => Content::Text(resolved().and_then(|(setting, all)| dot::model(&setting, &all))?),
        Target::ComponentsPicture => {
            Content::Text(resolved().and_then(|(setting, all)| dot::components(&setting, &all))?)
        }
        Target::TwinPicture => Content::Text(dot::twin(&twin()?)?),
        Target::WitnessPicture => witness(&question()?, &Options { goal, ..options.left_since(start) }, &mut notes)?,
        Target::Aiger => Content::Circuit(Box::new(twin_without_duties()?), delay()?),
        Target::Promela => Content::Text(promela::text(&twin_without_duties()?, delay()?)?),
        Target::Smv => Content::Text(smv::text(&twin_without_duties()?, delay()?)?),
        Target::Phi { horizon, loop_back } => formula(Formula::Phi, horizon, loop_back)?,
        Target::Psi { horizon } => formula(Formula::Psi, horizon, None)?,
    };
    Ok(Export { content, notes })
}

fn lost_rules(setting: &Setting) -> impl Iterator<Item = String> {
    let rules = [(setting.deadlock != Deadlock::Ignore, "deadlock"), (setting.single_fault, "single-fault")];
    let lost = rules.into_iter().filter(|&(is_set, _)| is_set);
    lost.map(|(_, rule)| format!("a model does not hold the {rule} rule; give --{rule} again when you check it"))
}

fn graph(model: &Model, query: &Query) -> Result<String> {
    let Some(graph) = model.timed().and_then(|timed| timed.graph.as_ref()) else {
        bail!("--to dg needs a durational graph or a hybrid automaton");
    };
    if *query != Query::new() {
        bail!("--to dg writes the graph as it is; give the question flags when you check it");
    }
    durational::text(graph)
}

fn witness(question: &Question, options: &Options, notes: &mut Vec<String>) -> Result<Content> {
    let options = Options { warnings: false, keep_proofs: false, ..options.clone() };
    let outcome = check(std::slice::from_ref(question), &options)?.remove(0);
    if outcome.verdict() == Verdict::Diagnosable {
        bail!("the class is diagnosable, so there is no witness; --delay K below its delay draws a pair of depth K");
    }
    notes.extend(outcome.reason().map(|reason| format!("no witness was found: {reason}")));
    outcome.witness().map_or(Ok(Content::Missing), |witness| dot::witness(question, witness).map(Content::Text))
}

impl Export {
    /// What it does not carry, or why it has no content.
    pub fn notes(&self) -> &[String] {
        &self.notes
    }

    /// Fails if it was to show a witness, and the budget ran out first.
    pub fn write(self, out: &mut impl Write) -> io::Result<()> {
        match self.content {
            Content::Text(text) => out.write_all(text.as_bytes()),
            Content::Circuit(twin, delay) => aiger::write(&twin, delay, out),
            Content::Formula(encoded) => encoded.write_dimacs(out),
            Content::Missing => Err(io::Error::other(self.notes.join("; "))),
        }
    }

    /// Writes it to a file, whole or not at all.
    pub fn save(self, path: impl AsRef<Path>) -> Result<()> {
        output::write_file(path.as_ref(), |out| self.write(out))
    }
}

//! What is asked of a search for sensors.

use std::path::PathBuf;

use super::{Candidates, Choice, choose};
use crate::base::decimal::Decimal;
use crate::base::error::Result;
use crate::base::source::Source;
use crate::engines::harness::Options;
use crate::model::Model;
use crate::question::{Query, Rivals};

/// Finds the cheapest set of labels to observe under which every class meets the goal of the options.
///
/// ```
/// use twinplant::{Aim, Model, Options, Query, SensorSearch};
///
/// let model = Model::load(["examples/watchdog.tck"])?;
/// let search = SensorSearch::new().aim(Aim::Isolate).cost("arrive", 40.into());
/// let choice = search.run(&model, &Query::new(), &Options::default())?;
/// assert_eq!(choice.sensors(), Some(vec![("arrive", 40.into())]));
/// assert!(choice.is_cheapest());
/// # Ok::<(), twinplant::Error>(())
/// ```
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct SensorSearch {
    /// Lists of patterns. Each label that they match is a candidate.
    pub(crate) labels: Vec<String>,
    /// Candidates that show several labels at once, each with its name and patterns.
    pub(crate) groups: Vec<(String, String)>,
    pub(crate) aim: Option<Aim>,
    pub(crate) costs: Vec<(String, Decimal)>,
    pub(crate) costs_file: Option<PathBuf>,
}

/// What the sensors must achieve under the rules of a [survey](crate::survey).
#[derive(Clone, Copy, Debug, PartialEq, Eq, clap::ValueEnum)]
#[non_exhaustive]
pub enum Aim {
    /// Every class is detectable
    Detect,
    /// Every class is detectable, and confused with no other
    Isolate,
}

impl SensorSearch {
    /// Chooses among the labels of all but the fault events, each at the cost 1.
    pub fn new() -> SensorSearch {
        SensorSearch::default()
    }

    /// Opens these labels to choice. Once any candidate is named, all other events stay as they are.
    pub fn candidates(mut self, patterns: impl Into<String>) -> SensorSearch {
        self.labels.push(patterns.into());
        self
    }

    /// Adds a candidate that shows several labels for one cost.
    pub fn sensor(mut self, name: impl Into<String>, patterns: impl Into<String>) -> SensorSearch {
        self.groups.push((name.into(), patterns.into()));
        self
    }

    /// Asks the survey's question, and chooses only what to add to the present sensors.
    pub fn aim(mut self, aim: Aim) -> SensorSearch {
        self.aim = Some(aim);
        self
    }

    /// Prices the candidates that match. The most specific pattern wins, and any of these wins over a file.
    pub fn cost(mut self, pattern: impl Into<String>, cost: Decimal) -> SensorSearch {
        self.costs.push((pattern.into(), cost));
        self
    }

    /// Takes costs from a file with one `name cost` a line, or a table as a spreadsheet saves it.
    pub fn costs_file(mut self, path: impl Into<PathBuf>) -> SensorSearch {
        self.costs_file = Some(path.into());
        self
    }

    /// A budget that runs out gives the best set that is proved so far.
    pub fn run(&self, model: &Model, query: &Query, options: &Options) -> Result<Choice> {
        choose(&self.prepare(model, query, &mut |_| {})?, options, &|_| {})
    }

    /// `note` hears what had to be assumed to read the costs.
    pub(crate) fn prepare(&self, model: &Model, query: &Query, note: &mut dyn FnMut(&str)) -> Result<Candidates> {
        let query = if self.aim.is_some() { query.clone().checked_for_survey()? } else { query.clone() };
        let mut questions = query.questions(model)?;
        if self.aim == Some(Aim::Detect) {
            questions.iter_mut().for_each(|question| question.rivals = Rivals::None);
        }
        let mut candidates = Candidates::new(questions, self)?;
        if let Some(path) = &self.costs_file {
            let source = Source::read(path)?;
            source.notes.iter().for_each(|text| note(text));
            candidates.read_costs(&source)?;
        }
        candidates.set_costs(&self.costs).map(|()| candidates)
    }
}

//! The results of an experiment: read, joined, compared and laid out.

use std::path::Path;

use super::agreement::disagreements;
use super::record::{Record, Status};
use super::store::{Records, Store};
use super::{surveys, tables};
use crate::base::error::{Result, bail};
use crate::base::lists::distinct;
use crate::base::output::written;
use crate::base::text::{listed, quoted};
use crate::report::json::document;

/// How [`Measurements`] are laid out as text.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, clap::ValueEnum)]
#[non_exhaustive]
pub enum Layout {
    /// Aligned columns, with the medians of the repeats
    #[default]
    Table,
    /// The same in Markdown
    Markdown,
    /// A row for each class of each run
    Csv,
    /// The rows of each survey, with its pieces put together
    Survey,
    /// The records and their disagreements
    Json,
}

/// The latest record of each run of an [`Experiment`](crate::Experiment).
///
/// ```
/// use twinplant::{Layout, Measurements, Metric};
///
/// let measurements = Measurements::load(["tests/released/run-1.jsonl"])?;
/// assert!(measurements.records().iter().any(|record| record.is_solved()));
/// assert!(measurements.table(Layout::Csv)?.starts_with(r#""matrix","model""#));
/// assert!(measurements.cactus(Metric::Wall).contains("<svg"));
/// # Ok::<(), twinplant::Error>(())
/// ```
#[derive(Clone)]
#[must_use]
pub struct Measurements {
    pub(super) records: Vec<Record>,
}

impl Measurements {
    /// Reads results files. A later record of a run supersedes an earlier one.
    pub fn load<P: AsRef<Path>>(paths: impl IntoIterator<Item = P>) -> Result<Measurements> {
        Ok(Measurements { records: Records::read(paths)?.list })
    }

    /// Only the runs of this matrix.
    pub fn of_matrix(mut self, name: &str) -> Result<Measurements> {
        let names = distinct(self.records.iter().map(|record| record.run.matrix.as_str()));
        if !names.contains(&name) {
            bail!("there is no matrix {}, only {}", quoted(name), listed(names));
        }
        self.records.retain(|record| record.run.matrix == name);
        Ok(self)
    }

    /// Appends to a results file the records that are news to it. Gives their number, and all that the file then has.
    pub fn merge_into(self, path: impl AsRef<Path>) -> Result<(usize, Measurements)> {
        let (mut news, mut store) = (self.records, Store::open(path.as_ref())?);
        news.retain(|new| store.records.get(&new.run.identity()).is_none_or(|old| old.finished < new.finished));
        news.sort_by_cached_key(|Record { run, .. }| (run.matrix.clone(), run.model.clone(), run.size, run.identity()));
        let count = news.len();
        store.append(news)?;
        Ok((count, Measurements { records: store.records.list }))
    }

    /// One for each run and repeat.
    pub fn records(&self) -> &[Record] {
        &self.records
    }

    /// A message for each answer that contradicts another one or the plan.
    pub fn disagreements(&self) -> Vec<String> {
        disagreements(&self.records)
    }

    /// A message for each run that ended in an error or a crash.
    pub fn failures(&self) -> Vec<String> {
        let has_failed = |record: &&Record| matches!(record.measured.status, Status::Error | Status::Crash);
        let message = |Record { run, measured, .. }: &Record| {
            format!("[{}] failed: {}", run.label(), measured.message.as_deref().unwrap_or_default())
        };
        self.records.iter().filter(has_failed).map(message).collect()
    }

    /// The text that `report` prints.
    pub fn table(&self, layout: Layout) -> Result<String> {
        #[derive(serde::Serialize)]
        struct Body<'a> {
            runs: &'a [Record],
            disagreements: Vec<String>,
        }
        let runs = &self.records[..];
        if layout == Layout::Survey && !surveys::has_survey(runs) {
            bail!("these results have no rows of a survey");
        }
        written(|out| match layout {
            Layout::Table => tables::text(out, runs),
            Layout::Markdown => tables::markdown(out, runs),
            Layout::Csv => tables::csv(out, runs),
            Layout::Survey => surveys::text(out, runs),
            Layout::Json => document(out, Body { runs, disagreements: self.disagreements() }),
        })
    }
}

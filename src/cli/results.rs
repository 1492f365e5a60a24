//! `report` and `merge`, which read the results of `bench`.

use std::path::{Path, PathBuf};

use super::{Exit, console};
use crate::base::error::{Result, bail};
use crate::base::output::check_writable;
use crate::base::text::{counted, printable};
use crate::experiments::measurements::{Layout, Measurements};

#[derive(clap::Args)]
pub(super) struct Selection {
    /// Files that `bench` wrote
    #[arg(value_name = "RESULTS", required = true)]
    results: Vec<PathBuf>,
    /// Only the runs of this matrix
    #[arg(long, value_name = "NAME")]
    matrix: Option<String>,
    /// Write to this file instead of standard output
    #[arg(long, short, value_name = "FILE")]
    pub(super) output: Option<PathBuf>,
}

impl Selection {
    pub(super) fn read(&self) -> Result<Measurements> {
        self.output.iter().try_for_each(|path| check_writable(path, &self.results))?;
        let mut measurements = Measurements::load(&self.results)?;
        if measurements.records().is_empty() {
            bail!("these results have no run yet");
        }
        if let Some(name) = &self.matrix {
            measurements = measurements.of_matrix(name)?;
        }
        if measurements.records().windows(2).any(|pair| pair[0].run.build != pair[1].run.build) {
            console::note("these runs come from different builds of twinplant");
        }
        Ok(measurements)
    }
}

#[derive(clap::Args)]
#[command(after_help = "Example:\n  twinplant report plan.jsonl --to csv --output plan.csv")]
pub(super) struct ReportArgs {
    #[command(flatten)]
    selection: Selection,
    /// The layout
    #[arg(long, value_enum, default_value_t)]
    to: Layout,
    /// Print the records as JSON
    #[arg(long, conflicts_with = "to")]
    json: bool,
}

impl ReportArgs {
    pub(super) fn run(self) -> Result<Exit> {
        let layout = if self.json { Layout::Json } else { self.to };
        present(&self.selection.read()?, layout, self.selection.output.as_deref())
    }
}

#[derive(clap::Args)]
#[command(after_help = "Example:\n  twinplant merge plan.shard-*.jsonl --output plan.jsonl")]
pub(super) struct MergeArgs {
    /// Files that `bench` wrote
    #[arg(value_name = "RESULTS", required = true)]
    results: Vec<PathBuf>,
    /// The file that gets the records; it keeps those that it has
    #[arg(long, short, value_name = "FILE")]
    output: PathBuf,
    /// Print the records as JSON, not as a table
    #[arg(long)]
    json: bool,
}

impl MergeArgs {
    pub(super) fn run(self) -> Result<Exit> {
        let (added, all) = Measurements::load(&self.results)?.merge_into(&self.output)?;
        console::note(&format!("added {} to {}", counted(added, "run"), self.output.display()));
        present(&all, if self.json { Layout::Json } else { Layout::Table }, None)
    }
}

/// Shows the records, then complains of failed runs and of disagreements.
pub(super) fn present(measurements: &Measurements, layout: Layout, output: Option<&Path>) -> Result<Exit> {
    console::emit_text(output, &measurements.table(layout)?)?;
    let mut exit = Exit::Yes;
    for message in measurements.failures() {
        console::complain(&printable(&message));
        exit = Exit::Failure;
    }
    for message in measurements.disagreements() {
        console::complain(&format!("DISAGREEMENT: {}", printable(&message)));
        exit = Exit::No;
    }
    Ok(exit)
}

//! `report` and `merge`, which read the results of `bench`.

use std::path::{Path, PathBuf};

use super::{Exit, console};
use crate::base::error::{Result, bail};
use crate::base::output::check_writable;
use crate::base::text::{counted, listed, printable, quoted};
use crate::experiments::agreement::disagreements;
use crate::experiments::record::{Record, Status};
use crate::experiments::store::{Records, Store};
use crate::experiments::{surveys, tables};
use crate::report::json::document;

#[derive(Clone, Copy, Default, clap::ValueEnum)]
pub(super) enum Layout {
    #[default]
    Table,
    Markdown,
    Csv,
    /// The rows of each survey, with its pieces put together
    Survey,
}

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
    pub(super) fn read(&self) -> Result<Vec<Record>> {
        self.output.iter().try_for_each(|path| check_writable(path, &self.results))?;
        let mut records = Records::read(&self.results)?.list;
        let names: std::collections::BTreeSet<String> = records.iter().map(|r| r.run.matrix.clone()).collect();
        match &self.matrix {
            _ if records.is_empty() => bail!("these results have no run yet"),
            Some(name) if !names.contains(name) => bail!("there is no matrix {}, only {}", quoted(name), listed(names)),
            Some(name) => records.retain(|record| record.run.matrix == *name),
            None => {}
        }
        if records.iter().any(|record| record.run.build != records[0].run.build) {
            console::note("these runs come from different builds of twinplant");
        }
        Ok(records)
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
        let records = self.selection.read()?;
        if matches!(self.to, Layout::Survey) && !surveys::has_survey(&records) {
            bail!("these results have no rows of a survey");
        }
        present(&records, self.to, self.json, self.selection.output.as_deref())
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
        let mut records = Records::read(&self.results)?.list;
        let mut store = Store::open(&self.output)?;
        records.retain(|new| store.records.get(&new.run.identity()).is_none_or(|old| old.finished < new.finished));
        records
            .sort_by_cached_key(|Record { run, .. }| (run.matrix.clone(), run.model.clone(), run.size, run.identity()));
        let added = counted(records.len(), "run");
        store.append(records)?;
        console::note(&format!("added {added} to {}", self.output.display()));
        present(&store.records.list, Layout::Table, self.json, None)
    }
}

/// Shows the records, then complains of failed runs and of disagreements.
pub(super) fn present(records: &[Record], layout: Layout, json: bool, output: Option<&Path>) -> Result<Exit> {
    #[derive(serde::Serialize)]
    struct Body<'a> {
        runs: &'a [Record],
        disagreements: &'a [String],
    }
    let disagreements = &disagreements(records);
    console::emit(output, |out| match layout {
        _ if json => document(out, Body { runs: records, disagreements }),
        Layout::Table => tables::text(out, records),
        Layout::Markdown => tables::markdown(out, records),
        Layout::Csv => tables::csv(out, records),
        Layout::Survey => surveys::text(out, records),
    })?;
    let mut exit = Exit::Yes;
    for Record { run, measured, .. } in records {
        if matches!(measured.status, Status::Error | Status::Crash) {
            let cause = measured.message.as_deref().unwrap_or_default();
            console::complain(&printable(&format!("[{}] failed: {cause}", run.label())));
            exit = Exit::Failure;
        }
    }
    for message in disagreements {
        console::complain(&format!("DISAGREEMENT: {}", printable(message)));
        exit = Exit::No;
    }
    Ok(exit)
}

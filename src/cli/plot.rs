//! `plot`.

use std::path::PathBuf;

use super::results::Selection;
use super::{Exit, console};
use crate::base::error::Result;
use crate::base::output::check_writable;
use crate::engines::harness::Trace;
use crate::experiments::record::Metric;

#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  twinplant plot cactus plan.jsonl --output cactus.svg
  twinplant plot trace trace.json --output trace.svg")]
pub(super) struct Args {
    #[command(subcommand)]
    kind: Kind,
}

#[derive(clap::Subcommand)]
enum Kind {
    /// How many problems each setting solves at what cost
    Cactus(Costs),
    /// Cost against size, for each family and setting
    Scaling(Costs),
    /// Cost against horizon, and who held the cores when
    Trace {
        /// The file that `--trace` wrote
        trace: PathBuf,
        /// Write to this file instead of standard output
        #[arg(long, short, value_name = "FILE")]
        output: Option<PathBuf>,
    },
}

#[derive(clap::Args)]
struct Costs {
    #[command(flatten)]
    selection: Selection,
    /// The cost to draw
    #[arg(long, value_enum, default_value_t)]
    metric: Metric,
}

impl Args {
    pub(super) fn run(self) -> Result<Exit> {
        let (svg, output) = match self.kind {
            Kind::Cactus(Costs { selection, metric }) => (selection.read()?.cactus(metric), selection.output),
            Kind::Scaling(Costs { selection, metric }) => (selection.read()?.scaling(metric)?, selection.output),
            Kind::Trace { trace: path, output } => {
                output.iter().try_for_each(|output| check_writable(output, std::slice::from_ref(&path)))?;
                (Trace::load(path)?.picture(), output)
            }
        };
        console::emit_text(output.as_deref(), &svg).map(|()| Exit::Yes)
    }
}

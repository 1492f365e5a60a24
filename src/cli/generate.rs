//! `generate`.

use std::path::PathBuf;

use super::{Exit, console};
use crate::base::error::Result;
use crate::experiments::families::{Family, generate};

#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  twinplant generate ring-hidden 1000 --output ring.json
  twinplant generate network 50 --seed 7 | twinplant delay -")]
pub(super) struct Args {
    /// The kind of model
    family: Family,
    /// The number of components
    size: usize,
    /// The seed of a random family
    #[arg(long, value_name = "N", default_value_t = 0)]
    seed: u64,
    /// Rename and reorder variables and events at random, from this seed
    #[arg(long, value_name = "N")]
    shuffle: Option<u64>,
    /// Write to this file instead of standard output
    #[arg(long, short, value_name = "FILE")]
    output: Option<PathBuf>,
    /// The model is JSON anyway
    #[arg(long, hide = true)]
    json: bool,
}

impl Args {
    pub(super) fn run(self) -> Result<Exit> {
        let generated = generate(self.family, self.size, self.seed, self.shuffle)?;
        console::emit(self.output.as_deref(), |out| generated.write(out)).map(|()| Exit::Yes)
    }
}

//! `solve`, the hidden command by which `--solver varisat` and `--solver splr` get a process.

use std::path::PathBuf;

use super::Exit;
use crate::base::error::Result;
use crate::sat::embedded::Embedded;

#[derive(clap::Args)]
pub(super) struct Args {
    solver: Embedded,
    formula: PathBuf,
}

impl Args {
    pub(super) fn run(self) -> Result<Exit> {
        self.solver.solve_file(&self.formula, &mut std::io::stdout()).map(|()| Exit::Yes)
    }
}

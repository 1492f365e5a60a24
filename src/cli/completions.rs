//! `completions`.

use std::io::Write;

use clap::{Command, CommandFactory};
use clap_complete::Shell;

use super::{Cli, Exit, console};
use crate::base::error::Result;

#[derive(clap::Args)]
#[command(after_help = "\
Examples, for the shell's start-up file (in Zsh, after compinit):
  source <(twinplant completions bash)
  source <(twinplant completions zsh)
  twinplant completions fish | source
  eval (twinplant completions elvish | slurp)
  twinplant completions powershell | Out-String | Invoke-Expression")]
pub(super) struct Args {
    /// The shell that will read the script
    shell: Shell,
}

impl Args {
    pub(super) fn run(self) -> Result<Exit> {
        // The generator would offer hidden commands too, and it panics if a write fails.
        let whole = Cli::command();
        let shown = whole.get_subcommands().filter(|command| !command.is_hide_set()).cloned();
        let mut command = Command::new("twinplant").version(env!("CARGO_PKG_VERSION")).subcommands(shown);
        let mut script = Vec::new();
        clap_complete::generate(self.shell, &mut command, whole.get_name(), &mut script);
        console::print(|out| out.write_all(&script)).map(|()| Exit::Yes)
    }
}

//! The command line: one file for each command, which reads its flags, calls the library and reports.

mod bench;
mod check;
mod completions;
mod console;
mod encode;
mod explain;
mod export;
mod flags;
mod generate;
mod info;
mod outputs;
mod plot;
pub(crate) mod program;
mod results;
mod sensors;
mod simulate;
mod solve;
mod survey;
mod sweep;
mod ticker;
mod verify;

use std::ffi::OsString;
use std::process::ExitCode;

use clap::{Parser, Subcommand};

use crate::base::error::Result;

/// Decides whether the sensors of a discrete-event system always reveal a fault, and how soon.
#[derive(Parser)]
#[command(name = "twinplant", version, after_help = AFTER_HELP, max_term_width = 100)]
struct Cli {
    #[command(subcommand)]
    command: Command,
}

const AFTER_HELP: &str = "\
Examples:
  twinplant survey plant.tp --report plant.html
  twinplant check plant.json --certificate proof.json
  twinplant delay plant.gen controller.gen --fault leak=leak_*

Exit codes:
  0  every class is diagnosable, or the command did its job
  1  some class is not diagnosable, the certificate is rejected, the log is impossible,
     or no set of sensors suffices
  2  bad usage, bad input or a failed solver
  3  no class is refuted, and some is unknown within the budget";

#[derive(Subcommand)]
enum Command {
    /// Tell which faults the sensors reveal, and which they confuse with each other
    Survey(survey::Args),
    /// Decide whether each fault class is diagnosable
    Check(check::CheckArgs),
    /// Decide, and find the exact delay of each diagnosable class
    Delay(check::DelayArgs),
    /// Check a certificate against a model
    Verify(verify::Args),
    /// Tell which faults a log reveals, and show a run that explains it
    Explain(explain::Args),
    /// Find the cheapest set of labels to observe that makes every class diagnosable
    Sensors(sensors::Args),
    /// Tell for which values of its parameters a fault of a hybrid automaton is diagnosable
    Sweep(sweep::Args),
    /// Print the log of a random run
    Simulate(simulate::Args),
    /// Show a model's sizes and modelling warnings
    Info(info::Args),
    /// Write one horizon formula as DIMACS
    Encode(encode::Args),
    /// Convert or draw a model, or write its question for another model checker
    Export(export::Args),
    /// Print a benchmark model
    Generate(generate::Args),
    /// Run an experiment from a plan, or resume it
    Bench(bench::Args),
    /// Show the results of an experiment as a table or as CSV
    Report(results::ReportArgs),
    /// Join the results of an experiment's shards
    Merge(results::MergeArgs),
    /// Draw results or a trace as SVG
    Plot(plot::Args),
    /// Print a script that completes commands and flags in a shell
    Completions(completions::Args),
    #[command(hide = true)]
    Monitor(bench::MonitorArgs),
    #[command(hide = true)]
    Solve(solve::Args),
}

/// What the exit code says.
#[derive(Clone, Copy)]
enum Exit {
    Yes = 0,
    No = 1,
    Failure = 2,
    Unknown = 3,
}

impl Command {
    fn run(self) -> Result<Exit> {
        match self {
            Command::Survey(args) => args.run(),
            Command::Check(args) => args.run(),
            Command::Delay(args) => args.run(),
            Command::Verify(args) => args.run(),
            Command::Explain(args) => args.run(),
            Command::Sensors(args) => args.run(),
            Command::Sweep(args) => args.run(),
            Command::Simulate(args) => args.run(),
            Command::Info(args) => args.run(),
            Command::Encode(args) => args.run(),
            Command::Export(args) => args.run(),
            Command::Generate(args) => args.run(),
            Command::Bench(args) => args.run(),
            Command::Report(args) => args.run(),
            Command::Merge(args) => args.run(),
            Command::Plot(args) => args.run(),
            Command::Completions(args) => args.run(),
            Command::Monitor(args) => args.run(),
            Command::Solve(args) => args.run(),
        }
    }
}

/// The whole of the `twinplant` command. It is public only for the binary's sake.
#[doc(hidden)]
pub fn run_command_line() -> ExitCode {
    ExitCode::from(Cli::parse().run())
}

/// The same for a script that stands in for the binary. The first word is its path. Gives the exit code.
#[doc(hidden)]
pub fn run_command_line_as(words: Vec<OsString>) -> u8 {
    // Some commands start further copies of themselves.
    if let Some(script) = words.first().and_then(|word| std::path::absolute(word).ok()) {
        program::SCRIPT.get_or_init(|| script);
    }
    Cli::parse_from(words).run()
}

impl Cli {
    fn run(self) -> u8 {
        let exit = self.command.run().unwrap_or_else(|error| {
            console::complain(&error);
            Exit::Failure
        });
        exit as u8
    }
}

//! The `twinplant` command, used from outside as people and programs use it.

mod answers;
mod bad_input;
mod budgets;
mod certificates;
mod cif;
mod cif_random;
mod counting;
mod durational;
mod encode;
#[cfg(unix)]
mod experiments;
mod explain;
mod export;
mod families;
mod hybrid;
mod language;
mod nets;
mod other_tools;
mod package;
mod readers;
#[cfg(unix)]
mod readme;
mod report;
mod saved_files;
mod sensors;
mod smv;
#[cfg(unix)]
mod solvers;
mod support;
mod survey;
mod timed;
mod timed_networks;
mod timed_oracle;
mod timed_random;
mod trajectories;

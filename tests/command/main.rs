//! The `twinplant` command, used from outside as people and programs use it.

mod answers;
mod bad_input;
mod certificates;
mod encode;
#[cfg(unix)]
mod experiments;
mod export;
mod families;
mod language;
mod readers;
mod smv;
#[cfg(unix)]
mod solvers;
mod support;

//! The `twinplant` command, used from outside as people and programs use it.

mod answers;
mod bad_input;
mod certificates;
mod encode;
mod families;
mod readers;
#[cfg(unix)]
mod solvers;
mod support;

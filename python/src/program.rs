//! The `twinplant` command that the wheel installs.

use std::ffi::OsString;
use std::path::PathBuf;

use pyo3::prelude::*;

/// The command is a script that never changes, so an experiment must watch this module's file too.
fn introduce(py: Python) -> PyResult<()> {
    py.import("twinplant._native")?.getattr("__file__")?.extract().map(twinplant::set_own_code)
}

/// The path of the script.
pub(crate) fn installed(py: Python) -> PyResult<PathBuf> {
    introduce(py)?;
    py.import("twinplant._command")?.call_method0("script")?.extract()
}

/// The command, with the words of its command line. Gives the exit code.
#[pyfunction]
pub(crate) fn run_command(py: Python, words: Vec<OsString>) -> PyResult<u8> {
    introduce(py)?;
    Ok(py.detach(|| twinplant::run_command_line_as(words)))
}

//! Which files this command is. It starts further copies of itself, and an experiment must notice a new build.

use std::path::{Path, PathBuf};
use std::sync::OnceLock;

use crate::base::error::{Error, Result};

/// The script that stands in for the binary, if one does.
pub(super) static SCRIPT: OnceLock<PathBuf> = OnceLock::new();
static CODE: OnceLock<PathBuf> = OnceLock::new();

/// Names the shared library that such a script loads. It is public only for the Python module's sake.
#[doc(hidden)]
pub fn set_own_code(file: PathBuf) {
    CODE.get_or_init(|| file);
}

pub(super) fn own_code() -> Option<&'static Path> {
    CODE.get().map(PathBuf::as_path)
}

pub(super) fn own_path() -> Result<PathBuf> {
    let path = SCRIPT.get().cloned().map_or_else(std::env::current_exe, Ok);
    path.map_err(|error| Error::new(format!("cannot find this program's own file: {error}")))
}

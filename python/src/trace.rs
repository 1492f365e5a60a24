//! Traces.

use std::path::PathBuf;

use pyo3::prelude::*;

use crate::errors::raised;

/// What each horizon cost, and which engine held each thread when, in the calls that have it in their options.
#[pyclass(frozen, module = "twinplant")]
pub(crate) struct Trace(pub(crate) twinplant::Trace);

#[pymethods]
impl Trace {
    #[new]
    fn new() -> Trace {
        Trace(twinplant::Trace::default())
    }

    #[staticmethod]
    fn load(py: Python, path: PathBuf) -> PyResult<Trace> {
        py.detach(|| twinplant::Trace::load(path)).map(Trace).map_err(raised)
    }

    fn save(&self, py: Python, path: PathBuf) -> PyResult<()> {
        py.detach(|| self.0.save(path)).map_err(raised)
    }

    /// As SVG.
    fn picture(&self) -> String {
        self.0.picture()
    }

    fn _repr_svg_(&self) -> String {
        self.picture()
    }
}

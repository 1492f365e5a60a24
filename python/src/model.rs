//! Models.

use std::collections::BTreeMap;
use std::path::PathBuf;

use pyo3::prelude::*;
use twinplant::Reader;

use crate::errors::raised;
use crate::jobs::patiently;

/// A discrete-event, timed or hybrid system.
#[pyclass(frozen, module = "twinplant")]
pub(crate) struct Model(pub(crate) twinplant::Model);

type Constants = Option<BTreeMap<String, i64>>;

fn reader(format: Option<&str>, define: Constants, ignore_time: bool, plant_only: bool) -> PyResult<Reader> {
    let mut reader =
        define.into_iter().flatten().fold(Reader::new(), |reader, (name, value)| reader.define(name, value));
    if let Some(format) = format {
        reader = reader.format(format.parse().map_err(raised)?);
    }
    reader = if ignore_time { reader.ignore_time() } else { reader };
    Ok(if plant_only { reader.plant_only() } else { reader })
}

#[pymethods]
impl Model {
    /// Reads a file in any supported format, or composes several.
    #[staticmethod]
    #[pyo3(signature = (*paths, format=None, define=None, ignore_time=false, plant_only=false))]
    fn load(
        py: Python,
        paths: Vec<PathBuf>,
        format: Option<&str>,
        define: Constants,
        ignore_time: bool,
        plant_only: bool,
    ) -> PyResult<Model> {
        let reader = reader(format, define, ignore_time, plant_only)?;
        patiently(py, move || reader.load(paths)).map(Model)
    }

    /// Reads the text of a model.
    #[staticmethod]
    #[pyo3(signature = (text, *, format=None, define=None, ignore_time=false, plant_only=false))]
    fn parse(
        py: Python,
        text: String,
        format: Option<&str>,
        define: Constants,
        ignore_time: bool,
        plant_only: bool,
    ) -> PyResult<Model> {
        let reader = reader(format, define, ignore_time, plant_only)?;
        patiently(py, move || reader.parse("<text>", &text)).map(Model)
    }

    /// Builds a model from dictionaries and lists with the keys of the JSON format.
    #[staticmethod]
    fn from_dict(py: Python, model: &Bound<PyAny>) -> PyResult<Model> {
        let text: String = py.import("json")?.call_method1("dumps", (model,))?.extract()?;
        patiently(py, move || twinplant::Model::from_json(&text)).map(Model)
    }

    #[getter]
    fn events(&self) -> Vec<&str> {
        self.0.event_names().collect()
    }

    #[getter]
    fn variables(&self) -> Vec<&str> {
        self.0.variable_names().collect()
    }

    #[getter]
    fn is_timed(&self) -> bool {
        self.0.is_timed()
    }

    /// What the reader skipped or assumed.
    #[getter]
    fn notes(&self) -> Vec<String> {
        self.0.notes().to_vec()
    }

    fn __repr__(&self) -> String {
        format!(
            "<Model with {} variables and {} events>",
            self.0.variable_names().count(),
            self.0.event_names().count()
        )
    }
}

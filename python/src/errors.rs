//! The library's errors as exceptions.

use pyo3::exceptions::PyException;
use pyo3::prelude::*;

pyo3::create_exception!(twinplant, Error, PyException, "Bad input, bad usage or a failed solver.");

pub(crate) fn raised(error: twinplant::Error) -> PyErr {
    Python::attach(|py| {
        let raised = Error::new_err(error.to_string());
        let describe = |value: &Bound<PyAny>| {
            value.setattr("cause", error.cause())?;
            value.setattr("file", error.place())?;
            value.setattr("line", error.line())?;
            value.setattr("column", error.column())
        };
        describe(raised.value(py)).err().unwrap_or(raised)
    })
}

/// The error for an argument that is none of its few words.
pub(crate) fn unknown(what: &str, word: &str) -> PyErr {
    raised(twinplant::Error::new(format!("there is no {what} `{word}`")))
}

//! Results, as objects with attributes. Each can also present itself as the command would.

use std::collections::BTreeMap;
use std::path::PathBuf;
use std::sync::Arc;

use pyo3::PyClass;
use pyo3::exceptions::{PyIndexError, PyKeyError};
use pyo3::prelude::*;
use pyo3::types::{PyDict, PyIterator, PyList};
use twinplant::{Certificate, Decimal, Judgement, Report};

use crate::errors::raised;
use crate::jobs::patiently;
use crate::runs::Witness;

/// What the JSON results call a verdict, a warning or a status.
pub(crate) fn name(value: impl serde::Serialize) -> String {
    serde_json::to_value(value).ok().and_then(|value| value.as_str().map(String::from)).unwrap_or_default()
}

trait Reportable: Send + Sync {
    fn report(&self) -> Report<'_>;
}

impl<T: ?Sized + Send + Sync> Reportable for Arc<T>
where
    for<'a> Report<'a>: From<&'a T>,
{
    fn report(&self) -> Report<'_> {
        Report::from(&**self)
    }
}

/// What all results can do.
#[pyclass(frozen, subclass, name = "Result", module = "twinplant")]
pub(crate) struct Presented(Box<dyn Reportable>);

#[pymethods]
impl Presented {
    /// All that the command prints with `--json`.
    #[pyo3(signature = (*, witnesses=false))]
    fn to_dict<'py>(&self, py: Python<'py>, witnesses: bool) -> PyResult<Bound<'py, PyAny>> {
        let report = if witnesses { self.0.report().with_all_witnesses() } else { self.0.report() };
        py.import("json")?.call_method1("loads", (py.detach(|| report.json()),))
    }

    /// Saves the web page of verdicts or of a survey, or the picture of a sweep.
    #[pyo3(signature = (path, *, title="model"))]
    fn save_report(&self, py: Python, path: PathBuf, title: &str) -> PyResult<()> {
        py.detach(|| self.0.report().titled(title).save_page(path)).map_err(raised)
    }

    fn __repr__(&self) -> String {
        self.0.report().to_string().trim_end().into()
    }
}

/// An object of the class that `wrap` makes of the result.
pub(crate) fn presented<T: ?Sized + Send + Sync + 'static, C: PyClass<BaseType = Presented>>(
    py: Python,
    result: Arc<T>,
    wrap: fn(Arc<T>) -> C,
) -> PyResult<Py<C>>
where
    for<'a> Report<'a>: From<&'a T>,
{
    Py::new(py, PyClassInitializer::from(Presented(Box::new(result.clone()))).add_subclass(wrap(result)))
}

#[derive(FromPyObject)]
enum Key {
    Position(isize),
    Fault(String),
}

impl Key {
    /// Its position among these classes. A negative one counts from the end.
    fn among<'a>(self, mut faults: impl ExactSizeIterator<Item = &'a str>) -> PyResult<usize> {
        match self {
            Key::Position(position) => {
                let start = if position < 0 { faults.len() } else { 0 };
                let found = start.checked_add_signed(position).filter(|&found| found < faults.len());
                found.ok_or_else(|| PyIndexError::new_err("list index out of range"))
            }
            Key::Fault(fault) => faults.position(|own| own == fault).ok_or_else(|| PyKeyError::new_err(fault)),
        }
    }
}

#[derive(IntoPyObject)]
enum Number {
    Events(usize),
    Time(f64),
}

/// The verdict on one fault class.
#[pyclass(frozen, module = "twinplant")]
pub(crate) struct Outcome(twinplant::Outcome);

#[pymethods]
impl Outcome {
    #[getter]
    fn fault(&self) -> &str {
        self.0.fault()
    }

    #[getter]
    fn verdict(&self) -> String {
        name(self.0.verdict())
    }

    #[getter]
    fn delay(&self) -> Option<Number> {
        self.0.delay().map(Number::Events).or(self.0.timed_delay().map(|it| Number::Time(it.supremum.approximate())))
    }

    #[getter]
    fn witness(&self) -> Option<Witness> {
        Witness::of(&self.0)
    }

    #[getter]
    fn warnings(&self) -> Vec<String> {
        self.0.warnings().iter().map(name).collect()
    }

    #[getter]
    fn reason(&self) -> Option<&str> {
        self.0.reason()
    }

    #[getter]
    fn refuted_horizon(&self) -> Option<usize> {
        self.0.refuted_horizon()
    }

    #[getter]
    fn engine(&self) -> String {
        self.0.engine().to_string()
    }

    #[getter]
    fn seconds(&self) -> f64 {
        self.0.elapsed().as_secs_f64()
    }

    fn __repr__(&self) -> String {
        format!("<Outcome {}: {}>", self.fault(), self.verdict())
    }
}

fn outcomes<'py>(py: Python<'py>, outcomes: &[twinplant::Outcome]) -> PyResult<Bound<'py, PyList>> {
    PyList::new(py, outcomes.iter().cloned().map(Outcome))
}

/// The verdicts of one call, by position or by the name of the class.
#[pyclass(frozen, extends = Presented, module = "twinplant")]
pub(crate) struct Outcomes(pub(crate) Arc<[twinplant::Outcome]>);

#[pymethods]
impl Outcomes {
    fn __len__(&self) -> usize {
        self.0.len()
    }

    fn __iter__<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyIterator>> {
        outcomes(py, &self.0)?.try_iter()
    }

    fn __getitem__(&self, key: Key) -> PyResult<Outcome> {
        Ok(Outcome(self.0[key.among(self.0.iter().map(twinplant::Outcome::fault))?].clone()))
    }

    /// Saves the evidence, for `verify`.
    fn save_certificate(&self, py: Python, path: PathBuf) -> PyResult<()> {
        let outcomes = self.0.clone();
        patiently(py, move || Certificate::new(&outcomes)?.save(path))
    }
}

/// What a survey found out about one fault class.
#[pyclass(frozen, module = "twinplant")]
pub(crate) struct Row(Arc<twinplant::Survey>, usize);

impl Row {
    fn row(&self) -> &twinplant::Row {
        &self.0.rows()[self.1]
    }
}

#[pymethods]
impl Row {
    #[getter]
    fn fault(&self) -> &str {
        self.row().fault()
    }

    #[getter]
    fn detectable(&self) -> String {
        name(self.row().detectable())
    }

    #[getter]
    fn confused_with(&self) -> Vec<&str> {
        self.row().confused_with().collect()
    }

    #[getter]
    fn complete(&self) -> bool {
        self.row().is_complete()
    }

    #[getter]
    fn warnings(&self) -> Vec<String> {
        self.row().warnings().iter().map(name).collect()
    }

    #[getter]
    fn reason(&self) -> Option<&str> {
        self.row().reason()
    }

    /// The runs that confuse the class with this one, or with none with healthy behaviour.
    #[pyo3(signature = (rival=None))]
    fn witness(&self, rival: Option<&str>) -> Option<Witness> {
        self.row().refutation(rival).and_then(Witness::of)
    }

    fn __repr__(&self) -> String {
        format!("<Row {}: detectable {}, confused with {:?}>", self.fault(), self.detectable(), self.confused_with())
    }
}

/// Which faults are detected and which confused. Its rows go by position or by the name of the class.
#[pyclass(frozen, extends = Presented, module = "twinplant")]
pub(crate) struct Survey(pub(crate) Arc<twinplant::Survey>);

impl Survey {
    fn rows<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyList>> {
        PyList::new(py, (0..self.__len__()).map(|position| Row(self.0.clone(), position)))
    }
}

#[pymethods]
impl Survey {
    fn __len__(&self) -> usize {
        self.0.rows().len()
    }

    fn __iter__<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyIterator>> {
        self.rows(py)?.try_iter()
    }

    fn __getitem__(&self, key: Key) -> PyResult<Row> {
        Ok(Row(self.0.clone(), key.among(self.0.rows().iter().map(twinplant::Row::fault))?))
    }

    #[getter]
    fn groups(&self) -> Vec<Vec<&str>> {
        self.0.groups()
    }

    /// A dictionary for each row, as `pandas.DataFrame` takes them.
    fn records<'py>(&self, py: Python<'py>) -> PyResult<Vec<Bound<'py, PyDict>>> {
        let record = |row: Bound<'py, PyAny>| {
            let (record, columns) =
                (PyDict::new(py), ["fault", "detectable", "confused_with", "complete", "warnings", "reason"]);
            columns.into_iter().try_for_each(|column| record.set_item(column, row.getattr(column)?)).map(|()| record)
        };
        self.rows(py)?.iter().map(record).collect()
    }

    /// Saves the evidence, for `verify`.
    fn save_certificate(&self, py: Python, path: PathBuf) -> PyResult<()> {
        let survey = self.0.clone();
        patiently(py, move || survey.certificate()?.save(path))
    }

    fn _repr_html_(&self) -> Option<String> {
        Report::from(&*self.0).matrix()
    }
}

/// What a search for sensors found.
#[pyclass(frozen, extends = Presented, module = "twinplant")]
pub(crate) struct SensorChoice(pub(crate) Arc<twinplant::SensorChoice>);

#[pymethods]
impl SensorChoice {
    #[getter]
    fn sensors(&self) -> Option<Vec<&str>> {
        Some(self.0.sensors()?.into_iter().map(|(name, _)| name).collect())
    }

    #[getter]
    fn cost(&self) -> Option<f64> {
        self.0.cost().map(Decimal::approximate)
    }

    #[getter]
    fn cheapest(&self) -> bool {
        self.0.is_cheapest()
    }

    #[getter]
    fn impossible(&self) -> bool {
        self.0.is_impossible()
    }

    #[getter]
    fn reason(&self) -> Option<&str> {
        self.0.reason()
    }

    #[getter]
    fn outcomes<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyList>> {
        outcomes(py, self.0.outcomes())
    }
}

/// A box of parameter values.
#[pyclass(frozen, get_all, module = "twinplant")]
pub(crate) struct Patch {
    ranges: BTreeMap<String, (f64, f64)>,
    verdict: String,
    delay_at_most: Option<f64>,
}

/// The ranges of some parameters, divided by whether a class is diagnosable there.
#[pyclass(frozen, extends = Presented, module = "twinplant")]
pub(crate) struct Sweep(pub(crate) Arc<twinplant::Sweep>);

#[pymethods]
impl Sweep {
    #[getter]
    fn patches(&self) -> Vec<Patch> {
        let patch = |patch: &twinplant::Patch| Patch {
            ranges: self.0.parameters().iter().cloned().zip(patch.ranges.iter().map(|&range| range.into())).collect(),
            verdict: name(patch.verdict),
            delay_at_most: patch.delay.map(Decimal::approximate),
        };
        self.0.patches().iter().map(patch).collect()
    }

    fn _repr_svg_(&self) -> Option<String> {
        Report::from(&*self.0).page().ok()
    }
}

/// One claim of a certificate.
#[pyclass(frozen, get_all, module = "twinplant")]
pub(crate) struct Claim {
    fault: String,
    verdict: String,
    flaw: Option<String>,
}

/// What the checker says about a certificate. It is true if that is accepted.
#[pyclass(frozen, extends = Presented, module = "twinplant")]
pub(crate) struct Verification(pub(crate) Arc<[Judgement]>);

#[pymethods]
impl Verification {
    fn __bool__(&self) -> bool {
        Judgement::are_accepted(&self.0)
    }

    #[getter]
    fn claims(&self) -> Vec<Claim> {
        let claim = |it: &Judgement| Claim {
            fault: it.fault().into(),
            verdict: name(it.verdict()),
            flaw: it.flaw().map(String::from),
        };
        self.0.iter().map(claim).collect()
    }
}

/// The sizes of a model. `to_dict` has them all.
#[pyclass(frozen, extends = Presented, module = "twinplant")]
pub(crate) struct Info(pub(crate) Arc<twinplant::Info>);

#[pymethods]
impl Info {
    #[getter]
    fn states(&self) -> Option<usize> {
        self.0.states()
    }

    #[getter]
    fn warnings(&self) -> Vec<String> {
        self.0.warnings().to_vec()
    }
}

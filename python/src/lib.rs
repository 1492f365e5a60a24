//! The Python module `twinplant._native`. It converts arguments and results, and leaves all else to the library.

mod calls;
mod errors;
mod experiments;
mod jobs;
mod logs;
mod model;
mod program;
mod query;
mod results;
mod runs;
mod trace;

use pyo3::prelude::*;

#[pymodule]
mod _native {
    #[pymodule_export]
    use super::calls::{check, delay, export, info, sensors, survey, sweep, verify};
    #[pymodule_export]
    use super::errors::Error;
    #[pymodule_export]
    use super::experiments::{Experiment, Measurements, generate};
    #[pymodule_export]
    use super::jobs::Options;
    #[pymodule_export]
    use super::logs::{Diagnosis, Monitor, explain, plan, simulate};
    #[pymodule_export]
    use super::model::Model;
    #[pymodule_export]
    use super::program::run_command;
    #[pymodule_export]
    use super::query::Query;
    #[pymodule_export]
    use super::results::{
        Claim, Info, Outcome, Outcomes, Patch, Presented, Row, SensorChoice, Survey, Sweep, Verification,
    };
    #[pymodule_export]
    use super::runs::{Run, Step, Witness};
    #[pymodule_export]
    use super::trace::Trace;
}

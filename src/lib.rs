//! Diagnosability of discrete-event systems: if this fault happens, will the sensors always reveal
//! it, and how soon?
//!
//! Load a [`Model`], turn it into [`Question`]s with a [`Query`], and [`check`] them:
//!
//! ```
//! use twinplant::{Goal, Model, Options, Query, Verdict};
//!
//! let model = Model::from_json(r#"{
//!     "format": "twinplant/1",
//!     "variables": [{"name": "burnt", "initial": false}],
//!     "events": [
//!         {"name": "burn", "fault": "bulb", "cases": [{"when": "!burnt", "set": {"burnt": true}}]},
//!         {"name": "light", "observable": true, "cases": [{"when": "!burnt"}]},
//!         {"name": "dark", "observable": true, "cases": [{"when": "burnt"}]}
//!     ]
//! }"#)?;
//! let mut options = Options::default();
//! options.goal = Goal::Delay;
//!
//! let outcomes = twinplant::check(&Query::new().questions(&model)?, &options)?;
//! assert_eq!(outcomes[0].verdict(), Verdict::Diagnosable);
//! assert_eq!(outcomes[0].delay(), Some(1));
//!
//! let blind = Query::new().unobservable("dark").questions(&model)?;
//! assert!(twinplant::check(&blind, &options)?[0].verdict() == Verdict::NotDiagnosable);
//! # Ok::<(), twinplant::Error>(())
//! ```
//!
//! | To | Use |
//! |---|---|
//! | Tell which faults are detected, and which confused | [`survey`] |
//! | Choose sensors | [`SensorSearch`] |
//! | Diagnose a log, at once or as it arrives | [`Explainer`], [`Monitor`], [`simulate`] |
//! | Find for which parameters a fault shows | [`sweep`] |
//! | Present a result, or write for other tools | [`Report`], [`info`], [`export`] |
//! | Save evidence, and check it again | [`Certificate`] |
//! | Plug in a solver or a schedule | [`SatSolver`], [`HorizonPolicy`], in the [`Options`] |
//! | Measure them | [`generate`], [`Experiment`], [`Measurements`], [`Trace`] |

// Each layer imports only from those before it. `tests/layers.rs` keeps it so.
mod base;

mod model;

mod question;

mod sat;

mod twin;

mod evidence;

mod engines;

mod schedule;

mod analyses;

mod formats;

mod report;

mod experiments;

mod cli;

/// Makes the README's Rust examples doctests.
#[cfg(doctest)]
#[doc = include_str!("../README.md")]
struct Readme;

#[cfg(doctest)]
#[doc = include_str!("../docs/guides/rust.md")]
struct Guide;

pub use analyses::check::check;
pub use analyses::explain::simulation::{Simulation, simulate};
pub use analyses::explain::{Explainer, LogDiagnosis, Monitor, Status};
pub use analyses::info::{Info, info};
pub use analyses::sensors::{Aim, Choice as SensorChoice, SensorSearch};
pub use analyses::survey::{Survey, survey};
pub use analyses::sweep::{Patch, Sweep, sweep};
pub use base::decimal::Decimal;
pub use base::error::Error;
pub use base::limits::Cancel;
pub use base::pause::Pause;
#[doc(hidden)]
pub use cli::{program::set_own_code, run_command_line, run_command_line_as};
pub use engines::harness::{HorizonPolicy, Options, Schedule, StepSemantics, Trace};
pub use evidence::certificate::{Certificate, Judgement};
pub use evidence::outcome::{Delay as TimedDelay, Detectable, Engine, Outcome, Row, Verdict, Warning};
pub use evidence::timed::{Run as TimedRun, Step as TimedStep, Witness as TimedWitness};
pub use evidence::{Assignments, Run, Step, Witness};
pub use experiments::families::{Family, Generated, generate};
pub use experiments::measurements::{Layout, Measurements};
pub use experiments::record::{Metric, Record};
pub use experiments::runner::Experiment;
pub use formats::export::{Export, Target, export};
pub use formats::{Format, Reader};
pub use model::{EventBuilder, Model, ModelBuilder, Value};
pub use question::{Deadlock, Goal, Query, Question};
pub use report::Report;
pub use sat::{Answer, SatSolver, Solver};

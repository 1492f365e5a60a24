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
//! A [`Certificate`] saves the evidence and checks it again. A [`SatSolver`] or a [`HorizonPolicy`]
//! of your own goes into the [`Options`].

mod builder;
mod check;
mod cli;
mod engines;
mod error;
mod evidence;
mod experiments;
mod explain;
mod export;
mod families;
mod formats;
mod graph;
mod lp;
mod memory;
mod model;
mod nets;
mod options;
mod outcome;
mod output;
mod pause;
mod question;
mod report;
mod sat;
mod schedule;
mod sensors;
mod sync;
mod text;
mod timed;
mod twin;

/// Makes the README's Rust examples doctests.
#[cfg(doctest)]
#[doc = include_str!("../README.md")]
struct Readme;

pub use builder::{EventBuilder, ModelBuilder};
pub use check::check;
#[doc(hidden)]
pub use cli::run_command_line;
pub use error::Error;
pub use evidence::certificate::{Certificate, Judgement};
pub use evidence::{Assignments, Run, Step, Witness};
pub use formats::Reader;
pub use model::{Model, Value};
pub use options::{Cancel, Engine, Options, StepSemantics};
pub use outcome::{Outcome, Verdict, Warning};
pub use pause::Pause;
pub use question::{Deadlock, Goal, Query, Question};
pub use sat::{Answer, SatSolver, Solver};
pub use schedule::{HorizonPolicy, Schedule};

//! What an engine works in: the options of a run, its view of a question, and the board for its findings.

mod board;
mod context;
pub(crate) mod focus;
pub(crate) mod hints;
pub(crate) mod horizons;
pub(crate) mod journal;
mod options;
mod policy;
mod shrink;
mod view;

pub(crate) use board::{Board, Finding, LONGEST_DELAY, Meeting};
pub(crate) use context::{Context, Resources};
pub use journal::Trace;
pub use options::{Options, StepSemantics};
pub use policy::{HorizonPolicy, Schedule};
pub(crate) use view::{Extent, View};

//! The cheapest set of labels to observe, by implicit hitting sets.

mod breaking;
mod candidates;
mod costs;
mod hitting;
mod request;
mod search;

pub(crate) use breaking::revealing_events;
pub(crate) use candidates::Candidates;
pub use request::{Aim, SensorSearch};
pub use search::Choice;
pub(crate) use search::{Finding, Standing, choose};

/// A position among the candidates.
type Sensor = usize;

/// Sensors, in order, of which every sufficient set has at least one.
type Core = Vec<Sensor>;

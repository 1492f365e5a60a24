//! The engines. Each is an `async fn` that works on one [`View`] of a question, gives way when its
//! slice of time is over, and posts what it finds to the class's [`Board`].

pub(crate) mod bmc;
mod board;
pub(crate) mod clusters;
mod context;
pub(crate) mod explicit;
pub(crate) mod formula;
mod hints;
pub(crate) mod horizons;
pub(crate) mod ic3;
pub(crate) mod invariant;
pub(crate) mod journal;
pub(crate) mod laws;
pub(crate) mod mirror;
pub(crate) mod pruning;
mod view;

pub(crate) use board::Board;
pub(crate) use context::{Context, Resources};
pub(crate) use view::{Extent, View};

//! The engines, one module each. None imports another: what they share is in [`harness`] and [`methods`].
//!
//! An untimed engine is an `async fn` that works on one view of a question, gives way when its slice of
//! time is over, and hands in what it finds through its context, which checks it.

pub(crate) mod bmc;
pub(crate) mod clusters;
pub(crate) mod durational;
pub(crate) mod explicit;
pub(crate) mod formula;
pub(crate) mod harness;
pub(crate) mod ic3;
pub(crate) mod invariant;
pub(crate) mod laws;
pub(crate) mod methods;
pub(crate) mod mirror;
pub(crate) mod pruning;
pub(crate) mod zones;

//! One module for each job that a user asks for.

pub(crate) mod bounds;
pub(crate) mod check;
pub(crate) mod explain;
pub(crate) mod info;
pub(crate) mod sensors;
pub(crate) mod survey;
pub(crate) mod sweep;

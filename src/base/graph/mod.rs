//! Graph algorithms that several searches share.

mod groups;
mod loops;
mod relation;

pub(crate) use groups::linked_groups;
pub(crate) use loops::{LoopSearch, Next};
pub(crate) use relation::Relation;

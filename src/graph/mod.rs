//! Graph algorithms that several searches share.

mod groups;
mod loops;

pub(crate) use groups::linked_groups;
pub(crate) use loops::{LoopSearch, Next};

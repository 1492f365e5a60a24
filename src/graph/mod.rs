//! Graph algorithms that several searches share.

mod loops;

pub(crate) use loops::{LoopSearch, Next};

//! The JSON model, format `twinplant/1`.

pub(crate) mod draft;
mod node;
mod reader;

pub(crate) use node::syntax_error;
pub(super) use reader::read;

const FORMAT: &str = "twinplant/1";

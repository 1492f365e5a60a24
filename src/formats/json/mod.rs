//! The JSON model, format `twinplant/1`.

pub(crate) mod draft;
mod node;
mod reader;

pub(super) use reader::read;

const FORMAT: &str = "twinplant/1";

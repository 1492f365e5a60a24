//! Results for people and for programs.

pub(crate) mod explanation;
mod folding;
pub(crate) mod html;
pub(crate) mod info;
pub(crate) mod json;
pub(crate) mod sensors;
pub(crate) mod summary;
pub(crate) mod survey;
pub(crate) mod sweep;
pub(crate) mod table;
pub(crate) mod text;
mod timed;
mod timeline;
mod trajectory;
mod witness;
mod wording;

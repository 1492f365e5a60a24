//! Results for people and for programs.

pub(crate) mod explanation;
pub(crate) mod html;
pub(crate) mod info;
pub(crate) mod json;
pub(crate) mod sensors;
pub(crate) mod table;
pub(crate) mod text;
pub(crate) mod timed;
mod timeline;
mod trajectory;
mod wording;

//! Results for people and for programs.

mod any;
pub(crate) mod explanation;
mod folding;
mod html;
mod info;
pub(crate) mod json;
mod object;
pub(crate) mod sensors;
pub(crate) mod summary;
mod survey;
mod sweep;
pub(crate) mod table;
pub(crate) mod text;
mod timed;
mod timeline;
mod trajectory;
mod witness;
mod wording;

pub use any::Report;

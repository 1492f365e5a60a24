//! What every layer needs, and what knows nothing of models: errors, budgets, files, text and graphs.

pub(crate) mod decimal;
pub(crate) mod error;
pub(crate) mod graph;
pub(crate) mod json;
pub(crate) mod limits;
pub(crate) mod lists;
pub(crate) mod memory;
pub(crate) mod output;
pub(crate) mod pause;
pub(crate) mod source;
pub(crate) mod sync;
pub(crate) mod syntax;
pub(crate) mod table;
pub(crate) mod text;
pub(crate) mod threads;

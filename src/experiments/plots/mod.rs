//! Pictures, as SVG.

mod chart;
mod results;
pub(crate) mod trace;

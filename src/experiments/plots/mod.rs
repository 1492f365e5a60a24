//! Pictures, as SVG.

mod chart;
pub(crate) mod results;
pub(crate) mod trace;

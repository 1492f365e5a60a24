//! Pictures, as SVG.

mod chart;
mod results;
mod trace;

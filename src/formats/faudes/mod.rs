//! libFAUDES files: generators in the token and XML dialects, and failure type maps.

mod fault_map;
mod generator;
mod states;
mod tokens;

pub(crate) use fault_map::read_fault_map;
pub(super) use generator::read;

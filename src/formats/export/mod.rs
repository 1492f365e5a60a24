//! Models and questions in other tools' languages.

pub(crate) mod aiger;
pub(crate) mod dot;
pub(crate) mod json;
pub(crate) mod promela;
pub(crate) mod smv;
mod syntax;
mod target;

pub(crate) use target::Content;
pub use target::{Export, Target, export};

use crate::model::Code;
use crate::twin::{Part, Twin};

/// The number of bits that tell this many things apart.
fn width(count: usize) -> usize {
    count.next_power_of_two().trailing_zeros() as usize
}

/// Whether the cases pin one variable to different codes, so that a peer need not guess among them.
fn is_deterministic(twin: &Twin, part: &Part) -> bool {
    let cases = &twin.cases[part.cases.clone()];
    let tells_apart = |(var, _)| {
        let mut seen = rustc_hash::FxHashSet::<Code>::default();
        cases.iter().all(|case| case.guard.pinned(var).is_some_and(|code| seen.insert(code)))
    };
    cases.len() == 1 || cases[0].guard.pins().take(4).any(tells_apart)
}

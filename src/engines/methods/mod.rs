//! Algorithms that several engines use. They know the harness, and no engine.

pub(super) mod counting;
pub(super) mod houdini;
pub(super) mod ic3;
pub(crate) mod lp;
pub(super) mod pruner;
pub(super) mod retrace;
pub(super) mod stamps;
pub(super) mod walk;
pub(super) mod weights;

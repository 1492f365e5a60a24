//! Parallel-step CNF encodings of a twin plant, after Rintanen and Grastien (IJCAI 2007).
//!
//! A Boolean succinct [`System`] goes in and clauses come out. There is no I/O, no solver and no
//! thread here. A [`Step`] is the transition relation, encoded once; an [`Unrolling`] stamps it out
//! once per time point; [`Phi`], [`Psi`] and [`Counter`] add what is asked of the runs.
//!
//! This crate is an internal part of `twinplant`, which pins its exact version. Use the formulas
//! through `twinplant encode` or through the solver interface of the `twinplant` library.

mod circuit;
mod cnf;
mod counter;
mod gates;
mod interference;
mod phi;
mod psi;
mod step;
mod system;
mod unrolling;

pub use circuit::{Bit, BitLit, Circuit, Signal};
pub use cnf::{Cnf, Lit};
pub use counter::{Counter, DepthBits};
pub use phi::Phi;
pub use psi::Psi;
pub use step::{Semantics, Step};
pub use system::{Case, Duty, Event, Move, System, Update, UpdateId};
pub use unrolling::Unrolling;

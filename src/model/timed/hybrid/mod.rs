//! Hybrid automata with affine dynamics, and their abstraction to durational graphs (algorithm 1 of
//! Di Benedetto, Di Gennaro and D'Innocenzo).
//!
//! A parameter is constant during a stay, and may have another value in the next.

mod abstraction;
mod exact;
mod exponential;
mod expression;
mod flowpipe;
mod interval;
mod rounding;
mod subdivision;
#[cfg(test)]
mod tests;

pub(crate) use expression::{Expr, Number, Operator};
pub(crate) use interval::Interval;

#[derive(Default)]
pub(crate) struct Automaton {
    pub(crate) parameters: Vec<Interval>,
    pub(crate) modes: Vec<Mode>,
    pub(crate) edges: Vec<Edge>,
}

#[derive(Default)]
pub(crate) struct Mode {
    pub(crate) name: String,
    /// The rate of each variable, with finite coefficients.
    pub(crate) flow: Vec<Expr>,
    /// Some state satisfies it.
    pub(crate) invariant: Vec<Bound>,
    pub(crate) initial: Option<Vec<Bound>>,
    pub(crate) faults: Vec<String>,
}

#[derive(Default)]
pub(crate) struct Edge {
    pub(crate) source: usize,
    pub(crate) target: usize,
    /// None if it is silent.
    pub(crate) label: Option<String>,
    pub(crate) guard: Vec<Bound>,
    /// One for each variable.
    pub(crate) resets: Vec<Reset>,
}

/// A face of a box, which belongs to the box.
#[derive(Clone, Copy)]
pub(crate) struct Bound {
    pub(crate) variable: usize,
    pub(crate) is_upper: bool,
    pub(crate) value: Number,
}

pub(crate) enum Reset {
    To(Expr),
    Within(Number, Number),
}

/// A mode and a way into it: a state of the graph.
#[derive(Clone, Copy)]
struct Way {
    mode: usize,
    /// None at the start.
    edge: Option<usize>,
}

impl Reset {
    fn value(&self, variables: &[Interval], parameters: &[Interval]) -> Interval {
        match self {
            Reset::To(value) => value.value(variables, parameters),
            Reset::Within(low, high) => low.enclosure.hull(high.enclosure),
        }
    }
}

impl Mode {
    /// A box around the states that satisfy the invariant and these bounds; none if there surely are none.
    pub(crate) fn within(&self, bounds: &[Bound]) -> Option<Vec<Interval>> {
        let mut block = vec![Interval::ALL; self.flow.len()];
        for &Bound { variable, is_upper, value } in self.invariant.iter().chain(bounds) {
            let Interval { low, high } = value.enclosure;
            let side = if is_upper { Interval { high, ..Interval::ALL } } else { Interval { low, ..Interval::ALL } };
            block[variable] = block[variable].meet(side)?;
        }
        Some(block)
    }
}

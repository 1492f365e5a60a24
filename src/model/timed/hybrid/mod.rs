//! Hybrid automata with affine dynamics, and their abstraction to durational graphs (algorithm 1 of
//! Di Benedetto, Di Gennaro and D'Innocenzo).
//!
//! The `abstraction` has every run of the automaton, so its proofs carry over. The `inner` graph has only runs
//! that the automaton has, so its witnesses do. A [`Recipe`] says which of them to build, and how finely.

mod abstraction;
mod crossing;
mod exact;
mod exponential;
mod expression;
mod flowpipe;
mod form;
mod inner;
mod interval;
mod recipe;
mod rounding;
mod subdivision;
#[cfg(test)]
mod tests;
mod tube;

pub(crate) use expression::{Expr, Number, Operator};
pub(crate) use inner::{Passage, Timing};
pub(crate) use interval::Interval;
pub(crate) use recipe::{Hybrid, Recipe};

#[derive(Clone, Debug, Default)]
pub(crate) struct Automaton {
    /// The file, for messages.
    pub(crate) origin: String,
    pub(crate) notes: Vec<String>,
    /// For each interval parameter, its range rounded outward, and what else is known of it.
    pub(crate) parameters: Vec<Interval>,
    pub(crate) declarations: Vec<Declaration>,
    pub(crate) modes: Vec<Mode>,
    pub(crate) edges: Vec<Edge>,
    /// Copies share it, and must keep the flows.
    pub(crate) memo: abstraction::Memo,
}

#[derive(Clone, Debug)]
pub(crate) struct Declaration {
    pub(crate) name: String,
    /// The ends of its range, rounded to the nearest.
    pub(crate) ends: [f64; 2],
    /// Whether it keeps its value for a whole run. Otherwise it may have another in each stay.
    pub(crate) is_fixed: bool,
    /// The values that a witness may pick from. With none, the witness must exist for every value.
    pub(crate) choices: Option<Interval>,
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Mode {
    pub(crate) name: String,
    /// The rate of each variable, with finite coefficients.
    pub(crate) flow: Vec<Expr>,
    /// Some state satisfies it.
    pub(crate) invariant: Vec<Bound>,
    pub(crate) initial: Option<Vec<Bound>>,
    pub(crate) faults: Vec<String>,
}

#[derive(Clone, Debug, Default)]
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
#[derive(Clone, Copy, Debug)]
pub(crate) struct Bound {
    pub(crate) variable: usize,
    pub(crate) is_upper: bool,
    pub(crate) value: Number,
}

#[derive(Clone, Debug)]
pub(crate) enum Reset {
    To(Expr),
    Within(Number, Number),
}

/// A mode and a way into it: a state of the graph.
#[derive(Clone, Copy, Debug)]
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

impl Automaton {
    /// The same with a parameter held in a range. A witness must then exist for each of its values.
    pub(crate) fn given(mut self, parameter: usize, range: Interval) -> Automaton {
        (self.parameters[parameter], self.declarations[parameter].choices) = (range, None);
        self
    }
}

impl Mode {
    pub(crate) fn uses(&self, parameter: usize) -> bool {
        self.flow.iter().any(|rate| rate.uses(parameter))
    }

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

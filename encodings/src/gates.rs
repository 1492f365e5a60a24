//! The Tseitin transformation of a circuit at one time point.

use rustc_hash::FxHashMap;

use crate::circuit::{Circuit, Node, Signal};
use crate::cnf::{Cnf, Lit};

/// A gate this narrow is written into its user's clauses. A wider one gets a variable, so that
/// sharing it among many users costs its width only once.
const INLINE_WIDTH: usize = 6;

pub(crate) struct Gates<'a> {
    circuit: &'a Circuit,
    /// The variable of bit 0; the other bits follow it.
    state: Lit,
    encoded: FxHashMap<usize, Lit>,
}

impl<'a> Gates<'a> {
    pub(crate) fn new(circuit: &'a Circuit, state: Lit) -> Self {
        Gates { circuit, state, encoded: FxHashMap::from_iter([(Signal::TRUE.node(), Lit::TRUE)]) }
    }

    /// A literal that is equivalent to the signal.
    pub(crate) fn literal(&mut self, signal: Signal, cnf: &mut Cnf) -> Lit {
        let state = self.state;
        self.circuit.fold(
            signal,
            &mut self.encoded,
            |bit| state.offset(bit.index()),
            Lit::signed,
            |inputs| !cnf.any(&inputs.iter().map(|&input| !input).collect::<Vec<Lit>>()),
        )
    }

    /// Makes the signal hold wherever `condition` does.
    pub(crate) fn require(&mut self, condition: Lit, signal: Signal, cnf: &mut Cnf) {
        let unconditional = condition == Lit::TRUE;
        let narrow = |signal: Signal| match self.circuit.node(signal) {
            Node::And(inputs) if unconditional || inputs.len() <= INLINE_WIDTH => Some(&inputs[..]),
            _ => None,
        };
        let whole = [signal];
        let conjuncts = narrow(signal).filter(|_| signal.is_positive()).unwrap_or(&whole);
        let clauses: Vec<Vec<Signal>> = conjuncts
            .iter()
            .map(|&conjunct| match narrow(conjunct) {
                Some(inputs) if !conjunct.is_positive() => inputs.iter().map(|&i| !i).collect(),
                _ => vec![conjunct],
            })
            .collect();
        for options in clauses {
            let options: Vec<Lit> = options.into_iter().map(|option| self.literal(option, cnf)).collect();
            cnf.add(options.into_iter().chain([!condition]));
        }
    }

    pub(crate) fn require_all(&mut self, signals: &[Signal], cnf: &mut Cnf) {
        signals.iter().for_each(|&signal| self.require(Lit::TRUE, signal, cnf));
    }
}

//! Boolean functions of the state, as a shared graph of AND gates.
//!
//! A gate's inputs always precede it. Chains of gates can be as long as the model, so nothing here
//! recurses.

use std::ops::Not;

use rustc_hash::{FxHashMap, FxHashSet};

/// One Boolean state variable.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Bit(pub u32);

impl Bit {
    /// The position in a state.
    pub fn index(self) -> usize {
        self.0 as usize
    }

    /// The statement that this bit has `value`.
    pub fn is(self, value: bool) -> BitLit {
        BitLit(self.0 << 1 | u32::from(!value))
    }
}

/// A state bit or its negation.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct BitLit(u32);

impl BitLit {
    /// The bit that it speaks of.
    pub fn bit(self) -> Bit {
        Bit(self.0 >> 1)
    }

    /// The value that it gives the bit.
    pub fn value(self) -> bool {
        self.0 & 1 == 0
    }

    /// A dense number, below twice the number of bits.
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

impl Not for BitLit {
    type Output = BitLit;

    fn not(self) -> BitLit {
        BitLit(self.0 ^ 1)
    }
}

/// A node of a [`Circuit`], or its negation.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Signal(u32);

impl Signal {
    /// The function that always holds.
    pub const TRUE: Signal = Signal(0);
    /// The function that never holds.
    pub const FALSE: Signal = Signal(1);

    /// This signal if `keep`, else its negation.
    pub fn signed(self, keep: bool) -> Signal {
        if keep { self } else { !self }
    }

    pub(crate) fn node(self) -> usize {
        (self.0 >> 1) as usize
    }

    pub(crate) fn is_positive(self) -> bool {
        self.0 & 1 == 0
    }
}

impl Not for Signal {
    type Output = Signal;

    fn not(self) -> Signal {
        Signal(self.0 ^ 1)
    }
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Node {
    Input(Bit),
    /// With no inputs, this is the constant.
    And(Box<[Signal]>),
}

/// Functions of the state bits. Equal gates are built once.
#[derive(Clone, Debug)]
pub struct Circuit {
    nodes: Vec<Node>,
    known: FxHashMap<Node, Signal>,
}

impl Default for Circuit {
    fn default() -> Self {
        Circuit { nodes: vec![Node::And(Box::new([]))], known: FxHashMap::default() }
    }
}

impl Circuit {
    fn intern(&mut self, node: Node) -> Signal {
        let next = Signal((self.nodes.len() as u32) << 1);
        *self.known.entry(node).or_insert_with_key(|node| {
            self.nodes.push(node.clone());
            next
        })
    }

    pub(crate) fn node(&self, signal: Signal) -> &Node {
        &self.nodes[signal.node()]
    }

    /// The function that holds where the literal does.
    pub fn input(&mut self, lit: BitLit) -> Signal {
        self.intern(Node::Input(lit.bit())).signed(lit.value())
    }

    /// The conjunction.
    pub fn and(&mut self, inputs: impl IntoIterator<Item = Signal>) -> Signal {
        let mut inputs: Vec<Signal> = inputs.into_iter().filter(|&s| s != Signal::TRUE).collect();
        inputs.sort_unstable();
        inputs.dedup();
        match inputs[..] {
            [] => Signal::TRUE,
            [only] => only,
            [Signal::FALSE, ..] => Signal::FALSE,
            _ if inputs.windows(2).any(|pair| pair[0] == !pair[1]) => Signal::FALSE,
            _ => self.intern(Node::And(inputs.into())),
        }
    }

    /// The disjunction.
    pub fn or(&mut self, inputs: impl IntoIterator<Item = Signal>) -> Signal {
        !self.and(inputs.into_iter().map(Not::not))
    }

    /// Holds where exactly one of the two does.
    pub fn xor(&mut self, a: Signal, b: Signal) -> Signal {
        let (either, both) = (self.or([a, b]), self.and([a, b]));
        self.and([either, !both])
    }

    /// The state literals that `signal` may need in order to hold: those that occur in it, by
    /// polarity. A literal can be reported twice.
    pub(crate) fn support(&self, signal: Signal, mut found: impl FnMut(BitLit)) {
        self.descend(signal, &mut found, |gate, inputs, todo| {
            todo.extend(inputs.iter().map(|input| input.signed(gate.is_positive())));
        });
    }

    /// Reports literals of `state` that suffice to give `signal` the value that it has there.
    pub fn justify(&self, signal: Signal, state: &impl Fn(Bit) -> bool, mut found: impl FnMut(BitLit)) {
        let mut values = FxHashMap::default();
        let holding = signal.signed(self.value(signal, state, &mut values));
        self.descend(holding, &mut found, |gate, inputs, todo| {
            if gate.is_positive() {
                todo.extend(inputs);
            } else {
                todo.extend(inputs.iter().map(|&i| !i).find(|&i| self.value(i, state, &mut values)));
            }
        });
    }

    fn descend(
        &self,
        root: Signal,
        found: &mut impl FnMut(BitLit),
        mut expand: impl FnMut(Signal, &[Signal], &mut Vec<Signal>),
    ) {
        let (mut todo, mut seen) = (vec![root], FxHashSet::default());
        while let Some(signal) = todo.pop() {
            match self.node(signal) {
                Node::Input(bit) => found(bit.is(signal.is_positive())),
                Node::And(inputs) if seen.insert(signal) => expand(signal, inputs, &mut todo),
                Node::And(_) => {}
            }
        }
    }

    fn value(&self, signal: Signal, state: &impl Fn(Bit) -> bool, gates: &mut FxHashMap<usize, bool>) -> bool {
        self.fold(
            signal,
            gates,
            state,
            |value: bool, positive| value == positive,
            |inputs| inputs.iter().all(|&input| input),
        )
    }

    /// Computes a result for `root` from the inputs upward, remembering each gate's in `gates`.
    pub fn fold<T: Copy>(
        &self,
        root: Signal,
        gates: &mut FxHashMap<usize, T>,
        input: impl Fn(Bit) -> T,
        signed: impl Fn(T, bool) -> T,
        mut and: impl FnMut(&[T]) -> T,
    ) -> T {
        let known = |signal: Signal, gates: &FxHashMap<usize, T>| {
            let plain = match self.node(signal) {
                Node::Input(bit) => Some(input(*bit)),
                Node::And(_) => gates.get(&signal.node()).copied(),
            };
            plain.map(|result| signed(result, signal.is_positive()))
        };
        let mut todo = Vec::new();
        loop {
            if let Some(result) = known(root, gates) {
                return result;
            }
            let gate = todo.pop().unwrap_or(root);
            let (Node::And(inputs), None) = (self.node(gate), known(gate, gates)) else { continue };
            match inputs.iter().map(|&i| known(i, gates)).collect::<Option<Vec<T>>>() {
                Some(results) => drop(gates.insert(gate.node(), and(&results))),
                None => {
                    todo.push(gate);
                    todo.extend(inputs.iter().filter(|&&i| known(i, gates).is_none()));
                }
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_justification_leaves_out_what_does_not_matter() {
        let mut circuit = Circuit::default();
        let [a, b, c] = [0, 1, 2].map(|i| circuit.input(Bit(i).is(true)));
        let either = circuit.or([a, b]);
        let root = circuit.and([either, !c]);
        let mut reasons = Vec::new();
        circuit.justify(root, &|bit| bit == Bit(1), |lit| reasons.push(lit));
        reasons.sort();
        assert_eq!(reasons, [Bit(1).is(true), Bit(2).is(false)]);
    }

    #[test]
    fn a_very_deep_circuit_needs_no_stack() {
        let mut circuit = Circuit::default();
        let mut chain = Signal::TRUE;
        for i in 0..200_000 {
            let input = circuit.input(Bit(i).is(true));
            chain = circuit.and([chain, input]);
        }
        let mut reasons = 0;
        circuit.justify(chain, &|_| true, |_| reasons += 1);
        assert_eq!(reasons, 200_000);
    }
}

//! Widens a predecessor to all states from which the same firing leads into the same cube.
//!
//! A firing is deterministic, so this needs no solver: keep what justifies its guards, and what
//! justifies the new value of each bit in the cube.

use rustc_hash::FxHashMap;
use twinplant_encodings::{Bit, BitLit, Signal};

use super::Ic3;
use super::cube::{Cube, Fact};
use crate::twin::lowering::Test;
use crate::twin::{CaseId, Firing};

impl Ic3<'_> {
    /// Reads the solver's step into `target`: the widened state before it, and the firing.
    pub(super) fn predecessor(&mut self, target: &Cube) -> (Cube, Firing) {
        let (twin, lowered) = (&*self.context.twin, self.context.lowered());
        let mut holds = |lit| self.solver.holds(lit);
        let firing: Firing = self.runs.firings(0, &mut holds).into_iter().flatten().map(CaseId::new).collect();
        let before = lowered.read_state(&self.runs, 0, &mut holds);

        let cases = firing.iter().map(|case| self.cases[case.index()]);
        let effects: FxHashMap<Bit, Signal> = cases.clone().flat_map(|case| lowered.effects(case)).collect();
        // `wanted` must hold after the step, and `facts` before it.
        let (mut wanted, mut facts): (Vec<BitLit>, Vec<Fact>) = (Vec::new(), Vec::new());
        let counts = firing.iter().any(|case| self.is_counted[case.index()]);
        for &fact in &target.0 {
            match fact {
                Fact::Bit(lit) => wanted.push(lit),
                Fact::Depth(depth) => facts.push(Fact::depth(depth - usize::from(counts))),
            }
        }
        let circuit = &lowered.system.circuit;
        // The state after the step must meet the constraint too.
        if effects.keys().any(|bit| self.is_watched[bit.index()]) {
            let mut after = before.clone();
            twin.fire(&firing, &mut after);
            for &constraint in &lowered.system.constraints {
                circuit.justify(constraint, &|bit| lowered.holds(bit.is(true), &after), |lit| wanted.push(lit));
            }
        }
        let mut signals: Vec<Signal> = cases.map(|case| case.guard).collect();
        for lit in wanted {
            match effects.get(&lit.bit()) {
                Some(&signal) => signals.push(signal),
                None => facts.push(Fact::Bit(lit)),
            }
        }
        for signal in signals {
            circuit.justify(signal, &|bit| lowered.holds(bit.is(true), &before), |lit| facts.push(Fact::Bit(lit)));
        }
        if self.excludes {
            facts = facts.into_iter().flat_map(|fact| self.as_exclusions(fact)).collect();
        }
        (Cube::new(facts), firing)
    }

    fn as_exclusions(&self, fact: Fact) -> Vec<Fact> {
        let lowered = self.context.lowered();
        match fact {
            Fact::Bit(lit) if lit.value() && matches!(lowered.meaning(lit.bit()), Test::Is(_)) => {
                let others = lowered.bits(lowered.owner(lit.bit())).filter(|&bit| bit != lit.bit());
                others.map(|bit| Fact::Bit(bit.is(false))).collect()
            }
            _ => vec![fact],
        }
    }
}

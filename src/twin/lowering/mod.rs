//! From a twin plant to a Boolean system. Moves, actions and cases keep their numbers.
//!
//! Each state has one well-formed pattern of bits, and a case leads from one such pattern to another just as it does
//! between their states. Proofs by induction rest on that.

mod arithmetic;
mod coding;
mod signals;

use rustc_hash::FxHashMap;
use twinplant_encodings::{self as boolean, Bit, BitLit, Lit, Signal, System, Unrolling, Update, UpdateId};

pub(crate) use coding::Test;
use coding::{Coding, Style};
use signals::Signals;

use super::{Action, CaseId, Duty, Firing, Part, Trace, Twin};
use crate::model::{Code, Cond, Term, VarId};

#[derive(Debug)]
pub(crate) struct Lowered {
    pub(crate) system: System,
    codings: Vec<Coding>,
    owners: Vec<VarId>,
}

impl Lowered {
    pub(crate) fn new(twin: &Twin) -> Lowered {
        Lowered::with(twin, coding::choose(twin))
    }

    /// With the fewest bits.
    pub(crate) fn in_binary(twin: &Twin) -> Lowered {
        Lowered::with(twin, coding::lay_out(twin, |_| Style::Binary))
    }

    fn with(twin: &Twin, codings: Vec<Coding>) -> Lowered {
        let mut system = System::default();
        let mut owners = Vec::new();
        for (var, coding) in twin.var_ids().zip(&codings) {
            let number = (coding.style != Style::OneHot && coding.width > 1).then_some(coding.first);
            system.numbers.extend(coding.bits().map(|_| number));
            owners.extend(coding.bits().map(|_| var));
        }
        let mut signals = Signals { circuit: &mut system.circuit, codings: &codings };
        for var in twin.var_ids() {
            system.well_formed.extend(signals.well_formed(var));
            let starts: Vec<Signal> =
                twin.initial_codes(var).iter().map(|&code| signals.range(var, code, code)).collect();
            system.initial.push(signals.circuit.or(starts));
        }
        system.initial.extend(Some(signals.condition(&twin.initially)).filter(|&signal| signal != Signal::TRUE));
        system.constraints.extend(Some(signals.condition(&twin.constraint)).filter(|&signal| signal != Signal::TRUE));

        system.well_formed.extend(twin.known.conjuncts().iter().map(|cond| signals.condition(cond)));
        let duty = |duty: &Duty| boolean::Duty { excused: signals.condition(&duty.excused), event: duty.action };
        system.duties = twin.duties.list.iter().map(duty).collect();

        // Cases that make the same assignment share its circuit.
        let mut known: FxHashMap<(VarId, &Term, Option<Code>), UpdateId> = FxHashMap::default();
        let mut case = |id: usize| {
            let case = &twin.cases[id];
            let pins: FxHashMap<VarId, Code> = case.guard.pins().collect();
            let updates = case.sets.iter().map(|(var, term)| {
                let from = pins.get(var).copied().filter(|_| codings[var.index()].style == Style::OneHot);
                *known.entry((*var, term, from)).or_insert_with(|| {
                    system.updates.push(Update(signals.assignment(*var, term, from)));
                    UpdateId(system.updates.len() - 1)
                })
            });
            boolean::Case { updates: updates.collect(), guard: signals.condition(&case.guard) }
        };
        let mut part = |part: &Part| part.cases.clone().map(&mut case).collect();
        let mut event = |action: &Action| boolean::Event {
            progress: action.progress,
            parts: twin.parts_of(action).iter().map(&mut part).collect(),
        };
        for mover in &twin.moves {
            let sides = mover.sides.iter().map(|side| twin.actions[side.clone()].iter().map(&mut event).collect());
            system.moves.push(boolean::Move { sides: sides.collect() });
        }
        Lowered { system, codings, owners }
    }

    pub(crate) fn owner(&self, bit: Bit) -> VarId {
        self.owners[bit.index()]
    }

    pub(crate) fn bits(&self, var: VarId) -> impl ExactSizeIterator<Item = Bit> + Clone + use<> {
        self.codings[var.index()].bits()
    }

    /// What the bit says about its variable.
    pub(crate) fn meaning(&self, bit: Bit) -> Test {
        self.codings[self.owner(bit).index()].meaning(bit)
    }

    /// Whether the literal holds when its variable has this code.
    pub(crate) fn holds_for(&self, lit: BitLit, code: Code) -> bool {
        self.meaning(lit.bit()).holds(code) == lit.value()
    }

    pub(crate) fn holds(&self, lit: BitLit, state: &[Code]) -> bool {
        self.holds_for(lit, state[self.owner(lit.bit()).index()])
    }

    /// Whether the literal holds for every initial value of its variable.
    pub(crate) fn holds_initially(&self, twin: &Twin, lit: BitLit) -> bool {
        twin.initial_codes(self.owner(lit.bit())).iter().all(|&code| self.holds_for(lit, code))
    }

    /// The literals that stop holding when the variable goes from one code to another.
    pub(crate) fn falsified(&self, var: VarId, old: Code, new: Code) -> impl Iterator<Item = BitLit> + use<> {
        let coding = self.codings[var.index()];
        coding.bits_between(old, new).filter_map(move |bit| {
            let test = coding.meaning(bit);
            (test.holds(old) != test.holds(new)).then(|| bit.is(test.holds(old)))
        })
    }

    /// Any test of any variable as a signal, whichever way the variable is coded.
    pub(crate) fn signal(&mut self, var: VarId, test: Test) -> Signal {
        Signals { circuit: &mut self.system.circuit, codings: &self.codings }.test(var, test)
    }

    /// A condition on the twin plant's variables as a signal.
    pub(crate) fn condition(&mut self, cond: &Cond) -> Signal {
        Signals { circuit: &mut self.system.circuit, codings: &self.codings }.condition(cond)
    }

    /// The state with these bits.
    pub(crate) fn decode(&self, mut is_set: impl FnMut(Bit) -> bool) -> Vec<Code> {
        self.codings.iter().map(|coding| coding.decode(&mut is_set)).collect()
    }

    /// The Boolean form of each case.
    pub(crate) fn cases(&self) -> impl Iterator<Item = &boolean::Case> {
        let events = self.system.moves.iter().flat_map(|mover| mover.sides.iter().flatten());
        events.flat_map(|event| event.parts.iter().flatten())
    }

    /// The bits that a case writes, each with its new value.
    pub(crate) fn effects(&self, case: &boolean::Case) -> impl Iterator<Item = (Bit, Signal)> {
        case.updates.iter().flat_map(|id| &self.system.updates[id.0].0).copied()
    }

    /// Reads a state from a solver's assignment.
    pub(crate) fn read_state(&self, runs: &Unrolling, time: usize, holds: &mut impl FnMut(Lit) -> bool) -> Vec<Code> {
        self.decode(|bit| holds(runs.state(time, bit.is(true))))
    }

    /// Reads the first state and all steps from a solver's assignment.
    pub(crate) fn read_trace(&self, runs: &Unrolling, holds: &mut impl FnMut(Lit) -> bool) -> Trace {
        let start = self.read_state(runs, 0, holds);
        let firings = (0..runs.horizon()).flat_map(|time| runs.firings(time, holds));
        Trace { start, firings: firings.map(|cases| cases.into_iter().map(CaseId::new).collect::<Firing>()).collect() }
    }
}

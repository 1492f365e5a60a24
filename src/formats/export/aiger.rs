//! The twin plant as a safety circuit in binary AIGER.
//!
//! Inputs pick one move a step, and a step whose pick is disabled changes nothing. A state that
//! breaks the constraint is a dead end and never bad.

use std::io::{self, Write};

use rustc_hash::FxHashMap;
use twinplant_encodings::{Bit, Circuit, Signal, System};

use super::{is_deterministic, width};
use crate::twin::Twin;
use crate::twin::lowering::Lowered;

/// A sequential circuit whose latches all start at zero.
#[derive(Default)]
struct Machine {
    gates: Circuit,
    /// For each leaf of the gates: its next value if it is a latch, none if it is an input.
    leaves: Vec<Option<Signal>>,
    /// Inputs and their decoded values. Only one move fires, so all moves share them.
    inputs: FxHashMap<Choice, Vec<Signal>>,
    decoded: FxHashMap<(Choice, usize), Vec<Signal>>,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Choice {
    Start { var: usize },
    Move,
    Action { side: usize },
    Case { side: usize, part: usize },
}

#[derive(Clone, Copy)]
struct Latch {
    leaf: usize,
    value: Signal,
}

impl Machine {
    fn input(&mut self) -> Signal {
        self.leaves.push(None);
        self.gates.input(Bit(self.leaves.len() as u32 - 1).is(true))
    }

    fn latch(&mut self) -> Latch {
        Latch { leaf: self.leaves.len(), value: self.input() }
    }

    fn drive(&mut self, latch: Latch, next: Signal) {
        self.leaves[latch.leaf] = Some(next);
    }

    fn select(&mut self, condition: Signal, then: Signal, otherwise: Signal) -> Signal {
        let branches = [self.gates.and([condition, then]), self.gates.and([!condition, otherwise])];
        self.gates.or(branches)
    }

    /// Signals of which exactly one holds, decoded from binary inputs.
    fn choose(&mut self, choice: Choice, count: usize) -> Vec<Signal> {
        if let Some(options) = self.decoded.get(&(choice, count)) {
            return options.clone();
        }
        let mut digits = self.inputs.remove(&choice).unwrap_or_default();
        digits.extend((digits.len()..width(count)).map(|_| self.input()));
        let mut options = vec![Signal::TRUE];
        for &digit in &digits[..width(count)] {
            for position in 0..options.len().min(count - options.len()) {
                options.push(self.gates.and([options[position], digit]));
                options[position] = self.gates.and([options[position], !digit]);
            }
        }
        self.inputs.insert(choice, digits);
        self.decoded.insert((choice, count), options.clone());
        options
    }

    /// Holds once `ticks` has held in `depth` earlier steps.
    fn count_to(&mut self, depth: u32, ticks: Signal) -> Signal {
        let (mut carry, mut matches) = (ticks, Vec::new());
        for position in 0..width(depth as usize + 1) {
            let digit = self.latch();
            let next = self.gates.xor(digit.value, carry);
            self.drive(digit, next);
            carry = self.gates.and([carry, digit.value]);
            matches.push(digit.value.signed(depth >> position & 1 == 1));
        }
        self.gates.and(matches)
    }

    /// Liveness to safety: holds when a state that was saved at a tick comes back.
    fn find_loop(&mut self, state: &[Signal], ticks: Signal) -> Signal {
        let (saved, wish) = (self.latch(), self.input());
        let saves = self.gates.and([wish, ticks, !saved.value]);
        let next = self.gates.or([saved.value, saves]);
        self.drive(saved, next);
        let mut matches = vec![saved.value];
        for &bit in state {
            let copy = self.latch();
            let next = self.select(saves, bit, copy.value);
            self.drive(copy, next);
            matches.push(!self.gates.xor(bit, copy.value));
        }
        self.gates.and(matches)
    }

    fn write(&self, bad: Signal, out: &mut impl Write) -> io::Result<()> {
        let inputs = self.leaves.iter().filter(|next| next.is_none()).count();
        let mut counts = [0, inputs];
        let number = |next: &Option<Signal>| {
            let count = &mut counts[usize::from(next.is_some())];
            *count += 1;
            2 * *count
        };
        let literals: Vec<usize> = self.leaves.iter().map(number).collect();
        let (mut ands, mut known) = (Vec::new(), FxHashMap::default());
        let mut literal = |signal: Signal| {
            let and = |operands: &[usize]| {
                let pair = |a: usize, b: usize| {
                    let gate = 2 * (literals.len() + ands.len() + 1);
                    ands.push([gate - a.max(b), a.abs_diff(b)]);
                    gate
                };
                operands.iter().copied().reduce(pair).unwrap_or(1)
            };
            self.gates.fold(signal, &mut known, |bit| literals[bit.index()], |x, keep| x ^ usize::from(!keep), and)
        };
        let roots: Vec<usize> = self.leaves.iter().flatten().chain([&bad]).map(|&root| literal(root)).collect();
        writeln!(out, "aig {} {inputs} {} 1 {}", literals.len() + ands.len(), roots.len() - 1, ands.len())?;
        roots.iter().try_for_each(|root| writeln!(out, "{root}"))?;
        for mut delta in ands.into_iter().flatten() {
            while delta >= 0x80 {
                out.write_all(&[delta as u8 | 0x80])?;
                delta >>= 7;
            }
            out.write_all(&[delta as u8])?;
        }
        Ok(())
    }
}

struct Builder<'a> {
    twin: &'a Twin,
    system: &'a System,
    machine: Machine,
    /// For each state bit: its latch, and whether that holds the bit rather than its negation.
    latches: Vec<(Latch, bool)>,
    state: Vec<Signal>,
    imported: FxHashMap<usize, Signal>,
}

impl<'a> Builder<'a> {
    fn new(twin: &'a Twin, lowered: &'a Lowered) -> Builder<'a> {
        let mut machine = Machine::default();
        let (mut latches, mut state, mut started) = (Vec::new(), Vec::new(), None);
        for var in twin.var_ids() {
            let codes = twin.initial_codes(var);
            let picks = machine.choose(Choice::Start { var: var.index() }, codes.len());
            for bit in lowered.bits(var) {
                let is_set = |code| lowered.holds_for(bit.is(true), code);
                let (latch, is_plain) = (machine.latch(), !is_set(codes[0]));
                let mut value = latch.value.signed(is_plain);
                if codes.len() > 1 {
                    let setting = codes.iter().zip(&picks).filter(|(code, _)| is_set(**code));
                    let first = machine.gates.or(setting.map(|(_, &pick)| pick));
                    let started = *started.get_or_insert_with(|| machine.latch());
                    machine.drive(started, Signal::TRUE);
                    value = machine.select(started.value, value, first);
                }
                latches.push((latch, is_plain));
                state.push(value);
            }
        }
        Builder { twin, system: &lowered.system, machine, latches, state, imported: FxHashMap::default() }
    }

    fn import(&mut self, signal: Signal) -> Signal {
        let and = |operands: &[Signal]| self.machine.gates.and(operands.iter().copied());
        self.system.circuit.fold(signal, &mut self.imported, |bit| self.state[bit.index()], Signal::signed, and)
    }

    /// Where each case fires, and where a progress action does.
    fn fire(&mut self, guards: &[Signal], is_allowed: Signal) -> (Vec<Signal>, Signal) {
        let (twin, machine) = (self.twin, &mut self.machine);
        let (mut cases, mut progress) = (guards.to_vec(), Vec::new());
        for (mover, picked) in twin.moves.iter().zip(machine.choose(Choice::Move, twin.moves.len().max(1))) {
            let (mut needs, mut ready) = (vec![picked, is_allowed], Vec::new());
            for (side, actions) in mover.sides.iter().enumerate() {
                let (picks, first) = (machine.choose(Choice::Action { side }, actions.len()), ready.len());
                for (action, pick) in twin.actions[actions.clone()].iter().zip(picks) {
                    let mut parts = vec![pick];
                    for (position, part) in twin.parts[action.parts.clone()].iter().enumerate() {
                        if !is_deterministic(twin, part) {
                            let picks = machine.choose(Choice::Case { side, part: position }, part.cases.len());
                            for (case, pick) in part.cases.clone().zip(picks) {
                                cases[case] = machine.gates.and([cases[case], pick]);
                            }
                        }
                        parts.push(machine.gates.or(cases[part.cases.clone()].iter().copied()));
                    }
                    ready.push((action, machine.gates.and(parts)));
                }
                needs.push(machine.gates.or(ready[first..].iter().map(|&(_, is_ready)| is_ready)));
            }
            let moves = machine.gates.and(needs);
            for (action, is_ready) in ready {
                let acts = machine.gates.and([moves, is_ready]);
                progress.extend(action.progress.then_some(acts));
                for case in twin.parts[action.parts.clone()].iter().flat_map(|part| part.cases.clone()) {
                    cases[case] = machine.gates.and([acts, cases[case]]);
                }
            }
        }
        (cases, machine.gates.or(progress))
    }

    /// Drives the state, given the cases that cause each update.
    fn update(&mut self, causes: Vec<Vec<Signal>>) {
        let mut writers = vec![[Vec::new(), Vec::new()]; self.state.len()];
        for (update, causes) in self.system.updates.iter().zip(causes) {
            let happens = self.machine.gates.or(causes);
            for &(bit, value) in &update.0 {
                let value = self.import(value);
                for (list, value) in writers[bit.index()].iter_mut().zip([!value, value]) {
                    list.push(self.machine.gates.and([happens, value]));
                }
            }
        }
        for ((writers, &old), &(latch, is_plain)) in writers.into_iter().zip(&self.state).zip(&self.latches) {
            let gates = &mut self.machine.gates;
            let [cleared, set] = writers.map(|list| gates.or(list));
            let kept = gates.and([old, !cleared]);
            let next = gates.or([set, kept]);
            self.machine.drive(latch, next.signed(is_plain));
        }
    }
}

/// Its one output can be set exactly if there is an endless ambiguous pair, or one of depth `delay`.
pub(crate) fn write(twin: &Twin, delay: Option<u32>, out: &mut impl Write) -> io::Result<()> {
    let mut lowered = Lowered::new(twin);
    let initially = lowered.condition(&twin.initially);
    let mut builder = Builder::new(twin, &lowered);
    let mut constraints: Vec<Signal> =
        lowered.system.constraints.iter().map(|&signal| builder.import(signal)).collect();
    if initially != Signal::TRUE {
        // The latch is set for good by a first state that is initial. A run without one goes nowhere.
        let (is_initial, has_begun) = (builder.import(initially), builder.machine.latch());
        let is_real = builder.machine.gates.or([has_begun.value, is_initial]);
        builder.machine.drive(has_begun, is_real);
        constraints.push(is_real);
    }
    let is_allowed = builder.machine.gates.and(constraints);
    let guards: Vec<Signal> = lowered.cases().map(|case| builder.import(case.guard)).collect();
    let (fired, progress) = builder.fire(&guards, is_allowed);
    let mut causes = vec![Vec::new(); lowered.system.updates.len()];
    for (case, fires) in lowered.cases().zip(fired) {
        case.updates.iter().for_each(|update| causes[update.0].push(fires));
    }
    builder.update(causes);

    let Builder { mut machine, state, .. } = builder;
    let failed = state[System::FAILED.index()];
    let ticks = machine.gates.and([failed, progress]);
    let is_deep = match delay {
        Some(depth) => machine.count_to(depth, ticks),
        None => machine.find_loop(&state, ticks),
    };
    let bad = machine.gates.and([failed, is_allowed, is_deep]);
    machine.write(bad, out)
}

//! Guesses at invariants: clauses of one or two literals, each for before or for after the fault.
//!
//! The two phases are kept apart because the copies are often equal before the fault and differ in
//! some lasting way after it.

use rustc_hash::FxHashSet;
use twinplant_encodings::{Bit, BitLit, System};

use crate::base::lists::distinct;
use crate::engines::harness::hints::BitClause;
use crate::model::{Code, VarId};
use crate::twin::lowering::{Lowered, Test};
use crate::twin::{FAILED, Twin, Undo, has_failed};

/// A level with more guesses than this is skipped.
const MAX_GUESSES: usize = 1_500_000;
/// Of a wider variable, only the first and last bits are paired with those of its neighbours.
const MAX_PAIRED_WIDTH: usize = 8;
/// A move or part that touches more variables than this does not make them neighbours.
const MAX_NEIGHBOURS: usize = 6;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Level {
    Units,
    /// Pairs between the copies of a variable, and between variables that a move touches together.
    /// Their number is linear in the model.
    Neighbours,
    AllPairs,
}

impl Level {
    pub(super) const ALL: [Level; 3] = [Level::Units, Level::Neighbours, Level::AllPairs];
}

/// In the given phase, one of the literals holds. A unit has the same literal twice.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct Guess {
    has_failed: bool,
    either: [BitLit; 2],
}

impl Guess {
    pub(super) fn clause(self) -> BitClause {
        let mut clause: BitClause =
            [System::FAILED.is(!self.has_failed), self.either[0], self.either[1]].into_iter().collect();
        clause.dedup();
        clause
    }
}

pub(super) struct Guesses<'a> {
    lowered: &'a Lowered,
    /// None once refuted.
    guesses: Vec<Option<Guess>>,
    /// For each phase, the guesses with each literal; then all its guesses.
    watches: [Vec<Vec<u32>>; 2],
}

impl<'a> Guesses<'a> {
    /// The guesses of a level that hold initially and do not repeat what is proved.
    pub(super) fn new(twin: &Twin, lowered: &'a Lowered, level: Level, proved: &[BitClause]) -> Self {
        let proved: FxHashSet<&BitClause> = proved.iter().collect();
        let is_known = |has_failed: bool, either| proved.contains(&Guess { has_failed, either }.clause());
        let bits = lowered.system.bits() as u32;
        let is_open = [false, true].map(|phase| {
            let is_constant = |bit: Bit| [true, false].iter().any(|&value| is_known(phase, [bit.is(value); 2]));
            (0..bits).map(|bit| !is_constant(Bit(bit))).collect::<Vec<bool>>()
        });

        let mut this = Guesses {
            lowered,
            guesses: Vec::new(),
            watches: [(); 2].map(|()| vec![Vec::new(); 2 * bits as usize + 1]),
        };
        for [a, b] in pairs(twin, lowered, level) {
            for has_failed in [false, true] {
                let is_open = &is_open[usize::from(has_failed)];
                if !is_open[a.index()] || !is_open[b.index()] {
                    continue;
                }
                for (first, second) in [(true, true), (false, true), (true, false), (false, false)] {
                    let either = [a.is(first), b.is(second)];
                    let is_tautology = either[0] == !either[1];
                    let holds_initially = || has_failed || either.iter().any(|&lit| lowered.holds_initially(twin, lit));
                    if !is_tautology && holds_initially() && !is_known(has_failed, either) {
                        this.add(Guess { has_failed, either });
                    }
                }
            }
        }
        this
    }

    fn add(&mut self, guess: Guess) {
        let watches = &mut self.watches[usize::from(guess.has_failed)];
        let [a, b] = guess.either.map(BitLit::index);
        for list in [a, watches.len() - 1].into_iter().chain((a != b).then_some(b)) {
            watches[list].push(self.guesses.len() as u32);
        }
        self.guesses.push(Some(guess));
    }

    pub(super) fn len(&self) -> usize {
        self.guesses.len()
    }

    pub(super) fn get(&self, position: usize) -> Option<Guess> {
        self.guesses[position]
    }

    pub(super) fn standing(&self) -> impl Iterator<Item = Guess> {
        self.guesses.iter().flatten().copied()
    }

    /// Drops the guesses that differ from this one only in the thresholds of wide counters. Refuting
    /// those one threshold a round would take as many rounds as the counter has values.
    pub(super) fn widen(&mut self, refuted: Guess) {
        let lowered = self.lowered;
        let is_threshold = |lit: &BitLit| {
            matches!(lowered.meaning(lit.bit()), Test::AtLeast(_))
                && lowered.bits(lowered.owner(lit.bit())).len() > MAX_PAIRED_WIDTH
        };
        let shape = |guess: &Guess| guess.either.map(|lit| (lowered.owner(lit.bit()), lit.value()));
        if refuted.either.iter().all(is_threshold) {
            let (first, watches) = (refuted.either[0], &self.watches[usize::from(refuted.has_failed)]);
            for bit in lowered.bits(lowered.owner(first.bit())) {
                for &position in &watches[bit.is(first.value()).index()] {
                    self.guesses[position as usize].take_if(|guess| shape(guess) == shape(&refuted));
                }
            }
        }
    }

    /// Tells whether any guess of the list fell.
    fn refute_among(&mut self, list: usize, state: &[Code]) -> bool {
        let mut has_fallen = false;
        self.watches[usize::from(has_failed(state))][list].retain(|&position| {
            let guess = &mut self.guesses[position as usize];
            has_fallen |=
                guess.take_if(|guess| !guess.either.iter().any(|&lit| self.lowered.holds(lit, state))).is_some();
            guess.is_some()
        });
        has_fallen
    }

    /// Drops the guesses that fail in this state, and tells whether there were any.
    pub(super) fn refute(&mut self, state: &[Code]) -> bool {
        self.refute_among(self.watches[0].len() - 1, state)
    }

    /// The same, for a state that differs by `changed` from one in which they all held.
    pub(super) fn refute_after(&mut self, changed: &Undo, state: &[Code]) -> bool {
        if changed.iter().any(|&(var, _)| var == FAILED) {
            return self.refute(state);
        }
        let lowered = self.lowered;
        let falsified = changed.iter().flat_map(|&(var, old)| lowered.falsified(var, old, state[var.index()]));
        falsified.fold(false, |has_fallen, lit| self.refute_among(lit.index(), state) | has_fallen)
    }
}

/// The pairs of bits to guess about, each with the lower bit first.
fn pairs(twin: &Twin, lowered: &Lowered, level: Level) -> Vec<[Bit; 2]> {
    let bits = || (1..lowered.system.bits() as u32).map(Bit);
    // A pair has four combinations of signs in each of the two phases.
    let most = MAX_GUESSES / 8;
    let pairs: Vec<[Bit; 2]> = match level {
        Level::Units => return bits().map(|bit| [bit, bit]).collect(),
        Level::AllPairs if bits().len().pow(2) / 2 > most => Vec::new(),
        Level::AllPairs => {
            let apart = |&[a, b]: &[Bit; 2]| a < b && lowered.owner(a) != lowered.owner(b);
            bits().flat_map(|a| bits().map(move |b| [a, b])).filter(apart).collect()
        }
        Level::Neighbours => {
            let crossed = |[a, b]: [VarId; 2]| {
                let are_copies = twin.slot_of(a) == twin.slot_of(b);
                let alike = lowered.bits(a).zip(lowered.bits(b)).filter(move |_| are_copies).map(|(a, b)| [a, b]);
                let mixed = some_bits(lowered, a).flat_map(|a| some_bits(lowered, b).map(move |b| [a, b]));
                distinct(alike.chain(mixed))
            };
            neighbours(twin).into_iter().flat_map(crossed).take(most + 1).collect()
        }
    };
    if pairs.len() > most { Vec::new() } else { pairs }
}

fn some_bits(lowered: &Lowered, var: VarId) -> impl Iterator<Item = Bit> {
    let width = lowered.bits(var).len();
    let is_taken = move |position: usize| width <= MAX_PAIRED_WIDTH || position == 0 || position == width - 1;
    lowered.bits(var).enumerate().filter(move |&(position, _)| is_taken(position)).map(|(_, bit)| bit)
}

fn neighbours(twin: &Twin) -> Vec<[VarId; 2]> {
    let mut slots: Vec<[usize; 2]> = (0..twin.kept.len()).map(|slot| [slot, slot]).collect();
    for cases in twin.moves.iter().map(|mover| &mover.cases).chain(twin.parts.iter().map(|part| &part.cases)) {
        let mut touched: Vec<usize> =
            twin.touched_by(cases.clone()).into_iter().filter_map(|var| twin.slot_of(var)).collect();
        touched.dedup();
        if touched.len() <= MAX_NEIGHBOURS {
            slots.extend(touched.iter().flat_map(|&a| touched.iter().filter(move |&&b| a < b).map(move |&b| [a, b])));
        }
    }
    let copies = |slot: usize| twin.sides().iter().map(move |&side| twin.copy(side, slot));
    let crossed = |[a, b]: [usize; 2]| copies(a).flat_map(move |a| copies(b).map(move |b| [a, b]));
    distinct(slots).into_iter().flat_map(crossed).filter(|[a, b]| a < b).collect()
}

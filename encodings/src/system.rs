//! The input of the encodings: a twin plant over Boolean state.
//!
//! Events are numbered in the order of their moves and sides, and cases in the order of their
//! events and parts.

use crate::circuit::{Bit, Circuit, Signal};

/// Both copies of a system, as one succinct transition system.
#[derive(Clone, Debug, Default)]
pub struct System {
    /// Holds every [`Signal`] below.
    pub circuit: Circuit,
    /// One entry a state bit: the first bit of the number that it is a digit of, if any. Whatever
    /// writes a number interferes with whatever reads it, which spares tracking each digit.
    pub numbers: Vec<Option<Bit>>,
    /// Together, these hold exactly in the initial states.
    pub initial: Vec<Signal>,
    /// These may be assumed of every state: first of all, that the bits spell a value of each variable.
    pub well_formed: Vec<Signal>,
    /// A state that breaks one of these may not be entered.
    pub constraints: Vec<Signal>,
    /// The assignments that cases share.
    pub updates: Vec<Update>,
    /// What can happen.
    pub moves: Vec<Move>,
    /// What a loop must do to be fair.
    pub duties: Vec<Duty>,
}

/// A fair event. A loop must fire it, or have a state that excuses it.
#[derive(Clone, Debug)]
pub struct Duty {
    /// Where it is disabled.
    pub excused: Signal,
    /// Its number among the events, if it can fire at all.
    pub event: Option<usize>,
}

impl System {
    /// The bit that is set from the first copy's first fault on.
    pub const FAILED: Bit = Bit(0);

    /// The number of state bits.
    pub fn bits(&self) -> usize {
        self.numbers.len()
    }
}

/// One transition of the twin plant: it fires one event of each side.
///
/// A silent event is a move with one side. A label is a move with two, which list the events that
/// show it in each copy. So a label occurs in both copies or in neither, once a step at most.
#[derive(Clone, Debug)]
pub struct Move {
    /// The choices of event.
    pub sides: Vec<Vec<Event>>,
}

/// An event of one copy: it fires one case of each part.
#[derive(Clone, Debug)]
pub struct Event {
    /// Whether it counts toward the delay.
    pub progress: bool,
    /// The choices of case. Different parts write different bits.
    pub parts: Vec<Vec<Case>>,
}

/// One way in which a part can fire.
#[derive(Clone, Debug)]
pub struct Case {
    /// Where it can.
    pub guard: Signal,
    /// What it does.
    pub updates: Vec<UpdateId>,
}

/// A position in [`System::updates`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct UpdateId(pub usize);

/// Gives bits their next values, as functions of the current state.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Update(pub Vec<(Bit, Signal)>);

//! The classes that wait for their turn.

use std::collections::VecDeque;
use std::sync::Arc;
use std::time::Duration;

use crate::engines::harness::Board;
use crate::question::{Goal, Question};

/// A class that has had this much work makes way if others are waiting. Each time it comes back it
/// may stay four times as long, so little is lost by starting over.
const FIRST_STAY: Duration = Duration::from_secs(1);

pub(super) struct Ticket {
    /// The class's position among the questions.
    pub(super) number: usize,
    /// What is known already is kept from one stay to the next.
    pub(super) board: Arc<Board>,
    pub(super) stay: Duration,
    /// The time of the earlier stays.
    pub(super) elapsed: Duration,
}

pub(super) type Queue = VecDeque<Ticket>;

impl Ticket {
    pub(super) fn new(number: usize, question: Question, goal: Goal) -> Ticket {
        Ticket { number, board: Arc::new(Board::new(question, goal)), stay: FIRST_STAY, elapsed: Duration::ZERO }
    }
}

//! Shows the classes of a long run as they are settled, on standard error.
//!
//! A terminal gets a table that grows above a progress bar, and is erased for the final result.
//! Anything else, such as a log file, gets the new lines every few seconds.

use std::cell::RefCell;
use std::io::{IsTerminal, Write};
use std::time::{Duration, Instant};

use super::console::ProgressLine;
use crate::report::summary::{self, Line};

const REDRAW: Duration = Duration::from_millis(200);
const LOG_INTERVAL: Duration = Duration::from_secs(2);
/// The lines of a terminal that the table leaves free.
const MARGIN: usize = 4;

pub(super) struct Ticker {
    progress: ProgressLine,
    total: usize,
    is_logged: bool,
    state: RefCell<State>,
}

struct State {
    lines: Vec<Line>,
    /// How many of them have been shown, and when.
    shown: usize,
    shown_at: Instant,
    table: String,
}

impl Ticker {
    /// With `is_quiet`, only a terminal is written to.
    pub(super) fn new(total: usize, is_quiet: bool) -> Ticker {
        let state = State { lines: Vec::new(), shown: 0, shown_at: Instant::now(), table: String::new() };
        let is_logged = !is_quiet && total > 1 && !std::io::stderr().is_terminal();
        Ticker { progress: ProgressLine::counting(total), total, is_logged, state: RefCell::new(state) }
    }

    pub(super) fn add(&self, line: Line) {
        self.state.borrow_mut().lines.push(line);
    }

    /// `status` says what is being worked on.
    pub(super) fn tick(&self, status: impl FnOnce() -> String) {
        let state = &mut *self.state.borrow_mut();
        let is_due = state.shown_at.elapsed() >= if self.is_logged { LOG_INTERVAL } else { REDRAW };
        if is_due && state.shown < state.lines.len() {
            if self.is_logged {
                let lines: String =
                    summary::table(&state.lines[state.shown..]).iter().map(|line| format!("  {line}\n")).collect();
                // There is nowhere to report a failure to write to standard error.
                let _ = write!(
                    anstream::stderr(),
                    "settled {} of {}, most recently:\n{lines}",
                    state.lines.len(),
                    self.total
                );
            } else if let Some((_, height)) = terminal_size::terminal_size_of(std::io::stderr()) {
                // A line may wrap once.
                let (table, room) = (summary::table(&state.lines), usize::from(height.0).saturating_sub(MARGIN) / 2);
                state.table =
                    table[table.len().saturating_sub(room)..].iter().map(|line| format!("  {line}\n")).collect();
            }
            (state.shown, state.shown_at) = (state.lines.len(), Instant::now());
        }
        self.progress.advance(state.lines.len(), &state.table);
        self.progress.show(status);
    }
}

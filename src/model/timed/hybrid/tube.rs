//! Encloses the solutions of a flow, for one box of entry states and one of parameters, a stretch of time at a time.
//!
//! Whoever looks at a stretch may have it halved. That is a matter of precision only: each is enclosed whole.

use std::ops::ControlFlow;

use super::Expr;
use super::exponential::{Affine, Exponential, length};
use super::form::{Form, MAX_TRACKED};
use super::interval::{Block, Interval, meet};

/// The tube ends at two to the power of this.
pub(super) const HORIZON: i32 = 30;
const FINEST: i32 = -31;
/// A stretch is not halved once it is this share of the time before it.
const PRECISION: f64 = 1.0 / 16384.0;

pub(super) struct Tube {
    /// The maps act on offsets from this point. Around it, `k * (300 - x)` depends on `k` only once.
    centre: Block,
    offsets: Block,
    exponential: Exponential,
}

pub(super) struct Stretch {
    pub(super) times: Interval,
    /// The states at its start, at any of its times, and at its end.
    pub(super) first: Block,
    pub(super) swept: Block,
    pub(super) last: Block,
    /// Whether it is short beside the time constants.
    pub(super) is_short: bool,
    pub(super) is_finest: bool,
}

pub(super) enum Next {
    GoOn,
    /// For the finest stretch, this stops.
    Halve,
    Stop,
}

impl Tube {
    pub(super) fn new(flow: &[Expr], entry: &[Interval], parameters: &[Interval]) -> Tube {
        let mut numbers = 0..MAX_TRACKED;
        let form = |(parameter, &range): (usize, &Interval)| {
            let matters = range.is_wide() && flow.iter().any(|rate| rate.uses(parameter));
            matters.then(|| numbers.next()).flatten().map_or(range.into(), |number| Form::tracked(number, range))
        };
        let parameters: Vec<Form> = parameters.iter().enumerate().map(form).collect();
        let centre: Block = entry.iter().map(|range| Interval::point(range.centre())).collect();
        let origin: Vec<Form> = centre.iter().map(|&value| value.into()).collect();
        let rates = Affine::new(entry.len(), |row, column| {
            if column < entry.len() {
                flow[row].slope(column, &parameters)
            } else {
                flow[row].value(&origin, &parameters)
            }
        });
        let offsets = entry.iter().zip(&centre).map(|(&range, &centre)| range - centre).collect();
        Tube { centre, offsets, exponential: Exponential::new(rates) }
    }

    /// Shows the stretches in the order of time. Gives the states at the horizon, unless it is stopped before.
    pub(super) fn scan(mut self, visit: &mut impl FnMut(&Stretch) -> Next) -> Option<Block> {
        let whole = self.exponential.step(HORIZON);
        let flow = self.follow(HORIZON, 0.0, [&Affine::identity(self.centre.len()), &whole.end], visit);
        flow.is_continue().then(|| self.absolute(whole.end.apply(&self.offsets)))
    }

    fn absolute(&self, mut offsets: Block) -> Block {
        offsets.iter_mut().zip(&self.centre).for_each(|(offset, &centre)| *offset = *offset + centre);
        offsets
    }

    /// Covers the stretch of this level from `time`. The maps lead from the entry to its two ends.
    fn follow(
        &mut self,
        level: i32,
        time: f64,
        [start, end]: [&Affine; 2],
        visit: &mut impl FnMut(&Stretch) -> Next,
    ) -> ControlFlow<()> {
        let (step, first) = (self.exponential.step(level), start.apply(&self.offsets));
        // The maps commute. One order is tighter for short steps, the other near an equilibrium.
        let swept = meet(&step.sweep.apply(&first), &start.apply(&step.sweep.apply(&self.offsets)));
        let stretch = Stretch {
            // The sum is exact: the precision leaves a time few binary digits.
            times: Interval { low: time, high: time + length(level) },
            swept: self.absolute(swept.unwrap_or_else(|| vec![Interval::ALL; first.len()])),
            first: self.absolute(first),
            last: self.absolute(end.apply(&self.offsets)),
            is_short: self.exponential.is_short(level),
            is_finest: level <= FINEST || length(level) <= time * PRECISION,
        };
        match visit(&stretch) {
            Next::GoOn => ControlFlow::Continue(()),
            Next::Halve if !stretch.is_finest => {
                let middle = self.exponential.step(level - 1).end.after(start);
                self.follow(level - 1, time, [start, &middle], visit)?;
                self.follow(level - 1, time + length(level - 1), [&middle, end], visit)
            }
            Next::Halve | Next::Stop => ControlFlow::Break(()),
        }
    }
}

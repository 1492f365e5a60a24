//! Encloses the stays in a mode, for one box of entry states and one of parameters.
//!
//! Time is halved wherever a guard or the invariant may change. Where to halve is a matter of precision
//! only: each stretch that is not halved is enclosed whole.

use super::exponential::{Affine, Exponential, length};
use super::interval::{Block, Interval, cover, meet, meets};
use super::{Edge, Expr};

/// The flowpipe ends at two to the power of this.
pub(super) const HORIZON: i32 = 30;
const FINEST: i32 = -31;
/// A stretch is not halved once it is this share of the time before it.
const PRECISION: f64 = 1.0 / 16384.0;
/// The most stretches to look at.
const MAX_STRETCHES: usize = 3000;

/// A mode with its ways out.
pub(super) struct Stage<'a> {
    pub(super) flow: &'a [Expr],
    pub(super) invariant: Block,
    pub(super) exits: Vec<Exit<'a>>,
}

pub(super) struct Exit<'a> {
    pub(super) edge: &'a Edge,
    /// Within the invariant.
    pub(super) guard: Block,
    /// The invariant of the target.
    pub(super) arrival: Block,
}

/// What the stays may be like.
#[derive(Clone)]
pub(super) struct Dwell {
    /// It may be infinite.
    pub(super) longest: f64,
    /// For each exit, disjoint and in order.
    pub(super) times: Vec<Vec<Interval>>,
    /// For each exit, the states after its reset.
    pub(super) arrivals: Vec<Option<Block>>,
}

impl Exit<'_> {
    /// The states in which the target is entered from these.
    pub(super) fn take(&self, states: &[Interval], parameters: &[Interval]) -> Option<Block> {
        let before = meet(states, &self.guard)?;
        let after: Block = self.edge.resets.iter().map(|reset| reset.value(&before, parameters)).collect();
        meet(&after, &self.arrival)
    }
}

/// Adds an interval to a union, in which none starts later.
pub(super) fn append(union: &mut Vec<Interval>, next: Interval) {
    match union.last_mut() {
        Some(last) if last.high >= next.low => *last = last.hull(next),
        _ => union.push(next),
    }
}

impl Dwell {
    pub(super) fn none(exits: usize) -> Dwell {
        Dwell { longest: 0.0, times: vec![Vec::new(); exits], arrivals: vec![None; exits] }
    }
}

enum Stop {
    /// No run is still in the invariant.
    Left,
    /// The effort is spent. These are the states at the time reached.
    Spent(Block),
}

struct Pipe<'a> {
    stage: &'a Stage<'a>,
    parameters: &'a [Interval],
    /// The maps act on offsets from this point. Around it, `k * (300 - x)` depends on `k` only once.
    centre: Block,
    offsets: Block,
    exponential: Exponential,
    stretches: usize,
    dwell: Dwell,
}

/// Takes the stretches that it looks at from `effort`.
pub(super) fn enclose(stage: &Stage, entry: &[Interval], parameters: &[Interval], effort: &mut usize) -> Dwell {
    let size = entry.len();
    let centre: Block = entry.iter().map(|range| Interval::point(range.centre())).collect();
    let offsets = entry.iter().zip(&centre).map(|(&range, &centre)| range - centre).collect();
    let exponential = Exponential::new(Affine::new(size, |row, column| {
        let rate = &stage.flow[row];
        if column < size { rate.slope(column, parameters) } else { rate.centred_value(&centre, parameters) }
    }));
    let (stretches, dwell) = (MAX_STRETCHES.min(*effort), Dwell::none(stage.exits.len()));
    let mut pipe = Pipe { stage, parameters, centre, offsets, exponential, stretches, dwell };
    let whole = pipe.exponential.step(HORIZON);
    let stop = pipe.follow(HORIZON, 0.0, &Affine::identity(size), &whole.end).err();
    if let Stop::Spent(states) = stop.unwrap_or_else(|| Stop::Spent(pipe.states(&whole.end)))
        && let Some(states) = meet(&states, &stage.invariant)
    {
        pipe.record(&pipe.trap(states), Interval { low: pipe.dwell.longest, high: f64::INFINITY });
    }
    *effort -= stretches - pipe.stretches;
    pipe.dwell
}

impl Pipe<'_> {
    fn absolute(&self, mut offsets: Block) -> Block {
        offsets.iter_mut().zip(&self.centre).for_each(|(offset, &centre)| *offset = *offset + centre);
        offsets
    }

    fn states(&self, map: &Affine) -> Block {
        self.absolute(map.apply(&self.offsets))
    }

    /// Covers the stretch of this level from `time`. The maps lead from the entry to its two ends.
    fn follow(&mut self, level: i32, time: f64, start: &Affine, end: &Affine) -> Result<(), Stop> {
        let (stage, offsets) = (self.stage, start.apply(&self.offsets));
        let first = self.absolute(offsets.clone());
        if !meets(&first, &stage.invariant) {
            return Err(Stop::Left);
        }
        let Some(stretches) = self.stretches.checked_sub(1) else { return Err(Stop::Spent(first)) };
        self.stretches = stretches;
        // The maps commute. One order is tighter for short steps, the other near an equilibrium.
        let step = self.exponential.step(level);
        let both = meet(&step.sweep.apply(&offsets), &start.apply(&step.sweep.apply(&self.offsets)));
        let swept = self.absolute(both.unwrap_or_else(|| vec![Interval::ALL; offsets.len()]));
        let (last, is_short) = (self.states(end), self.exponential.is_short(level));
        let is_steady = |region: &Block| {
            !meets(&swept, region)
                || is_short && meets(&first, region) && meets(&last, region)
                || region.iter().zip(&swept).all(|(region, swept)| region.contains(*swept))
        };
        if level <= FINEST
            || length(level) <= time * PRECISION
            || is_steady(&stage.invariant) && stage.exits.iter().all(|exit| is_steady(&exit.guard))
        {
            // The sum is exact: the precision leaves a time few binary digits.
            self.record(&swept, Interval { low: time, high: time + length(level) });
            return Ok(());
        }
        let middle = self.exponential.step(level - 1).end.after(start);
        self.follow(level - 1, time, start, &middle)?;
        self.follow(level - 1, time + length(level - 1), &middle, end)
    }

    fn record(&mut self, states: &[Interval], times: Interval) {
        self.dwell.longest = times.high;
        for (index, exit) in self.stage.exits.iter().enumerate() {
            if let Some(arrival) = exit.take(states, self.parameters) {
                append(&mut self.dwell.times[index], times);
                cover(&mut self.dwell.arrivals[index], &arrival);
            }
        }
    }

    /// A box around these states that no run leaves during its stay: each face is on the invariant's, or
    /// the flow nowhere crosses it outward.
    fn trap(&self, mut states: Block) -> Block {
        let mut growth = 1e-9;
        loop {
            let before = states.clone();
            for (variable, (rate, limit)) in self.stage.flow.iter().zip(&self.stage.invariant).enumerate() {
                let Interval { low, high } = before[variable];
                let rate_at = |value: f64| {
                    let mut face = before.clone();
                    face[variable] = Interval::point(value);
                    rate.value(&face, self.parameters)
                };
                let push = |end: f64| if growth > 100.0 { f64::INFINITY } else { growth * end.abs().max(1e-3) };
                if low > limit.low && rate_at(low).low < 0.0 {
                    states[variable].low = (low - push(low)).max(limit.low);
                }
                if high < limit.high && rate_at(high).high > 0.0 {
                    states[variable].high = (high + push(high)).min(limit.high);
                }
            }
            if states == before {
                return states;
            }
            growth *= 8.0;
        }
    }
}

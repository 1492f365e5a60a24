//! Encloses the stays in a mode, for one box of entry states and one of parameters.
//!
//! Time is halved wherever a guard or the invariant may change.

use super::interval::{Block, Interval, cover, meet, meets};
use super::tube::{Next, Stretch, Tube};
use super::{Edge, Expr};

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

struct Pipe<'a> {
    stage: &'a Stage<'a>,
    parameters: &'a [Interval],
    /// How many more it may look at.
    stretches: usize,
    /// The states at the time reached, if those ran out.
    unfinished: Option<Block>,
    dwell: Dwell,
}

/// Takes the stretches that it looks at from `effort`.
pub(super) fn enclose(stage: &Stage, entry: &[Interval], parameters: &[Interval], effort: &mut usize) -> Dwell {
    let (stretches, dwell) = (MAX_STRETCHES.min(*effort), Dwell::none(stage.exits.len()));
    let mut pipe = Pipe { stage, parameters, stretches, unfinished: None, dwell };
    let at_horizon = Tube::new(stage.flow, entry, parameters).scan(&mut |stretch| pipe.look_at(stretch));
    if let Some(states) = at_horizon.or(pipe.unfinished.take()).and_then(|states| meet(&states, &stage.invariant)) {
        pipe.record(&pipe.trap(states), Interval { low: pipe.dwell.longest, high: f64::INFINITY });
    }
    *effort -= stretches - pipe.stretches;
    pipe.dwell
}

impl Pipe<'_> {
    fn look_at(&mut self, Stretch { times, first, swept, last, is_short, is_finest }: &Stretch) -> Next {
        let stage = self.stage;
        if !meets(first, &stage.invariant) {
            return Next::Stop;
        } else if self.stretches == 0 {
            self.unfinished = Some(first.clone());
            return Next::Stop;
        }
        self.stretches -= 1;
        let is_steady = |region: &Block| {
            !meets(swept, region)
                || *is_short && meets(first, region) && meets(last, region)
                || region.iter().zip(swept).all(|(region, swept)| region.contains(*swept))
        };
        if *is_finest || is_steady(&stage.invariant) && stage.exits.iter().all(|exit| is_steady(&exit.guard)) {
            self.record(swept, *times);
            return Next::GoOn;
        }
        Next::Halve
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

//! Gives the moves of a path their times.
//!
//! Each clock constraint along a path bounds the difference of two time stamps. The earliest solution
//! is found on ever finer decimal grids, where a strict bound is one grid step tighter. A grid with
//! more steps to a unit than the path has moves always has one.

use crate::base::decimal::Decimal;
use crate::base::limits::Halt;
use crate::evidence::timed::{Ending, Run, Witness, replay_on};
use crate::model::timed::network::Constraint;
use crate::twin::timed::{Joint, Plant, StateId};

pub(crate) const NO_STAMPS: Halt = Halt::GaveUp("an ambiguous pair was found, but no time stamps to replay it with");
const MAX_ROUNDS: usize = 1024;
const MAX_UNROLLED_MOVES: usize = 20_000;

/// A step of the twin plant, before it has a time.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Move {
    /// Of the faulty copy and of the healthy one.
    pub(crate) transitions: Joint,
    /// Whether some time must have passed since the fault or the last tick.
    pub(crate) ticks: bool,
}

pub(crate) struct Path {
    pub(crate) start: [StateId; 2],
    pub(crate) moves: Vec<Move>,
}

/// Stamp `later` is at least `gap` after stamp `earlier`. The gap may be negative.
struct Gap {
    earlier: usize,
    later: usize,
    gap: i64,
    is_strict: bool,
}

/// The stamp at which a clock was last set, and its value then.
#[derive(Clone, Copy, Default)]
struct Reset {
    stamp: usize,
    value: i64,
}

impl Gap {
    fn at_least(gap: i64, earlier: usize, later: usize) -> Gap {
        Gap { earlier, later, gap, is_strict: false }
    }

    /// That the constraint holds at stamp `now`.
    fn of(constraint: &Constraint, resets: &[Reset], now: usize) -> Gap {
        let &Constraint { clock, is_upper, is_strict, bound } = constraint;
        let Reset { stamp, value } = resets[clock];
        let (earlier, later, gap) = if is_upper { (now, stamp, value - bound) } else { (stamp, now, bound - value) };
        Gap { earlier, later, gap, is_strict }
    }
}

/// The gaps of a path, and the stamp of its first fault. Stamp 0 is the start and the last is the end.
fn gaps(plant: &Plant, Path { start, moves }: &Path) -> (Vec<Gap>, usize) {
    let (mut gaps, mut states) = (Vec::new(), *start);
    let mut resets = [(); 2].map(|()| vec![Reset::default(); plant.network.clocks.len()]);
    let mut onset = plant.states[states[0]].is_faulty.then_some(0);
    let mut last_tick = 0;
    for now in 1..=moves.len() + 1 {
        gaps.push(Gap::at_least(0, now - 1, now));
        for (state, resets) in states.iter().map(|&state| &plant.states[state]).zip(&resets) {
            // An invariant is convex, so it holds throughout a stay if it does at both ends.
            for at in [now - 1, now] {
                gaps.extend(state.invariant.iter().map(|constraint| Gap::of(constraint, resets, at)));
            }
            gaps.extend(state.is_urgent.then_some(Gap::at_least(0, now, now - 1)));
        }
        let Some(step) = moves.get(now - 1) else { break };
        if step.ticks {
            gaps.push(Gap::at_least(plant.bounds.least, last_tick, now));
            last_tick = now;
        }
        for (copy, transition) in (0..2).filter_map(|copy| Some((copy, &plant.transitions[step.transitions[copy]?]))) {
            gaps.extend(transition.guard.iter().map(|constraint| Gap::of(constraint, &resets[copy], now)));
            transition.resets.iter().for_each(|&(clock, value)| resets[copy][clock] = Reset { stamp: now, value });
            states[copy] = transition.target;
            if transition.is_fault && onset.is_none() {
                (onset, last_tick) = (Some(now), now);
            }
        }
    }
    (gaps, onset.unwrap_or(0))
}

/// The earliest stamps in which the end is at least `depth` after the fault.
fn solve(plant: &Plant, path: &Path, depth: Option<Decimal>) -> Option<Vec<Decimal>> {
    let ((gaps, onset), coarsest) = (gaps(plant, path), plant.network.scale);
    let (count, first) = (path.moves.len() + 2, depth.map_or(0, Decimal::scale).max(coarsest));
    (first..=(first + count.ilog10() + 2).min(Decimal::MAX_DIGITS)).find_map(|scale| {
        let unit = 10i128.pow(scale - coarsest);
        let mut edges: Vec<(usize, usize, i128)> =
            gaps.iter().map(|g| (g.earlier, g.later, i128::from(g.gap) * unit + i128::from(g.is_strict))).collect();
        edges.extend(depth.map(|depth| (onset, count - 1, depth.units(scale))));
        Some(earliest(count, &edges)?.into_iter().map(|stamp| Decimal::new(stamp, scale)).collect())
    })
}

/// The least `count` stamps from zero on that keep each (earlier, later, gap), by Bellman and Ford's method.
fn earliest(count: usize, edges: &[(usize, usize, i128)]) -> Option<Vec<i128>> {
    // No path of gaps without a cycle is longer than the ceiling.
    let mut longest_into = vec![0; count];
    edges.iter().for_each(|&(_, later, gap)| longest_into[later] = gap.max(longest_into[later]));
    let ceiling: i128 = longest_into.iter().sum();
    let mut stamps = vec![0; count];
    for _ in 0..=count {
        let mut has_moved = false;
        for &(earlier, later, gap) in edges.iter().chain(edges.iter().rev()) {
            has_moved |= stamps[earlier] + gap > stamps[later];
            stamps[later] = stamps[later].max(stamps[earlier] + gap);
        }
        if stamps[0] > 0 || stamps[count - 1] > ceiling {
            return None;
        }
        if !has_moved {
            return Some(stamps);
        }
    }
    None
}

/// The runs of the moves; those from position `loop_from` on are the loop.
pub(crate) fn witness(plant: &Plant, path: &Path, stamps: &[Decimal], loop_from: Option<usize>) -> Witness {
    let Path { start, moves } = path;
    let [faulty, healthy] = [0, 1].map(|copy| {
        let (mut state, mut run) = (start[copy], Run { start: plant.start(start[copy]), ..Run::default() });
        for (position, transition) in
            moves.iter().enumerate().filter_map(|(at, step)| Some((at, step.transitions[copy]?)))
        {
            let steps = if loop_from.is_some_and(|from| position >= from) { &mut run.cycle } else { &mut run.prefix };
            steps.push(plant.step(state, transition, stamps[position + 1]));
            state = plant.transitions[transition].target;
        }
        run
    });
    Witness {
        faulty,
        healthy,
        loop_from: loop_from.map(|from| stamps[from]),
        end: stamps[moves.len() + usize::from(loop_from.is_none())],
    }
}

pub(crate) fn finite(plant: &Plant, path: &Path, depth: Option<Decimal>) -> Result<Witness, Halt> {
    Ok(witness(plant, path, &solve(plant, path, depth).ok_or(NO_STAMPS)?, None))
}

/// Unrolls the cycle until two of its rounds begin in the same region. Some do, since there are
/// finitely many regions, and the earliest stamps repeat within a few rounds as a rule.
pub(crate) fn looping(plant: &mut Plant, prefix: &Path, cycle: &[Move]) -> Result<Witness, Halt> {
    let unrolled = |rounds| Path { start: prefix.start, moves: [&prefix.moves[..], &cycle.repeat(rounds)].concat() };
    let mut rounds = 2;
    while rounds <= MAX_ROUNDS && (rounds == 2 || rounds * cycle.len() <= MAX_UNROLLED_MOVES) {
        let stamps = solve(plant, &unrolled(rounds), None).ok_or(NO_STAMPS)?;
        let spans = (1..=rounds).flat_map(|last| (0..last).rev().map(move |first| (first, last)));
        for (first, last) in spans.filter(|&(first, _)| rounds <= 8 || first == rounds / 2) {
            plant.afford(0)?;
            let witness = witness(plant, &unrolled(last), &stamps, Some(prefix.moves.len() + first * cycle.len()));
            if replay_on(plant, &witness).is_ok_and(|shown| shown.ending == Ending::Loop) {
                return Ok(witness);
            }
        }
        rounds *= 2;
    }
    Err(NO_STAMPS)
}

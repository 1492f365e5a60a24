//! Random durational graphs that are diagnosable by timing alone.

use fastrand::Rng;

use crate::base::decimal::Decimal;
use crate::model::timed::durational::{Edge, End, Graph, Interval, State};

const LABELS: [&str; 2] = ["a", "b"];
/// Times are in hundredths. No healthy state is left later than this.
const LONGEST: u32 = 900;
/// A faulty state leads to ones at most this far after it.
const REACH: u32 = 4;

fn end(hundredths: u32, is_open: bool) -> End {
    End { time: Decimal::new(hundredths.into(), 2), is_open }
}

/// Half of the states are healthy: a ring with random chords, of which some are silent, and some lead to
/// the fault. The others are stages of wear, which look healthy until the last one runs late.
pub(super) fn durational(size: usize, seed: u64) -> Graph {
    let mut rng = Rng::with_seed(seed);
    let (size, healthy) = (size as u32, size as u32 / 2);
    let mut graph = Graph::default();
    for state in 0..size {
        let is_last = state == size - 1;
        graph.states.push(State {
            name: format!("{}{state}", if state < healthy { "ok" } else { "worn" }),
            is_initial: state == 0,
            faults: Vec::from_iter((state >= healthy).then(|| "wear".into())),
            stay: Some(end(if is_last { 3 * LONGEST } else { LONGEST }, false)),
        });
        let mut edges = Vec::new();
        if state < healthy {
            edges.extend([(state + 1) % healthy, rng.u32(..healthy), rng.u32(..healthy)].map(|target| (target, true)));
            // Silent edges lead from even states to odd ones, so a healthy run shows a label within two stays.
            edges.extend((state % 8 == 0 && state + 1 < healthy).then_some((state + 1, false)));
            edges.extend((state % 16 == 0).then(|| (rng.u32(healthy..size), false)));
        } else if !is_last {
            edges.extend([1, rng.u32(1..=REACH), rng.u32(1..=REACH)].map(|by| ((state + by).min(size - 1), true)));
        } else {
            edges.push((state, true));
        }
        for (position, (target, is_seen)) in edges.into_iter().enumerate() {
            let low = end(if is_last { 2 * LONGEST + 1 } else { rng.u32(100..500) }, rng.bool());
            // The first edge is open until the stay ends, so that time never stops.
            let high = (position > 0).then(|| end(rng.u32(500..LONGEST), rng.bool()));
            graph.edges.push(Edge {
                source: state as usize,
                target: target as usize,
                label: is_seen.then(|| LABELS[usize::from(rng.bool())].into()),
                guard: vec![Interval { low, high }],
            });
        }
    }
    graph
}

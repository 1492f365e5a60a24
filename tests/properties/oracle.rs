//! The definitions by brute force.

use rustc_hash::{FxHashMap, FxHashSet};

use super::plant::{Fault, Plant, State};

/// Larger plants would slow the tests down.
const MAX_STATES: usize = 300;
pub const MAX_PAIRS: usize = 1500;

#[derive(Clone, Copy, Debug)]
pub struct Truth {
    /// None if the class is not diagnosable.
    pub delay: Option<usize>,
    pub fault_occurs: bool,
    pub stops_while_ambiguous: bool,
}

/// The first run's state, whether it has failed, and the second run's state.
pub type Pair = (usize, bool, usize);

/// All that can be reached from the nodes; none if that is more than `limit`.
pub fn closure<N: Copy + Eq + std::hash::Hash>(
    mut todo: Vec<N>,
    limit: usize,
    next: impl Fn(N) -> Vec<N>,
) -> Option<FxHashSet<N>> {
    let mut seen = FxHashSet::default();
    while let Some(node) = todo.pop() {
        if seen.insert(node) {
            todo.extend(next(node));
        }
        if seen.len() > limit {
            return None;
        }
    }
    Some(seen)
}

/// The delay, given the pairs of depth 0 and each one's edges, marked if they are progress.
///
/// The pairs of depth k + 1 are among those of depth k, so they run out or stay the same forever.
pub fn delay<N: Copy + Eq + std::hash::Hash>(mut pairs: Vec<N>, edges: impl Fn(N) -> Vec<(N, bool)>) -> Option<usize> {
    let mut depth = 0;
    while !pairs.is_empty() {
        let counted = pairs.iter().flat_map(|&pair| edges(pair)).filter(|edge| edge.1).map(|edge| edge.0).collect();
        let deeper = closure(counted, usize::MAX, |pair| edges(pair).into_iter().map(|edge| edge.0).collect())?;
        if deeper.len() == pairs.len() {
            return None;
        }
        (pairs, depth) = (deeper.into_iter().collect(), depth + 1);
    }
    Some(depth)
}

/// The reachable states, of which the first `starts` are initial, and each one's events with their targets.
pub struct Graph {
    pub states: Vec<State>,
    pub starts: usize,
    pub steps: Vec<Vec<(usize, usize)>>,
}

/// None if the plant is too large.
pub fn graph(plant: &Plant) -> Option<Graph> {
    let mut states = plant.initial_states();
    let starts = states.len();
    let mut numbers: FxHashMap<State, usize> = states.iter().cloned().zip(0..).collect();
    let mut steps: Vec<Vec<(usize, usize)>> = Vec::new();
    while let Some(state) = states.get(steps.len()).cloned() {
        let mut from_here = Vec::new();
        for event in 0..plant.events.len() {
            for next in plant.successors(&state, event) {
                let target = *numbers.entry(next.clone()).or_insert(states.len());
                states.extend((target == states.len()).then_some(next));
                from_here.push((event, target));
            }
        }
        steps.push(from_here);
        if states.len() > MAX_STATES {
            return None;
        }
    }
    Some(Graph { states, starts, steps })
}

/// What becomes of a pair that has just arrived in two states.
pub fn arrivals(plant: &Plant, states: &[State], (left, failed, right): Pair) -> Vec<Pair> {
    match &plant.fault {
        Fault::Events => vec![(left, failed, right)],
        Fault::State(when) if when.holds(&states[right]) => vec![],
        Fault::State(when) => vec![(left, failed || when.holds(&states[left]), right)],
        Fault::Between(when, against) => {
            let are_apart = when.holds(&states[left]) && against.holds(&states[right]);
            [(!failed).then_some((left, false, right)), are_apart.then_some((left, true, right))]
                .into_iter()
                .flatten()
                .collect()
        }
    }
}

/// None if the plant is too large.
pub fn truth(plant: &Plant) -> Option<Truth> {
    let Graph { states, starts, steps } = graph(plant)?;
    let arrivals = |pair: Pair| arrivals(plant, &states, pair);
    let edges = |(left, failed, right): Pair| {
        let healthy = |label: Option<usize>| {
            let fits = move |event: usize| plant.events[event].label == label && !plant.events[event].is_fault;
            steps[right].iter().filter(move |step| fits(step.0)).map(|step| step.1)
        };
        let mut found: Vec<(Pair, bool)> = healthy(None).map(|to| ((left, failed, to), false)).collect();
        for &(event, to) in &steps[left] {
            let event = &plant.events[event];
            let partners = if event.label.is_some() { healthy(event.label).collect() } else { vec![right] };
            found.extend(partners.into_iter().map(|other| ((to, failed || event.is_fault, other), event.is_progress)));
        }
        found.extend((plant.stutters && steps[left].is_empty()).then_some(((left, failed, right), true)));
        let arrive = |(pair, counts)| arrivals(pair).into_iter().map(move |pair| (pair, counts));
        found.into_iter().flat_map(arrive).collect::<Vec<_>>()
    };
    let first = (0..starts * starts).flat_map(|both| arrivals((both / starts, false, both % starts))).collect();
    let reached = closure(first, MAX_PAIRS, |pair| edges(pair).into_iter().map(|edge| edge.0).collect())?;
    let ambiguous: Vec<Pair> = reached.into_iter().filter(|pair| pair.1).collect();
    Some(Truth {
        fault_occurs: match &plant.fault {
            Fault::Events => steps.iter().flatten().any(|step| plant.events[step.0].is_fault),
            Fault::State(when) | Fault::Between(when, _) => states.iter().any(|state| when.holds(state)),
        },
        stops_while_ambiguous: ambiguous.iter().any(|pair| steps[pair.0].is_empty()),
        delay: delay(ambiguous, edges),
    })
}

//! The inner graph: stays that the automaton surely has, whatever the state in which it has entered the mode.
//!
//! A stay may choose its parameters, and its entry state where that is free. If the time at which it meets a guard
//! is continuous along a line between two choices, then some choice gives each time in between. A stay with no
//! such range has one time that is known only roughly, and a witness may use that only where the other run can
//! match it.

use rustc_hash::FxHashMap;

use super::abstraction::{Enclosure, Visit};
use super::crossing::Runs;
use super::exact::{self, NEVER, Range};
use super::expression::PLACES;
use super::interval::{Block, Interval};
use super::recipe::Origin;
use super::rounding::{InnerGrid, closed_end, inward, outward};
use super::{Automaton, Bound, Expr, Number, Way};
use crate::base::decimal::Decimal;
use crate::model::timed::durational::{self, Graph, State};

/// Further axes are held at their middle.
const MAX_AXES: usize = 3;
/// A line between two choices is halved this often at least, and at most.
const HALVINGS: [usize; 2] = [3, 7];

/// One way to end a stay.
#[derive(Debug)]
pub(crate) struct Passage {
    /// The state that it leads to.
    pub(crate) target: usize,
    times: Range,
    pub(crate) timing: Timing,
    /// If the entry is free: the flow, the entry, the end and the choices. Stays that agree in this and in their length
    /// can make the same choice.
    pub(crate) likeness: Option<String>,
    /// Some choices of the parameters, each with its time, along the line.
    samples: Vec<(f64, Vec<f64>)>,
}

#[derive(Debug)]
pub(crate) enum Timing {
    /// Each of the times can be had.
    Any,
    /// The middle choice gives one time in this range. The graph has an earlier one in its place.
    One([Decimal; 2]),
}

impl Passage {
    pub(crate) fn has(&self, time: Decimal) -> bool {
        (closed_end(self.times.0).time..=closed_end(self.times.1).time).contains(&time)
    }

    /// About which value of a parameter gives this time.
    pub(crate) fn choice(&self, parameter: usize, time: f64) -> Option<f64> {
        let between = |pair: &[(f64, Vec<f64>)]| {
            let share = (time - pair[0].0) / (pair[1].0 - pair[0].0);
            (0.0..=1.0)
                .contains(&share)
                .then(|| pair[0].1[parameter] + share * (pair[1].1[parameter] - pair[0].1[parameter]))
        };
        self.samples.windows(2).find_map(between).or(self.samples.first().map(|(_, values)| values[parameter]))
    }
}

/// The choices of one visit. Each is a box of entry states and parameters, which is a point wherever there is a choice.
struct Stay<'a> {
    automaton: &'a Automaton,
    mode: usize,
    middle: Block,
    corners: Vec<Block>,
    /// The flow and the entry, if that is free.
    likeness: Option<String>,
}

/// A choice, and when it reaches a door.
type Probe = (Block, Option<Interval>);

impl<'a> Stay<'a> {
    fn new(automaton: &'a Automaton, way: Way, entry: &[Interval]) -> Stay<'a> {
        let (mode, free) = (&automaton.modes[way.mode], exact::entry(automaton, way));
        // For each axis, what is known of it and what may be chosen.
        let mut axes: Vec<(Interval, Option<Interval>)> = match &free {
            Some(ranges) => ranges.iter().map(|&range| free_axis(range)).collect(),
            None => entry.iter().map(|&range| (range, None)).collect(),
        };
        let choices = |parameter: usize| automaton.declarations[parameter].choices.filter(|_| mode.uses(parameter));
        axes.extend(automaton.parameters.iter().enumerate().map(|(parameter, &range)| (range, choices(parameter))));
        let middle: Block =
            axes.iter().map(|&(range, choices)| choices.map_or(range, |it| Interval::point(it.centre()))).collect();
        let mut corners = vec![middle.clone()];
        let open = axes.iter().enumerate().rev().filter_map(|(axis, (_, choices))| Some((axis, (*choices)?)));
        for (axis, choices) in open.take(MAX_AXES) {
            let at =
                |corner: &Block, end: f64| [&corner[..axis], &[Interval::point(end)], &corner[axis + 1..]].concat();
            corners = corners.iter().flat_map(|corner| [at(corner, choices.low), at(corner, choices.high)]).collect();
        }
        // Numbers that are not exact could differ although their enclosures do not.
        let is_exact = mode
            .flow
            .iter()
            .all(|rate| rate.count(&|leaf| matches!(leaf, Expr::Number(it) if it.exact.is_none())) == 0);
        let flow = if is_exact { format!("{:?}", mode.flow) } else { way.mode.to_string() };
        Stay { automaton, mode: way.mode, middle, corners, likeness: free.map(|entry| format!("{flow} {entry:?}")) }
    }

    fn runs<'b>(&'b self, choice: &'b [Interval]) -> Runs<'b> {
        Runs::new(self.automaton, self.mode, choice)
    }

    fn passage(&self, edge: usize, times: Range, end: &dyn std::fmt::Debug, samples: &[(f64, &Block)]) -> Passage {
        let size = self.automaton.modes[self.mode].flow.len();
        let line = Vec::from_iter(samples.iter().map(|&(_, choice)| choice));
        let values = |choice: &Block| choice[size..].iter().map(|range| range.centre()).collect();
        Passage {
            target: edge,
            times,
            timing: Timing::Any,
            likeness: self.likeness.as_ref().map(|likeness| format!("{likeness} {end:?} {line:?}")),
            samples: samples.iter().map(|&(time, choice)| (time, values(choice))).collect(),
        }
    }

    /// The longest stay, and the passages that one choice has for a while.
    fn windows(&self, edges: &[usize]) -> (i128, Vec<Passage>) {
        let (mut longest, mut passages) = (0.0, Vec::new());
        for (number, choice) in self.corners.iter().enumerate() {
            let (own, windows) = self.runs(choice).stay(edges);
            longest = own.max(longest);
            for (&edge, windows) in edges.iter().zip(windows) {
                passages.extend(
                    windows.into_iter().map(|times| self.passage(edge, inward(times), &number, &[(0.0, choice)])),
                );
            }
        }
        (if longest == f64::INFINITY { NEVER } else { inward(Interval { low: 0.0, high: longest }).1 }, passages)
    }

    /// The passages that end just as they reach a bound of the guard.
    fn through(&self, edge: usize, door: Bound) -> Vec<Passage> {
        let probe = |choice: &Block| (choice.clone(), self.runs(choice).crossing(edge, door));
        let (middle, end) = (probe(&self.middle), (door.variable, door.value.exact));
        let (mut reaching, others): (Vec<Probe>, Vec<Probe>) =
            self.corners.iter().map(probe).chain([middle.clone()]).partition(|(_, times)| times.is_some());
        reaching.sort_by(|a, b| a.1.map_or(0.0, Interval::centre).total_cmp(&b.1.map_or(0.0, Interval::centre)));
        let mut chains = Vec::new();
        for last in reaching.last().into_iter().chain(others.first()) {
            if let Some(first) = reaching.first().filter(|first| first.0 != last.0) {
                self.join(edge, door, [first, last], 0, &mut chains);
            }
        }
        let spanned = |chain: &Vec<(Block, Interval)>| {
            let low = chain.iter().map(|(_, times)| times.high).fold(f64::INFINITY, f64::min);
            let high = chain.iter().map(|(_, times)| times.low).fold(0.0, f64::max);
            let samples = Vec::from_iter(chain.iter().map(|(choice, times)| (times.centre(), choice)));
            Some(inward(Interval { low, high }))
                .filter(|(low, high)| low < high)
                .map(|times| self.passage(edge, times, &end, &samples))
        };
        let passages: Vec<Passage> = chains.iter().filter_map(spanned).collect();
        match middle.1.map(outward) {
            Some((low, high)) if passages.is_empty() => {
                let timing = Timing::One([low, high].map(|end| Decimal::new(end, PLACES)));
                vec![Passage { timing, ..self.passage(edge, (low, low), &end, &[(0.0, &self.middle)]) }]
            }
            _ => passages,
        }
    }

    /// Adds the parts of the line between two choices on which the time is continuous. Parts that touch make one chain.
    fn join(
        &self,
        edge: usize,
        door: Bound,
        [from, to]: [&Probe; 2],
        depth: usize,
        chains: &mut Vec<Vec<(Block, Interval)>>,
    ) {
        let hull: Block = from.0.iter().zip(&to.0).map(|(a, b)| a.hull(*b)).collect();
        if let (Some(start), Some(end)) = (from.1, to.1)
            && depth >= HALVINGS[0]
            && self.runs(&hull).crossing(edge, door).is_some()
        {
            match chains.last_mut().filter(|chain| chain.last().is_some_and(|(choice, _)| *choice == from.0)) {
                Some(chain) => chain.push((to.0.clone(), end)),
                None => chains.push(vec![(from.0.clone(), start), (to.0.clone(), end)]),
            }
        } else if depth < HALVINGS[1] && from.1.or(to.1).is_some() {
            let halfway =
                |(own, both): (&Interval, &Interval)| if own == both { *own } else { Interval::point(both.centre()) };
            let choice: Block = from.0.iter().zip(&hull).map(halfway).collect();
            let times = self.runs(&choice).crossing(edge, door);
            let middle = (choice, times);
            self.join(edge, door, [from, &middle], depth + 1, chains);
            self.join(edge, door, [&middle, to], depth + 1, chains);
        }
    }
}

/// An enclosure of a range of entry values, and the part of it to choose from.
fn free_axis((low, high): Range) -> (Interval, Option<Interval>) {
    // Of a range with no end, a part will do.
    let step = 10i128.pow(PLACES);
    let low = if low == i128::MIN { high.min(0) - step } else { low };
    let [low, high] = [low, if high == i128::MAX { low.max(0) + step } else { high }].map(Number::of_units);
    (low.enclosure.hull(high.enclosure), low.interior_up_to(high))
}

/// The longest stay of a visit and its passages, before they are rounded.
fn sure_stays(enclosure: &Enclosure, visit: &Visit) -> Option<(i128, Vec<Passage>)> {
    let (automaton, exits) = (&enclosure.automaton, &enclosure.exits[visit.way.mode]);
    let (stay, dwell) = (Stay::new(automaton, visit.way, visit.entry.as_ref()?), visit.dwell.as_ref()?);
    let mut edges: Vec<usize> =
        exits.iter().zip(&dwell.times).filter(|(_, times)| !times.is_empty()).map(|(&edge, _)| edge).collect();
    let (mut longest, mut passages) = (0, Vec::new());
    if let Some(exact) = enclosure.exact_times(visit.way) {
        longest = exact.longest;
        for (&edge, ranges) in exits.iter().zip(exact.exits) {
            if exact::entry(automaton, enclosure.visits[edge].way).is_some() {
                edges.retain(|&other| other != edge);
                passages.extend(ranges.into_iter().map(|times| stay.passage(edge, times, &edge, &[])));
            }
        }
    }
    let (own, windows) = stay.windows(&edges);
    passages.extend(windows);
    for edge in edges {
        let doors = automaton.edges[edge].guard.iter().filter(|bound| bound.value.exact.is_some());
        passages.extend(doors.flat_map(|&door| stay.through(edge, door)));
    }
    Some((longest.max(own), passages))
}

pub(super) fn graph(enclosure: &Enclosure) -> (Graph, Vec<Origin>) {
    let stays: Vec<(i128, Vec<Passage>)> =
        enclosure.visits.iter().map(|visit| sure_stays(enclosure, visit).unwrap_or_default()).collect();
    let grid =
        InnerGrid::reaching(stays.iter().flat_map(|(_, passages)| passages).map(|it| it.times.0).max().unwrap_or(0));
    let (mut graph, mut origins, mut uses) = (enclosure.automaton.bare_graph(), Vec::new(), FxHashMap::default());
    for (source, (visit, (longest, mut passages))) in enclosure.visits.iter().zip(stays).enumerate() {
        passages.retain_mut(|passage| {
            let times = match passage.timing {
                Timing::Any => grid.inside(passage.times),
                Timing::One(_) => Some(grid.down(passage.times.0)).filter(|&time| time > 0).map(|time| (time, time)),
            };
            times.map(|times| passage.times = times).is_some()
        });
        for &Passage { target, times: (low, high), .. } in &passages {
            let guard = vec![durational::Interval { low: closed_end(low), high: Some(closed_end(high)) }];
            let label = enclosure.automaton.edges[target].label.clone();
            graph.edges.push(durational::Edge { source, target, label, guard });
        }
        let latest = passages.iter().map(|passage| passage.times.1).fold(grid.down(longest), i128::max);
        let mut state =
            State { stay: (longest != NEVER).then(|| closed_end(latest)), ..enclosure.state(visit, &mut uses) };
        // Only an exact start is sure to have a state.
        state.is_initial &= exact::entry(&enclosure.automaton, visit.way).is_some();
        graph.states.push(state);
        origins.push(Origin::new(0, visit));
        origins[source].passages = passages;
    }
    (graph, origins)
}

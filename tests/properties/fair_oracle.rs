//! Fairness and the single-fault rule by brute force, and seeded plants that have both.

use std::collections::BTreeSet;

use fastrand::Rng;
use indexmap::IndexSet;
use petgraph::algo::kosaraju_scc;
use petgraph::graph::{DiGraph, NodeIndex};
use serde_json::{Value, json};

use super::generate::samples;
use super::oracle::{Graph, MAX_PAIRS, Pair, arrivals, closure, graph};
use super::plant::{Case, Domain, Event, Expr, Fault, Plant, Variable};

/// A plant with more to say about its events.
#[derive(Clone, Debug)]
pub struct Ruled {
    pub seed: u64,
    pub plant: Plant,
    pub is_fair: Vec<bool>,
    /// For the faults of other classes than `f`, the number in their class's name `gN`.
    pub rival: Vec<Option<usize>>,
    pub single_fault: bool,
}

/// For each way to stay ambiguous, the class of the second run; none if it has no fault or may have any.
pub type Hideouts = BTreeSet<Option<usize>>;

impl Ruled {
    pub fn json(&self) -> Value {
        let mut model = self.plant.json();
        for (event, class) in self.rival.iter().enumerate() {
            class.inspect(|class| model["events"][event]["fault"] = json!(format!("g{class}")));
        }
        let named =
            |wanted: bool| (0..self.is_fair.len()).filter(move |&e| self.is_fair[e] == wanted).map(|e| format!("e{e}"));
        (model["fair"], model["unfair"]) = (named(true).collect(), named(false).collect());
        model
    }

    pub fn admits_in_faulty(&self, event: usize) -> bool {
        !self.single_fault || self.rival[event].is_none()
    }

    /// Whether the faulty run may stop where these events are enabled.
    pub fn may_stop(&self, mut enabled: impl Iterator<Item = usize>) -> bool {
        let has_fairness = self.is_fair.contains(&true);
        self.plant.stutters && !enabled.any(|e| if has_fairness { self.is_fair[e] } else { self.admits_in_faulty(e) })
    }

    /// The same plant without fairness.
    pub fn unfair(&self) -> Ruled {
        Ruled { is_fair: vec![false; self.is_fair.len()], ..self.clone() }
    }

    /// None if the plant is too large.
    pub fn hideouts(&self) -> Option<Hideouts> {
        type Node = (Pair, Option<usize>);
        let (plant, Graph { states, starts, steps }) = (&self.plant, graph(&self.plant)?);
        // Each edge has the event of the faulty run, if that moves.
        let edges = |((left, failed, right), had): Node| {
            let replies = |label: Option<usize>| {
                let fits = move |e: usize| plant.events[e].label == label && !plant.events[e].is_fault;
                let class = move |e: usize| self.rival[e].filter(|_| self.single_fault);
                let allowed = steps[right]
                    .iter()
                    .filter(move |&&(e, _)| fits(e) && class(e).zip(had).is_none_or(|(a, b)| a == b));
                allowed.map(move |&(e, to)| (to, had.or(class(e))))
            };
            let mut found: Vec<(Node, Option<usize>)> =
                replies(None).map(|(to, has)| (((left, failed, to), has), None)).collect();
            for &(event, to) in steps[left].iter().filter(|step| self.admits_in_faulty(step.0)) {
                let Event { label, is_fault, .. } = plant.events[event];
                let partners = if label.is_some() { replies(label).collect() } else { vec![(right, had)] };
                found.extend(
                    partners.into_iter().map(|(other, has)| (((to, failed || is_fault, other), has), Some(event))),
                );
            }
            let arrive =
                |((pair, has), event)| arrivals(plant, &states, pair).into_iter().map(move |pair| ((pair, has), event));
            found.into_iter().flat_map(arrive).collect::<Vec<(Node, Option<usize>)>>()
        };
        let first =
            (0..starts * starts).flat_map(|both| arrivals(plant, &states, (both / starts, false, both % starts)));
        let targets = |node: Node| edges(node).into_iter().map(|edge| edge.0).collect::<Vec<Node>>();
        let reached = closure(first.map(|pair| (pair, None)).collect(), 2 * MAX_PAIRS, targets)?;
        let nodes: IndexSet<Node> = reached.into_iter().filter(|node| node.0.1).collect();
        let mut ambiguous: DiGraph<Node, ()> = DiGraph::new();
        nodes.iter().for_each(|&node| _ = ambiguous.add_node(node));
        for (from, to) in nodes.iter().flat_map(|&node| targets(node).into_iter().map(move |target| (node, target))) {
            let [from, to] = [from, to].map(|node| NodeIndex::new(nodes.get_index_of(&node).unwrap()));
            ambiguous.add_edge(from, to, ());
        }
        let enabled = |node: &Node| steps[node.0.0].iter().map(|step| step.0);
        let hides = |members: &IndexSet<Node>| {
            let inner = members.iter().flat_map(|&node| edges(node)).filter(|(target, _)| members.contains(target));
            let fired: BTreeSet<usize> = inner.filter_map(|(_, event)| event).collect();
            let is_starved =
                |e: usize| self.is_fair[e] && !fired.contains(&e) && members.iter().all(|n| enabled(n).any(|o| o == e));
            let loops = fired.iter().any(|&e| plant.events[e].is_progress) && !(0..plant.events.len()).any(is_starved);
            loops || members.iter().any(|node| self.may_stop(enabled(node)))
        };
        let components =
            kosaraju_scc(&ambiguous).into_iter().map(|members| members.iter().map(|&m| ambiguous[m]).collect());
        Some(components.filter(hides).map(|members| members[0].1).collect())
    }
}

/// Plants of all kinds for odd seeds, and for even ones a few stations that mostly run side by side.
pub fn ruled(seeds: std::ops::Range<u64>) -> impl Iterator<Item = (Ruled, Hideouts)> {
    samples(seeds).filter_map(|sample| {
        let (seed, mut rng) = (sample.seed, Rng::with_seed(sample.seed));
        let (plant, may_fail) = if seed % 2 == 1 {
            (sample.plant.clone(), vec![true; sample.plant.events.len()])
        } else {
            stations(&mut rng)
        };
        let is_by_events = matches!(plant.fault, Fault::Events);
        let odds = if seed % 2 == 1 { 6 } else { 1 };
        let mut class =
            |e: usize| (may_fail[e] && !plant.events[e].is_fault && rng.u8(..odds) == 0).then(|| rng.usize(..2));
        let rival: Vec<Option<usize>> = (0..plant.events.len()).map(&mut class).collect();
        let share = [0, 5, 10, 10, 10][rng.usize(..5)];
        let is_fair =
            (0..rival.len()).map(|e| rival[e].is_none() && !plant.events[e].is_fault && rng.u8(..10) < share).collect();
        let ruled = Ruled { seed, plant, is_fair, rival, single_fault: is_by_events && rng.u8(..4) > 0 };
        ruled.hideouts().map(|hideouts| (ruled, hideouts))
    })
}

/// Each station goes round its states, and a fault may lead to a state with other labels. Also tells
/// which events are faults of some class.
fn stations(rng: &mut Rng) -> (Plant, Vec<bool>) {
    const BROKEN: i64 = 3;
    let count = rng.usize(2..=3);
    let variables = vec![Variable { domain: Domain::Int(0, BROKEN), initial: vec![0] }; count];
    let (mut events, mut may_fail, counts_all) = (Vec::new(), Vec::new(), rng.u8(..3) > 0);
    for station in 0..count {
        let length = rng.i64(2..=BROKEN);
        let round = (0..length).map(|from| (from, (from + 1) % length, false));
        let faults: Vec<_> = (0..rng.usize(1..=2) + usize::from(station == 0))
            .map(|_| (rng.i64(..).rem_euclid(length), rng.i64(2..=BROKEN + 3).min(BROKEN), true))
            .collect();
        let symptoms: Vec<_> = (0..rng.usize(1..=2)).map(|_| (BROKEN, rng.i64(1..=BROKEN), false)).collect();
        for (from, to, is_fault) in round.chain(faults).chain(symptoms) {
            let mut when = Expr::Var(station).with("==", Expr::Int(from));
            if rng.u8(..5) == 0 {
                when = when.with("&&", Expr::Var(rng.usize(..count)).with("!=", Expr::Int(rng.i64(0..=BROKEN))));
            }
            let mut parts = vec![vec![Case { when, set: vec![(station, Expr::Int(to))] }]];
            if rng.u8(..10) == 0 {
                parts.push(vec![Case {
                    when: Expr::Bool(true),
                    set: vec![((station + 1) % count, Expr::Int(rng.i64(0..2)))],
                }]);
            }
            let label = (!is_fault && rng.u8(..5) > 0).then(|| if rng.u8(..4) == 0 { 0 } else { 1 + events.len() });
            let is_own = is_fault && (!may_fail.contains(&true) || rng.u8(..10) == 0);
            events.push(Event { label, is_fault: is_own, is_progress: counts_all || label.is_some(), parts });
            may_fail.push(is_fault);
        }
    }
    (Plant { variables, initially: Expr::Bool(true), events, fault: Fault::Events, stutters: rng.bool() }, may_fail)
}

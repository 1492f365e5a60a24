//! Which places can hold tokens at the same time, from structure alone (after Kovalyov).
//!
//! Two places are related if a token in one and *another* token in the other may be there together.
//! So a place that is not related to itself never has two. The relation is too large if anything:
//! it takes a transition to be enabled as soon as the tokens that it needs are pairwise possible.

use fixedbitset::FixedBitSet;

use super::{Arcs, Net, Transition};
use crate::base::graph::Relation;

const MAX_PLACES: usize = 1 << 14;
/// The most words and pairs that are handled, which takes a fraction of a second.
const EFFORT: usize = 150_000_000;

struct Search {
    marked: FixedBitSet,
    together: Relation,
    /// For each place, the latest round in which its row grew.
    grown: Vec<usize>,
    round: usize,
    effort: usize,
}

/// What a transition does at a place, where a test arc counts as taking its tokens and putting them back.
struct Flow {
    place: usize,
    takes: u32,
    gives: i64,
}

impl Flow {
    fn new(place: usize, arcs: Arcs) -> Flow {
        let takes = arcs.takes.max(arcs.at_least);
        Flow { place, takes, gives: i64::from(takes) + arcs.change() }
    }
}

/// For each place, 0 or 1 if it never has more tokens than that. None if the net is too large.
pub(super) fn bounds(net: &Net) -> Option<Vec<Option<u32>>> {
    let places = Some(net.places.len()).filter(|&places| places <= MAX_PLACES)?;
    let mut marked = FixedBitSet::with_capacity(places);
    marked.extend((0..places).filter(|&place| net.places[place].tokens > 0));
    let together = Relation::among(&marked, |place| net.places[place].tokens > 1);
    let mut search = Search { marked, together, grown: vec![0; places], round: 0, effort: 0 };
    while search.grown.contains(&search.round) {
        search.round += 1;
        for transition in &net.transitions {
            search.fire(transition);
            (search.effort < EFFORT).then_some(())?;
        }
    }
    let bound = |place| (!search.together.row(place).contains(place)).then(|| search.marked.contains(place).into());
    Some((0..places).map(bound).collect())
}

impl Search {
    fn fire(&mut self, transition: &Transition) {
        let flows = || transition.arcs.iter().map(|(&place, &arcs)| Flow::new(place, arcs));
        let inputs = || flows().filter(|flow| flow.takes > 0);
        self.effort += transition.arcs.len() + 1;
        let is_unchanged =
            inputs().next().is_some() && inputs().all(|Flow { place, .. }| self.grown[place] + 1 < self.round);
        if is_unchanged || inputs().any(|Flow { place, .. }| !self.marked.contains(place)) {
            return;
        }
        self.effort += (transition.arcs.len() + 1) * (self.marked.len() / 64 + inputs().count());
        let can_meet = |Flow { place, takes, .. }| {
            inputs().all(|other| other.place == place && takes == 1 || self.together.row(place).contains(other.place))
        };
        if !inputs().all(can_meet) {
            return;
        }
        let mut bystanders = self.marked.clone();
        inputs().for_each(|Flow { place, .. }| bystanders.intersect_with(self.together.row(place)));
        let outputs = || flows().filter(|flow| flow.gives > 0);
        let mut after = bystanders.clone();
        after.extend(outputs().map(|flow| flow.place));
        for Flow { place, gives, .. } in outputs() {
            let mut others = after.clone();
            others.set(place, gives > 1 || bystanders.contains(place));
            let news = self.together.relate(place, others);
            if !self.marked.put(place) | !news.is_clear() {
                self.grown[place] = self.round;
            }
            for other in news.ones() {
                (self.grown[other], self.effort) = (self.round, self.effort + 1);
            }
        }
    }
}

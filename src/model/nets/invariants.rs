//! Bounds on places, from weighted sums of tokens that no transition raises.
//!
//! Such a sum, a sub-invariant of places, never exceeds its first value. So no place holds more than that over its
//! weight.
//!
//! Each sum is grown greedily from one place, or suggested by the file. Whatever is found is exact; a
//! place that is missed stays open, and the engines bound it instead.

use rustc_hash::FxHashMap;

use super::{MAX_TOKENS, Net};

const TRIES: usize = 3;
/// The most arcs looked at, in all, for each arc of the net.
const EFFORT_PER_ARC: usize = 200;
const MAX_WEIGHT: i64 = 1 << 20;

/// By the place's position.
pub(crate) type Weights = FxHashMap<usize, i64>;
/// What each transition adds to a weighted sum, by its position.
type Gains = FxHashMap<usize, i64>;

struct Search<'a> {
    net: &'a Net,
    /// For each place, the transitions that change it, and by how much.
    changes: Vec<Vec<(usize, i64)>>,
    effort_left: usize,
    rng: fastrand::Rng,
}

pub(super) fn bounds(net: &Net) -> Vec<Option<u32>> {
    let mut changes = vec![Vec::new(); net.places.len()];
    for (number, transition) in net.transitions.iter().enumerate() {
        transition.changes().for_each(|(place, change)| changes[place].push((number, change)));
    }
    let effort_left = EFFORT_PER_ARC * (changes.iter().map(Vec::len).sum::<usize>() + 1000);
    let mut search = Search { net, changes, effort_left, rng: fastrand::Rng::with_seed(1) };
    let mut bounds: Vec<Option<u32>> = net.places.iter().map(|place| place.capacity).collect();
    // The first pass bounds what it can; later ones try again, and may find tighter sums.
    for attempt in 0..TRIES {
        for seed in 0..net.places.len() {
            if bounds[seed].is_some_and(|bound| attempt == 0 || bound <= net.places[seed].tokens.max(1)) {
                continue;
            }
            tighten(&mut bounds, net, &search.grow(seed, attempt > 1).unwrap_or_default());
        }
    }
    search.effort_left = effort_left;
    for unit in 0..net.units.len() {
        if net.units[unit].0.iter().any(|&place| bounds[place].is_none_or(|bound| bound > 1)) {
            tighten(&mut bounds, net, &search.nested(unit).unwrap_or_default());
        }
    }
    bounds
}

/// No transition raises the sum with these weights.
pub(crate) fn tighten(bounds: &mut [Option<u32>], net: &Net, weights: &Weights) {
    let total: i128 =
        weights.iter().map(|(&place, &weight)| i128::from(weight) * i128::from(net.places[place].tokens)).sum();
    for (&place, &weight) in weights {
        let bound = u32::try_from(total / i128::from(weight)).ok().filter(|&bound| bound <= MAX_TOKENS);
        bounds[place] = bounds[place].into_iter().chain(bound).min();
    }
}

impl Search<'_> {
    /// Weights of one on the places of a unit and of those around it, if no transition raises their sum.
    fn nested(&mut self, unit: usize) -> Option<Weights> {
        let (mut weights, mut gains): (Weights, Gains) = Default::default();
        // The effort also ends this for units that a file nests in a circle.
        for unit in std::iter::successors(Some(unit), |&inner| self.net.units[inner].1) {
            self.effort_left = self.effort_left.checked_sub(self.net.units[unit].0.len() + 1)?;
            for &place in self.net.units[unit].0.iter().filter(|&&place| weights.insert(place, 1).is_none()) {
                self.effort_left = self.effort_left.checked_sub(self.changes[place].len())?;
                self.changes[place].iter().for_each(|&(transition, by)| *gains.entry(transition).or_default() += by);
            }
        }
        gains.values().all(|&gain| gain <= 0).then_some(weights)
    }

    /// Positive weights, one of them on `seed`, such that no transition raises the weighted sum.
    fn grow(&mut self, seed: usize, is_random: bool) -> Option<Weights> {
        let (mut weights, mut gains): (Weights, Gains) = Default::default();
        let (mut raising, mut next) = (Vec::new(), (seed, 1));
        for _ in 0..2 * self.net.places.len() + 8 {
            let (place, more) = next;
            let weight = weights.entry(place).or_default();
            *weight += more;
            self.effort_left =
                self.effort_left.checked_sub(self.changes[place].len() + 1).filter(|_| *weight <= MAX_WEIGHT)?;
            for &(transition, change) in &self.changes[place] {
                let gain = gains.entry(transition).or_default();
                *gain = gain.checked_add(more * change)?;
                raising.push(transition);
            }
            while raising.pop_if(|transition| gains[transition] <= 0).is_some() {}
            let Some(&transition) = raising.last() else { return Some(weights) };

            let gain = gains[&transition];
            let (input, taken) = self.best_input(transition, &weights, &gains, is_random)?;
            // Just enough weight on that place to offset the gain.
            next = (input, ((gain - 1) / taken + 1).min(MAX_WEIGHT + 1));
        }
        None
    }

    /// A place that the transition takes tokens from, and how many. Best is one without a weight yet, and then one
    /// whose weight would make the fewest other transitions raise the sum.
    fn best_input(
        &mut self,
        transition: usize,
        weights: &Weights,
        gains: &Gains,
        is_random: bool,
    ) -> Option<(usize, i64)> {
        let mut best = None;
        for (input, change) in self.net.transitions[transition].changes().filter(|&(_, change)| change < 0) {
            self.effort_left = self.effort_left.checked_sub(self.changes[input].len())?;
            let harms = |&&(other, by): &&(usize, i64)| by > 0 && gains.get(&other).is_none_or(|&gain| gain >= 0);
            let harm =
                if is_random { self.rng.u32(..) as usize } else { self.changes[input].iter().filter(harms).count() };
            let rank = (weights.contains_key(&input), harm, self.net.places[input].tokens);
            best = best.into_iter().chain([(rank, input, -change)]).min();
        }
        best.map(|(_, input, taken)| (input, taken))
    }
}

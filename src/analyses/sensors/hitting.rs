//! Lightest hitting sets: exact by branch and bound, and greedy.

use std::cmp::Reverse;

use bitvec::prelude::*;
use petgraph::unionfind::UnionFind;
use rustc_hash::{FxHashMap, FxHashSet};

use super::{Core, Sensor};
use crate::base::limits::Limits;

/// Always above zero for one sensor.
pub(super) type Weight = u128;

/// The time ran out.
#[derive(Debug)]
pub(super) struct Stopped;

pub(super) struct Hitter<'a> {
    pub(super) weights: Vec<Weight>,
    pub(super) limits: Limits<'a>,
}

pub(super) fn hits(set: &BitSlice, core: &Core) -> bool {
    core.iter().any(|&sensor| set[sensor])
}

/// For each sensor, the positions of the cores that have it.
fn occurrences(cores: &[Core]) -> FxHashMap<Sensor, Vec<usize>> {
    let mut found: FxHashMap<Sensor, Vec<usize>> = FxHashMap::default();
    for (position, core) in cores.iter().enumerate() {
        core.iter().for_each(|&sensor| found.entry(sensor).or_default().push(position));
    }
    found
}

/// Groups of cores that share no sensor.
fn components(cores: Vec<Core>) -> Vec<Vec<Core>> {
    let mut links = UnionFind::new(cores.len());
    for positions in occurrences(&cores).values() {
        positions.iter().for_each(|&position| _ = links.union(positions[0], position));
    }
    let mut groups = vec![Vec::new(); cores.len()];
    cores.into_iter().enumerate().for_each(|(position, core)| groups[links.find_mut(position)].push(core));
    groups.retain(|group| !group.is_empty());
    groups
}

impl Hitter<'_> {
    pub(super) fn weight(&self, sensors: impl IntoIterator<Item = Sensor>) -> Weight {
        sensors.into_iter().map(|sensor| self.weights[sensor]).sum()
    }

    /// Adds sensors, the best value first, until the set hits every core that is not empty.
    pub(super) fn extend_greedily(&self, set: &mut BitVec, cores: &[Core]) {
        let mut missed: Vec<Core> = cores.iter().filter(|core| !hits(set, core)).cloned().collect();
        let price = |(sensor, cores): (Sensor, Vec<usize>)| (self.weights[sensor] / cores.len() as Weight, sensor);
        while let Some((_, sensor)) = occurrences(&missed).into_iter().map(price).min() {
            set.set(sensor, true);
            missed.retain(|core| !core.contains(&sensor));
        }
    }

    /// No hitting set is lighter: each core in turn takes what it can from the weights of all its sensors.
    pub(super) fn lower_bound(&self, cores: &[Core]) -> Weight {
        let mut taken: FxHashMap<Sensor, Weight> = FxHashMap::default();
        let share = |core: &Core| {
            let left = core.iter().map(|sensor| self.weights[*sensor] - taken.get(sensor).unwrap_or(&0));
            let share = left.min().unwrap_or(0);
            core.iter().for_each(|&sensor| *taken.entry(sensor).or_default() += share);
            share
        };
        cores.iter().map(share).sum()
    }

    /// A lightest hitting set, if there is one below the limit.
    pub(super) fn lightest(&self, mut cores: Vec<Core>, limit: Weight) -> Result<Option<Vec<Sensor>>, Stopped> {
        cores.sort_by_key(Vec::len);
        let groups = components(cores);
        let bounds: Vec<Weight> = groups.iter().map(|group| self.lower_bound(group)).collect();
        let mut total: Weight = bounds.iter().sum();
        if total >= limit {
            return Ok(None);
        }
        let mut set = Vec::new();
        for (group, bound) in groups.into_iter().zip(bounds) {
            total -= bound;
            let Some(part) = self.branch(group, limit - total)? else { return Ok(None) };
            total += self.weight(part.iter().copied());
            set.extend(part);
        }
        Ok(Some(set))
    }

    /// Tries each sensor of the first core, and bars it from the later tries.
    fn branch(&self, mut cores: Vec<Core>, mut limit: Weight) -> Result<Option<Vec<Sensor>>, Stopped> {
        let occurrences = occurrences(&cores);
        let mut options = cores[0].clone();
        options.sort_by_key(|sensor| (Reverse(occurrences[sensor].len()), self.weights[*sensor]));
        let (mut best, mut tried) = (None, FxHashSet::default());
        for sensor in options {
            if self.limits.is_over() {
                return Err(Stopped);
            }
            // Of sensors that hit the same cores, the lightest stands for all.
            if self.weights[sensor] < limit && tried.insert(&occurrences[&sensor]) {
                let rest = cores.iter().filter(|core| core.binary_search(&sensor).is_err()).cloned().collect();
                if let Some(mut set) = self.lightest(rest, limit - self.weights[sensor])? {
                    set.push(sensor);
                    limit = self.weight(set.iter().copied());
                    best = Some(set);
                }
            }
            occurrences[&sensor].iter().for_each(|&position| cores[position].retain(|&other| other != sensor));
        }
        Ok(best)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_lightest_set_is_that_of_trying_all() {
        let options = crate::engines::harness::Options::default();
        for seed in 0..500 {
            let mut rng = fastrand::Rng::with_seed(seed);
            let hitter = Hitter { weights: (0..9).map(|_| rng.u128(1..6)).collect(), limits: options.limits() };
            let cores: Vec<Core> = (0..seed % 12).map(|_| (0..9).filter(|_| rng.u8(..3) == 0).collect()).collect();
            let weight_if_hitting = |set: Vec<Sensor>| {
                cores.iter().all(|core| core.iter().any(|sensor| set.contains(sensor))).then(|| hitter.weight(set))
            };
            let subsets = (0..512).map(|bits| (0..9).filter(|sensor| bits >> sensor & 1 == 1).collect());
            let least = subsets.filter_map(weight_if_hitting).min();
            let found = hitter.lightest(cores.clone(), Weight::MAX).unwrap();
            assert_eq!(found.map(weight_if_hitting), least.map(Some), "seed {seed}");
            assert_eq!(hitter.lightest(cores.clone(), least.unwrap_or(99)).unwrap(), None, "seed {seed}");
        }
    }
}

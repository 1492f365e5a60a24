//! Groups of variables that work together, such as those of one station of a plant.
//!
//! They are found from the events' reads and writes alone, so they also serve files without
//! components. A unit is a variable with all that steers it. Units overlap where they talk to each
//! other. The choice affects speed only: any set of variables gives a sound cluster.

use std::cmp::Reverse;

use rustc_hash::FxHashSet;

use super::usage::Use;
use super::{Model, VarId};
use crate::base::lists::{FxIndexSet, distinct};

/// A variable that more than this many others steer is a *hub*, such as an emergency stop. It joins
/// the units that use it, and has none of its own.
const MAX_STEERING: usize = 20;
/// The most variables that one dead end adds to a unit.
const MAX_DEAD_END: usize = 6;
const MAX_UNIT: usize = 40;
/// A variable's home is chosen by this many of its uses.
const MAX_JUDGED_USES: usize = 64;
/// An event with more parts, such as a clock tick, does not tie its parts together.
const MAX_TIED_PARTS: usize = 6;

/// How far a unit reaches. Each reach includes the one before.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Reach {
    /// A variable, and those that its events read or write.
    Direct,
    /// Also what steers those in turn, where that ends soon: the physics behind a sensor, say.
    DeadEnds,
    /// Two such units that overlap.
    Pairs,
}

impl Reach {
    pub(crate) const ALL: [Reach; 3] = [Reach::Direct, Reach::DeadEnds, Reach::Pairs];
}

/// No unit lies inside another.
#[derive(Debug)]
pub(crate) struct Units {
    /// Each in order.
    pub(crate) members: Vec<Vec<VarId>>,
    /// For each variable, the units that have it, largest first.
    containing: Vec<Vec<usize>>,
    /// For each variable, the unit that holds the most of its events whole.
    homes: Vec<Option<usize>>,
    is_hub: Vec<bool>,
}

impl Units {
    pub(super) fn new(model: &Model, reach: Reach) -> Units {
        let steering: Vec<Option<Vec<VarId>>> = model.var_ids().map(|var| steering(model, var)).collect();
        let candidates = match reach {
            Reach::Direct => steering.iter().flatten().cloned().collect(),
            Reach::DeadEnds => {
                model.units(Reach::Direct).members.iter().map(|unit| with_dead_ends(unit, &steering)).collect()
            }
            Reach::Pairs => model.units(Reach::DeadEnds).pairs(),
        };
        let mut units = Units::maximal(candidates, steering.iter().map(Option::is_none).collect());
        units.homes = model.var_ids().map(|var| units.find_home(model, var)).collect();
        units
    }

    fn maximal(mut candidates: Vec<Vec<VarId>>, is_hub: Vec<bool>) -> Units {
        let mut units =
            Units { members: Vec::new(), containing: vec![Vec::new(); is_hub.len()], homes: Vec::new(), is_hub };
        candidates.sort_by_key(|unit| Reverse(unit.len()));
        for unit in candidates {
            let rarest = unit.iter().map(|var| &units.containing[var.index()]).min_by_key(|others| others.len());
            let covers = |&other: &usize| unit.iter().all(|var| units.members[other].binary_search(var).is_ok());
            if !rarest.is_some_and(|others| others.iter().any(covers)) {
                unit.iter().for_each(|var| units.containing[var.index()].push(units.members.len()));
                units.members.push(unit);
            }
        }
        units
    }

    fn find_home(&self, model: &Model, var: VarId) -> Option<usize> {
        let held = |unit: usize| {
            let is_whole = |used: &&Use| {
                let mut is_inside = true;
                visit_tied(model, used, &mut |other| is_inside &= self.members[unit].binary_search(&other).is_ok());
                is_inside
            };
            model.usage().of(var).iter().take(MAX_JUDGED_USES).filter(is_whole).count()
        };
        match self.containing(var) {
            _ if self.is_hub(var) => None,
            [only] => Some(*only),
            several => several.iter().copied().take(MAX_STEERING).min_by_key(|&unit| Reverse(held(unit))),
        }
    }

    /// The unit that the variable belongs to most; none for a hub.
    pub(crate) fn home(&self, var: VarId) -> Option<usize> {
        self.homes[var.index()]
    }

    /// The units that have the variable, largest first.
    pub(crate) fn containing(&self, var: VarId) -> &[usize] {
        &self.containing[var.index()]
    }

    pub(crate) fn is_hub(&self, var: VarId) -> bool {
        self.is_hub[var.index()]
    }

    /// Whether the variable is a hub, or is in so many units that it may as well be.
    pub(crate) fn is_shared(&self, var: VarId) -> bool {
        self.is_hub(var) || self.containing(var).iter().filter(|&&unit| self.is_primary(unit)).nth(2).is_some()
    }

    /// Whether the plant would not be covered without this unit. One that is home to a single variable,
    /// which others have too, only links them.
    pub(crate) fn is_primary(&self, unit: usize) -> bool {
        let mut own = self.members[unit].iter().filter(|&&var| self.home(var) == Some(unit));
        own.next().is_some_and(|&var| self.containing(var).len() == 1 || own.next().is_some())
    }

    /// All units: these first, then their neighbours, and so on.
    pub(crate) fn outward_from(&self, start: &[usize]) -> Vec<usize> {
        let mut order: FxIndexSet<usize> = start.iter().copied().collect();
        let mut next = 0;
        while let Some(&unit) = order.get_index(next) {
            order.extend(self.neighbours(unit));
            next += 1;
        }
        order.extend(0..self.members.len());
        order.into_iter().collect()
    }

    /// The units that share with this one a variable that is no hub, some more than once.
    fn neighbours(&self, unit: usize) -> impl Iterator<Item = usize> {
        let shared = self.members[unit].iter().filter(|&&var| !self.is_hub(var));
        shared.flat_map(|&var| self.containing(var).iter().copied().take(MAX_STEERING)).filter(move |&n| n != unit)
    }

    fn pairs(&self) -> Vec<Vec<VarId>> {
        let mut found = self.members.clone();
        for unit in 0..self.members.len() {
            let partners = distinct(self.neighbours(unit).filter(|&other| other < unit));
            let joined = partners.iter().map(|&other| distinct([unit, other].map(|u| &self.members[u][..]).concat()));
            found.extend(joined.filter(|pair| pair.len() <= MAX_UNIT).take(3));
        }
        found
    }
}

/// Reports the variables that are tied to this use of one.
fn visit_tied(model: &Model, used: &Use, found: &mut impl FnMut(VarId)) {
    let (parts, own) = (&model.events[used.event].parts, used.part as usize);
    let tied = if parts.len() <= MAX_TIED_PARTS { &parts[..] } else { &parts[own..=own] };
    tied.iter().flatten().for_each(|case| case.visit(found));
}

/// The variable, with all that the events which write it touch; none for a hub. Events that only
/// look at it, such as a sensor's, count too unless they would make it a hub.
fn steering(model: &Model, var: VarId) -> Option<Vec<VarId>> {
    let gather = |with_onlookers: bool| {
        let mut found = FxHashSet::from_iter([var]);
        for used in model.usage().of(var) {
            let event = &model.events[used.event];
            if !used.writes && (!with_onlookers || event.written().next().is_some()) {
                continue;
            }
            visit_tied(model, used, &mut |other| _ = found.insert(other));
            if found.len() > MAX_STEERING {
                return None;
            }
        }
        Some(distinct(found))
    };
    gather(true).or_else(|| gather(false))
}

fn with_dead_ends(unit: &[VarId], steering: &[Option<Vec<VarId>>]) -> Vec<VarId> {
    let mut members = unit.to_vec();
    for &start in unit {
        let (mut added, mut pending) = (Vec::new(), vec![start]);
        while let Some(var) = pending.pop().filter(|_| added.len() <= MAX_DEAD_END) {
            for &other in steering[var.index()].iter().flatten() {
                if !members.contains(&other) && !added.contains(&other) {
                    added.push(other);
                    pending.push(other);
                }
            }
        }
        if added.len() <= MAX_DEAD_END && members.len() + added.len() <= MAX_UNIT {
            members.extend(added);
        }
    }
    distinct(members)
}

//! The exact delay of a diagnosable class: the supremum of the timer after the fault.
//!
//! The zones that this search ends with are closed under all moves, so they are the proof as well.

use super::Search;
use super::graph::{Mode, Node, Store};
use crate::base::decimal::Decimal;
use crate::base::error::Error;
use crate::base::limits::Halt;
use crate::engines::methods::stamps;
use crate::evidence::outcome::Delay;
use crate::evidence::timed::{Proof, Witness};
use crate::twin::timed::Plant;

pub(super) struct Depths {
    store: Store,
    pub(super) delay: Delay,
    /// A node that reaches the delay, unless there is no ambiguous pair at all.
    deepest: Option<usize>,
}

impl Depths {
    /// It ends only if time cannot diverge after the fault. The seeds must be reachable, and have no witness.
    pub(super) fn new(search: &mut Search, seeds: Vec<Node>) -> Result<Depths, Halt> {
        let store = Store::explore(Mode::Depth, seeds, search, |_, _| true)?;
        let (plant, mut best) = (&search.plant, None::<((i64, bool), usize)>);
        for (id, node) in store.nodes.iter().enumerate().filter(|(_, node)| node.key.has_failed) {
            let depth = Mode::Depth.zone(plant, node).supremum(plant.timer());
            let depth = depth.ok_or_else(|| Error::internal("time diverges after the fault of a diagnosable class"))?;
            best = best.filter(|&(deepest, _)| deepest >= depth).or(Some((depth, id)));
        }
        let delay = best.map_or(Delay::NONE, |(depth, _)| Delay::of_timer(depth, plant.network.scale));
        Ok(Depths { store, delay, deepest: best.map(|(_, id)| id) })
    }

    /// A pair of the depth that [`Delay::depth_to_show`] gives.
    pub(super) fn witness(&self, plant: &Plant, within: Option<Decimal>) -> Result<Option<Witness>, Halt> {
        let Some(path) = self.deepest.map(|id| self.store.path_to(id)) else { return Ok(None) };
        stamps::finite(plant, &path, Some(self.delay.depth_to_show(plant.network.scale, within))).map(Some)
    }

    /// `near` has the processes that are not free, if some are.
    pub(super) fn proof(&self, plant: &Plant, near: Option<&[usize]>) -> Proof {
        let zones = self.store.maximal().map(|node| (node.key, Mode::Depth.zone(plant, node)));
        Proof::new(plant, near, self.delay, zones)
    }
}

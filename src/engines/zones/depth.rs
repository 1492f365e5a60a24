//! The exact delay of a diagnosable class: the supremum of the timer after the fault.

use super::Search;
use super::graph::{Mode, Store};
use crate::base::decimal::Decimal;
use crate::base::error::Error;
use crate::base::limits::Halt;
use crate::engines::harness::Finding;
use crate::engines::methods::stamps;
use crate::evidence::outcome::Delay;

pub(super) fn supremum(search: &mut Search, within: Option<Decimal>) -> Result<Finding, Halt> {
    let mut store = Store::default();
    for node in Mode::Depth.initial(&mut search.plant)? {
        store.cover(node, None, search)?;
    }
    let mut best: Option<((i64, bool), usize)> = None;
    let mut id = 0;
    while id < store.nodes.len() {
        let node = &store.nodes[id];
        if node.key.has_failed {
            let depth = node.zone.supremum(Mode::Depth.timer(&search.plant));
            let depth = depth.ok_or_else(|| Error::internal("time diverges after the fault of a diagnosable class"))?;
            best = best.filter(|&(deepest, _)| deepest >= depth).or(Some((depth, id)));
        }
        if !store.is_covered[id] {
            for (step, node) in Mode::Depth.successors(&mut search.plant, node)? {
                store.cover(node, Some((id, step)), search)?;
            }
            search.spend(0)?;
        }
        id += 1;
    }
    let Some(((units, is_attained), id)) = best else { return Ok(Finding::Delay(Delay::NONE, None)) };
    let delay = Delay { supremum: Decimal::new(units.into(), search.plant.network.scale), is_attained };
    let (start, moves) = store.path_to(id);
    let depth = delay.depth_to_show(search.plant.network.scale, within);
    Ok(Finding::Delay(delay, Some(stamps::finite(&search.plant, start, &moves, Some(depth))?)))
}

//! Tightens the enclosure of the stays by halving the entry states and the parameters.

use super::Reset;
use super::flowpipe::{self, Dwell, Stage, append};
use super::interval::{Block, Interval, cover, halves};
use crate::base::lists::distinct;

/// The cells are limited too, since each round compares them all.
const WORK_PER_CELL: usize = 10_000;
/// How often a cell is halved along one axis.
const MAX_HALVINGS: usize = 11;
/// What a flowpipe costs before its first stretch, in stretches.
const SETUP: usize = 100;

struct Cell {
    /// The entry states, then the parameters.
    ranges: Block,
    depth: usize,
    dwell: Dwell,
}

fn union(cells: &[Cell], exits: usize) -> Dwell {
    let mut all = Dwell::none(exits);
    all.longest = cells.iter().map(|cell| cell.dwell.longest).fold(0.0, f64::max);
    for exit in 0..exits {
        let mut times: Vec<Interval> = cells.iter().flat_map(|cell| &cell.dwell.times[exit]).copied().collect();
        times.sort_by(|a, b| a.low.total_cmp(&b.low));
        times.into_iter().for_each(|next| append(&mut all.times[exit], next));
        let arrivals = cells.iter().flat_map(|cell| &cell.dwell.arrivals[exit]);
        arrivals.for_each(|block| cover(&mut all.arrivals[exit], block));
    }
    all
}

/// For each bound of the union, the largest cell that is to blame for it, in order.
fn culprits(cells: &[Cell], all: &Dwell) -> Vec<usize> {
    let largest = |has_bound: &dyn Fn(&Dwell) -> bool| {
        (0..cells.len()).filter(|&cell| has_bound(&cells[cell].dwell)).min_by_key(|&cell| cells[cell].depth)
    };
    let mut found = Vec::from_iter(largest(&|dwell| dwell.longest == all.longest));
    for (exit, times) in all.times.iter().enumerate() {
        for span in times.iter().take(4) {
            found.extend(largest(&|dwell| span.low > 0.0 && dwell.times[exit].iter().any(|t| t.low == span.low)));
            found.extend(largest(&|dwell| dwell.times[exit].iter().any(|t| t.high == span.high)));
        }
    }
    distinct(found)
}

/// The cells always cover all entry states and parameters, so `work`, a rough count of operations,
/// limits only the precision.
pub(super) fn enclose(stage: &Stage, entry: &[Interval], parameters: &[Interval], work: usize) -> Dwell {
    let (size, exits) = (entry.len(), stage.exits.len());
    let resets = stage.exits.iter().flat_map(|exit| &exit.edge.resets);
    let reset_terms = resets.map(|reset| if let Reset::To(value) = reset { value.count(&|_| true) } else { 1 });
    let flow_terms = stage.flow.iter().map(|rate| rate.count(&|_| true));
    let mut effort = work / (20 + (size + 1).pow(3) + reset_terms.chain(flow_terms).sum::<usize>());
    let cell = |ranges: Block, depth, effort: &mut usize| {
        let dwell = flowpipe::enclose(stage, &ranges[..size], &ranges[size..], effort);
        *effort = effort.saturating_sub(SETUP);
        Cell { ranges, depth, dwell }
    };
    let ranges = [entry, parameters].concat();
    let is_used = |parameter| stage.flow.iter().any(|rate| rate.uses(parameter));
    let axes: Vec<usize> =
        (0..ranges.len()).filter(|&axis| ranges[axis].is_wide() && (axis < size || is_used(axis - size))).collect();
    let before = effort;
    let mut cells = vec![cell(ranges, 0, &mut effort)];
    // A half whose flowpipe is cut short would be worse than the whole.
    let reserve = 6 * (before - effort);
    loop {
        let (all, count) = (union(&cells, exits), cells.len());
        for index in culprits(&cells, &all) {
            let depth = cells[index].depth;
            if depth < MAX_HALVINGS * axes.len() && cells.len() < work / WORK_PER_CELL && effort > reserve {
                let [lower, upper] = halves(&cells[index].ranges, axes[depth % axes.len()]);
                cells[index] = cell(lower, depth + 1, &mut effort);
                cells.push(cell(upper, depth + 1, &mut effort));
            }
        }
        if cells.len() == count {
            return all;
        }
    }
}

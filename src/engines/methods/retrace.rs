//! Retraces the paths that a search has taken.

use std::collections::VecDeque;

use rustc_hash::FxHashMap;

use crate::base::error::Error;
use crate::base::graph::LoopSearch;
use crate::base::limits::Halt;

/// The target of an edge, whether the edge counts, and the step that it stands for.
pub(crate) type Edge<S> = (u32, bool, S);

pub(crate) fn lost() -> Error {
    Error::internal("a search cannot retrace its path")
}

/// The root of a tree, and the steps from there down to the node.
pub(crate) fn from_root<N: Copy, S>(mut node: N, parent: impl Fn(N) -> Option<(N, S)>) -> (N, Vec<S>) {
    let mut steps = Vec::new();
    while let Some((earlier, step)) = parent(node) {
        steps.push(step);
        node = earlier;
    }
    steps.reverse();
    (node, steps)
}

/// A shortest path from one open node to another, through open ones.
pub(crate) fn open_path<S: Copy>(
    loops: &LoopSearch,
    [from, to]: [u32; 2],
    mut edges: impl FnMut(u32) -> Result<Vec<Edge<S>>, Halt>,
) -> Result<Vec<S>, Halt> {
    let (mut queue, mut parents) = (VecDeque::from([from]), FxHashMap::from_iter([(from, None)]));
    while !parents.contains_key(&to) {
        let node = queue.pop_front().ok_or_else(lost)?;
        for (target, _, step) in edges(node)?.into_iter().filter(|&(target, ..)| loops.is_open(target)) {
            parents.entry(target).or_insert_with(|| {
                queue.push_back(target);
                Some((node, step))
            });
        }
    }
    Ok(from_root(to, |node| parents[&node]).1)
}

/// For an edge that the search has found on a loop: the path from `entry` to its target, and the loop from there.
pub(crate) fn lasso<S: Copy>(
    loops: &LoopSearch,
    entry: u32,
    [source, target]: [u32; 2],
    mut edges: impl FnMut(u32) -> Result<Vec<Edge<S>>, Halt>,
) -> Result<[Vec<S>; 2], Halt> {
    let (.., last) = edges(source)?.into_iter().find(|&(to, counts, _)| to == target && counts).ok_or_else(lost)?;
    let mut cycle = open_path(loops, [target, source], &mut edges)?;
    cycle.push(last);
    Ok([open_path(loops, [entry, target], edges)?, cycle])
}

//! Silent moves that wait until another move depends on them.
//!
//! Take silent moves that neither count toward the delay nor touch the fault, the constraint or a duty, and
//! join those that conflict on a variable into clusters. A move of a cluster commutes with every
//! move that does not conflict with the cluster. So any path can be reordered, with the same depth,
//! to take each postponed move just before a move that conflicts with its cluster, or never. The
//! states in between need not be stored, and independent silent moves no longer multiply the graph.

use petgraph::unionfind::UnionFind;
use rustc_hash::FxHashMap;

use crate::model::VarId;
use crate::twin::{FAILED, Machine, Origin, Twin};

/// The most combinations of values that the clusters in conflict with one move may have, and the
/// most postponed cases before it. Certificates rely on these never being lowered.
const MAX_DETOURS: u64 = 64;
const MAX_PRELUDE_CASES: usize = 16;

#[derive(Debug)]
pub(crate) struct Postponed {
    pub(crate) moves: Vec<usize>,
    /// Each other move, with the postponed moves that may have to come just before it.
    pub(super) eager: Vec<(usize, Vec<usize>)>,
}

#[derive(Default)]
struct Cluster {
    moves: Vec<usize>,
    written: Vec<VarId>,
    cases: usize,
}

impl Postponed {
    pub(crate) fn none(machine: &Machine) -> Postponed {
        Postponed { moves: Vec::new(), eager: (0..machine.moves.len()).map(|mover| (mover, Vec::new())).collect() }
    }

    /// Postpones what it can.
    pub(crate) fn most(twin: &Twin) -> Postponed {
        Postponed::among(twin, (0..twin.moves.len()).collect())
    }

    /// Postpones those of the candidates for which that is sound and cheap.
    pub(crate) fn among(twin: &Twin, mut candidates: Vec<usize>) -> Postponed {
        let written = |mover: usize| twin.written_by(twin.moves[mover].cases.clone());
        let touched = |mover: usize| twin.touched_by(twin.moves[mover].cases.clone());
        let mut is_watched = vec![false; twin.sizes.len()];
        is_watched[FAILED.index()] = true;
        twin.constraint.visit(&mut |var| is_watched[var.index()] = true);
        twin.duties.list.iter().for_each(|duty| duty.excused.visit(&mut |var| is_watched[var.index()] = true));
        candidates.retain(|&mover| {
            let action = &twin.actions[twin.moves[mover].sides[0].start];
            let is_silent = twin.moves[mover].sides.len() == 1 && matches!(action.origin, Origin::Event(..));
            is_silent && !action.progress && action.duty.is_none() && !written(mover).any(|var| is_watched[var.index()])
        });

        let mut writer: Vec<Option<usize>> = vec![None; twin.sizes.len()];
        candidates.iter().for_each(|&mover| written(mover).for_each(|var| writer[var.index()] = Some(mover)));
        let mut joined = UnionFind::new(twin.moves.len());
        for &mover in &candidates {
            touched(mover)
                .iter()
                .filter_map(|var| writer[var.index()])
                .for_each(|other| _ = joined.union(mover, other));
        }
        let mut clusters: FxHashMap<usize, Cluster> = FxHashMap::default();
        let mut readers: Vec<Vec<usize>> = vec![Vec::new(); twin.sizes.len()];
        for &mover in &candidates {
            let cluster = clusters.entry(joined.find_mut(mover)).or_default();
            cluster.moves.push(mover);
            cluster.written.extend(written(mover));
            cluster.cases += twin.moves[mover].cases.len();
            touched(mover).iter().for_each(|var| readers[var.index()].push(joined.find_mut(mover)));
        }
        for cluster in clusters.values_mut() {
            cluster.written.sort_unstable();
            cluster.written.dedup();
        }

        let mut is_candidate = vec![false; twin.moves.len()];
        candidates.iter().for_each(|&mover| is_candidate[mover] = true);
        let mut conflicts: Vec<Vec<usize>> = vec![Vec::new(); twin.moves.len()];
        clusters.retain(|_, cluster| is_cheap(twin, [&*cluster]));
        for mover in (0..twin.moves.len()).filter(|&mover| !is_candidate[mover]) {
            if clusters.is_empty() {
                break;
            }
            let found = &mut conflicts[mover];
            found.extend(touched(mover).iter().filter_map(|var| Some(joined.find(writer[var.index()]?))));
            for var in written(mover) {
                readers[var.index()].retain(|root| clusters.contains_key(root));
                found.extend(&readers[var.index()]);
            }
            found.sort_unstable();
            found.dedup();
            if !is_cheap(twin, found.iter().filter_map(|root| clusters.get(root))) {
                // Clusters do not conflict with each other, so these can simply become eager.
                found.drain(..).for_each(|root| _ = clusters.remove(&root));
            }
        }

        let (moves, eager): (Vec<usize>, Vec<usize>) =
            (0..twin.moves.len()).partition(|&mover| is_candidate[mover] && clusters.contains_key(&joined.find(mover)));
        let preludes =
            |mover: usize| conflicts[mover].iter().filter_map(|root| clusters.get(root)).flat_map(|c| &c.moves);
        Postponed { moves, eager: eager.into_iter().map(|mover| (mover, preludes(mover).copied().collect())).collect() }
    }
}

fn is_cheap<'a>(twin: &Twin, clusters: impl IntoIterator<Item = &'a Cluster>) -> bool {
    let (mut combinations, mut cases) = (1u64, 0);
    for cluster in clusters {
        combinations =
            cluster.written.iter().fold(combinations, |n, var| n.saturating_mul(twin.sizes[var.index()].into()));
        cases += cluster.cases;
    }
    combinations <= MAX_DETOURS && cases <= MAX_PRELUDE_CASES
}

//! Silent moves that wait until another move depends on them.
//!
//! Take silent moves that neither count toward the delay nor touch the fault, the constraint or a duty, and
//! join those that conflict on a variable into clusters. A move of a cluster commutes with every
//! move that does not conflict with the cluster. So any path can be reordered, with the same depth,
//! to take each postponed move just before a move that conflicts with its cluster, or never. The
//! states in between need not be stored, and independent silent moves no longer multiply the graph.

use petgraph::unionfind::UnionFind;
use rustc_hash::FxHashMap;

use crate::base::lists::distinct;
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

/// The candidates for postponing, in clusters. Each cluster goes by its root in `joined`.
struct Clusters<'a> {
    twin: &'a Twin,
    joined: UnionFind<usize>,
    /// Those that are still to be postponed.
    postponed: FxHashMap<usize, Cluster>,
    /// For each variable, a candidate that writes it, and the clusters that touch it.
    writer: Vec<Option<usize>>,
    users: Vec<Vec<usize>>,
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
        let mut is_watched = vec![false; twin.sizes.len()];
        is_watched[FAILED.index()] = true;
        twin.constraint.visit(&mut |var| is_watched[var.index()] = true);
        twin.duties.list.iter().for_each(|duty| duty.excused.visit(&mut |var| is_watched[var.index()] = true));
        candidates.retain(|&mover| {
            let action = twin.first_action(mover);
            let is_silent = twin.moves[mover].sides.len() == 1 && matches!(action.origin, Origin::Event(..));
            let is_unwatched = || !written(twin, mover).any(|var| is_watched[var.index()]);
            is_silent && !action.progress && action.duty.is_none() && is_unwatched()
        });
        let mut is_candidate = vec![false; twin.moves.len()];
        candidates.iter().for_each(|&mover| is_candidate[mover] = true);

        let mut clusters = Clusters::new(twin, &candidates);
        let conflicts: Vec<Vec<usize>> = (0..twin.moves.len())
            .map(|mover| if is_candidate[mover] { Vec::new() } else { clusters.make_way_for(mover) })
            .collect();

        let Clusters { joined, postponed, .. } = &clusters;
        let (moves, eager): (Vec<usize>, Vec<usize>) = (0..twin.moves.len())
            .partition(|&mover| is_candidate[mover] && postponed.contains_key(&joined.find(mover)));
        let prelude =
            |mover: usize| conflicts[mover].iter().filter_map(|root| postponed.get(root)).flat_map(|c| &c.moves);
        Postponed { moves, eager: eager.into_iter().map(|mover| (mover, prelude(mover).copied().collect())).collect() }
    }
}

impl<'a> Clusters<'a> {
    /// Joins the candidates that conflict, and keeps the clusters that are cheap.
    fn new(twin: &'a Twin, candidates: &[usize]) -> Self {
        let mut writer = vec![None; twin.sizes.len()];
        candidates.iter().for_each(|&mover| written(twin, mover).for_each(|var| writer[var.index()] = Some(mover)));
        let mut joined = UnionFind::new(twin.moves.len());
        for &mover in candidates {
            for other in touched(twin, mover).filter_map(|var| writer[var.index()]) {
                joined.union(mover, other);
            }
        }
        let mut postponed: FxHashMap<usize, Cluster> = FxHashMap::default();
        let mut users = vec![Vec::new(); twin.sizes.len()];
        for &mover in candidates {
            let root = joined.find_mut(mover);
            let cluster = postponed.entry(root).or_default();
            cluster.moves.push(mover);
            cluster.written.extend(written(twin, mover));
            cluster.cases += twin.moves[mover].cases.len();
            touched(twin, mover).for_each(|var| users[var.index()].push(root));
        }
        postponed.values_mut().for_each(|cluster| cluster.written = distinct(std::mem::take(&mut cluster.written)));
        postponed.retain(|_, cluster| is_cheap(twin, [&*cluster]));
        Clusters { twin, joined, postponed, writer, users }
    }

    /// The clusters that conflict with an eager move. If they are too much to go before it, they become eager
    /// instead, which is sound since clusters do not conflict with each other.
    fn make_way_for(&mut self, mover: usize) -> Vec<usize> {
        let Clusters { twin, joined, postponed, writer, users } = self;
        if postponed.is_empty() {
            return Vec::new();
        }
        let mut roots = Vec::from_iter(touched(twin, mover).filter_map(|var| Some(joined.find(writer[var.index()]?))));
        for var in written(twin, mover) {
            users[var.index()].retain(|root| postponed.contains_key(root));
            roots.extend(&users[var.index()]);
        }
        let mut roots = distinct(roots);
        if !is_cheap(twin, roots.iter().filter_map(|root| postponed.get(root))) {
            roots.drain(..).for_each(|root| _ = postponed.remove(&root));
        }
        roots
    }
}

fn written(twin: &Twin, mover: usize) -> impl Iterator<Item = VarId> {
    twin.written_by(twin.moves[mover].cases.clone())
}

fn touched(twin: &Twin, mover: usize) -> impl Iterator<Item = VarId> {
    twin.touched_by(twin.moves[mover].cases.clone()).into_iter()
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

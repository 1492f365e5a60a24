//! Sifts out the cases and the values that no witness can keep coming back to.
//!
//! A witness is an endless, fair, ambiguous run. It casts a shadow on every *cluster* of variables,
//! and in the end the shadow stays inside one strongly connected component of the cluster's graph,
//! which serves every duty. What has no place in such a component of one cluster, or on the way to
//! one, is taken out of all others, until nothing changes. If some cluster has no component left, or
//! no progress is left, the class is diagnosable.
//!
//! Pairs of values and potentials take cases out in the same way.
//!
//! Each step is sound for any choice of variables or weights. So a proof is just the list of [`Deduction`]s,
//! and checking it is making them again.

mod atlas;
mod cluster;
mod counting;
mod narrowing;
mod projection;

use std::collections::VecDeque;
use std::sync::Arc;

pub(crate) use atlas::Atlas;
use bitvec::prelude::*;
use cluster::{Cluster, Region};
use projection::{Lens, Sources, Users};
use rustc_hash::FxHashMap;
use serde::{Deserialize, Serialize};
use smallvec::SmallVec;

use super::linear::Potential;
use super::pairs::Pairs;
use super::recurrence::Recurrence;
use super::survivors::Survivors;
use super::{CaseId, FAILED, Side, Twin};
use crate::base::lists::distinct;
use crate::base::pause::Pause;
use crate::model::{Cond, VarId};

/// The most states of one cluster, and the most values of one of its variables. Certificates rely on
/// these never being lowered.
pub(crate) const MAX_STATES: usize = 1 << 21;
const MAX_VALUES: u32 = 1 << 16;

/// Certificates store this as it is, with the variables and potentials in their own terms.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub(crate) enum Deduction<V = VarId, P = Arc<Potential>> {
    /// From the graph of these variables.
    Cluster(Vec<V>),
    /// From the graphs so far, which tell each other what they have lost until nothing changes.
    Exchange,
    /// From each variable's own graph: see [`Recurrence`].
    Ranking,
    /// From the [`Pairs`] of values that can hold at once.
    Pairs,
    /// No step that recurs raises this potential, so none lowers it.
    Potential(P),
    /// No step of a witness raises this potential, so no state of one lies above the initial ones.
    Law(P),
}

pub(crate) struct Sieve<'a> {
    twin: &'a Twin,
    atlas: &'a Atlas,
    pause: &'a Pause,
    users: Users,
    deductions: Vec<Deduction>,
    /// The cases that a witness may fire, and those that it may fire again and again.
    possible: Survivors<'a>,
    recurring: Survivors<'a>,
    recurring_progress: usize,
    /// For the variables of clusters, what they may keep coming back to.
    values: FxHashMap<VarId, Values>,
    /// Whether some cluster has no state to come back to.
    is_empty: bool,
    clusters: Vec<Cluster>,
    /// For each case, the clusters that have it, each with its number there.
    watchers: Vec<SmallVec<[(u32, u32); 2]>>,
    /// Clusters that may have lost something.
    agenda: VecDeque<usize>,
    /// What holds all along a witness, besides the clusters.
    pairs: Option<Pairs>,
    laws: Vec<Cond>,
}

struct Values {
    codes: BitVec,
    /// The clusters that have the variable.
    watchers: Vec<usize>,
}

impl<'a> Sieve<'a> {
    pub(crate) fn new(twin: &'a Twin, atlas: &'a Atlas, pause: &'a Pause) -> Self {
        Sieve {
            twin,
            atlas,
            pause,
            users: Users::new(twin),
            deductions: Vec::new(),
            possible: Survivors::all(twin),
            recurring: Survivors::all(twin),
            recurring_progress: twin.progress_cases().len(),
            values: FxHashMap::from_iter([(FAILED, Values { codes: bitvec![0, 1], watchers: Vec::new() })]),
            is_empty: false,
            clusters: Vec::new(),
            watchers: vec![SmallVec::new(); twin.cases.len()],
            agenda: VecDeque::new(),
            pairs: None,
            laws: Vec::new(),
        }
    }

    /// Whether no witness is left.
    pub(crate) fn is_proof(&self) -> bool {
        self.is_empty || self.recurring_progress == 0
    }

    /// Those that have been made, in order.
    pub(crate) fn deductions(&self) -> &[Deduction] {
        &self.deductions
    }

    pub(crate) fn may_recur(&self, case: CaseId) -> bool {
        self.recurring.has(case)
    }

    pub(crate) fn possible(&self) -> &BitSlice {
        self.possible.alive()
    }

    pub(crate) fn recurring(&self) -> &BitSlice {
        self.recurring.alive()
    }

    /// False, with nothing changed, if the deduction does not hold or is too large. The graph of a
    /// cluster may have `limit` states.
    pub(crate) async fn deduce(&mut self, deduction: Deduction, limit: usize) -> bool {
        match &deduction {
            Deduction::Cluster(variables) => match self.explore(variables, limit).await {
                Some(cluster) => self.enrol(cluster),
                None => return false,
            },
            Deduction::Exchange => {
                while let Some(cluster) = self.agenda.pop_front().filter(|_| !self.is_proof()) {
                    self.clusters[cluster].is_on_agenda = false;
                    self.examine(cluster);
                    self.pause.breathe().await;
                }
            }
            Deduction::Ranking => {
                let dropped: Vec<CaseId> = self.recurring.alive().iter_zeros().map(CaseId::new).collect();
                let mut recurrence = Recurrence::new(self.twin, &dropped);
                recurrence.exhaust();
                recurrence.alive().iter_zeros().for_each(|case| self.recurring.remove(CaseId::new(case)));
                self.spread_losses();
            }
            Deduction::Pairs => match Pairs::of(self.twin, self.possible.alive(), self.pause).await {
                Some(pairs) => self.heed_pairs(pairs),
                None => return false,
            },
            Deduction::Potential(potential) => match self.gains(potential, self.recurring.alive()) {
                Some(gains) => self.drop_transients(&gains),
                None => return false,
            },
            Deduction::Law(law) => match self.gains(law, self.possible.alive()) {
                Some(_) => self.heed_law(law),
                None => return false,
            },
        }
        self.deductions.push(deduction);
        self.pause.breathe().await;
        true
    }

    /// Deduces from the graph of the faulty run alone, which is exact, and far smaller than that of the pairs.
    /// `effort` is about the product of its states and the cases.
    pub(crate) async fn deduce_from_faulty_copy(&mut self, effort: usize) -> bool {
        let twin = self.twin;
        let variables = (0..twin.kept.len()).map(|slot| twin.copy(Side::Faulty, slot)).chain([FAILED]);
        self.deduce(Deduction::Cluster(variables.collect()), effort / (twin.cases.len() + 100)).await
    }

    async fn explore(&self, variables: &[VarId], limit: usize) -> Option<Cluster> {
        let (twin, tracks_fault) = (self.twin, variables.contains(&FAILED));
        let variables = distinct(variables.iter().copied().filter(|&var| var != FAILED));
        variables.iter().all(|var| twin.sizes[var.index()] <= MAX_VALUES).then_some(())?;
        let (shape, sources) =
            Lens { twin, variables: &variables, tracks_fault }.project(&self.users, &self.possible)?;
        let graph = self.atlas.graph(shape, limit.min(MAX_STATES), !tracks_fault, self.pause).await?;
        let region = |cases: &Survivors| {
            let support = |sources: &Sources| sources.iter().filter(|&&case| cases.has(case)).count() as u32;
            Region { states: vec![true; graph.len()], support: sources.iter().map(support).collect() }
        };
        let (possible, recurring, rival) = (region(&self.possible), region(&self.recurring), twin.rival());
        let placed = variables.into_iter().zip(1..).filter(|&(var, _)| Some(var) != rival);
        let variables = placed.chain(tracks_fault.then_some((FAILED, 0))).collect();
        Some(Cluster { graph, variables, sources, possible, recurring, is_stale: true, is_on_agenda: false })
    }

    fn enrol(&mut self, cluster: Cluster) {
        let number = self.clusters.len();
        for (local, sources) in (0..).zip(&cluster.sources) {
            sources.iter().for_each(|case| self.watchers[case.index()].push((number as u32, local)));
        }
        for &(var, _) in &cluster.variables {
            let any = || Values { codes: bitvec![1; self.twin.sizes[var.index()] as usize], watchers: Vec::new() };
            self.values.entry(var).or_insert_with(any).watchers.push(number);
        }
        self.clusters.push(cluster);
        self.examine(number);
    }

    /// Confines a cluster to the values that are left, shrinks its regions, and passes on what it loses by that.
    fn examine(&mut self, number: usize) {
        let cluster = &mut self.clusters[number];
        for (var, place) in cluster.variables.clone() {
            let codes = &self.values[&var].codes;
            if codes.not_all() {
                cluster.confine(place, codes);
            }
        }
        if !std::mem::take(&mut cluster.is_stale) {
            return;
        }
        let [useless, transient] = cluster.examine();
        useless.iter().flat_map(|&case| &cluster.sources[case]).for_each(|&case| self.possible.remove(case));
        transient.iter().flat_map(|&case| &cluster.sources[case]).for_each(|&case| self.recurring.remove(case));
        self.is_empty |= cluster.recurring.members().next().is_none();
        for (var, place) in cluster.variables.clone() {
            // The cluster was confined to the known codes, so these are no more.
            let codes = self.clusters[number].recurring_codes(place, self.twin.sizes[var.index()] as usize);
            if let Some(values) = self.values.get_mut(&var).filter(|values| values.codes != codes) {
                values.codes = codes;
                let others = values.watchers.iter().filter(|&&other| other != number);
                others.for_each(|&other| put_on_agenda(&mut self.agenda, &mut self.clusters, other));
            }
        }
        self.spread_losses();
    }

    /// Tells the clusters of the cases that have been dropped.
    fn spread_losses(&mut self) {
        let mut weaken = |case: CaseId, region: fn(&mut Cluster) -> &mut Region| {
            for &(number, local) in &self.watchers[case.index()] {
                let cluster = &mut self.clusters[number as usize];
                let support = &mut region(cluster).support[local as usize];
                let was_last = *support == 1;
                *support = support.saturating_sub(1);
                if was_last {
                    cluster.is_stale = true;
                    put_on_agenda(&mut self.agenda, &mut self.clusters, number as usize);
                }
            }
        };
        for case in self.possible.fallen.drain(..) {
            self.recurring.remove(case);
            weaken(case, |cluster| &mut cluster.possible);
        }
        for case in self.recurring.fallen.drain(..) {
            self.recurring_progress -= usize::from(self.twin.action_of(case).progress);
            weaken(case, |cluster| &mut cluster.recurring);
        }
    }
}

fn put_on_agenda(agenda: &mut VecDeque<usize>, clusters: &mut [Cluster], number: usize) {
    if !std::mem::replace(&mut clusters[number].is_on_agenda, true) {
        agenda.push_back(number);
    }
}

//! What a sieve leaves, as a question of reachability for a solver.
//!
//! Clusters are compared one variable at a time, so what is left of each may still not fit together
//! in any one state, or in any reachable one.

use bitvec::prelude::*;

use super::Sieve;
use super::cluster::{Cluster, Region};
use crate::base::lists::FxIndexMap;
use crate::model::{Code, Cond, Domain, VarId};
use crate::twin::machine::DraftPart;
use crate::twin::scope::{Fate, Translator};
use crate::twin::{Action, Duties, FAILED, Form, Origin, Twin};

/// A larger set of states is not spelt out. Certificates rely on this never being lowered.
const MAX_SPELT_OUT: usize = 4096;
const STAGE: &str = "stage";

/// Frees the variables that may still change in a loop.
#[derive(Clone, Copy)]
struct Constants<'a> {
    twin: &'a Twin,
    changes: &'a BitSlice,
}

impl Translator for Constants<'_> {
    fn fate(self, var: VarId) -> Fate {
        if self.changes[var.index()] { Fate::Free } else { Fate::Kept(var) }
    }

    fn size(self, kept: VarId) -> u32 {
        self.twin.sizes[kept.index()]
    }
}

impl Sieve<'_> {
    /// Whether the loops of the [narrowed](Sieve::narrowed) twin plant are witnesses.
    pub(crate) fn keeps_loops(&self) -> bool {
        let goes_on = |(position, action): (usize, &Action)| {
            action.progress && action.origin != Origin::Stutter && self.recurring.has_action(position)
        };
        self.twin.duties.is_empty() && self.twin.actions.iter().enumerate().any(goes_on)
    }

    /// The twin plant without what no witness passes through, so a proof about it holds for the original.
    ///
    /// If it [keeps loops](Sieve::keeps_loops), its progress is that in the end of a witness. Otherwise its only
    /// progress is a step that changes nothing, wherever a witness may make progress again and again.
    pub(crate) fn narrowed(&self) -> Twin {
        let (twin, keeps_loops) = (self.twin, self.keeps_loops());
        let reachable = self.clusters.iter().map(|cluster| self.spelt_out(cluster, &cluster.possible));
        let lemmas = self.laws.iter().cloned().chain(self.pairs.as_ref().map(|pairs| pairs.lemmas(twin)));
        let mut narrowed = Twin {
            form: Form::Narrowed(self.deductions.clone()),
            duties: Duties::default(),
            known: Cond::all(reachable.chain(lemmas)),
            ..twin.clone()
        };
        self.possible.alive().iter_zeros().for_each(|case| narrowed.machine.cases[case].guard = Cond::FALSE);
        if keeps_loops {
            self.count_only_at_the_end(&mut narrowed);
            return narrowed;
        }

        narrowed.machine.actions.iter_mut().for_each(|action| action.progress = false);
        let progress = (0..twin.actions.len()).filter(|&a| twin.actions[a].progress && self.recurring.has_action(a));
        let mut needs = vec![Cond::is(FAILED, 1), Cond::any(progress.map(|a| twin.enabling(&twin.actions[a])))];
        needs.extend(self.clusters.iter().map(|cluster| self.spelt_out(cluster, &cluster.recurring)));
        needs.extend(self.recurring_values());
        needs.extend(self.lasting_excuses());
        narrowed.machine.add_own_move(Origin::Monitor, true, Cond::all(needs), None);
        narrowed
    }

    fn recurring_values(&self) -> impl Iterator<Item = Cond> {
        self.twin.var_ids().filter_map(|var| Some(Cond::among(var, &self.values.get(&var)?.codes)))
    }

    /// Lets a run declare that it has reached its loop. From then on only what may recur can fire, and
    /// only then does progress count. That keeps the count low for a solver.
    fn count_only_at_the_end(&self, narrowed: &mut Twin) {
        let (early, looping, progressed) = (0, 1, 2);
        let stage = narrowed.add_monitor(STAGE, Domain::Int { min: 0, max: progressed.into() });
        let machine = &mut narrowed.machine;
        for case in self.recurring.alive().iter_zeros() {
            machine.cases[case].guard = Cond::all([machine.cases[case].guard.clone(), Cond::is(stage, early)]);
        }
        machine.revise_actions(|action| {
            if std::mem::take(&mut action.progress) {
                let is_early = Cond::is(stage, early);
                action.parts.push(DraftPart::added([(!is_early.clone(), Some((stage, progressed))), (is_early, None)]));
            }
        });
        let may_loop = Cond::all(self.recurring_values().chain([Cond::is(stage, early)]));
        machine.add_own_move(Origin::Monitor, false, may_loop, Some((stage, looping)));
        machine.add_own_move(Origin::Monitor, true, Cond::is(stage, progressed), Some((stage, looping)));
    }

    /// A duty whose event cannot recur is excused somewhere in the loop. What its excuse asks of the
    /// variables that no longer change holds throughout.
    fn lasting_excuses(&self) -> Vec<Cond> {
        let (twin, mut changes) = (self.twin, bitvec![0; self.twin.sizes.len()]);
        for case in self.recurring.alive().iter_ones() {
            twin.written_by(case..case + 1).for_each(|var| changes.set(var.index(), true));
        }
        let unfired = twin.duties.list.iter().filter(|duty| !duty.action.is_some_and(|a| self.recurring.has_action(a)));
        unfired.map(|duty| Constants { twin, changes: &changes }.condition(&duty.excused)).collect()
    }

    /// A condition that holds in the region's states and, if they are few, in no others.
    fn spelt_out(&self, cluster: &Cluster, region: &Region) -> Cond {
        if region.members().count() > MAX_SPELT_OUT {
            return Cond::TRUE;
        }
        let row = |state| cluster.variables.iter().map(|&(_, place)| cluster.graph.code(state, place)).collect();
        let mut rows: Vec<Vec<Code>> = region.members().map(row).collect();
        rows.sort_unstable();
        let columns: Vec<(VarId, u32)> =
            cluster.variables.iter().map(|&(v, _)| (v, self.twin.sizes[v.index()])).collect();
        one_of(&rows, &columns, 0)
    }
}

/// A decision tree for sorted rows that agree before column `at`. Each column has a variable and its size.
fn one_of(rows: &[Vec<Code>], columns: &[(VarId, u32)], at: usize) -> Cond {
    let Some(&(var, size)) = columns.get(at) else { return Cond::Const(!rows.is_empty()) };
    let mut branches: FxIndexMap<Cond, BitVec> = FxIndexMap::default();
    for group in rows.chunk_by(|a, b| a[at] == b[at]) {
        let codes = branches.entry(one_of(group, columns, at + 1)).or_insert_with(|| bitvec![0; size as usize]);
        codes.set(group[0][at] as usize, true);
    }
    Cond::any(branches.into_iter().map(|(rest, codes)| Cond::all([Cond::among(var, &codes), rest])))
}

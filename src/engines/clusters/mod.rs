//! Chooses the clusters for a [`Sieve`], cheap ones first, until it is a proof.
//!
//! Near the fault it takes both copies of a unit, since that is where the runs are told apart. Further
//! out the faulty copy is mostly enough: there it only matters that the plant cannot go on, or cannot
//! stand still. Those graphs are the same for every class, and are built once.
//!
//! The choice affects only what is proved and how fast: the sieve is sound for any clusters.

mod remainder;

use std::ops::ControlFlow;
use std::time::Duration;

use rustc_hash::FxHashSet;

use super::harness::{Context, focus};
use super::methods::counting;
use crate::base::error::Result;
use crate::base::pause::for_up_to;
use crate::evidence::Argument;
use crate::evidence::outcome::Engine;
use crate::model::{EventId, Reach, Units, VarId};
use crate::question::Deadlock;
use crate::twin::sieve::{Deduction, Sieve};
use crate::twin::{CaseId, FAILED, Side};

/// Each round has wider units, a higher limit on the states of a cluster, and more time for the solver.
const ROUNDS: [(Reach, usize, Duration); 3] = [
    (Reach::Direct, 40_000, Duration::from_millis(300)),
    (Reach::DeadEnds, 200_000, Duration::from_secs(1)),
    (Reach::Pairs, 1_000_000, Duration::MAX),
];
/// The faulty copy as a whole is explored up to about this product of states and cases.
const COPY_EFFORT: usize = 60_000_000;
/// A sweep over the plant ends after this many clusters in a row were too large.
const MAX_FAILURES: usize = 3;

/// Which copies of a unit's variables make a cluster.
#[derive(Clone, Copy, PartialEq)]
enum Copies {
    Faulty,
    Healthy,
    /// Both, without the variables that many units share, whose copies may drift far apart.
    BothWithoutHubs,
    Both,
}

struct Search<'a> {
    context: &'a Context,
    sieve: Sieve<'a>,
    /// The clusters that are in the sieve.
    taken: FxHashSet<Vec<VarId>>,
    /// The variables that the fault strikes.
    struck: Vec<VarId>,
    reach: Reach,
    limit: usize,
}

pub(crate) async fn run(context: Context) -> Result<()> {
    let sieve = Sieve::new(&context.twin, &context.resources.atlas, &context.pause);
    let (taken, struck) = (FxHashSet::default(), focus::struck(&context.twin.question));
    let mut search = Search { context: &context, sieve, taken, struck, reach: Reach::Direct, limit: 0 };
    // Counting comes late, since it makes each class's clusters its own.
    let counting_round = if context.twin.duties.is_empty() { Reach::Direct } else { Reach::DeadEnds };
    let mut _lease = None;
    for (reach, limit, solver_time) in ROUNDS {
        (search.reach, search.limit) = (reach, limit);
        if search.sift_outward().await.is_break() {
            return search.conclude().await;
        }
        if for_up_to(solver_time, remainder::settle(&context, &search.sieve)).await.transpose()? == Some(true) {
            return Ok(());
        }
        if reach == counting_round {
            _lease = counting::sift(&context, &mut search.sieve).await;
            if search.sift_faulty_copy().await.is_break() {
                return search.conclude().await;
            }
        }
        if search.sift_the_rest().await.is_break() {
            return search.conclude().await;
        }
    }
    context.give_up("the clusters leave some loops possible".into());
    Ok(())
}

impl<'a> Search<'a> {
    fn stop_if_proved(&self) -> ControlFlow<()> {
        if self.sieve.is_proof() { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
    }

    async fn sift_outward(&mut self) -> ControlFlow<()> {
        let (near, mut outward) = self.units_in_order();
        outward.retain(|&unit| self.units().is_primary(unit));
        self.sweep(&near, Copies::Faulty, self.limit).await?;
        // Where the faulty unit comes to rest by itself and a stop proves nothing, only the rest is in question.
        let question = &self.context.twin.question;
        if question.setting.deadlock == Deadlock::Stutter || !near.iter().all(|&unit| self.comes_to_rest(unit)) {
            self.sweep(&near, Copies::BothWithoutHubs, self.limit).await?;
        }
        self.sweep(&outward, Copies::Faulty, self.limit / 2).await?;
        if self.has_shared_labels(&near) {
            // The other run may show a label of the faulty unit by an event that is far away.
            self.sweep(&outward, Copies::Healthy, self.limit / 2).await?;
            self.sweep(&outward, Copies::BothWithoutHubs, self.limit / 2).await?;
        }
        self.sweep(&near, Copies::BothWithoutHubs, self.limit).await?;
        self.sweep(&near, Copies::Both, self.limit).await?;
        self.rank().await
    }

    async fn sift_the_rest(&mut self) -> ControlFlow<()> {
        let (_, outward) = self.units_in_order();
        self.sweep(&outward, Copies::Faulty, self.limit / 2).await?;
        self.sweep(&outward, Copies::BothWithoutHubs, self.limit / 4).await?;
        self.sweep(&outward, Copies::Both, self.limit / 4).await?;
        self.rank().await
    }

    /// What the other deductions have left of it may be small.
    async fn sift_faulty_copy(&mut self) -> ControlFlow<()> {
        self.exchange().await?;
        self.sieve.deduce_from_faulty_copy(COPY_EFFORT).await;
        self.rank().await
    }

    fn units(&self) -> &'a Units {
        self.context.twin.question.model().units(self.reach)
    }

    /// Those at the fault, and all from there outward.
    fn units_in_order(&self) -> (Vec<usize>, Vec<usize>) {
        let near = focus::struck_units(&self.context.twin.question, self.units());
        let outward = self.units().outward_from(&near);
        (near, outward)
    }

    async fn rank(&mut self) -> ControlFlow<()> {
        self.sieve.deduce(Deduction::Ranking, 0).await;
        self.exchange().await
    }

    async fn exchange(&mut self) -> ControlFlow<()> {
        self.stop_if_proved()?;
        if self.sieve.deductions().last() != Some(&Deduction::Exchange) {
            self.sieve.deduce(Deduction::Exchange, 0).await;
        }
        self.stop_if_proved()
    }

    async fn sweep(&mut self, units: &[usize], copies: Copies, limit: usize) -> ControlFlow<()> {
        let mut failures = 0;
        for (count, &unit) in (1usize..).zip(units) {
            self.stop_if_proved()?;
            let cluster = self.cluster(unit, copies);
            if self.taken.contains(&cluster) {
                continue;
            }
            if self.sieve.deduce(Deduction::Cluster(cluster.clone()), limit).await {
                self.taken.insert(cluster);
                failures = 0;
            } else if failures == MAX_FAILURES {
                break;
            } else {
                failures += 1;
            }
            // A proof may need only the nearest units, but an exchange after each would cost their square.
            let is_power_of_four = count.is_power_of_two() && count.ilog2().is_multiple_of(2);
            if count > 1 && is_power_of_four {
                self.exchange().await?;
            }
        }
        self.exchange().await
    }

    fn cluster(&self, unit: usize, copies: Copies) -> Vec<VarId> {
        let (twin, units) = (&*self.context.twin, self.units());
        let is_struck = |var: &VarId| self.struck.binary_search(var).is_ok();
        let is_left_out = |var: &VarId| copies == Copies::BothWithoutHubs && units.is_shared(*var) && !is_struck(var);
        let members = || units.members[unit].iter().filter(|var| !is_left_out(var));
        let sides = twin.sides().iter().filter(|&&side| match copies {
            Copies::Faulty => side == Side::Faulty,
            Copies::Healthy => side == Side::Healthy,
            _ => true,
        });
        let own = members().flat_map(|&var| sides.clone().filter_map(move |&side| twin.copy_of(side, var)));
        let failed = (copies != Copies::Healthy && members().any(is_struck)).then_some(FAILED);
        failed.into_iter().chain(own).chain(twin.rival().filter(|_| copies != Copies::Faulty)).collect()
    }

    /// Whether no recurring case of the faulty copy writes a variable that is at home in this unit alone.
    fn comes_to_rest(&self, unit: usize) -> bool {
        let (twin, units) = (&*self.context.twin, self.units());
        let is_own = |var: VarId| units.containing(var).iter().all(|&other| other == unit || !units.is_primary(other));
        let own = units.members[unit].iter().copied().filter(|&var| is_own(var));
        let own: Vec<VarId> = own.filter_map(|var| twin.copy_of(Side::Faulty, var)).collect();
        let mut recurring = (0..twin.cases.len()).filter(|&case| self.sieve.may_recur(CaseId::new(case)));
        !recurring.any(|case| twin.written_by(case..case + 1).any(|var| own.contains(&var)))
    }

    /// Whether an event of these units has its label in common with one that is not theirs.
    fn has_shared_labels(&self, near: &[usize]) -> bool {
        let (setting, units) = (&self.context.twin.question.setting, self.units());
        let own = near.iter().flat_map(|&unit| &units.members[unit]).filter(|&&var| !units.is_shared(var));
        let events: FxHashSet<EventId> =
            own.flat_map(|&var| setting.model.usage().of(var)).map(|used| used.event).collect();
        let labels: FxHashSet<EventId> = events.iter().filter_map(|&event| setting.labels.of(event)).collect();
        labels.iter().flat_map(|&label| setting.labels.sharing(label)).any(|mate| !events.contains(&mate))
    }

    async fn conclude(&self) -> Result<()> {
        self.context.prove(Argument::Sieve(self.sieve.deductions().to_vec()), Engine::Clusters).await?;
        self.context.give_up("the clusters give no bound on the delay".into());
        Ok(())
    }
}

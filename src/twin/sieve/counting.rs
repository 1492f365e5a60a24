//! The deductions that are about the whole twin plant at once: pairs of values, potentials and laws.

use bitvec::prelude::*;

use super::{Sieve, Values, put_on_agenda};
use crate::model::Cond;
use crate::twin::linear::{Potential, exact_maximum};
use crate::twin::pairs::Pairs;
use crate::twin::{CaseId, FAILED};

impl Sieve<'_> {
    pub(super) fn heed_pairs(&mut self, pairs: Pairs) {
        for case in pairs.after.iter_zeros() {
            let is_early = pairs.before[case] || pairs.onset[case];
            let losers = if is_early { &mut self.recurring } else { &mut self.possible };
            losers.remove(CaseId::new(case));
        }
        for var in self.twin.var_ids() {
            let Some(codes) = pairs.codes_after(var).filter(|codes| codes.not_all()) else { continue };
            let values =
                self.values.entry(var).or_insert_with(|| Values { codes: codes.clone(), watchers: Vec::new() });
            values.codes &= codes;
            values.watchers.iter().for_each(|&cluster| put_on_agenda(&mut self.agenda, &mut self.clusters, cluster));
        }
        self.pairs = Some(pairs);
        self.spread_losses();
    }

    /// The most that a step with each of these cases can gain; none if that is positive for one.
    pub(super) fn gains(&self, potential: &Potential, cases: &BitSlice) -> Option<Vec<(CaseId, i128)>> {
        let gains = potential.gains(self.twin, cases, &0, &mut exact_maximum);
        gains.iter().all(|&(_, gain)| gain <= 0).then_some(gains)
    }

    pub(super) fn drop_transients(&mut self, gains: &[(CaseId, i128)]) {
        gains.iter().filter(|&&(_, gain)| gain < 0).for_each(|&(case, _)| self.recurring.remove(case));
        self.spread_losses();
    }

    pub(super) fn heed_law(&mut self, law: &Potential) {
        let (twin, failed) = (self.twin, Cond::is(FAILED, 1));
        let headroom = law.headroom(twin, &mut exact_maximum);
        let is_ruled_out = |guards: &[&Cond]| law.room(twin, &headroom, guards, &mut exact_maximum) < 0;
        for mover in &twin.moves {
            // The cases of a plain move stand and fall together.
            for case in mover.cases.clone().take(if mover.is_plain { 1 } else { usize::MAX }).map(CaseId::new) {
                let guards = twin.guards_with(case);
                if is_ruled_out(&guards) {
                    self.possible.remove(case);
                } else if is_ruled_out(&[&guards[..], &[&failed]].concat()) {
                    self.recurring.remove(case);
                }
            }
        }
        self.laws.extend(law.as_law(twin));
        self.spread_losses();
    }
}

//! What the pairs rule out, as clauses for a solver.

use super::{Pairs, Phase};
use crate::base::lists::distinct;
use crate::model::{Cond, VarId};
use crate::twin::{FAILED, Machine};

/// The most clauses about any two variables. If there are more, they are only about those that share
/// a move, and if those are too many as well there are none. Certificates rely on none of these changing.
const MAX_ALL: usize = 20_000;
const MAX_NEIGHBOURING: usize = 100_000;
/// A move that touches more variables does not make them neighbours.
const MAX_NEIGHBOURS: usize = 32;

impl Pairs {
    /// This holds in every state of the paths that the pairs are about.
    pub(crate) fn lemmas(&self, machine: &Machine) -> Cond {
        let facts = 0..self.facts.owners.len();
        let single = facts.clone().filter_map(|fact| self.clause(&[fact], |phase| !phase.reached.contains(fact)));
        let is_apart = |&(a, b): &(usize, usize)| self.facts.owners[a] != self.facts.owners[b];
        let all = facts.flat_map(|fact| self.excluded_by(fact).map(move |other| (fact, other))).filter(is_apart);
        let double = self.at_most(MAX_ALL, all).or_else(|| self.at_most(MAX_NEIGHBOURING, self.neighbouring(machine)));
        Cond::all(single.chain(double.into_iter().flatten()))
    }

    /// The later facts that it may exclude.
    fn excluded_by(&self, fact: usize) -> impl Iterator<Item = usize> + use<> {
        let mut excluded = self.facts.none();
        for phase in self.phases.iter().filter(|phase| phase.reached.contains(fact)) {
            let mut own = phase.reached.clone();
            own.difference_with(phase.together.row(fact));
            excluded.union_with(&own);
        }
        excluded.remove_range(..fact);
        excluded.into_ones()
    }

    fn neighbouring(&self, machine: &Machine) -> impl Iterator<Item = (usize, usize)> {
        let mut pairs: Vec<(VarId, VarId)> = Vec::new();
        for touched in machine.moves.iter().map(|mover| machine.touched_by(mover.cases.clone())) {
            if touched.len() <= MAX_NEIGHBOURS {
                for (position, &later) in touched.iter().enumerate() {
                    pairs.extend(touched[..position].iter().map(|&earlier| (earlier, later)));
                }
            }
        }
        let facts =
            move |(a, b)| self.facts.of(a).flat_map(move |fact| self.facts.of(b).map(move |other| (fact, other)));
        distinct(pairs).into_iter().flat_map(facts)
    }

    /// The clauses for those of the pairs that are ruled out, unless they are too many.
    fn at_most(&self, limit: usize, pairs: impl Iterator<Item = (usize, usize)>) -> Option<Vec<Cond>> {
        let clause = |(a, b): (usize, usize)| {
            let has_both = |phase: &Phase| phase.reached.contains(a) && phase.reached.contains(b);
            let is_excluded = |phase: &Phase| !phase.together.row(a).contains(b);
            let is_news = self.phases.iter().any(|phase| has_both(phase) && is_excluded(phase));
            is_news.then(|| self.clause(&[a, b], is_excluded))?
        };
        Some(pairs.filter_map(clause).take(limit + 1).collect::<Vec<Cond>>()).filter(|clauses| clauses.len() <= limit)
    }

    /// That the facts do not all hold, in the phases that exclude it; none if neither does.
    fn clause(&self, facts: &[usize], is_excluded: impl Fn(&Phase) -> bool) -> Option<Cond> {
        let other_phase = match self.phases.each_ref().map(is_excluded) {
            [false, false] => return None,
            [true, true] => Cond::FALSE,
            [before, _] => Cond::is(FAILED, before.into()),
        };
        let denials = facts.iter().map(|&fact| !Cond::is(self.facts.owners[fact], self.facts.code(fact)));
        Some(Cond::any(denials.chain([other_phase])))
    }
}

//! A finite model with every run of a net and more, for proofs that do without bounds.
//!
//! The highest value of a *saturated* place stands for that many tokens or more. It is high enough to
//! decide every arc, so a transition is enabled exactly where it is in the net. Only taking tokens
//! from it is a guess: the place may stay at the top.

use super::{BoundedNet, MAX_TOKENS, Transition, shift};
use crate::model::{Case, Code, Cond, Marks, Model, Term, VarId};

/// The most tokens that a transition may take from a saturated place. Each is a case of its own.
const MAX_TAKEN: i64 = 256;

impl BoundedNet {
    /// `wanted` gives the top of the places that are to be saturated. Those without a bound always are.
    pub(super) fn saturated(&self, wanted: impl Fn(usize) -> Option<u32>) -> Option<Model> {
        let places = &self.net.places;
        let top = |place: usize| {
            let asked = wanted(place).or(self.bounds[place].is_none().then_some(1));
            asked.filter(|_| places[place].capacity.is_none()).map(|top| top.clamp(places[place].tokens, MAX_TOKENS))
        };
        let mut tops: Vec<Option<u32>> = (0..places.len()).map(top).collect();
        for (&place, arcs) in self.net.transitions.iter().flat_map(|transition| &transition.arcs) {
            if let Some(top) = &mut tops[place] {
                (-arcs.change() <= MAX_TAKEN).then_some(())?;
                *top = (*top).max(arcs.takes).max(arcs.at_least).max(arcs.fewer_than.unwrap_or(0));
            }
        }
        let maxima: Vec<u32> =
            tops.iter().zip(&self.bounds).map(|(top, bound)| top.or(*bound)).collect::<Option<_>>()?;
        let event = |transition: &Transition| {
            let exact = transition.changes().filter(|&(place, _)| tops[place].is_none()).map(shift).collect();
            let mut parts = vec![Box::from([Case { guard: self.net.guard(transition, &maxima), sets: exact }])];
            parts.extend(transition.changes().filter_map(|(place, change)| Some(cases(place, change, tops[place]?))));
            transition.event(parts.into())
        };
        let saturated = (0..places.len()).filter(|&place| tops[place].is_some()).map(VarId::new).collect();
        let marks = Marks { saturated, ..Marks::default() };
        Some(Model::new(self.net.variables(&maxima), self.net.transitions.iter().map(event).collect(), marks))
    }
}

/// The ways in which a saturated place can change.
fn cases(place: usize, change: i64, top: u32) -> Box<[Case]> {
    let (var, high) = (VarId::new(place), i64::from(top));
    let jump = |from: i64, to: i64| Case {
        guard: Cond::within(var, from, high, top + 1),
        sets: [(var, Term::Const(to as Code))].into(),
    };
    let exact = Case { guard: Cond::TRUE, sets: [shift((place, change))].into() };
    let guesses: Vec<Case> = match change {
        1.. => vec![jump(high - change + 1, high)],
        _ => (high + change + 1..=high).map(|to| jump(high, to)).collect(),
    };
    [exact].into_iter().chain(guesses).collect()
}

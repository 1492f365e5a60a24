//! Place/transition nets as models.
//!
//! A model needs a finite range for each place. Most get one from the net's structure. The others
//! are *open*: they get a guessed capacity, which truncates the net until it is proved never to be exceeded.

mod concurrency;
pub(crate) mod invariants;
mod saturation;
mod sums;

use std::collections::BTreeMap;
use std::sync::Arc;

use super::{Case, Code, Cond, Domain, Event, Marks, Model, Sum, Term, VarId, Variable};

/// The most tokens in a place, and the largest weight of an arc.
pub(crate) const MAX_TOKENS: u32 = 1 << 30;

/// Names are unique among places, and among transitions.
#[derive(Clone, Debug, Default)]
pub(crate) struct Net {
    pub(crate) places: Vec<Place>,
    pub(crate) transitions: Vec<Transition>,
    /// Groups of places, each with the group that it lies in, if any. A file may say that the places of a
    /// group and of those around it never gain tokens together. That is checked before it is used.
    pub(crate) units: Vec<(Vec<usize>, Option<usize>)>,
    /// The names that an editor shows, where one place alone has them.
    pub(crate) aliases: Vec<(String, VarId)>,
    pub(crate) notes: Vec<String>,
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Place {
    pub(crate) name: String,
    /// At most the capacity.
    pub(crate) tokens: u32,
    /// A transition that would leave more tokens here is not enabled.
    pub(crate) capacity: Option<u32>,
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Transition {
    pub(crate) name: String,
    pub(crate) label: Option<String>,
    pub(crate) observable: bool,
    /// By the place's position.
    pub(crate) arcs: BTreeMap<usize, Arcs>,
}

/// All arcs between one transition and one place.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Arcs {
    pub(crate) takes: u32,
    pub(crate) gives: u32,
    /// A test arc: it needs this many tokens.
    pub(crate) at_least: u32,
    /// An inhibitor arc: it needs fewer than this many.
    pub(crate) fewer_than: Option<u32>,
}

/// What a model with open places keeps of its net.
#[derive(Clone, Debug)]
pub(crate) struct Truncation {
    pub(crate) net: Arc<BoundedNet>,
    /// Holds where a transition of the net is enabled, and only a guessed capacity blocks it.
    pub(crate) overflow: Arc<Cond>,
}

#[derive(Clone, Debug)]
pub(crate) struct BoundedNet {
    pub(crate) net: Net,
    /// For each place, the most tokens that it can ever have, if that is known.
    pub(crate) bounds: Vec<Option<u32>>,
    /// Some of those may be owed to these: see [`sums`].
    pub(crate) sums: Vec<invariants::Weights>,
}

impl Arcs {
    pub(crate) fn change(self) -> i64 {
        i64::from(self.gives) - i64::from(self.takes)
    }
}

/// Adds to a place's tokens.
fn shift((place, constant): (usize, i64)) -> (VarId, Term) {
    (VarId::new(place), Term::Sum(Box::new(Sum { constant, terms: vec![(VarId::new(place), 1)] })))
}

impl Transition {
    /// The places whose tokens it changes, and by how many.
    pub(crate) fn changes(&self) -> impl Iterator<Item = (usize, i64)> {
        self.arcs.iter().map(|(&place, arcs)| (place, arcs.change())).filter(|&(_, change)| change != 0)
    }

    fn event(&self, parts: Box<[Box<[Case]>]>) -> Event {
        let label = self.label.as_deref().filter(|&label| label != self.name).map(Box::from);
        Event { name: self.name[..].into(), label, observable: self.observable, fault: None, parts }
    }
}

impl Net {
    fn variables(&self, maxima: &[u32]) -> Vec<Variable> {
        let variable = |(place, &max): (&Place, &u32)| Variable {
            name: place.name[..].into(),
            domain: Domain::Int { min: 0, max: max.into() },
            initial: [place.tokens as Code].into_iter().collect(),
        };
        self.places.iter().zip(maxima).map(variable).collect()
    }

    /// Where the net enables the transition, for places with these ranges.
    fn guard(&self, transition: &Transition, maxima: &[u32]) -> Cond {
        Cond::all(transition.arcs.iter().map(|(&place, arcs)| {
            let room = self.places[place].capacity.map_or(i64::MAX, |capacity| i64::from(capacity) - arcs.change());
            let most = arcs.fewer_than.map_or(room, |threshold| room.min(i64::from(threshold) - 1));
            Cond::within(VarId::new(place), arcs.takes.max(arcs.at_least).into(), most, maxima[place] + 1)
        }))
    }

    /// Place i becomes variable i, and transition i event i.
    pub(crate) fn into_model(self) -> Model {
        let mut bounds = invariants::bounds(&self);
        if bounds.iter().any(|bound| bound.is_none_or(|bound| bound > 1)) {
            for (bound, small) in bounds.iter_mut().zip(concurrency::bounds(&self).unwrap_or_default()) {
                *bound = small.into_iter().chain(*bound).min();
            }
        }
        let mut guesses: Vec<u32> = self.places.iter().map(|place| place.tokens.max(1)).collect();
        for (&place, arcs) in self.transitions.iter().flat_map(|transition| &transition.arcs) {
            guesses[place] = guesses[place].max(arcs.gives).max(arcs.fewer_than.unwrap_or(0));
        }
        let maxima: Vec<u32> = bounds.iter().zip(guesses).map(|(bound, guess)| bound.unwrap_or(guess)).collect();
        Arc::new(BoundedNet { net: self, bounds, sums: Vec::new() }).model(&maxima)
    }
}

impl BoundedNet {
    /// Each maximum must be at least the place's initial tokens, and at most its capacity.
    fn model(self: &Arc<Self>, maxima: &[u32]) -> Model {
        let is_open = |&(place, _): &(usize, i64)| self.bounds[place].is_none_or(|bound| bound > maxima[place]);
        let exceeds = |(place, change): (usize, i64)| {
            Cond::within(VarId::new(place), i64::from(maxima[place]) - change + 1, i64::MAX, maxima[place] + 1)
        };
        let (mut events, mut overflows) = (Vec::new(), Vec::new());
        for transition in &self.net.transitions {
            let guard = self.net.guard(transition, maxima);
            overflows.push(Cond::all([Cond::any(transition.changes().filter(is_open).map(exceeds)), guard.clone()]));
            let case = Case { guard, sets: transition.changes().map(shift).collect() };
            events.push(transition.event(Box::new([Box::from([case])])));
        }
        let truncation = Truncation { net: self.clone(), overflow: Arc::new(Cond::any(overflows)) };
        let (notes, aliases) = (self.net.notes.clone(), self.net.aliases.clone());
        let marks = Marks { notes, aliases, truncation: Some(truncation), ..Marks::default() };
        Model::new(self.net.variables(maxima), events, marks)
    }
}

impl Model {
    /// Where a guessed capacity blocks a transition; none if the model is all of its net, or no net.
    pub(crate) fn overflow(&self) -> Option<&Arc<Cond>> {
        self.marks.truncation.as_ref().map(|truncation| &truncation.overflow).filter(|cond| ***cond != Cond::FALSE)
    }

    /// The range of each place, if the model is a net.
    pub(crate) fn maxima(&self) -> Option<Vec<u32>> {
        self.marks.truncation.as_ref().map(|_| self.var_ids().map(|var| self.size_of(var) - 1).collect())
    }

    /// The same model, taken as exact. Its capacities must be proved never to be exceeded.
    pub(crate) fn without_truncation(mut self) -> Model {
        Arc::make_mut(&mut self.marks).truncation = None;
        self
    }

    /// See [`saturation`]. None if the model is no net, or a transition takes too many tokens at once.
    pub(crate) fn saturated(&self, tops: impl Fn(VarId) -> Option<u32>) -> Option<Model> {
        self.marks.truncation.as_ref()?.net.saturated(|place| tops(VarId::new(place)))
    }

    /// The same net with other ranges, as far as the places' tokens and capacities allow.
    pub(crate) fn with_maxima(&self, wanted: impl Fn(VarId) -> u32) -> Model {
        let Some(Truncation { net, .. }) = &self.marks.truncation else { return self.clone() };
        let allowed =
            |(var, place): (VarId, &Place)| wanted(var).min(place.capacity.unwrap_or(MAX_TOKENS)).max(place.tokens);
        net.model(&self.var_ids().zip(&net.net.places).map(allowed).collect::<Vec<u32>>())
    }
}

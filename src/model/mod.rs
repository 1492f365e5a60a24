//! Models: finite-domain variables, and events that read and write them.
//!
//! A state is a slice of [`Code`]s, one for each variable.

mod assembly;
mod builder;
mod condition;
mod domain;
pub(crate) mod expression;
mod extent;
mod lint;
pub(crate) mod nets;
mod number;
mod stepping;
mod term;
pub(crate) mod timed;
mod units;
mod usage;

use std::sync::{Arc, OnceLock};

pub(crate) use assembly::contested_variable;
pub use builder::{EventBuilder, ModelBuilder};
pub(crate) use condition::{Cond, Renaming, Sum};
pub use domain::Value;
pub(crate) use domain::{Code, Domain, Enumeration};
pub(crate) use number::{Number, Operation};
use rustc_hash::FxHashMap;
use smallvec::SmallVec;
pub(crate) use stepping::mend_start;
pub(crate) use term::{Substitution, Term};
pub(crate) use units::{Reach, Units};
pub(crate) use usage::Usage;

/// Defines a position in one list, which cannot be mistaken for a position in another.
macro_rules! id_type {
    ($(#[$doc:meta])* $name:ident for $item:ty) => {
        $(#[$doc])*
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
        pub(crate) struct $name(pub(crate) u32);

        impl $name {
            pub(crate) fn new(index: usize) -> Self {
                Self(index as u32)
            }

            pub(crate) fn index(self) -> usize {
                self.0 as usize
            }
        }

        impl std::ops::Index<$name> for [$item] {
            type Output = $item;

            fn index(&self, id: $name) -> &$item {
                &self[id.index()]
            }
        }

        impl std::ops::Index<$name> for Vec<$item> {
            type Output = $item;

            fn index(&self, id: $name) -> &$item {
                &self[id.index()]
            }
        }
    };
}
pub(crate) use id_type;

id_type!(
    /// A variable of a model, or of a twin plant.
    VarId for Variable
);
id_type!(
    /// An event of a model.
    EventId for Event
);

/// A discrete-event system. Cloning one is cheap.
///
/// Read one with [`Model::load`] or [`Model::from_json`], and ask about it with a
/// [`Query`](crate::Query).
#[derive(Clone, Debug)]
pub struct Model {
    pub(crate) variables: Arc<[Variable]>,
    pub(crate) events: Arc<[Event]>,
    /// A state of initial values is initial only where this holds. It does if each variable has the first of them.
    pub(crate) initially: Arc<Cond>,
    pub(crate) marks: Arc<Marks>,
    indices: Arc<Indices>,
}

/// Look-up tables, each built on first use and then shared by all questions.
#[derive(Debug, Default)]
struct Indices {
    cases: OnceLock<usize>,
    state_bits: OnceLock<f64>,
    usage: OnceLock<Usage>,
    units: [OnceLock<Units>; Reach::ALL.len()],
    variables: OnceLock<FxHashMap<Arc<str>, VarId>>,
    events: OnceLock<FxHashMap<Arc<str>, EventId>>,
}

/// What a model's files say besides its behaviour.
#[derive(Clone, Debug, Default)]
pub(crate) struct Marks {
    pub(crate) progress: Selection,
    pub(crate) fair: Option<Selection>,
    /// Events that nothing obliges to happen, whatever `fair` or a survey says.
    pub(crate) unfair: Vec<EventId>,
    pub(crate) state_faults: Vec<StateFault>,
    /// Events that one file calls observable and another does not, each with the places.
    pub(crate) disputed: Vec<(EventId, String)>,
    /// Why there can be no verdict, if the files constrain time and the user has not agreed to drop that.
    pub(crate) dropped_time: Option<crate::base::error::Error>,
    /// For a timed model, its behaviour.
    pub(crate) timed: Option<Arc<timed::TimedModel>>,
    /// For a net, the way to other capacities.
    pub(crate) truncation: Option<nets::Truncation>,
    /// Further names for variables, which conditions may use.
    pub(crate) aliases: Vec<(String, VarId)>,
    /// For a net, the places whose highest value stands for that many tokens or more.
    pub(crate) saturated: Vec<VarId>,
    /// What the readers skipped or assumed.
    pub(crate) notes: Vec<String>,
}

/// Some of a model's events. A reader lists them by name until it knows them.
#[derive(Clone, Debug, Default, serde::Serialize)]
#[serde(rename_all = "lowercase")]
pub(crate) enum Selection<E = EventId> {
    #[default]
    All,
    Observable,
    #[serde(untagged)]
    Events(Vec<E>),
}

/// A fault class that is a condition on the variables.
#[derive(Clone, Debug)]
pub(crate) struct StateFault {
    pub(crate) name: String,
    pub(crate) when: Cond,
    /// The condition to tell it from, if not from healthy behaviour.
    pub(crate) against: Option<Cond>,
}

#[derive(Clone, Debug)]
pub(crate) struct Variable {
    pub(crate) name: Arc<str>,
    pub(crate) domain: Domain,
    /// Never empty, and without repeats.
    pub(crate) initial: SmallVec<[Code; 2]>,
}

#[derive(Clone, Debug)]
pub(crate) struct Event {
    pub(crate) name: Arc<str>,
    pub(crate) label: Option<Box<str>>,
    pub(crate) observable: bool,
    pub(crate) fault: Option<Box<str>>,
    /// The event fires one case of each part. Different parts write different variables.
    pub(crate) parts: Box<[Box<[Case]>]>,
}

#[derive(Clone, Debug)]
pub(crate) struct Case {
    pub(crate) guard: Cond,
    pub(crate) sets: Box<[(VarId, Term)]>,
}

impl Event {
    /// What an observer sees of the event if it is observable.
    pub(crate) fn label(&self) -> &str {
        self.label.as_deref().unwrap_or(&self.name)
    }

    /// Reports the variables that it reads or writes, some more than once.
    pub(crate) fn visit(&self, found: &mut impl FnMut(VarId)) {
        self.parts.iter().flatten().for_each(|case| case.visit(found));
    }

    /// The variables that it may write, some more than once.
    pub(crate) fn written(&self) -> impl Iterator<Item = VarId> {
        self.parts.iter().flatten().flat_map(|case| &case.sets).map(|&(var, _)| var)
    }
}

impl Case {
    pub(crate) fn visit_reads(&self, found: &mut impl FnMut(VarId)) {
        self.guard.visit(found);
        self.sets.iter().for_each(|(_, term)| term.visit(found));
    }

    /// Reports the variables that it reads or writes, some more than once.
    pub(crate) fn visit(&self, found: &mut impl FnMut(VarId)) {
        self.visit_reads(found);
        self.sets.iter().for_each(|&(var, _)| found(var));
    }
}

impl Model {
    pub(crate) fn new(variables: Vec<Variable>, events: Vec<Event>, marks: Marks) -> Model {
        let (initially, indices) = (Arc::new(Cond::TRUE), Arc::default());
        Model { variables: variables.into(), events: events.into(), initially, marks: Arc::new(marks), indices }
    }

    /// The same model with other initial values and another initial condition.
    pub(crate) fn starting_with(self, variables: Vec<Variable>, initially: Arc<Cond>) -> Model {
        Model { variables: variables.into(), initially, indices: Arc::default(), ..self }
    }

    /// What the readers skipped or assumed, in words for the user.
    pub fn notes(&self) -> &[String] {
        &self.marks.notes
    }

    /// The names of the events, in the model's order. For a timed model, the labels of locations follow.
    pub fn event_names(&self) -> impl Iterator<Item = &str> {
        self.events.iter().map(|event| &*event.name)
    }

    /// The names of the variables, in the model's order. A timed model has none.
    pub fn variable_names(&self) -> impl Iterator<Item = &str> {
        self.variables.iter().map(|variable| &*variable.name)
    }

    pub(crate) fn event_ids(&self) -> impl Iterator<Item = EventId> + use<> {
        (0..self.events.len()).map(EventId::new)
    }

    pub(crate) fn var_ids(&self) -> impl Iterator<Item = VarId> + use<> {
        (0..self.variables.len()).map(VarId::new)
    }

    pub(crate) fn case_count(&self) -> usize {
        let count = || self.events.iter().flat_map(|event| &event.parts).map(|part| part.len()).sum();
        *self.indices.cases.get_or_init(count)
    }

    /// The base 2 logarithm of the number of valuations.
    pub(crate) fn state_bits(&self) -> f64 {
        let add = |bits: f64, variable: &Variable| bits + f64::from(variable.domain.size()).log2();
        *self.indices.state_bits.get_or_init(|| self.variables.iter().fold(0.0, add))
    }

    /// Which events touch which variables.
    pub(crate) fn usage(&self) -> &Usage {
        self.indices.usage.get_or_init(|| Usage::new(self))
    }

    /// The groups of variables that work together.
    pub(crate) fn units(&self, reach: Reach) -> &Units {
        self.indices.units[reach as usize].get_or_init(|| Units::new(self, reach))
    }

    pub(crate) fn variable_named(&self, name: &str) -> Option<VarId> {
        let build = || self.var_ids().map(|id| (self.variables[id].name.clone(), id)).collect();
        self.indices.variables.get_or_init(build).get(name).copied()
    }

    pub(crate) fn event_named(&self, name: &str) -> Option<EventId> {
        let build = || self.event_ids().map(|id| (self.events[id].name.clone(), id)).collect();
        self.indices.events.get_or_init(build).get(name).copied()
    }
}

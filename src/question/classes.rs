//! The fault classes of a query, as the single-fault rule sees them.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use crate::model::{EventId, id_type};

id_type!(
    /// A class of fault events.
    ClassId for String
);

/// Each fault event has one class here.
#[derive(Debug, Default)]
pub(crate) struct Classes {
    /// The model's classes in its order, and then those that the query adds.
    pub(crate) names: Vec<String>,
    members: FxHashMap<EventId, ClassId>,
    ids: FxHashMap<String, ClassId>,
}

/// The classes that the other run may have.
#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Rivals {
    /// It has no fault at all.
    None,
    AllBut(Arc<[ClassId]>),
}

impl Classes {
    /// Of two classes with one event, the later one keeps it. A class with no event left is dropped.
    pub(super) fn new(classes: &[(&str, &[EventId])]) -> Classes {
        let owners: FxHashMap<EventId, &str> =
            classes.iter().flat_map(|&(name, events)| events.iter().map(move |&event| (event, name))).collect();
        let mut this = Classes::default();
        for &(name, events) in classes {
            for &event in events.iter().filter(|event| owners[event] == name) {
                let id = *this.ids.entry(name.into()).or_insert_with(|| {
                    this.names.push(name.into());
                    ClassId::new(this.names.len() - 1)
                });
                this.members.insert(event, id);
            }
        }
        this
    }

    pub(crate) fn of(&self, event: EventId) -> Option<ClassId> {
        self.members.get(&event).copied()
    }

    pub(crate) fn named(&self, name: &str) -> Option<ClassId> {
        self.ids.get(name).copied()
    }
}

impl PartialEq for Classes {
    /// The order of the classes does not matter.
    fn eq(&self, other: &Classes) -> bool {
        let agrees = |(&event, &class): (&EventId, &ClassId)| {
            other.of(event).is_some_and(|theirs| other.names[theirs] == self.names[class])
        };
        self.members.len() == other.members.len() && self.members.iter().all(agrees)
    }
}

impl Default for Rivals {
    fn default() -> Rivals {
        Rivals::AllBut(Arc::default())
    }
}

impl Rivals {
    pub(crate) fn include(&self, class: ClassId) -> bool {
        matches!(self, Rivals::AllBut(excluded) if !excluded.contains(&class))
    }
}

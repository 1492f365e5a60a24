//! Things in a model that are legal but seldom meant.

use super::{Cond, Event, Model, VarId};
use crate::base::text::{counted, listed};

impl Model {
    /// Modelling warnings that need no search.
    pub(crate) fn warnings(&self) -> Vec<String> {
        let events = |test: &dyn Fn(&Event) -> bool| -> Vec<&str> {
            self.events.iter().filter(|event| test(event)).map(|event| &*event.name).collect()
        };
        let variables = |test: &dyn Fn(VarId) -> bool| -> Vec<&str> {
            self.var_ids().filter(|&var| test(var)).map(|var| &*self.variables[var].name).collect()
        };
        let is_blocked = |event: &Event| {
            self.overflow().is_none()
                && event.parts.iter().any(|part| part.iter().all(|case| self.enabling(case) == Cond::FALSE))
        };
        let findings = [
            ("event", "can never be enabled", events(&is_blocked)),
            ("event", "with a label cannot be seen", events(&|event| !event.observable && event.label.is_some())),
            ("variable", "can never change", variables(&|var| !self.usage().of(var).iter().any(|u| u.writes))),
        ];
        findings
            .into_iter()
            .filter(|(_, _, names)| !names.is_empty())
            .map(|(noun, finding, names)| format!("{} {finding}: {}", counted(names.len(), noun), listed(names)))
            .collect()
    }
}

//! The labels that are open to choice, and the question that each choice makes.

use std::sync::Arc;

use bitvec::prelude::*;
use rustc_hash::{FxHashMap, FxHashSet};

use super::{Cost, Sensor};
use crate::error::Result;
use crate::model::EventId;
use crate::question::{Labels, Matcher, Question};

pub(crate) struct Candidates {
    /// As the user asked them; never empty.
    pub(super) questions: Vec<Question>,
    pub(super) names: Vec<String>,
    pub(super) costs: Vec<Cost>,
    /// For each event, the sensor that decides whether it is seen.
    sensors: Vec<Option<Sensor>>,
}

impl Candidates {
    /// The labels of the events that the patterns match or, without any, of all but the fault events.
    ///
    /// A sensor shows and hides all events of its label together, so one more sensor never confuses
    /// two runs. The exception is a hidden fault: choosing the label of another event does not reveal it.
    pub(crate) fn new(questions: Vec<Question>, patterns: &[String]) -> Result<Candidates> {
        let (model, labels) = (questions[0].model(), &questions[0].setting.labels);
        let mut faults: BitVec = model.events.iter().map(|event| event.fault.is_some()).collect();
        questions.iter().flat_map(Question::fault_events).for_each(|event| faults.set(event.index(), true));
        let mut named = if patterns.is_empty() { !faults.clone() } else { bitvec![0; faults.len()] };
        let matcher = Matcher::new(model);
        for list in patterns {
            let found = matcher.find(list).map_err(|error| error.at("--candidates"))?;
            found.iter().for_each(|(event, _)| named.set(event.index(), true));
        }
        let named_events = || named.iter_ones().map(EventId::new);
        let label = |event: EventId| model.events[event].label();
        let is_hidden_fault = |event: EventId| faults[event.index()] && labels.of(event).is_none();
        let ordinary: FxHashSet<&str> = named_events().filter(|&event| !is_hidden_fault(event)).map(label).collect();
        let (mut names, mut numbers) = (Vec::new(), FxHashMap::default());
        for name in named_events().map(label) {
            numbers.entry(name).or_insert_with(|| {
                names.push(name.to_string());
                names.len() - 1
            });
        }
        let sensor = |event: EventId| {
            let stays_hidden = is_hidden_fault(event) && (!named[event.index()] || ordinary.contains(label(event)));
            numbers.get(label(event)).copied().filter(|_| !stays_hidden)
        };
        let sensors = model.event_ids().map(sensor).collect();
        Ok(Candidates { costs: vec![Cost::ONE; names.len()], names, sensors, questions })
    }

    pub(crate) fn count(&self) -> usize {
        self.names.len()
    }

    pub(super) fn sensor_of(&self, event: EventId) -> Option<Sensor> {
        self.sensors[event.index()]
    }

    /// What is seen with these sensors and the events that are not open to choice.
    pub(super) fn labels(&self, chosen: &BitSlice) -> Arc<Labels> {
        let setting = &self.questions[0].setting;
        let is_seen = |event| self.sensor_of(event).map_or(setting.labels.of(event).is_some(), |sensor| chosen[sensor]);
        Arc::new(Labels::new(&setting.model, &setting.model.event_ids().map(is_seen).collect::<BitVec>()))
    }
}

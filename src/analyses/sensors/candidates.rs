//! The labels that are open to choice, and the question that each choice makes.

use std::sync::Arc;

use bitvec::prelude::*;
use rustc_hash::{FxHashMap, FxHashSet};

use super::{Aim, Sensor, SensorSearch};
use crate::base::decimal::Decimal;
use crate::base::error::{Result, bail};
use crate::base::text::quoted;
use crate::model::timed::durational::SILENT;
use crate::model::{EventId, Model};
use crate::question::{Labels, Matcher, Question};

pub(crate) struct Candidates {
    /// As the user asked them; never empty.
    pub(super) questions: Vec<Question>,
    pub(super) aim: Option<Aim>,
    pub(super) names: Vec<String>,
    pub(super) costs: Vec<Decimal>,
    /// The first this many are groups, whose names are not the model's.
    pub(super) groups: usize,
    /// For each event, the sensor that decides whether it is seen.
    sensors: Vec<Option<Sensor>>,
}

impl Candidates {
    /// The labels and groups on offer or, without any, the labels of all but the fault events.
    ///
    /// A sensor shows and hides all events of its labels together, so one more sensor never confuses
    /// two runs. The exception is a hidden fault: choosing the label of another event does not reveal it.
    pub(crate) fn new(questions: Vec<Question>, offer: &SensorSearch) -> Result<Candidates> {
        let (model, setting) = (questions[0].model(), &questions[0].setting);
        let label = |event: EventId| model.events[event].label();
        let is_fault = |event: EventId| model.events[event].fault.is_some() || setting.classes.of(event).is_some();
        let is_hidden_fault = |event: EventId| is_fault(event) && setting.labels.of(event).is_none();
        let is_kept = |&event: &EventId| offer.aim.is_some() && setting.labels.of(event).is_some();
        let kept: FxHashSet<&str> = model.event_ids().filter(is_kept).map(label).collect();
        let matcher = Matcher::new(model);
        let find = |list: &str, flag: &str| -> Result<Vec<EventId>> {
            let found = matcher.find(list).map_err(|error| error.at(flag))?;
            Ok(found.into_iter().map(|(event, _)| event).filter(|&event| !kept.contains(label(event))).collect())
        };

        let (mut names, mut numbers): (Vec<String>, FxHashMap<&str, Sensor>) = Default::default();
        let mut named = bitvec![0; model.events.len()];
        for (name, patterns) in &offer.groups {
            let (sensor, events) = (names.len(), find(patterns, "--sensor")?);
            if events.is_empty() {
                bail!("the sensor {} shows nothing that is not observed already", quoted(name));
            }
            names.push(name.clone());
            for event in events {
                named.set(event.index(), true);
                if let Some(other) = numbers.insert(label(event), sensor).filter(|&other| other != sensor) {
                    bail!(
                        "the sensors {} and {} both show {}",
                        quoted(&names[other]),
                        quoted(name),
                        quoted(label(event))
                    );
                }
            }
        }
        let mut single: Vec<EventId> =
            offer.labels.iter().map(|list| find(list, "--candidates")).collect::<Result<Vec<_>>>()?.concat();
        if offer.labels.is_empty() && offer.groups.is_empty() {
            single.extend(model.event_ids().filter(|&event| !is_fault(event) && !kept.contains(label(event))));
        }
        if let Some(timed) = model.timed() {
            // The others name locations, or stand for no event at all.
            let is_nameless =
                |event: EventId| label(event) == SILENT || label(event) == "tau" && offer.labels.is_empty();
            single.retain(|&event| event.index() < timed.network.events.len() && !is_nameless(event));
        }
        single.sort_unstable();
        for event in single {
            named.set(event.index(), true);
            numbers.entry(label(event)).or_insert_with(|| {
                names.push(label(event).into());
                names.len() - 1
            });
        }
        let mut taken = FxHashSet::default();
        if let Some(name) = names.iter().find(|&name| !taken.insert(name)) {
            bail!("two candidates have the name {}", quoted(name));
        }

        let ordinary: FxHashSet<&str> =
            named.iter_ones().map(EventId::new).filter(|&e| !is_hidden_fault(e)).map(label).collect();
        let sensor = |event: EventId| {
            let stays_hidden = is_hidden_fault(event) && (!named[event.index()] || ordinary.contains(label(event)));
            numbers.get(label(event)).copied().filter(|_| !stays_hidden)
        };
        let sensors = model.event_ids().map(sensor).collect();
        let costs = vec![Decimal::from(1); names.len()];
        Ok(Candidates { questions, aim: offer.aim, names, costs, groups: offer.groups.len(), sensors })
    }

    pub(crate) fn model(&self) -> &Model {
        self.questions[0].model()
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

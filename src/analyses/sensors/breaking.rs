//! What would have to be observed to tell the two runs of a witness apart.

use std::collections::{BTreeMap, BTreeSet};

use bitvec::prelude::*;
use rustc_hash::FxHashSet;
use smallvec::{SmallVec, smallvec};

use super::{Candidates, Core, Sensor};
use crate::base::decimal::Decimal;
use crate::base::limits::Limits;
use crate::evidence::outcome::{Outcome, Verdict};
use crate::evidence::{Step, Witness};
use crate::model::{EventId, Model};
use crate::question::Fault;

/// The prefixes and then the loops, each of the faulty run and of the healthy one.
fn stretches(model: &Model, witness: &Witness) -> [[Vec<EventId>; 2]; 2] {
    let events = |steps: &Vec<Step>| steps.iter().filter_map(|step| model.event_named(step.event())).collect();
    let Witness { faulty, healthy } = witness;
    [[&faulty.prefix, &healthy.prefix], [&faulty.cycle, &healthy.cycle]].map(|runs| runs.map(events))
}

/// A step's time, which is zero in an untimed model, and its different events in order.
type Moment = (Decimal, SmallVec<[EventId; 1]>);

/// The same steps, for a witness of either kind.
fn moments(outcome: &Outcome) -> Option<[[Vec<Moment>; 2]; 2]> {
    if let Some(pair) = outcome.shown_pair() {
        let untimed = |run: Vec<EventId>| run.into_iter().map(|event| (Decimal::ZERO, smallvec![event])).collect();
        return Some(stretches(outcome.question.model(), &pair.witness).map(|runs| runs.map(untimed)));
    }
    let (witness, shown) = outcome.timing.pair.as_ref().filter(|_| outcome.verdict == Verdict::NotDiagnosable)?;
    let [[ours, our_loop], [theirs, their_loop]] = [(&witness.faulty, 0), (&witness.healthy, 1)].map(|(run, copy)| {
        let steps = run.prefix.iter().chain(&run.cycle).zip(&shown.events[copy]);
        let mut prefix: Vec<Moment> = steps
            .map(|(step, events)| (step.time, BTreeSet::from_iter(events).into_iter().copied().collect()))
            .collect();
        let cycle = prefix.split_off(run.prefix.len());
        [prefix, cycle]
    });
    Some([[ours, theirs], [our_loop, their_loop]])
}

/// The silent events, faults apart, of which any one would break the outcome's witness if it were
/// seen. None unless the class is refuted. It takes one pass over the witness.
pub(crate) fn revealing_events(outcome: &Outcome) -> Option<Vec<&str>> {
    let witness = outcome.witness().filter(|_| outcome.verdict == Verdict::NotDiagnosable)?;
    let (question, model) = (&outcome.question, outcome.question.model());
    let mut revealing = bitvec![0; model.events.len()];
    for runs in stretches(model, witness) {
        // For each run and silent event, how many labels precede each occurrence.
        let [ours, theirs] = runs.map(|run| {
            let mut places: Vec<Vec<usize>> = vec![Vec::new(); model.events.len()];
            let (mut seen, mut last, mut repeats) = (0, None, 0);
            for event in run {
                let label = Some(model.events[event].label());
                // Its place among repeats of its own label would not show.
                let alike = if label == last { repeats } else { 0 };
                match question.setting.labels.of(event) {
                    Some(_) => (seen, last, repeats) = (seen + 1, label, alike + 1),
                    None => places[event.index()].push(seen - alike),
                }
            }
            places
        });
        (0..ours.len()).filter(|&event| ours[event] != theirs[event]).for_each(|event| revealing.set(event, true));
    }
    let is_ordinary =
        |&event: &EventId| model.events[event].fault.is_none() && question.setting.classes.of(event).is_none();
    Some(revealing.iter_ones().map(EventId::new).filter(is_ordinary).map(|event| &*model.events[event].name).collect())
}

/// The cores of a refuted class, whose witness looks alike under the chosen sensors.
///
/// Two sensors can break a witness by their order where neither does alone. So the chosen set grows
/// while the runs still look alike, and a core is what is left out: the witness refutes every set that
/// misses it. Growing in two orders may give two cores.
pub(super) fn cores(candidates: &Candidates, chosen: &BitSlice, outcome: &Outcome, limits: Limits) -> Vec<Core> {
    let Some(stretches) = moments(outcome) else { return Vec::new() };
    let (question, labels) = (&outcome.question, &outcome.question.setting.labels);
    let unchosen = |&event: &EventId| candidates.sensor_of(event).filter(|&sensor| !chosen[sensor]);
    let mut open: BTreeMap<Sensor, [isize; 2]> = BTreeMap::new();
    for (stretch, runs) in stretches.iter().enumerate() {
        for (run, sign) in runs.iter().zip([1, -1]) {
            let sensors = run.iter().flat_map(|(_, events)| events).filter_map(unchosen);
            sensors.for_each(|sensor| open.entry(sensor).or_default()[stretch] += sign);
        }
    }
    // The depth of such a pair counts from a point of the observation, which any sensor may move.
    if matches!(question.fault, Fault::Between(_)) && outcome.shown_pair().is_some_and(|pair| !pair.shown.is_endless())
    {
        return vec![open.into_keys().collect()];
    }
    let look_alike = |added: &FxHashSet<Sensor>| {
        let label = |event: &EventId| match unchosen(event) {
            Some(sensor) => added.contains(&sensor).then(|| (Some(question.model().events[*event].label()), None)),
            None => labels.of(*event).map(|label| (None, Some(label))),
        };
        let sight = |(time, events): &Moment| {
            let seen: SmallVec<[_; 1]> = events.iter().filter_map(label).collect();
            (!seen.is_empty()).then_some((*time, seen))
        };
        stretches.iter().all(|[ours, theirs]| ours.iter().filter_map(sight).eq(theirs.iter().filter_map(sight)))
    };
    let grow = |order: &[Sensor]| {
        let (mut added, mut batches) = (FxHashSet::default(), vec![order]);
        while let Some(batch) = batches.pop().filter(|_| !limits.is_over()) {
            added.extend(batch);
            if !look_alike(&added) {
                batch.iter().for_each(|sensor| _ = added.remove(sensor));
                let (first, second) = batch.split_at(batch.len() / 2);
                batches.extend([second, first].into_iter().filter(|_| batch.len() > 1));
            }
        }
        open.keys().copied().filter(|sensor| !added.contains(sensor)).collect::<Core>()
    };
    // Only a sensor that fires equally often in both runs can be added. Cheap ones go first, since a
    // core of dear ones raises the bound most.
    let mut order: Vec<Sensor> =
        open.iter().filter(|(_, excess)| **excess == [0, 0]).map(|(&sensor, _)| sensor).collect();
    order.sort_by_key(|&sensor| candidates.costs[sensor]);
    let mut cores = vec![grow(&order)];
    order.reverse();
    cores.push(grow(&order));
    cores.dedup();
    cores
}

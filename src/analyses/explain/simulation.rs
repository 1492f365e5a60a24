//! The log of a random run.

use fastrand::Rng;

use crate::analyses::bounds;
use crate::base::error::{Result, bail};
use crate::engines::harness::Options;
use crate::model::{Code, EventId, Model, mend_start};
use crate::question::{Query, Question, Setting};

/// A run that is silent for this many steps is taken to stay so.
const MAX_SILENCE: usize = 100_000;

/// Yields the labels of the run, and ends where it stops or stays silent.
#[derive(Clone, Debug)]
pub struct Simulation {
    pub(crate) setting: Setting,
    random: Rng,
    state: Vec<Code>,
    faults: Vec<EventId>,
    others: Vec<EventId>,
    /// One fault event happens as soon as it can after this many entries.
    fault_after: Option<usize>,
    entries: usize,
}

/// The log of a random run. One fault event of the query's classes happens as soon as it can after `fault_after`
/// entries; without that, none does. The options limit the search for the bounds of a net.
///
/// ```
/// use twinplant::{Model, Options, Query};
///
/// let model = Model::load(["examples/pump.tp"])?;
/// let log: Vec<String> = twinplant::simulate(&model, &Query::new(), 7, None, &Options::default())?.take(20).collect();
/// assert_eq!(log.len(), 20);
/// # Ok::<(), twinplant::Error>(())
/// ```
pub fn simulate(
    model: &Model,
    query: &Query,
    seed: u64,
    fault_after: Option<usize>,
    options: &Options,
) -> Result<Simulation> {
    let (setting, classes) = query.for_finite_runs("simulate")?.resolve(&bounds::exact(model, options)?)?;
    if fault_after.is_some() && classes.iter().all(|class| class.fault_events().is_empty()) {
        bail!("--fault-after needs a fault event; name one with --fault");
    }
    Ok(Simulation::new(&setting, &classes, seed, fault_after))
}

impl Simulation {
    pub(super) fn new(setting: &Setting, classes: &[Question], seed: u64, fault_after: Option<usize>) -> Self {
        let (model, mut random) = (&setting.model, Rng::with_seed(seed));
        let mut state: Vec<Code> =
            model.variables.iter().map(|var| var.initial[below(&mut random, var.initial.len())]).collect();
        mend_start(&mut state, &model.initially, |var| model.variables[var].initial[0]);
        let (faults, mut others): (Vec<EventId>, Vec<EventId>) =
            model.event_ids().partition(|&event| classes.iter().any(|class| class.is_fault(event)));
        others.retain(|&event| model.events[event].fault.is_none() && setting.classes.of(event).is_none());
        Simulation { setting: setting.clone(), random, state, faults, others, fault_after, entries: 0 }
    }

    /// Fires one of the enabled events of that kind, each with the same chance.
    fn step(&mut self, is_fault: bool) -> Option<EventId> {
        let Simulation { setting, random, state, faults, others, .. } = self;
        let (model, events) = (&setting.model, if is_fault { faults } else { others });
        let event = (0..events.len()).find_map(|tried| {
            let pick = tried + below(random, events.len() - tried);
            events.swap(tried, pick);
            Some(events[tried]).filter(|&event| model.is_enabled(&model.events[event], state))
        })?;
        let mut writes = Vec::new();
        for part in &model.events[event].parts {
            let mut outcomes: Vec<_> = part.iter().filter_map(|case| model.outcome(case, state)).collect();
            writes.extend(outcomes.swap_remove(below(random, outcomes.len())));
        }
        writes.into_iter().for_each(|(var, code)| state[var.index()] = code);
        Some(event)
    }
}

/// Unlike `Rng::usize`, this is the same for every word size.
fn below(random: &mut Rng, bound: usize) -> usize {
    random.u64(..bound as u64) as usize
}

impl Iterator for Simulation {
    type Item = String;

    fn next(&mut self) -> Option<String> {
        for _ in 0..MAX_SILENCE {
            let fault = self.fault_after.filter(|&after| after <= self.entries).and_then(|_| self.step(true));
            self.fault_after.take_if(|_| fault.is_some());
            let event = fault.or_else(|| self.step(false))?;
            if let Some(label) = self.setting.labels.of(event) {
                self.entries += 1;
                return Some(self.setting.model.events[label].label().into());
            }
        }
        None
    }
}

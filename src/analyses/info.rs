//! The sizes of a model, and what looks amiss in it.

use std::time::Instant;

use serde::Serialize;

use super::bounds;
use crate::base::error::{Result, bail};
use crate::base::text::listed;
use crate::engines::explicit::{Count, count_states};
use crate::engines::harness::Options;
use crate::model::Model;
use crate::question::{Query, Question, Setting};

/// The sizes of a model. Its [`Report`](crate::Report) has them all.
#[derive(Clone, Debug)]
pub struct Info {
    pub(crate) model: Model,
    pub(crate) sizes: Sizes,
    /// Why a count of states may be of a part of a net only.
    pub(crate) doubt: Option<String>,
}

#[derive(Clone, Debug)]
pub(crate) enum Sizes {
    Untimed(Untimed),
    /// With the names of the classes. The network has the rest.
    Timed(Vec<String>),
}

/// Measures a model as the query sees it. With options, it also counts the reachable states within their budgets.
///
/// ```
/// use twinplant::{Model, Options, Query};
///
/// let model = Model::load(["examples/door.gen"])?;
/// assert!(twinplant::info(&model, &Query::new(), Some(&Options::default()))?.states().is_some());
/// # Ok::<(), twinplant::Error>(())
/// ```
pub fn info(model: &Model, query: &Query, counting: Option<&Options>) -> Result<Info> {
    if model.is_timed() {
        if counting.is_some() {
            bail!("a timed model has infinitely many states to count");
        }
        let classes = query.resolve(model)?.1.into_iter().map(|question| question.name).collect();
        return Ok(Info { model: model.clone(), sizes: Sizes::Timed(classes), doubt: None });
    }
    let start = Instant::now();
    let settled = counting.map_or(Ok(Ok(model.clone())), |options| bounds::settle(model, options))?;
    let (doubt, model) = (settled.as_ref().err().cloned(), settled.unwrap_or_else(|_| model.clone()));
    let (setting, questions) = query.resolve(&model)?;
    let count = |options: Options| {
        let limits = options.limits();
        count_states(&model, options.memory, || limits.is_over())
    };
    let count = counting.map(|options| count(options.left_since(start))).transpose()?;
    let count = count.map(|count| Count { is_complete: count.is_complete && doubt.is_none(), ..count });
    Ok(Info { sizes: Sizes::Untimed(Untimed::new(&setting, &questions, count)), model, doubt })
}

impl Info {
    /// The number of reachable states, if all were counted.
    pub fn states(&self) -> Option<usize> {
        match self.sizes {
            Sizes::Untimed(Untimed { reachable: Some(Reachable::Exactly { states, .. }), .. }) => Some(states),
            _ => None,
        }
    }

    /// What is legal in the model, but seldom meant.
    pub fn warnings(&self) -> &[String] {
        if let Sizes::Untimed(sizes) = &self.sizes { &sizes.warnings } else { &[] }
    }
}

#[derive(Clone, Debug, Serialize)]
pub(crate) struct Untimed {
    pub(crate) variables: usize,
    pub(crate) events: usize,
    pub(crate) observable_events: usize,
    pub(crate) labels: usize,
    pub(crate) progress_events: usize,
    pub(crate) cases: usize,
    /// The base 2 logarithm of the number of valuations.
    pub(crate) state_bits: f64,
    pub(crate) fault_classes: Vec<String>,
    #[serde(flatten)]
    pub(crate) reachable: Option<Reachable>,
    pub(crate) warnings: Vec<String>,
}

#[derive(Clone, Debug, Serialize)]
#[serde(untagged)]
pub(crate) enum Reachable {
    Exactly { states: usize, transitions: u64 },
    AtLeast { states_at_least: usize, transitions_at_least: u64 },
}

impl Untimed {
    fn new(setting: &Setting, questions: &[Question], count: Option<Count>) -> Untimed {
        let model = &setting.model;
        let observable_events = model.event_ids().filter(|&event| setting.labels.of(event).is_some()).count();
        let mut warnings = model.warnings();
        let seen_faults =
            questions.iter().flat_map(Question::fault_events).filter(|&&event| setting.labels.of(event).is_some());
        let seen_faults = listed(seen_faults.map(|&event| &*model.events[event].name));
        let findings = [
            (!seen_faults.is_empty(), format!("these fault events are observable: {seen_faults}")),
            (observable_events == 0, "no event is observable".into()),
            (setting.progress.events.is_empty(), "no event counts as progress".into()),
            (questions.is_empty(), "there is no fault class; name one with --fault CLASS=EVENTS".into()),
        ];
        warnings.extend(findings.into_iter().filter(|(applies, _)| *applies).map(|(_, warning)| warning));
        Untimed {
            variables: model.variables.len(),
            events: model.events.len(),
            observable_events,
            labels: model.event_ids().filter(|&event| setting.labels.of(event) == Some(event)).count(),
            progress_events: setting.progress.events.len(),
            cases: model.case_count(),
            state_bits: model.state_bits(),
            fault_classes: questions.iter().map(|question| question.name.clone()).collect(),
            reachable: count.map(|Count { states, transitions, is_complete }| match is_complete {
                true => Reachable::Exactly { states, transitions },
                false => Reachable::AtLeast { states_at_least: states, transitions_at_least: transitions },
            }),
            warnings,
        }
    }
}

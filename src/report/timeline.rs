//! The two runs of a witness, lined up along their common observation.

use crate::evidence::Step;
use crate::outcome::Pair;
use crate::question::Question;

/// A silent step of one run, or an observed step of both.
#[derive(Clone, Copy)]
pub(super) struct Moment<'a> {
    pub(super) faulty: Option<&'a Step>,
    pub(super) healthy: Option<&'a Step>,
    pub(super) label: Option<&'a str>,
    /// Whether the faulty run's step is its first fault.
    pub(super) is_onset: bool,
    pub(super) is_in_loop: bool,
}

pub(super) fn moments<'a>(question: &'a Question, pair: &'a Pair) -> Vec<Moment<'a>> {
    let (model, runs) = (question.model(), &pair.witness);
    let label = |step: &Step| Some(model.events[question.setting.labels.of(model.event_named(&step.event)?)?].label());
    let (mut moments, mut faulty_steps) = (Vec::new(), 0);
    let stretches = [(&runs.faulty.prefix, &runs.healthy.prefix), (&runs.faulty.cycle, &runs.healthy.cycle)];
    for (is_in_loop, (faulty, healthy)) in [false, true].into_iter().zip(stretches) {
        let (mut faulty, mut healthy) = (faulty.iter().peekable(), healthy.iter().peekable());
        let is_silent = |step: &&Step| label(step).is_none();
        while faulty.peek().or(healthy.peek()).is_some() {
            let (faulty, healthy) = match faulty.next_if(is_silent) {
                Some(step) => (Some(step), None),
                None => healthy
                    .next_if(is_silent)
                    .map_or_else(|| (faulty.next(), healthy.next()), |step| (None, Some(step))),
            };
            faulty_steps += usize::from(faulty.is_some());
            let is_onset = faulty.is_some() && faulty_steps == pair.shown.onset;
            moments.push(Moment { faulty, healthy, label: faulty.and_then(label), is_onset, is_in_loop });
        }
    }
    moments
}

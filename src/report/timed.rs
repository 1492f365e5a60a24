//! The two runs of a timed witness, lined up by their times.

use super::timeline::{Moment, Timeline};
use super::wording;
use crate::base::decimal::Decimal;
use crate::evidence::outcome::Outcome;
use crate::evidence::timed::{Ending, Shown, Step, Witness};

fn caption(outcome: &Outcome, witness: &Witness, shown: &Shown) -> String {
    let runs = if outcome.is_abstract() { "These two runs of the abstraction" } else { "These two runs" };
    let (contrast, end) = (wording::contrast(outcome), witness.end);
    let mut caption = match shown.ending {
        Ending::Loop => format!("{runs} look alike forever, and {contrast}. The loop ends at time {end}."),
        Ending::Waiting => format!("{runs} look alike, {contrast}, and both can then wait forever."),
        Ending::Finite => format!("{runs} still look alike at time {end}, which is {} after the fault.", shown.depth),
    };
    if outcome.question.model().hybrid().is_some_and(|hybrid| hybrid.recipe.is_inner()) {
        caption += " The equations have such runs, whose times may be slightly later.";
    }
    caption
}

/// None unless the outcome has a timed pair.
pub(super) fn timeline(outcome: &Outcome) -> Option<Timeline<'_>> {
    let (witness @ Witness { faulty, healthy, .. }, shown) = outcome.timing.pair.as_ref()?;
    let ([ours, theirs], mut times) = (&shown.labels, Vec::new());
    let prefix = align([(&faulty.prefix, ours), (&healthy.prefix, theirs)], &mut times);
    let (ours, theirs) = (&ours[faulty.prefix.len()..], &theirs[healthy.prefix.len()..]);
    let cycle = align([(&faulty.cycle, ours), (&healthy.cycle, theirs)], &mut times);
    let mut timeline = Timeline::new(prefix, cycle, shown.onset);
    if shown.ending == Ending::Finite {
        timeline.moments.push(Moment { steps: [Some(("(waits)", &[])); 2], ..Moment::default() });
        times.push(witness.end);
    }
    let (caption, starts) = (caption(outcome, witness, shown), [&*faulty.start.0, &*healthy.start.0]);
    Some(Timeline { caption, starts, times, ..timeline })
}

/// Each run comes with what is seen of its steps. The time of each moment is added to `times`.
fn align<'a>(runs: [(&'a [Step], &'a [String]); 2], times: &mut Vec<Decimal>) -> Vec<Moment<'a>> {
    let [mut faulty, mut healthy] = runs.map(|(steps, labels)| steps.iter().zip(labels).peekable());
    // At one time, silent steps come before the label that both runs share.
    let order = |next: Option<&(&Step, &String)>| next.map(|(step, label)| (step.time, !label.is_empty()));
    let mut moments = Vec::new();
    while let Some(first @ (time, is_seen)) = order(faulty.peek()).into_iter().chain(order(healthy.peek())).min() {
        let ours = faulty.next_if(|next| order(Some(next)) == Some(first));
        let theirs = healthy.next_if(|_| is_seen || ours.is_none());
        moments.push(Moment {
            steps: [ours, theirs].map(|step| step.map(|(step, _)| (&*step.event, &*step.set.0))),
            label: ours.filter(|_| is_seen).map(|(_, label)| &label[..]),
            ..Moment::default()
        });
        times.push(time);
    }
    moments
}

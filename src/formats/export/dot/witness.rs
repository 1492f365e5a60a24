//! A witness as two runs side by side.

use super::{FAULTY, Graph, INITIAL, event_style, label};
use crate::base::error::{Error, Result};
use crate::evidence::{Assignments, Run, Witness};
use crate::question::Question;

fn values(assignments: &Assignments) -> impl Iterator<Item = String> {
    assignments.iter().map(|(name, value)| format!("{name} = {value}"))
}

/// A node shows what the step before it changed.
fn draw(graph: &mut Graph, question: &Question, run: &Run) -> Result<()> {
    let mut at = graph.node(&label(["start".to_string()].into_iter().chain(values(&run.start))), INITIAL)?;
    let (loop_start, length) = (at + run.prefix.len(), run.prefix.len() + run.cycle.len());
    let mut has_failed = false;
    for (position, step) in run.steps().enumerate() {
        let event = question.model().event_named(step.event()).ok_or_else(|| Error::internal("an unknown event"))?;
        has_failed |= question.is_fault(event);
        let is_in_loop = position >= run.prefix.len();
        let style = event_style(&question.setting, std::slice::from_ref(question), event);
        let style = [style, if is_in_loop { ", penwidth=2.5" } else { "" }].concat();
        let mut lines = vec![step.event().to_string()];
        let next = if is_in_loop && position + 1 == length {
            lines.extend(values(step.changes()));
            loop_start
        } else {
            graph.node(&label(values(step.changes())), if has_failed { FAULTY } else { "" })?
        };
        graph.edge(at, next, &label(lines), &style)?;
        at = next;
    }
    Ok(())
}

pub(crate) fn witness(question: &Question, witness: &Witness) -> Result<String> {
    let mut graph = Graph::default();
    for (title, run) in [("faulty", &witness.faulty), ("healthy", &witness.healthy)] {
        graph.cluster(title, |graph| draw(graph, question, run))?;
    }
    Ok(graph.finish(&format!("Two runs that look alike, for {}", question.name)))
}

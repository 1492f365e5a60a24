//! Answers that contradict each other or the plan.

use rustc_hash::FxHashMap;

use super::record::{Record, SurveyRow, spelling};
use crate::base::text::quoted;
use crate::evidence::outcome::{Detectable, Verdict};

/// A shuffle changes the order of the classes.
fn confusions(row: &SurveyRow) -> String {
    let mut names = row.confused_with.clone();
    names.sort_unstable();
    format!("({})", names.join(", "))
}

/// One message for each contradiction. An unknown verdict contradicts nothing.
pub(crate) fn disagreements(records: &[Record]) -> Vec<String> {
    let (mut messages, mut first) = (Vec::new(), FxHashMap::default());
    for Record { run, measured, .. } in records {
        for answer in &measured.results {
            let verdict = answer.verdict.filter(|&verdict| verdict != Verdict::Unknown);
            let row = answer.row.as_ref();
            let claims = [
                ("verdict", verdict.map(spelling), run.expected.verdict.map(spelling)),
                ("delay", answer.delay.as_ref().map(|d| d.to_string()), run.expected.delay.map(|d| d.to_string())),
                (
                    "detection",
                    row.filter(|row| row.detectable != Detectable::Unknown).map(|row| spelling(row.detectable)),
                    None,
                ),
                ("list of confusions", row.filter(|row| row.complete).map(confusions), None),
            ];
            for (aspect, found, expected) in claims {
                let Some(found) = found else { continue };
                let class = quoted(answer.fault.as_deref().unwrap_or_default());
                let claim = || format!("the {aspect} of {class} is {found} by [{}]", run.label());
                if let Some(expected) = expected.filter(|expected| *expected != found) {
                    messages.push(format!("{}, but the plan expects {expected}", claim()));
                }
                let (other, by) = first.entry((&run.problem, &answer.fault, aspect)).or_insert((found.clone(), run));
                if *other != found {
                    messages.push(format!("{}, but {other} by [{}]", claim(), by.label()));
                }
            }
        }
    }
    messages.sort();
    messages.dedup();
    messages
}

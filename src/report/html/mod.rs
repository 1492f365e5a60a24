//! Results as one self-contained web page: the data as JSON, and a script that draws what is in view.

pub(super) mod content;
mod overview;
mod packing;
mod table;

use std::io::{self, Write};

use content::Class;
use overview::Overview;
use packing::Packed;
pub(super) use table::matrix;

use super::summary::FEW_CLASSES;
use super::wording;
use crate::evidence::outcome::{Outcome, Row};

/// The policy keeps the page off the network, whatever its data says.
const HEAD: &str = r#"<!DOCTYPE html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy"
  content="default-src 'none'; style-src 'unsafe-inline'; script-src 'unsafe-inline'">
<title>Diagnosability</title>"#;
const STYLE: &str = concat!(include_str!("page.css"), include_str!("overview.css"));
const BODY: &str = include_str!("page.html");
const SCRIPT: &str =
    concat!(include_str!("runs.js"), include_str!("viewer.js"), include_str!("overview.js"), include_str!("page.js"));

/// `subject` names the model.
pub(crate) fn outcomes(out: &mut impl Write, subject: &str, outcomes: &[Outcome]) -> io::Result<()> {
    let overview = (outcomes.len() > FEW_CLASSES).then(|| Overview::of_outcomes(outcomes));
    page(out, subject, outcomes.iter().map(Class::from), overview)
}

/// The survey must have kept all its witnesses.
pub(crate) fn survey(out: &mut impl Write, subject: &str, rows: &[Row]) -> io::Result<()> {
    fn card(outcome: &Outcome) -> Class<'_> {
        let mut card = Class::from(outcome);
        card.summary.headline = wording::finding(outcome);
        card.summary.assumptions.truncate(1);
        card
    }
    let cards = rows.iter().flat_map(Row::refutations).map(|(_, outcome)| card(outcome));
    page(out, subject, cards, (!rows.is_empty()).then(|| Overview::of_rows(rows)))
}

fn page<'a>(
    out: &mut impl Write,
    subject: &str,
    classes: impl IntoIterator<Item = Class<'a>>,
    overview: Option<Overview<'a>>,
) -> io::Result<()> {
    // Only `<` can end a script element or open a comment in it, and JSON has it only inside strings.
    let data = serde_json::to_string(&Packed::new(subject, classes, overview))?.replace('<', "\\u003c");
    writeln!(out, "{HEAD}\n<style>\n{STYLE}</style>\n{BODY}")?;
    writeln!(out, "<script type=\"application/json\" id=\"data\">{data}</script>")?;
    writeln!(out, "<script>\n\"use strict\";\n{SCRIPT}</script>\n</html>")
}

#[cfg(test)]
mod tests {
    use super::content::{Row, Step, Summary, Timeline};
    use super::*;
    use crate::evidence::outcome::Verdict;

    #[test]
    fn equal_rows_are_stored_once_and_keep_their_own_times() {
        let row = |time: Option<(f64, &str)>| Row {
            faulty: Some(Step { event: "tick", changes: Vec::new() }),
            healthy: None,
            label: None,
            time: time.map(|(number, text)| (number, text.into())),
        };
        let summary = Summary {
            name: "late",
            verdict: Verdict::NotDiagnosable,
            headline: String::new(),
            effort: String::new(),
            assumptions: Vec::new(),
            warnings: Vec::new(),
        };
        let timeline = Timeline {
            caption: String::new(),
            variables: Vec::new(),
            starts: Default::default(),
            rows: vec![row(Some((0.5, "1/2"))), row(None), row(Some((2.0, "2")))],
            fault_at: 1,
            loop_from: None,
            stop: None,
            marks: Default::default(),
        };
        let mut out = Vec::new();
        page(&mut out, "timed", [Class { summary, timeline: Some(timeline) }], None).unwrap();
        let html = String::from_utf8(out).unwrap();
        assert!(html.contains(r#""rows":[0,0,0],"times":[[0.5,"1/2"],null,[2.0,"2"]]"#), "{html}");
    }
}

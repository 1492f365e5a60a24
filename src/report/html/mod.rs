//! Results as one self-contained web page: the data as JSON, and a script that draws what is in view.

mod overview;
mod packing;
mod table;

use overview::Overview;
use packing::Packed;
pub(super) use table::matrix;

use super::summary::FEW_CLASSES;
use super::wording;
use crate::base::error::{Error, Result};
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
pub(super) fn outcomes(subject: &str, outcomes: &[Outcome]) -> Result<String> {
    let mut data = Packed::new(subject, (outcomes.len() > FEW_CLASSES).then(|| Overview::of_outcomes(outcomes)));
    outcomes.iter().for_each(|outcome| _ = data.add(outcome));
    page(data)
}

/// The survey must have kept all its witnesses.
pub(super) fn survey(subject: &str, rows: &[Row]) -> Result<String> {
    let mut data = Packed::new(subject, (!rows.is_empty()).then(|| Overview::of_rows(rows)));
    for (_, outcome) in rows.iter().flat_map(Row::refutations) {
        let card = data.add(outcome);
        card.headline = wording::finding(outcome);
        // The overview has all but the fault.
        card.assumptions.truncate(1);
    }
    page(data)
}

fn page(data: Packed) -> Result<String> {
    // Only `<` can end a script element or open a comment in it, and JSON has it only inside strings.
    let data = serde_json::to_string(&data).map_err(Error::internal)?.replace('<', "\\u003c");
    Ok(format!(
        "{HEAD}\n<style>\n{STYLE}</style>\n{BODY}\n<script type=\"application/json\" id=\"data\">{data}</script>\n\
         <script>\n\"use strict\";\n{SCRIPT}</script>\n</html>\n"
    ))
}

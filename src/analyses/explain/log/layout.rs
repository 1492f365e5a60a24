//! Finds where a log that is a table has its labels and its time stamps.

use super::Vocabulary;
use crate::base::table::{Separator, Splitter, has_stamp};
use crate::base::text::{listed, quoted};

/// Titles of a column that is all there is.
const HEADINGS: [&str; 8] = ["event", "events", "label", "labels", "message", "text", "name", "log"];

pub(super) struct Layout {
    splitter: Splitter,
    column: usize,
    stamps: Vec<usize>,
    header: Option<Vec<String>>,
}

/// The separator under which a row has a label as a field.
pub(super) fn separator_for(row: &str, labels: &Vocabulary) -> Option<Separator> {
    Separator::ALL.into_iter().find(|&separator| Splitter::new(separator).fields(row).iter().any(|f| labels.has(f)))
}

/// Whether a row above the `first` one with a label is an entry too, and no title or header.
fn is_entry(row: &[String], first: &[String], wanted: Option<&str>, labels: &Vocabulary) -> bool {
    match row {
        [only] if first.len() == 1 => !HEADINGS.contains(&&*only.to_lowercase()) && wanted != Some(only),
        [only] => labels.resembles(only),
        _ => {
            let is_value = |field: &str| has_stamp(field) || field.starts_with(|c: char| c.is_ascii_digit());
            let is_like = |field: &str, below: &str| field == below || labels.has(below) && labels.resembles(field);
            let filled = row.iter().filter(|field| !field.is_empty()).count();
            let has_values = row.iter().zip(first).any(|(field, below)| is_value(field) && is_value(below));
            filled > 1 && has_values
                || row.iter().zip(first).any(|(field, below)| !field.is_empty() && is_like(field, below))
        }
    }
}

fn columns_with_most_labels(sample: &[Vec<String>], labels: &Vocabulary) -> Vec<usize> {
    let hits = |column: usize| sample.iter().filter(|row| row.get(column).is_some_and(|f| labels.has(f))).count();
    let counts: Vec<usize> = (0..sample[0].len()).map(hits).collect();
    (0..counts.len()).filter(|&column| Some(&counts[column]) == counts.iter().max()).collect()
}

impl Layout {
    /// `above` has the rows before the first one with a label, and `sample` that one and some more. Also
    /// gives how many of those above are titles or the header. The others are entries, and so mistakes.
    pub(super) fn find(
        separator: Separator,
        above: &[&str],
        sample: &[&str],
        wanted: Option<&str>,
        labels: &Vocabulary,
    ) -> Result<(Layout, usize), String> {
        let mut splitter = Splitter::new(separator);
        let [above, sample] = [above, sample].map(|rows| Vec::from_iter(rows.iter().map(|row| splitter.fields(row))));
        let width = sample[0].len();
        let skipped =
            above.len() - above.iter().rev().take_while(|row| is_entry(row, &sample[0], wanted, labels)).count();
        let header = above[..skipped].last().filter(|row| row.len() + 1 >= width).cloned();
        let title =
            |column: usize| header.as_ref().and_then(|header| header.get(column)).filter(|title| !title.is_empty());
        let name = |column: usize| title(column).map_or_else(|| (column + 1).to_string(), |title| quoted(title));

        let column = match wanted {
            Some(wanted) => {
                let by_title = (0..width).find(|&column| title(column).is_some_and(|t| t.eq_ignore_ascii_case(wanted)));
                let by_number = || wanted.parse::<usize>().ok()?.checked_sub(1).filter(|&column| column < width);
                let missing =
                    || format!("there is no column {}, only {}", quoted(wanted), listed((0..width).map(name)));
                by_title.or_else(by_number).ok_or_else(missing)?
            }
            None => {
                let best = columns_with_most_labels(&sample, labels);
                if sample.iter().any(|row| best.iter().any(|&column| row.get(column) != row.get(best[0]))) {
                    let columns = listed(best.into_iter().map(name));
                    return Err(format!("the columns {columns} all hold labels; pick one with --column"));
                }
                best[0]
            }
        };
        let others = || (0..width).filter(|&other| other != column);
        let mut stamps: Vec<usize> = others().filter(|&other| has_stamp(&sample[0][other])).take(2).collect();
        // A date and a time may have a column each.
        stamps.truncate(if stamps.first().is_some_and(|&first| sample[0][first].contains(':')) { 1 } else { 2 });
        let is_time = |&other: &usize| {
            separator == Separator::Stamp || title(other).is_some_and(|t| t.to_lowercase().contains("time"))
        };
        stamps.extend(others().find(is_time).filter(|_| stamps.is_empty()));
        Ok((Layout { splitter, column, stamps, header }, skipped))
    }

    /// The text in the column of labels, and the time stamp. None for an empty row, or the header again.
    pub(super) fn read(&mut self, row: &str) -> Option<(String, Option<String>)> {
        let fields = self.splitter.fields(row);
        if fields.iter().all(String::is_empty) || self.header.as_ref() == Some(&fields) {
            return None;
        }
        let stamp = self.stamps.iter().filter_map(|&column| fields.get(column)).map(String::as_str);
        let stamp = Some(stamp.collect::<Vec<&str>>().join(" ")).filter(|stamp| !stamp.trim().is_empty());
        Some((fields.get(self.column).cloned().unwrap_or_else(|| row.into()), stamp))
    }
}

//! Logs: one label a line, or a table with a column of them. They are read as they arrive and in constant
//! memory, unless the newest entry comes first.

mod layout;
mod lines;

use std::cmp::Ordering;
use std::collections::VecDeque;
use std::path::Path;

use layout::Layout;
use lines::{Lines, MAX_LINE};
use rustc_hash::FxHashMap;

use super::{Entries, Label};
use crate::base::error::{Error, Result};
use crate::base::table::{compare_stamps, is_unfinished};
use crate::base::text::{quoted, suggestion};
use crate::question::Setting;

/// The most rows before the first label, and the most after it that help to find the column.
const MAX_ABOVE: usize = 50;
const MAX_SAMPLE: usize = 500;

/// The number of its first line, and its text.
type Row = (usize, String);

pub(super) struct Log<'a> {
    lines: Lines,
    vocabulary: Vocabulary<'a>,
    column: Option<&'a str>,
    form: Form,
    /// Rows that were read to find the layout.
    waiting: VecDeque<Row>,
    /// The line of the last entry.
    pub(super) line: usize,
    stamp: Option<String>,
    /// Whether the file has the newest entry first, and so is read from its end.
    pub(super) is_reversed: bool,
}

enum Form {
    /// No entry has been read yet.
    Unknown,
    /// One label a line.
    List,
    Table(Box<Layout>),
}

/// The labels of a model, by their text.
pub(super) struct Vocabulary<'a> {
    setting: &'a Setting,
    labels: FxHashMap<&'a str, Label>,
}

impl<'a> Vocabulary<'a> {
    pub(super) fn new(setting: &'a Setting) -> Vocabulary<'a> {
        let firsts = setting.model.event_ids().filter(|&event| setting.labels.of(event) == Some(event));
        Vocabulary { setting, labels: firsts.map(|event| (setting.model.events[event].label(), event)).collect() }
    }

    fn has(&self, text: &str) -> bool {
        self.labels.contains_key(text)
    }

    /// Whether it looks like a mistyped label, or is an event that is not one.
    fn resembles(&self, text: &str) -> bool {
        self.setting.model.event_named(text).is_some() || !suggestion(text, self.labels.keys().copied()).is_empty()
    }

    /// The label with exactly this text, as the entry of this number.
    pub(super) fn label(&self, text: &str, entry: usize) -> Result<Label> {
        let unknown = || Error::new(self.complaint(text)).within(format_args!("entry {entry}"));
        self.labels.get(text).copied().ok_or_else(unknown)
    }

    /// The label of a line that has nothing else but a comment.
    fn alone(&self, line: &str) -> Option<Label> {
        let find = |text: &str| self.labels.get(text).copied();
        find(line).or_else(|| find(trimmed(line))).or_else(|| find(without_comment(line)))
    }

    fn complaint(&self, text: &str) -> String {
        let (model, labels) = (&self.setting.model, &self.setting.labels);
        match model.event_named(text).map(|event| labels.of(event)) {
            _ if text.is_empty() => "this row has no label".into(),
            Some(Some(label)) => {
                format!("the event {} is seen as {}", quoted(text), quoted(model.events[label].label()))
            }
            Some(None) => format!("the event {} is not observable; show it with --observable", quoted(text)),
            None => format!("the model has no label {}{}", quoted(text), suggestion(text, self.labels.keys().copied())),
        }
    }
}

fn trimmed(line: &str) -> &str {
    line.trim_matches(|c: char| c.is_whitespace() || matches!(c, '\u{FEFF}' | '\x1A'))
}

fn without_comment(line: &str) -> &str {
    let line = trimmed(line);
    let comment = line.match_indices('#').find(|&(at, _)| at == 0 || line[..at].ends_with(char::is_whitespace));
    line[..comment.map_or(line.len(), |(at, _)| at)].trim_end()
}

impl<'a> Log<'a> {
    /// `column` is the title of the column of labels, or its number from 1.
    pub(super) fn open(path: &Path, setting: &'a Setting, column: Option<&'a str>) -> Result<Log<'a>> {
        let (lines, vocabulary) = (Lines::open(path)?, Vocabulary::new(setting));
        let (waiting, line, stamp, is_reversed) = Default::default();
        Ok(Log { lines, vocabulary, column, form: Form::Unknown, waiting, line, stamp, is_reversed })
    }

    /// The next row that is neither blank nor a comment. A line that is a label as it stands is never either.
    fn row(&mut self, must_stop: &dyn Fn() -> bool) -> Result<Option<Row>> {
        while let Some(mut row) = self.lines.next(must_stop)? {
            let first = self.lines.line;
            if !trimmed(&row).is_empty() && self.vocabulary.alone(&row).is_some() {
                return Ok(Some((first, row)));
            } else if without_comment(&row).is_empty() {
                continue;
            }
            let mut is_open = !matches!(self.form, Form::List) && is_unfinished(&row);
            while is_open {
                match self.lines.next(must_stop)?.filter(|_| row.len() < MAX_LINE) {
                    Some(more) => {
                        is_open = is_unfinished(&format!("\"{more}"));
                        row.extend([" ", &more]);
                    }
                    None if must_stop() => return Ok(None),
                    None => return Err(Error::new("a quote in this row is not closed").at(self.lines.place(first))),
                }
            }
            return Ok(Some((first, row)));
        }
        Ok(None)
    }

    /// Reads up to the first row with a label. The form stays unknown if the log ends before any row.
    fn find_form(&mut self, must_stop: &dyn Fn() -> bool) -> Result<()> {
        let mut found = None;
        while found.is_none() && self.waiting.len() < MAX_ABOVE {
            let Some((line, row)) = self.row(must_stop)? else { break };
            if self.waiting.is_empty() && self.vocabulary.alone(&row).is_some() {
                (self.form, self.waiting) = (Form::List, [(line, row)].into());
                return Ok(());
            }
            found = layout::separator_for(&row, &self.vocabulary);
            self.waiting.push_back((line, row));
        }
        let Some(separator) = found else {
            // With no label anywhere, the first row is reported as a mistake.
            if !self.waiting.is_empty() && !must_stop() {
                self.form = Form::List;
            }
            return Ok(());
        };
        let above = self.waiting.len() - 1;
        while self.waiting.len() < above + MAX_SAMPLE && self.lines.has_more_now() {
            let row = self.row(must_stop)?;
            self.waiting.extend(row);
        }
        let rows: Vec<&str> = self.waiting.iter().map(|(_, row)| row.as_str()).collect();
        let (mut layout, skipped) =
            Layout::find(separator, &rows[..above], &rows[above..], self.column, &self.vocabulary)
                .map_err(|cause| Error::new(cause).at(self.lines.place(self.waiting[above].0)))?;
        self.waiting.drain(..skipped);
        let stamps: Vec<String> = self.waiting.iter().filter_map(|(_, row)| layout.read(row)?.1).collect();
        let steps = |order| stamps.windows(2).filter(|pair| compare_stamps(&pair[0], &pair[1]) == Some(order)).count();
        // A clock that is set back now and then does not turn a log around.
        self.is_reversed = steps(Ordering::Greater) > 2 * steps(Ordering::Less);
        self.form = Form::Table(Box::new(layout));
        if self.is_reversed {
            while let Some(row) = self.row(must_stop)? {
                self.waiting.push_back(row);
            }
            self.waiting.make_contiguous().reverse();
            // Where it was cut short, its oldest entries are missing.
            self.waiting.retain(|_| self.lines.is_at_end());
        }
        Ok(())
    }
}

impl Entries for Log<'_> {
    fn stamp(&self) -> Option<&str> {
        self.stamp.as_deref()
    }

    fn is_at_end(&self) -> bool {
        self.waiting.is_empty() && self.lines.is_at_end()
    }

    fn has_more_now(&self) -> bool {
        !self.waiting.is_empty() || self.lines.has_more_now()
    }

    fn next(&mut self, must_stop: &dyn Fn() -> bool) -> Result<Option<Label>> {
        if matches!(self.form, Form::Unknown) {
            self.find_form(must_stop)?;
        }
        while !matches!(self.form, Form::Unknown) {
            let row = if self.waiting.is_empty() { self.row(must_stop)? } else { self.waiting.pop_front() };
            let Some((line, row)) = row else { break };
            self.line = line;
            let unknown = |text: &str| Error::new(self.vocabulary.complaint(text)).at(self.lines.place(line));
            let Form::Table(layout) = &mut self.form else {
                return self.vocabulary.alone(&row).map(Some).ok_or_else(|| unknown(without_comment(&row)));
            };
            let Some((text, stamp)) = layout.read(&row) else { continue };
            self.stamp = stamp;
            return self.vocabulary.alone(&text).map(Some).ok_or_else(|| unknown(&text));
        }
        Ok(None)
    }
}

//! Many classes at a glance: counts first, and then a line for each class or family of like classes.

use std::io::{self, Write};

use indexmap::{IndexMap, IndexSet};
use serde::Serialize;

use super::folding::{Folded, fold, fold_names};
use super::table::aligned;
use super::text::{facts, indented, style};
use super::wording::{self, Fact};
use crate::analyses::sensors::Aim;
use crate::base::graph::linked_groups;
use crate::base::text::{counted, printable};
use crate::evidence::certificate::Judgement;
use crate::evidence::outcome::{Detectable, Outcome, Row, Verdict, Warning};

/// With more classes than this, `check` and `delay` give a summary.
pub(crate) const FEW_CLASSES: usize = 8;
/// A summary is followed by its witnesses if there are at most this many.
pub(crate) const FEW_WITNESSES: usize = 2;

/// The kinds of row in a survey: what a line says, and what the headline calls it.
const ROW_KINDS: [(&str, &str); 5] = [
    (wording::TOLD_APART, "told from all others"),
    ("detectable, but confused with", "detectable but confused"),
    ("detectable; its confusions are not known", "detectable at least"),
    ("not detectable", "not detectable"),
    ("unknown", "unknown"),
];

/// What was found about one class.
#[derive(Clone)]
pub(crate) struct Line {
    name: String,
    /// It gives the colour.
    verdict: Verdict,
    status: String,
    /// The classes that it is confused with, which follow the status.
    rivals: Vec<String>,
    remark: String,
}

/// A line for some like classes.
#[derive(Serialize)]
struct FoldedLine {
    title: String,
    verdict: Verdict,
    status: String,
    /// What follows the status.
    details: String,
    /// The positions of the classes.
    members: Vec<usize>,
    #[serde(skip)]
    is_relative: bool,
}

/// The page gets it as it stands.
#[derive(Serialize)]
pub(crate) struct Summary {
    pub(super) headline: String,
    assumptions: Vec<Fact>,
    lines: Vec<FoldedLine>,
    /// The sets of classes that confusions connect, with like ones folded.
    groups: Vec<String>,
    /// Each goes with some lines.
    notes: Vec<Fact>,
}

fn remarks(warnings: &[Warning]) -> impl Iterator<Item = String> {
    warnings.iter().map(|&warning| wording::warning_in_brief(warning).into())
}

impl From<&Outcome> for Line {
    fn from(outcome: &Outcome) -> Line {
        Line::of_outcome(outcome, None)
    }
}

impl From<&Row> for Line {
    fn from(row: &Row) -> Line {
        let mut line = Line::of_row(row.fault(), row.detectable(), row.confused_with(), row.is_complete);
        line.remark.extend(remarks(row.warnings()));
        line
    }
}

impl From<&Judgement> for Line {
    fn from(judgement @ Judgement { fault, verdict, row, flaw, .. }: &Judgement) -> Line {
        match (flaw, row) {
            (Some(flaw), _) => Line::new(fault, Verdict::NotDiagnosable, "rejected:", flaw),
            (None, Some(row)) => {
                Line::of_row(fault, row.detectable, row.confused_with.iter().map(String::as_str), row.is_complete)
            }
            (None, None) => Line::new(fault, *verdict, &wording::claim(judgement), ""),
        }
    }
}

impl Line {
    fn new(name: &str, verdict: Verdict, status: &str, remark: &str) -> Line {
        Line { name: name.into(), verdict, status: status.into(), rivals: Vec::new(), remark: remark.into() }
    }

    fn of_outcome(outcome: &Outcome, aim: Option<Aim>) -> Line {
        let mut known = outcome.reason().map(|_| wording::known_bounds(outcome)).unwrap_or_default();
        known.extend(remarks(&outcome.warnings));
        Line::new(outcome.fault(), outcome.verdict, &wording::headline(outcome, aim), &known.join("; "))
    }

    pub(crate) fn of_row<'a>(
        name: &str,
        detectable: Detectable,
        rivals: impl Iterator<Item = &'a str>,
        is_complete: bool,
    ) -> Line {
        let rivals: Vec<String> = rivals.map(String::from).collect();
        let [told_apart, confused, detectable_at_least, undetectable, unknown] = ROW_KINDS.map(|(status, _)| status);
        let (verdict, status, remark) = match (detectable, rivals.is_empty(), is_complete) {
            (Detectable::Unknown, ..) => (Verdict::Unknown, unknown, ""),
            (Detectable::No, ..) => (Verdict::NotDiagnosable, undetectable, ""),
            (Detectable::Yes, true, true) => (Verdict::Diagnosable, told_apart, ""),
            (Detectable::Yes, true, false) => (Verdict::Unknown, detectable_at_least, ""),
            (Detectable::Yes, false, true) => (Verdict::Unknown, confused, ""),
            (Detectable::Yes, false, false) => (Verdict::Unknown, confused, "and perhaps others"),
        };
        Line { rivals, ..Line::new(name, verdict, status, remark) }
    }
}

fn folded(lines: &[Line]) -> Vec<FoldedLine> {
    fn row(line: &Line) -> (&str, (&str, &str), Vec<&str>) {
        (&line.name, (&line.status, &line.remark), line.rivals.iter().map(String::as_str).collect())
    }
    let line = |Folded { title, members, mentions, relative }| {
        let Line { verdict, status, remark, .. } = lines[members[0]].clone();
        let details = match (mentions.join(", "), remark) {
            (mentions, remark) if remark.is_empty() => mentions,
            (mentions, remark) if status.ends_with(':') => mentions + &remark,
            (mentions, remark) => format!("{mentions} ({remark})").trim_start().into(),
        };
        FoldedLine { title, verdict, status, details, members, is_relative: relative.is_some() }
    };
    fold(&lines.iter().map(row).collect::<Vec<_>>()).into_iter().map(line).collect()
}

/// The lines as text with colours, with like ones folded.
pub(crate) fn table(lines: &[Line]) -> Vec<String> {
    render(&folded(lines))
}

fn render(lines: &[FoldedLine]) -> Vec<String> {
    let row = |FoldedLine { title, verdict, status, details, .. }: &FoldedLine| {
        let style = style(*verdict);
        [printable(title).into(), format!("{style}{}{style:#} {}", printable(status), printable(details))]
    };
    aligned(&Vec::from_iter(lines.iter().map(row)))
}

/// The sets of classes that confusions connect, in words.
fn groups(lines: &[Line]) -> Vec<String> {
    let mut names: IndexSet<&str> = lines.iter().map(|line| line.name.as_str()).collect();
    names.extend(lines.iter().flat_map(|line| &line.rivals).map(String::as_str));
    let links = lines.iter().flat_map(|line| line.rivals.iter().map(move |rival| [&line.name, rival]));
    let links = links.filter_map(|[a, b]| Some([names.get_index_of(a.as_str())?, names.get_index_of(b.as_str())?]));
    let row = |group: Vec<usize>| (names[group[0]], (), group[1..].iter().map(|&other| names[other]).collect());
    let groups: Vec<(&str, (), Vec<&str>)> = linked_groups(names.len(), links).into_iter().map(row).collect();
    let spell = |Folded { mentions, relative, members, .. }| match relative {
        Some((indices, first)) => format!("{first}, {}, for each i in {indices}", mentions.join(", ")),
        None => fold_names(&[&[groups[members[0]].0][..], &groups[members[0]].2].concat()).join(", "),
    };
    fold(&groups).into_iter().map(spell).collect()
}

/// As in "9 classes: 8 diagnosable, 1 unknown". Kinds that no class has are left out.
pub(super) fn headline(total: usize, counts: impl IntoIterator<Item = (usize, String)>) -> String {
    let counts: Vec<String> =
        counts.into_iter().filter(|(count, _)| *count > 0).map(|(n, kind)| format!("{n} {kind}")).collect();
    format!("{}: {}", counted(total, "class"), counts.join(", "))
}

impl Summary {
    /// There must be at least one outcome.
    pub(super) fn of_outcomes(outcomes: &[Outcome], aim: Option<Aim>) -> Summary {
        let counts = [Verdict::Diagnosable, Verdict::NotDiagnosable, Verdict::Unknown].map(|verdict| {
            let kind = match aim {
                Some(aim) => wording::verdict_on_aim(verdict, aim).into(),
                None => wording::verdict_alone(verdict, outcomes[0].goal),
            };
            (outcomes.iter().filter(|outcome| outcome.verdict == verdict).count(), kind)
        });
        let lines = Vec::from_iter(outcomes.iter().map(|outcome| Line::of_outcome(outcome, aim)));
        let mut summary = Summary::new(headline(outcomes.len(), counts), &lines);
        summary.assumptions = wording::setting(&outcomes[0].question.setting);
        summary.add_notes(outcomes.iter(), outcomes.iter().filter_map(Outcome::reason));
        summary
    }

    /// There must be at least one row.
    pub(super) fn of_rows(rows: &[Row]) -> Summary {
        let mut summary = Summary::of_survey(&rows.iter().map(Line::from).collect::<Vec<Line>>());
        summary.assumptions = wording::survey_assumptions(&rows[0].question.setting);
        summary.add_notes(rows.iter().flat_map(|row| &row.proof), rows.iter().filter_map(Row::reason));
        summary
    }

    /// The lines must be rows of a survey.
    pub(crate) fn of_survey(lines: &[Line]) -> Summary {
        let count =
            |(status, kind): (&str, &str)| (lines.iter().filter(|line| line.status == status).count(), kind.into());
        Summary { groups: groups(lines), ..Summary::new(headline(lines.len(), ROW_KINDS.map(count)), lines) }
    }

    fn new(headline: String, lines: &[Line]) -> Summary {
        let lines = folded(lines);
        let is_relative = lines.iter().any(|line| line.is_relative);
        let notes = Vec::from_iter(is_relative.then(|| ("note", "i is the number of the class on the left".into())));
        Summary { headline, assumptions: Vec::new(), lines, groups: Vec::new(), notes }
    }

    fn add_notes<'a>(&mut self, outcomes: impl Iterator<Item = &'a Outcome>, reasons: impl Iterator<Item = &'a str>) {
        let mut counts: IndexMap<(&str, &str), usize> = IndexMap::new();
        reasons.for_each(|reason| *counts.entry(("reason", reason)).or_default() += 1);
        for outcome in outcomes {
            let warnings = outcome.warnings.iter().map(|&warning| ("warning", wording::warning(warning)));
            let doubts = outcome.unchecked.iter().map(|&warning| ("not known", wording::doubt(warning)));
            warnings.chain(doubts).for_each(|note| *counts.entry(note).or_default() += 1);
        }
        let note = |((heading, text), count)| (heading, format!("for {}: {text}", counted(count, "class")));
        self.notes.extend(counts.into_iter().map(note));
    }

    pub(crate) fn write(&self, out: &mut impl Write) -> io::Result<()> {
        writeln!(out, "{}", self.headline)?;
        facts(out, &self.assumptions)?;
        writeln!(out)?;
        indented(out, render(&self.lines))?;
        if !self.groups.is_empty() || !self.notes.is_empty() {
            writeln!(out)?;
        }
        self.groups.iter().try_for_each(|group| writeln!(out, "  group     {}", printable(group)))?;
        facts(out, &self.notes)
    }
}

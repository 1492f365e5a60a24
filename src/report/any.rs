//! One way to present any result.

use std::fmt;
use std::io::{self, Write};
use std::path::Path;

use super::{html, info, json, sensors, survey, sweep, text};
use crate::analyses::explain::LogDiagnosis;
use crate::analyses::info::Info;
use crate::analyses::sensors::Choice;
use crate::analyses::survey::Survey;
use crate::analyses::sweep::Sweep;
use crate::base::error::{Result, bail};
use crate::base::output::{self, written};
use crate::evidence::certificate::Judgement;
use crate::evidence::outcome::Outcome;

/// A result as the command presents it. It prints as text, and is made `from` a reference to the result.
///
/// ```
/// use twinplant::{Model, Options, Query, Report};
///
/// let questions = Query::new().fault("valve").questions(&Model::load(["examples/pump.tp"])?)?;
/// let outcomes = twinplant::check(&questions, &Options::default())?;
/// let report = Report::from(&outcomes[..]).titled("pump");
/// assert!(report.to_string().starts_with("valve: not diagnosable"));
/// assert!(report.json().starts_with(r#"{"format":"twinplant-result/1""#));
/// assert!(report.page()?.starts_with("<!DOCTYPE html>"));
/// # Ok::<(), twinplant::Error>(())
/// ```
#[derive(Clone, Debug)]
#[must_use]
pub struct Report<'a> {
    pub(crate) subject: Subject<'a>,
    pub(crate) title: String,
    pub(crate) has_all_witnesses: bool,
    /// The width that text should fit.
    pub(crate) columns: Option<usize>,
}

#[derive(Clone, Copy, Debug)]
pub(crate) enum Subject<'a> {
    Outcomes(&'a [Outcome]),
    Survey(&'a Survey),
    Sensors(&'a Choice),
    Log(&'a LogDiagnosis),
    Sweep(&'a Sweep),
    Judgements(&'a [Judgement]),
    Info(&'a Info),
}

macro_rules! report_from {
    ($($variant:ident: $result:ty),*) => {$(
        impl<'a> From<&'a $result> for Report<'a> {
            fn from(result: &'a $result) -> Report<'a> {
                Report { subject: Subject::$variant(result), title: "model".into(), has_all_witnesses: false, columns: None }
            }
        }
    )*};
}
report_from!(Outcomes: [Outcome], Survey: Survey, Sensors: Choice, Log: LogDiagnosis, Sweep: Sweep, Judgements: [Judgement], Info: Info);

impl Report<'_> {
    /// Names the model on the page.
    pub fn titled(self, title: impl Into<String>) -> Self {
        Report { title: title.into(), ..self }
    }

    /// Shows every witness, however many classes there are.
    pub fn with_all_witnesses(self) -> Self {
        Report { has_all_witnesses: true, ..self }
    }

    /// In the format `twinplant-result/1`.
    pub fn json(&self) -> String {
        written(|out| self.write_json(out)).unwrap_or_default()
    }

    /// A self-contained web page for outcomes or a survey, and an SVG picture for a sweep of one or two parameters.
    /// Other results have none.
    pub fn page(&self) -> Result<String> {
        match self.subject {
            Subject::Outcomes(outcomes) => html::outcomes(&self.title, outcomes),
            Subject::Survey(survey) => html::survey(&self.title, survey.rows()),
            Subject::Sweep(result) => sweep::picture(result),
            _ => bail!("only verdicts, surveys and sweeps have a page"),
        }
    }

    /// Writes that to a file, whole or not at all.
    pub fn save_page(&self, path: impl AsRef<Path>) -> Result<()> {
        let page = self.page()?;
        output::write_file(path.as_ref(), |out| out.write_all(page.as_bytes()))
    }

    /// For a survey, its matrix as an HTML table that needs no script, as a notebook shows it.
    pub fn matrix(&self) -> Option<String> {
        if let Subject::Survey(survey) = self.subject { Some(html::matrix(survey.rows())) } else { None }
    }

    pub(crate) fn write_json(&self, out: &mut impl Write) -> io::Result<()> {
        match self.subject {
            Subject::Outcomes(outcomes) => json::outcomes(out, outcomes),
            Subject::Survey(result) => survey::json(out, result, self.has_all_witnesses),
            Subject::Sensors(choice) => sensors::json(out, choice),
            Subject::Log(diagnosis) => diagnosis.write_json(out),
            Subject::Sweep(result) => sweep::json(out, result),
            Subject::Judgements(judgements) => json::judgements(out, judgements),
            Subject::Info(result) => info::json(out, result),
        }
    }

    /// With the codes for a terminal's colours.
    pub(crate) fn write_styled(&self, out: &mut impl Write) -> io::Result<()> {
        match self.subject {
            Subject::Outcomes(outcomes) => text::outcomes(out, outcomes, self.has_all_witnesses, self.columns),
            Subject::Survey(result) => survey::text(out, result.rows(), self.has_all_witnesses, self.columns),
            Subject::Sensors(choice) => sensors::text(out, choice, self.columns),
            Subject::Log(diagnosis) => diagnosis.write_text(out),
            Subject::Sweep(result) => sweep::text(out, result),
            Subject::Judgements(judgements) => text::judgements(out, judgements),
            Subject::Info(result) => info::text(out, result),
        }
    }
}

impl fmt::Display for Report<'_> {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let styled = written(|out| self.write_styled(out)).map_err(|_| fmt::Error)?;
        anstream::adapter::strip_str(&styled).fmt(f)
    }
}

//! One line of a results file, in the format `twinplant-run/1`. Fields may be added, but never changed.

use serde::{Deserialize, Serialize};

use crate::evidence::outcome::{Detectable, Verdict};

#[derive(Clone, Copy, Serialize, Deserialize)]
pub(crate) enum Version {
    #[serde(rename = "twinplant-run/1")]
    One,
}

/// One measured run. It serialises to a line of a results file, with all its fields.
#[derive(Clone, Serialize, Deserialize)]
pub struct Record {
    pub(crate) format: Version,
    #[serde(flatten)]
    pub(crate) run: Run,
    #[serde(flatten)]
    pub(crate) measured: Measurement,
    /// In milliseconds since 1970.
    pub(crate) finished: u64,
}

/// A cost of a run.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, clap::ValueEnum)]
#[non_exhaustive]
pub enum Metric {
    /// The time from its start to its end
    #[default]
    Wall,
    /// The time on all cores, with that of outside solvers
    Cpu,
    /// The peak of resident memory
    Memory,
}

/// What was asked for.
#[derive(Clone, Serialize, Deserialize)]
pub(crate) struct Run {
    /// A digest of all that the measurement depends on.
    pub(crate) key: String,
    /// A digest of all that the answer depends on.
    pub(crate) problem: String,
    pub(crate) build: String,
    pub(crate) matrix: String,
    pub(crate) model: String,
    pub(crate) size: Option<usize>,
    pub(crate) question: String,
    pub(crate) settings: Settings,
    pub(crate) repeat: u32,
    pub(crate) limits: Limits,
    pub(crate) expected: Expectation,
}

/// None leaves the default.
#[derive(Clone, Default, Serialize, Deserialize)]
pub(crate) struct Settings {
    pub(crate) engine: Option<String>,
    pub(crate) solver: Option<String>,
    pub(crate) solver_command: Option<String>,
    pub(crate) steps: Option<String>,
    pub(crate) schedule: Option<String>,
    pub(crate) locality: Option<bool>,
    pub(crate) jobs: Option<u16>,
}

#[derive(Clone, Copy, Serialize, Deserialize)]
pub(crate) struct Limits {
    /// In seconds of wall time.
    pub(crate) timeout: f64,
    /// In MiB of resident memory.
    pub(crate) memory: u32,
}

#[derive(Clone, Copy, PartialEq, Serialize, Deserialize)]
pub(crate) struct Expectation {
    pub(crate) verdict: Option<Verdict>,
    pub(crate) delay: Option<usize>,
}

#[derive(Clone, Serialize, Deserialize)]
pub(crate) struct Measurement {
    pub(crate) status: Status,
    pub(crate) wall_seconds: f64,
    pub(crate) cpu_seconds: f64,
    pub(crate) peak_bytes: u64,
    pub(crate) exit_code: Option<i32>,
    pub(crate) message: Option<String>,
    pub(crate) results: Vec<Answer>,
}

#[derive(Clone, Copy, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub(crate) enum Status {
    Solved,
    Unknown,
    Timeout,
    MemoryOut,
    Error,
    Crash,
}

/// The part of a command's result for one class that is kept.
#[derive(Clone, Default, Serialize, Deserialize)]
pub(crate) struct Answer {
    pub(crate) fault: Option<String>,
    pub(crate) verdict: Option<Verdict>,
    /// A count of events, or for a timed model a time.
    pub(crate) delay: Option<serde_json::Number>,
    pub(crate) engine: Option<String>,
    pub(crate) formula: Option<FormulaSize>,
    /// For a survey.
    #[serde(flatten)]
    pub(crate) row: Option<SurveyRow>,
}

#[derive(Clone, Serialize, Deserialize)]
pub(crate) struct SurveyRow {
    pub(crate) detectable: Detectable,
    pub(crate) confused_with: Vec<String>,
    pub(crate) complete: bool,
}

#[derive(Clone, Copy, Serialize, Deserialize)]
pub(crate) struct FormulaSize {
    pub(crate) variables: usize,
    pub(crate) clauses: usize,
}

/// A run's place in the plan, and its repeat. A later record in the same place supersedes an earlier one.
pub(crate) type Identity = (String, u32);

/// How a variant is spelt in the file.
pub(crate) fn spelling(variant: impl Serialize) -> String {
    serde_json::json!(variant).as_str().unwrap_or_default().into()
}

impl Record {
    /// Its model, size, question and settings, as messages name them.
    pub fn label(&self) -> String {
        self.run.label()
    }

    /// Whether it gave an answer within its limits.
    pub fn is_solved(&self) -> bool {
        self.measured.status == Status::Solved
    }

    /// Seconds, or for memory MiB.
    pub fn cost(&self, metric: Metric) -> f64 {
        match metric {
            Metric::Wall => self.measured.wall_seconds,
            Metric::Cpu => self.measured.cpu_seconds,
            Metric::Memory => self.measured.peak_bytes as f64 / f64::from(1 << 20),
        }
    }
}

impl Run {
    pub(crate) fn identity(&self) -> Identity {
        let place = serde_json::json!((&self.matrix, &self.model, self.size, &self.question, &self.settings));
        (place.to_string(), self.repeat)
    }

    pub(crate) fn label(&self) -> String {
        let size = self.size.map(|size| format!(" {size}")).unwrap_or_default();
        format!("{}{size}, {}, {}", self.model, self.question, self.settings.label())
    }
}

impl Settings {
    fn named(&self) -> impl Iterator<Item = (&'static str, &String)> {
        let Settings { engine, solver, solver_command, steps, schedule, .. } = self;
        [
            ("engine", engine),
            ("solver", solver),
            ("solver-cmd", solver_command),
            ("steps", steps),
            ("schedule", schedule),
        ]
        .into_iter()
        .filter_map(|(flag, value)| Some((flag, value.as_ref()?)))
    }

    pub(crate) fn flags(&self) -> Vec<String> {
        (self.named().map(|(flag, value)| format!("--{flag}={value}")))
            .chain((self.locality == Some(false)).then(|| "--no-locality".into()))
            .chain(self.jobs.map(|jobs| format!("--jobs={jobs}")))
            .collect()
    }

    pub(crate) fn label(&self) -> String {
        let named =
            self.named().map(|(flag, value)| if flag == "solver-cmd" { format!("'{value}'") } else { value.clone() });
        let words: Vec<String> = named
            .chain(self.locality.map(|is_on| if is_on { "locality" } else { "no-locality" }.into()))
            .chain(self.jobs.map(|jobs| format!("jobs={jobs}")))
            .collect();
        if words.is_empty() { "default".into() } else { words.join(" ") }
    }
}

//! The plan file, in the format `twinplant-plan/1`.

use std::num::{NonZeroU16, NonZeroU32};
use std::path::{Path, PathBuf};

use serde::Deserialize;
use toml::Spanned;

use crate::base::error::Result;
use crate::base::source::Source;
use crate::evidence::outcome::Verdict;

#[derive(Deserialize)]
enum Version {
    #[serde(rename = "twinplant-plan/1")]
    One,
}

#[derive(Deserialize)]
struct Header {
    #[serde(rename = "format")]
    _format: Version,
}

#[derive(Deserialize, Clone, Copy)]
#[serde(try_from = "f64")]
pub(super) struct Seconds(pub(super) f64);

impl TryFrom<f64> for Seconds {
    type Error = &'static str;

    fn try_from(seconds: f64) -> Result<Seconds, Self::Error> {
        if seconds > 0.0 && seconds <= 1e7 { Ok(Seconds(seconds)) } else { Err("expected seconds above 0, up to 1e7") }
    }
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct Contents {
    #[serde(rename = "format")]
    _format: Version,
    pub(super) timeout: Option<Seconds>,
    pub(super) memory: Option<NonZeroU32>,
    pub(super) repeats: Option<NonZeroU32>,
    pub(super) matrix: Vec<Spanned<Matrix>>,
}

/// An axis that is left out leaves the command's default.
#[derive(Deserialize, Default)]
#[serde(default, deny_unknown_fields)]
pub(super) struct Matrix {
    pub(super) name: Option<String>,
    pub(super) timeout: Option<Seconds>,
    pub(super) memory: Option<NonZeroU32>,
    pub(super) repeats: Option<NonZeroU32>,
    pub(super) models: Vec<Spanned<Models>>,
    pub(super) engines: Vec<Spanned<String>>,
    pub(super) solvers: Vec<Spanned<String>>,
    pub(super) solver_commands: Vec<Spanned<String>>,
    pub(super) steps: Vec<Spanned<String>>,
    pub(super) schedules: Vec<Spanned<String>>,
    pub(super) locality: Vec<bool>,
    pub(super) jobs: Vec<NonZeroU16>,
}

/// One model in files, or some sizes of it or of a family.
#[derive(Deserialize, Default)]
#[serde(default, deny_unknown_fields)]
pub(super) struct Models {
    pub(super) name: Option<String>,
    pub(super) files: Vec<String>,
    pub(super) family: Option<Spanned<String>>,
    /// The constant of a `.tp` file that the sizes are values of.
    pub(super) constant: Option<String>,
    pub(super) sizes: Vec<usize>,
    pub(super) seed: Option<u64>,
    pub(super) shuffle: Option<u64>,
    pub(super) command: Option<Spanned<String>>,
    pub(super) args: Vec<String>,
    pub(super) fair: Vec<String>,
    pub(super) unfair: Vec<String>,
    pub(super) single_fault: bool,
    /// The number of runs that a survey's rows are dealt out to.
    pub(super) pieces: Option<NonZeroU16>,
    pub(super) expect: Option<Verdict>,
    pub(super) expect_delays: Vec<usize>,
}

impl Models {
    /// The arguments that put the question.
    pub(super) fn question(&self) -> Vec<String> {
        let patterns = |flag: &str, lists: &[String]| lists.iter().map(|list| format!("--{flag}={list}")).collect();
        let single_fault = Vec::from_iter(self.single_fault.then(|| "--single-fault".into()));
        [self.args.clone(), patterns("fair", &self.fair), patterns("unfair", &self.unfair), single_fault].concat()
    }
}

pub(crate) struct Plan {
    pub(super) source: Source,
    pub(super) contents: Contents,
    /// Runs start here, so that all paths in the plan are relative to it.
    pub(crate) folder: PathBuf,
}

impl Plan {
    pub(crate) fn read(path: &Path) -> Result<Plan> {
        let source = Source::read(path)?;
        let placed = |error: toml::de::Error| source.error(error.span().map_or(0, |span| span.start), error.message());
        // A later version should be named as such, not by its first unknown key.
        toml::from_str::<Header>(&source.text).map_err(placed)?;
        let contents: Contents = toml::from_str(&source.text).map_err(placed)?;
        if contents.matrix.is_empty() {
            return Err(source.error_at_end("the plan needs a [[matrix]]"));
        }
        let folder = path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new(".")).into();
        Ok(Plan { source, contents, folder })
    }
}

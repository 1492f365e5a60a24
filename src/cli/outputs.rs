//! What `check`, `delay` and `survey` print and save.

use std::path::PathBuf;

use super::console;
use super::flags::{ModelFlags, QuestionFlags};
use crate::base::error::{Result, bail};
use crate::engines::harness::{Options, Trace};
use crate::model::Model;
use crate::report::Report;

#[derive(clap::Args)]
pub(super) struct OutputFlags {
    /// Print the result as JSON
    #[arg(long)]
    pub(super) json: bool,
    /// Print every witness, however many classes there are
    #[arg(long)]
    pub(super) witnesses: bool,
    /// Save the results and their witnesses as a web page
    #[arg(long, value_name = "FILE.html")]
    pub(super) report: Option<PathBuf>,
    /// Save the evidence, for `verify`
    #[arg(long, value_name = "FILE")]
    pub(super) certificate: Option<PathBuf>,
    /// Save each horizon's cost and the use of the cores, for `plot trace`
    #[arg(long, value_name = "FILE")]
    pub(super) trace: Option<PathBuf>,
}

impl OutputFlags {
    /// Fails now if saving is bound to fail, or would destroy something.
    pub(super) fn check(&self, model: &ModelFlags, question: &QuestionFlags) -> Result<()> {
        let mut taken: Vec<(&str, PathBuf)> = Vec::new();
        for (flag, path) in [("--trace", &self.trace), ("--certificate", &self.certificate), ("--report", &self.report)]
        {
            let Some(path) = path else { continue };
            model.check_output(Some(path), question)?;
            let place = path.canonicalize().or_else(|_| std::path::absolute(path)).unwrap_or_else(|_| path.clone());
            if let Some((other, _)) = taken.iter().find(|(_, other)| *other == place) {
                bail!("{other} and {flag} need different files");
            }
            taken.push((flag, place));
        }
        Ok(())
    }

    pub(super) fn check_for(&self, model: &Model) -> Result<()> {
        if model.is_timed() && self.trace.is_some() {
            bail!("--trace does not apply to a timed model");
        }
        Ok(())
    }

    /// Prints the report, and saves its page if that is wanted.
    pub(super) fn present(&self, report: Report, model: &ModelFlags) -> Result<()> {
        let report = if self.witnesses { report.with_all_witnesses() } else { report }.titled(model.subject());
        console::report(report.clone(), self.json)?;
        self.report.as_ref().map_or(Ok(()), |path| report.save_page(path))
    }

    /// The options, with what these outputs need.
    pub(super) fn added_to(&self, options: Options) -> Options {
        Options {
            keep_proofs: self.certificate.is_some(),
            trace: self.trace.as_ref().map(|_| Trace::default()),
            ..options
        }
    }

    pub(super) fn save_trace(&self, options: &Options) -> Result<()> {
        self.trace.as_ref().zip(options.trace.as_ref()).map_or(Ok(()), |(path, trace)| trace.save(path))
    }
}

//! Diagnosis as a library's user asks for it, and its result.

use std::path::Path;
use std::sync::Arc;

use super::log::{Log, Vocabulary};
use super::trajectories::{self, Best, Listing};
use super::{Diagnosis, Entries, Explanation, Follower, Label, Problem, Status, explain};
use crate::analyses::bounds;
use crate::base::error::{Result, bail};
use crate::base::limits::Limits;
use crate::engines::harness::Options;
use crate::evidence::Run;
use crate::model::Model;
use crate::model::expression::Names;
use crate::question::{Labels, Query};

/// Tells which faults a log reveals, and finds a run that explains it.
///
/// ```
/// use twinplant::{Explainer, Model, Options, Query, Status};
///
/// let (model, options) = (Model::load(["examples/pump.tp"])?, Options::default());
/// let diagnosis = Explainer::new(&model, &Query::new(), &options)?.explain_file("examples/pump.log", None, &options)?;
/// assert_eq!(diagnosis.status("pump"), Some(Status::Certain));
/// assert_eq!(diagnosis.smallest_sets(), [["pump"]]);
/// # Ok::<(), twinplant::Error>(())
/// ```
#[derive(Clone, Debug)]
#[must_use]
pub struct Explainer {
    pub(crate) problem: Arc<Problem>,
    /// If all trajectories are to be listed, whether the search for them is pruned.
    listing: Option<bool>,
}

/// What a log says about the faults. Its [`Report`](crate::Report) has further details.
#[derive(Clone, Debug)]
pub struct LogDiagnosis {
    pub(crate) problem: Arc<Problem>,
    pub(crate) explanation: Explanation,
    /// For a file, the line of the last entry that was read.
    pub(crate) last_line: Option<usize>,
    /// Whether the file has the newest entry first.
    pub(crate) is_reversed: bool,
    /// Whether there is a goal and no log.
    pub(crate) is_plan: bool,
    pub(crate) best: Best,
    pub(crate) listing: Option<Listing>,
}

impl Entries for std::vec::IntoIter<Label> {
    fn next(&mut self, must_stop: &dyn Fn() -> bool) -> Result<Option<Label>> {
        Ok(if must_stop() { None } else { Iterator::next(self) })
    }

    fn is_at_end(&self) -> bool {
        self.len() == 0
    }
}

impl Explainer {
    /// For logs that start where the model does. The options limit the search for the bounds of a net.
    pub fn new(model: &Model, query: &Query, options: &Options) -> Result<Explainer> {
        let (setting, classes) = query.for_finite_runs("explain")?.resolve(&bounds::exact(model, options)?)?;
        Ok(Explainer { problem: Arc::new(Problem::new(setting, &classes)), listing: None })
    }

    /// Lets a log start at some unknown point of a run, perhaps after a fault.
    pub fn midway(mut self) -> Explainer {
        Arc::make_mut(&mut self.problem).is_midway = true;
        self
    }

    /// Requires the run to end where this condition holds. Silent events may then follow the last entry.
    pub fn goal(mut self, condition: &str) -> Result<Explainer> {
        let goal = Names::of(&self.problem.setting.model).condition(condition).map_err(|error| error.at("--goal"))?;
        Arc::make_mut(&mut self.problem).goal = Some(goal);
        Ok(self)
    }

    /// Also lists the minimal trajectories, one for each class that differ only by inversible events.
    pub fn all_trajectories(mut self) -> Explainer {
        self.listing = Some(true);
        self
    }

    /// Lists the same, by a search that inversibility does not prune. It shows what the pruning gains.
    pub fn all_trajectories_unpruned(mut self) -> Explainer {
        self.listing = Some(false);
        self
    }

    /// Diagnoses these labels, oldest first.
    pub fn explain<S: AsRef<str>>(
        &self,
        labels: impl IntoIterator<Item = S>,
        options: &Options,
    ) -> Result<LogDiagnosis> {
        let vocabulary = Vocabulary::new(&self.problem.setting);
        let labels = (1..).zip(labels).map(|(entry, text)| vocabulary.label(text.as_ref(), entry));
        self.diagnose(&mut labels.collect::<Result<Vec<Label>>>()?.into_iter(), options.limits(), None)
    }

    /// Diagnoses a file with one label a line, or a table. `column` is the title or the number, from 1, of the column of
    /// labels, where several could be it.
    pub fn explain_file(
        &self,
        path: impl AsRef<Path>,
        column: Option<&str>,
        options: &Options,
    ) -> Result<LogDiagnosis> {
        self.follow_file(path.as_ref(), column, options.limits(), None)
    }

    pub(crate) fn follow_file(
        &self,
        path: &Path,
        column: Option<&str>,
        limits: Limits,
        follower: Option<Follower>,
    ) -> Result<LogDiagnosis> {
        let mut log = Log::open(path, &self.problem.setting, column)?;
        let diagnosis = self.diagnose(&mut log, limits, follower)?;
        Ok(LogDiagnosis { last_line: Some(log.line), is_reversed: log.is_reversed, ..diagnosis })
    }

    pub(super) fn diagnose(
        &self,
        log: &mut dyn Entries,
        limits: Limits,
        follower: Option<Follower>,
    ) -> Result<LogDiagnosis> {
        if self.problem.is_midway && self.listing.is_some() {
            bail!("the trajectories of a log that starts midway cannot be listed");
        }
        let explanation = explain(&self.problem, log, limits, follower)?;
        let best = trajectories::best(&self.problem, &explanation, limits)?;
        self.with_listing(LogDiagnosis { best, ..LogDiagnosis::bare(&self.problem, explanation) }, limits)
    }

    /// Finds a shortest run to the goal, by any events.
    pub fn plan(&self, options: &Options) -> Result<LogDiagnosis> {
        let mut problem = Problem::clone(&self.problem);
        if problem.goal.is_none() || problem.is_midway {
            bail!("a plan needs a goal, and starts where the model does");
        } else if problem.setting.single_fault {
            bail!("--single-fault needs a --log; a plan may use any event");
        }
        // A plan explains the empty log of an observer who sees nothing.
        problem.setting.labels = Arc::new(Labels::new(&problem.setting.model, bitvec::slice::BitSlice::empty()));
        let limits = options.limits();
        let (explanation, best) = trajectories::plan(&problem, limits)?;
        self.with_listing(
            LogDiagnosis { best, is_plan: true, ..LogDiagnosis::bare(&Arc::new(problem), explanation) },
            limits,
        )
    }

    fn with_listing(&self, diagnosis: LogDiagnosis, limits: Limits) -> Result<LogDiagnosis> {
        let list = |prunes: bool| trajectories::all(&diagnosis.problem, &diagnosis.explanation, prunes, limits);
        Ok(LogDiagnosis { listing: self.listing.map(list).transpose()?, ..diagnosis })
    }
}

impl LogDiagnosis {
    /// With no trajectory.
    pub(super) fn bare(problem: &Arc<Problem>, explanation: Explanation) -> LogDiagnosis {
        let (problem, best) = (problem.clone(), Best::Unexplained);
        LogDiagnosis { problem, explanation, last_line: None, is_reversed: false, is_plan: false, best, listing: None }
    }

    /// The number of entries that were read.
    pub fn entries(&self) -> usize {
        self.explanation.entries
    }

    /// Whether some run shows the log, and reaches any goal. None if the budget ran out first.
    pub fn is_explained(&self) -> Option<bool> {
        let diagnosis = &self.explanation.diagnosis;
        (*diagnosis != Diagnosis::Unknown).then_some(matches!(diagnosis, Diagnosis::Explained(_)))
    }

    /// The number, from 1, of the first entry that no run shows.
    pub fn impossible_at(&self) -> Option<usize> {
        if let Diagnosis::Impossible(entry) = self.explanation.diagnosis { entry } else { None }
    }

    /// Each class that was asked about, with its status and the entry since which it is certain. There are none if no
    /// run explains the log.
    pub fn classes(&self) -> impl Iterator<Item = (&str, Status, Option<usize>)> {
        let statuses = if self.is_plan { Vec::new() } else { self.explanation.diagnosis.statuses(self.problem.asked) };
        self.problem.classes.iter().zip(statuses).map(|(class, it)| (class.name.as_str(), it.status, it.certain_at))
    }

    /// The status of one of those.
    pub fn status(&self, class: &str) -> Option<Status> {
        self.classes().find(|&(name, ..)| name == class).map(|(_, status, _)| status)
    }

    /// The smallest sets of classes that were found to explain the log. One that is empty means a healthy run.
    pub fn smallest_sets(&self) -> Vec<Vec<&str>> {
        self.explanation.causes.sets.iter().map(|set| self.names(set)).collect()
    }

    pub(crate) fn names(&self, classes: &[usize]) -> Vec<&str> {
        classes.iter().map(|&class| &*self.problem.classes[class].name).collect()
    }

    /// A run with the fewest classes that explains the log, or the plan. It has been replayed on the model.
    pub fn trajectory(&self) -> Option<&Run> {
        self.best.trajectory().map(|trajectory| &trajectory.run)
    }

    /// Those of [`Explainer::all_trajectories`], shortest first.
    pub fn trajectories(&self) -> impl Iterator<Item = &Run> {
        self.listing.iter().flat_map(|listing| &listing.trajectories).map(|trajectory| &trajectory.run)
    }

    /// Whether the budget sufficed for every status, and for any list of trajectories.
    pub fn is_complete(&self) -> bool {
        let is_settled =
            self.explanation.diagnosis.statuses(self.problem.asked).iter().all(|it| it.status != Status::Unknown);
        self.is_explained().is_some() && is_settled && self.listing.as_ref().is_none_or(|listing| listing.is_complete)
    }
}

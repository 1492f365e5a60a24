//! The runs behind a diagnosis: a shortest one, and the minimal ones up to inversible events.
//!
//! The second follows Cordier, Grastien, Largouët and Pencolé, "Efficient trajectories computing
//! exploiting inversibility properties" (DX 2003).

mod classes;
mod graph;
mod inversibility;
mod shortest;
#[cfg(test)]
mod tests;
mod unfolding;

use graph::Graph;

use super::bracket::{Bracket, faults_of};
use super::plant::Plant;
use super::{Diagnosis, Explanation, Label, Limits, Problem};
use crate::error::{Error, Result};
use crate::evidence::Run;

/// The work on a shortest trajectory when SAT can supply some other one, and when it cannot.
const SMALL_EFFORT: usize = 4_000_000;
const LAST_EFFORT: usize = 100_000_000;

/// A replayed run that explains the log.
pub(crate) struct Trajectory {
    pub(crate) run: Run,
    /// For each class, whether the run has its fault.
    pub(crate) faults: Vec<bool>,
}

/// The one trajectory to show.
pub(crate) enum Best {
    Shortest(Trajectory),
    /// A shorter one may exist.
    Any(Trajectory),
    LogNotKept,
    OutOfBudget,
    /// No run is known to explain the log.
    Unexplained,
}

/// Minimal trajectories, shortest first, no two of one class.
#[derive(Default)]
pub(crate) struct Listing {
    pub(crate) trajectories: Vec<Trajectory>,
    pub(crate) is_complete: bool,
    pub(crate) nodes: usize,
}

impl Trajectory {
    fn replayed(problem: &Problem, log: &[Label], run: Run) -> Result<Trajectory> {
        Ok(Trajectory { faults: faults_of(problem, &run, log, problem.goal.as_ref())?, run })
    }
}

impl Best {
    pub(crate) fn trajectory(&self) -> Option<&Trajectory> {
        match self {
            Best::Shortest(trajectory) | Best::Any(trajectory) => Some(trajectory),
            _ => None,
        }
    }
}

fn search(problem: &Problem, plant: &Plant, log: &[Label], effort: usize, limits: Limits) -> Result<Best> {
    Ok(match shortest::find(&mut Graph::new(problem, plant, log, effort, limits)) {
        Some(Some(run)) => Best::Shortest(Trajectory::replayed(problem, log, run)?),
        Some(None) => Best::Unexplained,
        None => Best::OutOfBudget,
    })
}

/// A shortest trajectory if one is within reach, or else the run that the diagnosis came with.
pub(crate) fn best(problem: &Problem, explanation: &Explanation, limits: Limits) -> Result<Best> {
    let Diagnosis::Explained(_) = explanation.diagnosis else { return Ok(Best::Unexplained) };
    let Some(log) = &explanation.log else { return Ok(Best::LogNotKept) };
    let effort = if explanation.run.is_some() { SMALL_EFFORT } else { LAST_EFFORT };
    match (search(problem, &Plant::whole(problem)?, log, effort, limits)?, &explanation.run) {
        (Best::Unexplained, _) => Err(Error::internal("a log that was explained has no trajectory")),
        (Best::OutOfBudget, Some(run)) => {
            let found = Trajectory::replayed(problem, log, run.clone())?;
            Ok(if run.prefix.len() == log.len() { Best::Shortest(found) } else { Best::Any(found) })
        }
        (best, _) => Ok(best),
    }
}

/// Looks for a run to the goal of a problem in which no event is observed. No class gets a status.
pub(crate) fn plan(problem: &Problem, limits: Limits) -> Result<(Explanation, Best)> {
    let plant = Plant::whole(problem)?;
    let mut best = search(problem, &plant, &[], SMALL_EFFORT, limits)?;
    if let Best::OutOfBudget = best {
        let bare = Problem { setting: problem.setting.clone(), classes: Vec::new(), goal: problem.goal.clone() };
        let bare_plant = Plant::whole(&bare)?;
        let mut bracket = Bracket::new(&bare, &bare_plant, limits);
        best = match (bracket.diagnose(&[], true)?, bracket.into_run()) {
            (Diagnosis::GoalMissed, _) => Best::Unexplained,
            (_, Some(run)) => Best::Any(Trajectory::replayed(problem, &[], run)?),
            (_, None) => search(problem, &plant, &[], LAST_EFFORT, limits)?,
        };
    }
    let diagnosis = match best {
        Best::Shortest(_) | Best::Any(_) => Diagnosis::Explained(Vec::new()),
        Best::Unexplained => Diagnosis::GoalMissed,
        Best::OutOfBudget | Best::LogNotKept => Diagnosis::Unknown,
    };
    Ok((Explanation { diagnosis, entries: 0, log: Some(Vec::new()), run: None, stamps: Default::default() }, best))
}

/// Lists the minimal trajectories, as far as time and memory allow.
pub(crate) fn all(problem: &Problem, explanation: &Explanation, prunes: bool, limits: Limits) -> Result<Listing> {
    match (&explanation.diagnosis, &explanation.log) {
        (Diagnosis::Impossible(_) | Diagnosis::GoalMissed, _) => {
            Ok(Listing { is_complete: true, ..Listing::default() })
        }
        (Diagnosis::Explained(_), Some(log)) => {
            let plant = Plant::whole(problem)?;
            let found = unfolding::unfold(Graph::new(problem, &plant, log, usize::MAX, limits), prunes);
            let trajectories = found.runs.into_iter().map(|run| Trajectory::replayed(problem, log, run));
            let trajectories = trajectories.collect::<Result<_>>()?;
            Ok(Listing { trajectories, is_complete: found.is_complete, nodes: found.nodes })
        }
        _ => Ok(Listing::default()),
    }
}

//! The runs behind a diagnosis: a shortest one with the fewest faults, and the minimal ones up to inversible events.
//!
//! The second follows Cordier, Grastien, Largouët and Pencolé, "Efficient trajectories computing
//! exploiting inversibility properties" (DX 2003).

mod classes;
mod graph;
mod inversibility;
mod retrace;
mod shortest;
#[cfg(test)]
mod tests;
mod unfolding;

use graph::Graph;
pub(super) use retrace::retraced;
use rustc_hash::FxHashSet;

use super::plant::Plant;
use super::{Diagnosis, Explanation, Label, Problem, bracket};
use crate::base::error::{Error, Result};
use crate::base::limits::Limits;
use crate::evidence::Run;
use crate::model::EventId;

/// The work on a shortest trajectory when some other one may be had, and when none was.
const SMALL_EFFORT: usize = 4_000_000;
const LAST_EFFORT: usize = 100_000_000;

/// A replayed run that explains the log.
#[derive(Clone, Debug)]
pub(crate) struct Trajectory {
    pub(crate) run: Run,
    /// The classes whose fault it has.
    pub(crate) faults: Vec<usize>,
    /// The number of its steps that went before the log.
    pub(crate) lead_in: usize,
}

/// The search for the runs of the whole plant that explain a log.
pub(super) struct Search<'a> {
    plant: Plant<'a>,
    log: &'a [Label],
    limits: Limits<'a>,
}

/// What keeps a run to some classes.
#[derive(Default)]
struct Barred {
    events: FxHashSet<EventId>,
    /// Classes that are conditions.
    conditions: Vec<usize>,
}

/// The one trajectory to show.
#[derive(Clone, Debug)]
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
#[derive(Clone, Debug, Default)]
pub(crate) struct Listing {
    pub(crate) trajectories: Vec<Trajectory>,
    pub(crate) is_complete: bool,
    pub(crate) nodes: usize,
}

impl Trajectory {
    fn replayed(problem: &Problem, log: &[Label], run: Run) -> Result<Trajectory> {
        let faults = problem.faults_of(&run, log, problem.goal.as_ref())?;
        let (model, labels) = (&problem.setting.model, &problem.setting.labels);
        let is_seen = |&step: &usize| model.event_named(run.prefix[step].event()).and_then(|e| labels.of(e)).is_some();
        let last_unlogged = (0..run.prefix.len()).filter(is_seen).nth_back(log.len());
        Ok(Trajectory { run, faults, lead_in: last_unlogged.map_or(0, |step| step + 1) })
    }
}

impl Barred {
    fn all_but(problem: &Problem, allowed: &[usize]) -> Barred {
        let others = || (0..problem.classes.len()).filter(|class| !allowed.contains(class));
        Barred {
            events: others().flat_map(|class| &problem.classes[class].events).copied().collect(),
            conditions: others().filter(|&class| problem.classes[class].condition.is_some()).collect(),
        }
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

impl<'a> Search<'a> {
    pub(super) fn new(problem: &'a Problem, log: &'a [Label], limits: Limits<'a>) -> Result<Self> {
        Ok(Search { plant: Plant::whole(problem)?, log, limits })
    }

    fn shortest(&self, barred: Barred, effort: usize) -> Result<Best> {
        Ok(match shortest::find(&mut Graph::new(self, barred, effort)) {
            Some(Some(run)) => Best::Shortest(Trajectory::replayed(self.plant.problem, self.log, run)?),
            Some(None) => Best::Unexplained,
            None => Best::OutOfBudget,
        })
    }

    /// A shortest trajectory with one of these sets of classes, each of which some run has.
    fn shortest_among(&self, sets: &[Vec<usize>], effort: usize) -> Result<Option<Trajectory>> {
        let mut best: Option<Trajectory> = None;
        for set in sets {
            match self.shortest(Barred::all_but(self.plant.problem, set), effort)? {
                Best::Shortest(found) => best = best.into_iter().chain([found]).min_by_key(|it| it.run.prefix.len()),
                Best::Unexplained => return Err(Error::internal("a log that was explained has no trajectory")),
                _ => break,
            }
        }
        Ok(best)
    }
}

/// A trajectory with the fewest classes that were found: a shortest one if that is within reach.
pub(crate) fn best(problem: &Problem, explanation: &Explanation, limits: Limits) -> Result<Best> {
    let Diagnosis::Explained(_) = explanation.diagnosis else { return Ok(Best::Unexplained) };
    let Some(log) = &explanation.log else { return Ok(Best::LogNotKept) };
    let (search, sets) = (Search::new(problem, log, limits)?, &explanation.causes.sets);
    let Some(first) = sets.first() else { return Ok(Best::OutOfBudget) };
    if let Some(found) = search.shortest_among(sets, SMALL_EFFORT)? {
        return Ok(Best::Shortest(found));
    }
    let Some(run) = explanation.run.clone().or_else(|| retraced(&search, first)) else {
        return Ok(search.shortest_among(&sets[..1], LAST_EFFORT)?.map_or(Best::OutOfBudget, Best::Shortest));
    };
    let found = Trajectory::replayed(problem, log, run)?;
    if found.faults != *first {
        return Err(Error::internal("a trajectory does not have the faults that were asked for"));
    }
    Ok(if found.run.prefix.len() == log.len() { Best::Shortest(found) } else { Best::Any(found) })
}

/// Looks for a run to the goal of a problem in which no event is observed. No class gets a status.
pub(crate) fn plan(problem: &Problem, limits: Limits) -> Result<(Explanation, Best)> {
    let search = Search::new(problem, &[], limits)?;
    let mut best = search.shortest(Barred::default(), SMALL_EFFORT)?;
    if let Best::OutOfBudget = best {
        let (setting, goal) = (problem.setting.clone(), problem.goal.clone());
        let bare = Problem { setting, classes: Vec::new(), asked: 0, goal, is_midway: false };
        let bare_search = Search::new(&bare, &[], limits)?;
        let found = bracket::diagnose(&bare_search.plant, &[], true, bracket::LEVELS, limits)?;
        let is_reachable = matches!(found.diagnosis, Diagnosis::Explained(_));
        best = match found.run.or_else(|| is_reachable.then(|| retraced(&bare_search, &[]))?) {
            _ if found.diagnosis == Diagnosis::GoalMissed => Best::Unexplained,
            Some(run) => Best::Any(Trajectory::replayed(problem, &[], run)?),
            None => search.shortest(Barred::default(), LAST_EFFORT)?,
        };
    }
    let diagnosis = match best {
        Best::Shortest(_) | Best::Any(_) => Diagnosis::Explained(Vec::new()),
        Best::Unexplained => Diagnosis::GoalMissed,
        Best::OutOfBudget | Best::LogNotKept => Diagnosis::Unknown,
    };
    Ok((Explanation { log: Some(Vec::new()), ..Explanation::of(0, diagnosis) }, best))
}

/// Lists the minimal trajectories, as far as time and memory allow.
pub(crate) fn all(problem: &Problem, explanation: &Explanation, prunes: bool, limits: Limits) -> Result<Listing> {
    match (&explanation.diagnosis, &explanation.log) {
        (Diagnosis::Impossible(_) | Diagnosis::GoalMissed, _) => {
            Ok(Listing { is_complete: true, ..Listing::default() })
        }
        (Diagnosis::Explained(_), Some(log)) => {
            let search = Search::new(problem, log, limits)?;
            let found = unfolding::unfold(Graph::new(&search, Barred::default(), usize::MAX), prunes);
            let trajectories = found.runs.into_iter().map(|run| Trajectory::replayed(problem, log, run));
            let mut trajectories: Vec<Trajectory> = trajectories.collect::<Result<_>>()?;
            // A run with only some of the events of another has no further class, so the rest stay minimal.
            trajectories.retain(|found| found.faults.len() <= 1 || !problem.setting.single_fault);
            Ok(Listing { trajectories, is_complete: found.is_complete, nodes: found.nodes })
        }
        _ => Ok(Listing::default()),
    }
}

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

use super::bracket::Bracket;
use super::plant::Plant;
use super::{Causes, Diagnosis, Explanation, Label, Problem};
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

fn search(
    problem: &Problem,
    plant: &Plant,
    log: &[Label],
    barred: &Barred,
    effort: usize,
    limits: Limits,
) -> Result<Best> {
    Ok(match shortest::find(&mut Graph::new(problem, plant, log, barred, effort, limits)) {
        Some(Some(run)) => Best::Shortest(Trajectory::replayed(problem, log, run)?),
        Some(None) => Best::Unexplained,
        None => Best::OutOfBudget,
    })
}

/// A shortest trajectory with one of these sets of classes, each of which some run has.
fn shortest_among(
    problem: &Problem,
    plant: &Plant,
    log: &[Label],
    sets: &[Vec<usize>],
    effort: usize,
    limits: Limits,
) -> Result<Option<Trajectory>> {
    let mut best: Option<Trajectory> = None;
    for set in sets {
        match search(problem, plant, log, &Barred::all_but(problem, set), effort, limits)? {
            Best::Shortest(found) => best = best.into_iter().chain([found]).min_by_key(|it| it.run.prefix.len()),
            Best::Unexplained => return Err(Error::internal("a log that was explained has no trajectory")),
            _ => break,
        }
    }
    Ok(best)
}

/// A trajectory with the fewest classes that were found: a shortest one if that is within reach.
pub(crate) fn best(problem: &Problem, explanation: &Explanation, limits: Limits) -> Result<Best> {
    let Diagnosis::Explained(_) = explanation.diagnosis else { return Ok(Best::Unexplained) };
    let Some(log) = &explanation.log else { return Ok(Best::LogNotKept) };
    let (plant, sets) = (Plant::whole(problem)?, &explanation.causes.sets);
    let Some(first) = sets.first() else { return Ok(Best::OutOfBudget) };
    if let Some(found) = shortest_among(problem, &plant, log, sets, SMALL_EFFORT, limits)? {
        return Ok(Best::Shortest(found));
    }
    let Some(run) = explanation.run.clone().or_else(|| retraced(problem, &plant, log, first, limits)) else {
        let found = shortest_among(problem, &plant, log, &sets[..1], LAST_EFFORT, limits)?;
        return Ok(found.map_or(Best::OutOfBudget, Best::Shortest));
    };
    let found = Trajectory::replayed(problem, log, run)?;
    if found.faults != *first {
        return Err(Error::internal("a trajectory does not have the faults that were asked for"));
    }
    Ok(if found.run.prefix.len() == log.len() { Best::Shortest(found) } else { Best::Any(found) })
}

/// Looks for a run to the goal of a problem in which no event is observed. No class gets a status.
pub(crate) fn plan(problem: &Problem, limits: Limits) -> Result<(Explanation, Best)> {
    let (plant, free) = (Plant::whole(problem)?, Barred::default());
    let mut best = search(problem, &plant, &[], &free, SMALL_EFFORT, limits)?;
    if let Best::OutOfBudget = best {
        let (setting, goal) = (problem.setting.clone(), problem.goal.clone());
        let bare = Problem { setting, classes: Vec::new(), asked: 0, goal, is_midway: false };
        let bare_plant = Plant::whole(&bare)?;
        let found = Bracket::new(&bare, &bare_plant, limits).diagnose(&[], true)?;
        let is_reachable = matches!(found.diagnosis, Diagnosis::Explained(_));
        best = match found.run.or_else(|| is_reachable.then(|| retraced(&bare, &bare_plant, &[], &[], limits))?) {
            _ if found.diagnosis == Diagnosis::GoalMissed => Best::Unexplained,
            Some(run) => Best::Any(Trajectory::replayed(problem, &[], run)?),
            None => search(problem, &plant, &[], &free, LAST_EFFORT, limits)?,
        };
    }
    let diagnosis = match best {
        Best::Shortest(_) | Best::Any(_) => Diagnosis::Explained(Vec::new()),
        Best::Unexplained => Diagnosis::GoalMissed,
        Best::OutOfBudget | Best::LogNotKept => Diagnosis::Unknown,
    };
    let (causes, stamps) = (Causes::default(), Default::default());
    Ok((Explanation { diagnosis, causes, entries: 0, log: Some(Vec::new()), run: None, stamps }, best))
}

/// Lists the minimal trajectories, as far as time and memory allow.
pub(crate) fn all(problem: &Problem, explanation: &Explanation, prunes: bool, limits: Limits) -> Result<Listing> {
    match (&explanation.diagnosis, &explanation.log) {
        (Diagnosis::Impossible(_) | Diagnosis::GoalMissed, _) => {
            Ok(Listing { is_complete: true, ..Listing::default() })
        }
        (Diagnosis::Explained(_), Some(log)) => {
            let plant = Plant::whole(problem)?;
            let found =
                unfolding::unfold(Graph::new(problem, &plant, log, &Barred::default(), usize::MAX, limits), prunes);
            let trajectories = found.runs.into_iter().map(|run| Trajectory::replayed(problem, log, run));
            let mut trajectories: Vec<Trajectory> = trajectories.collect::<Result<_>>()?;
            // A run with only some of the events of another has no further class, so the rest stay minimal.
            trajectories.retain(|found| found.faults.len() <= 1 || !problem.setting.single_fault);
            Ok(Listing { trajectories, is_complete: found.is_complete, nodes: found.nodes })
        }
        _ => Ok(Listing::default()),
    }
}

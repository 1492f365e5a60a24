//! Diagnosis of a large model, from both sides.
//!
//! That some run has a property is shown by finding one and replaying it. That none has is shown on a
//! neighbourhood with the rest free, which has all the runs of the model and more. Both sides widen,
//! level by level, until they meet. Where they do not, the answer is unknown.

use rustc_hash::FxHashSet;

use super::beliefs::Beliefs;
use super::finder::{Circuits, Finder};
use super::inquiry::{Certainty, Finding, Inquiry};
use super::plant::Plant;
use super::problem::{Label, Problem};
use crate::base::error::{Error, Result};
use crate::base::limits::Limits;
use crate::evidence::Witness;
use crate::model::{Cond, EventId};
use crate::twin::Ambiguity;

const LEVELS: u32 = 6;
/// The work on a neighbourhood at the first level.
const LEVEL_EFFORT: usize = 2_000_000;
/// The work on the whole plant at the second level.
const WHOLE_EFFORT: usize = 50_000_000;
/// The work on the sets around one label, and on passes for all labels together.
const GLANCE_EFFORT: usize = 50_000;
const GLANCE_STEPS: usize = 4_000_000;
/// Where a neighbourhood has more classes, their combinations may be too many to track.
const MAX_WATCHED: usize = 16;

pub(super) struct Bracket<'a> {
    problem: &'a Problem,
    plant: &'a Plant,
    limits: Limits<'a>,
}

/// What a neighbourhood lies around.
struct Centre<'a> {
    events: &'a [EventId],
    condition: Option<&'a Cond>,
    class: Option<usize>,
}

impl<'a> Bracket<'a> {
    pub(super) fn new(problem: &'a Problem, plant: &'a Plant, limits: Limits<'a>) -> Self {
        Bracket { problem, plant, limits }
    }

    /// The goal counts only if `is_final`.
    pub(super) fn diagnose(&self, log: &[Label], is_final: bool) -> Result<Finding> {
        self.widen(log, is_final, LEVELS)
    }

    pub(super) fn widen(&self, log: &[Label], is_final: bool, levels: u32) -> Result<Finding> {
        let (problem, circuits) = (self.problem, Circuits::new(self.plant));
        let mut inquiry = Inquiry::new(problem, log, is_final && problem.goal.is_some());
        self.glance(&mut inquiry)?;
        for level in 0..levels {
            for class in 0..problem.asked {
                if inquiry.classes[class].is_open() && !inquiry.is_settled() {
                    self.refute_class(class, level, &mut inquiry)?;
                }
            }
            if !inquiry.is_settled() {
                let mut finder = Finder::new(problem, self.plant, &circuits, level, self.limits);
                let usable = inquiry.blocked.map_or(log.len(), |blocked| log.len().min(blocked.saturating_sub(1)));
                if finder.lay_out(&log[..usable], inquiry.with_goal && inquiry.blocked.is_none()).is_some() {
                    self.confirm(&mut finder, &mut inquiry)?;
                }
            }
            if inquiry.reached < inquiry.stages() && !inquiry.is_settled() {
                // Around the first stage that no run is known to get through: an entry, or else the goal.
                let entry = log.get(inquiry.reached);
                let events = entry.map_or_else(Vec::new, |&label| problem.setting.labels.sharing(label).collect());
                let condition = problem.goal.as_ref().filter(|_| events.is_empty());
                self.refute(&Centre { events: &events, condition, class: None }, level, &mut inquiry)?;
            }
            // Around the faults of the best run, it may show that no run has fewer.
            for class in inquiry.causes.sets.first().cloned().unwrap_or_default() {
                if inquiry.causes.fewest().is_none() {
                    self.refute_class(class, level, &mut inquiry)?;
                }
            }
            if !inquiry.is_settled() && level > 0 {
                // The whole plant may have been given up just short of the end.
                let effort = WHOLE_EFFORT * 4usize.pow(level - 1);
                self.track(self.plant, (0..problem.classes.len()).collect(), effort, &mut inquiry);
            }
            if inquiry.is_settled() || self.limits.is_over() {
                break;
            }
        }
        Ok(inquiry.finish())
    }

    /// Tracks the log on this plant and takes in what that shows. None if it takes more effort.
    fn track(&self, plant: &Plant, watched: Vec<usize>, effort: usize, inquiry: &mut Inquiry) -> Option<()> {
        let sees_all = plant.is_whole() && watched.len() == self.problem.classes.len();
        let mut beliefs = Beliefs::new(self.problem, plant, watched, effort, self.limits)?;
        for &label in inquiry.log {
            if !beliefs.is_impossible() {
                beliefs.observe(label)?;
            }
        }
        let diagnosis = if inquiry.with_goal { beliefs.conclusion()? } else { beliefs.diagnosis() };
        inquiry.take_in(diagnosis, sees_all || plant.is_whole() && !self.problem.setting.single_fault);
        match beliefs.causes(effort) {
            Some(causes) if sees_all => inquiry.set_causes(causes),
            Some(causes) => inquiry.causes.at_least = inquiry.causes.at_least.max(causes.at_least),
            None => {}
        }
        Some(())
    }

    /// Tracks the log right around each of its labels. Most impossible entries show there, which
    /// saves bisecting the log by SAT.
    fn glance(&self, inquiry: &mut Inquiry) -> Result<()> {
        let (mut seen, log) = (FxHashSet::default(), inquiry.log);
        // Each plant costs a pass over the model's events and one over the log.
        let most = GLANCE_STEPS / (self.problem.setting.model.events.len() + log.len()).max(1);
        for &label in log.iter().filter(|&&label| seen.insert(label)).take(most) {
            if self.limits.is_over() {
                break;
            }
            let events: Vec<EventId> = self.problem.setting.labels.sharing(label).collect();
            self.track(&Plant::around(self.problem, &events, None, 2)?, Vec::new(), GLANCE_EFFORT, inquiry);
        }
        Ok(())
    }

    fn refute_class(&self, class: usize, level: u32, inquiry: &mut Inquiry) -> Result<()> {
        let (events, condition) = (&self.problem.classes[class].events, self.problem.classes[class].condition.as_ref());
        self.refute(&Centre { events, condition, class: Some(class) }, level, inquiry)
    }

    /// Tracks the log on neighbourhoods of the centre.
    fn refute(&self, centre: &Centre, level: u32, inquiry: &mut Inquiry) -> Result<()> {
        for size in [3 << level, 4 << level, 5 << level] {
            let plant = Plant::around(self.problem, centre.events, centre.condition, size)?;
            let is_near = |&class: &usize| Some(class) == centre.class || plant.involves(self.problem, class);
            let mut watched: Vec<usize> = (0..self.problem.classes.len()).filter(is_near).collect();
            if watched.len() > MAX_WATCHED && !self.problem.setting.single_fault {
                watched = Vec::from_iter(centre.class);
            }
            if self.track(&plant, watched, LEVEL_EFFORT * 4usize.pow(level), inquiry).is_none() || plant.is_whole() {
                break;
            }
        }
        Ok(())
    }

    /// Looks for the runs whose existence is still open.
    fn confirm(&self, finder: &mut Finder, inquiry: &mut Inquiry) -> Result<()> {
        let stages = inquiry.stages();
        // Bisects for the most stages that a run gets through, trying all that are not ruled out first.
        let mut too_far = inquiry.blocked.unwrap_or(stages + 1);
        let mut next = too_far.saturating_sub(1);
        while next > inquiry.reached {
            if self.find(finder, inquiry, next, &[])? {
                inquiry.reached = next
            } else {
                too_far = next
            }
            next = inquiry.reached.midpoint(too_far);
        }
        if too_far <= stages {
            return Ok(());
        }
        self.shed_faults(finder, inquiry)?;
        for class in 0..inquiry.classes.len() {
            if inquiry.classes[class].some_have.is_none() {
                self.find(finder, inquiry, stages, &[(class, true)])?;
            }
            if inquiry.classes[class].some_lack.is_none() {
                self.find(finder, inquiry, stages, &[(class, false)])?;
            }
            if let Some(Certainty { entries, is_earliest: false }) = inquiry.classes[class].certain_by {
                let is_earliest = self.find(finder, inquiry, entries - 1, &[(class, false)])?;
                inquiry.classes[class].certain_by = Some(Certainty { entries, is_earliest });
            }
        }
        Ok(())
    }

    /// Looks for a run with only the certain classes, or else for one that needs all the classes that it has.
    fn shed_faults(&self, finder: &mut Finder, inquiry: &mut Inquiry) -> Result<()> {
        let (stages, certain) = (inquiry.stages(), inquiry.certain());
        let only = |allowed: &[usize]| -> Vec<(usize, bool)> {
            (0..self.problem.classes.len())
                .filter(|class| !allowed.contains(class))
                .map(|class| (class, false))
                .collect()
        };
        if inquiry.causes.fewest().is_some() || self.find(finder, inquiry, stages, &only(&certain))? {
            return Ok(());
        } else if inquiry.causes.sets.is_empty() {
            self.find(finder, inquiry, stages, &[])?;
        }
        for class in inquiry.causes.sets.first().cloned().unwrap_or_default() {
            let mut others = inquiry.causes.sets[0].clone();
            others.retain(|&other| other != class);
            if others.len() < inquiry.causes.sets[0].len() && !certain.contains(&class) {
                self.find(finder, inquiry, stages, &only(&others))?;
            }
        }
        Ok(())
    }

    /// Tells whether there is a run through so many stages that has or lacks these classes. It is replayed on
    /// the model, and noted if it goes all the way.
    fn find(
        &self,
        finder: &mut Finder,
        inquiry: &mut Inquiry,
        stages: usize,
        wanted: &[(usize, bool)],
    ) -> Result<bool> {
        let Some(trace) = finder.find(stages, wanted) else { return Ok(false) };
        let run = Witness::from_trace(&self.plant.twin, &trace, Ambiguity::Depth(0)).faulty;
        let goal = self.problem.goal.as_ref().filter(|_| stages > inquiry.log.len());
        let faults = self.problem.faults_of(&run, &inquiry.log[..stages.min(inquiry.log.len())], goal)?;
        let has_too_many = self.problem.setting.single_fault && faults.len() > 1;
        if has_too_many || wanted.iter().any(|(class, has_it)| faults.contains(class) != *has_it) {
            return Err(Error::internal("a run from SAT does not have the faults that were asked for"));
        }
        if stages == inquiry.stages() {
            inquiry.note_run(run, faults)?;
        }
        Ok(true)
    }
}

//! Diagnosis of a large model, from both sides.
//!
//! That some run has a property is shown by finding one and replaying it. That none has is shown on a
//! neighbourhood with the rest free, which has all the runs of the model and more. Both sides widen,
//! level by level, until they meet. Where they do not, the answer is unknown.

use rustc_hash::FxHashSet;

use super::beliefs::Beliefs;
use super::finder::{Circuits, Finder};
use super::inquiry::{Certainty, Inquiry};
use super::plant::Plant;
use super::problem::Class;
use super::{Explanation, Label, Problem};
use crate::base::error::{Error, Result};
use crate::base::limits::Limits;
use crate::evidence::Witness;
use crate::model::{Cond, EventId};
use crate::twin::Ambiguity;

pub(super) const LEVELS: u32 = 6;
/// The work on a neighbourhood at the first level.
const LEVEL_EFFORT: usize = 2_000_000;
/// The work on the whole plant at the second level.
const WHOLE_EFFORT: usize = 50_000_000;
/// The work on the sets around one label, and on passes for all labels together.
const GLANCE_EFFORT: usize = 50_000;
const GLANCE_STEPS: usize = 4_000_000;
/// Where a neighbourhood has more classes, their combinations may be too many to track.
const MAX_WATCHED: usize = 16;

struct Bracket<'a> {
    problem: &'a Problem,
    whole: &'a Plant<'a>,
    inquiry: Inquiry<'a>,
    limits: Limits<'a>,
}

/// Widens for up to so many levels. The goal counts only if `is_final`.
pub(super) fn diagnose(
    whole: &Plant,
    log: &[Label],
    is_final: bool,
    levels: u32,
    limits: Limits,
) -> Result<Explanation> {
    let (problem, circuits) = (whole.problem, Circuits::new(whole));
    let inquiry = Inquiry::new(problem, log, is_final && problem.goal.is_some());
    let mut bracket = Bracket { problem, whole, inquiry, limits };
    bracket.glance()?;
    for level in 0..levels {
        bracket.widen(level, &circuits)?;
        if bracket.inquiry.is_settled() || limits.is_over() {
            break;
        }
    }
    Ok(bracket.inquiry.finish())
}

impl Bracket<'_> {
    /// Works on one level, from both sides.
    fn widen(&mut self, level: u32, circuits: &Circuits) -> Result<()> {
        let (problem, log) = (self.problem, self.inquiry.log);
        for class in 0..problem.asked {
            if self.inquiry.classes[class].is_open() && !self.inquiry.is_settled() {
                self.refute_class(class, level)?;
            }
        }
        if !self.inquiry.is_settled() {
            let Inquiry { blocked, with_goal, .. } = self.inquiry;
            let mut finder = Finder::new(self.whole, circuits, level, self.limits);
            let usable = blocked.map_or(log.len(), |blocked| log.len().min(blocked.saturating_sub(1)));
            if finder.lay_out(&log[..usable], with_goal && blocked.is_none()).is_some() {
                self.confirm(&mut finder)?;
            }
        }
        if self.inquiry.reached < self.inquiry.stages() && !self.inquiry.is_settled() {
            // Around the first stage that no run is known to get through: an entry, or else the goal.
            let entry = log.get(self.inquiry.reached);
            let events = entry.map_or_else(Vec::new, |&label| problem.setting.labels.sharing(label).collect());
            self.refute(&events, if entry.is_none() { problem.goal.as_slice() } else { &[] }, None, level)?;
        }
        // Around the faults of the best run, it may show that no run has fewer.
        for class in self.inquiry.causes.sets.first().cloned().unwrap_or_default() {
            if self.inquiry.causes.fewest().is_none() {
                self.refute_class(class, level)?;
            }
        }
        if !self.inquiry.is_settled() && level > 0 {
            // The whole plant may have been given up just short of the end.
            self.track(self.whole, (0..problem.classes.len()).collect(), WHOLE_EFFORT * 4usize.pow(level - 1));
        }
        Ok(())
    }

    /// Tracks the log on this plant and takes in what that shows. None if it takes more effort.
    fn track(&mut self, plant: &Plant, watched: Vec<usize>, effort: usize) -> Option<()> {
        let sees_all = plant.is_whole() && watched.len() == self.problem.classes.len();
        let mut beliefs = Beliefs::new(plant, watched, effort, self.limits)?;
        for &label in self.inquiry.log {
            if !beliefs.is_impossible() {
                beliefs.observe(label)?;
            }
        }
        let diagnosis = if self.inquiry.with_goal { beliefs.conclusion()? } else { beliefs.diagnosis() };
        self.inquiry.take_in(diagnosis, sees_all || plant.is_whole() && !self.problem.setting.single_fault);
        match beliefs.causes(effort) {
            Some(causes) if sees_all => self.inquiry.set_causes(causes),
            Some(causes) => self.inquiry.causes.at_least = self.inquiry.causes.at_least.max(causes.at_least),
            None => {}
        }
        Some(())
    }

    /// Tracks the log right around each of its labels. Most impossible entries show there, which
    /// saves bisecting the log by SAT.
    fn glance(&mut self) -> Result<()> {
        let (mut seen, log) = (FxHashSet::default(), self.inquiry.log);
        // Each plant costs a pass over the model's events and one over the log.
        let most = GLANCE_STEPS / (self.problem.setting.model.events.len() + log.len()).max(1);
        for &label in log.iter().filter(|&&label| seen.insert(label)).take(most) {
            if self.limits.is_over() {
                break;
            }
            let events: Vec<EventId> = self.problem.setting.labels.sharing(label).collect();
            self.track(&Plant::around(self.problem, &events, &[], 2)?, Vec::new(), GLANCE_EFFORT);
        }
        Ok(())
    }

    fn refute_class(&mut self, class: usize, level: u32) -> Result<()> {
        let Class { events, condition, .. } = &self.problem.classes[class];
        self.refute(events, condition.as_slice(), Some(class), level)
    }

    /// Tracks the log on neighbourhoods of these events and conditions, which may be those of a class.
    fn refute(&mut self, events: &[EventId], conditions: &[Cond], own: Option<usize>, level: u32) -> Result<()> {
        for size in [3 << level, 4 << level, 5 << level] {
            let plant = Plant::around(self.problem, events, conditions, size)?;
            let is_near = |&class: &usize| Some(class) == own || plant.involves(&self.problem.classes[class]);
            let mut watched: Vec<usize> = (0..self.problem.classes.len()).filter(is_near).collect();
            if watched.len() > MAX_WATCHED && !self.problem.setting.single_fault {
                watched = Vec::from_iter(own);
            }
            if self.track(&plant, watched, LEVEL_EFFORT * 4usize.pow(level)).is_none() || plant.is_whole() {
                break;
            }
        }
        Ok(())
    }

    /// Looks for the runs whose existence is still open.
    fn confirm(&mut self, finder: &mut Finder) -> Result<()> {
        let stages = self.inquiry.stages();
        // Bisects for the most stages that a run gets through, trying all that are not ruled out first.
        let mut too_far = self.inquiry.blocked.unwrap_or(stages + 1);
        let mut next = too_far.saturating_sub(1);
        while next > self.inquiry.reached {
            if self.find(finder, next, &[])? {
                self.inquiry.reached = next
            } else {
                too_far = next
            }
            next = self.inquiry.reached.midpoint(too_far);
        }
        if too_far <= stages {
            return Ok(());
        }
        self.shed_faults(finder)?;
        for class in 0..self.inquiry.classes.len() {
            if self.inquiry.classes[class].some_have.is_none() {
                self.find(finder, stages, &[(class, true)])?;
            }
            if self.inquiry.classes[class].some_lack.is_none() {
                self.find(finder, stages, &[(class, false)])?;
            }
            if let Some(Certainty { entries, is_earliest: false }) = self.inquiry.classes[class].certain_by {
                let is_earliest = self.find(finder, entries - 1, &[(class, false)])?;
                self.inquiry.classes[class].certain_by = Some(Certainty { entries, is_earliest });
            }
        }
        Ok(())
    }

    /// Looks for a run with only the certain classes, or else for one that needs all the classes that it has.
    fn shed_faults(&mut self, finder: &mut Finder) -> Result<()> {
        let (stages, certain) = (self.inquiry.stages(), self.inquiry.certain());
        let classes = 0..self.problem.classes.len();
        let only = |allowed: &[usize]| -> Vec<(usize, bool)> {
            classes.clone().filter(|class| !allowed.contains(class)).map(|class| (class, false)).collect()
        };
        if self.inquiry.causes.fewest().is_some() || self.find(finder, stages, &only(&certain))? {
            return Ok(());
        } else if self.inquiry.causes.sets.is_empty() {
            self.find(finder, stages, &[])?;
        }
        for class in self.inquiry.causes.sets.first().cloned().unwrap_or_default() {
            let mut others = self.inquiry.causes.sets[0].clone();
            others.retain(|&other| other != class);
            if others.len() < self.inquiry.causes.sets[0].len() && !certain.contains(&class) {
                self.find(finder, stages, &only(&others))?;
            }
        }
        Ok(())
    }

    /// Tells whether there is a run through so many stages that has or lacks these classes. It is replayed on
    /// the model, and noted if it goes all the way.
    fn find(&mut self, finder: &mut Finder, stages: usize, wanted: &[(usize, bool)]) -> Result<bool> {
        let Some(trace) = finder.find(stages, wanted) else { return Ok(false) };
        let run = Witness::from_trace(&self.whole.twin, &trace, Ambiguity::Depth(0)).faulty;
        let log = self.inquiry.log;
        let goal = self.problem.goal.as_ref().filter(|_| stages > log.len());
        let faults = self.problem.faults_of(&run, &log[..stages.min(log.len())], goal)?;
        let has_too_many = self.problem.setting.single_fault && faults.len() > 1;
        if has_too_many || wanted.iter().any(|(class, has_it)| faults.contains(class) != *has_it) {
            return Err(Error::internal("a run from SAT does not have the faults that were asked for"));
        }
        if stages == self.inquiry.stages() {
            self.inquiry.note_run(run, faults)?;
        }
        Ok(true)
    }
}

//! Diagnosis of a large model, from both sides.
//!
//! That some run has a property is shown by finding one and replaying it. That none has is shown on a
//! neighbourhood with the rest free, which has all the runs of the model and more. Both sides widen,
//! level by level, until they meet. Where they do not, the answer is unknown.

use rustc_hash::FxHashSet;

use super::beliefs::Beliefs;
use super::finder::{Circuits, Finder};
use super::plant::Plant;
use super::{ClassStatus, Diagnosis, FIRST_EFFORT, Label, Limits, Problem, Status};
use crate::error::{Error, Result};
use crate::evidence::{Run, Witness, replay_run};
use crate::model::Cond;
use crate::question::Question;
use crate::twin::Ambiguity;

const LEVELS: u32 = 6;
/// The work on the sets around one label, and on passes for all labels together.
const GLANCE_EFFORT: usize = 50_000;
const GLANCE_STEPS: usize = 4_000_000;

pub(super) struct Bracket<'a> {
    problem: &'a Problem,
    plant: &'a Plant,
    limits: Limits<'a>,
    run: Option<Run>,
}

/// What is known about the runs that explain the log.
#[derive(Clone, Copy, Default)]
struct Known {
    some_have: Option<bool>,
    some_lack: Option<bool>,
    /// After this many entries no run lacks the fault; and whether one does an entry earlier.
    certain_by: Option<(usize, bool)>,
}

/// One diagnosis in the making.
struct Inquiry<'a> {
    log: &'a [Label],
    with_goal: bool,
    classes: Vec<Known>,
    /// The most stages that a run is known to get through: entries, and then the goal.
    reached: usize,
    /// A number of stages that no run gets through.
    blocked: Option<usize>,
}

impl Inquiry<'_> {
    fn stages(&self) -> usize {
        self.log.len() + usize::from(self.with_goal)
    }

    fn is_open(known: &Known) -> bool {
        known.some_have.is_none()
            || known.some_lack.is_none()
            || known.certain_by.is_some_and(|(_, is_first)| !is_first)
    }

    fn is_settled(&self) -> bool {
        self.blocked == Some(self.reached + 1)
            || self.reached == self.stages() && !self.classes.iter().any(Self::is_open)
    }

    /// Takes in a diagnosis on a neighbourhood, of which only what it rules out holds.
    fn rule_out(&mut self, diagnosis: Diagnosis) {
        let blocked = match diagnosis {
            Diagnosis::Impossible(at) => at,
            Diagnosis::GoalMissed => Some(self.stages()),
            Diagnosis::Unknown => None,
            Diagnosis::Explained(statuses) => {
                for (known, ClassStatus { status, certain_at }) in self.classes.iter_mut().zip(statuses) {
                    known.some_have = known.some_have.or((status == Status::Absent).then_some(false));
                    known.some_lack = known.some_lack.or((status == Status::Certain).then_some(false));
                    if let Some(at) = certain_at.filter(|&at| known.certain_by.is_none_or(|(by, _)| at < by)) {
                        known.certain_by = Some((at, at == 0));
                    }
                }
                None
            }
        };
        self.blocked = self.blocked.into_iter().chain(blocked).min();
    }

    fn diagnosis(&self) -> Diagnosis {
        let status = |known: &Known| ClassStatus {
            status: known.some_have.zip(known.some_lack).map_or(Status::Unknown, |(have, lack)| Status::of(have, lack)),
            certain_at: known.certain_by.filter(|&(_, is_first)| is_first).map(|(at, _)| at),
        };
        match self.blocked {
            Some(at) if at > self.log.len() && self.reached == self.log.len() => Diagnosis::GoalMissed,
            Some(at) if at <= self.log.len() => Diagnosis::Impossible((at == self.reached + 1).then_some(at)),
            None if self.reached == self.stages() => Diagnosis::Explained(self.classes.iter().map(status).collect()),
            _ => Diagnosis::Unknown,
        }
    }
}

impl<'a> Bracket<'a> {
    pub(super) fn new(problem: &'a Problem, plant: &'a Plant, limits: Limits<'a>) -> Self {
        Bracket { problem, plant, limits, run: None }
    }

    /// The shortest run found that explains the last log.
    pub(super) fn into_run(self) -> Option<Run> {
        self.run
    }

    /// The goal counts only if `is_final`.
    pub(super) fn diagnose(&mut self, log: &[Label], is_final: bool) -> Result<Diagnosis> {
        self.widen(log, is_final, LEVELS)
    }

    pub(super) fn widen(&mut self, log: &[Label], is_final: bool, levels: u32) -> Result<Diagnosis> {
        let (problem, circuits) = (self.problem, Circuits::new(self.plant));
        let (with_goal, classes) = (is_final && problem.goal.is_some(), vec![Known::default(); problem.classes.len()]);
        let mut inquiry = Inquiry { log, with_goal, classes, reached: 0, blocked: None };
        self.run = None;
        self.glance(&mut inquiry)?;
        for level in 0..levels {
            let open: Vec<&Question> = problem
                .classes
                .iter()
                .zip(&inquiry.classes)
                .filter(|(_, k)| Inquiry::is_open(k))
                .map(|(c, _)| c)
                .collect();
            for class in open {
                if let Some(exact) = self.refute(class, level, &mut inquiry)? {
                    return Ok(exact);
                }
            }
            let mut finder = Finder::new(problem, self.plant, &circuits, level, self.limits);
            let usable = inquiry.blocked.map_or(log.len(), |blocked| log.len().min(blocked - 1));
            if finder.extend(&log[..usable], with_goal && inquiry.blocked.is_none()).is_some() {
                self.confirm(&mut finder, &mut inquiry)?;
            }
            if inquiry.reached < inquiry.stages() && !inquiry.is_settled() {
                let obstacle = Question::about_obstacle(
                    &problem.setting,
                    log.get(inquiry.reached).copied(),
                    problem.goal.as_ref(),
                );
                if let Some(exact) = self.refute(&obstacle, level, &mut inquiry)? {
                    return Ok(exact);
                }
            }
            if inquiry.is_settled() || self.limits.is_over() {
                break;
            }
        }
        Ok(inquiry.diagnosis())
    }

    /// The diagnosis on this plant, unless it takes more effort.
    fn track(&self, plant: &Plant, effort: usize, inquiry: &Inquiry) -> Option<Diagnosis> {
        let mut beliefs = Beliefs::new(self.problem, plant, effort, self.limits)?;
        for &label in inquiry.log {
            if !beliefs.is_impossible() {
                beliefs.observe(label, 0)?;
            }
        }
        if inquiry.with_goal { beliefs.conclusion() } else { Some(beliefs.diagnosis()) }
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
            let centre = Question::about_obstacle(&self.problem.setting, Some(label), None);
            if let Some(diagnosis) = self.track(&Plant::around(self.problem, &centre, 2)?, GLANCE_EFFORT, inquiry) {
                inquiry.rule_out(diagnosis);
            }
        }
        Ok(())
    }

    /// Tracks the log on neighbourhoods of `centre`. Gives the diagnosis if one is the whole model.
    fn refute(&self, centre: &Question, level: u32, inquiry: &mut Inquiry) -> Result<Option<Diagnosis>> {
        for size in [3 << level, 4 << level, 5 << level] {
            let plant = Plant::around(self.problem, centre, size)?;
            match self.track(&plant, FIRST_EFFORT * 4usize.pow(level) / 2, inquiry) {
                Some(diagnosis) if plant.is_whole() => return Ok(Some(diagnosis)),
                Some(diagnosis) => inquiry.rule_out(diagnosis),
                None => break,
            }
        }
        Ok(None)
    }

    /// Looks for the runs whose existence is still open.
    fn confirm(&mut self, finder: &mut Finder, inquiry: &mut Inquiry) -> Result<()> {
        let stages = inquiry.stages();
        let mut too_far = inquiry.blocked.unwrap_or(stages + 1);
        let mut next = too_far - 1;
        // The empty log needs its run too.
        while next > inquiry.reached || stages == 0 && self.run.is_none() && too_far > 0 {
            if self.find(finder, inquiry, next, None)? {
                inquiry.reached = next
            } else {
                too_far = next
            }
            next = inquiry.reached.midpoint(too_far);
        }
        for class in (0..inquiry.classes.len()).filter(|_| too_far > stages) {
            if inquiry.classes[class].some_have.is_none() {
                self.find(finder, inquiry, stages, Some((class, true)))?;
            }
            if inquiry.classes[class].some_lack.is_none() {
                self.find(finder, inquiry, stages, Some((class, false)))?;
            }
            if let Some((at, false)) = inquiry.classes[class].certain_by {
                inquiry.classes[class].certain_by =
                    Some((at, self.find(finder, inquiry, at - 1, Some((class, false)))?));
            }
        }
        Ok(())
    }

    /// Tells whether a run was found. It is replayed on the model, and noted if it goes all the way.
    fn find(
        &mut self,
        finder: &mut Finder,
        inquiry: &mut Inquiry,
        stages: usize,
        fault: Option<(usize, bool)>,
    ) -> Result<bool> {
        let Some(trace) = finder.find(stages, fault) else { return Ok(false) };
        let run = Witness::from_trace(&self.plant.twin, &trace, Ambiguity::Depth(0)).faulty;
        let goal = self.problem.goal.as_ref().filter(|_| stages > inquiry.log.len());
        let faults = faults_of(self.problem, &run, &inquiry.log[..stages.min(inquiry.log.len())], goal)?;
        if fault.is_some_and(|(class, has_it)| faults[class] != has_it) {
            return Err(Error::internal("a run from SAT does not have the faults that were asked for"));
        }
        if stages == inquiry.stages() {
            for (known, has_it) in inquiry.classes.iter_mut().zip(faults) {
                if (if has_it { &mut known.some_have } else { &mut known.some_lack }).replace(true) == Some(false) {
                    return Err(Error::internal("a run from SAT was ruled out on a neighbourhood"));
                }
            }
            self.run = self.run.take().into_iter().chain([run]).min_by_key(|run| run.prefix.len());
        }
        Ok(true)
    }
}

/// Replays a run that is to explain the log, and tells for each class whether it has the fault.
pub(crate) fn faults_of(problem: &Problem, run: &Run, log: &[Label], goal: Option<&Cond>) -> Result<Vec<bool>> {
    let (model, labels) = (&problem.setting.model, &problem.setting.labels);
    let plain =
        replay_run(model, run, None).map_err(|flaw| Error::internal(format!("an explanation fails: {flaw}")))?;
    let ends_well = goal
        .map_or(plain.events.last().is_none_or(|&event| labels.of(event).is_some()), |goal| goal.holds(&plain.last));
    if !ends_well || !plain.events.iter().filter_map(|&event| labels.of(event)).eq(log.iter().copied()) {
        return Err(Error::internal("an explanation does not show the log"));
    }
    let has_fault = |class: &Question| match class.conditions().first() {
        None => plain.events.iter().any(|&event| class.is_fault(event)),
        watch => replay_run(model, run, watch).is_ok_and(|replayed| replayed.watched.contains(&true)),
    };
    Ok(problem.classes.iter().map(has_fault).collect())
}

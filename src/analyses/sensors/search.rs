//! Checks hitting sets of the cores until the cheapest one suffices.
//!
//! All candidates give a first upper bound. Each round then works from below, on the cheapest hitting set and its greedy
//! extensions, and from above, by dropping sensors from the best set. The next has four times the time, and keeps the cores.

use std::time::{Duration, Instant};

use bitvec::prelude::*;

use super::costs::DECIMALS;
use super::hitting::{Hitter, Weight, hits};
use super::{Aim, Candidates, Core, breaking};
use crate::analyses::check::check_watched;
use crate::base::decimal::Decimal;
use crate::base::error::Result;
use crate::base::limits::Halt;
use crate::engines::harness::Options;
use crate::evidence::outcome::{Outcome, Verdict};
use crate::question::Question;
use crate::schedule::{Status, Watch};

/// In the first round, the time for one check, and that after which a half of the round starts no more.
const FIRST_TURN: Duration = Duration::from_secs(2);
/// The search from below pauses after this many checks without a verdict.
const MAX_DOUBTS: usize = 3;

/// What a [`SensorSearch`](crate::SensorSearch) found.
#[derive(Clone, Debug)]
pub struct Choice {
    pub(crate) finding: Finding,
    pub(crate) standing: Standing,
    /// The checks that the finding rests on.
    pub(crate) outcomes: Vec<Outcome>,
}

impl Choice {
    /// Each with its cost, if some set is proved to suffice.
    pub fn sensors(&self) -> Option<Vec<(&str, Decimal)>> {
        let Finding::Sufficient { sensors, .. } = &self.finding else { return None };
        Some(sensors.iter().map(|(name, cost)| (name.as_str(), *cost)).collect())
    }

    /// What that set costs.
    pub fn cost(&self) -> Option<Decimal> {
        if let Finding::Sufficient { cost, .. } = self.finding { Some(cost) } else { None }
    }

    /// Whether it is proved that no cheaper set suffices.
    pub fn is_cheapest(&self) -> bool {
        matches!(self.finding, Finding::Sufficient { doubt: None, .. })
    }

    /// Whether some class is refuted even with every candidate observed.
    pub fn is_impossible(&self) -> bool {
        matches!(self.finding, Finding::Impossible)
    }

    /// Why no set was proved, or why the one that was may not be the cheapest.
    pub fn reason(&self) -> Option<&str> {
        match &self.finding {
            Finding::Sufficient { doubt, .. } => doubt.as_deref(),
            Finding::Impossible => None,
            Finding::Unknown(reason) => Some(reason),
        }
    }

    /// The checks that it rests on.
    pub fn outcomes(&self) -> &[Outcome] {
        &self.outcomes
    }
}

#[derive(Clone, Debug)]
pub(crate) enum Finding {
    /// These sensors are proved to suffice. `doubt` says why they may not be the cheapest.
    Sufficient { sensors: Vec<(String, Decimal)>, cost: Decimal, doubt: Option<String> },
    /// Some class is refuted under all candidates.
    Impossible,
    /// No set was proved, for this reason.
    Unknown(String),
}

/// What is sought, and how far the search has come.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Standing {
    pub(crate) aim: Option<Aim>,
    pub(crate) candidates: usize,
    pub(crate) checks: usize,
    /// No sufficient set costs less.
    pub(crate) lower_bound: Decimal,
    pub(crate) best: Option<Decimal>,
}

struct Search<'a> {
    candidates: &'a Candidates,
    options: &'a Options,
    watch: &'a dyn Fn(Standing),
    start: Instant,
    hitter: Hitter<'a>,
    cores: Vec<Core>,
    lower_bound: Weight,
    best: Option<BitVec>,
    /// Those of the best set, or the refutations that no candidate breaks.
    outcomes: Vec<Outcome>,
    is_impossible: bool,
    checks: usize,
    turn: Option<Duration>,
    /// How often a turn ran out in this round.
    overruns: usize,
    /// Why the latest check without a verdict had none.
    setback: String,
}

/// Finds a cheapest set of candidates under which every class meets the goal of the options.
pub(crate) fn choose(candidates: &Candidates, options: &Options, watch: &dyn Fn(Standing)) -> Result<Choice> {
    // Among sets of one cost the smaller is lighter, so that no free sensor is chosen in vain.
    let weight = |cost: &Decimal| cost.units(DECIMALS) as Weight * (candidates.count() as Weight + 1) + 1;
    let mut search = Search {
        candidates,
        options,
        watch,
        start: Instant::now(),
        hitter: Hitter { weights: candidates.costs.iter().map(weight).collect(), limits: options.limits() },
        cores: Vec::new(),
        lower_bound: 0,
        best: None,
        outcomes: Vec::new(),
        is_impossible: false,
        checks: 0,
        // A check of a net that may be unbounded knows best when to give up.
        turn: candidates.model().overflow().is_none().then_some(FIRST_TURN),
        overruns: 0,
        setback: String::new(),
    };
    search.run()?;
    search.add_warnings()?;
    Ok(search.finish())
}

impl Search<'_> {
    fn run(&mut self) -> Result<()> {
        loop {
            self.overruns = 0;
            if self.best.is_none() {
                self.check(&bitvec![1; self.candidates.count()])?;
            }
            if self.best.is_some() || self.overruns > 0 {
                self.search_from_below()?;
                self.shrink_best()?;
            }
            // More time helps only checks that ran out of it.
            if self.is_done() || self.overruns == 0 {
                return Ok(());
            }
            self.turn = self.turn.map(|turn| turn.saturating_mul(4));
        }
    }

    fn upper_bound(&self) -> Weight {
        self.best.as_ref().map_or(Weight::MAX, |best| self.hitter.weight(best.iter_ones()))
    }

    fn overruns_turn(&mut self, began: Instant) -> bool {
        let is_late = self.turn.is_some_and(|turn| began.elapsed() >= turn);
        self.overruns += usize::from(is_late);
        is_late
    }

    fn is_done(&self) -> bool {
        self.is_impossible || self.lower_bound >= self.upper_bound() || self.hitter.limits.is_over()
    }

    /// Checks a lightest hitting set, and then greedy extensions of it, which give more cores for
    /// each exact solution and good sets early.
    fn search_from_below(&mut self) -> Result<()> {
        // These steer the search away from sets without a verdict. They prove nothing.
        let mut detours: Vec<Core> = Vec::new();
        let began = Instant::now();
        while !self.is_done() && detours.len() < MAX_DOUBTS {
            let Ok(lightest) = self.hitter.lightest([&self.cores[..], &detours].concat(), self.upper_bound()) else {
                break;
            };
            if detours.is_empty() {
                self.lower_bound = lightest.clone().map_or(self.upper_bound(), |set| self.hitter.weight(set));
            }
            let Some(lightest) = lightest else { break };
            let mut set = bitvec![0; self.candidates.count()];
            lightest.into_iter().for_each(|sensor| set.set(sensor, true));
            while !self.is_done() && self.hitter.weight(set.iter_ones()) < self.upper_bound() {
                if self.overruns_turn(began) {
                    return Ok(());
                }
                if self.check(&set)? == Verdict::Unknown {
                    detours.push(set.iter_zeros().collect());
                    break;
                }
                self.hitter.extend_greedily(&mut set, &self.cores);
            }
        }
        Ok(())
    }

    /// Drops ever smaller batches of sensors from the best set. This needs only proofs, so it makes
    /// headway where small sets are too hard to settle.
    fn shrink_best(&mut self) -> Result<()> {
        let mut sensors: Vec<usize> = self.best.iter().flat_map(|best| best.iter_ones()).collect();
        // The last go first: those that no witness has asked for, and then the dear ones.
        let mut is_idle = bitvec![1; self.candidates.count()];
        self.cores.iter().flatten().for_each(|&sensor| is_idle.set(sensor, false));
        sensors.sort_by_key(|&sensor| (is_idle[sensor], self.hitter.weights[sensor]));
        let (mut batches, began) = (vec![&sensors[..]], Instant::now());
        while let Some((batch, mut set)) = batches.pop().zip(self.best.clone()) {
            if self.is_done() || self.overruns_turn(began) {
                break;
            }
            batch.iter().for_each(|&sensor| set.set(sensor, false));
            let suffices = self.cores.iter().all(|core| hits(&set, core)) && self.check(&set)? == Verdict::Diagnosable;
            if !suffices && batch.len() > 1 {
                batches.extend(<[_; 2]>::from(batch.split_at(batch.len() / 2)));
            }
        }
        Ok(())
    }

    /// A set may be cheap for a hollow reason, so the last one is checked again as `check` would.
    fn add_warnings(&mut self) -> Result<()> {
        let Some(best) = self.best.as_ref().filter(|_| self.options.warnings) else { return Ok(()) };
        let outcomes = self.outcomes_under(best, true)?;
        if outcomes.iter().all(|outcome| outcome.verdict == Verdict::Diagnosable) {
            self.outcomes = outcomes;
        }
        Ok(())
    }

    fn outcomes_under(&self, set: &BitVec, warnings: bool) -> Result<Vec<Outcome>> {
        let labels = self.candidates.labels(set);
        let questions: Vec<Question> = self.candidates.questions.iter().map(|asked| asked.seen_as(&labels)).collect();
        let timeout = self.options.left_since(self.start).timeout.into_iter().chain(self.turn).min();
        let options = Options { timeout, warnings, keep_proofs: false, ..self.options.clone() };
        let standing = self.standing();
        let show = |_: &Status| (self.watch)(standing);
        check_watched(&questions, &options, &Watch { status: Some(&show), ..Watch::default() })
    }

    /// Checks a set that is lighter than the best, and keeps what that shows.
    fn check(&mut self, set: &BitVec) -> Result<Verdict> {
        let began = Instant::now();
        let mut outcomes = self.outcomes_under(set, false)?;
        self.checks += 1;
        if outcomes.iter().all(|outcome| outcome.verdict == Verdict::Diagnosable) {
            (self.best, self.outcomes) = (Some(set.clone()), outcomes);
            return Ok(Verdict::Diagnosable);
        }
        if outcomes.iter().all(|outcome| outcome.verdict != Verdict::NotDiagnosable) {
            self.overruns_turn(began);
            let reason = outcomes.iter().find_map(Outcome::reason).unwrap_or_default();
            self.setback = if self.best.is_some() { format!("for a cheaper set, {reason}") } else { reason.into() };
            return Ok(Verdict::Unknown);
        }
        outcomes.retain(|outcome| {
            let cores = breaking::cores(self.candidates, set, outcome, self.hitter.limits);
            let is_unbreakable = cores.iter().any(Vec::is_empty);
            self.cores.extend(cores);
            is_unbreakable
        });
        self.cores.sort_unstable_by(|a, b| (a.len(), a).cmp(&(b.len(), b)));
        self.cores.dedup();
        self.lower_bound = self.lower_bound.max(self.hitter.lower_bound(&self.cores));
        if !outcomes.is_empty() {
            let labels = self.candidates.labels(&bitvec![1; set.len()]);
            outcomes.iter_mut().for_each(|outcome| outcome.question = outcome.question.seen_as(&labels));
            (self.is_impossible, self.outcomes) = (true, outcomes);
        }
        Ok(Verdict::NotDiagnosable)
    }

    fn standing(&self) -> Standing {
        let candidates = self.candidates.count();
        let cost = |weight: Weight| Decimal::new((weight / (candidates as Weight + 1)) as i128, DECIMALS);
        let best = self.best.as_ref().map(|_| cost(self.upper_bound()));
        Standing {
            aim: self.candidates.aim,
            candidates,
            checks: self.checks,
            lower_bound: cost(self.lower_bound),
            best,
        }
    }

    fn finish(self) -> Choice {
        let standing = self.standing();
        let reason = match self.hitter.limits.check(0) {
            Err(Halt::GaveUp(reason)) => reason.into(),
            _ => self.setback,
        };
        let finding = match self.best.zip(standing.best) {
            _ if self.is_impossible => Finding::Impossible,
            None => Finding::Unknown(reason),
            Some((best, cost)) => {
                let priced = |sensor: usize| (self.candidates.names[sensor].clone(), self.candidates.costs[sensor]);
                let doubt = (standing.lower_bound < cost).then_some(reason);
                Finding::Sufficient { sensors: best.iter_ones().map(priced).collect(), cost, doubt }
            }
        };
        Choice { finding, standing, outcomes: self.outcomes }
    }
}

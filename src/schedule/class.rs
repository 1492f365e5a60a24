//! The work on one fault class: its lanes, their weights and its outcome.

use std::sync::Arc;
use std::time::{Duration, Instant};

use super::agenda::Agenda;
use super::favourites::Favourite;
use super::lane::{Lane, Task};
use crate::engines::harness::{Board, Extent, Resources, View};
use crate::evidence::outcome::{Engine, Outcome, Verdict};
use crate::question::{Goal, Question};

/// How many times the weight of an ordinary lane one has that leads, at most.
const LEADING: f64 = 60.0;
const BUILDING_PER_CASE: Duration = Duration::from_micros(4);
const EARLY: Duration = Duration::from_secs(1);
/// With up to the first number of bits a model is likely to have few states, and above the second it is wide.
const NARROW_BITS: f64 = 26.0;
const WIDE_BITS: f64 = 200.0;
/// A class that has had this much work makes way if others are waiting. Each time it comes back it
/// may stay four times as long, so little is lost by starting over.
const FIRST_STAY: Duration = Duration::from_secs(1);

pub(super) struct Class {
    /// Its position among the questions.
    pub(super) number: usize,
    pub(super) board: Arc<Board>,
    pub(super) lanes: Vec<Lane>,
    pub(super) work: Duration,
    /// The work after which it makes way for a class that waits.
    pub(super) stay: Duration,
    agenda: Agenda,
    pub(super) favourites: Vec<Favourite>,
    opened: Vec<Extent>,
    /// None while it waits for its turn.
    started: Option<Instant>,
    earlier_stays: Duration,
}

impl Class {
    pub(super) fn new(number: usize, question: Question, resources: &Resources) -> Class {
        Class::waiting(number, Arc::new(Board::new(question, resources.options.goal)), resources)
    }

    fn waiting(number: usize, board: Arc<Board>, resources: &Resources) -> Class {
        let model = board.question.model();
        let agenda = Agenda::new(model.variables.len(), model.case_count(), resources.options.locality);
        let (lanes, work, favourites, opened, started, earlier_stays) = Default::default();
        Class { number, board, lanes, work, stay: FIRST_STAY, agenda, favourites, opened, started, earlier_stays }
    }

    /// What waits in its place when it has made way. What is known already is kept from one stay to the next.
    pub(super) fn next_stay(&self, resources: &Resources) -> Class {
        let (stay, earlier_stays) = (self.stay.saturating_mul(4), self.elapsed());
        Class { stay, earlier_stays, ..Class::waiting(self.number, self.board.clone(), resources) }
    }

    pub(super) fn start(self, favourites: Vec<Favourite>) -> Class {
        Class { favourites, started: Some(Instant::now()), ..self }
    }

    fn elapsed(&self) -> Duration {
        self.earlier_stays + self.started.map_or(Duration::ZERO, |started| started.elapsed())
    }

    /// The standing of the lane's engine, while it leads.
    pub(super) fn lead_of(&self, lane: &Lane) -> Option<f64> {
        let is_it =
            |favourite: &&Favourite| (favourite.engine, favourite.extent) == (lane.task.engine(), lane.view.extent);
        self.favourites.iter().find(is_it).filter(|favourite| lane.used < favourite.lead).map(|f| f.standing)
    }

    fn open(&mut self, extent: Extent, resources: &Arc<Resources>) {
        if !self.opened.contains(&extent) {
            self.opened.push(extent);
            let view = Arc::new(View::new(extent));
            let lane = |task| Lane::new(task, &view, &self.board, resources);
            self.lanes.extend(Task::all(resources, extent).into_iter().map(lane));
        }
    }

    /// Drops the lanes of closed views into `retired`, opens the views that are due, and sets the
    /// weights. Tells whether there is anything left to do.
    pub(super) fn review(&mut self, resources: &Arc<Resources>, retired: &mut Vec<Lane>) -> bool {
        self.lanes.iter().filter(|lane| lane.view.is_closed()).for_each(Lane::interrupt);
        retired.extend(self.lanes.extract_if(.., |lane| lane.view.is_closed() && lane.work.is_some()));
        self.favourites.clone().iter().for_each(|favourite| self.open(favourite.extent, resources));
        let board = self.board.clone();
        let share = |lane: &Lane| lane.share(&board, resources);
        let mut shares: Vec<f64> = self.lanes.iter().map(share).collect();
        while let Some(extent) = self.agenda.due(self.work, &self.busy_views(&shares)) {
            self.open(extent, resources);
            shares.extend(self.lanes[shares.len()..].iter().map(share));
        }
        let busy = self.busy_views(&shares);
        self.set_weights(self.weights(&shares, &busy));
        !busy.is_empty()
    }

    /// Those with a lane that has a share, or that a worker has just now.
    fn busy_views(&self, shares: &[f64]) -> Vec<Extent> {
        let at_work = self.lanes.iter().zip(shares).filter(|&(lane, &share)| share > 0.0 || lane.work.is_none());
        let mut extents: Vec<Extent> = at_work.map(|(lane, _)| lane.view.extent).collect();
        extents.dedup();
        extents
    }

    /// Gives up the lane that has taken the most memory.
    pub(super) fn shed(&mut self) -> Option<Lane> {
        let position = (0..self.lanes.len()).max_by_key(|&lane| (self.lanes[lane].growth, self.lanes[lane].used))?;
        self.board.note_setback("engines were stopped at the memory limit".into());
        Some(self.lanes.remove(position))
    }

    /// The weight of all lanes of one engine on one view.
    fn weight(&self, engine: Engine, extent: Extent, local_views: f64) -> f64 {
        let bits = self.board.question.model().state_bits();
        let (whole, local) = match engine {
            // It spreads its time over several horizons.
            Engine::Bmc => (1.5, 0.5),
            // It is likely to finish on few states, and hardly ever does on very many.
            Engine::Explicit if bits <= NARROW_BITS => (2.5, 0.4),
            Engine::Explicit if bits > WIDE_BITS => (0.3, 1.2),
            // They are made for fairness. Without it they are a side bet.
            Engine::Clusters | Engine::Mirror if self.board.question.setting.is_fair() => (3.0, 0.0),
            Engine::Clusters => (1.0, 0.0),
            // What these find at all, they mostly find at once.
            Engine::Invariant | Engine::Pruning if self.work > EARLY => (0.3, 0.3),
            // They alone find a deep pair in a wide plant.
            Engine::Mirror if self.board.goal != Goal::Verdict && bits > WIDE_BITS => (3.0, 0.0),
            Engine::Laws if self.board.goal != Goal::Verdict => (2.5, 0.0),
            Engine::Mirror => (0.5, 0.0),
            Engine::Laws if self.board.question.setting.is_fair() => (0.3, 0.0),
            Engine::Laws => (if bits > WIDE_BITS { 1.2 } else { 2.2 }, 0.0),
            _ => (1.0, 0.3),
        };
        // A neighbourhood that settles the matter mostly does so at once too.
        let fading = if self.work > EARLY { 0.4 } else { 1.0 };
        if extent == Extent::Whole { whole } else { fading * local / local_views }
    }

    /// The weight of each lane: those of one engine on one view divide its weight by their shares.
    fn weights(&self, shares: &[f64], busy: &[Extent]) -> Vec<f64> {
        let local_views = busy.iter().filter(|&&extent| extent != Extent::Whole).count().max(1) as f64;
        // Explicit search gets the first slice of a small model to itself. It settles most of them
        // there, and their output is then the same on every run.
        let goes_first = |lane: &Lane| lane.task == Task::Explicit && lane.view.extent == Extent::Whole;
        let is_small = self.favourites.iter().all(|favourite| favourite.engine == Engine::Explicit);
        let is_warming_up = self.work.is_zero() && is_small && self.lanes.iter().any(goes_first);
        let mut weights = Vec::with_capacity(shares.len());
        for group in self.lanes.chunk_by(|a, b| a.view.extent == b.view.extent && a.task.engine() == b.task.engine()) {
            let (first, shares) = (&group[0], &shares[weights.len()..][..group.len()]);
            let usual = self.weight(first.task.engine(), first.view.extent, local_views);
            // The group leads as long as all its lanes with a share do.
            let at_work = group.iter().zip(shares).filter(|(_, share)| **share > 0.0);
            let standing = at_work.map(|(lane, _)| self.lead_of(lane)).reduce(Option::and).flatten();
            let weight = standing.map_or(usual, |standing| usual.max(LEADING * standing.max(0.2)));
            let scale =
                if is_warming_up && !goes_first(first) { 0.0 } else { weight / shares.iter().sum::<f64>().max(1e-9) };
            weights.extend(shares.iter().map(|share| share * scale));
        }
        weights
    }

    fn set_weights(&mut self, weights: Vec<f64>) {
        // A lane that joins or wakes starts level with the others, or it would run alone for long.
        let level =
            self.lanes.iter().filter(|lane| lane.weight > 0.0).map(|lane| lane.debt).reduce(f64::min).unwrap_or(0.0);
        for (lane, weight) in self.lanes.iter_mut().zip(weights) {
            // What a lane is ahead by was paid at its old weight, and is worth less at a higher one.
            let ahead =
                if lane.weight > 0.0 && weight > 0.0 { (lane.debt - level) * lane.weight / weight } else { 0.0 };
            (lane.debt, lane.weight) = (level + ahead, weight);
        }
    }

    /// The waiting lane that would finish its next slice first, if all ran at their weights.
    pub(super) fn next_lane(&self) -> Option<usize> {
        // A lane on the whole model begins by building things, and cannot give way meanwhile.
        let building = BUILDING_PER_CASE.mul_f64(self.board.question.model().case_count() as f64);
        let is_fresh = |lane: &Lane| lane.used.is_zero() && lane.view.extent == Extent::Whole;
        let slice = |lane: &Lane| if is_fresh(lane) { lane.slice().max(building) } else { lane.slice() };
        let finish = |lane: &Lane| lane.debt + slice(lane).as_secs_f64() / lane.weight;
        let waiting = self.lanes.iter().enumerate().filter(|(_, lane)| lane.work.is_some() && lane.weight > 0.0);
        waiting.min_by(|(_, a), (_, b)| finish(a).total_cmp(&finish(b))).map(|(position, _)| position)
    }

    /// The outcome as it stands. `interruption` says why the work ends early, if it does.
    pub(super) fn outcome(&self, resources: &Resources, interruption: Option<&str>) -> Outcome {
        let (knowledge, options) = (self.board.knowledge().clone(), &resources.options);
        let (verdict, engine) = knowledge.verdict(options.goal).unwrap_or((Verdict::Unknown, options.engine));
        let mut reasons: Vec<&str> =
            interruption.into_iter().chain(knowledge.setbacks.iter().map(String::as_str)).collect();
        if reasons.is_empty() {
            reasons.push("this engine cannot answer the question");
        }
        Outcome {
            verdict,
            is_proved: knowledge.proof.is_some(),
            delay_at_most: knowledge.delay_at_most(),
            formula: knowledge.formula,
            reason: (verdict == Verdict::Unknown).then(|| reasons.join("; ")),
            refuted_horizon: knowledge.refuted_horizon,
            pair: knowledge.pair.map(|(pair, _)| pair),
            proof: knowledge.proof.filter(|_| options.keep_proofs).map(|(proof, _)| proof),
            ..Outcome::new(self.board.question.clone(), options.goal, engine, self.elapsed())
        }
    }
}

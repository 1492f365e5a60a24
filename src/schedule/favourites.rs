//! Which engines have settled the classes so far. The classes of one plant tend to be alike, so the
//! next one tries those first. This affects speed only.

use std::time::Duration;

use crate::engines::harness::Extent;
use crate::evidence::outcome::Engine;
use crate::question::{Deadlock, Question, Rivals};

const MAX_FAVOURITES: usize = 3;
/// How much of its standing a favourite keeps when another wins, and where it stops being one.
const FADING: f64 = 0.9;
const FORGOTTEN: f64 = 0.02;
/// The standing of a favourite that is one from the start, and of one before its first win.
const SEEDED: f64 = 0.5;
const NEWCOMER: f64 = 0.2;
/// A favourite keeps its lead for this multiple of what it has needed, and at least for `LEAST_LEAD`.
const LEAD: u32 = 4;
const LEAST_LEAD: Duration = Duration::from_millis(25);
/// Under fairness, the engines that are made for it start as favourites, unless the model has so few
/// bits that explicit search is quicker, or so many cases that a neighbourhood should be tried first.
const FEW_BITS: f64 = 16.0;
const MANY_CASES: usize = 100_000;
const FIRST_LEAD: Duration = Duration::from_millis(200);
const LEAD_PER_CASE: Duration = Duration::from_micros(25);

#[derive(Clone, Copy)]
pub(super) struct Favourite {
    pub(super) engine: Engine,
    pub(super) extent: Extent,
    /// The time for which a lane of it leads.
    pub(super) lead: Duration,
    /// From 0 to 1, by how often it has won of late.
    pub(super) standing: f64,
}

/// Whether a fault can be detected and what it is confused with go to different engines, so each has its list.
#[derive(Default)]
pub(super) struct Favourites([Vec<Favourite>; 2]);

impl Favourites {
    fn list(&mut self, question: &Question) -> &mut Vec<Favourite> {
        let list = &mut self.0[usize::from(question.rivals == Rivals::None)];
        let model = question.model();
        if list.is_empty()
            && question.setting.is_fair()
            && model.case_count() < MANY_CASES
            && model.state_bits() > FEW_BITS
        {
            let seed = |engine| Favourite { engine, extent: Extent::Whole, lead: FIRST_LEAD, standing: SEEDED };
            list.extend([Engine::Clusters, Engine::Mirror].map(seed));
        }
        // Nothing else finds a deadlock that takes the whole of a large plant.
        let may_stop = question.setting.deadlock == Deadlock::Stutter && !question.setting.progress.events.is_empty();
        if list.is_empty() && may_stop && model.case_count() >= MANY_CASES {
            let lead = LEAD_PER_CASE.mul_f64(model.case_count() as f64);
            list.push(Favourite { engine: Engine::Mirror, extent: Extent::Whole, lead, standing: SEEDED });
        }
        list
    }

    pub(super) fn for_question(&mut self, question: &Question) -> Vec<Favourite> {
        self.list(question).clone()
    }

    /// Notes that a lane settled a question after this much time of its own.
    pub(super) fn reward(&mut self, question: &Question, engine: Engine, extent: Extent, used: Duration) {
        let list = self.list(question);
        list.iter_mut().for_each(|favourite| favourite.standing *= FADING);
        let known = list.iter().position(|favourite| (favourite.engine, favourite.extent) == (engine, extent));
        let (lead, standing) =
            known.map(|at| list.remove(at)).map_or((Duration::ZERO, NEWCOMER), |f| (f.lead, f.standing));
        let lead = lead.mul_f64(FADING).max(LEAD * used).max(LEAST_LEAD);
        list.insert(0, Favourite { engine, extent, lead, standing: (standing + 1.0 - FADING).min(1.0) });
        list.retain(|favourite| favourite.standing > FORGOTTEN);
        list.truncate(MAX_FAVOURITES);
    }
}

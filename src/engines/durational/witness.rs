//! Gives a path of the product its times.
//!
//! The silent steps of the two copies interleave as their times dictate, so times are chosen link by
//! link: the earliest fault, and then the longest stays. That is tried on ever finer decimal grids, where
//! an open end is one grid step tighter.

use super::closure::Closure;
use super::product::{Link, Product};
use super::span::Bound;
use crate::base::decimal::Decimal;
use crate::base::limits::Halt;
use crate::engines::methods::stamps::{self, Move, Path};
use crate::evidence::timed::Witness;
use crate::twin::timed::TransitionId;

/// A stay of one copy, in steps of the grid, and the transition that ends it.
struct Stay {
    least: i128,
    most: Option<i128>,
    transition: Option<TransitionId>,
}

/// Moves with their times, in steps of the grid.
#[derive(Default)]
struct Timeline {
    moves: Vec<(i128, Move)>,
    now: i128,
    depth: i128,
}

/// The stays of a route before the fault, and those after it.
fn stays(closure: &Closure, route: u32, unit: i128) -> [Vec<Stay>; 2] {
    let on_grid = |bound: Bound| i128::from(bound.time) * unit - i128::from(!bound.is_closed);
    let mut stays = [Vec::new(), Vec::new()];
    for leg in closure.back_from(route as usize).filter_map(|route| route.last) {
        let (least, most) = (-on_grid(leg.stay.negated_low), leg.stay.high);
        let stay = Stay { least, most: (most != Bound::NONE).then(|| on_grid(most)), transition: leg.transition };
        stays[usize::from(closure.routes[leg.from].end.has_failed)].push(stay);
    }
    stays.iter_mut().for_each(|stays| stays.reverse());
    stays
}

fn least(stays: &[Stay]) -> i128 {
    stays.iter().map(|stay| stay.least).sum()
}

fn most(stays: &[Stay]) -> Option<i128> {
    stays.iter().map(|stay| stay.most).sum()
}

impl Timeline {
    /// Fails if the grid is too coarse.
    fn follow(&mut self, closures: [&Closure; 2], link: Link, unit: i128) -> Option<()> {
        let [[before, after], [healthy, _]] = [0, 1].map(|copy| stays(closures[copy], link.routes[copy], unit));
        let room = most(&healthy).map(|total| total - least(&before));
        let depth = most(&after).into_iter().chain(room).min().unwrap_or(least(&after).max(least(&healthy)) + unit);
        let onset = least(&before).max(least(&healthy) - depth);
        let first = self.moves.len();
        self.spread(0, &before, self.now, onset)?;
        self.spread(0, &after, self.now + onset, depth)?;
        self.spread(1, &healthy, self.now, onset + depth)?;
        self.moves[first..].sort_by_key(|&(time, _)| time);
        (self.now, self.depth) = (self.now + onset + depth, self.depth + depth);
        Some(())
    }

    /// Shares out a total time among stays.
    fn spread(&mut self, copy: usize, stays: &[Stay], mut time: i128, total: i128) -> Option<()> {
        let mut spare = total - least(stays);
        for stay in stays {
            let extra =
                Some(stay.most.map_or(spare, |most| spare.min(most - stay.least))).filter(|&extra| extra >= 0)?;
            (time, spare) = (time + stay.least + extra, spare - extra);
            let mut transitions = [None; 2];
            transitions[copy] = stay.transition;
            self.moves.extend(stay.transition.map(|_| (time, Move { transitions, ticks: false })));
        }
        (spare == 0).then_some(())
    }
}

/// A pair of at least this depth. If there is no cycle, the last link is an ending.
pub(super) fn timed(product: &mut Product, prefix: &[Link], cycle: &[Link], depth: Decimal) -> Result<Witness, Halt> {
    let links = [prefix, cycle].concat();
    let closures = links.iter().map(|link| product.closures(link.source)).collect::<Result<Vec<_>, Halt>>()?;
    let (start, coarsest) = (product.places[links[0].source as usize], product.plant.network.scale);
    let on_grid = |scale: u32| {
        let (mut timeline, mut loop_from) = (Timeline::default(), None);
        for (position, (&link, [faulty, healthy])) in links.iter().zip(&closures).enumerate() {
            if position == prefix.len() {
                loop_from = Some((timeline.moves.len(), timeline.now));
            }
            timeline.follow([faulty, healthy], link, 10i128.pow(scale - coarsest))?;
        }
        let Timeline { moves, now, depth: reached } = timeline;
        (reached >= depth.units(scale) && loop_from.is_none_or(|(_, time)| time < now)).then(|| {
            let times = [0].into_iter().chain(moves.iter().map(|&(time, _)| time)).chain([now]);
            let times: Vec<Decimal> = times.map(|time| Decimal::new(time, scale)).collect();
            let moves = moves.iter().map(|&(_, step)| step).collect();
            let path = Path { start: start.map(|place| place.state), moves };
            stamps::witness(&product.plant, &path, &times, loop_from.map(|(position, _)| position))
        })
    };
    (coarsest..=Decimal::MAX_DIGITS).find_map(on_grid).ok_or(stamps::NO_STAMPS)
}

//! The states that the other run may be in, each kept as its difference from the faulty run.
//!
//! A step that touches no difference is simply taken by both runs, which costs nothing. Only near the
//! fault does the other run search: it puts off its silent events until a label needs them. Just a
//! few of the possible states are followed, so losing them all proves nothing.

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::wiring::{Vicinity, Wiring};
use crate::base::lists::{FxIndexMap, distinct};
use crate::model::{Code, VarId};
use crate::twin::{Firing, Side, Undo};

/// The most shadows that are followed: in all, and with one class of fault.
const MAX_SHADOWS: usize = 64;
const MAX_PER_CLASS: usize = 12;
/// The most states and silent actions that are tried before one label, and the most ways of one action.
const MAX_DETOURS: usize = 256;
const MAX_SILENT: usize = 96;
const MAX_WAYS: usize = 8;
/// Fewer states are tried before a label that touches more variables than this.
const WIDE: usize = 256;

/// The variables of the healthy copy that differ from the faulty one, and the class of its faults, in order.
type Difference = SmallVec<[(VarId, Code); 4]>;
type Shadows = FxIndexMap<Difference, Past>;

#[derive(Clone, Default)]
struct Past {
    /// Its latest deviation.
    story: Option<usize>,
    /// Its differences at the ends of earlier rounds of the faulty run's loop.
    rounds: Vec<Difference>,
}

/// A point at which the other run does not mirror the faulty one.
struct Deviation {
    earlier: Option<usize>,
    step: usize,
    /// Whether it comes before the step, or else takes the place of the step's mirror image.
    is_extra: bool,
    firing: Firing,
}

pub(super) struct Tracker<'a> {
    wiring: &'a Wiring<'a>,
    vicinity: &'a Vicinity,
    rival: Option<VarId>,
    /// The best first: those without a fault, and then those that differ least.
    shadows: Shadows,
    deviations: Vec<Deviation>,
    /// The slots in which some shadow differs.
    differing: Vec<usize>,
}

/// Shows `look` the state of the twin plant in which the healthy copy has this difference.
fn within<T>(state: &mut [Code], difference: &Difference, look: impl FnOnce(&[Code]) -> T) -> T {
    let saved: Difference =
        difference.iter().map(|&(v, code)| (v, std::mem::replace(&mut state[v.index()], code))).collect();
    let seen = look(state);
    saved.iter().for_each(|&(var, code)| state[var.index()] = code);
    seen
}

impl<'a> Tracker<'a> {
    pub(super) fn new(wiring: &'a Wiring<'a>, vicinity: &'a Vicinity) -> Self {
        let shadows = Shadows::from_iter([Default::default()]);
        Tracker { wiring, vicinity, rival: wiring.twin.rival(), shadows, deviations: Vec::new(), differing: Vec::new() }
    }

    /// Follows step number `step` of the faulty run, which assigns `writes`, in order, to the healthy
    /// copy's variables too. In `state`, from before the step, both copies agree. False, with nothing
    /// changed, if no shadow is left.
    pub(super) fn follow(&mut self, step: usize, firing: &Firing, writes: &Undo, state: &mut [Code]) -> bool {
        let action = self.wiring.action_of(firing);
        let wired = &self.wiring.actions[action];
        let is_calm =
            !self.vicinity.is_sensitive[action] && !wired.touched.iter().any(|slot| self.differing.contains(slot));
        if is_calm && wired.double.is_some() {
            return true;
        }
        let next = match self.wiring.replies(action) {
            None => self.lag_or_mirror(step, firing, writes, state),
            Some(replies) => {
                let mut next = self.reply(step, replies.clone(), &self.silent_nearby(), writes, state);
                if next.is_empty() {
                    next = self.reply(step, replies.clone(), &self.silent_causes(replies), writes, state);
                }
                next
            }
        };
        let is_alive = !next.is_empty();
        if is_alive {
            self.keep_best(next);
        }
        is_alive
    }

    /// Whether the other run is known to be just where the faulty one is.
    pub(super) fn is_in_step(&self) -> bool {
        self.differing.is_empty()
    }

    fn deviate(&mut self, past: &Past, step: usize, is_extra: bool, firing: Firing) -> Past {
        self.deviations.push(Deviation { earlier: past.story, step, is_extra, firing });
        Past { story: Some(self.deviations.len() - 1), rounds: past.rounds.clone() }
    }

    /// The difference once the healthy copy has fired `firing`, and the faulty one has made `writes`.
    fn after(&self, difference: &Difference, firing: &Firing, writes: &Undo, state: &mut [Code]) -> Difference {
        // Of several entries for one variable, the first counts.
        let mut next = Difference::new();
        within(state, difference, |state| {
            self.wiring.twin.writes(firing, state, |var, code| next.push((var, code)));
            next.extend(writes.iter().map(|&(var, _)| (var, state[var.index()])));
        });
        next.extend_from_slice(difference);
        next.sort_by_key(|&(var, _)| var);
        next.dedup_by_key(|&mut (var, _)| var);
        let mirrored = |var: VarId| {
            writes.binary_search_by_key(&var, |write| write.0).map_or(state[var.index()], |at| writes[at].1)
        };
        next.retain(|&mut (var, code)| code != mirrored(var));
        next.shrink_to_fit();
        next
    }

    /// After a silent step, the other run has either taken it too or not yet.
    fn lag_or_mirror(&mut self, step: usize, firing: &Firing, writes: &Undo, state: &mut [Code]) -> Shadows {
        let (twin, mirrored, mut next) = (self.wiring.twin, self.wiring.mirrored(firing), Shadows::default());
        for (difference, past) in self.shadows.clone() {
            let is_enabled = |state: &[Code]| mirrored.iter().all(|&case| twin.cases[case].guard.holds(state));
            if within(state, &difference, is_enabled) {
                next.entry(self.after(&difference, &mirrored, writes, state)).or_insert_with(|| past.clone());
            }
            let lagging = self.after(&difference, &Firing::new(), writes, state);
            next.entry(lagging).or_insert_with(|| self.deviate(&past, step, false, Firing::new()));
        }
        next
    }

    /// The states after some of the silent actions and then one of the replies.
    fn reply(
        &mut self,
        step: usize,
        replies: std::ops::Range<usize>,
        silent: &[usize],
        writes: &Undo,
        state: &mut [Code],
    ) -> Shadows {
        let (mut reached, mut next, mut position) = (self.shadows.clone(), Shadows::default(), 0);
        let width = replies.clone().map(|reply| self.wiring.actions[reply].touched.len()).max().unwrap_or(0);
        let max_detours = (MAX_DETOURS * WIDE / width.max(WIDE)).max(MAX_DETOURS / 16);
        while let Some((difference, past)) = reached.get_index(position).map(|(d, past)| (d.clone(), past.clone())) {
            position += 1;
            for firing in within(state, &difference, |state| self.ways(replies.clone(), state)) {
                next.entry(self.after(&difference, &firing, writes, state))
                    .or_insert_with(|| self.deviate(&past, step, false, firing));
            }
            if reached.len() < max_detours {
                for firing in within(state, &difference, |state| self.ways(silent.iter().copied(), state)) {
                    let detour = self.after(&difference, &firing, &Undo::new(), state);
                    reached.entry(detour).or_insert_with(|| self.deviate(&past, step, true, firing));
                }
            }
        }
        next
    }

    /// Some of the ways in which each of the actions can fire.
    fn ways(&self, actions: impl Iterator<Item = usize>, state: &[Code]) -> Vec<Firing> {
        let (twin, mut found) = (self.wiring.twin, Vec::new());
        for action in actions.map(|action| &twin.actions[action]).filter(|action| twin.can_act(action, state)) {
            let mut ways = vec![Firing::new()];
            for part in twin.parts_of(action) {
                // Each way goes on with the part's first case, and as many as there is room for with the others.
                let cases: Firing = twin.enabled_cases(part, state).collect();
                let extend = |&case| ways.iter().map(move |way: &Firing| way.iter().copied().chain([case]).collect());
                let others: Vec<Firing> = cases[1..].iter().flat_map(extend).take(MAX_WAYS - ways.len()).collect();
                ways.iter_mut().for_each(|way| way.push(cases[0]));
                ways.extend(others);
            }
            found.extend(ways);
        }
        found
    }

    fn silent_nearby(&self) -> Vec<usize> {
        let at_differences = self.differing.iter().flat_map(|&slot| &self.wiring.silent_users[slot]).take(MAX_SILENT);
        distinct(self.vicinity.silent.iter().chain(at_differences).copied())
    }

    /// The silent actions that could enable one of the replies, wherever in the plant they are.
    fn silent_causes(&self, replies: std::ops::Range<usize>) -> Vec<usize> {
        let wiring = self.wiring;
        let (mut causes, mut pending): (Vec<usize>, Vec<usize>) = (Vec::new(), replies.collect());
        while let Some(action) = pending.pop() {
            for &slot in &wiring.actions[action].touched {
                for &cause in wiring.silent_users[slot].iter().filter(|&&a| wiring.actions[a].written.contains(&slot)) {
                    if causes.len() < MAX_SILENT && !causes.contains(&cause) {
                        causes.push(cause);
                        pending.push(cause);
                    }
                }
            }
        }
        causes
    }

    fn keep_best(&mut self, mut shadows: Shadows) {
        let class =
            |difference: &Difference| difference.last().filter(|last| Some(last.0) == self.rival).map(|last| last.1);
        shadows.sort_by_cached_key(|difference, _| (class(difference).is_some(), difference.len()));
        let mut counts: FxHashMap<Option<Code>, usize> = FxHashMap::default();
        shadows.retain(|difference, _| {
            let count = counts.entry(class(difference)).or_default();
            *count += 1;
            *count <= MAX_PER_CLASS || self.rival.is_none()
        });
        shadows.truncate(MAX_SHADOWS);
        let variables = shadows.keys().flatten().filter_map(|&(var, _)| self.wiring.twin.locate(var));
        self.differing = distinct(variables.filter(|&(side, _)| side == Side::Healthy).map(|(_, slot)| slot));
        self.shadows = shadows;
    }

    /// Notes that the faulty run is at the start of its loop. Gives a shadow that has been in the
    /// same state at this point before.
    pub(super) fn end_round(&mut self) -> Option<usize> {
        let closed = self.shadows.iter().position(|(difference, past)| past.rounds.contains(difference));
        self.shadows.iter_mut().for_each(|(difference, past)| past.rounds.push(difference.clone()));
        closed
    }

    /// The path of the twin plant that these steps of the faulty run make with this shadow.
    pub(super) fn weave(&self, shadow: usize, steps: &[Firing]) -> Vec<Firing> {
        let earlier = |&at: &usize| self.deviations[at].earlier;
        let story = std::iter::successors(self.shadows[shadow].story, earlier).map(|at| &self.deviations[at]);
        let (mut story, mut path): (Vec<&Deviation>, _) = (story.collect(), Vec::with_capacity(2 * steps.len()));
        for (step, firing) in steps.iter().enumerate() {
            while let Some(extra) = story.pop_if(|deviation| deviation.step == step && deviation.is_extra) {
                path.push(extra.firing.clone());
            }
            let own = story.pop_if(|deviation| deviation.step == step);
            let other = own.map_or_else(|| self.wiring.mirrored(firing), |deviation| deviation.firing.clone());
            if self.wiring.replies(self.wiring.action_of(firing)).is_some() {
                path.push(firing.iter().copied().chain(other).collect());
            } else {
                path.extend([firing.clone(), other].into_iter().filter(|firing| !firing.is_empty()));
            }
        }
        path
    }
}

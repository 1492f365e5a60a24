//! Paths of a twin plant, and the ambiguity that they show.

use rustc_hash::FxHashMap;

use super::fairness::Ledger;
use super::{CaseId, Firing, Origin, Twin, has_failed};
use crate::model::{Code, VarId};

#[derive(Clone, Debug)]
pub(crate) struct Trace {
    pub(crate) start: Vec<Code>,
    pub(crate) firings: Vec<Firing>,
}

/// What a path with a fault shows. A later one is stronger.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Ambiguity {
    /// This many progress events follow the fault.
    Depth(usize),
    /// The firings from this position on are a loop that has a progress event and serves every duty.
    Loop(usize),
}

/// A random-looking key for one code of one variable, by SplitMix64. A state's key is the sum of these.
pub(crate) fn state_key(var: VarId, code: Code) -> u64 {
    let mut x = (u64::from(var.0) << 32 | u64::from(code)).wrapping_add(0x9E37_79B9_7F4A_7C15);
    x = (x ^ (x >> 30)).wrapping_mul(0xBF58_476D_1CE4_E5B9);
    x = (x ^ (x >> 27)).wrapping_mul(0x94D0_49BB_1331_11EB);
    x ^ (x >> 31)
}

/// What to do with a stretch of a path that returns to a state without progress.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Detours {
    Keep,
    /// This keeps the depth, but can lose a loop that begins inside the stretch. After the fault a
    /// stretch may serve a duty, so there it is cut only if the twin plant has none.
    Cut,
    /// The same, for a caller that takes no notice of duties.
    CutUnfairly,
}

/// Follows a path, and notices when it returns to a state.
///
/// States are compared by 64-bit keys. A collision would give a false loop, which the replay on the
/// model then refuses.
pub(crate) struct Follower<'a> {
    twin: &'a Twin,
    pub(crate) state: Vec<Code>,
    key: u64,
    depth: usize,
    /// The key of the state before each step that stands.
    path: Vec<u64>,
    seen: FxHashMap<u64, Visit>,
    loop_from: Option<usize>,
    detours: Detours,
    /// Kept from the fault on, if there are duties.
    ledger: Option<Ledger<'a>>,
}

/// The length of the path and the depth when a state was first reached.
#[derive(Clone, Copy, Default)]
struct Visit {
    length: usize,
    depth: usize,
}

impl<'a> Follower<'a> {
    pub(crate) fn new(twin: &'a Twin, start: &[Code], detours: Detours) -> Self {
        let seen = FxHashMap::from_iter([(0, Visit::default())]);
        let (key, depth, path, loop_from, ledger) = Default::default();
        Follower { twin, state: start.to_vec(), key, depth, path, seen, loop_from, detours, ledger }
    }

    /// Takes the step if it can be taken, and appends `entry` to `path` then.
    pub(crate) fn step<T>(&mut self, firing: &[CaseId], entry: T, path: &mut Vec<T>) {
        let counts = has_failed(&self.state) && self.twin.is_progress(firing);
        let Some(undo) = self.twin.fire(firing, &mut self.state) else { return };
        self.path.push(self.key);
        path.push(entry);
        self.depth += usize::from(counts);
        let action = self.twin.action_of(firing[0]);
        if let Some(ledger) = &mut self.ledger {
            ledger.record(action.duty, &undo, &self.state, self.path.len());
        } else if has_failed(&self.state) && !self.twin.duties.is_empty() && self.detours != Detours::CutUnfairly {
            self.ledger = Some(Ledger::new(&self.twin.duties, &self.state, self.path.len()));
        }
        if action.origin == Origin::Stutter {
            self.loop_from = Some(self.path.len() - 1);
            return;
        }
        for (var, old) in undo {
            self.key = self.key.wrapping_sub(state_key(var, old)).wrapping_add(state_key(var, self.state[var.index()]));
        }
        if self.detours == Detours::Keep && !has_failed(&self.state) {
            return;
        }
        let now = Visit { length: self.path.len(), depth: self.depth };
        let first = *self.seen.entry(self.key).or_insert(now);
        if first.depth < now.depth {
            if self.ledger.as_mut().is_none_or(|ledger| ledger.is_settled_since(first.length)) {
                self.loop_from = Some(first.length);
            }
        } else if first.length < now.length && self.detours != Detours::Keep && self.ledger.is_none() {
            self.path.drain(first.length..).skip(1).for_each(|key| _ = self.seen.remove(&key));
            path.truncate(first.length);
        }
    }

    pub(crate) fn ambiguity(&self) -> Option<Ambiguity> {
        has_failed(&self.state).then(|| self.loop_from.map_or(Ambiguity::Depth(self.depth), Ambiguity::Loop))
    }
}

impl Ambiguity {
    /// What refutes a goal: this depth if it has a limit, and else any loop.
    pub(crate) fn refuting(limit: Option<usize>) -> Ambiguity {
        limit.map_or(Ambiguity::Loop(0), Ambiguity::Depth)
    }

    pub(crate) fn is_endless(self) -> bool {
        matches!(self, Ambiguity::Loop(_))
    }

    /// Whether it shows as much as `other`. All loops show the same.
    pub(crate) fn covers(self, other: Ambiguity) -> bool {
        self.is_endless() || self >= other
    }
}

impl Trace {
    /// Runs the firings at these positions, leaving out those that are disabled, until
    /// a loop closes or the path covers `enough`. Gives the positions that stand and what they show.
    pub(crate) fn run(
        &self,
        twin: &Twin,
        positions: impl Iterator<Item = usize>,
        enough: Ambiguity,
        detours: Detours,
    ) -> (Vec<usize>, Option<Ambiguity>) {
        let (mut follower, mut kept) = (Follower::new(twin, &self.start, detours), Vec::new());
        for position in positions {
            if follower.ambiguity().is_some_and(|shown| shown.covers(enough)) {
                break;
            }
            follower.step(&self.firings[position], position, &mut kept);
        }
        (kept, follower.ambiguity())
    }

    pub(crate) fn select(&mut self, positions: &[usize]) {
        self.firings = positions.iter().map(|&position| std::mem::take(&mut self.firings[position])).collect();
    }

    /// Cuts the trace at its first loop, or else at the depth `limit`, and tells what it then shows.
    pub(crate) fn settle(&mut self, twin: &Twin, limit: Option<usize>) -> Option<Ambiguity> {
        let (kept, shown) = self.run(twin, 0..self.firings.len(), Ambiguity::refuting(limit), Detours::Keep);
        self.select(&kept);
        shown
    }
}

//! What mirrored simulation looks up about a twin plant. A *slot* is a variable of the model.

use std::collections::VecDeque;
use std::sync::OnceLock;

use bitvec::prelude::*;
use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::SmallVec;

use crate::base::lists::distinct;
use crate::model::{Cond, EventId, Term, VarId};
use crate::twin::{Case, CaseId, Firing, Origin, Side, Twin};

type Slots = SmallVec<[usize; 4]>;

#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub(super) enum Role {
    /// A fault of the class, in the faulty copy.
    Fault,
    /// A fault of another class, in the faulty copy.
    OtherFault,
    /// Any other event of the faulty copy.
    Ordinary,
    /// An event of the healthy copy, or no event.
    #[default]
    Foreign,
}

#[derive(Default)]
pub(super) struct Wired {
    pub(super) role: Role,
    /// For an event of the faulty copy, the same in the healthy copy.
    pub(super) double: Option<usize>,
    pub(super) touched: Slots,
    pub(super) written: Slots,
}

pub(super) struct Wiring<'a> {
    pub(super) twin: &'a Twin,
    pub(super) actions: Vec<Wired>,
    /// For each slot, the actions of the faulty copy that touch it.
    pub(super) users: Vec<Vec<usize>>,
    /// For each slot, the silent actions of the healthy copy that touch it.
    pub(super) silent_users: Vec<Vec<usize>>,
    pub(super) stutter: Option<CaseId>,
    distances: OnceLock<Vec<u32>>,
}

/// The part of the plant in which the other run is allowed to differ.
pub(super) struct Vicinity {
    /// The silent actions of the healthy copy there.
    pub(super) silent: Vec<usize>,
    /// The actions of the faulty copy that write there.
    pub(super) is_near: BitVec,
    /// The actions of the faulty copy that do not commute with `silent`.
    pub(super) is_sensitive: BitVec,
    /// The near actions that something further out can disable. A fair run may do without them.
    pub(super) contested: Vec<usize>,
}

impl<'a> Wiring<'a> {
    pub(super) fn new(twin: &'a Twin) -> Self {
        let question = &twin.question;
        let healthy = twin.actions.iter().enumerate().filter_map(|(position, action)| match action.origin {
            Origin::Event(Side::Healthy, event) => Some((event, position)),
            _ => None,
        });
        let doubles: FxHashMap<EventId, usize> = healthy.collect();
        let [users, silent_users] = [(); 2].map(|()| vec![Vec::new(); twin.kept.len()]);
        let mut wiring =
            Wiring { twin, actions: Vec::new(), users, silent_users, stutter: None, distances: OnceLock::new() };
        for (position, action) in twin.actions.iter().enumerate() {
            let cases = twin.cases_of(action);
            let Origin::Event(side, event) = action.origin else {
                wiring.stutter = (action.origin == Origin::Stutter).then_some(CaseId::new(cases.start));
                wiring.actions.push(Wired::default());
                continue;
            };
            let role = match () {
                _ if side != Side::Faulty => Role::Foreign,
                _ if question.is_fault(event) => Role::Fault,
                _ if question.setting.classes.of(event).is_some() => Role::OtherFault,
                _ => Role::Ordinary,
            };
            let (touched, written) = (slots(twin, twin.touched_by(cases.clone())), slots(twin, twin.written_by(cases)));
            if side == Side::Faulty {
                touched.iter().for_each(|&slot| wiring.users[slot].push(position));
            } else if twin.moves[action.mover].sides.len() == 1 {
                touched.iter().for_each(|&slot| wiring.silent_users[slot].push(position));
            }
            wiring.actions.push(Wired { role, double: doubles.get(&event).copied(), touched, written });
        }
        wiring
    }

    /// The actions of the healthy copy that show the label of this action; none if it is silent.
    pub(super) fn replies(&self, action: usize) -> Option<std::ops::Range<usize>> {
        self.twin.moves[self.twin.actions[action].mover].sides.get(1).cloned()
    }

    pub(super) fn action_of(&self, firing: &Firing) -> usize {
        self.twin.parts[self.twin.cases[firing[0]].part].action
    }

    fn cases(&self, action: usize) -> &[Case] {
        &self.twin.cases[self.twin.cases_of(&self.twin.actions[action])]
    }

    /// The same cases in the healthy copy; none at all if it lacks the event.
    pub(super) fn mirrored(&self, firing: &Firing) -> Firing {
        let (twin, action) = (self.twin, self.action_of(firing));
        let Some(double) = self.actions[action].double else { return Firing::new() };
        let [from, to] = [action, double].map(|action| twin.cases_of(&twin.actions[action]).start);
        firing.iter().map(|case| CaseId::new(case.index() - from + to)).collect()
    }

    /// For each action, the length of the shortest chain from it to a fault in which each action may pass a
    /// test of the next. Tests that hold at the start need no help.
    pub(super) fn distances(&self) -> &[u32] {
        self.distances.get_or_init(|| {
            let (twin, far) = (self.twin, self.actions.len() as u32);
            let mut distances: Vec<u32> =
                self.actions.iter().map(|a| if a.role == Role::Fault { 0 } else { far }).collect();
            let mut queue: VecDeque<usize> = (0..distances.len()).filter(|&action| distances[action] == 0).collect();
            let mut known: FxHashSet<&Cond> = FxHashSet::default();
            while let Some(action) = queue.pop_front() {
                let mut tests: Vec<&Cond> = self.cases(action).iter().map(|case| &case.guard).collect();
                while let Some(test) = tests.pop() {
                    match test {
                        Cond::All(operands) | Cond::Any(operands) => tests.extend(operands),
                        &Cond::Range { var, .. }
                            if !test.admits(var, twin.initial_codes(var)[0]) && known.insert(test) =>
                        {
                            for helper in self.helpers(var, test) {
                                queue.extend((distances[helper] == far).then_some(helper));
                                distances[helper] = distances[helper].min(distances[action] + 1);
                            }
                        }
                        _ => {}
                    }
                }
            }
            distances
        })
    }

    /// The actions that may bring a variable closer to passing a test that it fails at the start.
    fn helpers(&self, var: VarId, test: &Cond) -> impl Iterator<Item = usize> {
        let twin = self.twin;
        let helps = move |(written, term): &(VarId, Term)| match (term, term.as_shift(), test) {
            _ if *written != var => false,
            (&Term::Const(code), ..) => test.admits(var, code),
            (_, Some((_, by)), &Cond::Range { low, inside: true, .. }) => {
                (by > 0) == (twin.initial_codes(var)[0] < low)
            }
            _ => true,
        };
        let users = twin.slot_of(var).into_iter().flat_map(|slot| &self.users[slot]).copied();
        users.filter(move |&user| self.cases(user).iter().flat_map(|case| &case.sets).any(helps))
    }

    pub(super) fn vicinity(&self, variables: &[VarId]) -> Vicinity {
        let twin = self.twin;
        let near = slots(twin, variables.iter().filter_map(|&var| twin.copy_of(Side::Faulty, var)));
        let silent = distinct(near.iter().flat_map(|&slot| &self.silent_users[slot]).copied());
        let writers =
            |slot: usize| self.users[slot].iter().copied().filter(move |&a| self.actions[a].written.contains(&slot));
        let (mut is_near, mut is_sensitive) = (bitvec![0; self.actions.len()], bitvec![0; self.actions.len()]);
        near.iter().flat_map(|&slot| writers(slot)).for_each(|action| is_near.set(action, true));
        for own in silent.iter().map(|&action| &self.actions[action]) {
            let disturbed = own.written.iter().flat_map(|&slot| self.users[slot].iter().copied());
            let disturbing = own.touched.iter().flat_map(|&slot| writers(slot));
            disturbed.chain(disturbing).for_each(|action| is_sensitive.set(action, true));
        }
        let is_contested = |&action: &usize| {
            let writes_further_out = |other: usize| self.actions[other].written.iter().any(|slot| !near.contains(slot));
            let mut disturbers = self.actions[action].touched.iter().flat_map(|&slot| writers(slot));
            disturbers.any(|other| other != action && writes_further_out(other))
        };
        let contested = is_near.iter_ones().filter(is_contested).collect();
        Vicinity { silent, is_near, is_sensitive, contested }
    }
}

fn slots(twin: &Twin, variables: impl IntoIterator<Item = VarId>) -> Slots {
    distinct(variables.into_iter().filter_map(|var| twin.slot_of(var)))[..].into()
}

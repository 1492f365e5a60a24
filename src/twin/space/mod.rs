//! The state graph of a twin plant, one packed state at a time.
//!
//! An edge is one eager move, with any [postponed](Postponed) moves that must come just before it. Explicit search and
//! the check of a table see the same edges, since both ask here.

mod postponed;
mod store;

use std::ops::ControlFlow;

use bitvec::prelude::*;
pub(crate) use postponed::Postponed;
use smallvec::SmallVec;
use store::{Filter, same};
pub(crate) use store::{Layout, StateId, Store};

use super::{CaseId, Choices, Duties, Firing, Machine, has_failed};
use crate::model::{Code, Cond, VarId};

/// An edge of the graph: some postponed moves, then one other.
pub(crate) struct Edge<'a> {
    pub(crate) target: &'a [u64],
    /// Whether it is a progress event after the fault.
    pub(crate) counts: bool,
    pub(crate) firing: &'a [CaseId],
    /// The detour that the firing starts from; zero for none.
    via: usize,
    detours: &'a [Detour],
}

/// A state that postponed moves lead to: the one before it, and the firing between them.
struct Detour {
    parent: usize,
    firing: Firing,
}

/// What is known of the detours before an eager move.
struct Prelude {
    written: Vec<VarId>,
    /// The part of the move's filter that no detour can change.
    filter: Filter,
}

/// Values that a state must have for the move to be enabled: those of the cases to which it has no alternative.
fn pins(machine: &Machine, mover: usize) -> impl Iterator<Item = (VarId, Code)> {
    let sides = machine.moves[mover].sides.iter().filter(|side| side.len() == 1);
    let parts = sides.flat_map(|side| machine.parts_of(&machine.actions[side.start]));
    parts.filter(|part| part.cases.len() == 1).flat_map(|part| machine.cases[part.cases.start].guard.pins())
}

impl Edge<'_> {
    pub(crate) fn firings(&self) -> Vec<Firing> {
        let steps =
            std::iter::successors(Some(self.via), |&at| Some(self.detours.get(at)?.parent)).take_while(|&at| at > 0);
        let mut firings: Vec<Firing> =
            [self.firing.into()].into_iter().chain(steps.map(|at| self.detours[at].firing.clone())).collect();
        firings.reverse();
        firings
    }
}

pub(crate) struct Space<'a> {
    machine: &'a Machine,
    pub(crate) layout: Layout,
    postponed: &'a Postponed,
    /// For each move, what a state must look like for it to be enabled.
    filters: Vec<Filter>,
    /// One for each eager move.
    preludes: Vec<Prelude>,
    // The rest is scratch space.
    codes: Vec<Code>,
    choices: Choices,
    target: Vec<u64>,
    detours: Vec<Detour>,
    /// The packed state of each detour. The first is the state being expanded.
    detour_states: Vec<u64>,
    after: Vec<Code>,
}

impl<'a> Space<'a> {
    pub(crate) fn new(machine: &'a Machine, postponed: &'a Postponed) -> Self {
        let layout = Layout::new(&machine.sizes);
        let (codes, target) = (vec![0; machine.sizes.len()], vec![0; layout.words]);
        let (choices, detours, detour_states, after) = Default::default();
        let filters = (0..machine.moves.len()).map(|mover| layout.filter(pins(machine, mover))).collect();
        let prelude = |(mover, before): &(usize, Vec<usize>)| {
            let written: Vec<VarId> =
                before.iter().flat_map(|&mover| machine.written_by(machine.moves[mover].cases.clone())).collect();
            Prelude { filter: layout.filter(pins(machine, *mover).filter(|(var, _)| !written.contains(var))), written }
        };
        let preludes = postponed.eager.iter().map(prelude).collect();
        Space { machine, layout, postponed, filters, preludes, codes, choices, target, detours, detour_states, after }
    }

    /// Every initial state, packed. A none stands for combinations of initial values that are no such state, so
    /// that each item takes little time.
    pub(crate) fn initial_states(&self) -> impl Iterator<Item = Option<Vec<u64>>> + use<'a> {
        let layout = self.layout.clone();
        self.machine.initial_states().map(move |codes| codes.map(|codes| layout.pack(&codes)))
    }

    /// Reports each edge from a state, and none in place of one that breaks the constraint. There
    /// can be exponentially many, so the caller must be ready to stop.
    pub(crate) fn edges<B>(
        &mut self,
        state: &[u64],
        mut found: impl FnMut(Option<Edge>) -> ControlFlow<B>,
    ) -> ControlFlow<B> {
        let postponed = self.postponed;
        self.layout.unpack(state, &mut self.codes);
        for (position, (mover, before)) in postponed.eager.iter().enumerate() {
            if !self.preludes[position].filter.passes(state) {
                continue;
            }
            self.fire(*mover, state, 0, &mut found)?;
            if !before.iter().any(|&mover| self.filters[mover].passes(state)) {
                continue;
            }
            self.detours.clear();
            self.detour_states.clear();
            self.find_detours(before, state, 0);
            let mut via = 1;
            while via < self.detours.len() {
                let detour = SmallVec::<[u64; 8]>::from_slice(&self.detour_states[via * state.len()..][..state.len()]);
                self.load_written(position, &detour);
                self.fire(*mover, &detour, via, &mut found)?;
                self.find_detours(before, &detour, via);
                via += 1;
            }
            self.load_written(position, state);
        }
        ControlFlow::Continue(())
    }

    /// The duties that a state owes and that none of its inner edges fires, and whether one of those
    /// edges counts. A set of states starves the duties that are left for all of them.
    pub(crate) fn unserved(
        &mut self,
        duties: &Duties,
        state: &[u64],
        is_inner: impl Fn(&[u64]) -> bool,
    ) -> (BitVec, bool) {
        self.layout.unpack(state, &mut self.codes);
        let (machine, mut owed, mut counts) = (self.machine, duties.owed(&self.codes), false);
        let _: ControlFlow<()> = self.edges(state, |edge| {
            if let Some(edge) = edge.filter(|edge| is_inner(edge.target)) {
                counts |= edge.counts;
                machine.action_of(edge.firing[0]).duty.inspect(|&duty| owed.set(duty, false));
            }
            ControlFlow::Continue(())
        });
        (owed, counts)
    }

    /// Unpacks the variables that the detours before an eager move write.
    fn load_written(&mut self, position: usize, state: &[u64]) {
        self.preludes[position].written.iter().for_each(|&var| self.codes[var.index()] = self.layout.get(state, var));
    }

    /// Adds the new states that one of the moves leads to from detour `parent`, which is loaded.
    fn find_detours(&mut self, movers: &[usize], state: &[u64], parent: usize) {
        let Space { machine, layout, codes, choices, target, detours, detour_states, filters, .. } = self;
        for &mover in movers.iter().filter(|&&mover| filters[mover].passes(state)) {
            let _: ControlFlow<()> = choices.each(machine, &machine.moves[mover], codes, |firing| {
                if detours.is_empty() {
                    detours.push(Detour { parent: 0, firing: Firing::new() });
                    detour_states.extend(state);
                }
                target.copy_from_slice(state);
                machine.writes(firing, codes, |var, code| layout.set(target, var, code));
                if !detour_states.chunks_exact(state.len()).any(|known| same(known, target)) {
                    detours.push(Detour { parent, firing: firing.into() });
                    detour_states.extend(&*target);
                }
                ControlFlow::Continue(())
            });
        }
    }

    #[inline]
    fn fire<B>(
        &mut self,
        mover: usize,
        state: &[u64],
        via: usize,
        found: &mut impl FnMut(Option<Edge>) -> ControlFlow<B>,
    ) -> ControlFlow<B> {
        let Space { machine, layout, codes, choices, target, detours, after, filters, .. } = self;
        if !filters[mover].passes(state) {
            return ControlFlow::Continue(());
        }
        choices.each(machine, &machine.moves[mover], codes, |firing| {
            target.copy_from_slice(state);
            machine.writes(firing, codes, |var, code| layout.set(target, var, code));
            if !matches!(machine.constraint, Cond::Const(true)) {
                after.clone_from(codes);
                machine.writes(firing, codes, |var, code| after[var.index()] = code);
                if !machine.constraint.holds(after) {
                    return found(None);
                }
            }
            found(Some(Edge { target, counts: has_failed(codes) && machine.is_progress(firing), firing, detours, via }))
        })
    }
}

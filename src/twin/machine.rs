//! Variables and the moves that change them: what a twin plant and each of its projections are made of.
//!
//! A *move* fires one *action* of each of its sides, an action one *case* of each of its *parts*, and a case has a
//! guard and assignments. The cases of one firing write different variables, and all read the state before it.

use std::ops::Range;

use smallvec::SmallVec;

use super::Side;
use crate::base::lists::distinct;
use crate::model::{Code, Cond, EventId, Term, VarId, id_type, mend_start};

/// With fewer cases than this, trying them all is as fast as a look-up.
const PIVOT_FROM: usize = 8;

id_type!(
    /// A case of a machine.
    CaseId for Case
);

pub(super) type Assignments = Box<[(VarId, Term)]>;

/// Moves, actions, parts and cases each lie in one list, in the order of their owners.
#[derive(Clone, Debug)]
pub(crate) struct Machine {
    /// The number of values of each variable.
    pub(crate) sizes: Vec<u32>,
    initial: Vec<SmallVec<[Code; 2]>>,
    pub(crate) moves: Vec<Move>,
    pub(crate) actions: Vec<Action>,
    pub(crate) parts: Vec<Part>,
    pub(crate) cases: Vec<Case>,
    /// A state that breaks this may not be entered.
    pub(crate) constraint: Cond,
    /// A state of initial values is initial only where this holds. To ignore it only adds runs.
    pub(crate) initially: Cond,
}

/// One transition: it fires one action from each range. A label has two ranges, all else one.
#[derive(Clone, Debug)]
pub(crate) struct Move {
    pub(crate) sides: SmallVec<[Range<usize>; 2]>,
    pub(crate) cases: Range<usize>,
    /// Whether there is no choice, so that it fires all of its cases.
    pub(crate) is_plain: bool,
}

/// It fires one case of each of its parts, and has at least one part.
#[derive(Clone, Debug)]
pub(crate) struct Action {
    pub(crate) origin: Origin,
    pub(crate) progress: bool,
    /// The duty that firing it serves.
    pub(crate) duty: Option<usize>,
    pub(crate) mover: usize,
    pub(crate) parts: Range<usize>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Origin {
    Event(Side, EventId),
    /// Sets [`FAILED`] in a faulty state. Doing so late loses depth only, so it need not be forced.
    Onset,
    /// The silent progress step of a faulty run in a deadlock.
    Stutter,
    /// A step of the twin plant's own bookkeeping.
    Monitor,
}

#[derive(Clone, Debug)]
pub(crate) struct Part {
    pub(crate) action: usize,
    /// The position among its event's parts; none for a part that the twin plant added.
    pub(crate) origin: Option<u32>,
    pub(crate) cases: Range<usize>,
    /// A variable that each case pins, if there are many cases. They are then sorted by its code.
    pub(super) pivot: Option<(VarId, Box<[Code]>)>,
}

#[derive(Clone, Debug)]
pub(crate) struct Case {
    pub(crate) part: usize,
    /// The position among the cases of its part in the model.
    pub(crate) origin: u32,
    /// It also keeps the assignments inside their domains.
    pub(crate) guard: Cond,
    pub(crate) sets: Box<[(VarId, Term)]>,
}

/// What an assignment does to its variable, as far as that does not depend on other variables.
#[derive(Clone, Copy)]
pub(crate) enum Change {
    To(Code),
    By(i64),
    Any,
}

impl Change {
    pub(crate) fn of(var: VarId, term: &Term) -> Change {
        match (term, term.as_shift()) {
            (&Term::Const(code), _) => Change::To(code),
            (_, Some((source, by))) if source == var => Change::By(by),
            _ => Change::Any,
        }
    }
}

/// An action before it has its place in a machine.
pub(super) struct DraftAction {
    pub(super) origin: Origin,
    pub(super) progress: bool,
    pub(super) duty: Option<usize>,
    pub(super) parts: SmallVec<[DraftPart; 1]>,
}

pub(super) struct DraftPart {
    pub(super) origin: Option<u32>,
    pub(super) cases: SmallVec<[DraftCase; 1]>,
}

pub(super) struct DraftCase {
    pub(super) origin: u32,
    pub(super) guard: Cond,
    pub(super) sets: Assignments,
}

impl DraftPart {
    /// A part that no event has. Each case has a guard, and may give one variable a code.
    pub(super) fn added(cases: impl IntoIterator<Item = (Cond, Option<(VarId, Code)>)>) -> DraftPart {
        let case = |(origin, (guard, set)): (u32, (Cond, Option<(VarId, Code)>))| {
            let sets = set.map(|(var, code)| (var, Term::Const(code))).into_iter().collect();
            DraftCase { origin, guard, sets }
        };
        DraftPart { origin: None, cases: (0..).zip(cases).map(case).collect() }
    }
}

impl Machine {
    /// It has only [`FAILED`](super::FAILED).
    pub(super) fn new() -> Machine {
        let (sizes, initial, moves, actions, parts, cases) = Default::default();
        let mut machine =
            Machine { sizes, initial, moves, actions, parts, cases, constraint: Cond::TRUE, initially: Cond::TRUE };
        machine.add_variable(2, &[0]);
        machine
    }

    pub(crate) fn var_ids(&self) -> impl Iterator<Item = VarId> + use<> {
        (0..self.sizes.len()).map(VarId::new)
    }

    pub(crate) fn initial_codes(&self, var: VarId) -> &[Code] {
        &self.initial[var.index()]
    }

    /// Counts through the combinations of initial values, the first variable fastest. It gives none for one that is
    /// not initial, and skips those that the same values of later variables rule out.
    pub(crate) fn initial_states(&self) -> impl Iterator<Item = Option<Vec<Code>>> {
        let mut upcoming = Some(vec![0; self.sizes.len()]);
        std::iter::from_fn(move || {
            let positions = upcoming.as_mut()?;
            let codes: Vec<Code> = self.initial.iter().zip(&*positions).map(|(codes, &at)| codes[at]).collect();
            let is_initial = self.initially.holds(&codes);
            // If the variables from some position on already break the condition, the earlier ones need no counting.
            let is_hopeless = |&from: &usize| !self.initially.may_hold(&codes, &|var| var.index() >= from);
            let step_at = if is_initial { 0 } else { Vec::from_iter(1..codes.len()).partition_point(is_hopeless) };
            positions[..step_at].fill(0);
            let has_ended = self.initial.iter().zip(positions).skip(step_at).all(|(codes, position)| {
                *position = (*position + 1) % codes.len();
                *position == 0
            });
            upcoming.take_if(|_| has_ended);
            Some((is_initial && self.constraint.holds(&codes)).then_some(codes))
        })
    }

    /// Makes a state of initial values meet [`Machine::initially`].
    pub(crate) fn mend_start(&self, state: &mut [Code]) {
        mend_start(state, &self.initially, |var| self.initial_codes(var)[0]);
    }

    pub(crate) fn parts_of(&self, action: &Action) -> &[Part] {
        &self.parts[action.parts.clone()]
    }

    pub(crate) fn cases_of(&self, action: &Action) -> Range<usize> {
        self.parts[action.parts.start].cases.start..self.parts[action.parts.end - 1].cases.end
    }

    pub(crate) fn progress_cases(&self) -> Vec<CaseId> {
        let progress = self.actions.iter().filter(|action| action.progress);
        progress.flat_map(|action| self.cases_of(action)).map(CaseId::new).collect()
    }

    /// Where the action is enabled, whatever the other side of its move can do.
    pub(crate) fn enabling(&self, action: &Action) -> Cond {
        let part = |part: &Part| Cond::any(self.cases[part.cases.clone()].iter().map(|case| case.guard.clone()));
        Cond::all(self.parts_of(action).iter().map(part))
    }

    pub(crate) fn action_of(&self, case: CaseId) -> &Action {
        &self.actions[self.parts[self.cases[case].part].action]
    }

    pub(crate) fn move_of(&self, case: CaseId) -> &Move {
        &self.moves[self.action_of(case).mover]
    }

    /// For a move that is no label, this is its only action.
    pub(crate) fn first_action(&self, mover: usize) -> &Action {
        &self.actions[self.moves[mover].sides[0].start]
    }

    /// Guards that hold wherever the case fires.
    pub(crate) fn guards_with(&self, case: CaseId) -> Vec<&Cond> {
        let mover = self.move_of(case);
        let cases = if mover.is_plain { mover.cases.clone() } else { case.index()..case.index() + 1 };
        self.cases[cases].iter().map(|case| &case.guard).collect()
    }

    /// The variables that some cases read or write, in order.
    pub(crate) fn touched_by(&self, cases: Range<usize>) -> Vec<VarId> {
        let mut touched = Vec::new();
        for case in &self.cases[cases] {
            case.guard.visit(&mut |var| touched.push(var));
            for (target, term) in &case.sets {
                touched.push(*target);
                term.visit(&mut |var| touched.push(var));
            }
        }
        distinct(touched)
    }

    /// The variables that some cases write, some more than once.
    pub(crate) fn written_by(&self, cases: Range<usize>) -> impl Iterator<Item = VarId> {
        self.cases[cases].iter().flat_map(|case| &case.sets).map(|&(var, _)| var)
    }

    pub(super) fn add_variable(&mut self, size: u32, initial: &[Code]) -> VarId {
        self.sizes.push(size);
        self.initial.push(initial.into());
        VarId::new(self.sizes.len() - 1)
    }

    /// Adds a move that is no event, unless it can never fire.
    pub(super) fn add_own_move(&mut self, origin: Origin, progress: bool, guard: Cond, set: Option<(VarId, Code)>) {
        if guard != Cond::FALSE {
            let parts = [DraftPart::added([(guard, set)])].into();
            self.add_move([vec![DraftAction { origin, progress, duty: None, parts }]]);
        }
    }

    /// Builds the moves again, with each action as `revise` leaves it.
    pub(super) fn revise_actions(&mut self, mut revise: impl FnMut(&mut DraftAction)) {
        let (moves, actions) = (std::mem::take(&mut self.moves), std::mem::take(&mut self.actions));
        let (parts, cases) = (std::mem::take(&mut self.parts), std::mem::take(&mut self.cases));
        let case = |case: &Case| DraftCase { origin: case.origin, guard: case.guard.clone(), sets: case.sets.clone() };
        let part = |part: &Part| DraftPart {
            origin: part.origin,
            cases: cases[part.cases.clone()].iter().map(case).collect(),
        };
        let mut action = |&Action { origin, progress, duty, parts: ref range, .. }: &Action| {
            let mut draft =
                DraftAction { origin, progress, duty, parts: parts[range.clone()].iter().map(part).collect() };
            revise(&mut draft);
            draft
        };
        for mover in moves {
            let side = |side: &Range<usize>| actions[side.clone()].iter().map(&mut action).collect();
            self.add_move(mover.sides.iter().map(side).collect::<Vec<Vec<DraftAction>>>());
        }
    }

    /// Does nothing if a side has no action.
    pub(super) fn add_move(&mut self, sides: impl AsRef<[Vec<DraftAction>]> + IntoIterator<Item = Vec<DraftAction>>) {
        if sides.as_ref().iter().any(Vec::is_empty) {
            return;
        }
        let (first_part, first_case) = (self.parts.len(), self.cases.len());
        let mut ranges: SmallVec<[Range<usize>; 2]> = SmallVec::new();
        for side in sides {
            ranges.push(self.actions.len()..self.actions.len() + side.len());
            for DraftAction { origin, progress, duty, parts } in side {
                let range = self.parts.len()..self.parts.len() + parts.len();
                parts.into_iter().for_each(|part| self.add_part(part));
                self.actions.push(Action { origin, progress, duty, mover: self.moves.len(), parts: range });
            }
        }
        let cases = first_case..self.cases.len();
        let is_plain = ranges.iter().all(|side| side.len() == 1) && cases.len() == self.parts.len() - first_part;
        self.moves.push(Move { sides: ranges, cases, is_plain });
    }

    fn add_part(&mut self, DraftPart { origin, mut cases }: DraftPart) {
        let candidate = cases[0].guard.pins().next().map(|(var, _)| var);
        let is_pivot =
            |&var: &VarId| cases.len() >= PIVOT_FROM && cases.iter().all(|case| case.guard.pinned(var).is_some());
        let pivot = candidate.filter(is_pivot).map(|var| {
            cases.sort_by_key(|case| case.guard.pinned(var));
            (var, cases.iter().filter_map(|case| case.guard.pinned(var)).collect())
        });
        let (part, range) = (self.parts.len(), self.cases.len()..self.cases.len() + cases.len());
        let placed = |DraftCase { origin, guard, sets }| Case { part, origin, guard, sets };
        self.cases.extend(cases.into_iter().map(placed));
        self.parts.push(Part { action: self.actions.len(), origin, cases: range, pivot });
    }
}

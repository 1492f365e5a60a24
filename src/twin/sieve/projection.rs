//! A twin plant as some of its variables see it.
//!
//! Tests of the other variables become true, and values computed from them become any value. Every
//! move that writes one of the variables is there, so every run of the twin plant casts a run of the
//! projection as its shadow. Moves that look the same from here are merged.
//!
//! One exception keeps a projection small: the class of the other run's faults follows only the
//! faults that are there for another reason. It still never blocks a shadow, but its value says
//! nothing about the twin plant.

use smallvec::SmallVec;

use crate::base::lists::{FxIndexMap, distinct};
use crate::model::{Code, Cond, Term, VarId};
use crate::twin::machine::{Assignments, DraftAction, DraftCase, DraftPart};
use crate::twin::scope::{Fate, Translator};
use crate::twin::survivors::Survivors;
use crate::twin::{Case, CaseId, FAILED, Machine, Origin, Twin};

/// Moves that only read a variable are taken in if it has at most this many users. Certificates
/// rely on none of these three changing.
const MAX_USERS: usize = 128;
/// Of an action with more parts, only those are looked at that brought it in, and the last.
const MAX_SCANNED_PARTS: usize = 8;
/// The most combinations of values that one case may assign at will.
const MAX_GUESSES: u64 = 256;

/// The cases of the twin plant that one case of the projection stands for.
pub(super) type Sources = SmallVec<[CaseId; 2]>;

/// All that a projection's graph depends on. Equal ones have the same graph, whatever class or part
/// of the plant they come from.
#[derive(Clone, PartialEq, Eq, Hash)]
pub(super) struct Shape {
    /// Each variable's size and initial codes, after the place of [`FAILED`].
    variables: Vec<(u32, SmallVec<[Code; 2]>)>,
    moves: Vec<LocalMove>,
    constraint: Cond,
    initially: Cond,
    /// Where each duty may be excused.
    pub(super) duties: Vec<Cond>,
}

type LocalMove = SmallVec<[Vec<LocalAction>; 2]>;

#[derive(Clone, PartialEq, Eq, Hash)]
struct LocalAction {
    duty: Option<usize>,
    parts: Vec<Vec<LocalCase>>,
}

#[derive(Clone, PartialEq, Eq, Hash)]
struct LocalCase {
    guard: Cond,
    sets: Assignments,
    /// These get any value.
    guessed: Box<[VarId]>,
}

/// Items that look the same are merged. Each has the sources of its cases, in order.
struct Merged<T>(FxIndexMap<T, Vec<Sources>>);

impl<T: std::hash::Hash + Eq> Merged<T> {
    fn new() -> Self {
        Merged(FxIndexMap::default())
    }

    fn add(&mut self, item: T, sources: Vec<Sources>) {
        let known = self.0.entry(item).or_default();
        if known.is_empty() {
            *known = sources;
        } else {
            known.iter_mut().zip(sources).for_each(|(known, more)| known.extend(more));
        }
    }

    /// Appends the sources of all cases to `sources`.
    fn finish(self, sources: &mut Vec<Sources>) -> Vec<T> {
        let item = |(item, own): (T, Vec<Sources>)| {
            sources.extend(own);
            item
        };
        self.0.into_iter().map(item).collect()
    }
}

/// For each variable of a twin plant, the parts that touch it, each with whether it writes.
pub(super) struct Users(Vec<Vec<(usize, bool)>>);

impl Users {
    pub(super) fn new(twin: &Twin) -> Users {
        let mut parts: Vec<Vec<(usize, bool)>> = vec![Vec::new(); twin.sizes.len()];
        // Stuttering writes nothing and reads everything, so it would only slow each projection.
        for case in
            twin.cases.iter().filter(|case| twin.actions[twin.parts[case.part].action].origin != Origin::Stutter)
        {
            let mut note = |var: VarId, writes: bool| match parts[var.index()].last_mut() {
                Some((part, known)) if *part == case.part => *known |= writes,
                _ => parts[var.index()].push((case.part, writes)),
            };
            case.guard.visit(&mut |var| note(var, false));
            case.sets.iter().for_each(|&(var, _)| note(var, true));
        }
        Users(parts)
    }
}

/// Variable i + 1 of the projection is entry i of `variables`, which are in order and lack [`FAILED`].
#[derive(Clone, Copy)]
pub(super) struct Lens<'a> {
    pub(super) twin: &'a Twin,
    pub(super) variables: &'a [VarId],
    pub(super) tracks_fault: bool,
}

impl Translator for Lens<'_> {
    fn fate(self, var: VarId) -> Fate {
        match self.variables.binary_search(&var) {
            Ok(position) => Fate::Kept(VarId::new(position + 1)),
            Err(_) if var == FAILED && self.tracks_fault => Fate::Kept(FAILED),
            Err(_) => Fate::Free,
        }
    }

    fn size(self, kept: VarId) -> u32 {
        kept.index().checked_sub(1).map_or(2, |position| self.twin.sizes[self.variables[position].index()])
    }
}

/// The making of one projection.
struct Projector<'a> {
    lens: Lens<'a>,
    possible: &'a Survivors<'a>,
    /// The parts that bring their moves in, in order.
    parts: Vec<usize>,
    /// The twin plant's duties that mean something here, in order.
    duties: Vec<usize>,
}

impl Lens<'_> {
    /// The projection without the cases that can never fire, and the sources of each of its cases.
    /// None if some case would have to guess too much.
    pub(super) fn project(self, users: &Users, possible: &Survivors) -> Option<(Shape, Vec<Sources>)> {
        let (twin, parts) = (self.twin, self.parts_of_interest(users));
        let mut movers: Vec<usize> = parts.iter().map(|&part| twin.actions[twin.parts[part].action].mover).collect();
        movers.dedup();

        let actions = movers.iter().flat_map(|&mover| &twin.actions[twin.moves[mover].sides[0].clone()]);
        let kept = self.variables.iter().chain(self.tracks_fault.then_some(&FAILED));
        let concerned = kept.flat_map(|&var| twin.duties.reading(var)).copied();
        let idle = concerned.filter(|&duty| twin.duties.list[duty].action.is_none());
        let duties = distinct(actions.filter_map(|action| action.duty).chain(idle));
        let excuses = duties.into_iter().map(|duty| (duty, self.condition(&twin.duties.list[duty].excused)));
        let (duties, excuses) = excuses.filter(|(_, excused)| *excused != Cond::TRUE).unzip();

        let (projector, mut moves) = (Projector { lens: self, possible, parts, duties }, Merged::new());
        for mover in movers.into_iter().filter(|&mover| possible.alive()[twin.moves[mover].cases.clone()].any()) {
            let mut sources = Vec::new();
            let sides = twin.moves[mover].sides.iter().filter_map(|side| projector.side(side.clone(), &mut sources));
            let sides: LocalMove = sides.collect();
            moves.add(sides, sources);
        }
        let mut sources = Vec::new();
        let shape = Shape {
            variables: self.variables.iter().map(|&v| (twin.sizes[v.index()], twin.initial_codes(v).into())).collect(),
            moves: moves.finish(&mut sources),
            constraint: self.condition(&twin.constraint),
            initially: self.condition(&twin.initially),
            duties: excuses,
        };
        let guesses = |case: &LocalCase| case.guessed.iter().fold(1u64, |n, &v| n.saturating_mul(self.size(v).into()));
        let mut cases = shape.moves.iter().flatten().flatten().flat_map(|action| action.parts.iter().flatten());
        cases.all(|case| guesses(case) <= MAX_GUESSES).then_some(())?;
        Some((shape, sources))
    }

    fn keeps(self, var: VarId) -> bool {
        matches!(self.fate(var), Fate::Kept(_))
    }

    /// The parts that write one of the variables, or read one that has few users.
    fn parts_of_interest(self, users: &Users) -> Vec<usize> {
        let rival = self.twin.rival();
        let followed =
            self.variables.iter().filter(|&&var| Some(var) != rival).chain(self.tracks_fault.then_some(&FAILED));
        let mut parts = Vec::new();
        for uses in followed.map(|var| &users.0[var.index()]) {
            parts.extend(uses.iter().filter(|&&(_, writes)| writes || uses.len() <= MAX_USERS).map(|&(part, _)| part));
        }
        distinct(parts)
    }

    fn touches(self, case: &Case) -> bool {
        let mut found = case.sets.iter().any(|&(var, _)| self.keeps(var));
        if !found {
            case.guard.visit(&mut |var| found |= self.keeps(var));
        }
        found
    }

    fn case(self, case: &Case) -> LocalCase {
        let (mut sets, mut guessed) = (Vec::new(), Vec::new());
        for (target, term) in &case.sets {
            if let Fate::Kept(var) = self.fate(*target) {
                match self.term(term, self.size(var)) {
                    Some(term) => sets.push((var, term)),
                    None => guessed.push(var),
                }
            }
        }
        LocalCase { guard: self.condition(&case.guard), sets: sets.into(), guessed: guessed.into() }
    }
}

impl Projector<'_> {
    /// The actions of one side of a move; none if they all mean nothing here.
    fn side(&self, actions: std::ops::Range<usize>, sources: &mut Vec<Sources>) -> Option<Vec<LocalAction>> {
        let twin = self.lens.twin;
        let duty = |action: usize| self.duties.binary_search(&twin.actions[action].duty?).ok();
        let alive = actions.filter(|&action| self.possible.has_action(action));
        let actions: SmallVec<[_; 1]> =
            alive.map(|action| (action, duty(action), self.relevant_parts(action))).collect();
        if actions.iter().all(|(_, duty, parts)| duty.is_none() && parts.is_empty()) {
            return None;
        }
        let mut merged = Merged::new();
        for (action, duty, mut parts) in actions {
            // One part must stay to tell whether the action is still alive.
            parts.extend(parts.is_empty().then_some(twin.actions[action].parts.start));
            let mut own = Vec::new();
            let parts = parts.into_iter().map(|part| self.part(part, &mut own)).collect();
            merged.add(LocalAction { duty, parts }, own);
        }
        Some(merged.finish(sources))
    }

    fn relevant_parts(&self, action: usize) -> SmallVec<[usize; 2]> {
        let twin = self.lens.twin;
        let all = twin.actions[action].parts.clone();
        let is_relevant =
            |part: &usize| twin.cases[twin.parts[*part].cases.clone()].iter().any(|c| self.lens.touches(c));
        if all.len() <= MAX_SCANNED_PARTS {
            return all.filter(is_relevant).collect();
        }
        let [first, last] = [all.start, all.end - 1].map(|bound| self.parts.partition_point(|&part| part < bound));
        self.parts[first..last].iter().copied().chain(Some(all.end - 1).filter(is_relevant)).collect()
    }

    fn part(&self, part: usize, sources: &mut Vec<Sources>) -> Vec<LocalCase> {
        let (twin, mut merged) = (self.lens.twin, Merged::new());
        for case in twin.parts[part].cases.clone().map(CaseId::new).filter(|&case| self.possible.has(case)) {
            merged.add(self.lens.case(&twin.cases[case]), vec![[case].into_iter().collect()]);
        }
        merged.finish(sources)
    }
}

impl Shape {
    /// Each case of the machine has as its origin the number of the case of the projection.
    pub(super) fn machine(&self) -> Machine {
        let mut machine = Machine::new();
        self.variables.iter().for_each(|(size, initial)| _ = machine.add_variable(*size, initial));
        (machine.constraint, machine.initially) = (self.constraint.clone(), self.initially.clone());
        let (sizes, mut numbers) = (machine.sizes.clone(), 0..);
        let mut part = |cases: &Vec<LocalCase>| {
            let mut drafts = SmallVec::new();
            for (case, origin) in cases.iter().zip(&mut numbers) {
                let draft = |sets: Vec<_>| DraftCase { origin, guard: case.guard.clone(), sets: sets.into() };
                drafts.extend(case.variants(&sizes).into_iter().map(draft));
            }
            DraftPart { origin: None, cases: drafts }
        };
        let mut action = |LocalAction { duty, parts }: &LocalAction| DraftAction {
            origin: Origin::Monitor,
            progress: false,
            duty: *duty,
            parts: parts.iter().map(&mut part).collect(),
        };
        for sides in self.moves.iter().filter(|sides| !sides.is_empty()) {
            let sides: Vec<Vec<DraftAction>> =
                sides.iter().map(|side| side.iter().map(&mut action).collect()).collect();
            machine.add_move(sides);
        }
        machine
    }
}

impl LocalCase {
    /// Its assignments, for each way of guessing.
    fn variants(&self, sizes: &[u32]) -> Vec<Vec<(VarId, Term)>> {
        self.guessed.iter().fold(vec![self.sets.to_vec()], |so_far, &var| {
            let guess = |code| so_far.iter().map(move |sets| [&sets[..], &[(var, Term::Const(code))]].concat());
            (0..sizes[var.index()]).flat_map(guess).collect()
        })
    }
}

//! The frames and their solver. Frame i holds at least the states that i steps can reach.

use bitvec::prelude::*;
use twinplant_encodings::{Case, Cnf, DepthBits, Lit, Semantics, Unrolling};

use super::cube::{Cube, Fact};
use crate::engines::harness::Context;
use crate::engines::harness::hints::{self, BitClause};
use crate::sat::{Cadical, Tuning};
use crate::twin::CaseId;

/// Each lemma counts for this many times as much as the one before, until the activities are scaled down.
const BUMP_GROWTH: f32 = 1.01;
const MAX_BUMP: f32 = 1e20;

pub(in crate::engines) struct Ic3<'a> {
    pub(super) context: &'a Context,
    pub(super) solver: Cadical,
    cnf: Cnf,
    /// All clauses in the solver but the lemmas.
    base: Vec<i32>,
    /// The lemmas in the solver, with those that have since been subsumed or moved up.
    lemmas_loaded: usize,
    pub(super) runs: Unrolling,
    depth: DepthBits,
    /// Frame i is the lemmas at level i and above; frame 0 is the initial states.
    pub(super) levels: Vec<Level>,
    pub(super) cases: Vec<&'a Case>,
    pub(super) is_counted: BitVec,
    /// The bits that the constraint reads.
    pub(super) is_watched: BitVec,
    /// How often each literal has been in a lemma of late. Generalisation drops the rare ones first.
    pub(super) activity: Vec<f32>,
    bump: f32,
    /// See [`Ic3::by_exclusion`].
    pub(super) excludes: bool,
}

pub(super) struct Level {
    /// Switches on this level and all above it.
    switch: Lit,
    pub(super) lemmas: Vec<Cube>,
}

impl<'a> Ic3<'a> {
    /// Counts the steps after the fault that fire one of `counted`. `invariant` must be known to hold.
    pub(crate) async fn new(context: &'a Context, counted: &[CaseId], invariant: &[BitClause]) -> Self {
        let (lowered, mut cnf) = (context.lowered(), Cnf::default());
        let mut runs = Unrolling::anywhere(&lowered.system, context.step(Semantics::Single), &mut cnf);
        runs.extend(&mut cnf);
        let initial = cnf.fresh();
        runs.start_initial_if(initial, &lowered.system, &mut cnf);
        hints::impose(invariant, &runs, 0, &mut cnf);
        let mut is_counted = bitvec![0; context.twin.cases.len()];
        counted.iter().for_each(|case| is_counted.set(case.index(), true));
        let mut is_watched = bitvec![0; lowered.system.bits()];
        context.twin.constraint.visit(&mut |var| lowered.bits(var).for_each(|bit| is_watched.set(bit.index(), true)));
        let mut this = Ic3 {
            context,
            solver: Cadical::new(Tuning::Queries, &context.pause),
            depth: DepthBits::new(&runs, is_counted.iter_ones(), initial, &mut cnf),
            cnf,
            base: Vec::new(),
            lemmas_loaded: 0,
            runs,
            levels: vec![Level { switch: initial, lemmas: Vec::new() }],
            cases: lowered.cases().collect(),
            is_counted,
            is_watched,
            activity: vec![0.0; 2 * lowered.system.bits()],
            bump: 1.0,
            excludes: false,
        };
        this.add_level().await;
        this
    }

    /// Makes cubes say which values an enumeration does not have, in place of the one that it has. They
    /// are then longer, but a lemma can speak of a set of values, such as all those that hold a resource.
    pub(crate) fn by_exclusion(self) -> Self {
        Ic3 { excludes: true, ..self }
    }

    async fn load(&mut self) {
        let loaded = self.base.len();
        self.base.extend(self.cnf.take());
        self.solver.load_clauses(self.cnf.variables(), &self.base[loaded..]).await;
    }

    /// Starts a fresh solver once outdated lemmas outnumber the rest, since each slows every query.
    pub(super) async fn tidy(&mut self) {
        let live: usize = self.levels.iter().map(|level| level.lemmas.len()).sum();
        if self.lemmas_loaded > 2 * live + self.base.len() / 32 + 50 {
            (self.solver, self.lemmas_loaded) = (Cadical::new(Tuning::Queries, &self.context.pause), 0);
            self.solver.load_clauses(self.cnf.variables(), &self.base).await;
            for level in 1..=self.top() {
                (0..self.levels[level].lemmas.len()).for_each(|position| self.load_lemma(level, position));
            }
        }
    }

    fn load_lemma(&mut self, level: usize, position: usize) {
        let Level { switch, lemmas } = &self.levels[level];
        let clause: Vec<Lit> = lemmas[position].0.iter().map(|&fact| !self.lit(0, fact)).chain([!*switch]).collect();
        self.solver.add(clause);
        self.lemmas_loaded += 1;
    }

    pub(super) fn top(&self) -> usize {
        self.levels.len() - 1
    }

    pub(super) async fn add_level(&mut self) {
        let switch = self.cnf.fresh();
        self.cnf.add([!self.levels[self.top()].switch, switch]);
        self.levels.push(Level { switch, lemmas: Vec::new() });
        self.load().await;
    }

    pub(super) async fn count_to(&mut self, depth: usize) {
        self.depth.raise(depth, &mut self.cnf);
        self.load().await;
    }

    pub(super) fn lit(&self, time: usize, fact: Fact) -> Lit {
        match fact {
            Fact::Bit(lit) => self.runs.state(time, lit),
            Fact::Depth(depth) => self.depth.at_least(time, depth),
        }
    }

    /// The assumptions that switch on just this frame.
    fn frame(&self, level: usize) -> Vec<Lit> {
        let below = level.checked_sub(1).map(|below| !self.levels[below].switch);
        [self.levels[level].switch].into_iter().chain(below).collect()
    }

    pub(super) fn may_be_initial(&self, cube: &Cube) -> bool {
        cube.may_be_initial(&self.context.twin, self.context.lowered())
    }

    /// Whether the cube has an initial state. If so, it is the solver's state 0.
    pub(super) async fn meets_initial(&mut self, cube: &Cube) -> bool {
        let mut assumptions = self.frame(0);
        assumptions.extend(cube.0.iter().map(|&fact| self.lit(0, fact)));
        self.may_be_initial(cube) && self.solver.solve(&assumptions).await
    }

    /// Whether a step leads into the cube from a state outside it in frame `level`. If so, it is the
    /// solver's step; if not, [`Ic3::core`] tells which facts matter.
    pub(super) async fn can_enter(&mut self, level: usize, cube: &Cube) -> bool {
        let mut facts = cube.0.clone();
        facts.sort_by(|&a, &b| self.activity_of(b).total_cmp(&self.activity_of(a)));
        let mut assumptions = self.frame(level);
        assumptions.extend(facts.iter().map(|&fact| self.lit(1, fact)));
        let outside: Vec<Lit> = facts.iter().map(|&fact| !self.lit(0, fact)).collect();
        self.solver.solve_with(&assumptions, &outside).await
    }

    /// The part of a cube that could not be entered either, and that has no initial state if the
    /// cube has none.
    pub(super) fn core(&mut self, cube: &Cube) -> Cube {
        let core = cube.keeping(|fact| self.solver.needed(self.lit(1, fact)));
        if !self.may_be_initial(&core) {
            return core;
        }
        let rescue = cube.0.iter().copied().find(|&fact| !self.may_be_initial(&Cube(vec![fact])));
        rescue.map_or_else(|| cube.clone(), |rescue| cube.keeping(|fact| fact == rescue || core.has(fact)))
    }

    pub(super) fn activity_of(&self, fact: Fact) -> f32 {
        if let Fact::Bit(lit) = fact { self.activity[lit.index()] } else { f32::MAX }
    }

    /// The highest level, from `level` up, at which a lemma rules out the cube.
    pub(super) fn blocked_at(&self, level: usize, cube: &Cube) -> Option<usize> {
        (level..=self.top()).rev().find(|&at| self.levels[at].lemmas.iter().any(|lemma| lemma.contains(cube)))
    }

    pub(super) fn add_lemma(&mut self, level: usize, lemma: Cube) {
        self.levels[1..=level].iter_mut().for_each(|lower| lower.lemmas.retain(|weaker| !lemma.contains(weaker)));
        self.levels[level].lemmas.push(lemma);
        self.load_lemma(level, self.levels[level].lemmas.len() - 1);
    }

    pub(super) fn reward(&mut self, lemma: &Cube) {
        for fact in &lemma.0 {
            if let Fact::Bit(lit) = fact {
                self.activity[lit.index()] += self.bump;
            }
        }
        self.bump *= BUMP_GROWTH;
        if self.bump > MAX_BUMP {
            self.activity.iter_mut().for_each(|activity| *activity /= self.bump);
            self.bump = 1.0;
        }
    }
}

//! Seeded plants, in equal shares not diagnosable, diagnosable at once and diagnosable late.

use fastrand::Rng;

use super::oracle::{Truth, truth};
use super::plant::{Case, Domain, Event, Expr, Fault, Plant, Variable};

pub struct Sample {
    pub seed: u64,
    pub plant: Plant,
    pub truth: Truth,
}

/// The seed decides the kind of answer, the kind of fault and the shape, so that all combinations
/// come up within 36 seeds. `TWINPLANT_TEST_SEED` shifts the seeds, to try other plants.
pub fn samples(seeds: std::ops::Range<u64>) -> impl Iterator<Item = Sample> {
    let shift: u64 = std::env::var("TWINPLANT_TEST_SEED").map_or(0, |text| text.parse().expect("a number"));
    seeds.map(move |seed| seed + shift).map(|seed| {
        let mut maker = Maker { rng: Rng::with_seed(seed), variables: Vec::new() };
        loop {
            let plant = maker.plant(seed / 3 % 4, seed / 12 % 3 == 2);
            let Some(truth) = truth(&plant).filter(|_| !plant.initial_states().is_empty()) else { continue };
            if truth.delay.map_or(0, |delay| 1 + u64::from(delay > 1)) == seed % 3 {
                return Sample { seed, plant, truth };
            }
        }
    })
}

/// The plant with one small change.
pub fn mutated(plant: &Plant, seed: u64) -> Plant {
    let mut maker = Maker { rng: Rng::with_seed(seed), variables: plant.variables.clone() };
    let mut plant = plant.clone();
    let event = maker.rng.choice(&mut plant.events).unwrap();
    let var = maker.var();
    match maker.rng.u8(..6) {
        0 => event.label = maker.label(),
        1 => event.is_progress ^= true,
        2 => plant.variables[var].initial = vec![maker.value(var)],
        3 => event.parts[0][0].when = Expr::Bool(true),
        4 => event.parts[0][0].when = maker.condition(1),
        _ => event.parts[0][0].set.clear(),
    }
    if plant.initial_states().is_empty() {
        plant.initially = Expr::Bool(true);
    }
    plant
}

struct Maker {
    rng: Rng,
    variables: Vec<Variable>,
}

impl Maker {
    fn one_in(&mut self, chances: u8) -> bool {
        self.rng.u8(..chances) == 0
    }

    fn pick<T: Copy>(&mut self, options: &[T]) -> T {
        options[self.rng.usize(..options.len())]
    }

    fn var(&mut self) -> usize {
        self.rng.usize(..self.variables.len())
    }

    fn label(&mut self) -> Option<usize> {
        (!self.one_in(3)).then(|| self.rng.usize(..4))
    }

    /// A variable of the same type, perhaps the same one.
    fn peer(&mut self, var: usize) -> Expr {
        let kind = |var: usize| std::mem::discriminant(&self.variables[var].domain);
        let peers: Vec<usize> = (0..self.variables.len()).filter(|&other| kind(other) == kind(var)).collect();
        Expr::Var(self.pick(&peers))
    }

    /// In a large domain it is mostly near an end, so that guards and assignments meet.
    fn value(&mut self, var: usize) -> i64 {
        let values = self.variables[var].domain.values();
        let from = if self.one_in(3) { 0 } else { values.len().saturating_sub(4) };
        self.pick(&values[from..values.len().min(from + 4)])
    }

    fn constant(&mut self, var: usize) -> Expr {
        let value = self.value(var);
        match self.variables[var].domain {
            Domain::Bool => Expr::Bool(value == 1),
            Domain::Int(..) => Expr::Int(value),
            Domain::Enum(_) => Expr::Name(value),
        }
    }

    fn term(&mut self, var: usize) -> Expr {
        match (self.rng.u8(..8), &self.variables[var].domain) {
            (6, _) => Expr::If(Box::new([self.condition(0), self.term(var), self.constant(var)])),
            (7, Domain::Int(..)) => self.product(var),
            (0, _) => self.peer(var),
            (1, Domain::Bool) => self.condition(0),
            (1, Domain::Int(..)) => self.peer(var).with(self.pick(&["+", "-"]), self.peer(var)),
            (2 | 3, Domain::Int(..)) => Expr::Var(var).with("+", Expr::Int(self.pick(&[1, 1, -1, 2]))),
            _ => self.constant(var),
        }
    }

    fn product(&mut self, var: usize) -> Expr {
        let left = Expr::Var(var).with("-", Expr::Int(self.rng.i64(0..3)));
        let right = if self.rng.bool() { self.peer(var) } else { Expr::Int(self.pick(&[2, 3, -2])) };
        left.with(self.pick(&["*", "/", "%"]), right)
    }

    /// Gives two variables a choice of initial values, and ties those to each other.
    fn tie(&mut self) -> Expr {
        let [first, second] = [(); 2].map(|()| {
            let var = self.var();
            let mut values = vec![self.value(var), self.value(var), self.value(var)];
            values.sort_unstable();
            values.dedup();
            self.variables[var].initial = values;
            Expr::Var(var).with("==", self.constant(var))
        });
        first.with(self.pick(&["==", "||", "!="]), second)
    }

    fn condition(&mut self, depth: u8) -> Expr {
        if depth > 0 && self.rng.bool() {
            let both = self.condition(depth - 1).with(self.pick(&["&&", "&&", "||", "=="]), self.condition(depth - 1));
            return if self.one_in(4) { Expr::Not(both.into()) } else { both };
        }
        let var = self.var();
        let other = if self.one_in(4) { self.peer(var) } else { self.constant(var) };
        if !matches!(self.variables[var].domain, Domain::Int(..)) {
            return Expr::Var(var).with(self.pick(&["==", "==", "!="]), other);
        }
        let left = match self.rng.u8(..8) {
            0 | 1 => Expr::Var(var).with(self.pick(&["+", "-"]), self.peer(var)),
            2 => self.product(var),
            _ => Expr::Var(var),
        };
        left.with(self.pick(&["==", "!=", "<", "<=", ">", ">="]), other)
    }

    fn declare(&mut self, is_automaton: bool) {
        let first = self.rng.i64(0..2);
        let domain = match if is_automaton { 0 } else { self.rng.u8(..12) } {
            0..3 => {
                let mut names: Vec<i64> = (first..first + self.rng.i64(2..5)).collect();
                self.rng.shuffle(&mut names);
                Domain::Enum(names)
            }
            3 => Domain::Enum((first..19).rev().collect()),
            4 => Domain::Int(-first, 260),
            5..9 => Domain::Int(-first, self.rng.i64(0..6)),
            _ => Domain::Bool,
        };
        let var = self.variables.len();
        self.variables.push(Variable { domain, initial: Vec::new() });
        let mut initial = vec![self.value(var)];
        if self.one_in(5) {
            initial.push(self.value(var));
            initial.dedup();
        }
        self.variables[var].initial = initial;
    }

    /// Parts that read anything and share out the variables to write.
    fn dense_parts(&mut self) -> Vec<Vec<Case>> {
        let count = self.pick(&[1, 1, 2, 3]);
        let owners: Vec<usize> = (0..self.variables.len()).map(|_| self.rng.usize(..count)).collect();
        let mut parts = vec![Vec::new(); count];
        for (number, part) in parts.iter_mut().enumerate() {
            for _ in 0..self.pick(&[1, 1, 2]) {
                let written: Vec<usize> =
                    (0..owners.len()).filter(|&v| owners[v] == number && self.rng.bool()).collect();
                let set = written.into_iter().map(|var| (var, self.term(var))).collect();
                part.push(Case { when: if self.one_in(6) { Expr::Bool(true) } else { self.condition(2) }, set });
            }
        }
        parts
    }

    /// Transitions of one automaton, or of two neighbours together.
    fn sparse_parts(&mut self) -> Vec<Vec<Case>> {
        let first = self.var();
        let members = first..self.variables.len().min(first + self.pick(&[1, 1, 2]));
        let part = |var: usize| {
            let count = self.pick(&[1, 1, 1, 2, 2, 9]);
            let case =
                |_| Case { when: Expr::Var(var).with("==", self.constant(var)), set: vec![(var, self.constant(var))] };
            (0..count).map(case).collect()
        };
        members.map(part).collect()
    }

    fn plant(&mut self, fault_kind: u64, is_network: bool) -> Plant {
        self.variables.clear();
        let count = if is_network { self.rng.usize(4..8) } else { self.rng.usize(2..5) };
        (0..count).for_each(|_| self.declare(is_network));
        let fault = match fault_kind {
            2 => Fault::State(self.condition(1)),
            3 => Fault::Between(self.condition(1), self.condition(1)),
            _ => Fault::Events,
        };
        let progress = self.rng.u8(u8::from(is_network)..3);
        let count = count + self.rng.usize(1..5);
        let event = |number: usize| {
            let is_fault = matches!(fault, Fault::Events) && (number == 0 || self.one_in(10));
            let is_hidden = is_fault && !self.one_in(4) || is_network && self.one_in(3);
            let label = self.label().filter(|_| !is_hidden);
            let is_progress = [true, label.is_some(), self.one_in(3)][usize::from(progress)];
            Event {
                label,
                is_fault,
                is_progress,
                parts: if is_network { self.sparse_parts() } else { self.dense_parts() },
            }
        };
        let events = (0..count).map(event).collect();
        let initially = if self.one_in(3) { self.tie() } else { Expr::Bool(true) };
        Plant { variables: self.variables.clone(), initially, events, fault, stutters: self.one_in(3) }
    }
}

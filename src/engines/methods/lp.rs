//! Linear programs over unknown weights. The solver works in floating point, so what it finds is only
//! a guess until it has been turned into whole numbers and checked.

use std::ops::{Add, Mul};
use std::time::Duration;

use microlp::{ComparisonOp, OptimizationDirection, Problem, SolveOutcome, Variable};
use smallvec::SmallVec;

use crate::base::memory::Budget;
use crate::base::pause::Pause;

/// The solver runs for this long at a time.
const SLICE: Duration = Duration::from_millis(25);
/// What it needs for each coefficient, with its factorisations.
const BYTES_PER_TERM: usize = 600;
/// A form with more terms gets an unknown of its own.
const MAX_REPEATED_TERMS: usize = 48;
const MAX_DENOMINATOR: i128 = 1 << 20;
/// A loose one alone would take one fraction for another.
const TOLERANCES: [f64; 2] = [1e-10, 1e-6];

/// A constant plus multiples of unknowns.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) struct Form {
    constant: i128,
    terms: SmallVec<[(usize, i128); 2]>,
}

/// Each row must be at most zero.
#[derive(Clone, Default)]
pub(crate) struct Program {
    /// For each unknown, whether it lies between 0 and 1. The others are free.
    is_fraction: Vec<bool>,
    rows: Vec<Form>,
}

pub(crate) struct Solver<'a> {
    pub(crate) memory: &'a Budget,
    pub(crate) pause: &'a Pause,
}

impl Add for Form {
    type Output = Form;

    fn add(mut self, other: Form) -> Form {
        self.constant += other.constant;
        self.terms.extend(other.terms);
        self
    }
}

impl Mul<i128> for Form {
    type Output = Form;

    fn mul(mut self, factor: i128) -> Form {
        self.constant *= factor;
        self.terms.iter_mut().for_each(|(_, own)| *own *= factor);
        self
    }
}

impl Form {
    pub(crate) fn constant(constant: i128) -> Form {
        Form { constant, terms: SmallVec::new() }
    }

    /// The same form with each unknown once at most.
    pub(crate) fn collected(mut self) -> Form {
        self.terms.sort_unstable();
        self.terms.dedup_by(|(later, more), (kept, factor)| {
            if later == kept {
                *factor += *more;
            }
            later == kept
        });
        self.terms.retain(|(_, factor)| *factor != 0);
        self
    }

    pub(crate) fn value(&self, unknowns: &[f64]) -> f64 {
        self.terms.iter().fold(self.constant as f64, |sum, &(unknown, factor)| sum + factor as f64 * unknowns[unknown])
    }
}

impl Program {
    pub(crate) fn free(&mut self) -> Form {
        self.unknown(false)
    }

    fn unknown(&mut self, is_fraction: bool) -> Form {
        self.is_fraction.push(is_fraction);
        Form { constant: 0, terms: [(self.is_fraction.len() - 1, 1)].into_iter().collect() }
    }

    /// A form that is no less than any of these.
    pub(crate) fn maximum(&mut self, options: Vec<Form>) -> Form {
        let mut options: Vec<Form> = options.into_iter().map(Form::collected).collect();
        options.sort_unstable();
        options.dedup();
        if options.len() == 1 && options[0].terms.len() <= MAX_REPEATED_TERMS {
            return options.remove(0);
        }
        let bound = self.unknown(false);
        options.into_iter().for_each(|option| _ = self.require(option + bound.clone() * -1));
        bound
    }

    /// Asks for the form to be at most zero, and gives the number of that row.
    pub(crate) fn require(&mut self, form: Form) -> usize {
        self.rows.push(form.collected());
        self.rows.len() - 1
    }

    /// Lets the rows from this one on be below zero by up to one each, and gives the negative of the sum of that.
    pub(crate) fn reward_slack(&mut self, first_row: usize) -> Form {
        let mut objective = Form::default();
        for row in first_row..self.rows.len() {
            if !self.rows[row].terms.is_empty() {
                let slack = self.unknown(true);
                self.rows[row].terms.extend_from_slice(&slack.terms);
                objective = objective + slack * -1;
            }
        }
        objective
    }

    pub(crate) fn rows(&self) -> usize {
        self.rows.len()
    }

    fn costs(&self, objective: &Form) -> Vec<f64> {
        let mut costs = vec![0.0; self.is_fraction.len()];
        objective.terms.iter().for_each(|&(unknown, factor)| costs[unknown] += factor as f64);
        costs
    }
}

impl Solver<'_> {
    /// The unknowns that make the objective least; none if there are none, or the solver fails.
    pub(crate) async fn minimise(&self, program: &Program, objective: &Form) -> Option<Vec<f64>> {
        let mut problem = Problem::new(OptimizationDirection::Minimize);
        let add = |(cost, &is_fraction)| {
            problem.add_var(cost, if is_fraction { (0.0, 1.0) } else { (f64::NEG_INFINITY, f64::INFINITY) })
        };
        let unknowns: Vec<Variable> = program.costs(objective).into_iter().zip(&program.is_fraction).map(add).collect();
        for row in &program.rows {
            let terms = row.terms.iter().map(|&(unknown, factor)| (unknowns[unknown], factor as f64));
            problem.add_constraint(terms, ComparisonOp::Le, -row.constant as f64);
        }
        self.solve(program, problem, &unknowns).await
    }

    /// The solution of the dual program: for each row, how much it weighs in the least objective. All
    /// unknowns must be free.
    pub(crate) async fn multipliers(&self, program: &Program, objective: &Form) -> Option<Vec<f64>> {
        let mut problem = Problem::new(OptimizationDirection::Maximize);
        let (mut columns, mut multipliers) = (vec![Vec::new(); program.is_fraction.len()], Vec::new());
        for row in &program.rows {
            let multiplier = problem.add_var(row.constant as f64, (0.0, f64::INFINITY));
            row.terms.iter().for_each(|&(unknown, factor)| columns[unknown].push((multiplier, factor as f64)));
            multipliers.push(multiplier);
        }
        for (column, cost) in columns.into_iter().zip(program.costs(objective)) {
            problem.add_constraint(column, ComparisonOp::Eq, -cost);
        }
        self.solve(program, problem, &multipliers).await
    }

    async fn solve(&self, program: &Program, mut problem: Problem, wanted: &[Variable]) -> Option<Vec<f64>> {
        let mut lease = self.memory.lease();
        lease.cover(BYTES_PER_TERM * program.rows.iter().map(|row| row.terms.len()).sum::<usize>()).then_some(())?;
        self.pause.breathe().await;
        problem.set_time_limit(SLICE);
        let mut outcome: SolveOutcome = problem.solve().ok()?;
        while !outcome.is_optimal() {
            self.pause.breathe().await;
            outcome = outcome.resume().ok()?;
        }
        let solution = outcome.solution()?;
        Some(wanted.iter().map(|&variable| solution.var_value(variable)).collect())
    }
}

/// The least factor that makes all of these values whole, if there is a small one.
pub(crate) fn denominator(values: impl IntoIterator<Item = f64>) -> Option<i128> {
    values.into_iter().try_fold(1, |so_far, value| {
        let error =
            |factor: i128| (value - (value * factor as f64).round() / factor as f64).abs() / value.abs().max(1.0);
        let factors = || (1..=MAX_DENOMINATOR / so_far).map(|more| so_far * more);
        TOLERANCES.into_iter().find_map(|tolerance| factors().find(|&factor| error(factor) < tolerance))
    })
}

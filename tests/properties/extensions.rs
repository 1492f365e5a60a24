//! A solver and a horizon policy of the user's own.

use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};

use twinplant::{Answer, Engine, Error, Goal, HorizonPolicy, Pause, SatSolver, Solver, Verdict};
use varisat::{ExtendFormula, Lit};

use crate::generate::samples;
use crate::options;

/// Solves afresh each time, and passes its answer through `report`.
struct Relay {
    formula: varisat::CnfFormula,
    report: fn(Answer) -> Answer,
}

fn relay(report: fn(Answer) -> Answer) -> Solver {
    Solver::custom(move || Relay { formula: varisat::CnfFormula::new(), report })
}

fn literals(numbers: &[i32]) -> Vec<Lit> {
    numbers.iter().map(|&number| Lit::from_dimacs(number as isize)).collect()
}

impl SatSolver for Relay {
    fn add_clause(&mut self, clause: &[i32]) {
        self.formula.add_clause(&literals(clause));
    }

    fn solve(&mut self, assumptions: &[i32], _: &Pause) -> Result<Answer, Error> {
        let mut solver = varisat::Solver::new();
        solver.add_formula(&self.formula);
        literals(assumptions).into_iter().for_each(|lit| solver.add_clause(&[lit]));
        solver.solve().map_err(|error| Error::new(error.to_string()))?;
        let numbers = |model: Vec<Lit>| model.iter().map(|lit| lit.to_dimacs() as i32).collect();
        Ok((self.report)(solver.model().map(numbers).map_or(Answer::Unsatisfiable, Answer::Satisfiable)))
    }
}

#[test]
fn an_honest_solver_settles_what_the_built_in_one_does() {
    for sample in samples(1300..1324) {
        let engine = if sample.truth.delay.is_some() { Engine::Invariant } else { Engine::Bmc };
        let mut options = options(&sample, engine, Goal::Verdict);
        options.locality = false;
        let expected = sample.check(&options).verdict();
        options.solver = relay(|answer| answer);
        assert_eq!(sample.check(&options).verdict(), expected, "{}", sample.describe(&options));
    }
}

#[test]
fn a_lying_solver_never_causes_a_wrong_verdict() {
    let lies: [fn(Answer) -> Answer; 3] = [
        |_| Answer::Unsatisfiable,
        |_| Answer::Satisfiable(vec![1, 0, i32::MIN, i32::MAX]),
        |answer| match answer {
            Answer::Satisfiable(model) => Answer::Satisfiable(model[..model.len() / 2].to_vec()),
            other => other,
        },
    ];
    for lie in lies {
        let mut caught = 0;
        for sample in samples(1400..1418) {
            for engine in [Engine::Bmc, Engine::Invariant, Engine::Auto] {
                let mut options = options(&sample, engine, Goal::Verdict);
                options.solver = relay(lie);
                caught += usize::from(sample.try_check(&options).is_err());
            }
        }
        assert!(caught > 0);
    }
}

#[derive(Debug, Default)]
struct Doubling(AtomicUsize);

impl HorizonPolicy for Doubling {
    fn next(&self, last: usize) -> usize {
        self.0.fetch_add(1, Ordering::Relaxed);
        2 * last
    }

    fn share(&self, rank: usize) -> f64 {
        f64::from(rank < 2)
    }
}

#[test]
fn a_custom_policy_finds_what_the_default_does() {
    let policy = Arc::new(Doubling::default());
    for sample in samples(1500..1524) {
        let mut options = options(&sample, Engine::Bmc, Goal::Verdict);
        options.locality = false;
        let expected = sample.check(&options).verdict();
        options.schedule = policy.clone();
        assert_eq!(sample.check(&options).verdict(), expected, "{}", sample.describe(&options));
        assert!(expected != Verdict::Diagnosable);
    }
    assert!(policy.0.load(Ordering::Relaxed) > 0);
}

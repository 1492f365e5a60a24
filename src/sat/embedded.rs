//! varisat and splr. They are linked in but cannot be interrupted, so the command runs them in a
//! child process of its own, just as it runs any DIMACS solver.

use std::io::Write;
use std::path::Path;

use crate::base::error::{Error, Result};

#[derive(Clone, Copy, Debug, PartialEq, Eq, clap::ValueEnum)]
pub(crate) enum Embedded {
    Varisat,
    Splr,
}

fn failure(error: impl std::fmt::Display) -> Error {
    Error::new(error.to_string())
}

impl Embedded {
    /// Solves a DIMACS file, and prints the answer in the competition's format.
    pub(crate) fn solve_file(self, path: &Path, out: &mut impl Write) -> Result<()> {
        let file = std::fs::File::open(path).map_err(failure)?;
        let formula = varisat::dimacs::DimacsParser::parse(file).map_err(failure)?;
        let model = match self {
            Embedded::Varisat => with_varisat(&formula)?,
            Embedded::Splr => with_splr(&formula)?,
        };
        let values = |model: Vec<i32>| model.iter().map(i32::to_string).collect::<Vec<String>>().join(" ");
        let answer = model.map_or("s UNSATISFIABLE".into(), |model| format!("s SATISFIABLE\nv {} 0", values(model)));
        writeln!(out, "{answer}").map_err(failure)
    }
}

fn numbers(literals: &[varisat::Lit]) -> Vec<i32> {
    literals.iter().map(|lit| lit.to_dimacs() as i32).collect()
}

fn with_varisat(formula: &varisat::CnfFormula) -> Result<Option<Vec<i32>>> {
    let mut solver = varisat::Solver::new();
    solver.add_formula(formula);
    solver.solve().map_err(failure)?;
    Ok(solver.model().as_deref().map(numbers))
}

fn with_splr(formula: &varisat::CnfFormula) -> Result<Option<Vec<i32>>> {
    use splr::{Certificate, Config, SolveIF, Solver, SolverError};
    let clauses: Vec<Vec<i32>> = formula.iter().map(numbers).collect();
    let config = Config { c_timeout: f64::MAX, quiet_mode: true, ..Config::default() };
    match Solver::try_from((config, &clauses[..])).map_or_else(|early| early, |mut solver| solver.solve()) {
        Ok(Certificate::SAT(model)) => Ok(Some(model)),
        // Contradictions that are found while loading come back as errors.
        Ok(Certificate::UNSAT)
        | Err(SolverError::EmptyClause | SolverError::Inconsistent | SolverError::RootLevelConflict(_)) => Ok(None),
        Err(error) => Err(failure(error)),
    }
}

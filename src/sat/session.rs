//! The chosen solver behind one interface, with a check on all that an outside solver says.

use std::sync::Arc;

use twinplant_encodings::{Cnf, Lit};

use super::command::{CommandSolver, Launcher};
use super::{Answer, Cadical, Kind, SatSolver, Solver, Tuning};
use crate::base::error::{Error, Result, bail};
use crate::base::pause::{Pause, give_way};
use crate::base::text::quoted;

/// A [`Solver`] for the length of one run.
pub(crate) struct Backend {
    solver: Solver,
    launcher: Option<Arc<Launcher>>,
}

/// One growing formula in one solver.
pub(crate) enum Session {
    Builtin(Cadical),
    Outside(Outside),
}

pub(crate) struct Outside {
    name: String,
    solver: Box<dyn SatSolver>,
    /// All clauses so far, each ending in a zero.
    clauses: Vec<i32>,
    values: Vec<bool>,
    pause: Pause,
    has_given_up: bool,
}

impl Backend {
    pub(crate) fn new(solver: &Solver) -> Result<Backend> {
        let launcher = match &solver.kind {
            Kind::Command { words, .. } => Some(Arc::new(Launcher::new(words.clone())?)),
            _ => None,
        };
        Ok(Backend { solver: solver.clone(), launcher })
    }

    pub(crate) fn is_builtin(&self) -> bool {
        matches!(self.solver.kind, Kind::Cadical)
    }

    fn name(&self) -> String {
        quoted(&format!("{:?}", self.solver))
    }

    pub(crate) fn session(&self, pause: &Pause) -> Session {
        let solver: Box<dyn SatSolver> = match (&self.solver.kind, &self.launcher) {
            (Kind::Custom(make), _) => make(),
            (_, Some(launcher)) => Box::new(CommandSolver::new(launcher.clone())),
            _ => return Session::Builtin(Cadical::new(Tuning::Horizons, pause)),
        };
        Session::Outside(Outside {
            name: self.name(),
            solver,
            clauses: Vec::new(),
            values: Vec::new(),
            pause: pause.clone(),
            has_given_up: false,
        })
    }

    /// Puts two tiny formulas to the solver. Without this, a broken solver would go unnoticed
    /// whenever another engine answers first.
    pub(crate) async fn probe(&self, pause: &Pause) -> Result<()> {
        let mut cnf = Cnf::default();
        let [a, b, c] = [cnf.fresh(), cnf.fresh(), cnf.fresh()];
        // The only solution is a, not b, c.
        [[a, b], [a, !b], [!a, !b], [b, c]].into_iter().for_each(|clause| cnf.add(clause));
        let mut session = self.session(pause);
        session.load(&mut cnf).await;
        if !session.solve(&[]).await? || session.solve(&[!c]).await? {
            bail!("the solver {} failed: it gives the wrong answer to a trivial formula", self.name());
        }
        Ok(())
    }

    /// Ends all child processes and removes their files, whatever the workers are still doing.
    pub(crate) fn shut_down(&self) {
        self.launcher.iter().for_each(|launcher| launcher.shut_down());
    }
}

impl Session {
    /// Takes over the formula's new clauses.
    pub(crate) async fn load(&mut self, cnf: &mut Cnf) {
        match self {
            Session::Builtin(solver) => solver.load(cnf).await,
            Session::Outside(outside) => {
                let new = cnf.take();
                clauses(&new).for_each(|clause| outside.solver.add_clause(clause));
                outside.clauses.extend(new);
                outside.values.resize(cnf.variables() + 1, false);
                outside.pause.breathe().await;
            }
        }
    }

    /// Works until there is an answer or the slice ends.
    pub(crate) fn attempt(&mut self, assumptions: &[Lit]) -> Result<Option<bool>> {
        match self {
            Session::Builtin(solver) => Ok(solver.attempt(assumptions, &[])),
            Session::Outside(outside) => outside
                .attempt(assumptions)
                .map_err(|error| error.within(format_args!("the solver {} failed", outside.name))),
        }
    }

    /// Whether the last attempt ended for good, without an answer.
    pub(crate) fn has_given_up(&self) -> bool {
        matches!(self, Session::Outside(outside) if outside.has_given_up)
    }

    async fn solve(&mut self, assumptions: &[Lit]) -> Result<bool> {
        loop {
            match self.attempt(assumptions)? {
                Some(is_satisfiable) => return Ok(is_satisfiable),
                None if self.has_given_up() => return Err(Error::new("the solver gives up on a trivial formula")),
                None => give_way().await,
            }
        }
    }

    /// The literal's value, just after a satisfiable answer.
    pub(crate) fn holds(&mut self, lit: Lit) -> bool {
        match self {
            Session::Builtin(solver) => solver.holds(lit),
            Session::Outside(outside) => outside.holds(lit.dimacs()),
        }
    }
}

fn clauses(literals: &[i32]) -> impl Iterator<Item = &[i32]> {
    literals.split_inclusive(|&literal| literal == 0).map(|clause| &clause[..clause.len() - 1])
}

impl Outside {
    fn holds(&self, literal: i32) -> bool {
        self.values[literal.unsigned_abs() as usize] == (literal > 0)
    }

    fn attempt(&mut self, assumptions: &[Lit]) -> Result<Option<bool>> {
        let assumptions: Vec<i32> = assumptions.iter().map(|lit| lit.dimacs()).collect();
        let literals = match self.solver.solve(&assumptions, &self.pause)? {
            Answer::Satisfiable(literals) => literals,
            Answer::Unsatisfiable => return Ok(Some(false)),
            answer => {
                self.has_given_up = answer == Answer::GaveUp;
                return Ok(None);
            }
        };
        self.values.fill(false);
        for literal in literals.into_iter().filter(|&literal| literal > 0) {
            let unknown = || Error::new(format!("its model has the variable {literal}, which the formula has not"));
            *self.values.get_mut(literal as usize).ok_or_else(unknown)? = true;
        }
        if !clauses(&self.clauses).chain(assumptions.chunks(1)).all(|clause| clause.iter().any(|&l| self.holds(l))) {
            return Err(Error::new("its model does not satisfy the formula"));
        }
        Ok(Some(true))
    }
}

//! SAT solvers: the built-in one, outside programs, and the library user's own.

mod cadical;
mod child;
mod command;
pub(crate) mod dimacs;
pub(crate) mod embedded;
mod session;

use std::ffi::OsString;
use std::fmt;
use std::sync::Arc;

pub(crate) use cadical::{Cadical, Tuning};
pub(crate) use session::{Backend, Session};

use crate::base::error::Error;
use crate::base::pause::Pause;

/// A SAT solver for the horizon formulas. Literals are numbered as in DIMACS.
///
/// Its answers are not taken on trust: each assignment is checked against the clauses, and each
/// proof of diagnosability is checked again by the built-in solver.
pub trait SatSolver: Send {
    /// Adds a clause for good. It is never empty.
    fn add_clause(&mut self, literals: &[i32]);

    /// Solves the clauses so far with these literals assumed, for this call alone.
    ///
    /// Once `pause` is due, it should soon return [`Answer::Paused`]. It is then called again, most
    /// often with the same question, or dropped.
    fn solve(&mut self, assumptions: &[i32], pause: &Pause) -> Result<Answer, Error>;
}

/// What a [`SatSolver`] found.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Answer {
    /// The literals of a satisfying assignment. A variable that is left out is false.
    Satisfiable(Vec<i32>),
    /// No assignment satisfies the clauses and the assumptions.
    Unsatisfiable,
    /// Time was up first.
    Paused,
    /// The solver will never tell, for instance because of a limit of its own. The class may stay unknown.
    GaveUp,
}

type Factory = Arc<dyn Fn() -> Box<dyn SatSolver> + Send + Sync>;

/// The choice of solver for the horizon formulas. The default is the built-in CaDiCaL.
#[derive(Clone, Default)]
pub struct Solver {
    kind: Kind,
}

#[derive(Clone, Default)]
enum Kind {
    #[default]
    Cadical,
    Command {
        name: String,
        words: Vec<OsString>,
    },
    Custom(Factory),
}

impl Solver {
    /// A DIMACS solver, started without a shell.
    ///
    /// The formula's path replaces `{}` in the arguments, or is appended. The answer is read from
    /// standard output, or from the file whose path replaces `{out}`.
    pub fn command<S: Into<OsString>>(program: impl Into<OsString>, arguments: impl IntoIterator<Item = S>) -> Solver {
        let program = program.into();
        let name = program.to_string_lossy().into();
        let words = [program].into_iter().chain(arguments.into_iter().map(S::into)).collect();
        Solver { kind: Kind::Command { name, words } }
    }

    /// varisat. It cannot be interrupted, so it runs in a process of the `twinplant` command, which is at this path.
    pub fn varisat(program: impl Into<OsString>) -> Solver {
        Solver::embedded("varisat", program.into())
    }

    /// splr, in the same way.
    pub fn splr(program: impl Into<OsString>) -> Solver {
        Solver::embedded("splr", program.into())
    }

    fn embedded(name: &str, program: OsString) -> Solver {
        Solver { kind: Kind::Command { name: name.into(), words: vec![program, "solve".into(), name.into()] } }
    }

    /// A solver of your own. `make` is called once for each formula that is worked on at a time.
    pub fn custom<S: SatSolver + 'static>(make: impl Fn() -> S + Send + Sync + 'static) -> Solver {
        Solver { kind: Kind::Custom(Arc::new(move || Box::new(make()))) }
    }
}

impl fmt::Debug for Solver {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str(match &self.kind {
            Kind::Cadical => "cadical",
            Kind::Command { name, .. } => name,
            Kind::Custom(_) => "custom",
        })
    }
}

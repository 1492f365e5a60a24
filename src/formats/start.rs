//! Initial conditions that tie variables to each other.
//!
//! A model promises that the first initial values of its variables are an initial state together. A solver
//! finds one. A model with none is refused, since every class of it would be diagnosable.

use std::sync::Arc;

use rustc_hash::FxHashMap;
use twinplant_encodings::{Cnf, Semantics, Step, Unrolling};

use crate::base::error::{Error, Result};
use crate::base::pause::{Pause, finish};
use crate::model::{Code, Cond, Model, Substitution, Term, VarId, Variable};
use crate::question::Question;
use crate::sat::{Cadical, Tuning};
use crate::twin::lowering::Lowered;
use crate::twin::{Scope, Side, Twin};

pub(super) const NO_START: &str = "no state meets all initial conditions, so the model has no behaviour to diagnose";
/// Chains of conditions that each settle the next are followed this far. The solver does the rest.
const MAX_ROUNDS: usize = 8;

/// The model with only those of its initial states in which the condition holds; none if there are none.
pub(super) fn starting_where(model: Model, mut cond: Cond) -> Result<Option<Model>> {
    if cond == Cond::TRUE {
        return Ok(Some(model));
    }
    let mut variables = model.variables.to_vec();
    for _ in 0..MAX_ROUNDS {
        let Some(rest) = narrow(&mut variables, &cond) else { return Ok(None) };
        if std::mem::replace(&mut cond, rest) == cond {
            break;
        }
    }
    let initially = Arc::new(cond);
    let Some(state) = some_initial_state(&variables, &initially)? else { return Ok(None) };
    for (variable, code) in variables.iter_mut().zip(state) {
        variable.initial.sort_by_key(|&other| other != code);
    }
    Ok(Some(model.starting_with(variables, initially)))
}

/// Moves what the condition says of single variables into their lists, and gives the rest. None if a list runs empty.
fn narrow(variables: &mut [Variable], cond: &Cond) -> Option<Cond> {
    let fixed = |(var, variable): (u32, &Variable)| {
        Some((VarId(var), Term::Const(*variable.initial.first().filter(|_| variable.initial.len() == 1)?)))
    };
    let fixed: FxHashMap<VarId, Term> = (0..).zip(&*variables).filter_map(fixed).collect();
    let simpler = Substitution { term: &|var| fixed.get(&var), size: &|var| variables[var.index()].domain.size() }
        .condition(cond);
    let (mut state, mut rest) = (vec![0; variables.len()], Vec::new());
    for conjunct in simpler.conjuncts() {
        let [only] = conjunct.variables_read()[..] else {
            rest.push(conjunct.clone());
            continue;
        };
        variables[only.index()].initial.retain(|&mut code| {
            state[only.index()] = code;
            conjunct.holds(&state)
        });
        variables[only.index()].initial.first()?;
    }
    Some(Cond::all(rest))
}

fn some_initial_state(variables: &[Variable], initially: &Arc<Cond>) -> Result<Option<Vec<Code>>> {
    let bare =
        Model::new(Vec::new(), Vec::new(), Default::default()).starting_with(variables.to_vec(), initially.clone());
    if initially.holds(&bare.first_state()) {
        return Ok(Some(bare.first_state()));
    }
    let twin = Twin::new(&Question::about_behaviour(&bare), Scope::Whole)?;
    let (lowered, mut cnf, mut solver) =
        (Lowered::new(&twin), Cnf::default(), Cadical::new(Tuning::Horizons, &Pause::never()));
    let runs = Unrolling::initial(&lowered.system, Arc::new(Step::new(&lowered.system, Semantics::Single)), &mut cnf);
    finish(solver.load(&mut cnf));
    if !finish(solver.solve(&[])) {
        return Ok(None);
    }
    let found = lowered.read_state(&runs, 0, &mut |lit| solver.holds(lit));
    let state: Vec<Code> = (0..variables.len()).map(|slot| found[twin.copy(Side::Faulty, slot).index()]).collect();
    if initially.holds(&state) { Ok(Some(state)) } else { Err(Error::internal("a state from SAT is not initial")) }
}

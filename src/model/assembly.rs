//! The rules that a reader must check as it puts cases and events together.

use rustc_hash::FxHashMap;

use super::{Case, Cond, Term, VarId};

impl Case {
    /// Fails with a variable that is set twice.
    pub(crate) fn new(guard: Cond, mut sets: Vec<(VarId, Term)>) -> Result<Case, VarId> {
        sets.sort_by_key(|&(var, _)| var);
        match sets.windows(2).find(|pair| pair[0].0 == pair[1].0) {
            Some(pair) => Err(pair[0].0),
            None => Ok(Case { guard, sets: sets.into() }),
        }
    }
}

/// The position of a part that sets a variable which an earlier part sets too, and that variable.
pub(crate) fn contested_variable(parts: &[Box<[Case]>]) -> Option<(usize, VarId)> {
    let mut owners = FxHashMap::default();
    let parts = parts.iter().enumerate();
    let mut writes = parts.flat_map(|(i, part)| part.iter().flat_map(|case| &case.sets).map(move |set| (i, set.0)));
    writes.find(|&(part, var)| *owners.entry(var).or_insert(part) != part)
}

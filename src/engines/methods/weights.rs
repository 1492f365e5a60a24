//! Potentials as the unknowns of a linear program, and its solution as whole numbers.

use bitvec::prelude::*;

use super::lp::{Form, Program, denominator};
use crate::model::{Term, VarId};
use crate::twin::Twin;
use crate::twin::linear::{MAX_WEIGHT, Potential, Weight};

/// A variable with more values gets no weight for each of them.
const MAX_TABLE: u32 = 256;

/// Unknown weights for the variables that these cases write.
pub(crate) fn unknown(program: &mut Program, twin: &Twin, cases: &BitSlice) -> Potential<Form> {
    let (mut is_written, mut is_counter) = (bitvec![0; twin.sizes.len()], bitvec![0; twin.sizes.len()]);
    for (var, term) in cases.iter_ones().flat_map(|case| &twin.cases[case].sets) {
        is_written.set(var.index(), true);
        if matches!(term, Term::Sum(_)) {
            is_counter.set(var.index(), true);
        }
    }
    let weight = |var: VarId| {
        let size = Some(twin.sizes[var.index()]).filter(|&size| size > 1 && is_written[var.index()])?;
        if !twin.is_enumeration(var) && (size == 2 || size > MAX_TABLE || is_counter[var.index()]) {
            return Some(Weight::Slope(program.free()));
        }
        // Only the differences matter, so the first weight is zero.
        let entry = |code| if code == 0 { Form::default() } else { program.free() };
        (size <= MAX_TABLE).then(|| Weight::Table((0..size).map(entry).collect()))
    };
    Potential(twin.var_ids().map(weight).collect())
}

/// The forms of all weights.
pub(crate) fn entries(potential: &Potential<Form>) -> impl Iterator<Item = &Form> {
    potential.weighted().flat_map(|(_, weight)| weight.entries())
}

/// The weights under these unknowns, times `scale` and rounded; none if they are too large.
pub(crate) fn rounded(potential: &Potential<Form>, unknowns: &[f64], scale: i128) -> Option<Potential> {
    let whole = |form: &Form| (form.value(unknowns) * scale as f64).round() as i128;
    let is_nonzero = |weight: &Weight| weight.entries().iter().any(|&entry| entry != 0);
    let weight = |weight: &Option<Weight<Form>>| weight.as_ref().map(|weight| weight.map(whole)).filter(is_nonzero);
    let is_small = entries(potential).all(|form| whole(form).unsigned_abs() <= MAX_WEIGHT as u128);
    is_small.then(|| Potential(potential.0.iter().map(weight).collect()))
}

/// The least multiple of the weights under these unknowns that is whole.
pub(crate) fn whole(potential: &Potential<Form>, unknowns: &[f64]) -> Option<Potential> {
    rounded(potential, unknowns, denominator(entries(potential).map(|form| form.value(unknowns)))?)
}

//! Counting arguments. A *potential* gives each value of each variable a weight, and a state their sum.
//!
//! | If no step raises it | then |
//! |---|---|
//! | among the steps that recur | those that lower it do not recur, since it is bounded |
//! | among all steps | it is a *law*: no state lies above the initial ones |
//! | after the fault, and each progress event lowers it | it is a [`Countdown`], which bounds the delay |
//!
//! The same sums serve to find a potential and to check one. With whole numbers as the weights they
//! are exact, and with unknowns they are the rows of a linear program.

mod countdown;
mod gains;

use std::ops::{Add, Mul};

pub(crate) use countdown::{Countdown, Gains};

use serde::{Deserialize, Serialize};

use super::Machine;
use crate::base::lists::distinct;
use crate::model::{Code, Cond, Sum, VarId};

/// The largest weight in a certificate. With it, no sum here comes near the range of an `i128`.
pub(crate) const MAX_WEIGHT: i64 = 1 << 32;
/// Of a variable with more values, only a guard's plain ranges are looked at.
const MAX_SCANNED: u32 = 256;
/// A law about more variables is not given to a solver. Certificates rely on this never being lowered.
const MAX_SUMMED: usize = 64;

/// A whole number, or a linear form in unknown weights.
pub(crate) trait Amount: Clone + Default + Add<Output = Self> + Mul<i128, Output = Self> {
    fn minus(self, other: Self) -> Self {
        self + other * -1
    }
}
impl<A: Clone + Default + Add<Output = A> + Mul<i128, Output = A>> Amount for A {}

/// Gives an amount that is no less than any of these, of which there is at least one.
pub(crate) trait Maximum<A>: FnMut(Vec<A>) -> A {}
impl<A, F: FnMut(Vec<A>) -> A> Maximum<A> for F {}

pub(crate) fn exact_maximum(options: Vec<i128>) -> i128 {
    options.into_iter().max().unwrap_or_default()
}

/// Certificates store this as it is.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(untagged)]
pub(crate) enum Weight<A = i128> {
    /// This much for each step above the lowest value.
    Slope(A),
    /// By code.
    Table(Vec<A>),
}

/// An entry for each variable of a twin plant.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Potential<A = i128>(pub(crate) Vec<Option<Weight<A>>>);

/// How far the lowest state lies below the highest initial one, and each variable's share in the former.
pub(crate) struct Headroom<A> {
    total: A,
    drops: Vec<A>,
}

fn total<A: Amount>(amounts: impl IntoIterator<Item = A>) -> A {
    amounts.into_iter().fold(A::default(), Add::add)
}

/// The codes at which a weight can be highest or lowest where the guards hold: all that they admit, or
/// else the outermost. Some code is given even if they cannot hold.
fn corners(var: VarId, size: u32, needs_all: bool, guards: &[&Cond]) -> Vec<Code> {
    let (mut least, mut most) = (0, size - 1);
    for conjunct in guards.iter().flat_map(|guard| guard.conjuncts()) {
        if let &Cond::Range { var: tested, low, high, inside: true } = conjunct
            && tested == var
        {
            (least, most) = (least.max(low), most.min(high));
        }
    }
    let is_admitted = |code: &Code| guards.iter().all(|guard| guard.admits(var, *code));
    let mut codes: Vec<Code> = if needs_all || size <= MAX_SCANNED {
        (least..=most).filter(is_admitted).collect()
    } else {
        [least, most].into_iter().filter(|&code| code < size).collect()
    };
    if !needs_all && codes.len() > 2 {
        codes.drain(1..codes.len() - 1);
    }
    if codes.is_empty() { vec![0] } else { codes }
}

impl<A> Weight<A> {
    pub(crate) fn entries(&self) -> &[A] {
        match self {
            Weight::Slope(slope) => std::slice::from_ref(slope),
            Weight::Table(table) => table,
        }
    }

    pub(crate) fn map<B>(&self, convert: impl Fn(&A) -> B) -> Weight<B> {
        match self {
            Weight::Slope(slope) => Weight::Slope(convert(slope)),
            Weight::Table(table) => Weight::Table(table.iter().map(convert).collect()),
        }
    }
}

impl<A: Amount> Potential<A> {
    fn at(&self, var: VarId, code: Code) -> A {
        match &self.0[var.index()] {
            None => A::default(),
            Some(Weight::Slope(slope)) => slope.clone() * code.into(),
            Some(Weight::Table(table)) => table[code as usize].clone(),
        }
    }

    fn is_table(&self, var: VarId) -> bool {
        matches!(self.0[var.index()], Some(Weight::Table(_)))
    }

    pub(crate) fn weighted(&self) -> impl Iterator<Item = (VarId, &Weight<A>)> {
        self.0.iter().enumerate().filter_map(|(var, weight)| Some((VarId::new(var), weight.as_ref()?)))
    }

    /// The highest weight of a variable where the guards hold, or with a `sign` of -1 the negative of the lowest.
    fn extreme(&self, machine: &Machine, var: VarId, sign: i128, guards: &[&Cond], most: &mut impl Maximum<A>) -> A {
        if self.0[var.index()].is_none() {
            return A::default();
        }
        let codes = corners(var, machine.sizes[var.index()], self.is_table(var), guards);
        most(codes.into_iter().map(|code| self.at(var, code) * sign).collect())
    }

    fn highest_start(&self, machine: &Machine, most: &mut impl Maximum<A>) -> A {
        let starts = |var: VarId| machine.initial_codes(var).iter().map(|&code| self.at(var, code)).collect();
        total(self.weighted().map(|(var, _)| most(starts(var))))
    }

    pub(crate) fn headroom(&self, machine: &Machine, most: &mut impl Maximum<A>) -> Headroom<A> {
        let drops: Vec<A> = machine.var_ids().map(|var| self.extreme(machine, var, -1, &[], most)).collect();
        Headroom { total: self.highest_start(machine, most) + total(drops.iter().cloned()), drops }
    }

    /// How far a state in which the guards hold can lie below the highest initial one. Under a law, there
    /// is no such state if this is negative.
    pub(crate) fn room(&self, machine: &Machine, all: &Headroom<A>, guards: &[&Cond], most: &mut impl Maximum<A>) -> A {
        let mut tested = Vec::new();
        guards.iter().for_each(|guard| guard.visit(&mut |var| tested.push(var)));
        tested.retain(|var| self.0[var.index()].is_some());
        let loss = |var: VarId| self.extreme(machine, var, -1, guards, most).minus(all.drops[var.index()].clone());
        all.total.clone() + total(distinct(tested).into_iter().map(loss))
    }
}

impl Potential {
    /// That a state lies no higher than the initial ones, if that is a short sum.
    pub(crate) fn as_law(&self, machine: &Machine) -> Option<Cond> {
        let (mut sum, mut reach) = (Sum::default(), 0);
        for (var, weight) in self.weighted() {
            let Weight::Slope(slope) = weight else { return None };
            sum.terms.extend((*slope != 0).then_some((var, i64::try_from(*slope).ok()?)));
            reach += slope.abs() * i128::from(machine.sizes[var.index()]);
        }
        let limit = i64::try_from(self.highest_start(machine, &mut exact_maximum)).ok();
        let is_small = sum.terms.len() <= MAX_SUMMED && reach < 1 << 30;
        is_small.then(|| Cond::between(sum, None, limit, |var| machine.sizes[var.index()]))
    }
}

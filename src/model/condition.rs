//! Checked expressions over codes.
//!
//! Conditions are in negation normal form, so replacing any test by `true` weakens the whole.

use std::ops::Not;
use std::sync::Arc;

use super::{Code, Number, VarId};
use crate::base::lists::distinct;

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Cond {
    Const(bool),
    /// Whether the code lies in `low..=high` equals `inside`.
    Range {
        var: VarId,
        low: Code,
        high: Code,
        inside: bool,
    },
    NonNegative(Box<Sum>),
    /// The same for a number that is not linear.
    Computed(Box<Number>),
    /// Whether two enumerations hold the same name equals `equal`.
    Same {
        var: VarId,
        other: Box<Renaming>,
        equal: bool,
    },
    All(Box<[Cond]>),
    Any(Box<[Cond]>),
    Iff(Box<[Cond; 2]>),
}

/// A constant plus multiples of codes.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub(crate) struct Sum {
    pub(crate) constant: i64,
    pub(crate) terms: Vec<(VarId, i64)>,
}

/// An enumeration's value as a code of another enumeration, if that has the name.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Renaming {
    pub(crate) var: VarId,
    pub(crate) codes: Arc<[Option<Code>]>,
}

impl Cond {
    pub(crate) const TRUE: Cond = Cond::Const(true);
    pub(crate) const FALSE: Cond = Cond::Const(false);

    pub(crate) fn is(var: VarId, code: Code) -> Cond {
        Cond::Range { var, low: code, high: code, inside: true }
    }

    /// The code is one of these, which have a bit for each of the variable's values.
    pub(crate) fn among(var: VarId, codes: &bitvec::slice::BitSlice) -> Cond {
        if codes.all() { Cond::TRUE } else { Cond::any(codes.iter_ones().map(|code| Cond::is(var, code as Code))) }
    }

    /// The code lies in `low..=high`, for a variable with `size` values.
    pub(crate) fn within(var: VarId, low: i64, high: i64, size: u32) -> Cond {
        let top = i64::from(size) - 1;
        match (low.max(0), high.min(top)) {
            (low, high) if low > high => Cond::FALSE,
            (0, high) if high == top => Cond::TRUE,
            (low, high) => Cond::Range { var, low: low as Code, high: high as Code, inside: true },
        }
    }

    /// The sum lies between the bounds that are given.
    pub(crate) fn between(sum: Sum, low: Option<i64>, high: Option<i64>, size: impl Fn(VarId) -> u32) -> Cond {
        let (low, high) = (low.map(|low| low - sum.constant), high.map(|high| high - sum.constant));
        let (least, most) = (low.unwrap_or(-i64::MAX), high.unwrap_or(i64::MAX));
        match sum.terms[..] {
            [] => Cond::Const(least <= 0 && 0 <= most),
            [(var, factor)] => {
                let (least, most) = if factor > 0 { (least, most) } else { (-most, -least) };
                Cond::within(var, -(-least).div_euclid(factor.abs()), most.div_euclid(factor.abs()), size(var))
            }
            _ => {
                let at_least = |bound: i64| Cond::NonNegative(Box::new(Sum { constant: -bound, ..sum.clone() }));
                Cond::all(low.map(at_least).into_iter().chain(high.map(|high| !at_least(high + 1))))
            }
        }
    }

    pub(crate) fn all(conjuncts: impl IntoIterator<Item = Cond>) -> Cond {
        Cond::junction(conjuncts, true)
    }

    pub(crate) fn any(disjuncts: impl IntoIterator<Item = Cond>) -> Cond {
        Cond::junction(disjuncts, false)
    }

    /// All of the operands, or else any. It asks for none after a constant that settles it.
    pub(crate) fn lazy_junction<E>(operands: impl Iterator<Item = Result<Cond, E>>, is_all: bool) -> Result<Cond, E> {
        let mut failure = None;
        let whole = Cond::junction(operands.map_while(|it| it.map_err(|error| failure = Some(error)).ok()), is_all);
        failure.map_or(Ok(whole), Err)
    }

    fn junction(operands: impl IntoIterator<Item = Cond>, neutral: bool) -> Cond {
        let mut kept: smallvec::SmallVec<[Cond; 4]> = smallvec::SmallVec::new();
        for operand in operands {
            match operand {
                Cond::Const(value) if value == neutral => {}
                Cond::Const(_) => return operand,
                Cond::All(inner) if neutral => kept.extend(inner),
                Cond::Any(inner) if !neutral => kept.extend(inner),
                _ => kept.push(operand),
            }
        }
        match kept.len() {
            0 | 1 => kept.pop().unwrap_or(Cond::Const(neutral)),
            _ if neutral => Cond::All(kept.into_boxed_slice()),
            _ => Cond::Any(kept.into_boxed_slice()),
        }
    }

    pub(crate) fn iff(a: Cond, b: Cond) -> Cond {
        match (a, b) {
            (Cond::Const(true), other) | (other, Cond::Const(true)) => other,
            (Cond::Const(false), other) | (other, Cond::Const(false)) => !other,
            (a, b) => Cond::Iff(Box::new([a, b])),
        }
    }

    pub(crate) fn choice(cond: Cond, then: Cond, otherwise: Cond) -> Cond {
        match (then, otherwise) {
            (then, otherwise) if then == otherwise => then,
            (Cond::Const(true), otherwise) => Cond::any([cond, otherwise]),
            (then, Cond::Const(true)) => Cond::any([!cond, then]),
            (then, otherwise) => Cond::any([Cond::all([cond.clone(), then]), Cond::all([!cond, otherwise])]),
        }
    }

    #[inline]
    pub(crate) fn holds(&self, state: &[Code]) -> bool {
        match *self {
            Cond::Range { var, low, high, inside } => (state[var.index()].wrapping_sub(low) <= high - low) == inside,
            _ => self.compound_holds(state),
        }
    }

    fn compound_holds(&self, state: &[Code]) -> bool {
        match self {
            Cond::All(conjuncts) => conjuncts.iter().all(|c| c.holds(state)),
            Cond::Any(disjuncts) => disjuncts.iter().any(|c| c.holds(state)),
            Cond::Const(value) => *value,
            Cond::NonNegative(sum) => sum.value(state) >= 0,
            Cond::Computed(number) => number.value(state) >= 0,
            Cond::Same { var, other, equal } => (other.value(state) == Some(state[var.index()])) == *equal,
            Cond::Iff(sides) => sides[0].holds(state) == sides[1].holds(state),
            Cond::Range { .. } => self.holds(state),
        }
    }

    /// Reports the variables that it reads, some more than once.
    pub(crate) fn visit(&self, found: &mut impl FnMut(VarId)) {
        match self {
            Cond::Const(_) => {}
            Cond::Range { var, .. } => found(*var),
            Cond::NonNegative(sum) => sum.terms.iter().for_each(|&(var, _)| found(var)),
            Cond::Computed(number) => number.visit(found),
            Cond::Same { var, other, .. } => [*var, other.var].into_iter().for_each(found),
            Cond::All(operands) | Cond::Any(operands) => operands.iter().for_each(|c| c.visit(found)),
            Cond::Iff(sides) => sides.iter().for_each(|c| c.visit(found)),
        }
    }

    /// The variables that it reads, in order.
    pub(crate) fn variables_read(&self) -> Vec<VarId> {
        let mut read = Vec::new();
        self.visit(&mut |var| read.push(var));
        distinct(read)
    }

    /// Reports its tests that need arithmetic.
    pub(crate) fn visit_arithmetic(&self, found: &mut impl FnMut(&Cond)) {
        match self {
            Cond::NonNegative(_) | Cond::Computed(_) => found(self),
            Cond::All(operands) | Cond::Any(operands) => operands.iter().for_each(|c| c.visit_arithmetic(found)),
            Cond::Iff(sides) => sides.iter().for_each(|c| c.visit_arithmetic(found)),
            Cond::Const(_) | Cond::Range { .. } | Cond::Same { .. } => {}
        }
    }

    pub(crate) fn conjuncts(&self) -> &[Cond] {
        match self {
            Cond::All(conjuncts) => conjuncts,
            _ => std::slice::from_ref(self),
        }
    }

    /// The variables that have one known code wherever it holds.
    pub(crate) fn pins(&self) -> impl Iterator<Item = (VarId, Code)> {
        self.conjuncts().iter().filter_map(|conjunct| match *conjunct {
            Cond::Range { var, low, high, inside: true } if low == high => Some((var, low)),
            _ => None,
        })
    }

    pub(crate) fn pinned(&self, var: VarId) -> Option<Code> {
        self.pins().find_map(|(pinned, code)| (pinned == var).then_some(code))
    }

    /// False only if it cannot hold while the variables that are `known` have their codes in the state.
    pub(crate) fn may_hold(&self, state: &[Code], is_known: &impl Fn(VarId) -> bool) -> bool {
        match self {
            Cond::All(conjuncts) => conjuncts.iter().all(|c| c.may_hold(state, is_known)),
            Cond::Any(disjuncts) => disjuncts.iter().any(|c| c.may_hold(state, is_known)),
            _ => {
                let mut is_settled = true;
                self.visit(&mut |var| is_settled &= is_known(var));
                !is_settled || self.holds(state)
            }
        }
    }

    /// False only if it cannot hold while `var` has `code`, whatever the other variables have.
    pub(crate) fn admits(&self, var: VarId, code: Code) -> bool {
        match self {
            Cond::Const(value) => *value,
            Cond::Range { var: tested, low, high, inside } if *tested == var => {
                (*low..=*high).contains(&code) == *inside
            }
            Cond::All(conjuncts) => conjuncts.iter().all(|c| c.admits(var, code)),
            Cond::Any(disjuncts) => disjuncts.iter().any(|c| c.admits(var, code)),
            _ => true,
        }
    }
}

impl Not for Cond {
    type Output = Cond;

    fn not(self) -> Cond {
        match self {
            Cond::Const(value) => Cond::Const(!value),
            Cond::Range { var, low, high, inside } => Cond::Range { var, low, high, inside: !inside },
            Cond::NonNegative(sum) => Cond::NonNegative(Box::new(sum.negated().plus(-1))),
            Cond::Computed(number) => Cond::Computed(Box::new(number.negated().plus(Number::constant(-1)))),
            Cond::Same { var, other, equal } => Cond::Same { var, other, equal: !equal },
            Cond::All(conjuncts) => Cond::Any(conjuncts.into_iter().map(Not::not).collect()),
            Cond::Any(disjuncts) => Cond::All(disjuncts.into_iter().map(Not::not).collect()),
            Cond::Iff(sides) => {
                let [a, b] = *sides;
                Cond::Iff(Box::new([!a, b]))
            }
        }
    }
}

impl Sum {
    pub(crate) fn constant(constant: i64) -> Sum {
        Sum { constant, terms: Vec::new() }
    }

    /// The variable's code.
    pub(crate) fn of(var: VarId) -> Sum {
        Sum { constant: 0, terms: vec![(var, 1)] }
    }

    pub(crate) fn value(&self, state: &[Code]) -> i64 {
        self.terms.iter().fold(self.constant, |total, &(var, factor)| total + factor * i64::from(state[var.index()]))
    }

    pub(crate) fn plus(mut self, constant: i64) -> Sum {
        self.constant += constant;
        self
    }

    pub(crate) fn negated(mut self) -> Sum {
        self.constant = -self.constant;
        self.terms.iter_mut().for_each(|(_, factor)| *factor = -*factor);
        self
    }

    /// The same sum with each variable once at most.
    pub(crate) fn collected(mut self) -> Sum {
        self.terms.sort_unstable();
        self.terms.dedup_by(|later, kept| {
            let same = later.0 == kept.0;
            kept.1 += if same { later.1 } else { 0 };
            same
        });
        self.terms.retain(|&(_, factor)| factor != 0);
        self
    }
}

impl Renaming {
    pub(crate) fn value(&self, state: &[Code]) -> Option<Code> {
        self.codes[state[self.var.index()] as usize]
    }
}

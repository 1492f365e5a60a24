//! The new value of a variable, and what a condition says after a step.

use super::{Code, Cond, Number, Operation, Renaming, Sum, VarId};

/// The new code of a variable.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Term {
    Const(Code),
    Sum(Box<Sum>),
    Test(Box<Cond>),
    Copy(Box<Renaming>),
    /// A number that is not linear.
    Computed(Box<Number>),
    If(Box<Branches>),
}

/// The first side where the condition holds, and else the second. They share a box, so that a term stays small.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Branches {
    pub(crate) cond: Cond,
    pub(crate) sides: [Term; 2],
}

impl Term {
    /// A term that no domain holds, and so disables its case.
    pub(crate) fn outside() -> Term {
        Term::Sum(Box::new(Sum::constant(-1)))
    }

    /// The sum as a code of a variable with `size` values.
    pub(crate) fn sum(sum: Sum, size: u32) -> Term {
        match Code::try_from(sum.constant) {
            Ok(code) if sum.terms.is_empty() && code < size => Term::Const(code),
            _ => Term::Sum(Box::new(sum)),
        }
    }

    /// The number as a code of a variable with `size` values.
    pub(crate) fn number(number: Number, size: u32) -> Term {
        match number {
            Number::Linear(sum) => Term::sum(sum.collected(), size),
            _ => Term::Computed(Box::new(number)),
        }
    }

    pub(crate) fn choice(cond: Cond, then: Term, otherwise: Term) -> Term {
        match cond {
            Cond::Const(true) => then,
            Cond::Const(false) => otherwise,
            _ if then == otherwise => then,
            _ => Term::If(Box::new(Branches { cond, sides: [then, otherwise] })),
        }
    }

    pub(crate) fn test(cond: Cond) -> Term {
        match cond {
            Cond::Const(value) => Term::Const(value.into()),
            _ => Term::Test(Box::new(cond)),
        }
    }

    /// The code, unless it falls outside a domain of `size` values.
    #[inline]
    pub(crate) fn value(&self, state: &[Code], size: u32) -> Option<Code> {
        match self {
            Term::Const(code) => Some(*code),
            Term::Sum(sum) => Code::try_from(sum.value(state)).ok().filter(|&code| code < size),
            Term::Test(cond) => Some(cond.holds(state).into()),
            Term::Copy(source) => source.value(state),
            Term::Computed(_) | Term::If(..) => self.compound_value(state, size),
        }
    }

    /// Apart, so that the simple terms can be inlined.
    fn compound_value(&self, state: &[Code], size: u32) -> Option<Code> {
        match self {
            Term::Computed(number) => Code::try_from(number.value(state)).ok().filter(|&code| code < size),
            Term::If(it) => it.sides[usize::from(!it.cond.holds(state))].value(state, size),
            _ => self.value(state, size),
        }
    }

    /// Where the code falls inside a domain of `size` values.
    pub(crate) fn fits(&self, size: u32, size_of: &dyn Fn(VarId) -> u32) -> Cond {
        match self {
            Term::Const(_) | Term::Test(_) => Cond::TRUE,
            Term::Sum(sum) => Cond::between((**sum).clone(), Some(0), Some(i64::from(size) - 1), size_of),
            Term::Computed(number) => Number::clone(number).between(Some(0), Some(i64::from(size) - 1), size_of),
            Term::If(it) => {
                Cond::choice(it.cond.clone(), it.sides[0].fits(size, size_of), it.sides[1].fits(size, size_of))
            }
            Term::Copy(source) => {
                let missing = (0..).zip(source.codes.iter()).filter(|(_, code)| code.is_none());
                Cond::all(missing.map(|(from, _)| !Cond::is(source.var, from)))
            }
        }
    }

    /// The variable and the constant, if the term is one plus the other.
    pub(crate) fn as_shift(&self) -> Option<(VarId, i64)> {
        let Term::Sum(sum) = self else { return None };
        if let [(var, 1)] = sum.terms[..] { Some((var, sum.constant)) } else { None }
    }

    pub(crate) fn visit(&self, found: &mut impl FnMut(VarId)) {
        match self {
            Term::Const(_) => {}
            Term::Sum(sum) => sum.terms.iter().for_each(|&(var, _)| found(var)),
            Term::Test(cond) => cond.visit(found),
            Term::Copy(source) => found(source.var),
            Term::Computed(number) => number.visit(found),
            Term::If(it) => {
                it.cond.visit(found);
                it.sides.iter().for_each(|side| side.visit(found));
            }
        }
    }

    /// Where the code lies in `low..=high`, if it fits its domain.
    fn lies_in(&self, low: Code, high: Code, size_of: &dyn Fn(VarId) -> u32) -> Cond {
        let is_inside = |code: Code| (low..=high).contains(&code);
        match self {
            Term::Const(code) => Cond::Const(is_inside(*code)),
            Term::Test(cond) => Cond::choice(Cond::clone(cond), Cond::Const(is_inside(1)), Cond::Const(is_inside(0))),
            Term::Copy(source) => {
                let sources = (0..).zip(source.codes.iter()).filter(|(_, code)| code.is_some_and(is_inside));
                Cond::any(sources.map(|(from, _)| Cond::is(source.var, from)))
            }
            Term::If(it) => {
                let [then, otherwise] = it.sides.each_ref().map(|side| side.lies_in(low, high, size_of));
                Cond::choice(it.cond.clone(), then, otherwise)
            }
            Term::Sum(_) | Term::Computed(_) => self.as_number().between(Some(low.into()), Some(high.into()), size_of),
        }
    }

    /// The code. Only integers are used as numbers, and those are never copied by name.
    fn as_number(&self) -> Number {
        match self {
            Term::Const(code) => Number::constant((*code).into()),
            Term::Sum(sum) => Number::Linear(Sum::clone(sum)),
            Term::Computed(number) => Number::clone(number),
            Term::If(it) => Number::choice(it.cond.clone(), it.sides[0].as_number(), it.sides[1].as_number()),
            Term::Test(cond) => Number::choice(Cond::clone(cond), Number::constant(1), Number::constant(0)),
            Term::Copy(source) => Number::Linear(Sum::of(source.var)),
        }
    }
}

/// Some variables, each with its code after a step in terms of the state before.
pub(crate) struct Substitution<'a> {
    pub(crate) term: &'a dyn Fn(VarId) -> Option<&'a Term>,
    pub(crate) size: &'a dyn Fn(VarId) -> u32,
}

impl Substitution<'_> {
    /// Where the step leads to a state in which the condition holds, if the terms fit their domains.
    pub(crate) fn condition(&self, cond: &Cond) -> Cond {
        match cond {
            &Cond::Range { var, low, high, inside } => {
                let Some(term) = (self.term)(var) else { return cond.clone() };
                let is_inside = term.lies_in(low, high, self.size);
                if inside { is_inside } else { !is_inside }
            }
            Cond::NonNegative(sum) => self.sum(sum).between(Some(0), None, self.size),
            Cond::Computed(number) => {
                let rebuilt = number.rebuilt(&|sum| Some(self.sum(sum)), &|cond| Some(self.condition(cond)));
                rebuilt.map_or(Cond::FALSE, |number| number.between(Some(0), None, self.size))
            }
            Cond::Same { var, other, equal } if (self.term)(*var).or((self.term)(other.var)).is_some() => {
                let both = |(from, to): (Code, &Option<Code>)| {
                    Some(Cond::all([Cond::is(*var, (*to)?), Cond::is(other.var, from)]))
                };
                let same = self.condition(&Cond::any((0..).zip(other.codes.iter()).filter_map(both)));
                if *equal { same } else { !same }
            }
            Cond::All(conjuncts) => Cond::all(conjuncts.iter().map(|c| self.condition(c))),
            Cond::Any(disjuncts) => Cond::any(disjuncts.iter().map(|c| self.condition(c))),
            Cond::Iff(sides) => Cond::iff(self.condition(&sides[0]), self.condition(&sides[1])),
            Cond::Const(_) | Cond::Same { .. } => cond.clone(),
        }
    }

    fn sum(&self, sum: &Sum) -> Number {
        sum.terms.iter().fold(Number::constant(sum.constant), |total, &(var, factor)| {
            let code = (self.term)(var).map_or_else(|| Number::Linear(Sum::of(var)), Term::as_number);
            total.plus(Number::binary(Operation::Product, Number::constant(factor), code))
        })
    }
}

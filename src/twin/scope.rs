//! How much of a model a twin plant keeps, and what becomes of the rest.
//!
//! Conditions have their negations at the leaves. So making a test of a free variable true can only weaken one, except
//! under an equivalence, which is given up as a whole.

use std::sync::Arc;

use super::machine::Assignments;
use super::{Side, Twin};
use crate::base::error::{Result, bail};
use crate::base::text::quoted;
use crate::model::{self, Code, Cond, Number, Renaming, Sum, Term, VarId};

#[derive(Clone, Debug)]
pub(crate) enum Scope {
    Whole,
    /// The variables outside the list may have any value at any time. That only adds behaviour, so
    /// a proof holds for the whole model.
    Free(Arc<[VarId]>),
    /// The variables outside the list keep their first initial value, and what would change them is
    /// left out. That only removes behaviour, so a witness holds for the whole model.
    Frozen(Arc<[VarId]>),
}

/// What becomes of a variable.
pub(super) enum Fate {
    Kept(VarId),
    Frozen(Code),
    Free,
}

/// Carries expressions over to other variables, of which some may be gone.
pub(super) trait Translator: Copy {
    fn fate(self, var: VarId) -> Fate;

    /// The number of values of a variable that is kept, by its new number.
    fn size(self, kept: VarId) -> u32;

    fn reads_free(self, cond: &Cond) -> bool {
        let mut found = false;
        cond.visit(&mut |var| found |= matches!(self.fate(var), Fate::Free));
        found
    }

    /// A test of a free variable becomes true, which weakens the condition.
    fn condition(self, cond: &Cond) -> Cond {
        match cond {
            Cond::Const(_) => cond.clone(),
            &Cond::Range { var, low, high, inside } => match self.fate(var) {
                // A Boolean that is not true has one known code, which later stages can use.
                Fate::Kept(var) if !inside && low == high && self.size(var) == 2 => Cond::is(var, 1 - low),
                Fate::Kept(var) => Cond::Range { var, low, high, inside },
                Fate::Frozen(code) => Cond::Const((low..=high).contains(&code) == inside),
                Fate::Free => Cond::TRUE,
            },
            Cond::NonNegative(sum) => {
                let size = |var: VarId| self.size(var);
                self.sum(sum).map_or(Cond::TRUE, |sum| Cond::between(sum, Some(0), None, size))
            }
            Cond::Computed(number) => {
                self.number(number).map_or(Cond::TRUE, |number| number.between(Some(0), None, &|var| self.size(var)))
            }
            Cond::Same { var, other, equal } => {
                let same = match (self.fate(*var), self.fate(other.var)) {
                    (Fate::Free, _) | (_, Fate::Free) => return Cond::TRUE,
                    (Fate::Kept(var), Fate::Kept(from)) => Cond::Same {
                        var,
                        other: Box::new(Renaming { var: from, codes: other.codes.clone() }),
                        equal: true,
                    },
                    (Fate::Kept(var), Fate::Frozen(from)) => {
                        other.codes[from as usize].map_or(Cond::FALSE, |c| Cond::is(var, c))
                    }
                    (Fate::Frozen(code), Fate::Kept(var)) => {
                        let from = other.codes.iter().position(|&renamed| renamed == Some(code));
                        from.map_or(Cond::FALSE, |from| Cond::is(var, from as Code))
                    }
                    (Fate::Frozen(code), Fate::Frozen(from)) => Cond::Const(other.codes[from as usize] == Some(code)),
                };
                if *equal { same } else { !same }
            }
            Cond::All(conjuncts) => Cond::all(conjuncts.iter().map(|c| self.condition(c))),
            Cond::Any(disjuncts) => Cond::any(disjuncts.iter().map(|c| self.condition(c))),
            Cond::Iff(_) if self.reads_free(cond) => Cond::TRUE,
            Cond::Iff(sides) => Cond::iff(self.condition(&sides[0]), self.condition(&sides[1])),
        }
    }

    fn sum(self, sum: &Sum) -> Option<Sum> {
        let mut kept = Sum::constant(sum.constant);
        for &(var, factor) in &sum.terms {
            match self.fate(var) {
                Fate::Kept(var) => kept.terms.push((var, factor)),
                Fate::Frozen(code) => kept.constant += factor * i64::from(code),
                Fate::Free => return None,
            }
        }
        Some(kept)
    }

    /// None if it reads a free variable.
    fn exactly(self, cond: &Cond) -> Option<Cond> {
        (!self.reads_free(cond)).then(|| self.condition(cond))
    }

    fn number(self, number: &Number) -> Option<Number> {
        number.rebuilt(&|sum| self.sum(sum).map(Number::Linear), &|cond| self.exactly(cond))
    }

    /// None if the term reads a free variable.
    fn term(self, term: &Term, size: u32) -> Option<Term> {
        match term {
            Term::Const(_) => Some(term.clone()),
            Term::Sum(sum) => Some(Term::sum(self.sum(sum)?, size)),
            Term::Test(cond) => self.exactly(cond).map(Term::test),
            Term::Computed(number) => Some(Term::number(self.number(number)?, size)),
            Term::If(it) => Some(Term::choice(
                self.exactly(&it.cond)?,
                self.term(&it.sides[0], size)?,
                self.term(&it.sides[1], size)?,
            )),
            Term::Copy(source) => match self.fate(source.var) {
                Fate::Kept(var) => Some(Term::Copy(Box::new(Renaming { var, codes: source.codes.clone() }))),
                Fate::Frozen(code) => Some(source.codes[code as usize].map_or_else(Term::outside, Term::Const)),
                Fate::Free => None,
            },
        }
    }
}

/// From the model to one side of a twin plant.
#[derive(Clone, Copy)]
pub(super) struct SideTranslator<'a> {
    pub(super) twin: &'a Twin,
    pub(super) side: Side,
}

impl Translator for SideTranslator<'_> {
    fn fate(self, var: VarId) -> Fate {
        match (self.twin.copy_of(self.side, var), &self.twin.scope) {
            (Some(copy), _) => Fate::Kept(copy),
            (None, Scope::Frozen(_)) => Fate::Frozen(self.twin.question.model().variables[var].initial[0]),
            (None, _) => Fate::Free,
        }
    }

    fn size(self, kept: VarId) -> u32 {
        self.twin.sizes[kept.index()]
    }
}

impl SideTranslator<'_> {
    /// The guard and the assignments; none if the case cannot fire in this scope.
    pub(super) fn case(self, case: &model::Case) -> Result<Option<(Cond, Assignments)>> {
        let model = self.twin.question.model();
        let mut sets = Vec::with_capacity(case.sets.len());
        for (target, term) in &case.sets {
            let size = model.size_of(*target);
            match (self.fate(*target), self.term(term, size)) {
                (Fate::Kept(copy), Some(term)) => sets.push((copy, term)),
                (Fate::Kept(_), None) => {
                    bail!("{} is computed from a variable that is left out", quoted(&model.variables[*target].name))
                }
                (Fate::Frozen(code), term) if term != Some(Term::Const(code)) => return Ok(None),
                (Fate::Frozen(_) | Fate::Free, _) => {}
            }
        }
        let is_total = case.sets.iter().all(|(_, term)| matches!(term, Term::Const(_) | Term::Test(_)));
        let guard = if is_total { self.condition(&case.guard) } else { self.condition(&model.enabling(case)) };
        Ok((guard != Cond::FALSE).then(|| (guard, sets.into())))
    }
}

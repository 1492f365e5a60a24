//! How large an expression is, for the limits of the readers.

use super::{Cond, Number, Term};

#[derive(Clone, Copy)]
pub(crate) struct Extent {
    /// The number of operators and operands.
    pub(crate) size: usize,
    pub(crate) depth: usize,
}

impl Extent {
    /// Of an operator with these operands.
    fn over(operands: impl IntoIterator<Item = Extent>) -> Extent {
        let add = |all: Extent, one: Extent| Extent { size: all.size + one.size, depth: all.depth.max(one.depth + 1) };
        operands.into_iter().fold(Extent { size: 1, depth: 1 }, add)
    }
}

impl Cond {
    pub(crate) fn extent(&self) -> Extent {
        match self {
            Cond::Const(_) | Cond::Range { .. } | Cond::Same { .. } => Extent::over([]),
            Cond::NonNegative(sum) => Extent { size: 1 + sum.terms.len(), depth: 1 },
            Cond::Computed(number) => Extent::over([number.extent()]),
            Cond::All(operands) | Cond::Any(operands) => Extent::over(operands.iter().map(Cond::extent)),
            Cond::Iff(sides) => Extent::over(sides.iter().map(Cond::extent)),
        }
    }
}

impl Number {
    pub(crate) fn extent(&self) -> Extent {
        let operands = self.operands().iter().map(Number::extent);
        match self {
            Number::Linear(sum) => Extent { size: 1 + sum.terms.len(), depth: 1 },
            Number::If(cond, _) => Extent::over(operands.chain([cond.extent()])),
            Number::Total(_) | Number::Binary(..) => Extent::over(operands),
        }
    }
}

impl Term {
    pub(crate) fn extent(&self) -> Extent {
        match self {
            Term::Const(_) | Term::Copy(_) => Extent::over([]),
            Term::Sum(sum) => Extent { size: 1 + sum.terms.len(), depth: 1 },
            Term::Test(cond) => cond.extent(),
            Term::Computed(number) => number.extent(),
            Term::If(it) => Extent::over(it.sides.iter().map(Term::extent).chain([it.cond.extent()])),
        }
    }
}

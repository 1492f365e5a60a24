//! Whole numbers that need not be linear in the variables: products, quotients and conditionals.

use super::{Code, Cond, Sum, VarId};

/// Its value is defined in every state, and the typing keeps it far inside 64 bits.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Number {
    Linear(Sum),
    Total(Vec<Number>),
    Binary(Operation, Box<[Number; 2]>),
    If(Box<Cond>, Box<[Number; 2]>),
}

/// Division is Euclid's, so a remainder is never negative. Dividing by 0 gives 0, and leaves all as the remainder.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Operation {
    Product,
    Quotient,
    Remainder,
}

impl Operation {
    pub(crate) fn symbol(self) -> &'static str {
        match self {
            Operation::Product => "*",
            Operation::Quotient => "/",
            Operation::Remainder => "%",
        }
    }

    fn apply(self, a: i64, b: i64) -> i64 {
        match self {
            Operation::Product => a.saturating_mul(b),
            Operation::Quotient => a.checked_div_euclid(b).unwrap_or(0),
            Operation::Remainder => a.checked_rem_euclid(b).unwrap_or(a),
        }
    }
}

impl Number {
    pub(crate) fn constant(value: i64) -> Number {
        Number::Linear(Sum::constant(value))
    }

    pub(crate) fn as_constant(&self) -> Option<i64> {
        if let Number::Linear(sum) = self { sum.terms.is_empty().then_some(sum.constant) } else { None }
    }

    /// This and the next constructors stay linear where they can.
    pub(crate) fn plus(self, other: Number) -> Number {
        match (self, other) {
            (Number::Linear(mut sum), Number::Linear(more)) => {
                sum.terms.extend(more.terms);
                Number::Linear(sum.plus(more.constant))
            }
            (number, zero) | (zero, number) if zero.as_constant() == Some(0) => number,
            (Number::Total(mut addends), more) => {
                match (addends.pop_if(|last| matches!(last, Number::Linear(_))), more) {
                    (Some(last), more @ Number::Linear(_)) => addends.push(last.plus(more)),
                    (last, Number::Total(more)) => addends.extend(more.into_iter().chain(last)),
                    (last, more) => addends.extend([more].into_iter().chain(last)),
                }
                Number::Total(addends)
            }
            (first, second) => Number::Total(vec![first]).plus(second),
        }
    }

    pub(crate) fn negated(self) -> Number {
        match self {
            Number::Linear(sum) => Number::Linear(sum.negated()),
            Number::Total(addends) => Number::Total(addends.into_iter().map(Number::negated).collect()),
            Number::If(cond, sides) => Number::If(cond, Box::new(sides.map(Number::negated))),
            Number::Binary(Operation::Product, factors) => {
                let [first, second] = *factors;
                Number::binary(Operation::Product, first.negated(), second)
            }
            quotient => Number::binary(Operation::Product, Number::constant(-1), quotient),
        }
    }

    pub(crate) fn binary(operation: Operation, a: Number, b: Number) -> Number {
        match (operation, a.as_constant(), b.as_constant(), a, b) {
            (_, Some(a), Some(b), ..) => Number::constant(operation.apply(a, b)),
            (Operation::Product, Some(1), _, _, number)
            | (Operation::Product | Operation::Quotient, _, Some(1), number, _) => number,
            (Operation::Product, Some(factor), _, _, Number::Linear(sum))
            | (Operation::Product, _, Some(factor), Number::Linear(sum), _) => {
                let terms = sum.terms.iter().map(|&(var, own)| (var, own.saturating_mul(factor))).collect();
                Number::Linear(Sum { constant: sum.constant.saturating_mul(factor), terms })
            }
            (.., a, b) => Number::Binary(operation, Box::new([a, b])),
        }
    }

    pub(crate) fn choice(cond: Cond, then: Number, otherwise: Number) -> Number {
        match cond {
            Cond::Const(true) => then,
            Cond::Const(false) => otherwise,
            _ if then == otherwise => then,
            _ => Number::If(Box::new(cond), Box::new([then, otherwise])),
        }
    }

    pub(crate) fn value(&self, state: &[Code]) -> i64 {
        match self {
            Number::Linear(sum) => sum.value(state),
            Number::Total(addends) => addends.iter().map(|addend| addend.value(state)).sum(),
            Number::Binary(operation, sides) => operation.apply(sides[0].value(state), sides[1].value(state)),
            Number::If(cond, sides) => sides[usize::from(!cond.holds(state))].value(state),
        }
    }

    /// The numbers that it is made of.
    pub(crate) fn operands(&self) -> &[Number] {
        match self {
            Number::Linear(_) => &[],
            Number::Total(addends) => addends,
            Number::Binary(_, sides) | Number::If(_, sides) => &sides[..],
        }
    }

    /// Reports the variables that it reads, some more than once.
    pub(crate) fn visit(&self, found: &mut impl FnMut(VarId)) {
        match self {
            Number::Linear(sum) => sum.terms.iter().for_each(|&(var, _)| found(var)),
            Number::If(cond, _) => cond.visit(found),
            _ => {}
        }
        self.operands().iter().for_each(|operand| operand.visit(found));
    }

    /// Bounds on its value, given the number of values of each variable.
    pub(crate) fn range(&self, size: &dyn Fn(VarId) -> u32) -> [i128; 2] {
        let add = |[low, high]: [i128; 2], [least, most]: [i128; 2]| [low + least, high + most];
        let extremes = |values: &[i128]| [values.iter().min(), values.iter().max()].map(|value| *value.unwrap_or(&0));
        match self {
            Number::Linear(sum) => {
                let reach =
                    |&(var, factor): &(VarId, i64)| extremes(&[0, i128::from(factor) * i128::from(size(var) - 1)]);
                sum.terms.iter().map(reach).fold([sum.constant.into(); 2], add)
            }
            Number::Total(addends) => addends.iter().map(|addend| addend.range(size)).fold([0, 0], add),
            Number::If(_, sides) => extremes(sides.each_ref().map(|side| side.range(size)).as_flattened()),
            Number::Binary(operation, sides) => {
                let [[a, b], [c, d]] = sides.each_ref().map(|side| side.range(size));
                match operation {
                    Operation::Product => extremes(&[a * c, a * d, b * c, b * d]),
                    Operation::Quotient if c > 0 => {
                        extremes(&[a.div_euclid(c), a.div_euclid(d), b / c, b.div_euclid(d)])
                    }
                    Operation::Quotient => extremes(&[a, -a, b, -b]),
                    Operation::Remainder if c > 0 || d < 0 => [0, d.max(-c) - 1],
                    Operation::Remainder => extremes(&[0, a, b, d.max(-c) - 1]),
                }
            }
        }
    }

    /// A bound on the magnitude of it, of its operands, and of every partial sum in them.
    pub(crate) fn magnitude(&self, size: &dyn Fn(VarId) -> u32) -> u128 {
        let operands = self.operands().iter().map(|operand| operand.magnitude(size));
        match self {
            Number::Linear(sum) => {
                let reach = |&(var, factor): &(VarId, i64)| u128::from(factor.unsigned_abs()) * u128::from(size(var));
                sum.terms.iter().map(reach).sum::<u128>() + u128::from(sum.constant.unsigned_abs())
            }
            Number::Total(_) => operands.sum(),
            _ => operands.chain(self.range(size).map(i128::unsigned_abs)).max().unwrap_or(0),
        }
    }

    /// Where working it out divides by nothing that is 0.
    pub(crate) fn is_defined(&self, size: &dyn Fn(VarId) -> u32) -> Cond {
        let operands = self.operands().iter().map(|operand| operand.is_defined(size));
        match self {
            Number::If(cond, sides) => {
                Cond::choice(Cond::clone(cond), sides[0].is_defined(size), sides[1].is_defined(size))
            }
            Number::Binary(Operation::Quotient | Operation::Remainder, sides) => {
                Cond::all(operands.chain([!sides[1].clone().between(Some(0), Some(0), size)]))
            }
            _ => Cond::all(operands),
        }
    }

    /// Where it lies between the bounds that are given.
    pub(crate) fn between(self, low: Option<i64>, high: Option<i64>, size: &dyn Fn(VarId) -> u32) -> Cond {
        if let Number::Linear(sum) = self {
            return Cond::between(sum.collected(), low, high, size);
        }
        let [least, most] = self.range(size);
        let at_least = |bound: i64| match i128::from(bound) {
            bound if bound <= least || bound > most => Cond::Const(bound <= least),
            _ => Cond::Computed(Box::new(self.clone().plus(Number::constant(-bound)))),
        };
        Cond::all(low.map(at_least).into_iter().chain(high.map(|high| !at_least(high + 1))))
    }

    /// The same with other sums and conditions in it; none if one has no replacement.
    pub(crate) fn rebuilt(
        &self,
        sum: &dyn Fn(&Sum) -> Option<Number>,
        cond: &dyn Fn(&Cond) -> Option<Cond>,
    ) -> Option<Number> {
        let inner = |operand: &Number| operand.rebuilt(sum, cond);
        Some(match self {
            Number::Linear(own) => sum(own)?,
            Number::Total(addends) => {
                addends.iter().try_fold(Number::constant(0), |total, it| Some(total.plus(inner(it)?)))?
            }
            Number::Binary(operation, sides) => Number::binary(*operation, inner(&sides[0])?, inner(&sides[1])?),
            Number::If(own, sides) => Number::choice(cond(own)?, inner(&sides[0])?, inner(&sides[1])?),
        })
    }
}

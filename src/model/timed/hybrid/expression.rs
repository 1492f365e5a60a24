//! Expressions that are affine in the variables.

use super::interval::{Arithmetic, Interval};
use crate::base::decimal::Decimal;

/// The digits after the point that an exact number may have.
pub(super) const PLACES: u32 = 9;
const UNIT: i128 = 10i128.pow(PLACES);

#[derive(Clone, Copy, Debug)]
pub(crate) struct Number {
    pub(crate) enclosure: Interval,
    /// In units of the last of the [`PLACES`], if it is a whole number of those.
    pub(crate) exact: Option<i128>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Operator {
    Add,
    Subtract,
    Multiply,
    Divide,
}

/// At most one factor of a product has variables, and no divisor has any.
#[derive(Clone, Debug)]
pub(crate) enum Expr {
    Number(Number),
    Parameter(usize),
    Variable(usize),
    Binary(Operator, Box<[Expr; 2]>),
}

/// The quotient of two exact numbers, if that is exact too.
pub(super) fn quotient(a: i128, b: i128) -> Option<i128> {
    let scaled = a.checked_mul(UNIT)?;
    (scaled.checked_rem(b)? == 0).then(|| scaled / b)
}

impl Operator {
    fn enclose<T: Arithmetic>(self, a: T, b: T) -> T {
        match self {
            Operator::Add => a + b,
            Operator::Subtract => a - b,
            Operator::Multiply => a * b,
            Operator::Divide => a * b.reciprocal(),
        }
    }

    fn exact(self, a: i128, b: i128) -> Option<i128> {
        match self {
            Operator::Add => a.checked_add(b),
            Operator::Subtract => a.checked_sub(b),
            Operator::Multiply => a.checked_mul(b).filter(|product| product % UNIT == 0).map(|product| product / UNIT),
            Operator::Divide => quotient(a, b),
        }
    }
}

impl Number {
    pub(crate) fn parse(text: &str) -> Option<Number> {
        let (decimal, nearest) = (text.parse::<Decimal>().ok()?, text.parse::<f64>().ok()?);
        let exact = (decimal.scale() <= PLACES).then(|| decimal.units(PLACES));
        Some(Number::new(Interval::outward(nearest, nearest), exact))
    }

    fn new(enclosure: Interval, exact: Option<i128>) -> Number {
        Number { enclosure: if exact == Some(0) { Interval::ZERO } else { enclosure }, exact }
    }

    /// In units of the last of the [`PLACES`].
    pub(super) fn of_units(units: i128) -> Number {
        let rounded = Interval::outward(units as f64, units as f64);
        Number::new(rounded * Interval::point(UNIT as f64).reciprocal(), Some(units))
    }

    pub(super) fn is_surely_at_most(self, other: Number) -> bool {
        self.exact.zip(other.exact).map_or(self.enclosure.high <= other.enclosure.low, |(a, b)| a <= b)
    }

    /// The numbers that surely lie between this one and a larger one, if there are several.
    pub(crate) fn interior_up_to(self, other: Number) -> Option<Interval> {
        Some(Interval { low: self.enclosure.high, high: other.enclosure.low }).filter(|range| range.low < range.high)
    }

    /// Whether it is surely the larger.
    pub(crate) fn exceeds(self, other: Number) -> bool {
        self.exact.zip(other.exact).map_or(self.enclosure.low > other.enclosure.high, |(a, b)| a > b)
    }
}

impl Expr {
    pub(crate) const ZERO: Expr = Expr::Number(Number { enclosure: Interval::ZERO, exact: Some(0) });

    /// Two numbers become one.
    pub(crate) fn binary(operator: Operator, left: Expr, right: Expr) -> Expr {
        let (Expr::Number(a), Expr::Number(b)) = (&left, &right) else {
            return Expr::Binary(operator, Box::new([left, right]));
        };
        let exact = a.exact.zip(b.exact).and_then(|(a, b)| operator.exact(a, b));
        Expr::Number(Number::new(operator.enclose(a.enclosure, b.enclosure), exact))
    }

    /// The number of its leaves that pass a test.
    pub(super) fn count(&self, test: &impl Fn(&Expr) -> bool) -> usize {
        match self {
            Expr::Binary(_, sides) => sides[0].count(test) + sides[1].count(test),
            leaf => test(leaf).into(),
        }
    }

    pub(crate) fn has_variables(&self) -> bool {
        self.count(&|leaf| matches!(leaf, Expr::Variable(_))) > 0
    }

    pub(super) fn uses(&self, parameter: usize) -> bool {
        self.count(&|leaf| matches!(leaf, Expr::Parameter(own) if *own == parameter)) > 0
    }

    pub(super) fn exact(&self) -> Option<i128> {
        if let Expr::Number(number) = self { number.exact } else { None }
    }

    pub(crate) fn value<T: Arithmetic>(&self, variables: &[T], parameters: &[T]) -> T {
        match self {
            Expr::Number(number) => number.enclosure.into(),
            Expr::Parameter(index) => parameters[*index],
            Expr::Variable(index) => variables[*index],
            Expr::Binary(operator, sides) => {
                operator.enclose(sides[0].value(variables, parameters), sides[1].value(variables, parameters))
            }
        }
    }

    /// The coefficient of a variable.
    pub(crate) fn slope<T: Arithmetic>(&self, variable: usize, parameters: &[T]) -> T {
        let Expr::Binary(operator, sides) = self else {
            let is_own = matches!(self, Expr::Variable(own) if *own == variable);
            return T::from(if is_own { Interval::ONE } else { Interval::ZERO });
        };
        let [left, right] = &**sides;
        let (a, b) = (left.slope(variable, parameters), right.slope(variable, parameters));
        match operator {
            Operator::Add | Operator::Subtract => operator.enclose(a, b),
            _ if !a.is_zero() => operator.enclose(a, right.value(&[], parameters)),
            _ if !b.is_zero() => left.value(&[], parameters) * b,
            _ => Interval::ZERO.into(),
        }
    }
}

//! Guards and updates, and how they are evaluated on the integers.

use super::Network;

/// The largest number that a clock is compared with or set to.
pub(crate) const MAX_CONSTANT: i64 = 1 << 40;
const MAX_LOOP_ROUNDS: usize = 100_000;

/// Why an evaluation is fatal to the model.
pub(crate) type Trouble = &'static str;

/// A variable, or an element of an array whose elements start at `first`.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Slot {
    pub(crate) first: usize,
    pub(crate) size: usize,
    pub(crate) index: Option<Box<Expr>>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Operator {
    Add,
    Subtract,
    Multiply,
    Divide,
    Remainder,
    Less,
    AtMost,
    Equal,
    Unequal,
    AtLeast,
    Greater,
}

/// A condition is a number, and holds unless it is zero.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Expr {
    Const(i64),
    Var(Slot),
    Binary(Operator, Box<[Expr; 2]>),
    If(Box<[Expr; 3]>),
}

/// One conjunct of a guard or an invariant.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Atom {
    Holds(Expr),
    Clock { clock: Slot, is_upper: bool, is_strict: bool, bound: Expr },
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Statement {
    Assign(Slot, Expr),
    Reset(Slot, Expr),
    /// Zeroes a local array.
    Clear(Slot),
    If(Expr, Vec<Statement>, Vec<Statement>),
    While(Expr, Vec<Statement>),
}

/// A bound on one clock.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Constraint {
    pub(crate) clock: usize,
    pub(crate) is_upper: bool,
    pub(crate) is_strict: bool,
    pub(crate) bound: i64,
}

impl Constraint {
    /// Whether a clock that reads `value`, in units of which `unit` make one, meets it.
    pub(crate) fn admits(self, value: i128, unit: i128) -> bool {
        let bound = i128::from(self.bound) * unit;
        if value == bound { !self.is_strict } else { (value < bound) == self.is_upper }
    }
}

impl Slot {
    pub(crate) fn single(position: usize) -> Slot {
        Slot { first: position, size: 1, index: None }
    }

    fn position(&self, values: &[i64]) -> Result<usize, Trouble> {
        let index = self.index.as_ref().map_or(Ok(0), |index| index.value(values))?;
        let inside = usize::try_from(index).ok().filter(|&index| index < self.size);
        Ok(self.first + inside.ok_or("an index is outside its array")?)
    }

    /// The positions that it may stand for.
    pub(super) fn positions(&self) -> std::ops::Range<usize> {
        match self.index.as_deref() {
            Some(&Expr::Const(index)) if (0..self.size as i64).contains(&index) => {
                self.first + index as usize..self.first + index as usize + 1
            }
            _ => self.first..self.first + self.size,
        }
    }
}

impl Expr {
    pub(crate) fn value(&self, values: &[i64]) -> Result<i64, Trouble> {
        match self {
            Expr::Const(value) => Ok(*value),
            Expr::Var(slot) => Ok(values[slot.position(values)?]),
            Expr::If(parts) => parts[if parts[0].value(values)? != 0 { 1 } else { 2 }].value(values),
            Expr::Binary(operator, sides) => {
                let (a, b) = (sides[0].value(values)?, sides[1].value(values)?);
                let result = match operator {
                    Operator::Divide | Operator::Remainder if b == 0 => return Err("a number is divided by zero"),
                    Operator::Add => a.checked_add(b),
                    Operator::Subtract => a.checked_sub(b),
                    Operator::Multiply => a.checked_mul(b),
                    Operator::Divide => a.checked_div(b),
                    Operator::Remainder => a.checked_rem(b),
                    Operator::Less => Some((a < b).into()),
                    Operator::AtMost => Some((a <= b).into()),
                    Operator::Equal => Some((a == b).into()),
                    Operator::Unequal => Some((a != b).into()),
                    Operator::AtLeast => Some((a >= b).into()),
                    Operator::Greater => Some((a > b).into()),
                };
                result.ok_or("a number does not fit in 64 bits")
            }
        }
    }

    fn clock_value(&self, values: &[i64]) -> Result<i64, Trouble> {
        Some(self.value(values)?)
            .filter(|value| value.unsigned_abs() <= MAX_CONSTANT as u64)
            .ok_or("a clock constant is beyond the limit of 2^40")
    }
}

impl Atom {
    /// Tells whether the conjunction can hold, and adds what it demands of the clocks.
    pub(crate) fn all_hold(atoms: &[Atom], values: &[i64], demands: &mut Vec<Constraint>) -> Result<bool, Trouble> {
        for atom in atoms {
            match atom {
                Atom::Holds(test) if test.value(values)? == 0 => return Ok(false),
                Atom::Holds(_) => {}
                &Atom::Clock { ref clock, is_upper, is_strict, ref bound } => {
                    let (clock, bound) = (clock.position(values)?, bound.clock_value(values)?);
                    demands.push(Constraint { clock, is_upper, is_strict, bound });
                }
            }
        }
        Ok(true)
    }
}

/// An update under way.
pub(crate) struct Execution<'a> {
    pub(crate) network: &'a Network,
    /// The integers, then the local variables.
    pub(crate) values: Vec<i64>,
    /// Each clock that was set, once, with its value.
    pub(crate) resets: Vec<(usize, i64)>,
    pub(crate) rounds: usize,
}

impl Execution<'_> {
    /// Tells whether all integers stayed in their ranges.
    pub(crate) fn run(&mut self, statements: &[Statement]) -> Result<bool, Trouble> {
        for statement in statements {
            if !self.step(statement)? {
                return Ok(false);
            }
        }
        Ok(true)
    }

    fn step(&mut self, statement: &Statement) -> Result<bool, Trouble> {
        match statement {
            Statement::Assign(slot, value) => {
                let (position, value) = (slot.position(&self.values)?, value.value(&self.values)?);
                self.values[position] = value;
                return Ok(self.network.integers.get(position).is_none_or(|integer| integer.range.contains(&value)));
            }
            Statement::Reset(slot, value) => {
                let (clock, value) = (slot.position(&self.values)?, value.clock_value(&self.values)?);
                self.resets.retain(|&(other, _)| other != clock);
                self.resets.push((clock, Some(value).filter(|&value| value >= 0).ok_or("a clock is set below zero")?));
            }
            Statement::Clear(slot) => self.values[slot.positions()].fill(0),
            Statement::If(test, then, otherwise) => {
                return self.run(if test.value(&self.values)? != 0 { then } else { otherwise });
            }
            Statement::While(test, body) => {
                while test.value(&self.values)? != 0 {
                    self.rounds = Some(self.rounds + 1)
                        .filter(|&rounds| rounds <= MAX_LOOP_ROUNDS)
                        .ok_or("a loop runs more than 100,000 times")?;
                    if !self.run(body)? {
                        return Ok(false);
                    }
                }
            }
        }
        Ok(true)
    }
}

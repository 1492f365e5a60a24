//! Conditions and assignments as circuits.

use twinplant_encodings::{Bit, Circuit, Signal};

use super::arithmetic;
use super::coding::{Coding, Style, Test, binary_width};
use crate::model::{Code, Cond, Number, Operation, Renaming, Sum, Term, VarId};

/// Up to this many one-hot bits exclude each other pairwise.
const PAIRWISE_LIMIT: u32 = 6;

pub(super) struct Signals<'a> {
    pub(super) circuit: &'a mut Circuit,
    pub(super) codings: &'a [Coding],
}

impl Signals<'_> {
    fn bit(&mut self, bit: Bit) -> Signal {
        self.circuit.input(bit.is(true))
    }

    fn inputs(&mut self, coding: Coding) -> Vec<Signal> {
        coding.bits().map(|bit| self.bit(bit)).collect()
    }

    /// Signals that all hold exactly if the variable's bits spell one of its codes.
    pub(super) fn well_formed(&mut self, var: VarId) -> Vec<Signal> {
        let coding = self.codings[var.index()];
        let bits = self.inputs(coding);
        match coding.style {
            Style::Order => bits.windows(2).map(|pair| self.circuit.or([pair[0], !pair[1]])).collect(),
            Style::Binary if coding.size.is_power_of_two() => Vec::new(),
            Style::Binary => vec![!arithmetic::at_least(self.circuit, &bits, coding.size)],
            Style::OneHot => {
                let (mut rules, mut earlier) = (vec![self.circuit.or(bits.iter().copied())], Vec::new());
                for bit in bits {
                    rules.extend(earlier.iter().map(|&other| !self.circuit.and([other, bit])));
                    earlier.push(bit);
                    if coding.size > PAIRWISE_LIMIT {
                        earlier = vec![self.circuit.or(earlier)];
                    }
                }
                rules
            }
        }
    }

    fn at_least(&mut self, var: VarId, bound: i64) -> Signal {
        let coding = self.codings[var.index()];
        match coding.style {
            _ if bound <= 0 => Signal::TRUE,
            _ if bound >= i64::from(coding.size) => Signal::FALSE,
            Style::Order => self.bit(coding.bit(bound as u32 - 1)),
            Style::OneHot => self.range(var, bound as Code, coding.size - 1),
            Style::Binary => {
                let word = self.inputs(coding);
                arithmetic::at_least(self.circuit, &word, bound as u32)
            }
        }
    }

    pub(super) fn range(&mut self, var: VarId, low: Code, high: Code) -> Signal {
        let coding = self.codings[var.index()];
        match coding.style {
            Style::OneHot => {
                let options: Vec<Signal> = (low..=high).map(|code| self.bit(coding.bit(code))).collect();
                self.circuit.or(options)
            }
            Style::Binary if low == high => {
                let digit = |bit: Bit| self.circuit.input(bit.is(coding.meaning(bit).holds(low)));
                let digits: Vec<Signal> = coding.bits().map(digit).collect();
                self.circuit.and(digits)
            }
            _ => {
                let bounds = [self.at_least(var, low.into()), !self.at_least(var, i64::from(high) + 1)];
                self.circuit.and(bounds)
            }
        }
    }

    pub(super) fn test(&mut self, var: VarId, test: Test) -> Signal {
        match test {
            Test::Is(code) => self.range(var, code, code),
            Test::AtLeast(code) => self.at_least(var, code.into()),
            Test::Digit(position) => self.word(var).get(position as usize).copied().unwrap_or(Signal::FALSE),
        }
    }

    /// The code in binary digits.
    fn word(&mut self, var: VarId) -> Vec<Signal> {
        let coding = self.codings[var.index()];
        if coding.style == Style::Binary {
            return self.inputs(coding);
        }
        let values: Vec<(Code, Signal)> = (0..coding.size).map(|code| (code, self.range(var, code, code))).collect();
        (0..binary_width(coding.size)).map(|position| self.passes(Test::Digit(position), &values)).collect()
    }

    /// Whether a value passes the test, given a signal for each code that it can have.
    fn passes(&mut self, test: Test, values: &[(Code, Signal)]) -> Signal {
        self.circuit.or(values.iter().filter(|&&(code, _)| test.holds(code)).map(|&(_, signal)| signal))
    }

    fn sum(&mut self, sum: &Sum, width: usize) -> Vec<Signal> {
        let mut total = arithmetic::constant(sum.constant, width);
        for &(var, factor) in &sum.terms {
            let word = self.word(var);
            arithmetic::add_multiple(self.circuit, &mut total, &word, factor);
        }
        total
    }

    /// The number in two's complement, with at least this many digits, and enough for all its operands.
    fn signed_word(&mut self, number: &Number, width: usize) -> Vec<Signal> {
        let magnitude = number.magnitude(&|var| self.codings[var.index()].size);
        self.number(number, width.max((u128::BITS - magnitude.leading_zeros()) as usize + 2))
    }

    fn number(&mut self, number: &Number, width: usize) -> Vec<Signal> {
        let words: Vec<Vec<Signal>> = number.operands().iter().map(|operand| self.number(operand, width)).collect();
        match number {
            Number::Linear(sum) => self.sum(sum, width),
            Number::Total(_) => {
                let mut total = arithmetic::constant(0, width);
                words.iter().for_each(|word| arithmetic::add_multiple(self.circuit, &mut total, word, 1));
                total
            }
            Number::If(cond, _) => {
                let holds = self.condition(cond);
                arithmetic::select(self.circuit, holds, &words[0], &words[1])
            }
            Number::Binary(Operation::Product, _) => arithmetic::product(self.circuit, &words[0], &words[1]),
            Number::Binary(Operation::Quotient, _) => arithmetic::divide(self.circuit, &words[0], &words[1]).0,
            Number::Binary(Operation::Remainder, _) => arithmetic::divide(self.circuit, &words[0], &words[1]).1,
        }
    }

    fn renamed(&mut self, source: &Renaming) -> Vec<(Code, Signal)> {
        (0..)
            .zip(source.codes.iter())
            .filter_map(|(from, &to)| Some((to?, self.range(source.var, from, from))))
            .collect()
    }

    pub(super) fn condition(&mut self, cond: &Cond) -> Signal {
        match cond {
            Cond::Const(value) => Signal::TRUE.signed(*value),
            &Cond::Range { var, low, high, inside } => self.range(var, low, high).signed(inside),
            Cond::NonNegative(sum) => {
                let reach =
                    |&(var, factor): &(VarId, i64)| factor.unsigned_abs() * u64::from(self.codings[var.index()].size);
                let magnitude = sum.constant.unsigned_abs() + sum.terms.iter().map(reach).sum::<u64>();
                let sign = (u64::BITS - magnitude.leading_zeros()) as usize;
                !self.sum(sum, sign + 1)[sign]
            }
            Cond::Computed(number) => {
                let word = self.signed_word(number, 0);
                !word[word.len() - 1]
            }
            Cond::Same { var, other, equal } => {
                let values = self.renamed(other);
                let both = |(code, other_has_it): (Code, Signal)| {
                    let has_it = self.range(*var, code, code);
                    self.circuit.and([has_it, other_has_it])
                };
                let options: Vec<Signal> = values.into_iter().map(both).collect();
                self.circuit.or(options).signed(*equal)
            }
            Cond::All(operands) | Cond::Any(operands) => {
                let operands: Vec<Signal> = operands.iter().map(|operand| self.condition(operand)).collect();
                if matches!(cond, Cond::All(_)) { self.circuit.and(operands) } else { self.circuit.or(operands) }
            }
            Cond::Iff(sides) => {
                let (a, b) = (self.condition(&sides[0]), self.condition(&sides[1]));
                !self.circuit.xor(a, b)
            }
        }
    }

    /// The effects on the bits of `var`, wherever the term fits its domain. `from` is the code that
    /// a one-hot variable is known to have.
    pub(super) fn assignment(&mut self, var: VarId, term: &Term, from: Option<Code>) -> Vec<(Bit, Signal)> {
        let coding = self.codings[var.index()];
        let tests = coding.bits().map(|bit| coding.meaning(bit));
        let values: Vec<Signal> = match (term, from, term.as_shift()) {
            (&Term::Const(to), Some(from), _) => {
                let cleared = (from != to).then_some((coding.bit(from), Signal::FALSE));
                return cleared.into_iter().chain([(coding.bit(to), Signal::TRUE)]).collect();
            }
            (&Term::Const(to), None, _) => tests.map(|test| Signal::TRUE.signed(test.holds(to))).collect(),
            (Term::Test(cond), ..) => vec![self.condition(cond)],
            (Term::Copy(source), ..) => {
                let values = self.renamed(source);
                tests.map(|test| self.passes(test, &values)).collect()
            }
            (Term::Sum(_), _, Some((source, by))) if coding.style == Style::Order => {
                (1..i64::from(coding.size)).map(|threshold| self.at_least(source, threshold - by)).collect()
            }
            (Term::Sum(sum), ..) => self.sum(sum, coding.width as usize),
            (Term::Computed(number), ..) => self.signed_word(number, coding.width as usize),
            (Term::If(it), ..) => {
                let values =
                    |side| Vec::from_iter(self.assignment(var, side, None).into_iter().map(|(_, value)| value));
                let ([then, otherwise], holds) = (it.sides.each_ref().map(values), self.condition(&it.cond));
                arithmetic::select(self.circuit, holds, &then, &otherwise)
            }
        };
        coding.bits().zip(values).collect()
    }
}

//! Writes checked expressions as text that parses back to the same meaning.

use super::Names;
use super::parser::is_plain_name;
use crate::model::{Code, Cond, Domain, Number, Sum, Term, Value, VarId, Variable};

pub(crate) struct Printer<'a> {
    names: Names<'a>,
}

fn in_quotes(text: &str, quote: &str) -> String {
    format!("{quote}{}{quote}", text.replace(quote, &quote.repeat(2)))
}

impl<'a> Printer<'a> {
    pub(crate) fn new(variables: &'a [Variable]) -> Printer<'a> {
        Printer { names: Names::new(variables) }
    }

    fn domain(&self, var: VarId) -> &Domain {
        &self.names.variables[var].domain
    }

    fn variable(&self, var: VarId) -> String {
        let name = &self.names.variables[var].name;
        if is_plain_name(name) { name.to_string() } else { in_quotes(name, "`") }
    }

    fn value(&self, var: VarId, code: Code) -> String {
        match self.domain(var).value(code) {
            Value::Name(name) if !is_plain_name(&name) || self.names.variable(&name).is_some() => in_quotes(&name, "'"),
            value => value.to_string(),
        }
    }

    pub(crate) fn condition(&self, cond: &Cond) -> String {
        let joined = |operands: &[Cond], symbol: &str| {
            let operand = |cond: &Cond| match cond {
                Cond::Range { .. } | Cond::NonNegative(_) | Cond::Computed(_) | Cond::Same { .. }
                    if symbol != " == " =>
                {
                    self.condition(cond)
                }
                Cond::All(_) if symbol == " || " => self.condition(cond),
                _ => format!("({})", self.condition(cond)),
            };
            operands.iter().map(operand).collect::<Vec<String>>().join(symbol)
        };
        match cond {
            Cond::Const(value) => value.to_string(),
            &Cond::Range { var, low, high, inside } => self.range(var, low, high, inside),
            Cond::NonNegative(sum) => format!("{} >= 0", self.sum(sum, 0)),
            Cond::Computed(number) => format!("{} >= 0", self.number(number)),
            Cond::Same { var, other, equal } => {
                format!("{} {} {}", self.variable(*var), if *equal { "==" } else { "!=" }, self.variable(other.var))
            }
            Cond::All(conjuncts) => joined(conjuncts, " && "),
            Cond::Any(disjuncts) => joined(disjuncts, " || "),
            Cond::Iff(sides) => joined(&sides[..], " == "),
        }
    }

    /// Only integers have ranges of more than one code.
    fn range(&self, var: VarId, low: Code, high: Code, inside: bool) -> String {
        let name = self.variable(var);
        let test =
            |symbols: [&str; 2], code| format!("{name} {} {}", symbols[usize::from(inside)], self.value(var, code));
        let (from, up_to) = (|| test(["<", ">="], low), || test([">", "<="], high));
        match self.domain(var) {
            Domain::Bool => format!("{}{name}", if (low == 1) == inside { "" } else { "!" }),
            _ if low == high => test(["!=", "=="], low),
            _ if low == 0 => up_to(),
            domain if high + 1 == domain.size() => from(),
            _ => format!("({} {} {})", from(), if inside { "&&" } else { "||" }, up_to()),
        }
    }

    fn minimum(&self, var: VarId) -> i64 {
        if let Domain::Int { min, .. } = self.domain(var) { *min } else { 0 }
    }

    fn sum(&self, sum: &Sum, offset: i64) -> String {
        let (mut text, mut constant) = (String::new(), sum.constant + offset);
        for &(var, factor) in &sum.terms {
            text += if factor < 0 { " - " } else { " + " };
            text += &match (factor.abs(), self.minimum(var)) {
                (1, min) => {
                    constant -= factor * min;
                    self.variable(var)
                }
                (times, 0) => format!("{times} * {}", self.variable(var)),
                (times, min) => format!("{times} * ({} - {min})", self.variable(var)),
            };
        }
        if constant != 0 || text.is_empty() {
            text += &format!("{}{}", if constant < 0 { " - " } else { " + " }, constant.abs());
        }
        text.strip_prefix(" + ").map_or_else(|| format!("-{}", &text[3..]), String::from)
    }

    fn number(&self, number: &Number) -> String {
        let operands: Vec<String> = number.operands().iter().map(|operand| self.number(operand)).collect();
        match number {
            Number::Linear(sum) => self.sum(sum, 0),
            Number::Total(_) => operands.join(" + "),
            Number::Binary(operation, _) => format!("(({}) {} ({}))", operands[0], operation.symbol(), operands[1]),
            Number::If(cond, _) => format!("if({}, {})", self.condition(cond), operands.join(", ")),
        }
    }

    /// The term as a new value of `target`; none if it is a name that `target` lacks. A branch with such a name
    /// is left out, so the text holds only where the term [fits](Term::fits).
    pub(crate) fn term(&self, term: &Term, target: VarId) -> Option<String> {
        Some(match term {
            Term::Const(code) => self.value(target, *code),
            Term::Sum(_) if matches!(self.domain(target), Domain::Enum(_)) => return None,
            Term::Sum(sum) => self.sum(sum, self.minimum(target)),
            Term::Test(cond) => self.condition(cond),
            Term::Copy(source) => self.variable(source.var),
            Term::Computed(number) => self.number(&Number::clone(number).plus(Number::constant(self.minimum(target)))),
            Term::If(it) => match it.sides.each_ref().map(|side| self.term(side, target)) {
                [Some(then), Some(otherwise)] => format!("if({}, {then}, {otherwise})", self.condition(&it.cond)),
                [then, otherwise] => then.or(otherwise)?,
            },
        })
    }
}

//! The types of expressions, and what each operator makes of them.

use std::borrow::Cow;
use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;

use super::Names;
use crate::base::text::{quoted, suggestion};
use crate::model::{Cond, Domain, Enumeration, Number, Operation, Renaming, Sum, Term, Value, VarId};

/// With codes below 2^31, these limits keep every number far inside 64 bits.
const MAX_CONSTANT: i64 = 1 << 60;
const MAX_TERMS: usize = 1 << 20;
const MAX_COMPUTED: u128 = 1 << 40;
/// A conditional repeats its condition, so nested ones could grow exponentially.
const MAX_COPIED: usize = 1 << 24;

#[derive(Clone)]
pub(crate) enum Typed<'a> {
    Bool(Cond),
    Int(Number),
    Enum(VarId, &'a Arc<Enumeration>),
    /// A value of some enumeration.
    Name(Cow<'a, str>),
    /// One of two enumerations or values: the first where the condition holds.
    Either(Cond, Box<[Typed<'a>; 2]>),
}

impl Typed<'_> {
    pub(crate) fn as_constant(&self) -> Option<Value> {
        match self {
            Typed::Bool(Cond::Const(value)) => Some(Value::Bool(*value)),
            Typed::Int(number) => number.as_constant().map(Value::Int),
            Typed::Name(name) => Some(Value::Name(name.to_string())),
            _ => None,
        }
    }

    /// If this is an enumeration: it, its values, and a name that the other may stand for although it is none of them.
    pub(crate) fn stray_name<'t>(&'t self, other: &'t Typed) -> Option<(VarId, &'t Enumeration, &'t str)> {
        match (self, other) {
            (&Typed::Enum(var, values), Typed::Name(name)) if values.code(name).is_none() => Some((var, values, name)),
            (_, Typed::Either(_, sides)) => sides.iter().find_map(|side| self.stray_name(side)),
            _ => None,
        }
    }

    /// The number of its operators and operands.
    fn size(&self) -> usize {
        match self {
            Typed::Bool(cond) => cond.extent().size,
            Typed::Int(number) => number.extent().size,
            Typed::Enum(..) | Typed::Name(_) => 1,
            Typed::Either(cond, sides) => cond.extent().size + sides[0].size() + sides[1].size(),
        }
    }

    pub(crate) fn depth(&self) -> usize {
        match self {
            Typed::Bool(cond) => cond.extent().depth,
            Typed::Int(number) => number.extent().depth,
            Typed::Enum(..) | Typed::Name(_) => 1,
            Typed::Either(cond, sides) => 1 + cond.extent().depth.max(sides[0].depth()).max(sides[1].depth()),
        }
    }
}

fn add(total: Number, more: Number) -> Result<Number, String> {
    let total = total.plus(more);
    let fits = |number: &Number| match number {
        Number::Linear(sum) => sum.constant.abs() <= MAX_CONSTANT && sum.terms.len() <= MAX_TERMS,
        _ => number.operands().len() <= MAX_TERMS,
    };
    if !fits(&total) || !total.operands().last().is_none_or(fits) {
        return Err("this sum is beyond the limits of 2^60 in value and 2^20 variables".into());
    }
    Ok(total)
}

impl Names<'_> {
    pub(crate) fn typed(&self, var: VarId) -> Typed<'_> {
        match &self.variables[var].domain {
            Domain::Bool => Typed::Bool(Cond::is(var, 1)),
            Domain::Int { min, .. } => Typed::Int(Number::Linear(Sum::of(var).plus(*min))),
            Domain::Enum(values) => Typed::Enum(var, values),
        }
    }

    pub(crate) fn look_up<'a>(
        &'a self,
        name: Cow<'a, str>,
        as_variable: bool,
        as_value: bool,
    ) -> Result<Typed<'a>, String> {
        if let Some(var) = self.variable(&name).filter(|_| as_variable) {
            return Ok(self.typed(var));
        }
        if as_value && self.is_value(&name) {
            return Ok(Typed::Name(name));
        }
        if let Some(test) = self.location(&name).filter(|_| as_variable) {
            return Ok(Typed::Bool(test));
        }
        let known = self.all().chain(["true", "false"]);
        Err(format!("{} is not declared as a variable or a value{}", quoted(&name), suggestion(&name, known)))
    }

    /// `door.open` is short for `door == open`, as in CIF.
    fn location(&self, name: &str) -> Option<Cond> {
        let (automaton, location) = name.rsplit_once('.')?;
        let var = self.variable(automaton)?;
        let Domain::Enum(locations) = &self.variables[var].domain else { return None };
        Some(Cond::is(var, locations.code(location)?))
    }

    fn describe(&self, typed: &Typed) -> String {
        match typed {
            Typed::Bool(_) => "a condition".into(),
            Typed::Int(_) => "a number".into(),
            Typed::Enum(var, _) => format!("the enumeration {}", quoted(&self.variables[*var].name)),
            Typed::Name(name) => format!("the value {}", quoted(name)),
            Typed::Either(_, sides) => self.describe(&sides[0]),
        }
    }

    pub(crate) fn as_condition(&self, typed: Typed) -> Result<Cond, String> {
        match typed {
            Typed::Bool(cond) => Ok(cond),
            other => Err(format!("expected a condition, but this is {}", self.describe(&other))),
        }
    }

    pub(crate) fn as_number(&self, typed: Typed) -> Result<Number, String> {
        match typed {
            Typed::Int(sum) => Ok(sum),
            other => Err(format!("expected a number, but this is {}", self.describe(&other))),
        }
    }

    pub(crate) fn as_term(&self, typed: Typed, target: VarId) -> Result<Term, String> {
        let variable = &self.variables[target];
        match (&variable.domain, typed) {
            (Domain::Bool, Typed::Bool(cond)) => Ok(Term::test(cond)),
            (Domain::Int { min, .. }, Typed::Int(number)) => {
                let is_defined = number.is_defined(&|var| self.size_of(var));
                let code = Term::number(number.plus(Number::constant(-min)), variable.domain.size());
                Ok(Term::choice(is_defined, code, Term::outside()))
            }
            (Domain::Enum(_), Typed::Either(cond, sides)) => {
                let [then, otherwise] = sides.map(|side| self.as_term(side, target));
                Ok(Term::choice(cond, then?, otherwise?))
            }
            (Domain::Enum(values), Typed::Name(name)) => Ok(values.code(&name).map_or_else(Term::outside, Term::Const)),
            (Domain::Enum(to), Typed::Enum(var, from)) => {
                Ok(Term::Copy(Box::new(Renaming { var, codes: self.code_map(from, to) })))
            }
            (domain, other) => {
                Err(format!("{} is {domain}, and cannot be set to {}", quoted(&variable.name), self.describe(&other)))
            }
        }
    }

    /// Counts so many operators and operands toward the model's limit on copies.
    pub(crate) fn count_copies(&self, size: usize) -> Result<(), String> {
        if self.copied.fetch_add(size, Relaxed) + size > MAX_COPIED {
            return Err("written out, the model's expressions would grow by more than the limit of 2^24 terms".into());
        }
        Ok(())
    }

    pub(crate) fn copy<'t>(&self, typed: &Typed<'t>) -> Result<Typed<'t>, String> {
        self.count_copies(typed.size()).map(|()| typed.clone())
    }

    pub(crate) fn size_of(&self, var: VarId) -> u32 {
        self.variables[var].domain.size()
    }

    /// The symbol is one of `+ - * / %`.
    pub(crate) fn calculate(&self, left: Number, symbol: &str, right: Number) -> Result<Number, String> {
        let operation = match symbol {
            "+" => return add(left, right),
            "-" => return add(left, right.negated()),
            "*" => Operation::Product,
            _ if right.as_constant() == Some(0) => return Err("this divides by zero".into()),
            "/" => Operation::Quotient,
            _ => Operation::Remainder,
        };
        self.bounded(Number::binary(operation, left, right))
    }

    fn bounded(&self, number: Number) -> Result<Number, String> {
        match number.as_constant() {
            Some(value) if value.unsigned_abs() > Domain::MAX_INTEGER as u64 => {
                Err("this number is beyond the limit of 2^53".into())
            }
            None if number.magnitude(&|var| self.size_of(var)) > MAX_COMPUTED => {
                Err("this can pass the limit of 2^40 on products, quotients and conditionals of variables".into())
            }
            _ => Ok(number),
        }
    }

    /// The first of the two where the condition holds, and else the second.
    pub(crate) fn choose<'t>(&self, cond: Cond, then: Typed<'t>, otherwise: Typed<'t>) -> Result<Typed<'t>, String> {
        self.count_copies(cond.extent().size)?;
        match (then, otherwise) {
            (Typed::Bool(then), Typed::Bool(otherwise)) => Ok(Typed::Bool(Cond::choice(cond, then, otherwise))),
            (Typed::Int(then), Typed::Int(otherwise)) => {
                self.bounded(Number::choice(cond, then, otherwise)).map(Typed::Int)
            }
            (then, otherwise)
                if [&then, &otherwise].iter().any(|side| matches!(side, Typed::Bool(_) | Typed::Int(_))) =>
            {
                Err(format!("one branch is {}, and another is {}", self.describe(&then), self.describe(&otherwise)))
            }
            (then, otherwise) => Ok(match cond {
                Cond::Const(true) => then,
                Cond::Const(false) => otherwise,
                _ => Typed::Either(cond, Box::new([then, otherwise])),
            }),
        }
    }

    pub(crate) fn compare(&self, left: Typed, symbol: &str, right: Typed) -> Result<Cond, String> {
        let equality = match (left, right) {
            (Typed::Int(left), Typed::Int(right)) => {
                let (low, high) = match symbol {
                    "<" => (None, Some(-1)),
                    "<=" => (None, Some(0)),
                    ">" => (Some(1), None),
                    ">=" => (Some(0), None),
                    _ => (Some(0), Some(0)),
                };
                let difference = add(left, right.negated())?;
                if !matches!(difference, Number::Linear(_)) {
                    self.count_copies(difference.extent().size)?;
                }
                difference.between(low, high, &|var| self.size_of(var))
            }
            (Typed::Int(_), other) | (other, _) if !matches!(symbol, "==" | "!=") => {
                return Err(format!("`{symbol}` compares numbers, but one side is {}", self.describe(&other)));
            }
            (Typed::Either(cond, sides), other) | (other, Typed::Either(cond, sides)) => {
                let [then, otherwise] = sides.map(|side| self.compare(side, "==", self.copy(&other)?));
                self.count_copies(cond.extent().size)?;
                Cond::choice(cond, then?, otherwise?)
            }
            (Typed::Bool(left), Typed::Bool(right)) => Cond::iff(left, right),
            (Typed::Name(left), Typed::Name(right)) => Cond::Const(left == right),
            (Typed::Enum(var, values), Typed::Name(name)) | (Typed::Name(name), Typed::Enum(var, values)) => {
                values.code(&name).map_or(Cond::FALSE, |code| Cond::is(var, code))
            }
            (Typed::Enum(var, to), Typed::Enum(other, from)) => Cond::Same {
                var,
                other: Box::new(Renaming { var: other, codes: self.code_map(from, to) }),
                equal: true,
            },
            (Typed::Enum(var, values), Typed::Int(number)) | (Typed::Int(number), Typed::Enum(var, values))
                if let Some(code) = number.as_constant().and_then(|name| values.code(&name.to_string())) =>
            {
                // The states of automata are often named by numbers.
                Cond::is(var, code)
            }
            (left, right) => {
                return Err(format!("cannot compare {} with {}", self.describe(&left), self.describe(&right)));
            }
        };
        Ok(if symbol == "!=" { !equality } else { equality })
    }
}

//! The types of expressions, and what each operator makes of them.

use std::borrow::Cow;
use std::sync::Arc;

use super::Names;
use crate::base::text::{quoted, suggestion};
use crate::model::{Cond, Domain, Enumeration, Renaming, Sum, Term, VarId};

/// With codes below 2^31, these limits keep every sum far inside 64 bits.
const MAX_CONSTANT: i64 = 1 << 60;
const MAX_TERMS: usize = 1 << 20;

pub(crate) enum Typed<'a> {
    Bool(Cond),
    Int(Sum),
    Enum(VarId, &'a Arc<Enumeration>),
    /// A value of some enumeration.
    Name(Cow<'a, str>),
}

pub(crate) fn add(mut total: Sum, more: Sum) -> Result<Sum, String> {
    total.constant += more.constant;
    total.terms.extend(more.terms);
    if total.constant.abs() > MAX_CONSTANT || total.terms.len() > MAX_TERMS {
        return Err("this sum is beyond the limits of 2^60 in value and 2^20 variables".into());
    }
    Ok(total)
}

impl Names<'_> {
    pub(crate) fn typed(&self, var: VarId) -> Typed<'_> {
        match &self.variables[var].domain {
            Domain::Bool => Typed::Bool(Cond::is(var, 1)),
            Domain::Int { min, .. } => Typed::Int(Sum { constant: *min, terms: vec![(var, 1)] }),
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
        let known = self.all().chain(["true", "false"]);
        Err(format!("{} is not declared as a variable or a value{}", quoted(&name), suggestion(&name, known)))
    }

    fn describe(&self, typed: &Typed) -> String {
        match typed {
            Typed::Bool(_) => "a condition".into(),
            Typed::Int(_) => "a number".into(),
            Typed::Enum(var, _) => format!("the enumeration {}", quoted(&self.variables[*var].name)),
            Typed::Name(name) => format!("the value {}", quoted(name)),
        }
    }

    pub(crate) fn as_condition(&self, typed: Typed) -> Result<Cond, String> {
        match typed {
            Typed::Bool(cond) => Ok(cond),
            other => Err(format!("expected a condition, but this is {}", self.describe(&other))),
        }
    }

    pub(crate) fn as_number(&self, typed: Typed) -> Result<Sum, String> {
        match typed {
            Typed::Int(sum) => Ok(sum),
            other => Err(format!("expected a number, but this is {}", self.describe(&other))),
        }
    }

    pub(crate) fn as_term(&self, typed: Typed, target: VarId) -> Result<Term, String> {
        let variable = &self.variables[target];
        match (&variable.domain, typed) {
            (Domain::Bool, Typed::Bool(cond)) => Ok(Term::test(cond)),
            (Domain::Int { min, .. }, Typed::Int(sum)) => {
                Ok(Term::sum(sum.collected().plus(-min), variable.domain.size()))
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
                Cond::between(add(left, right.negated())?.collected(), low, high, |var| {
                    self.variables[var].domain.size()
                })
            }
            (Typed::Int(_), other) | (other, _) if !matches!(symbol, "==" | "!=") => {
                return Err(format!("`{symbol}` compares numbers, but one side is {}", self.describe(&other)));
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
            (Typed::Enum(var, values), Typed::Int(sum)) | (Typed::Int(sum), Typed::Enum(var, values))
                if sum.terms.is_empty()
                    && let Some(code) = values.code(&sum.constant.to_string()) =>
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

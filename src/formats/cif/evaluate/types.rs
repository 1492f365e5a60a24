//! What declared types mean.

use super::Evaluator;
use crate::base::error::Result;
use crate::base::text::quoted;
use crate::formats::cif::scopes::{ScopeId, Symbol, mismatch};
use crate::formats::cif::syntax::{Expr, Name, Type};
use crate::model::expression::Typed;

pub(in crate::formats::cif) enum Meaning<'a> {
    Bool,
    /// With its least and greatest value, if it has a range.
    Int(Option<[i64; 2]>),
    Enum(&'a [Name<'a>]),
}

impl Meaning<'_> {
    /// Checks all but the range.
    pub(in crate::formats::cif) fn admits(&self, value: &Typed) -> Result<(), String> {
        match (self, value) {
            (Meaning::Enum(literals), Typed::Name(name)) if literals.iter().all(|literal| literal.text != name) => {
                Err(format!("{} is no value of the declared enumeration", quoted(name)))
            }
            (Meaning::Bool, Typed::Bool(_))
            | (Meaning::Int(_), Typed::Int(_))
            | (Meaning::Enum(_), Typed::Enum(..) | Typed::Name(_) | Typed::Either(..)) => Ok(()),
            _ => Err("the value does not have the declared type".into()),
        }
    }
}

impl<'a> Evaluator<'a> {
    pub(in crate::formats::cif) fn meaning(&self, scope: ScopeId, declared: &'a Type<'a>) -> Result<Meaning<'a>> {
        match declared {
            Type::Bool => Ok(Meaning::Bool),
            Type::Int(None) => Ok(Meaning::Int(None)),
            Type::Int(Some(bounds)) => {
                Ok(Meaning::Int(Some([self.bound(scope, &bounds[0])?, self.bound(scope, &bounds[1])?])))
            }
            Type::Named(path) => match self.inventory.scopes.look_up(scope, path)? {
                Symbol::Enum(literals) => Ok(Meaning::Enum(literals)),
                Symbol::Type(declared, home) => self.deeper(path.spot(), || self.meaning(home, declared)),
                other => Err(mismatch(path, other, "a type")),
            },
            Type::Refused(spot, what) => Err(spot.refusal(what)),
        }
    }

    fn bound(&self, scope: ScopeId, expr: &'a Expr<'a>) -> Result<i64> {
        self.number(scope.into(), expr)?.as_constant().ok_or_else(|| expr.spot.error("a range must be constant"))
    }
}

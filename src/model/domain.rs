//! The values that a variable can take.

use std::fmt;
use std::sync::Arc;

use rustc_hash::FxHashMap;
use serde::{Deserialize, Serialize};

use crate::base::error::{Result, bail};

/// A value as its position in its domain.
pub(crate) type Code = u32;

/// A value of a variable.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(untagged, expecting = "expected a Boolean, a whole number or a name")]
#[non_exhaustive]
pub enum Value {
    /// A Boolean.
    Bool(bool),
    /// A whole number.
    Int(i64),
    /// A value of an enumeration, or a state of an automaton.
    Name(String),
}

impl fmt::Display for Value {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Value::Bool(value) => value.fmt(f),
            Value::Int(value) => value.fmt(f),
            Value::Name(value) => value.fmt(f),
        }
    }
}

#[derive(Clone, Debug)]
pub(crate) enum Domain {
    Bool,
    Int { min: i64, max: i64 },
    Enum(Arc<Enumeration>),
}

#[derive(Debug)]
pub(crate) struct Enumeration {
    names: Vec<String>,
    codes: FxHashMap<String, Code>,
}

impl Enumeration {
    /// Fails with the position of the first name that repeats an earlier one.
    pub(crate) fn new(names: Vec<String>) -> Result<Enumeration, usize> {
        let mut codes = FxHashMap::default();
        for (i, name) in names.iter().enumerate() {
            if codes.insert(name.clone(), i as Code).is_some() {
                return Err(i);
            }
        }
        Ok(Enumeration { names, codes })
    }

    pub(crate) fn names(&self) -> &[String] {
        &self.names
    }

    pub(crate) fn code(&self, name: &str) -> Option<Code> {
        self.codes.get(name).copied()
    }
}

impl Domain {
    /// The most values of one variable.
    pub(crate) const MAX_SIZE: i64 = 1 << 31;
    /// The largest magnitude of an integer: beyond it, not every JSON reader is exact.
    pub(crate) const MAX_INTEGER: i64 = 1 << Self::INTEGER_BITS;
    pub(crate) const INTEGER_BITS: u32 = 53;

    pub(crate) fn range(min: i64, max: i64) -> Result<Domain> {
        if min > max {
            bail!("the range {min} to {max} is empty");
        }
        if min < -Self::MAX_INTEGER || max > Self::MAX_INTEGER {
            bail!("the range {min} to {max} goes beyond the limit of 2^53 on integers");
        }
        if max - min >= Self::MAX_SIZE {
            bail!("the range {min} to {max} has more than the limit of 2^31 values");
        }
        Ok(Domain::Int { min, max })
    }

    /// Fails as [`Enumeration::new`] does.
    pub(crate) fn enumeration(names: impl IntoIterator<Item = impl Into<String>>) -> Result<Domain, usize> {
        Enumeration::new(names.into_iter().map(Into::into).collect()).map(|values| Domain::Enum(Arc::new(values)))
    }

    pub(crate) fn size(&self) -> u32 {
        match self {
            Domain::Bool => 2,
            Domain::Int { min, max } => (max - min + 1) as u32,
            Domain::Enum(values) => values.names.len() as u32,
        }
    }

    pub(crate) fn value(&self, code: Code) -> Value {
        match self {
            Domain::Bool => Value::Bool(code != 0),
            Domain::Int { min, .. } => Value::Int(min + i64::from(code)),
            Domain::Enum(values) => Value::Name(values.names[code as usize].clone()),
        }
    }

    pub(crate) fn code(&self, value: &Value) -> Option<Code> {
        match (self, value) {
            (Domain::Bool, Value::Bool(value)) => Some(Code::from(*value)),
            (Domain::Int { min, max }, Value::Int(value)) if (min..=max).contains(&value) => {
                Some((value - min) as Code)
            }
            (Domain::Enum(values), Value::Name(name)) => values.code(name),
            _ => None,
        }
    }
}

impl fmt::Display for Domain {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Domain::Bool => write!(f, "true or false"),
            Domain::Int { min, max } => write!(f, "a whole number from {min} to {max}"),
            Domain::Enum(values) => write!(f, "one of {}", crate::base::text::listed(&values.names)),
        }
    }
}

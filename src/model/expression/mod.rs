//! Expressions as users write them: from text to checked conditions and terms, and back.

mod parser;
mod printer;
mod typing;

use std::sync::atomic::AtomicUsize;
use std::sync::{Arc, Mutex};

pub(crate) use printer::Printer;
use rustc_hash::{FxHashMap, FxHashSet};
pub(crate) use typing::Typed;

use super::{Code, Cond, Domain, Enumeration, Term, VarId, Variable};
use crate::base::error::Result;
use crate::base::text::{quoted, suggestion};

type CodeMaps = FxHashMap<[usize; 2], Arc<[Option<Code>]>>;

/// The names that an expression can use.
pub(crate) struct Names<'a> {
    variables: &'a [Variable],
    ids: FxHashMap<&'a str, VarId>,
    values: FxHashSet<&'a str>,
    /// Maps between enumerations, by their addresses, so that each is built once.
    code_maps: Mutex<CodeMaps>,
    /// The tests and terms that have been copied so far.
    copied: AtomicUsize,
}

impl<'a> Names<'a> {
    pub(crate) fn new(variables: &'a [Variable]) -> Names<'a> {
        let ids = variables.iter().enumerate().map(|(i, v)| (&*v.name, VarId::new(i))).collect();
        let (mut values, mut seen) = (FxHashSet::default(), FxHashSet::default());
        for variable in variables {
            if let Domain::Enum(enumeration) = &variable.domain
                && seen.insert(Arc::as_ptr(enumeration))
            {
                values.extend(enumeration.names().iter().map(String::as_str));
            }
        }
        Names { variables, ids, values, code_maps: Mutex::default(), copied: AtomicUsize::new(0) }
    }

    /// With the other names that the model's files give its variables.
    pub(crate) fn of(model: &'a super::Model) -> Names<'a> {
        let mut names = Names::new(&model.variables);
        model.marks.aliases.iter().for_each(|(alias, var)| _ = names.ids.entry(alias).or_insert(*var));
        names
    }

    pub(crate) fn variable(&self, name: &str) -> Option<VarId> {
        self.ids.get(name).copied()
    }

    /// The variable that an assignment names.
    pub(crate) fn target(&self, name: &str) -> Result<VarId, String> {
        self.variable(name).ok_or_else(|| {
            let near = suggestion(name, self.variables.iter().map(|variable| &*variable.name));
            format!("{} is not declared as a variable{near}", quoted(name))
        })
    }

    pub(crate) fn variables(&self) -> &'a [Variable] {
        self.variables
    }

    /// Whether some enumeration has this value.
    pub(crate) fn is_value(&self, name: &str) -> bool {
        self.values.contains(name)
    }

    /// The variables and the values, in no order.
    pub(crate) fn all(&self) -> impl Iterator<Item = &str> {
        self.ids.keys().chain(&self.values).copied()
    }

    pub(crate) fn condition(&self, text: &str) -> Result<Cond> {
        parser::parse(self, text, |typed| self.as_condition(typed))
    }

    /// The expression as a new value of `target`.
    pub(crate) fn term(&self, text: &str, target: VarId) -> Result<Term> {
        parser::parse(self, text, |typed| self.as_term(typed, target))
    }

    fn code_map(&self, from: &Arc<Enumeration>, to: &Arc<Enumeration>) -> Arc<[Option<Code>]> {
        let key = [from, to].map(|enumeration| Arc::as_ptr(enumeration) as usize);
        let mut maps = crate::base::sync::lock(&self.code_maps);
        maps.entry(key).or_insert_with(|| from.names().iter().map(|name| to.code(name)).collect()).clone()
    }
}

#[cfg(test)]
mod tests;

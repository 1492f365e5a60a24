//! Expansion: constants, loops, conditionals and components, within a budget of work.

use std::fmt::Write;

use rustc_hash::FxHashSet;

use super::syntax::{Binder, Expr, Item, Name, Path, Statement, Step};
use crate::base::error::{Error, Result};
use crate::base::lists::FxIndexMap;
use crate::base::source::Source;
use crate::base::text::{declared_twice, quoted};
use crate::model::expression::{Names, Typed};
use crate::model::{Cond, Value};

const MAX_ROUNDS: i64 = 1_000_000;
const MAX_STEPS: usize = 100_000_000;
/// The steps that a variable, event, case or the like counts for, so that they bound memory too.
pub(super) const STEPS_TO_STORE: usize = 32;
/// The steps that a use of a variable counts for, since it stays in the model.
pub(super) const STEPS_TO_READ: usize = 4;

#[derive(Clone, Copy)]
pub(super) enum Constant {
    Int(i64),
    Bool(bool),
    /// The name that a range binds.
    Round(i64),
}

/// Where the expansion stands.
pub(super) struct Scope<'a> {
    pub(super) source: &'a Source,
    pub(super) names: &'a Names<'a>,
    overrides: &'a [(String, Value)],
    /// Outermost first.
    pub(super) constants: FxIndexMap<&'a str, Constant>,
    /// The name of the current component and a dot, or nothing.
    pub(super) prefix: String,
    components: FxHashSet<String>,
    /// The transitions of one event that have the same number here are one of its parts.
    pub(super) part: usize,
    parts: usize,
    depth: usize,
    steps: usize,
}

type Visit<'v, 'a, T> = &'v mut dyn FnMut(&mut Scope<'a>, T) -> Result<()>;
type VisitName<'v, 'a> = &'v mut dyn FnMut(&mut Scope<'a>, &str) -> Result<()>;

impl<'a> Scope<'a> {
    pub(super) fn new(source: &'a Source, names: &'a Names<'a>, overrides: &'a [(String, Value)]) -> Scope<'a> {
        let (constants, prefix, components) = Default::default();
        Scope { source, names, overrides, constants, prefix, components, part: 0, parts: 0, depth: 0, steps: 0 }
    }

    /// An error that says in which rounds of the loops it arose.
    pub(super) fn error(&self, at: usize, cause: impl Into<String>) -> Error {
        let round = |(name, constant): (&&str, &Constant)| match constant {
            Constant::Round(value) => Some(format!("{name} = {value}")),
            _ => None,
        };
        let rounds: Vec<String> = self.constants.iter().filter_map(round).collect();
        let error = self.source.error(at, cause);
        if rounds.is_empty() { error } else { error.within(format_args!("with {}", rounds.join(", "))) }
    }

    pub(super) fn spend(&mut self, steps: usize, at: usize) -> Result<()> {
        self.steps = self.steps.saturating_add(steps);
        if self.steps > MAX_STEPS {
            return Err(self.source.error(at, format!("the model expands past the limit of {MAX_STEPS} steps")));
        }
        Ok(())
    }

    /// Visits each item as often as the loops around it say.
    pub(super) fn expand(&mut self, block: &'a [Statement<'a>], visit: Visit<'_, 'a, &'a Item<'a>>) -> Result<()> {
        let outer = self.constants.len();
        self.depth += 1;
        // Whatever repeats this block checks the total.
        self.steps += block.len();
        for statement in block {
            match statement {
                Statement::Const(name, value) => self.define(name, value)?,
                Statement::For(binder, body) => self.repeat(binder, &mut |scope, ()| scope.expand(body, visit))?,
                Statement::If(branches) => {
                    for (condition, body) in branches {
                        if self.truth(condition)? {
                            self.expand(body, visit)?;
                            break;
                        }
                    }
                }
                Statement::Component(path, body) => self.each_name(path, &mut |scope, name| {
                    scope.spend(STEPS_TO_STORE, path.head.at)?;
                    if !scope.components.insert(name.into()) {
                        return Err(scope.error(path.head.at, declared_twice("component", name)));
                    }
                    scope.prefix = format!("{name}.");
                    scope.expand_part(body, visit).map(|()| scope.prefix.clear())
                })?,
                Statement::Part(body) => self.expand_part(body, visit)?,
                Statement::Item(item) => visit(self, item)?,
            }
        }
        self.depth -= 1;
        self.constants.truncate(outer);
        Ok(())
    }

    fn expand_part(&mut self, block: &'a [Statement<'a>], visit: Visit<'_, 'a, &'a Item<'a>>) -> Result<()> {
        self.parts += 1;
        let outer = std::mem::replace(&mut self.part, self.parts);
        self.expand(block, visit).map(|()| self.part = outer)
    }

    fn define(&mut self, name: &'a Name<'a>, value: &'a Expr<'a>) -> Result<()> {
        let given = if self.depth == 1 { self.overrides.iter().rfind(|(given, _)| *given == name.text) } else { None };
        let constant = match (self.evaluate(value)?, given.map(|(_, given)| given)) {
            (Typed::Int(_), Some(Value::Bool(_))) => {
                return Err(self.error(name.at, "this constant is a number, so -D cannot make it true or false"));
            }
            (Typed::Int(number), given) if let Some(own) = number.as_constant() => {
                Constant::Int(self.bounded(if let Some(&Value::Int(given)) = given { given } else { own }, name.at)?)
            }
            (Typed::Bool(Cond::Const(value)), None) | (Typed::Bool(_), Some(&Value::Bool(value))) => {
                Constant::Bool(value)
            }
            (Typed::Bool(_), Some(&Value::Int(number @ (0 | 1)))) => Constant::Bool(number == 1),
            (_, Some(_)) => {
                let cause = "this constant is true or false, so -D sets it to one of those, or to 1 or 0";
                return Err(self.error(name.at, cause));
            }
            _ => return Err(self.error(value.at, "a constant is a number, `true` or `false`, and reads no variable")),
        };
        self.bind(name, constant)
    }

    fn bind(&mut self, name: &'a Name<'a>, constant: Constant) -> Result<()> {
        self.spend(1 + name.text.len() / 8, name.at)?;
        if self.constants.contains_key(&*name.text) || self.variable(&name.text, name.at)?.is_some() {
            return Err(self.error(name.at, format!("{} already names a constant or a variable", quoted(&name.text))));
        }
        self.constants.insert(&name.text, constant);

        Ok(())
    }

    /// Visits once for each number of the range, with its name bound.
    pub(super) fn repeat(&mut self, binder: &'a Binder<'a>, visit: Visit<'_, 'a, ()>) -> Result<()> {
        let (low, high, outer) = (self.integer(&binder.low)?, self.integer(&binder.high)?, self.constants.len());
        self.check_range(low, high, binder.low.at)?;
        self.bind(&binder.name, Constant::Round(low))?;
        for round in low..=high {
            self.spend(STEPS_TO_READ + binder.name.text.len() / 8, binder.name.at)?;
            self.constants.insert(&binder.name.text, Constant::Round(round));
            visit(self, ())?;
        }
        self.constants.truncate(outer);
        Ok(())
    }

    pub(super) fn check_range(&self, low: i64, high: i64, at: usize) -> Result<()> {
        if high - low >= MAX_ROUNDS {
            let cause = format!("the range {low}..{high} has more than the limit of {MAX_ROUNDS} numbers");
            return Err(self.error(at, cause));
        }
        Ok(())
    }

    /// Visits each name that the path stands for, with its indices worked out.
    pub(super) fn each_name(&mut self, path: &'a Path<'a>, visit: VisitName<'_, 'a>) -> Result<()> {
        let mut name = String::with_capacity(path.head.text.len() + 24);
        name.push_str(&path.head.text);
        self.each_ending(&mut name, &path.steps, path.head.at, visit)
    }

    fn each_ending(
        &mut self,
        name: &mut String,
        steps: &'a [Step<'a>],
        at: usize,
        visit: VisitName<'_, 'a>,
    ) -> Result<()> {
        let index = |name: &mut String, number: i64| write!(name, "[{number}]").map_err(Error::internal);
        for (position, step) in steps.iter().enumerate() {
            match step {
                Step::Field(field) => name.extend([".", &field.text]),
                Step::Index(number) => index(name, self.integer(number)?)?,
                Step::Each(binder) => {
                    let stem = name.len();
                    return self.repeat(binder, &mut |scope, ()| {
                        name.truncate(stem);
                        if let Constant::Round(number) = scope.constants[&*binder.name.text] {
                            index(name, number)?;
                        }
                        scope.each_ending(name, &steps[position + 1..], at, visit)
                    });
                }
            }
        }
        self.spend(1 + (self.prefix.len() + name.len()) / 8, at)?;
        visit(self, name)
    }

    /// The name of a path without ranges.
    pub(super) fn single_name(&mut self, path: &'a Path<'a>) -> Result<String> {
        let mut single = String::new();
        self.each_name(path, &mut |_, name| {
            single.push_str(name);
            Ok(())
        })?;
        Ok(single)
    }

    /// The name of something that the current component declares.
    pub(super) fn own(&self, name: &str) -> String {
        [&self.prefix, name].concat()
    }

    /// Looks in the current component and outside it. Neither hides the other.
    pub(super) fn resolve<T>(&self, name: &str, at: usize, find: impl Fn(&str) -> Option<T>) -> Result<Option<T>> {
        match (if self.prefix.is_empty() { None } else { find(&self.own(name)) }, find(name)) {
            (Some(_), Some(_)) => {
                let (name, own) = (quoted(name), quoted(&self.own(name)));
                Err(self.error(at, format!("{name} is declared both outside this component and as {own}; keep one")))
            }
            (own, outer) => Ok(own.or(outer)),
        }
    }

    /// How the current component can write this name.
    pub(super) fn shortened<'n>(&self, name: &'n str) -> &'n str {
        name.strip_prefix(&self.prefix).unwrap_or(name)
    }
}

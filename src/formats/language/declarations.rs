//! The first expansion: which variables and events there are.

use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::scope::{STEPS_TO_STORE, Scope};
use super::syntax::{Attributes, Choice, Expr, Form, Item, Name, Path, Statement, Type};
use crate::base::error::Result;
use crate::base::lists::distinct;
use crate::base::text::declared_twice;
use crate::model::{Code, Domain, Event, EventId, Value, Variable};

/// The events, at first without their parts.
#[derive(Default)]
pub(super) struct Events {
    pub(super) list: Vec<Event>,
    pub(super) ids: FxHashMap<Arc<str>, EventId>,
    /// Where each is declared.
    pub(super) places: Vec<usize>,
}

#[derive(Default)]
struct Variables {
    list: Vec<Variable>,
    taken: FxHashSet<Arc<str>>,
    /// By their place in the file, so that the members of an array share one.
    enumerations: FxHashMap<usize, Domain>,
}

pub(super) fn collect<'a>(mut scope: Scope<'a>, file: &'a [Statement<'a>]) -> Result<(Vec<Variable>, Events)> {
    let (mut variables, mut events) = (Variables::default(), Events::default());
    scope.expand(file, &mut |scope, item| match item {
        Item::Variables { names, kind, initial } => names.iter().try_for_each(|path| {
            scope.each_name(path, &mut |scope, name| variables.declare(scope, name, path.head.at, kind, initial))
        }),
        Item::Events { names, attributes, .. } => names.iter().try_for_each(|path| {
            scope.each_name(path, &mut |scope, name| events.declare(scope, name, path.head.at, attributes))
        }),
        _ => Ok(()),
    })?;
    Ok((variables.list, events))
}

impl Events {
    fn declare<'a>(&mut self, scope: &mut Scope<'a>, name: &str, at: usize, with: &'a Attributes<'a>) -> Result<()> {
        scope.spend(STEPS_TO_STORE, at)?;
        let name: Arc<str> = scope.own(name).into();
        if self.ids.insert(name.clone(), EventId::new(self.list.len())).is_some() {
            let cause = declared_twice("event", &name) + "; `on` gives it another transition";
            return Err(scope.error(at, cause));
        }
        let mut title =
            |path: &'a Option<Path>| path.as_ref().map(|path| scope.single_name(path).map(Box::from)).transpose();
        let (label, fault) = (title(&with.label)?, title(&with.fault)?);
        self.list.push(Event { name, label, observable: with.observable, fault, parts: Box::default() });
        self.places.push(at);
        Ok(())
    }
}

impl Variables {
    fn declare<'a>(
        &mut self,
        scope: &mut Scope<'a>,
        name: &str,
        at: usize,
        kind: &'a Type<'a>,
        initial: &'a [Choice<'a>],
    ) -> Result<()> {
        scope.spend(STEPS_TO_STORE, at)?;
        let name: Arc<str> = scope.own(name).into();
        if matches!(&*name, "true" | "false") {
            return Err(scope.error(at, format!("`{name}` cannot name a variable")));
        }
        if !self.taken.insert(name.clone()) {
            return Err(scope.error(at, declared_twice("variable", &name)));
        }
        let domain = match kind {
            Type::Bool => Domain::Bool,
            Type::Range(low, high) => Domain::range(scope.integer(low)?, scope.integer(high)?)
                .map_err(|error| scope.error(low.at, error.to_string()))?,
            Type::Enum(values) => self.enumeration(scope, values)?,
        };
        let mut codes = Vec::new();
        for Choice { first, last } in initial {
            let low = initial_code(scope, first, &domain)?;
            let high = last.as_ref().map_or(Ok(low), |last| initial_code(scope, last, &domain))?;
            if low > high {
                return Err(scope.error(first.at, "this range of initial values is empty"));
            }
            scope.check_range(low.into(), high.into(), first.at)?;
            scope.spend((high - low) as usize + 1, first.at)?;
            codes.extend(low..=high);
        }
        self.list.push(Variable { name, domain, initial: distinct(codes).into() });
        Ok(())
    }

    fn enumeration(&mut self, scope: &Scope, values: &[Name]) -> Result<Domain> {
        if let Some(known) = self.enumerations.get(&values[0].at) {
            return Ok(known.clone());
        }
        let domain = Domain::enumeration(values.iter().map(|value| &*value.text))
            .map_err(|repeat| scope.error(values[repeat].at, "this value is listed twice"))?;
        Ok(self.enumerations.entry(values[0].at).or_insert(domain).clone())
    }
}

fn initial_code<'a>(scope: &mut Scope<'a>, expr: &'a Expr<'a>, domain: &Domain) -> Result<Code> {
    let value = match (domain, &expr.value) {
        (Domain::Bool, _) => Some(Value::Bool(scope.truth(expr)?)),
        (Domain::Int { .. }, _) => Some(Value::Int(scope.integer(expr)?)),
        (Domain::Enum(values), Form::Value(name)) => return scope.code(values, name, expr.at),
        (Domain::Enum(values), Form::Path(path)) if path.steps.is_empty() => {
            return scope.code(values, &path.head.text, expr.at);
        }
        (Domain::Enum(_), _) => None,
    };
    let code = value.and_then(|value| domain.code(&value));
    code.ok_or_else(|| scope.error(expr.at, format!("the initial value must be {domain}")))
}

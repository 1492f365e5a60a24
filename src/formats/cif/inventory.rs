//! The events, variables and formulas of all components, under their absolute names.

use rustc_hash::{FxHashMap, FxHashSet};

use super::scopes::{ScopeId, Scopes, Symbol, mismatch};
use super::syntax::{
    CONTINUOUS, Declaration, Equation, EventKind, Expr, Form, Name, Parameter, Path, Refusal, Role, Start, Type,
};
use crate::base::error::{Error, Result, bail_at};
use crate::base::source::Spot;
use crate::base::text::{listed, quoted};
use crate::model::VarId;

/// What every declared thing has.
pub(super) struct Entry<'a> {
    pub(super) name: String,
    pub(super) spot: Spot<'a>,
    /// Where the names in its declaration are looked up.
    pub(super) scope: ScopeId,
}

pub(super) struct DeclaredEvent<'a> {
    pub(super) entry: Entry<'a>,
    pub(super) kind: &'a EventKind<'a>,
}

pub(super) struct DeclaredVariable<'a> {
    pub(super) entry: Entry<'a>,
    pub(super) holds: Holds<'a>,
    /// None if it is dropped with its automaton.
    pub(super) id: Option<VarId>,
}

pub(super) enum Holds<'a> {
    /// The location of the automaton that is its scope. An automaton with one location has no such variable.
    Location,
    Discrete(&'a Type<'a>, &'a Start<'a>),
    Input(&'a Type<'a>),
}

/// A constant, an algebraic variable, or the argument for a parameter that is a value.
pub(super) struct Formula<'a> {
    pub(super) entry: Entry<'a>,
    /// None for an argument, whose type belongs to another scope.
    pub(super) declared_type: Option<&'a Type<'a>>,
    /// Its one value, or one for each location of its automaton.
    pub(super) values: Vec<&'a Expr<'a>>,
}

pub(super) struct Inventory<'a> {
    pub(super) scopes: Scopes<'a>,
    pub(super) order: Vec<ScopeId>,
    pub(super) events: Vec<DeclaredEvent<'a>>,
    pub(super) variables: Vec<DeclaredVariable<'a>>,
    pub(super) formulas: Vec<Formula<'a>>,
    /// The position in `variables` of each automaton's location.
    pub(super) locations: FxHashMap<ScopeId, usize>,
    pub(super) is_plant_only: bool,
    kept_variables: usize,
}

impl<'a> Inventory<'a> {
    pub(super) fn new(scopes: Scopes<'a>, is_plant_only: bool) -> Result<Inventory<'a>> {
        let order = scopes.in_order();
        let (events, variables, formulas, locations, kept_variables) = Default::default();
        let mut inventory =
            Inventory { scopes, order, events, variables, formulas, locations, is_plant_only, kept_variables };
        inventory.check_subset()?;
        for scope in inventory.order.clone() {
            inventory.declare_arguments(scope)?;
            inventory.declare_locations(scope)?;
            inventory.scopes[scope].declarations().try_for_each(|declaration| inventory.declare(scope, declaration))?;
            inventory.attach_equations(scope)?;
        }
        inventory.order.iter().try_for_each(|&scope| inventory.check_arguments(scope))?;
        Ok(inventory)
    }

    /// Names all that is refused at once. Continuous variables come first, since no small edit removes them.
    fn check_subset(&self) -> Result<()> {
        let bodies =
            self.order.iter().filter(|&&scope| self.keeps(scope)).flat_map(|&scope| &self.scopes[scope].bodies);
        let mut named = FxHashSet::default();
        let mut refusals: Vec<&Refusal> =
            bodies.flat_map(|body| &body.refusals).filter(|it| named.insert(&it.what)).collect();
        refusals.sort_by_key(|refusal| refusal.what != CONTINUOUS);
        match &refusals[..] {
            [] => Ok(()),
            [only] => Err(only.spot.refusal(&only.what)),
            [first, others @ ..] => {
                let others = listed(others.iter().map(|other| &other.what));
                bail_at!(first.spot, "{}. The model also has {others}", first.spot.refusal(&first.what).cause())
            }
        }
    }

    /// Whether something of this role is part of the model.
    pub(super) fn keeps_role(&self, role: Role) -> bool {
        !self.is_plant_only || role != Role::Control
    }

    pub(super) fn keeps(&self, scope: ScopeId) -> bool {
        self.scopes[scope].automaton().is_none_or(|automaton| self.keeps_role(automaton.role))
    }

    /// The position in `events` of the one that the path names.
    pub(super) fn event(&self, scope: ScopeId, path: &Path<'a>) -> Result<usize> {
        match self.scopes.look_up(scope, path)? {
            Symbol::Event(event) => Ok(event),
            other => Err(mismatch(path, other, "an event")),
        }
    }

    /// Declares the name, and gives its entry.
    fn enter(&mut self, scope: ScopeId, name: Name<'a>, symbol: Symbol<'a>) -> Result<Entry<'a>> {
        self.scopes.declare(scope, name, symbol)?;
        Ok(Entry { name: self.scopes.absolute(scope, name)?, spot: name.spot, scope })
    }

    fn push_variable(&mut self, entry: Entry<'a>, holds: Holds<'a>) {
        let is_kept = self.keeps(entry.scope) || matches!(holds, Holds::Input(_));
        self.variables.push(DeclaredVariable { entry, holds, id: is_kept.then_some(VarId::new(self.kept_variables)) });
        self.kept_variables += usize::from(is_kept);
    }

    fn add_variable(&mut self, scope: ScopeId, name: Name<'a>, holds: Holds<'a>) -> Result<()> {
        let entry = self.enter(scope, name, Symbol::Variable(self.variables.len()))?;
        self.push_variable(entry, holds);
        Ok(())
    }

    fn declare_arguments(&mut self, scope: ScopeId) -> Result<()> {
        let Some((definition, instance)) = self.scopes[scope].instance else { return Ok(()) };
        let pairs = definition.parameters.iter().zip(&instance.arguments);
        for (&(name, _), argument) in pairs.filter(|((_, kind), _)| *kind == Parameter::Value) {
            let entry = self.enter(scope, name, Symbol::Formula(self.formulas.len()))?;
            let entry = Entry { scope: self.scopes[scope].owner, ..entry };
            self.formulas.push(Formula { entry, declared_type: None, values: vec![argument] });
        }
        Ok(())
    }

    fn check_arguments(&self, scope: ScopeId) -> Result<()> {
        let Some((definition, instance)) = self.scopes[scope].instance else { return Ok(()) };
        for (&(_, kind), argument) in definition.parameters.iter().zip(&instance.arguments) {
            let (wanted, path) = match (kind, &argument.form) {
                (Parameter::Event, Form::Path(path)) => ("an event", path),
                (Parameter::Location, Form::Path(path)) => ("a location", path),
                (Parameter::Component, Form::Path(path)) => ("a component", path),
                _ => continue,
            };
            let found = self.scopes.look_up(self.scopes[scope].owner, path)?;
            if found.kind() != wanted {
                return Err(mismatch(path, found, wanted));
            }
        }
        Ok(())
    }

    fn declare_locations(&mut self, scope: ScopeId) -> Result<()> {
        let Some(automaton) = self.scopes[scope].automaton() else { return Ok(()) };
        for (code, name) in (0..).zip(automaton.locations.iter().filter_map(|location| location.name)) {
            self.scopes.declare(scope, name, Symbol::Location(scope, code))?;
        }
        if automaton.locations.len() > 1 {
            self.locations.insert(scope, self.variables.len());
            let entry = Entry { name: self.scopes[scope].name.clone(), spot: self.scopes[scope].spot, scope };
            self.push_variable(entry, Holds::Location);
        }
        Ok(())
    }

    fn declare(&mut self, scope: ScopeId, declaration: &'a Declaration<'a>) -> Result<()> {
        match declaration {
            Declaration::Type(name, meaning) => self.scopes.declare(scope, *name, Symbol::Type(meaning, scope)),
            Declaration::Enum(name, literals) => {
                self.scopes.declare(scope, *name, Symbol::Enum(literals))?;
                literals
                    .iter()
                    .try_for_each(|&literal| self.scopes.declare(scope, literal, Symbol::Literal(literal.text)))
            }
            Declaration::Events(kind, names) => names.iter().try_for_each(|&name| {
                let entry = self.enter(scope, name, Symbol::Event(self.events.len()))?;
                self.events.push(DeclaredEvent { entry, kind });
                Ok(())
            }),
            Declaration::Formulas(declared_type, formulas) => formulas.iter().try_for_each(|(name, value)| {
                let entry = self.enter(scope, *name, Symbol::Formula(self.formulas.len()))?;
                let values = value.iter().collect();
                self.formulas.push(Formula { entry, declared_type: Some(declared_type), values });
                Ok(())
            }),
            Declaration::Discrete(declared_type, variables) => variables
                .iter()
                .try_for_each(|(name, start)| self.add_variable(scope, *name, Holds::Discrete(declared_type, start))),
            Declaration::Inputs(declared_type, names) => {
                names.iter().try_for_each(|&name| self.add_variable(scope, name, Holds::Input(declared_type)))
            }
            _ => Ok(()),
        }
    }

    fn attach_equations(&mut self, scope: ScopeId) -> Result<()> {
        if !self.keeps(scope) && self.scopes[scope].bodies.iter().any(|body| !body.refusals.is_empty()) {
            // They may belong to continuous variables. A use of one that does not is reported.
            return Ok(());
        }
        for declaration in self.scopes[scope].declarations() {
            if let Declaration::Equation(equation) = declaration {
                self.attach(scope, equation, 0)?;
            }
        }
        let locations = self.scopes[scope].locations();
        let mut located = Vec::new();
        for (position, location) in locations.iter().enumerate() {
            for equation in &location.equations {
                located.push((self.attach(scope, equation, position)?, equation.variable));
            }
        }
        match located.iter().find(|&&(formula, _)| self.formulas[formula].values.len() < locations.len()) {
            Some(&(_, variable)) => Err(uneven_equations(variable)),
            None => Ok(()),
        }
    }

    /// Adds the value to its formula, which must have so many already. Gives the formula's position.
    fn attach(&mut self, scope: ScopeId, equation: &'a Equation<'a>, earlier: usize) -> Result<usize> {
        let variable = equation.variable;
        let Some(Symbol::Formula(formula)) = self.scopes[scope].own(variable.text) else {
            bail_at!(variable.spot, "{} is no algebraic variable of this component", quoted(variable.text));
        };
        if self.formulas[formula].values.len() != earlier || self.formulas[formula].declared_type.is_none() {
            return Err(uneven_equations(variable));
        }
        self.formulas[formula].values.push(&equation.value);
        Ok(formula)
    }
}

fn uneven_equations(variable: Name) -> Error {
    variable.spot.error(format!("{} needs one value, or one equation in each location", quoted(variable.text)))
}

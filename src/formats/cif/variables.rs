//! The model's variables, and the values that they start with.

use rustc_hash::FxHashMap;
use smallvec::smallvec;

use super::evaluate::{Evaluator, Meaning, at};
use super::inventory::{DeclaredVariable, Entry, Holds, Inventory};
use super::scopes::ScopeId;
use super::syntax::{Declaration, Expr, Name, Start};
use crate::base::error::{Error, Result, bail_at};
use crate::base::lists::distinct;
use crate::base::source::Spot;
use crate::base::text::quoted;
use crate::model::expression::Names;
use crate::model::{Code, Cond, Domain, Value, VarId, Variable};

/// Each possible value of an input, or of a variable that does not start at constants, is listed.
const MAX_LISTED: u32 = 1 << 16;

/// The variables that are kept, each starting at its default.
pub(super) fn declare(inventory: &Inventory) -> Result<Vec<Variable>> {
    let no_variables = Names::new(&[]);
    let evaluator = Evaluator::new(inventory, &no_variables);
    // By the address of their literals. Instances of one definition share theirs.
    let mut enumerations: FxHashMap<usize, Domain> = FxHashMap::default();
    let mut variables = Vec::new();
    for DeclaredVariable { entry, holds, .. } in inventory.variables.iter().filter(|variable| variable.id.is_some()) {
        let mut enumeration = |address: usize, names: &mut dyn Iterator<Item = Name>| -> Result<Domain> {
            if let Some(known) = enumerations.get(&address) {
                return Ok(known.clone());
            }
            let domain = Domain::enumeration(names.map(|name| name.text));
            let domain = domain.map_err(|_| Error::internal("two values share a name"))?;
            Ok(enumerations.entry(address).or_insert(domain).clone())
        };
        let domain = match *holds {
            Holds::Location => {
                let locations = inventory.scopes[entry.scope].locations();
                enumeration(locations.as_ptr().addr(), &mut locations.iter().filter_map(|location| location.name))?
            }
            Holds::Discrete(declared, _) | Holds::Input(declared) => match evaluator.meaning(entry.scope, declared)? {
                Meaning::Bool => Domain::Bool,
                Meaning::Int(Some([min, max])) => {
                    Domain::range(min, max).map_err(|error| entry.spot.error(error.cause()))?
                }
                Meaning::Int(None) => return Err(entry.spot.refusal("integers without a range, unlike `int[0..9]`,")),
                Meaning::Enum(literals) => enumeration(literals.as_ptr().addr(), &mut literals.iter().copied())?,
            },
        };
        let default = if let Domain::Int { min, max } = domain { (0.clamp(min, max) - min) as Code } else { 0 };
        variables.push(Variable { name: entry.name[..].into(), domain, initial: smallvec![default] });
    }
    Ok(variables)
}

/// All values of a variable.
pub(super) fn all_codes(evaluator: &Evaluator, var: VarId, entry: &Entry) -> Result<std::ops::Range<Code>> {
    let size = evaluator.names.size_of(var);
    if size > MAX_LISTED {
        bail_at!(entry.spot, "this can take any of {size} values, and the limit is {MAX_LISTED}");
    }
    at(entry.spot, evaluator.names.count_copies(size as usize)).map(|()| 0..size)
}

/// The initial states.
#[derive(Default)]
pub(super) struct Starts<'a> {
    /// For the variables that do not start at their default.
    pub(super) values: Vec<(VarId, Vec<Code>)>,
    pub(super) conditions: Vec<(Spot<'a>, Cond)>,
}

impl<'a> Starts<'a> {
    pub(super) fn new(evaluator: &Evaluator<'a>) -> Result<Starts<'a>> {
        let (inventory, mut starts) = (evaluator.inventory, Starts::default());
        for DeclaredVariable { entry, holds, id } in &inventory.variables {
            match (holds, *id) {
                (Holds::Input(_) | Holds::Discrete(_, Start::Any), Some(var)) => {
                    starts.values.push((var, all_codes(evaluator, var, entry)?.collect()));
                }
                (Holds::Discrete(_, Start::OneOf(values)), Some(var)) => {
                    starts.one_of(evaluator, var, entry, values)?
                }
                _ => {}
            }
        }
        for &scope in inventory.order.iter().filter(|&&scope| inventory.keeps(scope)) {
            starts.initial_locations(evaluator, scope)?;
            for declaration in inventory.scopes[scope].declarations() {
                if let Declaration::Initial(expr) = declaration {
                    starts.require(expr.spot, evaluator.condition(scope.into(), expr)?);
                }
            }
        }
        Ok(starts)
    }

    pub(super) fn require(&mut self, spot: Spot<'a>, condition: Cond) {
        if condition != Cond::TRUE {
            self.conditions.push((spot, condition));
        }
    }

    fn one_of(
        &mut self,
        evaluator: &Evaluator<'a>,
        var: VarId,
        entry: &Entry<'a>,
        exprs: &'a [Expr<'a>],
    ) -> Result<()> {
        let (own, domain) = (evaluator.names.typed(var), &evaluator.names.variables()[var].domain);
        let (mut codes, mut equalities) = (Vec::new(), Vec::new());
        for expr in exprs {
            let value = evaluator.value(entry.scope.into(), expr)?;
            let outside = |value: &Value| expr.spot.error(format!("{} is {domain}, not {value}", quoted(&entry.name)));
            codes.extend(
                value.as_constant().map(|value| domain.code(&value).ok_or_else(|| outside(&value))).transpose()?,
            );
            equalities.push(at(expr.spot, evaluator.equals(&own, value))?);
        }
        if codes.len() < exprs.len() || exprs.is_empty() {
            codes = all_codes(evaluator, var, entry)?.collect();
            self.require(entry.spot, Cond::any(equalities));
        }
        self.values.push((var, distinct(codes)));
        Ok(())
    }

    fn initial_locations(&mut self, evaluator: &Evaluator<'a>, scope: ScopeId) -> Result<()> {
        let component = &evaluator.inventory.scopes[scope];
        let Some(automaton) = component.automaton() else { return Ok(()) };
        let mut codes = Vec::new();
        for (code, location) in (0..).zip(&automaton.locations) {
            let Some(guards) = &location.initial else { continue };
            let condition = evaluator.conditions(scope.into(), guards)?;
            if condition != Cond::FALSE {
                codes.push(code);
                let spot = guards.first().map_or(component.spot, |guard| guard.spot);
                self.require(spot, Cond::any([!evaluator.is_in(scope, code, spot)?, condition]));
            }
        }
        if codes.is_empty() {
            bail_at!(component.spot, "{} has no initial location", quoted(&component.name));
        }
        self.values.extend(evaluator.location_variable(scope, component.spot)?.map(|var| (var, codes)));
        Ok(())
    }
}

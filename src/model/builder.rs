//! Models that a program puts together.

use std::ops::RangeInclusive;

use rustc_hash::{FxHashMap, FxHashSet};

use super::expression::Names;
use super::{Case, Domain, Event, EventId, Marks, Model, Selection, StateFault, Value, Variable, contested_variable};
use crate::base::error::{Error, Result, bail};
use crate::base::lists::distinct;
use crate::base::text::{declared_twice, no_such, quoted};

/// Puts a [`Model`] together. Expressions are text, as in a JSON model.
///
/// Items may come in any order, and [`build`](ModelBuilder::build) reports any mistake in them.
///
/// ```
/// use twinplant::{ModelBuilder, Options, Query, Verdict};
///
/// let mut lamp = ModelBuilder::new();
/// lamp.boolean("burnt", &[false]).enumeration("switch", &["off", "on"], &["off"]);
/// lamp.event("burn").fault("bulb").case("!burnt", &[("burnt", "true")]);
/// lamp.event("press").observable().case("switch == off", &[("switch", "on")]);
/// for (name, bulb) in [("light", "!burnt"), ("dark", "burnt")] {
///     lamp.event(name).observable().case("switch == on", &[("switch", "off")]).part().case(bulb, &[]);
/// }
///
/// let outcomes = twinplant::check(&Query::new().questions(&lamp.build()?)?, &Options::default())?;
/// assert_eq!(outcomes[0].verdict(), Verdict::Diagnosable);
/// # Ok::<(), twinplant::Error>(())
/// ```
#[derive(Clone, Debug, Default)]
pub struct ModelBuilder {
    variables: Vec<(String, Result<Domain>, Vec<Value>)>,
    events: Vec<EventBuilder>,
    state_faults: Vec<(String, String, Option<String>)>,
    progress: Selection<String>,
    fair: Vec<String>,
    unfair: Vec<String>,
}

/// An event of a [`ModelBuilder`]. It starts silent, and with one part that has no cases yet.
///
/// The event is enabled when each part has an enabled case, and fires one case of each.
#[derive(Clone, Debug)]
pub struct EventBuilder {
    /// All but its parts.
    event: Event,
    parts: Vec<Vec<CaseText>>,
}

#[derive(Clone, Debug)]
struct CaseText {
    when: String,
    sets: Vec<(String, String)>,
}

fn owned(texts: &[&str]) -> Vec<String> {
    texts.iter().map(|&text| text.into()).collect()
}

fn in_item(kind: &str, name: &str) -> impl Fn(Error) -> Error {
    move |error| error.within(format_args!("in the {kind} {}", quoted(name)))
}

impl ModelBuilder {
    /// A model with nothing in it, where every event counts as progress.
    pub fn new() -> ModelBuilder {
        ModelBuilder::default()
    }

    /// Adds a Boolean that starts with any of the `initial` values.
    pub fn boolean(&mut self, name: &str, initial: &[bool]) -> &mut Self {
        self.variables.push((name.into(), Ok(Domain::Bool), initial.iter().copied().map(Value::Bool).collect()));
        self
    }

    /// Adds an integer that starts with any of the `initial` values.
    pub fn integer(&mut self, name: &str, range: RangeInclusive<i64>, initial: &[i64]) -> &mut Self {
        let domain = Domain::range(*range.start(), *range.end());
        self.variables.push((name.into(), domain, initial.iter().copied().map(Value::Int).collect()));
        self
    }

    /// Adds an enumeration that starts with any of the `initial` values.
    pub fn enumeration(&mut self, name: &str, values: &[&str], initial: &[&str]) -> &mut Self {
        let domain = if values.is_empty() || values.contains(&"") {
            Err(Error::new("it needs values, each with a name"))
        } else {
            let twice = |repeat: usize| Error::new(format!("the value {} is listed twice", quoted(values[repeat])));
            Domain::enumeration(values.iter().copied()).map_err(twice)
        };
        self.variables.push((name.into(), domain, owned(initial).into_iter().map(Value::Name).collect()));
        self
    }

    /// Adds an event, and returns it to be described.
    pub fn event(&mut self, name: &str) -> &mut EventBuilder {
        let event = Event { name: name.into(), label: None, observable: false, fault: None, parts: Box::default() };
        self.events.push_mut(EventBuilder { event, parts: vec![Vec::new()] })
    }

    /// Adds a class whose runs are faulty from their first visit to a state where `when` holds.
    ///
    /// With `against`, it asks instead whether staying in `when` can be told from staying in `against`.
    pub fn state_fault(&mut self, class: &str, when: &str, against: Option<&str>) -> &mut Self {
        self.state_faults.push((class.into(), when.into(), against.map(String::from)));
        self
    }

    /// Counts only the events with these names toward the delay.
    pub fn progress(&mut self, events: &[&str]) -> &mut Self {
        self.progress = Selection::Events(owned(events));
        self
    }

    /// Counts only the observable events toward the delay.
    pub fn observable_progress(&mut self) -> &mut Self {
        self.progress = Selection::Observable;
        self
    }

    /// Obliges these events to happen, if they stay enabled in a faulty run.
    pub fn fair(&mut self, events: &[&str]) -> &mut Self {
        self.fair.extend(owned(events));
        self
    }

    /// Exempts these events from fairness, also in a survey.
    pub fn unfair(&mut self, events: &[&str]) -> &mut Self {
        self.unfair.extend(owned(events));
        self
    }

    /// Checks everything. An error names the item at fault.
    pub fn build(&self) -> Result<Model> {
        let (mut variables, mut taken) = (Vec::new(), FxHashSet::default());
        for (name, domain, initial) in &self.variables {
            if !taken.insert(name) {
                return Err(Error::new(declared_twice("variable", name)));
            }
            variables.push(variable(name, domain, initial).map_err(in_item("variable", name))?);
        }
        let names = Names::new(&variables);
        let (mut events, mut ids) = (Vec::new(), FxHashMap::default());
        for builder in &self.events {
            let name = &*builder.event.name;
            if ids.insert(name, EventId::new(events.len())).is_some() {
                return Err(Error::new(declared_twice("event", name)));
            }
            events.push(builder.build(&names).map_err(in_item("event", name))?);
        }
        let listed = |what: &str, names: &[String]| -> Result<Vec<EventId>> {
            let unknown =
                |name: &str| Error::new(format!("in the {what}: {}", no_such("event", name, ids.keys().copied())));
            names.iter().map(|name| ids.get(&**name).copied().ok_or_else(|| unknown(name))).collect()
        };
        let marks = Marks {
            progress: match &self.progress {
                Selection::All => Selection::All,
                Selection::Observable => Selection::Observable,
                Selection::Events(names) => Selection::Events(listed("progress", names)?),
            },
            fair: Some(Selection::Events(listed("fair events", &self.fair)?)),
            unfair: listed("unfair events", &self.unfair)?,
            state_faults: self.build_state_faults(&names, &events)?,
            ..Marks::default()
        };
        Ok(Model::new(variables, events, marks))
    }

    fn build_state_faults(&self, names: &Names, events: &[Event]) -> Result<Vec<StateFault>> {
        let mut classes: FxHashSet<&str> = events.iter().filter_map(|event| event.fault.as_deref()).collect();
        let mut faults = Vec::new();
        for (name, when, against) in &self.state_faults {
            if name.is_empty() || !classes.insert(name) {
                bail!("the fault class {} needs a name of its own", quoted(name));
            }
            let condition = |text: &str| names.condition(text).map_err(in_item("fault class", name));
            let (when, against) = (condition(when)?, against.as_deref().map(condition).transpose()?);
            faults.push(StateFault { name: name.clone(), when, against });
        }
        Ok(faults)
    }
}

fn variable(name: &str, domain: &Result<Domain>, initial: &[Value]) -> Result<Variable> {
    if matches!(name, "" | "true" | "false") {
        bail!("a variable cannot have this name");
    }
    let domain = domain.clone()?;
    let outside =
        |value: &Value| Error::new(format!("the initial value {} is not {domain}", quoted(&value.to_string())));
    let codes = initial.iter().map(|value| domain.code(value).ok_or_else(|| outside(value)));
    let codes = distinct(codes.collect::<Result<Vec<_>>>()?);
    if codes.is_empty() {
        bail!("it needs at least one initial value");
    }
    Ok(Variable { name: name.into(), domain, initial: codes.into() })
}

impl EventBuilder {
    /// Lets the observer see it.
    pub fn observable(&mut self) -> &mut Self {
        self.event.observable = true;
        self
    }

    /// Sets what the observer sees if it is observable, instead of its name.
    pub fn label(&mut self, label: &str) -> &mut Self {
        self.event.label = Some(label.into());
        self
    }

    /// Makes it a fault of this class.
    pub fn fault(&mut self, class: &str) -> &mut Self {
        self.event.fault = Some(class.into());
        self
    }

    /// Adds a case to the latest part: a condition, and an expression for each variable that changes.
    pub fn case(&mut self, when: &str, sets: &[(&str, &str)]) -> &mut Self {
        let sets = sets.iter().map(|&(name, value)| (name.into(), value.into())).collect();
        let latest = self.parts.len() - 1;
        self.parts[latest].push(CaseText { when: when.into(), sets });
        self
    }

    /// Starts another part. Different parts must set different variables.
    pub fn part(&mut self) -> &mut Self {
        self.parts.push(Vec::new());
        self
    }

    fn build(&self, names: &Names) -> Result<Event> {
        if self.event.fault.as_deref() == Some("") {
            bail!("its fault class needs a name");
        }
        let part = |cases: &Vec<CaseText>| cases.iter().map(|case| case.build(names)).collect();
        let event = Event { parts: self.parts.iter().map(part).collect::<Result<_>>()?, ..self.event.clone() };
        match contested_variable(&event.parts) {
            Some((_, var)) => bail!("two parts set {}", quoted(&names.variables()[var].name)),
            None => Ok(event),
        }
    }
}

impl CaseText {
    fn build(&self, names: &Names) -> Result<Case> {
        let guard = names.condition(&self.when)?;
        let assignment = |(name, value): &(String, String)| {
            let var = names.target(name).map_err(Error::new)?;
            Ok((var, names.term(value, var)?))
        };
        Case::new(guard, self.sets.iter().map(assignment).collect::<Result<_>>()?)
            .map_err(|var| Error::new(format!("a case sets {} twice", quoted(&names.variables()[var].name))))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn errors_name_the_item() {
        type Slip = fn(&mut ModelBuilder);
        let table: [(Slip, &str); 8] = [
            (|m| _ = m.integer("k", 0..=1, &[2]), "in the variable `k`: the initial value `2`"),
            (|m| _ = m.boolean("level", &[true]), "the variable `level` is declared twice"),
            (|m| _ = m.enumeration("v", &["a", "a"], &["a"]), "in the variable `v`: the value `a` is listed twice"),
            (|m| _ = m.event("e").case("levl > 0", &[]), "in the event `e`: `levl` is not declared"),
            (|m| _ = m.event("e").case("true", &[("level", "0"), ("level", "1")]), "sets `level` twice"),
            (|m| _ = m.event("e").case("true", &[("level", "0")]).part().case("true", &[("level", "1")]), "two parts"),
            (|m| _ = m.state_fault("high", "level > 1", Some("level")), "in the fault class `high`: expected a cond"),
            (|m| _ = m.progress(&["rize"]), "did you mean `rise`"),
        ];
        for (slip, message) in table {
            let mut builder = ModelBuilder::new();
            builder.integer("level", 0..=2, &[0, 1]).event("rise").case("true", &[("level", "level + 1")]);
            builder.build().unwrap();
            slip(&mut builder);
            let error = builder.build().unwrap_err().to_string();
            assert!(error.contains(message), "{error}");
        }
    }
}

//! Small models with an evaluator of their own. Nothing here uses the library.

use serde_json::{Map, Value, json};

/// One number a variable: 0 or 1, an integer, or the number in a value's name.
pub type State = Vec<i64>;

#[derive(Clone, Debug)]
pub enum Domain {
    Bool,
    Int(i64, i64),
    Enum(Vec<i64>),
}

#[derive(Clone, Debug)]
pub enum Expr {
    Bool(bool),
    Int(i64),
    Name(i64),
    Var(usize),
    Not(Box<Expr>),
    Binary(Box<Expr>, &'static str, Box<Expr>),
    If(Box<[Expr; 3]>),
}

#[derive(Clone, Debug)]
pub struct Variable {
    pub domain: Domain,
    pub initial: Vec<i64>,
}

#[derive(Clone, Debug)]
pub struct Case {
    pub when: Expr,
    pub set: Vec<(usize, Expr)>,
}

#[derive(Clone, Debug)]
pub struct Event {
    /// None if it is silent.
    pub label: Option<usize>,
    pub is_fault: bool,
    pub is_progress: bool,
    pub parts: Vec<Vec<Case>>,
}

#[derive(Clone, Debug)]
pub enum Fault {
    Events,
    State(Expr),
    Between(Expr, Expr),
}

/// A model with one fault class, `f`, and a deadlock rule.
#[derive(Clone, Debug)]
pub struct Plant {
    pub variables: Vec<Variable>,
    pub initially: Expr,
    pub events: Vec<Event>,
    pub fault: Fault,
    pub stutters: bool,
}

impl Domain {
    pub fn values(&self) -> Vec<i64> {
        match self {
            Domain::Bool => vec![0, 1],
            Domain::Int(min, max) => (*min..=*max).collect(),
            Domain::Enum(names) => names.clone(),
        }
    }

    fn contains(&self, value: i64) -> bool {
        match self {
            Domain::Bool => true,
            Domain::Int(min, max) => (*min..=*max).contains(&value),
            Domain::Enum(names) => names.contains(&value),
        }
    }

    pub fn json(&self, value: i64) -> Value {
        match self {
            Domain::Bool => json!(value == 1),
            Domain::Int(..) => json!(value),
            Domain::Enum(_) => json!(format!("s{value}")),
        }
    }
}

impl Expr {
    pub fn with(self, operator: &'static str, other: Expr) -> Expr {
        Expr::Binary(self.into(), operator, other.into())
    }

    pub fn holds(&self, state: &[i64]) -> bool {
        self.value(state) != 0
    }

    fn value(&self, state: &[i64]) -> i64 {
        match self {
            Expr::Bool(value) => i64::from(*value),
            Expr::Int(value) | Expr::Name(value) => *value,
            Expr::Var(var) => state[*var],
            Expr::Not(inner) => 1 - inner.value(state),
            Expr::If(parts) => parts[if parts[0].holds(state) { 1 } else { 2 }].value(state),
            Expr::Binary(left, operator, right) => {
                let (a, b) = (left.value(state), right.value(state));
                match *operator {
                    "+" => a + b,
                    "-" => a - b,
                    "*" => a * b,
                    "/" => a.checked_div_euclid(b).unwrap_or(0),
                    "%" => a.checked_rem_euclid(b).unwrap_or(a),
                    "&&" => a & b,
                    "||" => a | b,
                    "==" => i64::from(a == b),
                    "!=" => i64::from(a != b),
                    "<" => i64::from(a < b),
                    "<=" => i64::from(a <= b),
                    ">" => i64::from(a > b),
                    ">=" => i64::from(a >= b),
                    other => panic!("no operator {other}"),
                }
            }
        }
    }

    /// Whether working out the number divides by zero.
    fn is_undefined(&self, state: &[i64]) -> bool {
        match self {
            Expr::If(parts) => parts[if parts[0].holds(state) { 1 } else { 2 }].is_undefined(state),
            Expr::Binary(left, operator @ ("+" | "-" | "*" | "/" | "%"), right) => {
                left.is_undefined(state)
                    || right.is_undefined(state)
                    || "/%".contains(operator) && right.value(state) == 0
            }
            _ => false,
        }
    }

    pub fn text(&self) -> String {
        match self {
            Expr::Bool(value) => value.to_string(),
            Expr::Int(value) => value.to_string(),
            Expr::Name(value) => format!("s{value}"),
            Expr::Var(var) => format!("v{var}"),
            Expr::If(parts) => format!("if({})", parts.each_ref().map(Expr::text).join(", ")),
            Expr::Not(inner) => format!("!{}", inner.text()),
            Expr::Binary(left, operator, right) => format!("({} {operator} {})", left.text(), right.text()),
        }
    }
}

impl Plant {
    pub fn initial_states(&self) -> Vec<State> {
        let starts = self.variables.iter().fold(vec![Vec::new()], |starts: Vec<State>, variable| {
            starts.iter().flat_map(|start| variable.initial.iter().map(|&v| [start, &[v][..]].concat())).collect()
        });
        starts.into_iter().filter(|start| self.initially.holds(start)).collect()
    }

    pub fn successors(&self, state: &[i64], event: usize) -> Vec<State> {
        self.events[event].parts.iter().fold(vec![state.to_vec()], |so_far, part| {
            let fits = |(var, to): &(usize, Expr)| {
                self.variables[*var].domain.contains(to.value(state)) && !to.is_undefined(state)
            };
            let apply = |case: &Case, mut next: State| {
                case.set.iter().for_each(|(var, to)| next[*var] = to.value(state));
                next
            };
            let enabled = part.iter().filter(|case| case.when.holds(state) && case.set.iter().all(fits));
            enabled.flat_map(|case| so_far.iter().map(|next| apply(case, next.clone()))).collect()
        })
    }

    pub fn is_deadlock(&self, state: &[i64]) -> bool {
        (0..self.events.len()).all(|event| self.successors(state, event).is_empty())
    }

    pub fn json(&self) -> Value {
        let variable = |(number, Variable { domain, initial }): (usize, &Variable)| {
            let list = |values: &[i64]| values.iter().map(|&value| domain.json(value)).collect::<Value>();
            let mut node = json!({"name": format!("v{number}"), "initial": list(initial)});
            match domain {
                Domain::Bool => {}
                Domain::Int(min, max) => (node["min"], node["max"]) = (json!(min), json!(max)),
                Domain::Enum(names) => node["values"] = list(names),
            }
            node
        };
        let case = |case: &Case| {
            let set: Map<_, _> = case.set.iter().map(|(var, to)| (format!("v{var}"), json!(to.text()))).collect();
            json!({"when": case.when.text(), "set": set})
        };
        let event = |(number, event): (usize, &Event)| {
            let parts: Value = event.parts.iter().map(|part| part.iter().map(case).collect::<Value>()).collect();
            let mut node = json!({"name": format!("e{number}"), "parts": parts});
            if let Some(label) = event.label {
                (node["observable"], node["label"]) = (json!(true), json!(format!("l{label}")));
            }
            if event.is_fault {
                node["fault"] = json!("f");
            }
            node
        };
        let counted = || self.events.iter().enumerate().filter(|(_, event)| event.is_progress);
        json!({
            "format": "twinplant/1",
            "variables": self.variables.iter().enumerate().map(variable).collect::<Value>(),
            "initially": self.initially.text(),
            "events": self.events.iter().enumerate().map(event).collect::<Value>(),
            "progress": match () {
                _ if counted().count() == self.events.len() => json!("all"),
                _ if self.events.iter().all(|e| e.is_progress == e.label.is_some()) => json!("observable"),
                _ => counted().map(|(number, _)| format!("e{number}")).collect(),
            },
            "faults": match &self.fault {
                Fault::Events => json!([]),
                Fault::State(when) => json!([{"name": "f", "when": when.text()}]),
                Fault::Between(when, against) => json!([{"name": "f", "when": when.text(), "against": against.text()}]),
            },
        })
    }
}

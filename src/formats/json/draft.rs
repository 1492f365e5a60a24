//! A JSON model in the making. Nothing is checked until it is read back.

use serde::{Serialize, Serializer};

use super::FORMAT;
use crate::model::{Selection, Value};

#[derive(Clone, Debug, Default)]
pub(crate) struct Draft {
    pub(crate) variables: Vec<DraftVariable>,
    pub(crate) events: Vec<DraftEvent>,
    pub(crate) faults: Vec<DraftFault>,
    pub(crate) progress: Selection<String>,
    pub(crate) fair: Option<Selection<String>>,
    pub(crate) unfair: Vec<String>,
    pub(crate) initially: Option<String>,
}

#[derive(Clone, Debug, Serialize)]
pub(crate) struct DraftVariable {
    pub(crate) name: String,
    #[serde(flatten)]
    pub(crate) domain: DraftDomain,
    #[serde(serialize_with = "one_or_list")]
    pub(crate) initial: Vec<Value>,
}

#[derive(Clone, Debug, Serialize)]
#[serde(untagged)]
pub(crate) enum DraftDomain {
    Bool {},
    Int { min: i64, max: i64 },
    Enum { values: Vec<String> },
}

#[derive(Clone, Debug, Serialize)]
pub(crate) struct DraftEvent {
    pub(crate) name: String,
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    pub(crate) observable: bool,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(crate) label: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(crate) fault: Option<String>,
    #[serde(flatten, serialize_with = "cases_or_parts")]
    pub(crate) parts: Vec<Vec<DraftCase>>,
}

#[derive(Clone, Debug, Serialize)]
pub(crate) struct DraftCase {
    pub(crate) when: String,
    #[serde(serialize_with = "as_object", skip_serializing_if = "Vec::is_empty")]
    pub(crate) set: Vec<(String, String)>,
}

#[derive(Clone, Debug, Serialize)]
pub(crate) struct DraftFault {
    pub(crate) name: String,
    pub(crate) when: String,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(crate) against: Option<String>,
}

fn one_or_list<S: Serializer>(values: &[Value], serializer: S) -> Result<S::Ok, S::Error> {
    if let [only] = values { only.serialize(serializer) } else { values.serialize(serializer) }
}

fn cases_or_parts<S: Serializer>(parts: &[Vec<DraftCase>], serializer: S) -> Result<S::Ok, S::Error> {
    if let [cases] = parts {
        serializer.collect_map([("cases", cases)])
    } else {
        serializer.collect_map([("parts", parts)])
    }
}

fn as_object<S: Serializer>(pairs: &[(String, String)], serializer: S) -> Result<S::Ok, S::Error> {
    serializer.collect_map(pairs.iter().map(|(name, value)| (name, value)))
}

impl Draft {
    pub(crate) fn new(progress: Selection<String>) -> Draft {
        Draft { progress, ..Draft::default() }
    }

    /// A Boolean that starts false.
    pub(crate) fn flag(&mut self, name: &str) {
        let initial = vec![Value::Bool(false)];
        self.variables.push(DraftVariable { name: name.into(), domain: DraftDomain::Bool {}, initial });
    }

    /// An enumeration that starts with its first value.
    pub(crate) fn enumeration(&mut self, name: &str, values: &[&str]) {
        let values: Vec<String> = values.iter().map(|&value| value.into()).collect();
        let initial = values.first().cloned().map(Value::Name).into_iter().collect();
        self.variables.push(DraftVariable { name: name.into(), domain: DraftDomain::Enum { values }, initial });
    }

    /// An integer from zero up.
    pub(crate) fn counter(&mut self, name: &str, max: i64, initial: i64) {
        let domain = DraftDomain::Int { min: 0, max };
        self.variables.push(DraftVariable { name: name.into(), domain, initial: vec![Value::Int(initial)] });
    }

    /// A silent event with one part.
    pub(crate) fn event(&mut self, name: &str, cases: impl IntoIterator<Item = DraftCase>) -> &mut DraftEvent {
        let parts = vec![cases.into_iter().collect()];
        self.events.push_mut(DraftEvent { name: name.into(), observable: false, label: None, fault: None, parts })
    }

    /// Writes one variable or event a line, so that the file can be read and compared.
    pub(crate) fn write(&self, out: &mut impl std::io::Write) -> std::io::Result<()> {
        fn list(out: &mut impl std::io::Write, key: &str, items: &[impl Serialize]) -> std::io::Result<()> {
            write!(out, "  \"{key}\": [")?;
            for (position, item) in items.iter().enumerate() {
                write!(out, "{}\n    ", if position > 0 { "," } else { "" })?;
                serde_json::to_writer(&mut *out, item)?;
            }
            writeln!(out, "\n  ],")
        }
        writeln!(out, "{{\n  \"format\": \"{FORMAT}\",")?;
        list(out, "variables", &self.variables)?;
        if let Some(cond) = &self.initially {
            writeln!(out, "  \"initially\": {},", serde_json::to_string(cond)?)?;
        }
        list(out, "events", &self.events)?;
        if !self.faults.is_empty() {
            list(out, "faults", &self.faults)?;
        }
        if let Some(fair) = &self.fair {
            writeln!(out, "  \"fair\": {},", serde_json::to_string(fair)?)?;
        }
        if !self.unfair.is_empty() {
            list(out, "unfair", &self.unfair)?;
        }
        writeln!(out, "  \"progress\": {}\n}}", serde_json::to_string(&self.progress)?)
    }
}

impl DraftCase {
    pub(crate) fn new(when: impl Into<String>, set: &[(&str, &str)]) -> DraftCase {
        DraftCase { when: when.into(), set: set.iter().map(|&(name, value)| (name.into(), value.into())).collect() }
    }
}

impl DraftEvent {
    pub(crate) fn seen(&mut self) -> &mut Self {
        self.observable = true;
        self
    }

    pub(crate) fn fault(&mut self, class: &str) -> &mut Self {
        self.fault = Some(class.into());
        self
    }
}

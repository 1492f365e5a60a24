//! A question as the user puts it: by names and patterns, apart from any model.

use serde::{Deserialize, Serialize};

use super::{Matcher, literal_pattern};
use crate::base::error::{Result, bail};
use crate::base::lists::distinct;
use crate::model::Model;

/// What a faulty run means when no event is enabled any more.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Deadlock {
    /// A run that stops proves nothing.
    #[default]
    Ignore,
    /// It goes on forever with silent progress steps.
    Stutter,
}

impl Deadlock {
    pub(crate) const ALL: [Deadlock; 2] = [Deadlock::Ignore, Deadlock::Stutter];

    pub(crate) fn name(self) -> &'static str {
        match self {
            Deadlock::Ignore => "ignore",
            Deadlock::Stutter => "stutter",
        }
    }
}

/// Chooses the fault classes to check, and overrides what the model says about observation, progress
/// and fairness. By default it asks about each class that the model declares.
///
/// *Patterns* are a comma-separated list of event names or labels, with `*` and `?` as wildcards. A
/// backslash makes the next character plain.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
#[must_use]
pub struct Query {
    pub(crate) faults: Vec<FaultSpec>,
    pub(crate) unobservable: Vec<String>,
    pub(crate) observable: Vec<String>,
    pub(crate) progress: Option<String>,
    pub(crate) deadlock: Deadlock,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub(crate) fair: Vec<String>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub(crate) unfair: Vec<String>,
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub(crate) single_fault: bool,
    /// Classes that are not asked about, and whose events are faults all the same.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub(crate) other_faults: Vec<FaultSpec>,
    /// Whether every event is fair that nothing exempts.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub(crate) survey: bool,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(tag = "kind", rename_all = "kebab-case", deny_unknown_fields)]
pub(crate) enum FaultSpec {
    Named { name: String },
    Events { name: String, events: String },
    State { name: String, when: String },
    Between { name: String, when: String, against: String },
}

pub(crate) const SURVEY_RULES: &str =
    "a survey counts every event as progress, and always stutters; `check` takes --progress and --deadlock";

/// A class for each event that one of the lists of patterns matches, in the order of the model.
pub(crate) fn single_event_classes(model: &Model, lists: &[String]) -> Result<Vec<(String, Vec<String>)>> {
    let matcher = Matcher::new(model);
    let found = lists.iter().map(|list| matcher.find(list)).collect::<Result<Vec<_>>>();
    let events =
        distinct(found.map_err(|error| error.at("--fault-each"))?.into_iter().flatten().map(|(event, _)| event));
    let names = events.into_iter().map(|event| model.events[event].name.to_string());
    Ok(names.map(|name| (name.clone(), vec![name])).collect())
}

impl FaultSpec {
    pub(crate) fn name(&self) -> &str {
        let (Self::Named { name } | Self::Events { name, .. } | Self::State { name, .. } | Self::Between { name, .. }) =
            self;
        name
    }
}

impl Query {
    /// Asks what the model itself asks.
    pub fn new() -> Query {
        Query::default()
    }

    /// Asks about the model's class of this name or, if it has none, about the events of this name.
    pub fn fault(mut self, name: impl Into<String>) -> Query {
        self.faults.push(FaultSpec::Named { name: name.into() });
        self
    }

    /// Defines a class by its events, and hides them.
    pub fn fault_events(mut self, class: impl Into<String>, patterns: impl Into<String>) -> Query {
        self.faults.push(FaultSpec::Events { name: class.into(), events: patterns.into() });
        self
    }

    /// Makes each event of the model that matches a class of its own, under its name, and hides it. If
    /// [`Query::fault`] has named some of these, only those are asked about.
    pub fn fault_each(self, model: &Model, patterns: &str) -> Result<Query> {
        Ok(self.with_classes(single_event_classes(model, &[patterns.into()])?))
    }

    /// Defines classes by the names of their events. Any that the query has named are picked from them. The others'
    /// events are hidden, and are faults all the same.
    pub(crate) fn with_classes(mut self, classes: Vec<(String, Vec<String>)>) -> Query {
        let is_defined = |name: &String| classes.iter().any(|(class, _)| class == name);
        let picked: Vec<FaultSpec> =
            self.faults.extract_if(.., |spec| matches!(spec, FaultSpec::Named { name } if is_defined(name))).collect();
        let mut asked = Vec::new();
        for (name, events) in classes {
            let events = events.iter().map(|event| literal_pattern(event)).collect::<Vec<String>>().join(",");
            if picked.is_empty() || picked.iter().any(|spec| spec.name() == name) {
                asked.push(FaultSpec::Events { name, events });
            } else {
                self.unobservable.push(events.clone());
                self.other_faults.push(FaultSpec::Events { name, events });
            }
        }
        self.faults.splice(..0, asked);
        self
    }

    /// Defines a class by a condition: a run is faulty from its first visit to such a state on.
    pub fn fault_state(mut self, class: impl Into<String>, when: impl Into<String>) -> Query {
        self.faults.push(FaultSpec::State { name: class.into(), when: when.into() });
        self
    }

    /// Asks whether two runs that look alike can stay forever, one in each condition.
    pub fn distinguish(
        mut self,
        class: impl Into<String>,
        when: impl Into<String>,
        against: impl Into<String>,
    ) -> Query {
        self.faults.push(FaultSpec::Between { name: class.into(), when: when.into(), against: against.into() });
        self
    }

    /// The same for a timed model, whose faulty states are picked by the labels of locations.
    pub(super) fn for_timed(mut self) -> Result<Query> {
        if self.survey {
            // Time diverges, which does the work of progress, fairness and the deadlock rule.
            (self.progress, self.deadlock) = (None, Deadlock::Ignore);
        }
        if self.progress.is_some() || self.deadlock != Deadlock::Ignore {
            bail!("--progress and --deadlock do not apply to a timed model, whose delay is a time");
        }
        if !self.fair.is_empty() || !self.unfair.is_empty() {
            bail!("--fair and --unfair do not apply to a timed model, where invariants say what must happen");
        }
        for spec in &mut self.faults {
            match spec.clone() {
                FaultSpec::State { name, when } => *spec = FaultSpec::Events { name, events: when },
                FaultSpec::Between { .. } => bail!("--against is not supported for a timed model"),
                _ => {}
            }
        }
        Ok(self)
    }

    /// Hides these events.
    pub fn unobservable(mut self, patterns: impl Into<String>) -> Query {
        self.unobservable.push(patterns.into());
        self
    }

    /// Shows these events. Where this and [`Query::unobservable`] both match an event, the more
    /// specific pattern wins.
    pub fn observable(mut self, patterns: impl Into<String>) -> Query {
        self.observable.push(patterns.into());
        self
    }

    /// Chooses the events that count toward the delay: `all`, `observable`, or patterns.
    pub fn progress(mut self, choice: impl Into<String>) -> Query {
        self.progress = Some(choice.into());
        self
    }

    /// Chooses the deadlock rule.
    pub fn deadlock(mut self, rule: Deadlock) -> Query {
        self.deadlock = rule;
        self
    }

    /// Makes these events fair: in the loop of the faulty run, each fires or is disabled in some
    /// state. Fault events are never fair.
    pub fn fair(mut self, patterns: impl Into<String>) -> Query {
        self.fair.push(patterns.into());
        self
    }

    /// Exempts these events from fairness. Where this and [`Query::fair`] both match an event, the
    /// more specific pattern wins.
    pub fn unfair(mut self, patterns: impl Into<String>) -> Query {
        self.unfair.push(patterns.into());
        self
    }

    /// Lets no run have faults of two classes. Classes that are not asked about count too.
    pub fn single_fault(mut self) -> Query {
        self.single_fault = true;
        self
    }

    /// The same classes and sensors under the survey's rules.
    pub(crate) fn for_survey(self) -> Query {
        Query { progress: Some("all".into()), deadlock: Deadlock::Stutter, single_fault: true, survey: true, ..self }
    }

    /// The same, unless the query contradicts those rules.
    pub(crate) fn checked_for_survey(self) -> Result<Query> {
        if self.progress.as_ref().is_some_and(|choice| choice != "all") {
            bail!("{SURVEY_RULES}");
        }
        Ok(self.for_survey())
    }

    /// For a job that looks at finite runs.
    pub(crate) fn for_finite_runs(&self, job: &str) -> Result<&Query> {
        if !self.fair.is_empty() || !self.unfair.is_empty() {
            bail!("--fair and --unfair do not apply to `{job}`, whose runs are finite");
        }
        Ok(self)
    }

    /// Whether it says anything about fairness or the number of faults.
    pub(crate) fn restricts_runs(&self) -> bool {
        self.single_fault || !self.fair.is_empty() || !self.unfair.is_empty()
    }
}

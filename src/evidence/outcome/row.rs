//! What a survey found out about one fault class.

use std::time::Duration;

use serde::{Deserialize, Serialize};

use super::{Outcome, Verdict, Warning};
use crate::base::graph::linked_groups;
use crate::question::{ClassId, Classes, Question};

/// Whether a log always comes to show that a run with the fault is not healthy.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Detectable {
    /// It does. There is a proof.
    Yes,
    /// It need not. There is a witness.
    No,
    /// The budget ran out first.
    Unknown,
}

/// What a survey found out about one fault class.
#[derive(Clone, Debug)]
pub struct Row {
    pub(crate) question: Question,
    /// A refutation in which the other run has no fault.
    pub(crate) undetected: Option<Outcome>,
    /// For each class that it is confused with, in order, a refutation in which the other run has that class.
    pub(crate) confusions: Vec<(ClassId, Outcome)>,
    /// That the class is detectable and, if the row is complete, that there is no other confusion.
    pub(crate) proof: Option<Outcome>,
    pub(crate) is_complete: bool,
    /// Why the row is not complete.
    pub(crate) reason: Option<String>,
    pub(crate) elapsed: Duration,
}

impl Row {
    pub(crate) fn new(question: Question) -> Row {
        let (undetected, confusions, proof, is_complete, reason, elapsed) = Default::default();
        Row { question, undetected, confusions, proof, is_complete, reason, elapsed }
    }

    /// The name of the class.
    pub fn fault(&self) -> &str {
        self.question.fault()
    }

    /// Whether nothing about the class is left open. Otherwise it may have further confusions.
    pub fn is_complete(&self) -> bool {
        self.is_complete
    }

    /// Why it is not complete.
    pub fn reason(&self) -> Option<&str> {
        self.reason.as_deref()
    }

    /// What to bear in mind with a class that is told from all others.
    pub fn warnings(&self) -> &[Warning] {
        self.proof.as_ref().map_or(&[], Outcome::warnings)
    }

    /// The outcome with the witness against this class, or with none against a healthy run.
    pub fn refutation(&self, rival: Option<&str>) -> Option<&Outcome> {
        let name = |class: ClassId| self.classes().names[class].as_str();
        self.refutations().find(|(class, _)| class.map(name) == rival).map(|(_, outcome)| outcome)
    }

    /// Whether the class can be told from healthy behaviour.
    pub fn detectable(&self) -> Detectable {
        match (&self.undetected, &self.proof) {
            (Some(_), _) => Detectable::No,
            (None, Some(_)) => Detectable::Yes,
            (None, None) => Detectable::Unknown,
        }
    }

    /// Diagnosable means detectable and confused with nothing.
    pub fn verdict(&self) -> Verdict {
        match self.refutations().next() {
            Some(_) => Verdict::NotDiagnosable,
            None if self.is_complete => Verdict::Diagnosable,
            None => Verdict::Unknown,
        }
    }

    pub(crate) fn classes(&self) -> &Classes {
        &self.question.setting.classes
    }

    /// The classes that a log may never rule out after this one's fault.
    pub fn confused_with(&self) -> impl Iterator<Item = &str> {
        self.confusions.iter().map(|&(class, _)| self.classes().names[class].as_str())
    }

    /// Each with the class of its other run, if that has a fault.
    pub(crate) fn refutations(&self) -> impl Iterator<Item = (Option<ClassId>, &Outcome)> {
        let confusions = self.confusions.iter().map(|(class, outcome)| (Some(*class), outcome));
        self.undetected.iter().map(|outcome| (None, outcome)).chain(confusions)
    }
}

/// The sets of two or more classes that confusions connect, all in the order of the classes.
pub(crate) fn groups(rows: &[Row]) -> Vec<Vec<ClassId>> {
    let Some(classes) = rows.first().map(Row::classes) else { return Vec::new() };
    let named = rows.iter().filter_map(|row| Some((row, classes.named(row.question.fault())?)));
    let links = named.flat_map(|(row, own)| row.confusions.iter().map(move |(other, _)| [own.index(), other.index()]));
    linked_groups(classes.names.len(), links)
        .into_iter()
        .map(|group| group.into_iter().map(ClassId::new).collect())
        .collect()
}

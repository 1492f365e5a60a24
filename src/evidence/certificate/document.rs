//! The file formats `twinplant-certificate/1` and `/2`. Released files must keep their meaning, so a
//! change here needs a new format name. The second only adds to the first, and a certificate that
//! needs none of that is written as the first.

use std::collections::BTreeMap;

use indexmap::IndexMap;
use serde::{Deserialize, Serialize};

use crate::evidence::outcome::{Detectable, Verdict};
use crate::evidence::{Assignments, Bound, Step, Witness};
use crate::model::Value;
use crate::question::Query;
use crate::twin::linear::Weight;
use crate::twin::{Side, sieve};

pub(super) const FORMATS: [&str; 2] = ["twinplant-certificate/1", "twinplant-certificate/2"];

#[derive(Debug, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct Document {
    pub(super) format: String,
    pub(super) query: Query,
    pub(super) claims: Vec<Claim>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(super) net: Option<Net>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(super) survey: Option<Survey>,
}

impl Document {
    /// With the oldest format that can hold it.
    pub(super) fn new(query: Query, claims: Vec<Claim>, net: Option<Net>, survey: Option<Survey>) -> Document {
        let proofs = claims.iter().flat_map(|claim| &claim.proof).chain(net.iter().flat_map(|net| &net.proof));
        let is_new = query.restricts_runs()
            || !query.other_faults.is_empty()
            || net.iter().any(|net| !net.sums.is_empty())
            || claims.iter().any(|claim| claim.delay_proof.is_some() || claim.no_delay)
            || proofs.into_iter().any(Proof::needs_second_format);
        Document { format: FORMATS[usize::from(is_new)].into(), query, claims, net, survey }
    }
}

#[derive(Debug, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct Survey {
    /// Each distinct step of the witnesses, once.
    pub(super) steps: Vec<Step>,
    pub(super) rows: Vec<Row>,
}

#[derive(Debug, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct Row {
    pub(super) fault: String,
    pub(super) detectable: Detectable,
    /// If it is not detectable.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(super) witness: Option<PackedWitness>,
    pub(super) confusions: IndexMap<String, PackedWitness>,
    pub(super) complete: bool,
    /// That there is no witness against a run without faults and, if the row is complete, none against
    /// a class that is not among the confusions.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(super) proof: Option<Proof>,
}

#[derive(Debug, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct PackedWitness {
    pub(super) faulty: PackedRun,
    pub(super) healthy: PackedRun,
}

/// A run whose steps are positions in the survey's list, from 0.
#[derive(Debug, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct PackedRun {
    pub(super) start: Assignments,
    pub(super) prefix: Vec<u32>,
    #[serde(rename = "loop")]
    pub(super) cycle: Vec<u32>,
}

/// The ranges that the places of a net had.
#[derive(Debug, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct Net {
    pub(super) capacities: BTreeMap<String, u32>,
    /// Weights of places whose sums no transition raises.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub(super) sums: Vec<BTreeMap<String, i64>>,
    /// That no reachable marking enables a transition that one of them blocks.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(super) proof: Option<Proof>,
}

#[derive(Debug, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct Claim {
    pub(super) fault: String,
    pub(super) verdict: Verdict,
    /// The K of a verdict on K-diagnosability.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(super) within: Option<usize>,
    /// The exact delay.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(super) delay: Option<usize>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(super) witness: Option<Witness>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(super) proof: Option<Proof>,
    /// Under fairness: the proof of the delay, which takes no notice of fairness.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(super) delay_proof: Option<Proof>,
    /// Under fairness: the witness is endless but for fairness, so no delay suffices.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub(super) no_delay: bool,
}

#[derive(Debug, Default, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct Proof {
    /// The variables that the proof is about. All others may have any value at any time.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(super) focus: Option<Vec<String>>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(super) induction: Option<Induction>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(super) table: Option<Table>,
    /// Whether the induction or table is about the twin plant with a monitor for fairness.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub(super) monitored: bool,
    /// A proof on its own. Beside an induction or table, that is about what these leave.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(super) sieve: Option<Vec<Deduction>>,
    /// A proof on its own. Beside an induction or table, that is about the pairs that would meet its bound.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(super) countdown: Option<Countdown>,
    /// For a net: the places at which a number of tokens stands for that many or more.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(super) saturated: Option<BTreeMap<String, u32>>,
}

impl Proof {
    fn needs_second_format(&self) -> bool {
        self.monitored || self.sieve.is_some() || self.countdown.is_some() || self.saturated.is_some()
    }
}

/// Two potentials that bound the `delay`. A progress event lowers the second by at least the `unit`.
#[derive(Debug, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct Countdown {
    pub(super) before: Potential,
    pub(super) after: Potential,
    pub(super) unit: i64,
    pub(super) delay: usize,
}

pub(super) type Potential = Vec<(Variable, Weight<i64>)>;

/// A variable of the twin plant. Null stands for the flag that the fault has happened. The monitor's are
/// called `other class`, `awaited duty` and `stage`.
pub(super) type Variable = Option<(Side, String)>;

pub(super) type Deduction = sieve::Deduction<Variable, Potential>;

#[derive(Debug, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct Induction {
    pub(super) atoms: Vec<Atom>,
    /// Each literal is an atom's position from 1, negative for its negation.
    pub(super) clauses: Vec<Vec<i64>>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(super) pruning: Option<Pruning>,
    pub(super) bound: Bound,
}

/// Integers are tested by their value, except that digits are those of the value less the minimum.
/// An enumeration's digits are those of its value's position.
#[derive(Debug, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub(super) enum Atom {
    /// The fault and this many counted events have happened.
    Depth(usize),
    Is(Side, String, Value),
    AtLeast(Side, String, Value),
    Digit(Side, String, u32),
}

/// The cases that the clauses rule out, and the variables in the order in which their graphs are examined.
#[derive(Debug, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct Pruning {
    pub(super) never: Vec<Case>,
    pub(super) ranking: Vec<Variable>,
}

#[derive(Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub(super) enum Case {
    /// A whole event.
    Event(Side, String),
    /// An event, one of its parts and one of that part's cases, counted from 0.
    Part(Side, String, u32, u32),
    Onset,
    Stutter,
    Monitor,
}

#[derive(Debug, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct Table {
    /// One more than the highest depth.
    pub(super) delay: usize,
    /// The silent events whose intermediate states are left out.
    pub(super) postponed: Vec<(Side, String)>,
    pub(super) columns: Vec<Column>,
    /// Hexadecimal digits: each column's position among its values, in as many digits as the last
    /// position needs.
    pub(super) before_fault: Vec<String>,
    /// The same, with the most progress that can still follow.
    pub(super) after_fault: Vec<(String, u32)>,
}

#[derive(Debug, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct Column {
    pub(super) run: Side,
    pub(super) variable: String,
    pub(super) values: Values,
}

#[derive(Debug, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub(super) enum Values {
    Boolean,
    Range(i64, i64),
    Names(Vec<String>),
}

/// The hexadecimal digits of a column with `size` values.
pub(super) fn digits(size: u32) -> usize {
    (size - 1).max(1).ilog(16) as usize + 1
}

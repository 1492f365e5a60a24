//! The file format `twinplant-certificate/1`. Released files must keep their meaning, so a change
//! here needs a new format name.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use crate::evidence::Witness;
use crate::model::Value;
use crate::outcome::Verdict;
use crate::question::Query;
use crate::twin::Side;

pub(super) const FORMAT: &str = "twinplant-certificate/1";

#[derive(Debug, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct Document {
    pub(super) format: String,
    pub(super) query: Query,
    pub(super) claims: Vec<Claim>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(super) net: Option<Net>,
}

/// The ranges that the places of a net had.
#[derive(Debug, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct Net {
    pub(super) capacities: BTreeMap<String, u32>,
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
}

#[derive(Debug, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct Proof {
    /// The variables that the proof is about. All others may have any value at any time.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(super) focus: Option<Vec<String>>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(super) induction: Option<Induction>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(super) table: Option<Table>,
}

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
    Depth(usize),
    Is(Side, String, Value),
    AtLeast(Side, String, Value),
    Digit(Side, String, u32),
}

#[derive(Debug, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct Pruning {
    pub(super) never: Vec<Case>,
    /// Null stands for the flag that the fault has happened.
    pub(super) ranking: Vec<Option<(Side, String)>>,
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
}

#[derive(Debug, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case", deny_unknown_fields)]
pub(super) enum Bound {
    Depth(usize),
    Steps { steps: usize, delay: usize },
}

#[derive(Debug, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct Table {
    pub(super) delay: usize,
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

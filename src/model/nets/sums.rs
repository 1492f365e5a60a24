//! Bounds from sums of tokens that were found elsewhere, by linear programs.
//!
//! Which solution a solver finds may change from one version to the next. So a model remembers these
//! sums, a certificate lists them, and they are checked again wherever they come from.

use std::sync::Arc;

use super::invariants::{Weights, tighten};
use super::{BoundedNet, Net};
use crate::model::{Model, VarId};

impl Net {
    /// Whether the weights are positive, and no transition raises their sum.
    pub(crate) fn conserves(&self, weights: &Weights) -> bool {
        let gain = |(place, by): (usize, i64)| i128::from(*weights.get(&place).unwrap_or(&0)) * i128::from(by);
        weights.values().all(|&weight| (1..=1 << 32).contains(&weight))
            && self.transitions.iter().all(|transition| transition.changes().map(gain).sum::<i128>() <= 0)
    }
}

impl Model {
    /// The same net and ranges, with the bounds from those of the sums that no transition raises.
    pub(crate) fn with_sums(&self, sums: Vec<Weights>) -> Model {
        let Some(truncation) = self.marks.truncation.as_ref().filter(|_| !sums.is_empty()) else { return self.clone() };
        let mut known = BoundedNet::clone(&truncation.net);
        for sum in sums.into_iter().filter(|sum| truncation.net.net.conserves(sum)) {
            tighten(&mut known.bounds, &known.net, &sum);
            known.sums.push(sum);
        }
        // A proof on the saturated net may rest on the bounds that there were before.
        known.bounds.iter_mut().zip(&truncation.net.bounds).for_each(|(new, old)| *new = old.or(*new));
        Arc::new(known).model(&Vec::from_iter(self.var_ids().map(|var| self.size_of(var) - 1)))
    }

    /// The sums that it has been given, by the places' names.
    pub(crate) fn sums(&self) -> impl Iterator<Item = impl Iterator<Item = (&str, i64)>> {
        let sums = self.marks.truncation.iter().flat_map(|truncation| &truncation.net.sums);
        sums.map(|sum| sum.iter().map(|(&place, &weight)| (&*self.variables[VarId::new(place)].name, weight)))
    }
}

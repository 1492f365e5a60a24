//! Bounds that the greedy search has missed, from linear programs.
//!
//! Which solution a solver finds may change from one version to the next. So a model remembers these
//! sums, a certificate lists them, and they are checked again wherever they come from.

use std::sync::Arc;
use std::time::{Duration, Instant};

use super::invariants::{Weights, tighten};
use super::{BoundedNet, Net};
use crate::lp::{Form, Program, Solver, denominator};
use crate::memory::Budget;
use crate::model::{Model, VarId};
use crate::pause::{Pause, finish, for_up_to};

impl Net {
    /// Whether the weights are positive, and no transition raises their sum.
    fn conserves(&self, weights: &Weights) -> bool {
        let gain = |(place, by): (usize, i64)| i128::from(*weights.get(&place).unwrap_or(&0)) * i128::from(by);
        weights.values().all(|&weight| (1..=1 << 32).contains(&weight))
            && self.transitions.iter().all(|transition| transition.changes().map(gain).sum::<i128>() <= 0)
    }
}

impl BoundedNet {
    /// For as many places without a bound as the time allows, the sum that gives the lowest.
    pub(super) fn best_sums(&self, time: Duration, memory: usize) -> Vec<Weights> {
        let (net, start, mut base) = (&self.net, Instant::now(), Program::default());
        let weights: Vec<Form> = net.places.iter().map(|_| base.free()).collect();
        let sum = |terms: &mut dyn Iterator<Item = (usize, i64)>| {
            terms.fold(Form::default(), |sum, (place, factor)| sum + weights[place].clone() * factor.into())
        };
        weights.iter().for_each(|weight| _ = base.require(weight.clone() * -1));
        net.transitions.iter().for_each(|transition| _ = base.require(sum(&mut transition.changes())));
        let tokens = sum(&mut net.places.iter().map(|place| place.tokens.into()).enumerate());

        let (memory, pause) = (Budget::new(memory), Pause::never());
        pause.grant(Duration::ZERO);
        let (solver, mut bounds, mut found) =
            (Solver { memory: &memory, pause: &pause }, self.bounds.clone(), Vec::new());
        for place in 0..net.places.len() {
            let left = time.saturating_sub(start.elapsed());
            if bounds[place].is_some() || left.is_zero() {
                continue;
            }
            let mut program = base.clone();
            program.require(weights[place].clone() * -1 + Form::constant(1));
            let Some(Some(values)) = finish(for_up_to(left, solver.minimise(&program, &tokens))) else { continue };
            let Some(scale) = denominator(values.iter().copied()) else { continue };
            let whole = values.iter().map(|value| (value * scale as f64).round() as i64).enumerate();
            let whole: Weights = whole.filter(|&(_, weight)| weight != 0).collect();
            if net.conserves(&whole) {
                tighten(&mut bounds, net, &whole);
                found.push(whole);
            }
        }
        found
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

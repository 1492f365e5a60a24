//! Bounds that the greedy search of a net's structure has missed, from linear programs.

use std::time::{Duration, Instant};

use crate::base::memory::Budget;
use crate::base::pause::{Pause, finish, for_up_to};
use crate::engines::methods::lp::{Form, Program, Solver, denominator};
use crate::model::nets::BoundedNet;
use crate::model::nets::invariants::{Weights, tighten};

/// For as many places without a bound as the time allows, the sum that gives the lowest.
pub(super) fn best_sums(known: &BoundedNet, time: Duration, memory: usize) -> Vec<Weights> {
    let (net, start, mut base) = (&known.net, Instant::now(), Program::default());
    let weights: Vec<Form> = net.places.iter().map(|_| base.free()).collect();
    let sum = |terms: &mut dyn Iterator<Item = (usize, i64)>| {
        terms.fold(Form::default(), |sum, (place, factor)| sum + weights[place].clone() * factor.into())
    };
    weights.iter().for_each(|weight| _ = base.require(weight.clone() * -1));
    net.transitions.iter().for_each(|transition| _ = base.require(sum(&mut transition.changes())));
    let tokens = sum(&mut net.places.iter().map(|place| place.tokens.into()).enumerate());

    let (memory, pause) = (Budget::new(memory), Pause::never());
    pause.grant(Duration::ZERO);
    let (solver, mut bounds, mut found) = (Solver { memory: &memory, pause: &pause }, known.bounds.clone(), Vec::new());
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

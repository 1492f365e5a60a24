//! The exact stays in a mode that has constant rates, and whose entry states do not depend on the past.

use super::expression::quotient;
use super::{Automaton, Bound, Expr, Reset, Way};

/// The least and the greatest value, as exact numbers. The extremes of the type mean no bound.
pub(super) type Range = (i128, i128);
pub(super) const NEVER: i128 = i128::MAX;

/// The times of a stay, in exact numbers.
pub(super) struct Times {
    pub(super) longest: i128,
    /// For each exit, a union.
    pub(super) exits: Vec<Vec<Range>>,
}

fn narrowed(mut ranges: Vec<Range>, bounds: &[Bound]) -> Option<Vec<Range>> {
    for bound in bounds {
        let ((low, high), value) = (&mut ranges[bound.variable], bound.value.exact?);
        if bound.is_upper { *high = value.min(*high) } else { *low = value.max(*low) }
    }
    Some(ranges)
}

fn is_empty(ranges: &[Range]) -> bool {
    ranges.iter().any(|(low, high)| low > high)
}

/// When some run from the entry is in the region; the range may be empty. Each variable moves by itself.
fn visit(entry: &[Range], rates: &[i128], region: &[Range]) -> Option<Range> {
    let (mut first, mut last) = (0, if is_empty(region) { -1 } else { NEVER });
    for ((from, &rate), to) in entry.iter().zip(rates).zip(region) {
        // The highest run must be above the low end, and the lowest run below the high end.
        for (above, below, gain) in [(from.1, to.0, rate), (to.1, from.0, rate.checked_neg()?)] {
            if above == i128::MAX || below == i128::MIN {
                continue;
            }
            let lead = above.checked_sub(below)?;
            match (lead >= 0, gain.signum()) {
                (true, -1) => last = last.min(quotient(lead, gain.checked_neg()?)?),
                (true, _) => {}
                (false, 1) => first = first.max(quotient(lead.checked_neg()?, gain)?),
                (false, _) => last = -1,
            }
        }
    }
    Some((first, last))
}

/// The states in which a way enters its mode, if those do not depend on the past. A run can take any of them.
pub(super) fn entry(automaton: &Automaton, way: Way) -> Option<Vec<Range>> {
    let mode = &automaton.modes[way.mode];
    let everything = || vec![(i128::MIN, i128::MAX); mode.flow.len()];
    let entry = match way.edge.map(|edge| &automaton.edges[edge]) {
        None => narrowed(everything(), mode.initial.as_ref()?)?,
        Some(edge) => {
            let before = narrowed(everything(), &[&automaton.modes[edge.source].invariant[..], &edge.guard].concat());
            let forgotten = |reset: &Reset| match reset {
                // The guard and the invariant may leave a variable one value.
                Reset::To(Expr::Variable(kept)) => Some(before.as_ref()?[*kept]).filter(|(low, high)| low == high),
                Reset::To(value) => value.exact().map(|value| (value, value)),
                Reset::Within(low, high) => low.exact.zip(high.exact),
            };
            edge.resets.iter().map(forgotten).collect::<Option<_>>()?
        }
    };
    narrowed(entry, &mode.invariant).filter(|entry| !is_empty(entry))
}

/// None unless the mode is of this kind and all the times are exact. The invariant is convex and the runs
/// are straight, so a run that ends in the invariant never left it.
pub(super) fn times<'a>(automaton: &Automaton, way: Way, guards: impl Iterator<Item = &'a [Bound]>) -> Option<Times> {
    let (mode, entry) = (&automaton.modes[way.mode], entry(automaton, way)?);
    let rates: Vec<i128> = mode.flow.iter().map(|rate| rate.exact()).collect::<Option<_>>()?;
    let invariant = narrowed(vec![(i128::MIN, i128::MAX); rates.len()], &mode.invariant)?;
    let exit = |guard| {
        let range = visit(&entry, &rates, &narrowed(invariant.clone(), guard)?)?;
        Some(if is_empty(&[range]) { Vec::new() } else { vec![range] })
    };
    Some(Times { longest: visit(&entry, &rates, &invariant)?.1, exits: guards.map(exit).collect::<Option<_>>()? })
}

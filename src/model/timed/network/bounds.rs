//! The largest constants that each clock can still be compared with, by location.

use super::program::MAX_CONSTANT;
use super::{Atom, Expr, Network, Operator, Process, Statement};

/// The clock is not compared again before it is set.
pub(crate) const NO_BOUND: i64 = -1;

/// For each clock, its largest lower bound and its largest upper bound.
pub(crate) type Limits = Vec<[i64; 2]>;

pub(crate) struct ClockBounds {
    /// By process and location.
    local: Vec<Vec<Limits>>,
    clocks: usize,
    /// The least positive constant, or 1.
    pub(crate) least: i64,
}

/// No value of the expression is further from zero.
fn magnitude(expr: &Expr, network: &Network) -> i64 {
    match expr {
        Expr::Const(value) => value.saturating_abs(),
        Expr::Var(slot) => {
            let range = &network.integers[slot.first].range;
            range.start().saturating_abs().max(range.end().saturating_abs())
        }
        Expr::If(parts) => magnitude(&parts[1], network).max(magnitude(&parts[2], network)),
        Expr::Binary(operator, sides) => {
            let [a, b] = [&sides[0], &sides[1]].map(|side| magnitude(side, network));
            match operator {
                Operator::Add | Operator::Subtract => a.saturating_add(b),
                Operator::Multiply => a.saturating_mul(b),
                Operator::Divide | Operator::Remainder => a,
                _ => 1,
            }
        }
    }
}

fn of_process(process: &Process, network: &Network) -> Vec<Limits> {
    let mut limits = vec![vec![[NO_BOUND; 2]; network.clocks.len()]; process.locations.len()];
    let mut incoming = vec![Vec::new(); limits.len()];
    for (source, location) in process.locations.iter().enumerate() {
        for atom in location.edges.iter().flat_map(|edge| &edge.guard).chain(&location.invariant) {
            if let Atom::Clock { clock, is_upper, bound, .. } = atom {
                let (kind, most) = (usize::from(*is_upper), magnitude(bound, network).min(MAX_CONSTANT));
                limits[source][clock.positions()].iter_mut().for_each(|limit| limit[kind] = limit[kind].max(most));
            }
        }
        location.edges.iter().for_each(|edge| incoming[edge.target].push((source, edge)));
    }
    // A bound reaches back along every edge that does not surely set the clock.
    for (clock, kind) in (0..network.clocks.len()).flat_map(|clock| [(clock, 0), (clock, 1)]) {
        let sets = |statement: &Statement| matches!(statement, Statement::Reset(slot, _) if slot.positions() == (clock..clock + 1));
        let mut todo: Vec<usize> = (0..limits.len()).collect();
        todo.sort_by_key(|&location| limits[location][clock][kind]);
        while let Some(target) = todo.pop() {
            for &(source, edge) in &incoming[target] {
                if limits[source][clock][kind] < limits[target][clock][kind] && !edge.update.iter().any(sets) {
                    limits[source][clock][kind] = limits[target][clock][kind];
                    todo.push(source);
                }
            }
        }
    }
    limits
}

impl ClockBounds {
    pub(crate) fn new(network: &Network) -> ClockBounds {
        let local: Vec<Vec<Limits>> = network.processes.iter().map(|process| of_process(process, network)).collect();
        let least = local.iter().flatten().flatten().flatten().copied().filter(|&bound| bound > 0).min().unwrap_or(1);
        ClockBounds { local, clocks: network.clocks.len(), least }
    }

    /// The limits with each process in the given location.
    pub(crate) fn at(&self, locations: impl Iterator<Item = usize>) -> Limits {
        let mut limits = vec![[NO_BOUND; 2]; self.clocks];
        for (process, location) in self.local.iter().zip(locations) {
            for (all, own) in limits.iter_mut().zip(&process[location]) {
                *all = [all[0].max(own[0]), all[1].max(own[1])];
            }
        }
        limits
    }
}

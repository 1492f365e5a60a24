//! One process by itself, for a quick proof that there is no timelock.
//!
//! Suppose that each process can let time diverge by edges that nothing else can disable, and that those disturb no
//! invariant of another process. Then all can do so side by side, whatever the integers are.

use crate::model::EventId;
use crate::model::timed::network::{Atom, Edge, Expr, Location, Mark, Network, Process, Slot, Statement, Usage};
use crate::question::Question;

/// The event of the edges that the process can rely on. The others have event 1.
pub(super) const RELIABLE: usize = 0;

fn is_constant(expr: &Expr) -> bool {
    matches!(expr, Expr::Const(_))
}

fn is_plain(slot: &Slot) -> bool {
    slot.index.as_deref().is_none_or(|index| matches!(index, &Expr::Const(it) if (0..slot.size as i64).contains(&it)))
}

fn is_about_clock_alone(atom: &Atom) -> bool {
    matches!(atom, Atom::Clock { clock, bound, .. } if is_plain(clock) && is_constant(bound))
}

fn is_plain_reset(statement: &Statement) -> bool {
    matches!(statement, Statement::Reset(clock, value) if is_plain(clock) && is_constant(value))
}

/// The process without integers or partners, so that it has all its behaviour and more. None if its invariants or
/// its clocks depend on those.
pub(super) fn alone(network: &Network, question: &Question, process: usize, usages: &[Usage]) -> Option<Network> {
    let mut others = usages.iter().enumerate().filter(|&(other, _)| other != process);
    others.all(|(_, other)| other.set_clocks.is_disjoint(&usages[process].tested_clocks)).then_some(())?;
    let own = &network.processes[process];
    let is_barred = |event: EventId| question.setting.single_fault && question.setting.classes.of(event).is_some();
    let never_fails = |statement: &Statement| match statement {
        Statement::Assign(slot, Expr::Const(value)) => {
            is_plain(slot) && network.integers.get(slot.first).is_some_and(|integer| integer.range.contains(value))
        }
        _ => is_plain_reset(statement),
    };
    let edge = |edge: &Edge| {
        let (resets, rest): (Vec<Statement>, Vec<Statement>) = edge.update.iter().cloned().partition(is_plain_reset);
        let is_shared =
            network.syncs.iter().flatten().any(|member| (member.process, member.event) == (process, edge.event));
        let mut labels = own.locations[edge.target].labels.iter().map(|&label| network.label_id(label));
        let is_allowed = !is_shared && !is_barred(EventId::new(edge.event)) && !labels.any(is_barred);
        let is_reliable =
            is_allowed && edge.guard.iter().all(is_about_clock_alone) && edge.update.iter().all(never_fails);
        let guard = edge.guard.iter().filter(|atom| is_about_clock_alone(atom)).cloned().collect();
        let event = if is_reliable { RELIABLE } else { 1 };
        Usage::of_update(&rest).set_clocks.is_empty().then_some(Edge { event, guard, update: resets, ..*edge })
    };
    let location = |location: &Location| {
        location.invariant.iter().all(is_about_clock_alone).then_some(())?;
        Some(Location {
            edges: location.edges.iter().map(edge).collect::<Option<_>>()?,
            labels: Vec::new(),
            ..location.clone()
        })
    };
    Some(Network {
        origin: network.origin.clone(),
        processes: vec![Process {
            name: own.name.clone(),
            locations: own.locations.iter().map(location).collect::<Option<_>>()?,
        }],
        clocks: network.clocks.clone(),
        events: vec![Mark::default(); 2],
        ..Network::default()
    })
}

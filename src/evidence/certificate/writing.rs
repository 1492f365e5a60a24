//! From evidence to a certificate's terms, which are the model's names.

use super::document as doc;
use super::document::digits;
use crate::base::lists::FxIndexSet;
use crate::evidence::outcome::{Outcome, Verdict, widest_net};
use crate::evidence::{Argument, Atom, Induction, Literal, Proof, Table};
use crate::model::{Domain, EventId, VarId};
use crate::question::Goal;
use crate::twin::linear::{Countdown, Potential};
use crate::twin::lowering::Test;
use crate::twin::sieve::Deduction;
use crate::twin::space::Layout;
use crate::twin::{CaseId, Form, Origin, Scope, Side, Twin};

pub(super) fn claim(outcome: &Outcome) -> Option<doc::Claim> {
    (outcome.verdict() != Verdict::Unknown).then(|| doc::Claim {
        fault: outcome.fault().into(),
        verdict: outcome.verdict(),
        within: if let Goal::Within(delay) = outcome.goal { Some(delay) } else { None },
        delay: outcome.delay(),
        witness: outcome.witness().cloned(),
        proof: outcome.proof.as_deref().filter(|_| outcome.verdict() == Verdict::Diagnosable).map(proof),
        delay_proof: outcome.delay_proof.as_deref().filter(|_| outcome.delay().is_some()).map(proof),
        no_delay: outcome.lacks_delay(),
    })
}

/// Capacities only rise during a check, so the highest hold every witness, and the proofs have those.
pub(super) fn net(outcomes: &[&Outcome]) -> Option<doc::Net> {
    let model = widest_net(outcomes.iter().copied().filter(|outcome| outcome.verdict != Verdict::Unknown))?;
    let capacities = model.variables.iter().map(|place| place.name.to_string()).zip(model.maxima()?).collect();
    Some(doc::Net {
        capacities,
        sums: model.sums().map(|sum| sum.map(|(place, weight)| (place.into(), weight)).collect()).collect(),
        proof: outcomes.iter().find_map(|outcome| outcome.capacity_proof.as_deref()).map(proof),
    })
}

pub(super) fn proof(Proof { twin, argument }: &Proof) -> doc::Proof {
    let names = || twin.kept.iter().map(|&var| twin.question.model().variables[var].name.to_string()).collect();
    let deduction = |deduction: &Deduction| match deduction {
        Deduction::Cluster(members) => Deduction::Cluster(members.iter().map(|&var| variable(twin, var)).collect()),
        Deduction::Exchange => Deduction::Exchange,
        Deduction::Ranking => Deduction::Ranking,
        Deduction::Pairs => Deduction::Pairs,
        Deduction::Potential(weights) => Deduction::Potential(potential(twin, weights)),
        Deduction::Law(weights) => Deduction::Law(potential(twin, weights)),
    };
    let countdown = |Countdown { before, after, unit }: &Countdown, delay: usize| {
        let [before, after] = [before, after].map(|weights| potential(twin, weights));
        Some(doc::Countdown { before, after, unit: *unit as i64, delay })
    };
    let mut written = doc::Proof { focus: (!matches!(twin.scope, Scope::Whole)).then(names), ..doc::Proof::default() };
    let model = twin.question.model();
    let tops = model.marks.saturated.iter().map(|&var| (model.variables[var].name.to_string(), model.size_of(var) - 1));
    written.saturated = (!model.marks.saturated.is_empty()).then(|| tops.collect());
    match &twin.form {
        Form::Plain => {}
        Form::Monitored => written.monitored = true,
        Form::Narrowed(deductions) => written.sieve = Some(deductions.iter().map(deduction).collect()),
        Form::Tight { countdown: own, depth } => written.countdown = countdown(own, depth + 1),
    }
    match argument {
        Argument::Countdown { countdown: own, delay } => written.countdown = countdown(own, *delay),
        Argument::Induction(proof) => written.induction = Some(induction(twin, proof)),
        Argument::Table(proof) => written.table = Some(table(twin, proof)),
        Argument::Sieve(deductions) => written.sieve = Some(deductions.iter().map(deduction).collect()),
    }
    written
}

/// The engine keeps weights small enough for the format.
fn potential(twin: &Twin, potential: &Potential) -> doc::Potential {
    potential.weighted().map(|(var, weight)| (variable(twin, var), weight.map(|&entry| entry as i64))).collect()
}

fn variable(twin: &Twin, var: VarId) -> doc::Variable {
    twin.original(var).map(|(side, variable)| (side, variable.name.to_string()))
}

/// The event of a move that is one silent event.
pub(super) fn silent_event(twin: &Twin, mover: usize) -> Option<(Side, String)> {
    match twin.first_action(mover).origin {
        Origin::Event(side, event) => Some((side, twin.question.model().events[event].name.to_string())),
        _ => None,
    }
}

pub(super) fn case(twin: &Twin, id: CaseId) -> doc::Case {
    let name = |event: EventId| twin.question.model().events[event].name.to_string();
    match (twin.action_of(id).origin, twin.parts[twin.cases[id].part].origin) {
        (Origin::Event(side, event), Some(part)) => doc::Case::Part(side, name(event), part, twin.cases[id].origin),
        (Origin::Event(side, event), None) => doc::Case::Event(side, name(event)),
        (Origin::Onset, _) => doc::Case::Onset,
        (Origin::Stutter, _) => doc::Case::Stutter,
        (Origin::Monitor, _) => doc::Case::Monitor,
    }
}

fn atom(twin: &Twin, atom: Atom) -> doc::Atom {
    let (var, test) = match atom {
        Atom::Depth(depth) => return doc::Atom::Depth(depth),
        Atom::Var(var, test) => (var, test),
    };
    let Some((side, variable)) = twin.original(var) else { return doc::Atom::Depth(0) };
    let name = variable.name.to_string();
    match test {
        Test::AtLeast(code) if matches!(variable.domain, Domain::Int { .. }) => {
            doc::Atom::AtLeast(side, name, variable.domain.value(code))
        }
        // Other variables have a threshold only if they have two values.
        Test::Is(code) | Test::AtLeast(code) => doc::Atom::Is(side, name, variable.domain.value(code)),
        Test::Digit(position) => doc::Atom::Digit(side, name, position),
    }
}

fn induction(twin: &Twin, proof: &Induction) -> doc::Induction {
    let mut atoms: FxIndexSet<Atom> = FxIndexSet::default();
    let mut number = |literal: &Literal| {
        let number = atoms.insert_full(literal.atom).0 as i64 + 1;
        if literal.holds { number } else { -number }
    };
    let clauses = proof.invariant.iter().map(|clause| clause.iter().map(&mut number).collect()).collect();
    let pruning = proof.pruning.as_ref().map(|pruning| doc::Pruning {
        never: pruning.never.iter().map(|&id| case(twin, id)).collect(),
        ranking: pruning.ranking.iter().map(|&var| variable(twin, var)).collect(),
    });
    let atoms = atoms.into_iter().map(|own| atom(twin, own)).collect();
    doc::Induction { atoms, clauses, pruning, bound: proof.bound }
}

fn table(twin: &Twin, proof: &Table) -> doc::Table {
    let column = |var| {
        let (run, variable) = twin.original(var)?;
        let values = match &variable.domain {
            Domain::Bool => doc::Values::Boolean,
            Domain::Int { min, max } => doc::Values::Range(*min, *max),
            Domain::Enum(values) => doc::Values::Names(values.names().to_vec()),
        };
        Some(doc::Column { run, variable: variable.name.to_string(), values })
    };
    let mut table = doc::Table {
        delay: proof.delay,
        postponed: proof.postponed.moves.iter().filter_map(|&mover| silent_event(twin, mover)).collect(),
        columns: twin.var_ids().filter_map(column).collect(),
        before_fault: Vec::new(),
        after_fault: Vec::new(),
    };
    let layout = Layout::new(&twin.sizes);
    for (id, &depth) in (0..).zip(&proof.depths) {
        let state = proof.states.get(id);
        let field = |var: VarId| {
            let code = layout.get(state, var);
            (0..digits(twin.sizes[var.index()]))
                .rev()
                .filter_map(move |place| char::from_digit(code >> (4 * place) & 15, 16))
        };
        let row = twin.var_ids().skip(1).flat_map(field).collect();
        if Layout::has_failed(state) { table.after_fault.push((row, depth)) } else { table.before_fault.push(row) }
    }
    table
}

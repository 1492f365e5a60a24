//! From a certificate's terms to a proof about the model at hand.
//!
//! Only the choice of the twin plant is trusted here: whatever else comes out is checked as a proof in its own right.

use std::sync::Arc;

use rustc_hash::FxHashSet;

use super::document::digits;
use super::{document as doc, writing};
use crate::base::memory::Budget;
use crate::base::pause::{Pause, finish};
use crate::base::text::quoted;
use crate::evidence::proof::{pairs, sift};
use crate::evidence::replay::named;
use crate::evidence::{Argument, Atom, Flaw, Induction, Literal, Proof, Pruning, Table};
use crate::model::{Code, Domain, Value, VarId};
use crate::question::Question;
use crate::twin::linear::{Countdown, MAX_WEIGHT, Potential, Weight};
use crate::twin::lowering::Test;
use crate::twin::sieve::{Atlas, Deduction};
use crate::twin::space::{Layout, Postponed, Store};
use crate::twin::{CaseId, FAILED, Scope, Side, Twin};

/// Reads the proof and checks it.
pub(super) fn checked(proof: &doc::Proof, question: &Question, atlas: &Atlas) -> Result<Proof, Flaw> {
    let plain = plain_twin(proof, question)?;
    let pause = Pause::never();
    let deductions = proof.sieve.as_ref().map(|sieve| deductions(&plain, sieve)).transpose()?;
    // Beside an induction or a table, a sieve or a countdown only derives the twin plant that those are about.
    let is_derivation = proof.induction.is_some() || proof.table.is_some();
    let countdown = proof.countdown.as_ref().map(|written| countdown(&plain, written)).transpose()?;
    let twin = match (&deductions, &countdown) {
        _ if [proof.monitored, deductions.is_some(), countdown.is_some()].iter().filter(|&&has| has).count() > 1 => {
            return Err("it can have only one of a monitor, a sieve and a countdown".into());
        }
        (Some(deductions), _) if is_derivation => finish(sift(&plain, deductions, atlas, &pause))?.narrowed(),
        (_, Some((countdown, _))) if is_derivation => {
            let tight = countdown.tight(&plain, &finish(pairs(&plain, &pause))?);
            tight.ok_or("its weights give no bound that could be tightened")?
        }
        _ if proof.monitored => plain.monitored(),
        _ => plain,
    };
    let argument = match (&proof.induction, &proof.table, deductions, countdown) {
        (Some(proof), None, ..) => Argument::Induction(induction(&twin, proof)?),
        (None, Some(proof), ..) => Argument::Table(table(&twin, proof)?),
        (None, None, Some(deductions), _) => Argument::Sieve(deductions),
        (None, None, _, Some((countdown, delay))) => Argument::Countdown { countdown, delay },
        _ => return Err("it needs either an induction, a table, a sieve or a countdown".into()),
    };
    let proof = Proof { twin: Arc::new(twin), argument };
    finish(proof.check(atlas, &pause)).map(|()| proof)
}

/// The twin plant of the question, with the places that the proof saturates and on its focus.
fn plain_twin(proof: &doc::Proof, question: &Question) -> Result<Twin, Flaw> {
    let saturated = proof.saturated.as_ref().map(|tops| {
        let top = |var: VarId| tops.get(&*question.model().variables[var].name).copied();
        question.saturated(top).ok_or("it saturates places, which this model or question does not allow")
    });
    let question = &saturated.transpose()?.unwrap_or_else(|| question.clone());
    let scope = match &proof.focus {
        None => Scope::Whole,
        Some(names) => Scope::Free(names.iter().map(|name| named(question.model(), name)).collect::<Result<_, _>>()?),
    };
    Twin::new(question, scope).map_err(|error| format!("in its focus, {error}"))
}

fn deductions(twin: &Twin, sieve: &[doc::Deduction]) -> Result<Vec<Deduction>, Flaw> {
    let deduction = |deduction: &doc::Deduction| match deduction {
        Deduction::Cluster(members) => variables(twin, members).map(Deduction::Cluster),
        Deduction::Exchange => Ok(Deduction::Exchange),
        Deduction::Ranking => Ok(Deduction::Ranking),
        Deduction::Pairs => Ok(Deduction::Pairs),
        Deduction::Potential(weights) => Ok(Deduction::Potential(Arc::new(potential(twin, weights)?))),
        Deduction::Law(weights) => Ok(Deduction::Law(Arc::new(potential(twin, weights)?))),
    };
    sieve.iter().map(deduction).collect()
}

/// With the delay that it claims.
fn countdown(twin: &Twin, written: &doc::Countdown) -> Result<(Arc<Countdown>, usize), Flaw> {
    let (before, after) = (potential(twin, &written.before)?, potential(twin, &written.after)?);
    Ok((Arc::new(Countdown { before, after, unit: weight(&written.unit)? }), written.delay))
}

fn weight(&weight: &i64) -> Result<i128, Flaw> {
    let is_small = weight.unsigned_abs() <= MAX_WEIGHT as u64;
    is_small.then_some(weight.into()).ok_or_else(|| format!("its weight {weight} is beyond the limit of 2^32"))
}

fn potential(twin: &Twin, written: &doc::Potential) -> Result<Potential, Flaw> {
    let mut weights = vec![None; twin.sizes.len()];
    for (variable, own) in written {
        let var = variables(twin, std::slice::from_ref(variable))?[0];
        if matches!(own, Weight::Table(table) if table.len() != twin.sizes[var.index()] as usize) {
            return Err("a list of weights does not fit its variable's values".into());
        }
        own.entries().iter().try_for_each(|entry| weight(entry).map(drop))?;
        weights[var.index()] = Some(own.map(|&entry| entry.into()));
    }
    Ok(Potential(weights))
}

fn variables(twin: &Twin, listed: &[doc::Variable]) -> Result<Vec<VarId>, Flaw> {
    let one = |entry: &doc::Variable| match entry {
        None => Ok(FAILED),
        Some((side, name)) => variable(twin, *side, name).map(|(var, _)| var),
    };
    listed.iter().map(one).collect()
}

fn variable<'a>(twin: &'a Twin, side: Side, name: &str) -> Result<(VarId, &'a Domain), Flaw> {
    if side == Side::Monitor {
        let monitor = twin.monitor_named(name).and_then(|var| Some((var, &twin.original(var)?.1.domain)));
        return monitor.ok_or_else(|| format!("the question has no monitor {}", quoted(name)));
    }
    let model = twin.question.model();
    let original = named(model, name)?;
    let copy = twin
        .copy_of(side, original)
        .filter(|_| twin.sides().contains(&side))
        .ok_or_else(|| format!("{} is outside its focus", quoted(name)))?;
    Ok((copy, &model.variables[original].domain))
}

fn code(domain: &Domain, name: &str, value: &Value) -> Result<Code, Flaw> {
    domain.code(value).ok_or_else(|| format!("{} cannot be {}", quoted(name), quoted(&value.to_string())))
}

fn atom(twin: &Twin, atom: &doc::Atom) -> Result<Atom, Flaw> {
    let test = |side: &Side, name: &str, test: &dyn Fn(&Domain) -> Result<Test, Flaw>| {
        let (var, domain) = variable(twin, *side, name)?;
        Ok(Atom::Var(var, test(domain)?))
    };
    match atom {
        doc::Atom::Depth(depth) => Ok(Atom::Depth(*depth)),
        doc::Atom::Is(side, name, value) => test(side, name, &|domain| code(domain, name, value).map(Test::Is)),
        doc::Atom::AtLeast(side, name, value) => {
            test(side, name, &|domain| code(domain, name, value).map(Test::AtLeast))
        }
        doc::Atom::Digit(side, name, position) => test(side, name, &|_| Ok(Test::Digit(*position))),
    }
}

fn induction(twin: &Twin, proof: &doc::Induction) -> Result<Induction, Flaw> {
    let atoms: Vec<Atom> = proof.atoms.iter().map(|a| atom(twin, a)).collect::<Result<_, _>>()?;
    let literal = |&number: &i64| {
        let atom = (number.unsigned_abs() as usize).checked_sub(1).and_then(|position| atoms.get(position));
        atom.map(|&atom| Literal { atom, holds: number > 0 }).ok_or_else(|| format!("it has no atom {number}"))
    };
    let invariant =
        proof.clauses.iter().map(|clause| clause.iter().map(literal).collect()).collect::<Result<_, _>>()?;
    let pruning = |pruning: &doc::Pruning| -> Result<Pruning, Flaw> {
        let listed: FxHashSet<&doc::Case> = pruning.never.iter().collect();
        let never =
            (0..twin.cases.len()).map(CaseId::new).filter(|&id| listed.contains(&writing::case(twin, id))).collect();
        Ok(Pruning { never, ranking: variables(twin, &pruning.ranking)? })
    };
    Ok(Induction { invariant, pruning: proof.pruning.as_ref().map(pruning).transpose()?, bound: proof.bound })
}

/// A column of a table: the domain that it was written for, and the variable that it is now.
struct Column<'a> {
    written: Domain,
    var: VarId,
    domain: &'a Domain,
}

fn column<'a>(twin: &'a Twin, column: &doc::Column) -> Result<Column<'a>, Flaw> {
    let written = match &column.values {
        doc::Values::Boolean => Some(Domain::Bool),
        doc::Values::Range(min, max) => Domain::range(*min, *max).ok(),
        doc::Values::Names(names) if names.is_empty() => None,
        doc::Values::Names(names) => Domain::enumeration(names).ok(),
    };
    let (var, domain) = variable(twin, column.run, &column.variable)?;
    Ok(Column { written: written.ok_or("a column of its table has no valid values")?, var, domain })
}

fn table(twin: &Twin, proof: &doc::Table) -> Result<Table, Flaw> {
    let columns: Vec<Column> = proof.columns.iter().map(|c| column(twin, c)).collect::<Result<_, _>>()?;
    let layout = Layout::new(&twin.sizes);
    let pack = |mut row: &str, has_failed: bool| {
        let mut state = vec![0; layout.words];
        layout.set(&mut state, FAILED, has_failed.into());
        for Column { written, var, domain } in &columns {
            let field;
            (field, row) = row.split_at_checked(digits(written.size()))?;
            let position = Code::from_str_radix(field, 16).ok().filter(|&position| position < written.size())?;
            layout.set(&mut state, *var, domain.code(&written.value(position))?);
        }
        row.is_empty().then_some(state)
    };
    let (mut states, mut depths) = (Store::new(&layout, 0, Budget::new(usize::MAX).lease()), Vec::new());
    let before = proof.before_fault.iter().map(|row| (row, None));
    for (row, depth) in before.chain(proof.after_fault.iter().map(|(row, depth)| (row, Some(*depth)))) {
        let state =
            pack(row, depth.is_some()).ok_or_else(|| format!("the row {} is no state of the model", quoted(row)))?;
        let (_, is_new) = states.insert(&state).ok_or("its table does not fit in memory")?;
        depths.extend(is_new.then_some(depth.unwrap_or(0)));
    }
    let listed: FxHashSet<&(Side, String)> = proof.postponed.iter().collect();
    let is_listed = |&mover: &usize| writing::silent_event(twin, mover).is_some_and(|event| listed.contains(&event));
    let postponed = Postponed::among(twin, (0..twin.moves.len()).filter(is_listed).collect());
    Ok(Table { postponed, states, depths, delay: proof.delay })
}

//! The model's events. Each automaton adds one part to each event of its alphabet, so no product is built.

use std::collections::{BTreeMap, BTreeSet};

use rustc_hash::FxHashSet;

use super::edges::OwnEdge;
use super::evaluate::{Evaluator, Meaning, at};
use super::inventory::{DeclaredEvent, DeclaredVariable, Holds};
use super::scopes::ScopeId;
use super::syntax::{Automaton, EventKind, Expr, Path, Trigger};
use super::variables::all_codes;
use crate::base::error::{Result, bail_at};
use crate::base::text::quoted;
use crate::formats::automaton::claim;
use crate::model::expression::Typed;
use crate::model::{Case, Code, Cond, Event, Term};

pub(super) type Part = Vec<Case>;

/// An event whose parts may still change.
pub(super) struct Draft {
    name: String,
    is_tau: bool,
    pub(super) parts: Vec<Part>,
}

/// What the automata do with one declared event.
#[derive(Default)]
struct Uses<'a> {
    /// One for each automaton that has it in its alphabet.
    parts: Vec<Part>,
    senders: Vec<(OwnEdge<'a>, Option<&'a Expr<'a>>)>,
    receivers: Vec<OwnEdge<'a>>,
}

/// A case that writes nothing.
pub(super) fn test(guard: Cond) -> Case {
    Case { guard, sets: Box::new([]) }
}

/// `needs` has, for each declared event, the conditions that invariants set it.
pub(super) fn drafts<'a>(evaluator: &Evaluator<'a>, needs: Vec<Vec<Cond>>) -> Result<Vec<Draft>> {
    let inventory = evaluator.inventory;
    let mut uses: Vec<Uses> = inventory.events.iter().map(|_| Uses::default()).collect();
    let mut taus = Vec::new();
    for &scope in inventory.order.iter().filter(|&&scope| inventory.keeps(scope)) {
        if let Some(automaton) = inventory.scopes[scope].automaton() {
            let cases = add_automaton(evaluator, scope, automaton, &mut uses)?;
            taus.extend((!cases.is_empty()).then_some((&inventory.scopes[scope], cases)));
        }
    }
    let mut drafts = Vec::new();
    for ((event, uses), needs) in inventory.events.iter().zip(uses).zip(needs) {
        let is_used = !uses.parts.is_empty() || !uses.senders.is_empty() || !uses.receivers.is_empty();
        if is_used || inventory.keeps(event.entry.scope) {
            let mut parts = channel_parts(evaluator, event, &uses)?;
            parts.extend(uses.parts);
            // An event that no automaton has never fires.
            parts.push(if is_used { vec![test(Cond::all(needs))] } else { Part::new() });
            drafts.push(Draft { name: event.entry.name.clone(), is_tau: false, parts });
        }
    }
    for variable in &inventory.variables {
        drafts.extend(input_event(evaluator, variable)?);
    }
    let mut taken: FxHashSet<String> = drafts.iter().map(|draft| draft.name.clone()).collect();
    for (scope, cases) in taus {
        let name = claim(&format!("{}.tau", scope.name), &mut taken);
        drafts.push(Draft { name, is_tau: true, parts: vec![cases] });
    }
    Ok(drafts)
}

/// Notes what the automaton does with each event, and gives the cases of its `tau`.
fn add_automaton<'a>(
    evaluator: &Evaluator<'a>,
    scope: ScopeId,
    automaton: &'a Automaton<'a>,
    uses: &mut [Uses<'a>],
) -> Result<Part> {
    let event = |path: &Path<'a>| evaluator.inventory.event(scope, path);
    let outside =
        |path: &Path| path.spot().error(format!("{} is not in the automaton's alphabet", quoted(&path.text())));
    let declared = automaton.alphabet.iter().flatten().map(|path| Ok((event(path)?, Vec::new())));
    let mut alphabet: BTreeMap<usize, Vec<OwnEdge>> = declared.collect::<Result<_>>()?;
    let (mut taus, mut channels) = (Part::new(), Vec::new());
    for (source, location) in (0..).zip(&automaton.locations) {
        for (syntax, trigger) in location.edges.iter().flat_map(|edge| edge.triggers.iter().map(move |it| (edge, it))) {
            let edge = OwnEdge { automaton: scope, source, syntax };
            match trigger {
                Trigger::Tau => taus.push(edge.case(evaluator, None)?),
                Trigger::Synchronise(path) if automaton.alphabet.is_some() => {
                    alphabet.get_mut(&event(path)?).ok_or_else(|| outside(path))?.push(edge);
                }
                Trigger::Synchronise(path) => alphabet.entry(event(path)?).or_default().push(edge),
                Trigger::Send(path, value) => uses[event(path)?].senders.push((edge, value.as_ref())),
                Trigger::Receive(path) => uses[event(path)?].receivers.push(edge),
            }
            if let Trigger::Send(path, _) | Trigger::Receive(path) = trigger {
                channels.push((event(path)?, path));
            }
        }
    }
    if let Some((_, path)) = channels.iter().find(|(channel, _)| alphabet.contains_key(channel)) {
        bail_at!(path.spot(), "an automaton cannot send or receive on a channel that is in its alphabet");
    }
    let listed =
        |path: &Path<'a>| Some(event(path)?).filter(|it| alphabet.contains_key(it)).ok_or_else(|| outside(path));
    let monitored: BTreeSet<usize> = match automaton.monitored.as_deref() {
        Some([]) => alphabet.keys().copied().collect(),
        paths => paths.unwrap_or_default().iter().map(listed).collect::<Result<_>>()?,
    };
    for (event, edges) in alphabet {
        let mut part: Part = edges.iter().map(|edge| edge.case(evaluator, None)).collect::<Result<_>>()?;
        if monitored.contains(&event) {
            part.extend(staying(evaluator, scope, automaton, &edges)?);
        }
        uses[event].parts.push(part);
    }
    Ok(taus)
}

/// The cases in which a monitor lets an event pass, since none of these edges for it is enabled.
fn staying<'a>(
    evaluator: &Evaluator<'a>,
    scope: ScopeId,
    automaton: &Automaton,
    edges: &[OwnEdge<'a>],
) -> Result<Part> {
    let is_in = |location: Code| evaluator.is_in(scope, location, evaluator.inventory.scopes[scope].spot);
    let (mut cases, mut with_edges) = (Part::new(), Vec::new());
    for from_one in edges.chunk_by(|a, b| a.source == b.source) {
        let guards: Vec<Cond> = from_one.iter().map(|edge| edge.guard(evaluator)).collect::<Result<_>>()?;
        cases.push(test(Cond::all([is_in(from_one[0].source)?, !Cond::any(guards)])));
        with_edges.push(from_one[0].source);
    }
    let mut others =
        (0..automaton.locations.len() as Code).filter(|location| with_edges.binary_search(location).is_err());
    match (others.next(), others.next()) {
        (None, _) => {}
        (Some(only), None) => cases.push(test(is_in(only)?)),
        _ => cases.push(test(!Cond::any(with_edges.iter().map(|&it| is_in(it)).collect::<Result<Vec<Cond>>>()?))),
    }
    Ok(cases)
}

/// One sender joins one receiver. They are two parts, unless the choice of one bears on the other.
fn channel_parts<'a>(evaluator: &Evaluator<'a>, channel: &DeclaredEvent<'a>, uses: &Uses<'a>) -> Result<Vec<Part>> {
    let EventKind::Channel(carries) = channel.kind else {
        let edge = uses.senders.first().map(|(edge, _)| edge).or(uses.receivers.first());
        let cause = || format!("{} is no channel; declare it with `void` or a type", quoted(&channel.entry.name));
        return edge.map_or(Ok(Vec::new()), |edge| Err(edge.syntax.spot.error(cause())));
    };
    let carried = carries.as_ref().map(|declared| evaluator.meaning(channel.entry.scope, declared)).transpose()?;
    let sending = |&(edge, value): &(OwnEdge<'a>, _)| sending(evaluator, edge, value, carried.as_ref());
    let sends: Vec<(Case, Option<Typed>)> = uses.senders.iter().map(sending).collect::<Result<_>>()?;
    let senders: FxHashSet<ScopeId> = uses.senders.iter().map(|(edge, _)| edge.automaton).collect();
    if !uses.receivers.iter().any(|edge| edge.syntax.uses_received || senders.contains(&edge.automaton)) {
        let receives = uses.receivers.iter().map(|edge| edge.case(evaluator, None)).collect::<Result<_>>()?;
        return Ok(vec![sends.into_iter().map(|(case, _)| case).collect(), receives]);
    }
    let mut pairs = Part::new();
    for ((sender, _), (send, value)) in uses.senders.iter().zip(&sends) {
        for receiver in uses.receivers.iter().filter(|receiver| receiver.automaton != sender.automaton) {
            pairs.push(at(channel.entry.spot, together(evaluator, send, &receiver.case(evaluator, value.as_ref())?))?);
        }
    }
    Ok(vec![pairs])
}

/// The case of a sending edge, and the value that it sends.
fn sending<'a>(
    evaluator: &Evaluator<'a>,
    edge: OwnEdge<'a>,
    value: Option<&'a Expr<'a>>,
    carried: Option<&Meaning>,
) -> Result<(Case, Option<Typed<'a>>)> {
    let mut case = edge.case(evaluator, None)?;
    let (expr, carried) = match (value, carried) {
        (None, None) => return Ok((case, None)),
        (Some(expr), Some(carried)) => (expr, carried),
        (None, Some(_)) => bail_at!(edge.syntax.spot, "this edge must send a value"),
        (Some(expr), None) => bail_at!(expr.spot, "this channel carries no value"),
    };
    let value = evaluator.value(edge.automaton.into(), expr)?;
    at(expr.spot, carried.admits(&value))?;
    if let (&Meaning::Int(Some([low, high])), Typed::Int(number)) = (carried, &value) {
        let fits = number.clone().between(Some(low), Some(high), &|var| evaluator.names.size_of(var));
        case.guard = Cond::all([case.guard, fits]);
    }
    Ok((case, Some(value)))
}

/// Two cases of different automata as one.
pub(super) fn together(evaluator: &Evaluator, first: &Case, second: &Case) -> Result<Case, String> {
    let size =
        |case: &Case| case.guard.extent().size + case.sets.iter().map(|(_, term)| term.extent().size).sum::<usize>();
    evaluator.names.count_copies(size(first) + size(second))?;
    let guard = Cond::all([first.guard.clone(), second.guard.clone()]);
    Case::new(guard, [&first.sets[..], &second.sets].concat()).map_err(|_| "two automata set one variable".into())
}

/// An input changes to any other value, by an event of its own name.
fn input_event(evaluator: &Evaluator, variable: &DeclaredVariable) -> Result<Option<Draft>> {
    let DeclaredVariable { entry, holds: Holds::Input(_), id: Some(var) } = variable else { return Ok(None) };
    let change = |code| Case { guard: !Cond::is(*var, code), sets: Box::new([(*var, Term::Const(code))]) };
    let parts = vec![all_codes(evaluator, *var, entry)?.map(change).collect()];
    Ok(Some(Draft { name: entry.name.clone(), is_tau: false, parts }))
}

impl Draft {
    /// Drops the cases that never fire, and the parts that neither block nor write.
    pub(super) fn finish(mut self) -> Event {
        self.parts.iter_mut().for_each(|part| part.retain(|case| case.guard != Cond::FALSE));
        let is_idle = |part: &Part| {
            part.iter().all(|case| case.sets.is_empty()) && part.iter().any(|case| case.guard == Cond::TRUE)
        };
        self.parts.retain(|part| !is_idle(part));
        if self.parts.is_empty() {
            self.parts.push(vec![test(Cond::TRUE)]);
        }
        let parts = self.parts.into_iter().map(Vec::into_boxed_slice).collect();
        Event { name: self.name.into(), label: None, observable: !self.is_tau, fault: None, parts }
    }
}

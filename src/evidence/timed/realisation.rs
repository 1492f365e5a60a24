//! Whether a witness of an inner graph is one of the hybrid automaton.
//!
//! Each stay of that graph is real, but two things are left to the witness. A stay whose one time is known only
//! roughly needs a stay beside it in the other run that can take just as long. And a parameter that is fixed must get
//! the same value in every stay of a run.

use indexmap::IndexSet;

use super::{Run, Step, Witness};
use crate::base::decimal::Decimal;
use crate::base::text::listed;
use crate::evidence::Flaw;
use crate::model::Value;
use crate::model::timed::durational::Graph;
use crate::model::timed::hybrid::{Hybrid, Passage, Timing};

/// Times are counted in units of this many places.
const PLACES: u32 = Decimal::MAX_DIGITS;
/// All that a loop can do, it has done in two rounds. A third gives those their neighbours.
const ROUNDS: i128 = 3;

struct Stay<'a> {
    state: usize,
    span: [i128; 2],
    /// None for the last one of a run that ends or waits.
    passage: Option<&'a Passage>,
}

impl Stay<'_> {
    fn length(&self) -> Decimal {
        Decimal::new(self.span[1] - self.span[0], PLACES)
    }

    fn is_rough(&self) -> bool {
        self.passage.is_some_and(|passage| matches!(passage.timing, Timing::One(_)))
    }

    fn likeness(&self) -> Option<&str> {
        self.passage?.likeness.as_deref()
    }
}

fn state_named(graph: &Graph, assignments: &crate::evidence::Assignments) -> Option<usize> {
    let (_, Value::Name(name)) = assignments.iter().next()? else { return None };
    graph.states.iter().position(|state| state.name == *name)
}

impl Run {
    /// The states of a graph that it starts in and enters, in order.
    pub(crate) fn states(&self, graph: &Graph) -> Vec<usize> {
        let mut states = Vec::from_iter(state_named(graph, &self.start));
        for step in self.prefix.iter().chain(&self.cycle) {
            states.extend(state_named(graph, &step.set).or(states.last().copied()));
        }
        states
    }
}

fn stays<'a>(graph: &Graph, hybrid: &'a Hybrid, witness: &Witness, run: &Run) -> Result<Vec<Stay<'a>>, Flaw> {
    let (end, last_time) =
        (witness.end.units(PLACES), |steps: &[Step]| steps.last().map_or(0, |step| step.time.units(PLACES)));
    let period = witness.loop_from.map_or(0, |from| end - from.units(PLACES));
    if !run.cycle.is_empty() && last_time(&run.cycle) - last_time(&run.prefix) != period {
        return Err("its loop does not repeat with the same times".into());
    }
    let states = run.states(graph);
    let (prefix, cycle) = states[1..].split_at(run.prefix.len());
    let timed = |steps: &[Step], states: &[usize], shift: i128| -> Vec<(i128, usize)> {
        steps.iter().map(|step| step.time.units(PLACES) + shift).zip(states.iter().copied()).collect()
    };
    let rounds = (0..ROUNDS).flat_map(|round| timed(&run.cycle, cycle, round * period));
    let (mut stays, mut state, mut since) = (Vec::new(), states[0], 0);
    for (time, target) in timed(&run.prefix, prefix, 0).into_iter().chain(rounds) {
        let length = Decimal::new(time - since, PLACES);
        let fitting = hybrid.origins[state].passages.iter().filter(|it| it.target == target && it.has(length));
        let passage =
            fitting.min_by_key(|passage| matches!(passage.timing, Timing::One(_))).ok_or("a stay has no passage")?;
        stays.push(Stay { state, span: [since, time], passage: Some(passage) });
        (state, since) = (target, time);
    }
    // Even a last stay of no length may go on, if the witness ends in waiting.
    stays.extend(run.cycle.is_empty().then_some(Stay { state, span: [since, end.max(since)], passage: None }));
    Ok(stays)
}

fn beside<'s, 'a>(stay: &Stay, others: &'s [Stay<'a>]) -> Option<&'s Stay<'a>> {
    others.iter().find(|other| other.span == stay.span && other.passage.is_some())
}

fn can_match(rough: &Stay, other: &Stay) -> bool {
    match rough.passage.map(|passage| &passage.timing).zip(other.passage) {
        Some((Timing::One(_), _)) if other.is_rough() => {
            rough.likeness().is_some() && rough.likeness() == other.likeness()
        }
        Some((Timing::One(ends), passage)) => ends.iter().all(|&end| passage.has(end)),
        _ => false,
    }
}

/// Whether these stays of one run can all make the same choice.
fn are_alike(stays: &[&Stay], others: &[Stay]) -> bool {
    // A stay beside a rough one takes its time from that.
    let leader = |stay: &Stay| beside(stay, others).filter(|other| other.is_rough()).map(Stay::likeness);
    stays.windows(2).all(|pair| {
        let [a, b] = [pair[0], pair[1]].map(|stay| (stay.likeness(), stay.length(), leader(stay)));
        a == b && a.0.is_some() && a.2 != Some(None)
    })
}

/// The witness must have been replayed on the graph. Gives about which parameters its runs have, in words.
pub(crate) fn realise(graph: &Graph, hybrid: &Hybrid, witness: &Witness) -> Result<Vec<String>, Flaw> {
    let runs = [stays(graph, hybrid, witness, &witness.faulty)?, stays(graph, hybrid, witness, &witness.healthy)?];
    let horizon = 2 * witness.end.units(PLACES) - witness.loop_from.unwrap_or(witness.end).units(PLACES);
    let (automaton, mut choices) = (&hybrid.automaton, IndexSet::new());
    choices.extend(
        hybrid
            .pins()
            .map(|(parameter, value)| format!("both runs have {} = {value}", automaton.declarations[parameter].name)),
    );
    for (name, own, others) in [("faulty", &runs[0], &runs[1]), ("other", &runs[1], &runs[0])] {
        let own: Vec<&Stay> = own.iter().filter(|stay| stay.span[1] <= horizon).collect();
        if !own.iter().all(|stay| !stay.is_rough() || beside(stay, others).is_some_and(|other| can_match(stay, other)))
        {
            return Err(format!("a stay of the {name} run has a time that the run beside it may be unable to match"));
        }
        for (parameter, declaration) in automaton.declarations.iter().enumerate() {
            if declaration.choices.is_none() || hybrid.pins().any(|(pinned, _)| pinned == parameter) {
                continue;
            }
            let mode = |stay: &Stay| &automaton.modes[hybrid.origins[stay.state].mode()];
            let users: Vec<&Stay> = own.iter().copied().filter(|stay| mode(stay).uses(parameter)).collect();
            if declaration.is_fixed && !are_alike(&users, others) {
                return Err(format!("the {name} run may need two values of {}", declaration.name));
            }
            let value = |stay: &&Stay| Some(significant(stay.passage?.choice(parameter, stay.length().approximate())?));
            let values: IndexSet<String> = users.iter().filter_map(value).collect();
            if !values.is_empty() {
                choices.insert(format!("the {name} run has {} near {}", declaration.name, listed(values)));
            }
        }
    }
    Ok(choices.into_iter().collect())
}

fn significant(value: f64) -> String {
    format!("{value:.3e}").parse().unwrap_or(value).to_string()
}

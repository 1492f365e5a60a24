//! Graphs of reachable states.

use std::ops::ControlFlow;

use rustc_hash::{FxHashMap, FxHashSet};

use super::{FAULTY, Graph, INITIAL, event_style, label};
use crate::base::error::{Result, bail};
use crate::model::Code;
use crate::twin::{Action, Choices, Origin, Side, Twin, has_failed};

/// Bounds the work on states and firings that add nothing to the picture.
const MAX_TRIES: usize = 200_000;
const MAX_VARIABLES: usize = 1000;

struct Search<'a> {
    twin: &'a Twin,
    graph: Graph,
    numbers: FxHashMap<Vec<Code>, usize>,
    states: Vec<Vec<Code>>,
    tries: usize,
}

impl Search<'_> {
    /// The state's node; none if the state may not be entered.
    fn reach(&mut self, state: &[Code], style: &str) -> Result<Option<usize>> {
        let twin = self.twin;
        self.tries += 1;
        if self.tries > MAX_TRIES {
            bail!("the picture would pass the limit of {MAX_TRIES} states and transitions tried");
        }
        if !twin.constraint.holds(state) || self.numbers.contains_key(state) {
            return Ok(self.numbers.get(state).copied());
        }
        let lines = twin.question.model().variables.iter().enumerate().map(|(slot, variable)| {
            let value = |&side: &Side| variable.domain.value(state[twin.copy(side, slot).index()]).to_string();
            format!("{} = {}", variable.name, twin.sides().iter().map(value).collect::<Vec<String>>().join(" | "))
        });
        let node = self.graph.node(&label(lines), &[style, if has_failed(state) { FAULTY } else { "" }].concat())?;
        self.numbers.insert(state.to_vec(), node);
        self.states.push(state.to_vec());
        Ok(Some(node))
    }

    fn start(&mut self) -> Result<()> {
        for (count, state) in self.twin.initial_states().enumerate() {
            if count > MAX_TRIES {
                bail!("the picture would have to try more than the limit of {MAX_TRIES} initial states");
            }
            state.map(|state| self.reach(&state, INITIAL)).transpose()?;
        }
        Ok(())
    }
}

/// `describe` gives an edge its text and style, from the first and the last action of its move.
pub(super) fn reachable(twin: &Twin, describe: impl Fn([&Action; 2]) -> (String, &'static str)) -> Result<Graph> {
    if twin.kept.len() > MAX_VARIABLES {
        bail!("the states of a picture would pass the limit of {MAX_VARIABLES} variables");
    }
    let mut search = Search { twin, graph: Graph::default(), numbers: FxHashMap::default(), states: vec![], tries: 0 };
    search.start()?;
    let (mut choices, mut drawn, mut from) = (Choices::default(), FxHashSet::default(), 0);
    while let Some(state) = search.states.get(from).cloned() {
        for mover in &twin.moves {
            let flow = choices.each(twin, mover, &state, |firing| {
                let mut next = state.clone();
                twin.writes(firing, &state, |var, code| next[var.index()] = code);
                let (text, style) = describe([firing[0], firing[firing.len() - 1]].map(|case| twin.action_of(case)));
                let added = search.reach(&next, "").and_then(|to| match to {
                    Some(to) if drawn.insert((from, to, text.clone())) => {
                        search.graph.edge(from, to, &label([text]), style)
                    }
                    _ => Ok(()),
                });
                added.map_or_else(ControlFlow::Break, ControlFlow::Continue)
            });
            flow.break_value().map_or(Ok(()), Err)?;
        }
        from += 1;
    }
    Ok(search.graph)
}

pub(crate) fn twin(twin: &Twin) -> Result<String> {
    let question = &twin.question;
    let describe = |actions: [&Action; 2]| {
        let name = |side: Side| {
            let own = actions.iter().find_map(|action| match action.origin {
                Origin::Event(owner, event) if owner == side => Some(&*question.model().events[event].name),
                _ => None,
            });
            own.unwrap_or("-")
        };
        match actions[0].origin {
            Origin::Event(_, event) => (
                format!("{} | {}", name(Side::Faulty), name(Side::Healthy)),
                event_style(&question.setting, std::slice::from_ref(question), event),
            ),
            Origin::Onset => ("(onset)".into(), ", style=dotted, color=red3, fontcolor=red3"),
            Origin::Stutter => ("(deadlock)".into(), ", style=dotted"),
            Origin::Monitor => ("(monitor)".into(), ", style=dotted"),
        }
    };
    Ok(reachable(twin, describe)?.finish(&format!("Twin plant of {}: faulty | healthy", question.name)))
}

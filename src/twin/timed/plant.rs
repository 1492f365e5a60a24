//! The discrete part of a network's behaviour, built on demand: its states, and the transitions
//! between them with what each demands of the clocks.

use std::ops::Range;
use std::rc::Rc;

use rustc_hash::{FxHashMap, FxHashSet};

use crate::base::error::{Error, Result};
use crate::base::limits::{Halt, Limits};
use crate::model::EventId;
use crate::model::timed::network::{Atom, ClockBounds, Constraint, Edge, Execution, Location, Network};
use crate::question::{ClassId, Question};

/// The most initial states, and the most ways to take one synchronisation.
const MAX_COMBINATIONS: usize = 1 << 16;

pub(crate) type StateId = usize;
pub(crate) type TransitionId = usize;

/// The classes of the faults in a state, a step or a run. They are told only under the single-fault rule.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub(crate) enum Faults {
    #[default]
    None,
    Of(ClassId),
    Mixed,
}

impl Faults {
    pub(crate) fn and(self, other: Faults) -> Faults {
        match (self, other) {
            (Faults::None, faults) | (faults, Faults::None) => faults,
            _ if self == other => self,
            _ => Faults::Mixed,
        }
    }

    pub(crate) fn class(self) -> Option<ClassId> {
        if let Faults::Of(class) = self { Some(class) } else { None }
    }
}

pub(crate) struct State {
    /// The location of each process, then the integers.
    pub(crate) values: Rc<[i64]>,
    pub(crate) invariant: Vec<Constraint>,
    /// Whether time cannot pass.
    pub(crate) is_urgent: bool,
    pub(crate) is_faulty: bool,
    pub(crate) faults: Faults,
    pub(crate) limits: Vec<[i64; 2]>,
    transitions: Option<Range<TransitionId>>,
}

pub(crate) struct Transition {
    /// Each process that moves, with its event.
    pub(crate) members: Vec<(usize, usize)>,
    /// The observable ones among those events, in order; empty if it is silent.
    pub(crate) label: Vec<usize>,
    /// Whether it has a fault event, or leads to a faulty location.
    pub(crate) is_fault: bool,
    pub(crate) faults: Faults,
    pub(crate) guard: Vec<Constraint>,
    pub(crate) resets: Vec<(usize, i64)>,
    pub(crate) target: StateId,
}

pub(crate) struct Plant<'a> {
    pub(crate) network: &'a Network,
    pub(crate) question: &'a Question,
    /// For each process, whether it must stand still. That leaves a part of the runs.
    pub(crate) is_frozen: Vec<bool>,
    pub(crate) bounds: ClockBounds,
    synchronised: FxHashSet<(usize, usize)>,
    /// None for values that break an invariant.
    known: FxHashMap<Rc<[i64]>, Option<StateId>>,
    pub(crate) states: Vec<State>,
    pub(crate) transitions: Vec<Transition>,
    /// About how much memory the states and transitions take.
    pub(crate) bytes: usize,
    /// Those of the search that it serves, if any.
    limits: Option<Limits<'a>>,
}

/// An edge whose guard holds on the integers: its process, and what it demands of the clocks.
type Ready<'a> = (usize, &'a Edge, Vec<Constraint>);

impl State {
    /// Whether time can pass forever.
    pub(crate) fn can_idle(&self) -> bool {
        !self.is_urgent && !self.invariant.iter().any(|constraint| constraint.is_upper)
    }
}

/// Each way to take one item of each list.
fn combinations<T: Copy>(lists: &[Vec<T>]) -> Option<Vec<Vec<T>>> {
    lists
        .iter()
        .try_fold(1usize, |count, list| count.checked_mul(list.len()).filter(|&count| count <= MAX_COMBINATIONS))?;
    let extend = |heads: Vec<Vec<T>>, list: &Vec<T>| {
        heads.iter().flat_map(|head| list.iter().map(|&item| [&head[..], &[item]].concat())).collect()
    };
    Some(lists.iter().fold(vec![Vec::new()], extend))
}

impl<'a> Plant<'a> {
    /// The question must be about the network's vocabulary.
    pub(crate) fn new(network: &'a Network, question: &'a Question) -> Self {
        let synchronised = network.syncs.iter().flatten().map(|member| (member.process, member.event)).collect();
        let (known, states, transitions) = Default::default();
        Plant {
            network,
            question,
            is_frozen: vec![false; network.processes.len()],
            bounds: ClockBounds::new(network),
            synchronised,
            known,
            states,
            transitions,
            bytes: 0,
            limits: None,
        }
    }

    pub(crate) fn within(self, limits: Limits<'a>) -> Self {
        Plant { limits: Some(limits), ..self }
    }

    /// Whether there is still time, and memory for this much more.
    pub(crate) fn afford(&self, bytes: usize) -> Result<(), Halt> {
        self.limits.map_or(Ok(()), |limits| limits.check(self.bytes.saturating_add(bytes)))
    }

    fn faults_among(&self, events: impl Iterator<Item = EventId>) -> Faults {
        let setting = &self.question.setting;
        let classes = events.filter(|_| setting.single_fault).filter_map(|event| setting.classes.of(event));
        classes.map(Faults::Of).fold(Faults::None, Faults::and)
    }

    /// Whether the faulty run may have these faults. `has_own` tells if the question's class is among them.
    pub(crate) fn admits_in_faulty(&self, faults: Faults, has_own: bool) -> bool {
        faults == Faults::None || faults != Faults::Mixed && has_own
    }

    /// The same for the other run.
    pub(crate) fn admits_in_other(&self, faults: Faults, has_own: bool) -> bool {
        !has_own && faults.class().map_or(faults == Faults::None, |class| self.question.rivals.include(class))
    }

    fn fatal(&self, line: usize) -> impl Fn(&str) -> Error + use<'a> {
        let network = self.network;
        move |trouble| {
            Error::new(format!("in a reachable state, {trouble}")).at(format_args!("{}:{line}", network.origin))
        }
    }

    fn too_many(&self) -> Error {
        Error::new("initial locations, or edges of one synchronisation, combine in more than 65,536 ways")
            .at(&self.network.origin)
    }

    pub(crate) fn locations<'v>(&self, values: &'v [i64]) -> impl Iterator<Item = &'a Location> + use<'a, 'v> {
        self.network.processes.iter().zip(values).map(|(process, &location)| &process.locations[location as usize])
    }

    pub(crate) fn intern(&mut self, values: Vec<i64>) -> Result<Option<StateId>> {
        if let Some(&known) = self.known.get(&values[..]) {
            return Ok(known);
        }
        let (values, processes): (Rc<[i64]>, usize) = (values.into(), self.network.processes.len());
        let (mut invariant, mut is_legal) = (Vec::new(), true);
        for location in self.locations(&values) {
            is_legal = is_legal
                && Atom::all_hold(&location.invariant, &values[processes..], &mut invariant)
                    .map_err(self.fatal(location.line))?;
        }
        let id = is_legal.then_some(self.states.len());
        self.known.insert(values.clone(), id);
        self.bytes += 200 + 8 * values.len() + 16 * self.network.clocks.len();
        if is_legal {
            let labels =
                || self.locations(&values).flat_map(|location| &location.labels).map(|&it| self.network.label_id(it));
            let (is_faulty, faults) =
                (labels().any(|label| self.question.is_fault(label)), self.faults_among(labels()));
            let is_urgent = self.locations(&values).any(|location| location.is_urgent || location.is_committed);
            let limits = self.bounds.at(values[..processes].iter().map(|&location| location as usize));
            self.states.push(State { values, invariant, is_urgent, is_faulty, faults, limits, transitions: None });
        }
        Ok(id)
    }

    /// Those whose invariant holds with all clocks at zero.
    pub(crate) fn initial_states(&mut self) -> Result<Vec<StateId>> {
        let starts = |locations: &[Location]| {
            (0..).zip(locations).filter(|(_, l)| l.is_initial).map(|(number, _)| number).collect()
        };
        let starts: Vec<Vec<i64>> = self.network.processes.iter().map(|process| starts(&process.locations)).collect();
        let mut states = Vec::new();
        for mut values in combinations(&starts).ok_or_else(|| self.too_many())? {
            values.extend(self.network.integers.iter().map(|integer| integer.initial));
            states.extend(self.intern(values)?.filter(|&id| self.states[id].invariant.iter().all(|c| c.admits(0, 1))));
        }
        let none = || {
            Error::new("the model has no initial state: an invariant is false at the start").at(&self.network.origin)
        };
        Some(states).filter(|states| !states.is_empty()).ok_or_else(none)
    }

    pub(crate) fn transitions_from(&mut self, state: StateId) -> Result<Range<TransitionId>, Halt> {
        if let Some(known) = self.states[state].transitions.clone() {
            return Ok(known);
        }
        let (network, values, first) = (self.network, self.states[state].values.clone(), self.transitions.len());
        let locations: Vec<&Location> = self.locations(&values).collect();
        let ready = |this: &Self, process: usize, is_wanted: &dyn Fn(usize) -> bool| -> Result<Vec<Ready<'a>>> {
            let mut ready = Vec::new();
            for edge in locations[process].edges.iter().filter(|edge| is_wanted(edge.event)) {
                let mut demands = Vec::new();
                if Atom::all_hold(&edge.guard, &values[locations.len()..], &mut demands)
                    .map_err(this.fatal(edge.line))?
                {
                    ready.push((process, edge, demands));
                }
            }
            Ok(ready)
        };
        for process in 0..locations.len() {
            for edge in ready(self, process, &|event| !self.synchronised.contains(&(process, event)))? {
                self.add(&values, &locations, &[&edge])?;
                self.afford(0)?;
            }
        }
        for sync in &network.syncs {
            if !sync.iter().all(|m| m.is_weak || locations[m.process].edges.iter().any(|edge| edge.event == m.event)) {
                continue;
            }
            let options: Vec<Vec<Ready>> =
                sync.iter().map(|m| ready(self, m.process, &|event| event == m.event)).collect::<Result<_>>()?;
            let joining = options.iter().zip(sync).filter(|(options, member)| !member.is_weak || !options.is_empty());
            let joining: Vec<Vec<&Ready>> = joining.map(|(options, _)| options.iter().collect()).collect();
            for edges in combinations(&joining).ok_or_else(|| self.too_many())?.iter().filter(|edges| !edges.is_empty())
            {
                self.add(&values, &locations, edges)?;
                self.afford(0)?;
            }
        }
        Ok(self.states[state].transitions.insert(first..self.transitions.len()).clone())
    }

    /// Updates run in the order of the edges.
    fn add(&mut self, values: &[i64], locations: &[&Location], edges: &[&Ready]) -> Result<()> {
        let ignores_commitment = locations.iter().any(|location| location.is_committed)
            && !edges.iter().any(|edge| locations[edge.0].is_committed);
        if ignores_commitment || edges.iter().any(|edge| self.is_frozen[edge.0]) {
            return Ok(());
        }
        let (network, mut after) = (self.network, values[..locations.len()].to_vec());
        let integers = values[locations.len()..].iter().copied().chain(std::iter::repeat_n(0, network.locals));
        let mut execution = Execution { network, values: integers.collect(), resets: Vec::new(), rounds: 0 };
        for &&(process, edge, _) in edges {
            after[process] = edge.target as i64;
            if !execution.run(&edge.update).map_err(self.fatal(edge.line))? {
                return Ok(());
            }
        }
        after.extend(&execution.values[..network.integers.len()]);
        let Some(target) = self.intern(after)? else { return Ok(()) };
        let members: Vec<(usize, usize)> = edges.iter().map(|&&(process, edge, _)| (process, edge.event)).collect();
        let events = || members.iter().map(|&(_, event)| EventId::new(event));
        let mut label: Vec<usize> =
            events().filter_map(|event| self.question.setting.labels.of(event)).map(EventId::index).collect();
        label.sort_unstable();
        label.dedup();
        let is_fault = self.states[target].is_faulty || events().any(|event| self.question.is_fault(event));
        let faults = self.states[target].faults.and(self.faults_among(events()));
        let guard = edges.iter().flat_map(|edge| &edge.2).copied().collect();
        self.bytes += 320;
        self.transitions.push(Transition { members, label, is_fault, faults, guard, resets: execution.resets, target });
        Ok(())
    }

    /// `P@a`, or `P@a+Q@b` for a synchronisation. With one process, the event's name alone.
    pub(crate) fn name(&self, transition: &Transition) -> String {
        let Network { processes, events, .. } = self.network;
        let name = |&(process, event): &(usize, usize)| match processes.len() {
            1 => events[event].name.clone(),
            _ => format!("{}@{}", processes[process].name, events[event].name),
        };
        transition.members.iter().map(name).collect::<Vec<String>>().join("+")
    }
}

//! A timed proof: zones of the twin plant that hold its start, are closed under its moves and under waiting, and
//! bound the time since the fault. No ambiguous pair is then deeper, so time cannot diverge on one.
//!
//! The check makes each move from each zone once, exactly, and finds the result inside another. It neither
//! searches nor extrapolates, so it does not matter how the zones were found.

use std::borrow::Cow;

use indexmap::IndexSet;
use rustc_hash::FxHashMap;
use serde::{Deserialize, Serialize};

use crate::base::decimal::Decimal;
use crate::base::limits::Halt;
use crate::base::text::{listed, quoted};
use crate::evidence::Flaw;
use crate::evidence::outcome::Delay;
use crate::model::Value;
use crate::model::timed::network::Network;
use crate::question::Question;
use crate::twin::timed::{Difference, Pair, Plant, StateId, Zone, freed};

/// Sums of a bound for each clock then stay inside 64 bits.
const MAX_BOUND: i128 = 1 << 52;

#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Proof {
    /// No ambiguous pair is deeper, nor as deep unless `attained`.
    delay: Decimal,
    attained: bool,
    /// The processes that are not free, if some are.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    near: Option<Vec<String>>,
    /// The processes, the integers and the clocks, in the order in which the rest refers to them.
    names: Vec<String>,
    /// The bounds count units of 10 to the power of minus this.
    scale: u32,
    /// Each has the locations and then the integers.
    states: Vec<Vec<Value>>,
    zones: Vec<Entry>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct Entry {
    /// The positions of the faulty copy's state and of the other's.
    pair: [usize; 2],
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    failed: bool,
    /// The class that the other run has had, under the single-fault rule.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    rival: Option<String>,
    /// Each is two clocks, a bound on the first minus the second, and 1 if that is strict. Clock 0 is zero; then
    /// come the faulty copy's, the other's, and the time since the fault.
    bounds: Vec<(u8, u8, i64, u8)>,
}

fn names(network: &Network) -> Vec<String> {
    let processes = network.processes.iter().map(|process| &process.name);
    processes.chain(network.integers.iter().map(|integer| &integer.name)).chain(&network.clocks).cloned().collect()
}

fn values(plant: &Plant, state: StateId) -> Vec<Value> {
    plant.named(state, |_| true).0.iter().map(|(_, value)| value.clone()).collect()
}

fn rival(question: &Question, pair: Pair) -> Option<&str> {
    pair.rival.class().map(|class| question.setting.classes.names[class].as_str())
}

impl Proof {
    pub(crate) fn new(
        plant: &Plant,
        near: Option<&[usize]>,
        delay: Delay,
        zones: impl Iterator<Item = (Pair, Zone)>,
    ) -> Proof {
        let (network, mut states) = (plant.network, IndexSet::<StateId>::new());
        let bound = |it: Difference| (it.left as u8, it.right as u8, it.constant, it.is_strict.into());
        let entry = |(pair, zone): (Pair, Zone)| Entry {
            pair: pair.states.map(|state| states.insert_full(state).0),
            failed: pair.has_failed,
            rival: rival(plant.question, pair).map(String::from),
            bounds: zone.differences().map(bound).collect(),
        };
        let zones = zones.map(entry).collect();
        Proof {
            delay: delay.supremum,
            attained: delay.is_attained,
            near: near.map(|near| near.iter().map(|&process| network.processes[process].name.clone()).collect()),
            names: names(network),
            scale: network.scale,
            states: states.into_iter().map(|state| values(plant, state)).collect(),
            zones,
        }
    }

    /// The bound that it claims.
    pub(crate) fn bound(&self) -> Delay {
        Delay { supremum: self.delay, is_attained: self.attained }
    }

    pub(crate) fn check(&self, network: &Network, question: &Question) -> Result<(), Flaw> {
        if self.names != names(network) || self.scale > 9 {
            return Err("it is about other processes, integers or clocks".into());
        }
        let position = |name: &String| {
            let found = network.processes.iter().position(|process| process.name == *name);
            found.ok_or_else(|| format!("there is no process {}", quoted(name)))
        };
        let network = match &self.near {
            Some(near) => {
                Cow::Owned(freed(network, question, &near.iter().map(position).collect::<Result<Vec<_>, _>>()?))
            }
            None => Cow::Borrowed(network),
        };
        Checker::new(self, Plant::new(&network, question)).run()
    }

    /// The zone of an entry, rounded outward to the network's unit. None if it is empty or makes no sense.
    fn zone(&self, entry: &Entry, plant: &Plant) -> Option<Zone> {
        let (mut zone, scale) = (Zone::anything(plant.timer()), plant.network.scale);
        for &(left, right, constant, is_strict) in &entry.bounds {
            let (left, right) = (usize::from(left), usize::from(right));
            let constant = -(-i128::from(constant) * 10i128.pow(scale)).div_euclid(10i128.pow(self.scale));
            (left.max(right) <= plant.timer() && constant.abs() <= MAX_BOUND).then_some(())?;
            zone.restrict(Difference { left, right, constant: constant as i64, is_strict: is_strict != 0 })?;
        }
        Some(zone)
    }
}

/// An entry without its bounds.
type Discrete<'a> = ([usize; 2], bool, Option<&'a str>);

struct Checker<'a> {
    proof: &'a Proof,
    plant: Plant<'a>,
    positions: FxHashMap<&'a [Value], usize>,
    /// For each state of the plant so far, its position in the proof.
    known: Vec<Option<usize>>,
    /// The entries that no move has led to yet, by their discrete part.
    untouched: FxHashMap<Discrete<'a>, Vec<&'a Entry>>,
    /// The zones of the others.
    zones: FxHashMap<Pair, Vec<Zone>>,
    /// Those among them whose moves are still to be made.
    pending: Vec<(Pair, usize)>,
}

impl<'a> Checker<'a> {
    fn new(proof: &'a Proof, plant: Plant<'a>) -> Checker<'a> {
        let mut untouched: FxHashMap<_, Vec<&Entry>> = FxHashMap::default();
        for entry in &proof.zones {
            untouched.entry((entry.pair, entry.failed, entry.rival.as_deref())).or_default().push(entry);
        }
        let positions = proof.states.iter().map(Vec::as_slice).zip(0..).collect();
        Checker {
            proof,
            plant,
            positions,
            known: Vec::new(),
            untouched,
            zones: FxHashMap::default(),
            pending: Vec::new(),
        }
    }

    fn run(mut self) -> Result<(), Flaw> {
        for pair in self.plant.initial_pairs().map_err(Halt::into_flaw)? {
            self.require(pair, Zone::origin(self.plant.timer()))?;
        }
        while let Some((pair, position)) = self.pending.pop() {
            let zone = self.zones[&pair][position].clone();
            let Some(zone) = self.plant.within_invariants(&pair.states, zone) else { continue };
            if pair.has_failed {
                let depth =
                    zone.supremum(self.plant.timer()).map(|depth| Delay::of_timer(depth, self.plant.network.scale));
                if depth.is_none_or(|depth| depth > self.proof.bound()) {
                    return Err("one of its zones lasts longer after the fault than it claims".into());
                }
            }
            for joint in self.plant.joint_moves(pair).map_err(Halt::into_flaw)? {
                self.plant.fire(pair, zone.clone(), joint).map_or(Ok(()), |(next, zone)| self.require(next, zone))?;
            }
        }
        Ok(())
    }

    /// Requires the proof to hold all that follows from entering this zone and waiting.
    fn require(&mut self, pair: Pair, entered: Zone) -> Result<(), Flaw> {
        let Some(reached) = self.plant.after_waiting(&pair.states, entered) else { return Ok(()) };
        if !self.zones.contains_key(&pair) {
            let zones = self.zones_of(pair);
            self.pending.extend((0..zones.len()).map(|position| (pair, position)));
            self.zones.insert(pair, zones);
        }
        if self.zones[&pair].iter().any(|zone| zone.includes(&reached)) {
            return Ok(());
        }
        let [faulty, other] = pair.states.map(|state| listed(values(&self.plant, state).iter().map(Value::to_string)));
        Err(format!("its zones miss a state with the faulty run at {faulty} and the other at {other}"))
    }

    fn zones_of(&mut self, pair: Pair) -> Vec<Zone> {
        for state in self.known.len()..self.plant.states.len() {
            self.known.push(self.positions.get(&values(&self.plant, state)[..]).copied());
        }
        let [Some(first), Some(second)] = pair.states.map(|state| self.known[state]) else { return Vec::new() };
        let entries = self.untouched.remove(&([first, second], pair.has_failed, rival(self.plant.question, pair)));
        entries.into_iter().flatten().filter_map(|entry| self.proof.zone(entry, &self.plant)).collect()
    }
}

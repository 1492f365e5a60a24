//! Runs that show a log, by SAT.
//!
//! Before each entry, only the silent events nearest to it may happen, each a few times and in a
//! fixed order. A bit gets a new variable only where something can write it. So the formula follows
//! the length of the log and not the size of the plant. Its solutions are real runs; its having none
//! proves nothing.

use std::collections::VecDeque;
use std::task::Poll;
use std::time::Duration;

use rustc_hash::{FxHashMap, FxHashSet};
use twinplant_encodings::{Bit, Case, Cnf, Lit, Signal};

use super::Label;
use super::plant::Plant;
use crate::base::limits::Limits;
use crate::base::pause::{Pause, resume};
use crate::model::{Cond, EventId, VarId};
use crate::sat::{Cadical, Tuning};
use crate::twin::lowering::Lowered;
use crate::twin::{CaseId, Firing, Trace};

const BYTES_PER_CLAUSE: usize = 200;

/// The whole plant in bits, with the conditions of the problem.
pub(super) struct Circuits {
    lowered: Lowered,
    cases: Vec<Case>,
    /// For each class, its condition and the variables that this reads.
    conditions: Vec<(Signal, FxHashSet<VarId>)>,
    goal: Signal,
}

impl Circuits {
    pub(super) fn new(plant: &Plant) -> Circuits {
        let mut lowered = Lowered::new(&plant.twin);
        let mut condition = |cond: &Cond| {
            let mut read = FxHashSet::default();
            cond.visit(&mut |var| _ = read.insert(var));
            (lowered.condition(cond), read)
        };
        let conditions = plant.conditions.iter().map(&mut condition).collect();
        let goal = plant.goal.as_ref().map_or(Signal::TRUE, |goal| condition(goal).0);
        Circuits { cases: lowered.cases().cloned().collect(), lowered, conditions, goal }
    }
}

pub(super) struct Finder<'a> {
    plant: &'a Plant<'a>,
    circuits: &'a Circuits,
    limits: Limits<'a>,
    /// How many silent events may precede an entry, and how many times each.
    breadth: usize,
    rounds: usize,
    pause: Pause,
    solver: Cadical,
    cnf: Cnf,
    first: Vec<Lit>,
    bits: Vec<Lit>,
    chances: Vec<Chance>,
    /// Entry i says that the run gets through stage i + 1: an entry of the log, or the goal.
    stages: Vec<Lit>,
    /// For each class, that the run has its fault.
    faults: Vec<Lit>,
}

/// A point of the run at which a move may happen.
struct Chance {
    mover: usize,
    happens: Lit,
    /// For each of the move's cases, that it fires.
    fires: Vec<Lit>,
}

/// If `fired`, the bit gets the value.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Effect {
    bit: Bit,
    fired: Lit,
    value: Lit,
}

/// Exactly one of the options holds if `wanted` does, and otherwise none.
fn one_if(wanted: Lit, options: &[Lit], cnf: &mut Cnf) {
    cnf.add(options.iter().copied().chain([!wanted]));
    options.iter().for_each(|&option| cnf.add([!option, wanted]));
    cnf.at_most_one(options);
}

fn all(inputs: &[Lit], cnf: &mut Cnf) -> Lit {
    if inputs.contains(&Lit::FALSE) {
        return Lit::FALSE;
    }
    !cnf.any(&inputs.iter().filter(|&&lit| lit != Lit::TRUE).map(|&lit| !lit).collect::<Vec<Lit>>())
}

impl<'a> Finder<'a> {
    /// A higher level allows more silent events.
    pub(super) fn new(plant: &'a Plant, circuits: &'a Circuits, level: u32, limits: Limits<'a>) -> Self {
        let (pause, mut cnf, lowered) = (Pause::never(), Cnf::default(), &circuits.lowered);
        let mut bits = Vec::new();
        for var in plant.twin.var_ids() {
            bits.extend(lowered.bits(var).map(|bit| match plant.twin.initial_codes(var) {
                [code] => Lit::TRUE.signed(lowered.holds_for(bit.is(true), *code)),
                _ => cnf.fresh(),
            }));
        }
        let (solver, breadth, rounds) = (Cadical::new(Tuning::Forward, &pause), 12 << level, 2 + (1 << level));
        let (first, (chances, stages, faults)) = (bits.clone(), Default::default());
        let mut this = Finder {
            plant,
            circuits,
            limits,
            breadth,
            rounds,
            pause,
            solver,
            cnf,
            first,
            bits,
            chances,
            stages,
            faults,
        };
        let gates = &mut FxHashMap::default();
        for &signal in lowered.system.initial.iter().chain(&lowered.system.well_formed) {
            let holds = this.literal(signal, gates);
            this.cnf.add([holds]);
        }
        this.faults = circuits.conditions.iter().map(|&(signal, _)| this.literal(signal, gates)).collect();
        this
    }

    fn literal(&mut self, signal: Signal, gates: &mut FxHashMap<usize, Lit>) -> Lit {
        let (circuit, bits, cnf) = (&self.circuits.lowered.system.circuit, &self.bits, &mut self.cnf);
        circuit.fold(signal, gates, |bit| bits[bit.index()], Lit::signed, |inputs| all(inputs, cnf))
    }

    /// The silent moves nearest to these events and conditions, farthest first.
    fn near(&self, events: &[EventId], conds: &[Cond]) -> Vec<usize> {
        let (model, labels) = (&self.plant.problem.setting.model, &self.plant.problem.setting.labels);
        // An event matters if it writes what another reads or writes, or reads what that one writes.
        let mut queue: VecDeque<(VarId, bool)> = VecDeque::new();
        conds.iter().for_each(|cond| cond.visit(&mut |var| queue.push_back((var, false))));
        let (mut found, mut seen, mut asked) = (Vec::new(), FxHashSet::default(), FxHashSet::default());
        // A condition on many variables, or an event with many parts, needs events near each of them.
        let subjects = events.iter().map(|&event| model.events[event].parts.len() / 2).fold(queue.len(), usize::max);
        let (mut fresh, breadth) = (events.to_vec(), self.breadth * subjects.max(1));
        loop {
            for event in fresh.drain(..).filter(|&event| seen.insert(event)) {
                found.extend(self.plant.move_of(event).filter(|_| labels.of(event).is_none()));
                for case in model.events[event].parts.iter().flatten() {
                    case.visit(&mut |var| queue.push_back((var, false)));
                    queue.extend(case.sets.iter().map(|&(var, _)| (var, true)));
                }
            }
            let Some((var, wants_readers)) = queue.pop_front().filter(|_| found.len() < breadth) else { break };
            let uses = if asked.insert((var, wants_readers)) { model.usage().of(var) } else { &[] };
            let silent = uses.iter().filter(|used| {
                used.writes != wants_readers && labels.of(used.event).is_none() && !seen.contains(&used.event)
            });
            fresh.extend(silent.map(|used| used.event).take(self.breadth));
        }
        found.reverse();
        found
    }

    /// Lets the move happen now, and gives the literal that says it does.
    fn chance(&mut self, mover: usize) -> Lit {
        let (twin, circuits, gates) = (&self.plant.twin, self.circuits, &mut FxHashMap::default());
        let cases = twin.moves[mover].cases.clone();
        let guards: Vec<Lit> = cases.clone().map(|case| self.literal(circuits.cases[case].guard, gates)).collect();
        let parts = twin.parts_of(twin.first_action(mover));
        if parts.iter().any(|part| part.cases.clone().all(|case| guards[case - cases.start] == Lit::FALSE)) {
            return Lit::FALSE;
        }
        let (happens, mut fires) = (self.cnf.fresh(), Vec::new());
        for part in parts {
            let options: Vec<Lit> =
                part.cases.clone().map(|_| if part.cases.len() == 1 { happens } else { self.cnf.fresh() }).collect();
            if options.len() > 1 {
                one_if(happens, &options, &mut self.cnf);
            }
            fires.extend(options);
        }
        let mut effects = Vec::new();
        for ((case, &fired), guard) in cases.clone().zip(&fires).zip(guards) {
            self.cnf.add([!fired, guard]);
            for (bit, signal) in circuits.lowered.effects(&circuits.cases[case]) {
                effects.push(Effect { bit, fired, value: self.literal(signal, gates) });
            }
        }
        self.apply(effects);
        self.note_faults(mover, happens);
        self.chances.push(Chance { mover, happens, fires });
        happens
    }

    /// Gives each bit that may be written a new variable, which keeps the old value unless an effect changes it.
    fn apply(&mut self, mut effects: Vec<Effect>) {
        effects.sort_unstable();
        for writers in effects.chunk_by(|a, b| a.bit == b.bit) {
            let new = self.cnf.fresh();
            let old = std::mem::replace(&mut self.bits[writers[0].bit.index()], new);
            for sign in [true, false] {
                for writer in writers {
                    self.cnf.add([!writer.fired, writer.value.signed(!sign), new.signed(sign)]);
                }
                let can_flip = writers.iter().filter(|writer| writer.value != Lit::TRUE.signed(sign));
                self.cnf.add(can_flip.map(|writer| writer.fired).chain([old.signed(!sign), new.signed(sign)]));
            }
        }
    }

    /// The run has a class from here on if the move is one of its events, or makes its condition hold.
    fn note_faults(&mut self, mover: usize, happens: Lit) {
        let (twin, circuits, gates) = (&self.plant.twin, self.circuits, &mut FxHashMap::default());
        let cases = &twin.moves[mover].cases;
        for (class, (signal, read)) in circuits.conditions.iter().enumerate() {
            let fails = match self.plant.event_of(mover) {
                Some(event) if self.plant.problem.classes[class].has(event) => happens,
                _ if twin.written_by(cases.clone()).any(|var| read.contains(&var)) => self.literal(*signal, gates),
                _ => continue,
            };
            self.faults[class] = !all(&[!self.faults[class], !fails], &mut self.cnf);
        }
    }

    /// Opens a stage, with chances for the silent moves near its subject and, if it may be the last,
    /// near the faults. None if memory or time has run out.
    fn stage(&mut self, events: &[EventId], conds: &[Cond], may_be_last: bool) -> Option<Lit> {
        let stage = self.cnf.fresh();
        self.stages.last().inspect(|&&before| self.cnf.add([!stage, before]));
        let classes = self.plant.problem.classes.iter().filter(|_| may_be_last);
        let mut silent: Vec<usize> =
            classes.flat_map(|class| self.near(&class.events, class.condition.as_slice())).collect();
        // A fault may have come long before the last entry, and is always worth a chance if they are few.
        let faults = self.plant.problem.classes.iter().flat_map(|class| &class.events);
        let faults = faults.filter(|&&event| self.plant.problem.setting.labels.of(event).is_none());
        silent.extend(faults.take(self.breadth / 4).filter_map(|&event| self.plant.move_of(event)));
        silent.extend(self.near(events, conds));
        for _ in 0..self.rounds {
            for &mover in &silent {
                let happens = self.chance(mover);
                self.cnf.add([!happens, stage]);
            }
            self.within_budget()?;
        }
        self.stages.push(stage);
        Some(stage)
    }

    fn within_budget(&self) -> Option<()> {
        (self.cnf.clauses() * BYTES_PER_CLAUSE < self.limits.memory && !self.limits.is_over()).then_some(())
    }

    /// Lays out the whole run: what may go before the log, the entries, and the goal if asked to.
    pub(super) fn lay_out(&mut self, log: &[Label], with_goal: bool) -> Option<()> {
        for _ in 0..if self.plant.problem.is_midway { 2 * self.rounds } else { 0 } {
            (0..self.plant.twin.moves.len()).for_each(|mover| _ = self.chance(mover));
            self.within_budget()?;
        }
        for (position, &label) in log.iter().enumerate() {
            let events: Vec<EventId> = self.plant.problem.setting.labels.sharing(label).collect();
            let stage = self.stage(&events, &[], position + 1 == log.len())?;
            let moves = events.iter().filter_map(|&event| self.plant.move_of(event));
            let options: Vec<Lit> = moves.map(|mover| self.chance(mover)).collect();
            one_if(stage, &options, &mut self.cnf);
        }
        if with_goal {
            let stage = self.stage(&[], self.plant.problem.goal.as_slice(), true)?;
            let holds = self.literal(self.circuits.goal, &mut FxHashMap::default());
            self.cnf.add([!stage, holds]);
        }
        if self.plant.problem.setting.single_fault {
            self.cnf.at_most_one(&self.faults);
        }
        Some(())
    }

    /// A run through this many stages and no further, that has or lacks each of these classes.
    pub(super) fn find(&mut self, stages: usize, wanted: &[(usize, bool)]) -> Option<Trace> {
        let mut assumptions = Vec::from_iter(stages.checked_sub(1).map(|last| self.stages[last]));
        assumptions.extend(self.stages.get(stages).map(|&next| !next));
        assumptions.extend(wanted.iter().map(|&(class, has_it)| self.faults[class].signed(has_it)));
        let mut work = Box::pin(async {
            self.solver.load(&mut self.cnf).await;
            self.solver.solve(&assumptions).await
        });
        let is_found = loop {
            self.pause.grant(Duration::from_millis(250));
            match resume(work.as_mut()) {
                Poll::Ready(is_found) => break is_found,
                Poll::Pending if self.limits.is_over() => break false,
                Poll::Pending => {}
            }
        };
        drop(work);
        is_found.then(|| self.trace())
    }

    fn trace(&mut self) -> Trace {
        let Finder { solver, first, chances, circuits, plant, .. } = self;
        let start = circuits.lowered.decode(|bit| solver.holds(first[bit.index()]));
        let mut firings: Vec<Firing> = Vec::new();
        for Chance { mover, happens, fires } in chances {
            if solver.holds(*happens) {
                let cases = plant.twin.moves[*mover].cases.clone().zip(&*fires);
                let fired = cases.filter(|&(_, &fired)| solver.holds(fired));
                firings.push(fired.map(|(case, _)| CaseId::new(case)).collect());
            }
        }
        Trace { start, firings }
    }
}

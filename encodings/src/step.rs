//! The transition relation, encoded once as a template.
//!
//! Its variables are the constant, the current bits, the next bits, and then all others. A step may
//! be empty, so whatever fits in n steps also fits in more.

use crate::circuit::Signal;
use crate::cnf::{Cnf, Lit};
use crate::gates::Gates;
use crate::interference::Interference;
use crate::system::{Duty, System};

/// Which moves may share a step.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Semantics {
    /// One move a step.
    Single,
    /// Moves that do not interfere, and so can run in any order.
    Forall,
    /// Moves that are all enabled, and can run in one fixed order.
    Exists,
}

/// The clauses of one step, and the variables that say what fired in it.
#[derive(Debug)]
pub struct Step {
    pub(crate) template: Cnf,
    pub(crate) bits: usize,
    pub(crate) moves: Vec<Lit>,
    pub(crate) events: Vec<Lit>,
    pub(crate) cases: Vec<Lit>,
    pub(crate) progress: Lit,
    /// For each duty: that its event fires, and that the state before the step excuses it.
    pub(crate) duties: Vec<[Lit; 2]>,
    /// The cases of move i start at entry i and end before entry i + 1.
    pub(crate) first_case: Vec<usize>,
    /// An order in which the moves of a step can run.
    pub(crate) order: Vec<usize>,
}

impl Step {
    /// Encodes the system, in clauses linear in its size.
    pub fn new(system: &System, semantics: Semantics) -> Step {
        let mut cnf = Cnf::default();
        let (now, next) = (cnf.block(system.bits()), cnf.block(system.bits()));
        let mut gates = Gates::new(&system.circuit, now);
        let mut interference = (semantics != Semantics::Single).then(|| Interference::new(system));
        let (mut moves, mut events, mut cases, mut progress) = (vec![], vec![], vec![], vec![]);
        let mut first_case = vec![0];
        let mut users = vec![Vec::new(); system.updates.len()];

        for (number, mover) in system.moves.iter().enumerate() {
            let moved = cnf.fresh();
            moves.push(moved);
            for side in &mover.sides {
                for (event, occurs) in side.iter().zip(choose_one(moved, side.len(), &mut cnf)) {
                    events.push(occurs);
                    progress.extend(event.progress.then_some(occurs));
                    for part in &event.parts {
                        for (case, fires) in part.iter().zip(choose_one(occurs, part.len(), &mut cnf)) {
                            cases.push(fires);
                            gates.require(fires, case.guard, &mut cnf);
                            case.updates.iter().for_each(|update| users[update.0].push(fires));
                            interference.iter_mut().for_each(|i| i.add(number, case, fires));
                        }
                    }
                }
            }
            first_case.push(cases.len());
        }
        effects_and_frame(system, &users, (now, next), &mut gates, &mut cnf);

        let served =
            |duty: &Duty| [duty.event.map_or(Lit::FALSE, |event| events[event]), gates.literal(duty.excused, &mut cnf)];
        let duties = system.duties.iter().map(served).collect();

        let mut order: Vec<usize> = (0..moves.len()).collect();
        match &mut interference {
            None => cnf.at_most_one(&moves),
            Some(interference) => {
                if semantics == Semantics::Exists {
                    order = interference.friendly_order();
                } else {
                    interference.forbid_disabling(order.iter().copied().rev(), &mut cnf);
                }
                interference.forbid_disabling(order.iter().copied(), &mut cnf);
            }
        }
        let mut after = Gates::new(&system.circuit, next);
        after.require_all(&system.well_formed, &mut cnf);
        after.require_all(&system.constraints, &mut cnf);
        let progress = cnf.any(&progress);
        Step { template: cnf, bits: system.bits(), moves, events, cases, progress, duties, first_case, order }
    }

    /// The number of literals in one step's clauses, for estimates of memory.
    pub fn size(&self) -> usize {
        self.template.literals()
    }
}

/// Literals of which one holds if `parent` does, and none otherwise.
fn choose_one(parent: Lit, count: usize, cnf: &mut Cnf) -> Vec<Lit> {
    if count == 1 {
        return vec![parent];
    }
    let options: Vec<Lit> = (0..count).map(|_| cnf.fresh()).collect();
    cnf.add(options.iter().copied().chain([!parent]));
    options.iter().for_each(|&option| cnf.add([!option, parent]));
    cnf.at_most_one(&options);
    options
}

/// An update implies its effects, and a bit changes only if an update changes it.
fn effects_and_frame(system: &System, users: &[Vec<Lit>], (now, next): (Lit, Lit), gates: &mut Gates, cnf: &mut Cnf) {
    let mut causes = vec![[Vec::new(), Vec::new()]; system.bits()];
    for (update, users) in system.updates.iter().zip(users) {
        // A wide update gets a variable of its own, or each user would repeat all its effects.
        let shared = (users.len() > 1 && update.0.len() > 2).then(|| [cnf.any(users)]);
        let users = shared.as_ref().map_or(&users[..], |shared| shared);
        for &(bit, signal) in &update.0 {
            let (value, after) = (gates.literal(signal, cnf), next.offset(bit.index()));
            for &user in users {
                cnf.add([!user, !value, after]);
                cnf.add([!user, value, !after]);
            }
            let [falls, rises] = &mut causes[bit.index()];
            if signal != Signal::TRUE {
                falls.extend(users);
            }
            if signal != Signal::FALSE {
                rises.extend(users);
            }
        }
    }
    for (i, [falls, rises]) in causes.into_iter().enumerate() {
        let (before, after) = (now.offset(i), next.offset(i));
        cnf.add([!before, after].into_iter().chain(falls));
        cnf.add([before, !after].into_iter().chain(rises));
    }
}

//! Keeps moves that would disturb one another out of the same step.
//!
//! A case *needs* the literals that its guard and effects read, and *breaks* those that it may make
//! false. Contradictory effects need no clause, since each effect is implied in the next state.

use crate::circuit::{BitLit, Signal};
use crate::cnf::{Cnf, Lit};
use crate::system::{Case, System};

/// A firing case, as a CNF literal, with the number of its move.
#[derive(Clone, Copy, PartialEq)]
struct User {
    mover: usize,
    fires: Lit,
}

/// Who needs and who breaks one state literal or one number.
#[derive(Clone, Default)]
struct Resource {
    needers: Vec<User>,
    breakers: Vec<User>,
}

pub(crate) struct Interference<'a> {
    system: &'a System,
    resources: Vec<Resource>,
    /// For each update, the resources that it needs and those that it breaks.
    updates: Vec<(Vec<usize>, Vec<usize>)>,
}

impl<'a> Interference<'a> {
    pub(crate) fn new(system: &'a System) -> Self {
        let resources = vec![Resource::default(); 2 * system.bits() + 1];
        let mut this = Interference { system, resources, updates: Vec::new() };
        let mut watched = vec![false; system.bits()];
        for &constraint in &system.constraints {
            system.circuit.support(constraint, |lit| watched[lit.bit().index()] = true);
        }
        this.updates = system.updates.iter().map(|update| this.footprint(&update.0, &watched)).collect();
        this
    }

    fn resource(&self, lit: BitLit) -> usize {
        self.system.numbers[lit.bit().index()].map_or(lit, |first| first.is(true)).index()
    }

    fn footprint(&self, effects: &[(crate::Bit, Signal)], watched: &[bool]) -> (Vec<usize>, Vec<usize>) {
        let (mut needs, mut breaks) = (Vec::new(), Vec::new());
        for &(bit, value) in effects {
            self.system.circuit.support(value, |lit| needs.extend([lit, !lit].map(|l| self.resource(l))));
            if value != Signal::TRUE {
                breaks.push(self.resource(bit.is(true)));
            }
            if value != Signal::FALSE {
                breaks.push(self.resource(bit.is(false)));
            }
            if watched[bit.index()] {
                // Constraints are checked between steps only. With one write a step to the bits that
                // they read, no state inside a step can break one unseen.
                let turn = self.resources.len() - 1;
                needs.push(turn);
                breaks.push(turn);
            }
        }
        for list in [&mut needs, &mut breaks] {
            list.sort_unstable();
            list.dedup();
        }
        (needs, breaks)
    }

    /// Records a case. Moves must come in the order of their numbers.
    pub(crate) fn add(&mut self, mover: usize, case: &Case, fires: Lit) {
        let user = User { mover, fires };
        let enlist = |list: &mut Vec<User>| {
            if list.last() != Some(&user) {
                list.push(user);
            }
        };
        let mut needs = Vec::new();
        self.system.circuit.support(case.guard, |lit| needs.push(self.resource(lit)));
        for update in &case.updates {
            let (reads, breaks) = &self.updates[update.0];
            needs.extend(reads);
            breaks.iter().for_each(|&resource| enlist(&mut self.resources[resource].breakers));
        }
        needs.into_iter().for_each(|resource| enlist(&mut self.resources[resource].needers));
    }

    /// An order of the moves in which, cycles apart, a move precedes those that could disable it.
    pub(crate) fn friendly_order(&self) -> Vec<usize> {
        // Post-order of a search along: move, resource that it breaks, move that needs it.
        let moves = self.system.moves.len();
        let mut edges: Vec<Vec<usize>> = vec![Vec::new(); moves];
        for (i, resource) in self.resources.iter().enumerate() {
            resource.breakers.iter().for_each(|user| edges[user.mover].push(moves + i));
            edges.push(resource.needers.iter().map(|user| user.mover).collect());
        }
        let (mut order, mut seen) = (Vec::with_capacity(moves), vec![false; edges.len()]);
        for root in 0..moves {
            let mut path = if std::mem::replace(&mut seen[root], true) { vec![] } else { vec![root] };
            while let Some(&node) = path.last() {
                match edges[node].pop() {
                    Some(next) if !std::mem::replace(&mut seen[next], true) => path.push(next),
                    Some(_) => {}
                    None => order.extend(path.pop().filter(|&node| node < moves)),
                }
            }
        }
        order
    }

    /// Forbids a move to break what a later one in `order` needs.
    pub(crate) fn forbid_disabling(&mut self, order: impl Iterator<Item = usize>, cnf: &mut Cnf) {
        let mut rank = vec![0; self.system.moves.len()];
        order.enumerate().for_each(|(position, mover)| rank[mover] = position);
        for Resource { needers, breakers } in &mut self.resources {
            needers.sort_by_key(|user| rank[user.mover]);
            breakers.sort_by_key(|user| rank[user.mover]);
            let mut breakers = breakers.iter().peekable();
            // One of these holds if an earlier move has broken the resource.
            let mut broken: Vec<Lit> = Vec::new();
            for (i, needer) in needers.iter().enumerate() {
                while let Some(user) = breakers.next_if(|user| rank[user.mover] < rank[needer.mover]) {
                    broken.push(user.fires);
                }
                // A link of the chain pays once it saves more clauses than it adds.
                if broken.len() > 2 && needers.len() - i > 1 {
                    let link = cnf.fresh();
                    broken.drain(..).for_each(|earlier| cnf.add([!earlier, link]));
                    broken.push(link);
                }
                broken.iter().for_each(|&earlier| cnf.add([!earlier, !needer.fires]));
            }
        }
    }
}

//! A growing sequence of states joined by steps. Step t leads from state t to state t + 1.

use std::sync::Arc;

use crate::circuit::{BitLit, Signal};
use crate::cnf::{Cnf, Lit};
use crate::gates::Gates;
use crate::step::Step;
use crate::system::System;

/// The variables of each time point. The clauses go to the caller's [`Cnf`].
#[derive(Debug)]
pub struct Unrolling {
    step: Arc<Step>,
    /// The variable of bit 0 in each state. The other variables of the step into it follow its bits.
    states: Vec<Lit>,
}

impl Unrolling {
    /// One state, which may be any that is well formed and meets the constraints.
    pub fn anywhere(system: &System, step: Arc<Step>, cnf: &mut Cnf) -> Self {
        let first = cnf.block(system.bits());
        let mut gates = Gates::new(&system.circuit, first);
        gates.require_all(&system.well_formed, cnf);
        gates.require_all(&system.constraints, cnf);
        Unrolling { step, states: vec![first] }
    }

    /// One initial state.
    pub fn initial(system: &System, step: Arc<Step>, cnf: &mut Cnf) -> Self {
        let this = Self::anywhere(system, step, cnf);
        this.start_initial_if(Lit::TRUE, system, cnf);
        this
    }

    /// Makes state 0 initial wherever `condition` holds.
    pub fn start_initial_if(&self, condition: Lit, system: &System, cnf: &mut Cnf) {
        let mut gates = Gates::new(&system.circuit, self.states[0]);
        system.initial.iter().for_each(|&signal| gates.require(condition, signal, cnf));
    }

    /// Literals that are equivalent to the signals in state `time`.
    pub fn signals(&self, time: usize, signals: &[Signal], system: &System, cnf: &mut Cnf) -> Vec<Lit> {
        let mut gates = Gates::new(&system.circuit, self.states[time]);
        signals.iter().map(|&signal| gates.literal(signal, cnf)).collect()
    }

    /// The number of steps.
    pub fn horizon(&self) -> usize {
        self.states.len() - 1
    }

    /// Appends a step and the state after it.
    pub fn extend(&mut self, cnf: &mut Cnf) {
        let time = self.horizon();
        self.states.push(cnf.block(self.step.template.variables() - 1 - self.step.bits));
        cnf.stamp(&self.step.template, |lit| self.at(time, lit));
    }

    fn at(&self, time: usize, template: Lit) -> Lit {
        let placed = match template.0.unsigned_abs() as usize {
            1 => Lit::TRUE,
            n if n - 2 < self.step.bits => self.states[time].offset(n - 2),
            n => self.states[time + 1].offset(n - 2 - self.step.bits),
        };
        placed.signed(template.0 > 0)
    }

    /// Says that `lit` holds in state `time`.
    pub fn state(&self, time: usize, lit: BitLit) -> Lit {
        self.states[time].offset(lit.bit().index()).signed(lit.value())
    }

    /// Says that the fault has happened by state `time`.
    pub fn failed(&self, time: usize) -> Lit {
        self.state(time, System::FAILED.is(true))
    }

    /// Says that the case fires in step `time`.
    pub fn case(&self, time: usize, case: usize) -> Lit {
        self.at(time, self.step.cases[case])
    }

    /// Says that the event occurs in step `time`.
    pub fn event(&self, time: usize, event: usize) -> Lit {
        self.at(time, self.step.events[event])
    }

    /// For each move, says that it happens in step `time`.
    pub fn moves(&self, time: usize) -> impl Iterator<Item = Lit> + '_ {
        self.step.moves.iter().map(move |&lit| self.at(time, lit))
    }

    /// Says that step `time` has a progress event.
    pub fn progress(&self, time: usize) -> Lit {
        self.at(time, self.step.progress)
    }

    /// For each duty, two literals of which either says that step `time` serves it.
    pub(crate) fn duties(&self, time: usize) -> impl Iterator<Item = [Lit; 2]> + '_ {
        self.step.duties.iter().map(move |ways| ways.map(|lit| self.at(time, lit)))
    }

    /// Makes state `time` equal the block of variables at `other` wherever `condition` holds.
    pub(crate) fn equal_if(&self, condition: Lit, time: usize, other: Lit, cnf: &mut Cnf) {
        for i in 0..self.step.bits {
            let (a, b) = (self.states[time].offset(i), other.offset(i));
            cnf.add([!condition, !a, b]);
            cnf.add([!condition, a, !b]);
        }
    }

    pub(crate) fn bits(&self) -> usize {
        self.step.bits
    }

    /// Reads step `time` from an assignment: the cases of each move that happens, with the moves in
    /// an order in which they can run.
    pub fn firings(&self, time: usize, holds: &mut impl FnMut(Lit) -> bool) -> Vec<Vec<usize>> {
        let mut firings = Vec::new();
        for &mover in &self.step.order {
            if holds(self.at(time, self.step.moves[mover])) {
                let cases = self.step.first_case[mover]..self.step.first_case[mover + 1];
                firings.push(cases.filter(|&case| holds(self.case(time, case))).collect());
            }
        }
        firings
    }
}

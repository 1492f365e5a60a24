//! The integers and clocks that guards and updates touch. An index that varies touches its whole array.

use std::collections::BTreeSet;

use super::{Atom, Expr, Process, Slot, Statement};

#[derive(Default)]
pub(crate) struct Usage {
    /// Read or written. Local variables count too.
    pub(crate) integers: BTreeSet<usize>,
    pub(crate) written: BTreeSet<usize>,
    pub(crate) tested_clocks: BTreeSet<usize>,
    pub(crate) set_clocks: BTreeSet<usize>,
}

impl Usage {
    pub(crate) fn of_process(process: &Process) -> Usage {
        let mut usage = Usage::default();
        for location in &process.locations {
            let guards = location.edges.iter().flat_map(|edge| &edge.guard);
            location.invariant.iter().chain(guards).for_each(|atom| usage.add_atom(atom));
            location.edges.iter().for_each(|edge| usage.add_statements(&edge.update));
        }
        usage
    }

    pub(crate) fn of_atom(atom: &Atom) -> Usage {
        let mut usage = Usage::default();
        usage.add_atom(atom);
        usage
    }

    pub(crate) fn of_update(update: &[Statement]) -> Usage {
        let mut usage = Usage::default();
        usage.add_statements(update);
        usage
    }

    fn add_atom(&mut self, atom: &Atom) {
        match atom {
            Atom::Holds(test) => self.add_expr(test),
            Atom::Clock { clock, bound, .. } => {
                self.tested_clocks.extend(clock.positions());
                self.add_index(clock);
                self.add_expr(bound);
            }
        }
    }

    fn add_index(&mut self, slot: &Slot) {
        slot.index.iter().for_each(|index| self.add_expr(index));
    }

    fn add_integer(&mut self, slot: &Slot) {
        self.integers.extend(slot.positions());
        self.add_index(slot);
    }

    fn add_expr(&mut self, expr: &Expr) {
        match expr {
            Expr::Const(_) => {}
            Expr::Var(slot) => self.add_integer(slot),
            Expr::Binary(_, sides) => sides.iter().for_each(|side| self.add_expr(side)),
            Expr::If(parts) => parts.iter().for_each(|part| self.add_expr(part)),
        }
    }

    fn add_statements(&mut self, statements: &[Statement]) {
        for statement in statements {
            match statement {
                Statement::Assign(slot, value) => {
                    self.written.extend(slot.positions());
                    self.add_integer(slot);
                    self.add_expr(value);
                }
                Statement::Reset(clock, value) => {
                    self.set_clocks.extend(clock.positions());
                    self.add_index(clock);
                    self.add_expr(value);
                }
                Statement::Clear(slot) => {
                    self.written.extend(slot.positions());
                    self.add_integer(slot);
                }
                Statement::If(test, then, otherwise) => {
                    self.add_expr(test);
                    self.add_statements(then);
                    self.add_statements(otherwise);
                }
                Statement::While(test, body) => {
                    self.add_expr(test);
                    self.add_statements(body);
                }
            }
        }
    }
}

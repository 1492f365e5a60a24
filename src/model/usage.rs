//! Which parts of which events touch each variable.

use super::{EventId, Model, VarId};

/// A part of an event that reads or writes some variable.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Use {
    pub(crate) event: EventId,
    pub(crate) part: u32,
    pub(crate) writes: bool,
}

#[derive(Debug)]
pub(crate) struct Usage {
    /// The uses of variable i start at entry i and end before entry i + 1.
    starts: Vec<usize>,
    uses: Vec<Use>,
}

impl Usage {
    pub(super) fn new(model: &Model) -> Usage {
        let mut found: Vec<(VarId, Use)> = Vec::new();
        let mut touched: Vec<(VarId, bool)> = Vec::new();
        let mut starts = vec![0; model.variables.len() + 1];
        for event in model.event_ids() {
            for (part, cases) in (0..).zip(&model.events[event].parts) {
                for case in cases {
                    case.visit_reads(&mut |var| touched.push((var, false)));
                    touched.extend(case.sets.iter().map(|&(var, _)| (var, true)));
                }
                touched.sort_unstable_by_key(|&(var, writes)| (var, !writes));
                touched.dedup_by_key(|&mut (var, _)| var);
                for (var, writes) in touched.drain(..) {
                    starts[var.index()] += 1;
                    found.push((var, Use { event, part, writes }));
                }
            }
        }
        // A counting sort: the entries first mark where each variable's uses end, then count down.
        (1..starts.len()).for_each(|i| starts[i] += starts[i - 1]);
        let mut uses = vec![Use { event: EventId(0), part: 0, writes: false }; found.len()];
        for (var, entry) in found.into_iter().rev() {
            starts[var.index()] -= 1;
            uses[starts[var.index()]] = entry;
        }
        Usage { starts, uses }
    }

    /// In the order of the events.
    pub(crate) fn of(&self, var: VarId) -> &[Use] {
        &self.uses[self.starts[var.index()]..self.starts[var.index() + 1]]
    }
}

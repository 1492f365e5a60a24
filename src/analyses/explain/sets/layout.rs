//! Where each bit of a plant, and the flag of each watched class, stands in the diagrams.

use petgraph::unionfind::UnionFind;

use super::order::arrange;
use crate::analyses::explain::plant::Plant;
use crate::model::{Cond, VarId};
use crate::twin::lowering::Lowered;

/// Arithmetic between two variables with more bits is too large unless their digits alternate.
const MAX_NARROW: usize = 6;
/// An event with more parts, such as a clock tick, does not tie its parts together.
const MAX_TIED_PARTS: usize = 6;

pub(super) struct Layout {
    /// The position of each bit.
    pub(super) bits: Vec<usize>,
    /// The position of the flag of each watched class.
    pub(super) flags: Vec<usize>,
}

impl Layout {
    pub(super) fn new(plant: &Plant, lowered: &Lowered, watched: &[usize]) -> Layout {
        // The flags are numbered after the variables.
        let variables = plant.twin.sizes.len();
        let (mut groups, mut members) = blocks(plant, lowered);
        let mut layout = Layout { bits: vec![0; lowered.system.numbers.len()], flags: vec![0; watched.len()] };
        let mut next = 0..;
        for item in arrange(variables + watched.len(), links(plant, watched)) {
            if let Some(flag) = item.checked_sub(variables) {
                layout.flags[flag] = next.next().unwrap_or_default();
                continue;
            }
            // A group is placed where its first member comes, with the most significant digits of all first.
            let group = std::mem::take(&mut members[groups.find_mut(item)]);
            let mut digits: Vec<_> = group.into_iter().flat_map(|var| lowered.bits(var).enumerate()).collect();
            digits.sort_by_key(|&(significance, _)| std::cmp::Reverse(significance));
            digits.into_iter().zip(&mut next).for_each(|((_, bit), position)| layout.bits[bit.index()] = position);
        }
        layout
    }

    pub(super) fn len(&self) -> usize {
        self.bits.len() + self.flags.len()
    }
}

fn links(plant: &Plant, watched: &[usize]) -> Vec<Vec<usize>> {
    let twin = &plant.twin;
    let touched = |cases| Vec::from_iter(twin.touched_by(cases).into_iter().map(VarId::index));
    let mut links = Vec::new();
    for action in &twin.actions {
        match twin.parts_of(action) {
            parts if parts.len() <= MAX_TIED_PARTS => links.push(touched(twin.cases_of(action))),
            parts => links.extend(parts.iter().map(|part| touched(part.cases.clone()))),
        }
    }
    for (flag, &class) in (twin.sizes.len()..).zip(watched) {
        let movers = plant.problem.classes[class].events.iter().filter_map(|&event| plant.move_of(event));
        let mut subjects: Vec<Vec<usize>> = movers.map(|mover| touched(twin.moves[mover].cases.clone())).collect();
        plant.conditions[class].visit(&mut |var| subjects.push(vec![var.index()]));
        links.extend(subjects.into_iter().map(|link| [link, vec![flag]].concat()));
    }
    links
}

/// Groups the wide variables that meet in a sum. The members are listed under the group's representative.
fn blocks(plant: &Plant, lowered: &Lowered) -> (UnionFind<usize>, Vec<Vec<VarId>>) {
    let twin = &plant.twin;
    let mut groups = UnionFind::new(twin.sizes.len());
    let mut meet = |mut together: Vec<VarId>| {
        together.retain(|&var| lowered.bits(var).len() > MAX_NARROW);
        together.windows(2).for_each(|pair| _ = groups.union(pair[0].index(), pair[1].index()));
    };
    let mut conditions: Vec<&Cond> = plant.conditions.iter().chain(&plant.goal).chain([&twin.initially]).collect();
    for case in &twin.cases {
        conditions.push(&case.guard);
        for (target, term) in &case.sets {
            let mut together = vec![*target];
            term.visit(&mut |var| together.push(var));
            meet(together);
        }
    }
    for cond in conditions {
        cond.visit_arithmetic(&mut |test| {
            let mut together = Vec::new();
            test.visit(&mut |var| together.push(var));
            meet(together);
        });
    }
    let mut members = vec![Vec::new(); twin.sizes.len()];
    twin.var_ids().for_each(|var| members[groups.find_mut(var.index())].push(var));
    (groups, members)
}

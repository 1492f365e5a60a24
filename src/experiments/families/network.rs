//! Random sparse networks of small automata.

use fastrand::Rng;

use crate::formats::json::draft::{Draft, DraftCase};
use crate::model::Selection;

const STATES: [&str; 5] = ["a", "b", "c", "d", "e"];
/// An automaton shares events with ones at most this far before it.
const REACH: usize = 3;

/// Each automaton has a cycle through its states, a shortcut, and one event shared with an earlier
/// automaton. The fault is one more transition of the first, whose other events are the progress.
pub(super) fn network(size: usize, seed: u64) -> Draft {
    let mut rng = Rng::with_seed(seed);
    let mut draft = Draft::new(Selection::All);
    // `u32` draws are the same on every machine; `usize` draws are not.
    let mut below = |bound: usize| rng.u32(..bound as u32) as usize;
    let sizes: Vec<usize> = (0..size).map(|_| 3 + below(3)).collect();
    let edge = |i: usize, from: usize, by: usize| {
        let state = format!("m{i}");
        DraftCase::new(format!("{state} == {}", STATES[from]), &[(&state, STATES[(from + by) % sizes[i]])])
    };
    let mut progress = Vec::new();
    for (i, &states) in sizes.iter().enumerate() {
        draft.enumeration(&format!("m{i}"), &STATES[..states]);
        for from in 0..states {
            draft.event(&format!("step{i}_{from}"), [edge(i, from, 1)]).observable = below(4) > 0;
        }
        draft.event(&format!("skip{i}"), [edge(i, below(states), 2)]).observable = below(2) > 0;
        if i == 0 {
            progress.extend(draft.events.iter().map(|event| event.name.clone()));
            draft.event("slip", [edge(0, below(states), 1 + below(states - 1))]).fault("slip");
        } else {
            let other = i - 1 - below(i.min(REACH));
            let parts = [i, other].map(|j| vec![edge(j, below(sizes[j]), 1 + below(sizes[j] - 1))]);
            let shared = draft.event(&format!("sync{other}_{i}"), []);
            (shared.parts, shared.observable) = (parts.into(), below(3) > 0);
        }
    }
    draft.progress = Selection::Events(progress);
    draft
}

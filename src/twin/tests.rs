//! Scopes and postponed moves against the oracle of the property tests. Through the public API, the
//! engines on the whole model would mostly answer before these came into play.

#[allow(dead_code)]
#[path = "../../tests/properties/generate.rs"]
mod generate;
#[allow(dead_code)]
#[path = "../../tests/properties/oracle.rs"]
mod oracle;
#[allow(dead_code)]
#[path = "../../tests/properties/plant.rs"]
mod plant;

use std::ops::ControlFlow;

use generate::{Sample, samples};
use rustc_hash::FxHashMap;

use super::space::{Layout, Postponed, Space};
use super::{Scope, Twin, focus};
use crate::model::{Model, VarId};
use crate::question::{Deadlock, Query, Question};

/// Freeing variables can make a small plant large.
const MAX_STATES: usize = 10_000;

fn question(sample: &Sample) -> Question {
    let model = Model::from_json(&sample.plant.json().to_string()).unwrap();
    let rule = if sample.plant.stutters { Deadlock::Stutter } else { Deadlock::Ignore };
    Query::new().deadlock(rule).questions(&model).unwrap().remove(0)
}

/// The delay, or `usize::MAX` if there is none, and the number of states; none if there are too many.
fn explore(twin: &Twin, postponed: &Postponed) -> Option<(usize, usize)> {
    let mut space = Space::new(twin, postponed);
    let mut states: Vec<Vec<u64>> = space.initial_states().flatten().collect();
    let mut numbers: FxHashMap<Vec<u64>, usize> = states.iter().cloned().zip(0..).collect();
    let mut graph: Vec<Vec<(usize, bool)>> = Vec::new();
    while let Some(state) = states.get(graph.len()).cloned() {
        let mut edges = Vec::new();
        let _: ControlFlow<()> = space.edges(&state, |edge| {
            if let Some(edge) = edge {
                let target = *numbers.entry(edge.target.to_vec()).or_insert(states.len());
                states.extend((target == states.len()).then(|| edge.target.to_vec()));
                edges.push((target, edge.counts));
            }
            ControlFlow::Continue(())
        });
        graph.push(edges);
        if states.len() > MAX_STATES {
            return None;
        }
    }
    let failed = (0..states.len()).filter(|&state| Layout::has_failed(&states[state])).collect();
    Some((oracle::delay(failed, |state| graph[state].clone()).unwrap_or(usize::MAX), states.len()))
}

#[test]
fn postponing_moves_keeps_the_delay() {
    let mut reduced = 0;
    for sample in samples(3000..3360) {
        let twin = Twin::new(&question(&sample), Scope::Whole).unwrap();
        let [all, fewer] = [Postponed::none(&twin), Postponed::most(&twin)].map(|p| explore(&twin, &p).unwrap());
        let delay = sample.truth.delay.unwrap_or(usize::MAX);
        assert_eq!((all.0, fewer.0), (delay, delay), "seed {}: {}", sample.seed, sample.plant.json());
        reduced += usize::from(fewer.1 < all.1);
    }
    assert!(reduced > 20, "only {reduced} graphs got smaller");
}

#[test]
fn free_and_frozen_scopes_enclose_the_delay() {
    let (mut proofs, mut witnesses) = (0, 0);
    for sample in samples(4000..4216) {
        let (question, delay) = (question(&sample), sample.truth.delay.unwrap_or(usize::MAX));
        let (model, mut rng) = (question.model(), fastrand::Rng::with_seed(sample.seed));
        for _ in 0..4 {
            let kept: Vec<VarId> = model.var_ids().filter(|_| rng.u8(..3) > 0).collect();
            for scope in [Scope::Free(focus::with_sources(model, kept.clone()).into()), Scope::Frozen(kept.into())] {
                let twin = Twin::new(&question, scope).unwrap();
                let Some((found, _)) = explore(&twin, &Postponed::none(&twin)) else { continue };
                let context = format!("seed {}, {:?}: {}", sample.seed, twin.scope, sample.plant.json());
                assert_eq!(explore(&twin, &Postponed::most(&twin)).unwrap().0, found, "{context}");
                let is_partial = twin.kept.len() < model.variables.len();
                if matches!(twin.scope, Scope::Free(_)) {
                    assert!(found >= delay, "{context}");
                    proofs += usize::from(is_partial && found < usize::MAX);
                } else {
                    assert!(found <= delay, "{context}");
                    witnesses += usize::from(is_partial && found == usize::MAX);
                }
            }
        }
    }
    assert!(proofs > 30 && witnesses > 30, "{proofs} proofs and {witnesses} witnesses from partial scopes");
}

#[test]
fn a_postponed_move_is_taken_before_a_move_that_disables_it() {
    let model = Model::from_json(
        r#"{"format": "twinplant/1", "progress": "observable",
            "variables": [{"name": "armed", "initial": false}, {"name": "late", "initial": false}],
            "events": [
                {"name": "arm", "cases": [{"when": "!late", "set": {"armed": true}}]},
                {"name": "tick", "observable": true, "cases": [{"set": {"late": true}}]},
                {"name": "break", "fault": "f", "cases": [{"when": "armed && late"}]}]}"#,
    );
    let twin = Twin::new(&Query::new().questions(&model.unwrap()).unwrap()[0], Scope::Whole).unwrap();
    let postponed = Postponed::most(&twin);
    assert!(!postponed.moves.is_empty());
    assert_eq!(explore(&twin, &postponed).unwrap().0, usize::MAX);
}

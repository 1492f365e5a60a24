//! Scopes, postponed moves and sieves against the oracle of the property tests. Through the public API, the
//! engines on the whole model would mostly answer before these came into play.

#[allow(dead_code)]
#[path = "../../tests/properties/fair_oracle.rs"]
mod fair_oracle;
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

use fair_oracle::{Ruled, ruled};
use generate::{Sample, samples};
use rustc_hash::FxHashMap;

use super::sieve::{Atlas, Deduction, Sieve};
use super::space::{Layout, Postponed, Space};
use super::{Scope, Twin, focus};
use crate::graph::{LoopSearch, Next};
use crate::memory::Budget;
use crate::model::{Cond, Model, VarId};
use crate::pause::{Pause, finish};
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
    let (states, graph) = graph(twin, postponed)?;
    let failed = (0..states.len()).filter(|&state| Layout::has_failed(&states[state])).collect();
    Some((oracle::delay(failed, |state| graph[state].clone()).unwrap_or(usize::MAX), states.len()))
}

type Edges = Vec<(usize, bool)>;

/// The packed states, and the edges of each.
fn graph(twin: &Twin, postponed: &Postponed) -> Option<(Vec<Vec<u64>>, Vec<Edges>)> {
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
    Some((states, graph))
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

fn ruled_question(plant: &Ruled) -> Question {
    let rule = if plant.plant.stutters { Deadlock::Stutter } else { Deadlock::Ignore };
    let query = Query { single_fault: plant.single_fault, ..Query::new().fault("f").deadlock(rule) };
    query.questions(&Model::from_json(&plant.json().to_string()).unwrap()).unwrap().remove(0)
}

/// Whether a twin plant without duties has a loop with progress; none if it is too large.
fn has_loop(twin: &Twin) -> Option<bool> {
    let ((states, graph), mut search) = (graph(twin, &Postponed::none(twin))?, LoopSearch::default());
    search.grow(states.len());
    Some((0..states.len() as u32).any(|start| {
        let mut next = search.start(start);
        while let Next::Expand(state) = next {
            next = search
                .add_edges(&Vec::from_iter(graph[state as usize].iter().map(|&(to, counts)| (to as u32, counts))));
        }
        matches!(next, Next::Loop(_))
    }))
}

#[test]
fn the_monitor_keeps_the_fair_verdict_and_scopes_enclose_it() {
    let (mut proofs, mut witnesses) = (0, 0);
    for (plant, hideouts) in ruled(4300..4600) {
        let (question, mut rng) = (ruled_question(&plant), fastrand::Rng::with_seed(plant.seed));
        let model = question.model();
        let kept: Vec<VarId> = model.var_ids().filter(|_| rng.u8(..3) > 0).collect();
        for scope in
            [Scope::Whole, Scope::Free(focus::with_sources(model, kept.clone()).into()), Scope::Frozen(kept.into())]
        {
            let twin = Twin::new(&question, scope).unwrap();
            let Some(hides) = has_loop(&twin.monitored()) else { continue };
            let is_carried_over = !matches!((&twin.scope, hides), (Scope::Free(_), true) | (Scope::Frozen(_), false));
            assert!(
                !is_carried_over || hides != hideouts.is_empty(),
                "seed {}, {:?}: {}",
                plant.seed,
                twin.scope,
                plant.json()
            );
            if is_carried_over && twin.kept.len() < model.variables.len() && question.setting.is_fair() {
                *(if hides { &mut witnesses } else { &mut proofs }) += 1;
            }
        }
    }
    assert!(proofs > 10 && witnesses > 10, "{proofs} proofs and {witnesses} witnesses from partial scopes");
}

#[test]
fn a_sieve_of_any_clusters_never_loses_the_last_witness() {
    let (atlas, pause) = (Atlas::new(Budget::new(1 << 28)), Pause::never());
    let (mut proofs, mut narrowed_proofs) = (0, 0);
    for (plant, hideouts) in ruled(4600..5000) {
        let (twin, mut rng) =
            (Twin::new(&ruled_question(&plant), Scope::Whole).unwrap(), fastrand::Rng::with_seed(plant.seed));
        for density in [3, 5, 8] {
            let mut sieve = Sieve::new(&twin, &atlas, &pause);
            for _ in 0..12 {
                let deduction = match rng.u8(..5) {
                    0 => Deduction::Exchange,
                    1 => Deduction::Ranking,
                    _ => Deduction::Cluster(twin.var_ids().filter(|_| rng.u8(..10) < density).collect()),
                };
                finish(sieve.deduce(deduction, 2000));
            }
            let mut narrowed = sieve.narrowed();
            narrowed.machine.constraint = Cond::all([narrowed.constraint.clone(), narrowed.known.clone()]);
            let is_proof = sieve.is_proof() || has_loop(&narrowed) == Some(false);
            assert!(
                !is_proof || hideouts.is_empty(),
                "seed {}, {:?}: {}",
                plant.seed,
                sieve.deductions(),
                plant.json()
            );
            proofs += usize::from(sieve.is_proof());
            narrowed_proofs += usize::from(is_proof && !sieve.is_proof());
        }
    }
    assert!(proofs > 100 && narrowed_proofs > 10, "{proofs} proofs, and {narrowed_proofs} more by narrowing");
}

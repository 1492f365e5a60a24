//! The lowering, scopes, postponed moves, sieves, pairs and potentials against the oracle of the property tests.
//! Through the public API, the engines on the whole model would mostly answer before these came into play.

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

use std::collections::BTreeSet;
use std::ops::ControlFlow;
use std::sync::Arc;

use fair_oracle::{Ruled, ruled};
use fastrand::Rng;
use generate::{Sample, samples};
use rustc_hash::FxHashMap;
use twinplant_encodings::{Bit, Cnf, Lit, Semantics, Step, Unrolling};

use super::linear::{Potential, Weight, exact_maximum};
use super::lowering::Lowered;
use super::pairs::Pairs;
use super::sieve::{Atlas, Deduction, Sieve};
use super::space::{Layout, Postponed, Space};
use super::{CaseId, Choices, Scope, Twin, has_failed};
use crate::base::graph::{LoopSearch, Next};
use crate::base::memory::Budget;
use crate::base::pause::{Pause, finish};
use crate::engines::harness::focus;
use crate::model::{Code, Cond, Model, VarId};
use crate::question::{Deadlock, Query, Question};
use crate::sat::{Cadical, Tuning};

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
            for _ in 0..24 {
                let deduction = match rng.u8(..12) {
                    0 => Deduction::Exchange,
                    1 => Deduction::Ranking,
                    2 => Deduction::Pairs,
                    3 | 4 => Deduction::Potential(any_potential(&twin, 3, &mut rng).into()),
                    5 | 6 => Deduction::Law(any_potential(&twin, 3, &mut rng).into()),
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

/// Small weights on one in `rarity` of the variables.
fn any_potential(twin: &Twin, rarity: u8, rng: &mut fastrand::Rng) -> Potential {
    let weight = |&size: &u32| match rng.u8(..2 * rarity) {
        0 => Some(Weight::Slope(rng.i128(-2..=2))),
        1 => Some(Weight::Table((0..size).map(|_| rng.i128(-2..=2)).collect())),
        _ => None,
    };
    Potential(twin.sizes.iter().map(weight).collect())
}

/// Shows `look` each step between reachable states. False if there are too many.
fn each_step(twin: &Twin, mut look: impl FnMut(&[Code], &[CaseId], &[Code])) -> bool {
    let Some((states, _)) = graph(twin, &Postponed::none(twin)) else { return false };
    let (layout, mut choices) = (Layout::new(&twin.sizes), Choices::default());
    for packed in &states {
        let before: Vec<Code> = twin.var_ids().map(|var| layout.get(packed, var)).collect();
        for mover in &twin.moves {
            let _: ControlFlow<()> = choices.each(twin, mover, &before, |firing| {
                let mut after = before.clone();
                twin.fire(firing, &mut after).inspect(|_| look(&before, firing, &after));
                ControlFlow::Continue(())
            });
        }
    }
    true
}

#[test]
fn pairs_allow_every_reachable_state_and_step() {
    let mut with_lemmas = 0;
    for sample in samples(7000..7360) {
        let twin = Twin::new(&question(&sample), Scope::Whole).unwrap();
        let pairs = finish(Pairs::of(&twin, &bitvec::bitvec![1; twin.cases.len()], &Pause::never())).unwrap();
        let (lemmas, context) = (pairs.lemmas(&twin), format!("seed {}: {}", sample.seed, sample.plant.json()));
        let mut checked = rustc_hash::FxHashSet::default();
        let is_explored = each_step(&twin, |before, firing, after| {
            let stage = usize::from(has_failed(before)) + usize::from(has_failed(after));
            let allowed = [&pairs.before, &pairs.onset, &pairs.after][stage];
            assert!(firing.iter().all(|case| allowed[case.index()]), "{context}");
            assert!(checked.len() > 300 || !checked.insert(after.to_vec()) || lemmas.holds(after), "{context}");
        });
        with_lemmas += usize::from(is_explored && lemmas != Cond::TRUE && pairs.after.any());
    }
    assert!(with_lemmas > 100, "only {with_lemmas} plants had lemmas");
}

#[test]
fn no_step_gains_more_than_is_reckoned_for_its_cases() {
    let (mut steps, mut exact) = (0, 0);
    for sample in samples(7400..7760) {
        let twin = Twin::new(&question(&sample), Scope::Whole).unwrap();
        let potential = any_potential(&twin, 1, &mut fastrand::Rng::with_seed(sample.seed));
        let value = |state: &[Code]| -> i128 {
            let own = |(var, weight): (VarId, &Weight)| match weight {
                Weight::Slope(slope) => slope * i128::from(state[var.index()]),
                Weight::Table(table) => table[state[var.index()] as usize],
            };
            potential.weighted().map(own).sum()
        };
        let all = bitvec::bitvec![1; twin.cases.len()];
        let gains: FxHashMap<CaseId, i128> = potential.gains(&twin, &all, &5, &mut exact_maximum).into_iter().collect();
        each_step(&twin, |before, firing, after| {
            let gain = value(after) - value(before) + 5 * i128::from(twin.is_progress(firing));
            assert!(firing.iter().all(|case| gain <= gains[case]), "seed {}: {}", sample.seed, sample.plant.json());
            (steps, exact) = (steps + 1, exact + usize::from(gain == gains[&firing[0]]));
        });
    }
    assert!(exact * 10 > steps, "{exact} of {steps} were exact");
}

/// The states that one step of the formula leads to.
fn successors_by_sat(lowered: &Lowered, semantics: Semantics, state: &[Code]) -> BTreeSet<Vec<Code>> {
    let (system, mut cnf, mut solver) =
        (&lowered.system, Cnf::default(), Cadical::new(Tuning::Queries, &Pause::never()));
    let mut runs = Unrolling::anywhere(system, Arc::new(Step::new(system, semantics)), &mut cnf);
    runs.extend(&mut cnf);
    finish(solver.load(&mut cnf));
    let spelt = |time: usize, state: &[Code]| -> Vec<Lit> {
        let bits = (0..system.bits() as u32).map(Bit);
        bits.map(|bit| runs.state(time, bit.is(lowered.holds(bit.is(true), state)))).collect()
    };
    let (start, mut found) = (spelt(0, state), BTreeSet::new());
    while finish(solver.solve(&start)) {
        let next = lowered.read_state(&runs, 1, &mut |lit| solver.holds(lit));
        solver.add(spelt(1, &next).into_iter().map(|lit| !lit));
        assert!(found.insert(next), "a state has two spellings");
    }
    found
}

/// The checker and the engines share the lowering, so neither would notice a mistake in it.
#[test]
fn the_lowering_steps_as_the_model_does() {
    let mut moving = 0;
    for Sample { seed, plant, .. } in samples(0..72) {
        let model = Model::from_json(&plant.json().to_string()).unwrap();
        let twin = Twin::new(&Question::about_behaviour(&model), Scope::Whole).unwrap();
        let (domains, mut rng) =
            (Vec::from_iter(plant.variables.iter().map(|it| it.domain.values())), Rng::with_seed(seed));
        let codes = |state: &[i64]| -> Vec<Code> {
            let code = |(value, domain): (&i64, &Vec<i64>)| domain.iter().position(|it| it == value).unwrap() as Code;
            [0].into_iter().chain(state.iter().zip(&domains).map(code)).collect()
        };
        let anywhere = (0..4).map(|_| domains.iter().map(|domain| *rng.choice(domain).unwrap()).collect());
        for state in anywhere.chain(plant.initial_states()).take(6) {
            let steps = (0..plant.events.len()).flat_map(|event| plant.successors(&state, event));
            let expected: BTreeSet<Vec<Code>> = steps.chain([state.clone()]).map(|next| codes(&next)).collect();
            for lowered in [Lowered::new(&twin), Lowered::in_binary(&twin)] {
                assert_eq!(successors_by_sat(&lowered, Semantics::Single, &codes(&state)), expected, "seed {seed}");
            }
            let parallel = successors_by_sat(&Lowered::new(&twin), Semantics::Forall, &codes(&state));
            assert!(parallel.is_superset(&expected), "seed {seed}");
            moving += usize::from(expected.len() > 1);
        }
    }
    assert!(moving > 200, "too tame: {moving}");
}

//! Every engine says only what is true, and the complete ones always say something.

use std::sync::Arc;

use twinplant::{Engine, Goal, Schedule, StepSemantics, Verdict, Warning};

use crate::generate::samples;
use crate::options;

const SEMANTICS: [StepSemantics; 3] = [StepSemantics::Single, StepSemantics::Forall, StepSemantics::Exists];

fn assert_complete(engine: Engine, seeds: std::ops::Range<u64>) {
    for sample in samples(seeds) {
        for goal in sample.goals() {
            let options = options(&sample, engine, goal);
            assert_ne!(sample.check(&options).verdict(), Verdict::Unknown, "{}", sample.describe(&options));
        }
    }
}

#[test]
fn auto_is_complete() {
    assert_complete(Engine::Auto, 0..144);
}

#[test]
fn explicit_search_is_complete() {
    assert_complete(Engine::Explicit, 200..416);
}

#[test]
fn ic3_is_complete() {
    assert_complete(Engine::Ic3, 500..608);
}

#[test]
fn bounded_search_finds_witnesses_and_proves_nothing() {
    let schedules = [Schedule::Sequential, Schedule::Parallel(3), Schedule::Geometric(0.7)];
    let (mut hidden, mut found) = (0, 0);
    for (turn, sample) in samples(700..772).enumerate() {
        for (number, semantics) in SEMANTICS.into_iter().enumerate() {
            for goal in [Goal::Verdict, sample.goals()[1 + (turn / 3 + number) % 3]] {
                let mut options = options(&sample, Engine::Bmc, goal);
                (options.semantics, options.schedule) = (semantics, Arc::new(schedules[turn / 9 % 3]));
                let verdict = sample.check(&options).verdict();
                assert_ne!(verdict, Verdict::Diagnosable, "{}", sample.describe(&options));
                if sample.truth.delay.is_none() {
                    hidden += 1;
                    found += usize::from(verdict == Verdict::NotDiagnosable);
                }
            }
        }
    }
    assert!(found * 10 >= hidden * 8, "{found} witnesses for {hidden} classes");
}

fn assert_sound_and_useful(engine: Engine) {
    let (mut diagnosable, mut proved) = (0, 0);
    for (turn, sample) in samples(800..944).enumerate() {
        for goal in [Goal::Verdict, sample.goals()[1 + turn / 3 % 3]] {
            let mut options = options(&sample, engine, goal);
            options.semantics = SEMANTICS[turn / 9 % 3];
            let verdict = sample.check(&options).verdict();
            if goal == Goal::Verdict && sample.truth.delay.is_some() {
                diagnosable += 1;
                proved += usize::from(verdict == Verdict::Diagnosable);
            }
        }
    }
    assert!(proved * 3 >= diagnosable, "{proved} proofs for {diagnosable} classes");
}

#[test]
fn the_invariant_test_proves_only_what_is_true() {
    assert_sound_and_useful(Engine::Invariant);
}

#[test]
fn loop_pruning_proves_only_what_is_true() {
    assert_sound_and_useful(Engine::Pruning);
}

#[test]
fn clusters_prove_only_what_is_true() {
    assert_sound_and_useful(Engine::Clusters);
}

#[test]
fn laws_prove_only_what_is_true() {
    assert_sound_and_useful(Engine::Laws);
}

#[test]
fn the_state_equation_encloses_the_delay_and_often_meets_it() {
    let (mut late, mut exact) = (0, 0);
    for sample in samples(1300..1600).filter(|sample| sample.truth.delay > Some(1)) {
        late += 1;
        exact += usize::from(sample.check(&options(&sample, Engine::Laws, Goal::Delay)).delay().is_some());
    }
    assert!(exact * 3 >= late, "{exact} exact delays for {late} classes");
}

#[test]
fn warnings_are_true() {
    let mut given = Vec::new();
    for sample in samples(1000..1108) {
        let mut options = options(&sample, Engine::Auto, Goal::Verdict);
        options.warnings = true;
        for &warning in sample.check(&options).warnings() {
            let is_true = match warning {
                Warning::FaultNeverOccurs => !sample.truth.fault_occurs,
                Warning::StopsWhileAmbiguous => sample.truth.stops_while_ambiguous && !sample.plant.stutters,
                Warning::StarvesFaultyPart => sample.truth.delay.is_none(),
                Warning::NoHealthyRun => sample.truth.delay == Some(0),
                Warning::ProgressCeases => {
                    let mut plant = sample.plant.clone();
                    plant.events.iter_mut().for_each(|event| event.is_progress = true);
                    crate::oracle::truth(&plant).is_none_or(|truth| truth.delay.is_none())
                }
                _ => sample.plant.events.iter().all(|event| !event.is_progress),
            };
            assert!(is_true, "{warning:?}: {}", sample.describe(&options));
            given.push(warning);
        }
    }
    assert!(given.contains(&Warning::FaultNeverOccurs) && given.contains(&Warning::StopsWhileAmbiguous));
}

#[test]
fn too_little_memory_gives_unknown() {
    let mut unknown = 0;
    for sample in samples(1200..1218) {
        for engine in [Engine::Explicit, Engine::Bmc, Engine::Invariant, Engine::Laws, Engine::Auto] {
            for memory in [0, 2000] {
                let mut options = options(&sample, engine, Goal::Delay);
                options.memory = memory;
                let verdict = sample.check(&options).verdict();
                unknown += usize::from(engine == Engine::Explicit && verdict == Verdict::Unknown);
            }
        }
    }
    assert!(unknown > 0);
}

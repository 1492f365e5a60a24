//! True certificates are accepted, and false ones are not.

use serde_json::{Value, json};
use twinplant::{Certificate, Engine, Goal, Model, Outcome, Verdict};

use crate::generate::{Sample, mutated, samples};
use crate::options;
use crate::oracle::truth;

/// The saved certificate; none if the engine does not settle the class.
fn certify(sample: &Sample, engine: Engine, goal: Goal) -> Option<Value> {
    let outcome = Some(sample.check(&options(sample, engine, goal))).filter(|o| o.verdict() != Verdict::Unknown)?;
    Some(saved(outcome))
}

pub fn saved(outcome: Outcome) -> Value {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("certificate.json");
    Certificate::new(&[outcome]).unwrap().save(&path).unwrap();
    serde_json::from_slice(&std::fs::read(path).unwrap()).unwrap()
}

pub fn flaw(certificate: &Value, model: &Model) -> Option<String> {
    let file = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&file, certificate.to_string()).unwrap();
    let [judgement] = &Certificate::load(&file).unwrap().verify(model)[..] else { panic!("not one claim") };
    judgement.flaw().map(String::from)
}

/// A copy with a change at a place in the claim, if it has that place.
fn edited(certificate: &Value, place: &str, edit: impl FnOnce(&mut Value)) -> Option<Value> {
    let mut copy = certificate.clone();
    edit(copy["claims"][0].pointer_mut(place)?);
    Some(copy)
}

/// Copies that each lack one of the first entries of a list.
fn thinned(certificate: &Value, list: &str) -> Vec<Value> {
    let count = certificate["claims"][0].pointer(list).map_or(0, |list| list.as_array().unwrap().len());
    let without = |entry| edited(certificate, list, |list| _ = list.as_array_mut().unwrap().remove(entry));
    (0..count.min(8)).filter_map(without).collect()
}

pub const ENGINES: [Engine; 9] = [
    Engine::Auto,
    Engine::Bmc,
    Engine::Mirror,
    Engine::Invariant,
    Engine::Pruning,
    Engine::Clusters,
    Engine::Laws,
    Engine::Ic3,
    Engine::Explicit,
];

#[test]
fn every_certificate_verifies_even_on_a_reordered_model() {
    for (turn, sample) in samples(2000..2072).enumerate() {
        let mut reordered = sample.plant.json();
        ["variables", "events"].iter().for_each(|list| reordered[list].as_array_mut().unwrap().reverse());
        let models = [sample.model(), Model::from_json(&format!("{reordered:#}")).unwrap()];
        for (number, engine) in ENGINES.into_iter().enumerate() {
            let Some(certificate) = certify(&sample, engine, sample.goals()[(turn + number) % 4]) else { continue };
            for model in &models {
                assert_eq!(flaw(&certificate, model), None, "seed {}, {engine}: {certificate}", sample.seed);
            }
        }
    }
}

#[test]
fn a_changed_delay_is_rejected() {
    for sample in samples(2100..2154) {
        let (Some(delay), model) = (sample.truth.delay, sample.model()) else { continue };
        for engine in [Engine::Ic3, Engine::Explicit, Engine::Laws] {
            let Some(certificate) = certify(&sample, engine, Goal::Delay) else { continue };
            for wrong in [delay.checked_sub(1), Some(delay + 1)].into_iter().flatten() {
                // First the claim alone, then the proof's own bound with it.
                let mut forged = certificate.clone();
                for place in ["/delay", "/proof/table/delay", "/proof/countdown/delay", "/proof/induction/bound/depth"]
                {
                    forged = edited(&forged, place, |number| *number = json!(wrong)).unwrap_or(forged);
                    assert!(flaw(&forged, &model).is_some(), "seed {}: {forged}", sample.seed);
                }
            }
        }
    }
}

#[test]
fn a_table_needs_every_row() {
    let mut tried = 0;
    for sample in samples(2200..2254) {
        let (certificate, model) = (certify(&sample, Engine::Explicit, Goal::Delay).unwrap(), sample.model());
        for forged in
            ["/proof/table/before_fault", "/proof/table/after_fault"].map(|l| thinned(&certificate, l)).concat()
        {
            assert!(flaw(&forged, &model).is_some(), "seed {}: {forged}", sample.seed);
            tried += 1;
        }
    }
    assert!(tried > 50);
}

#[test]
fn an_invariant_needs_its_clauses() {
    const CLAUSES: &str = "/proof/induction/clauses";
    let (mut proofs, mut needed) = (0, 0);
    for sample in samples(2300..2354).filter(|sample| sample.truth.delay > Some(1)) {
        let (certificate, model) = (certify(&sample, Engine::Ic3, Goal::Delay).unwrap(), sample.model());
        // A pair of depth 0 exists, so nothing but the clauses can bound the count.
        let bare = edited(&certificate, CLAUSES, |clauses| *clauses = json!([])).unwrap();
        assert!(flaw(&bare, &model).is_some(), "seed {}: {certificate}", sample.seed);
        proofs += 1;
        needed += thinned(&certificate, CLAUSES).iter().filter(|forged| flaw(forged, &model).is_some()).count();
    }
    assert!(proofs > 0 && needed >= proofs, "{needed} needed clauses in {proofs} proofs");
}

#[test]
fn a_changed_model_is_accepted_only_if_the_claim_still_holds() {
    let (mut flipped, mut accepted) = (0, 0);
    for (turn, sample) in samples(2400..2472).enumerate() {
        let goal = sample.goals()[turn % 4];
        let claim = |delay: Option<usize>| match goal {
            Goal::Delay => delay,
            Goal::Within(limit) => delay.filter(|&delay| delay <= limit).map(|_| 0),
            _ => delay.map(|_| 0),
        };
        let certificates: Vec<Value> =
            ENGINES[3..].iter().filter_map(|&engine| certify(&sample, engine, goal)).collect();
        for change in 0..12 {
            let plant = mutated(&sample.plant, 100 * sample.seed + change);
            let Some(truth) = truth(&plant) else { continue };
            let still_holds = claim(truth.delay) == claim(sample.truth.delay);
            if still_holds && change > 0 {
                continue;
            }
            let model = Model::from_json(&plant.json().to_string()).unwrap();
            for certificate in &certificates {
                let is_accepted = flaw(certificate, &model).is_none();
                assert!(still_holds || !is_accepted, "seed {}: {certificate}\n{}", sample.seed, plant.json());
                flipped += usize::from(!still_holds);
                accepted += usize::from(is_accepted);
            }
        }
    }
    assert!(flipped > 50 && accepted > 20, "{flipped} flipped, {accepted} accepted");
}

#[test]
fn checking_a_table_ends_even_if_an_event_can_fire_in_countless_ways() {
    let model = |parts: usize| {
        let part = json!([{"when": "!on"}, {"when": "!on"}]);
        let events =
            json!([{"name": "break", "fault": "f", "cases": []}, {"name": "idle", "parts": vec![part; parts]}]);
        let variables = json!([{"name": "on", "initial": false}]);
        Model::from_json(&json!({"format": "twinplant/1", "variables": variables, "events": events}).to_string())
            .unwrap()
    };
    let mut options = twinplant::Options::default();
    (options.engine, options.warnings) = (Engine::Explicit, false);
    let outcomes = twinplant::check(&twinplant::Query::new().questions(&model(2)).unwrap(), &options).unwrap();
    let certificate = Certificate::new(&outcomes).unwrap();
    assert_eq!(certificate.verify(&model(3))[0].flaw(), None);
    assert!(certificate.verify(&model(40))[0].flaw().unwrap().contains("too many steps"));
}

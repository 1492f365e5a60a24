//! The generated families have the answers that are published or documented for them.

use serde_json::json;

use crate::support::{Run, Sandbox};

fn ask(model: &str, command: &str) -> Run {
    let sandbox = Sandbox::new();
    sandbox.run(&format!("generate {model} --output model.json")).exits(0);
    sandbox.run(&format!("{command} model.json --json"))
}

/// The delay, or none if the class is not diagnosable.
fn delay(model: &str) -> Option<u64> {
    let result = ask(model, "delay").result();
    assert_ne!(result["verdict"], "unknown", "{model}");
    result["delay"].as_u64()
}

#[test]
fn the_level_crossing_reproduces_the_table_of_boussif_and_ghazel() {
    // Tracks, markings, and K_min for the train's fault and for the gate's.
    for (tracks, markings, train, gate) in [(1, 24, Some(4), 6), (2, 216, None, 13), (3, 1632, None, 20)] {
        assert_eq!(ask(&format!("crossing-gate {tracks}"), "info --count-states").json()["states"], json!(markings));
        let k_min = |family: &str| delay(&format!("{family} {tracks}")).map(|delay| delay - 1);
        assert_eq!((k_min("crossing-train"), k_min("crossing-gate")), (train, Some(gate)), "{tracks} tracks");
    }
}

#[test]
fn delays_are_as_documented_whatever_the_names_and_the_order() {
    for (model, expected) in [
        ("ring-hidden 200", None),
        ("ring-seen 200", Some(3)),
        ("grid-hidden 100", None),
        ("grid-seen 100", Some(3)),
        ("lockstep-hidden 30", None),
        ("lockstep-seen 30", Some(3)),
        ("conveyor 5", Some(11)),
        ("odometer 10", None),
    ] {
        assert_eq!(delay(model), expected, "{model}");
        assert_eq!(delay(&format!("{model} --shuffle 1")), expected, "{model}, shuffled");
    }
}

#[test]
fn pruning_proves_what_is_too_large_to_search() {
    for model in ["conveyor 60", "crossing-gate 20"] {
        assert_eq!(ask(model, "check --engine pruning").result()["verdict"], "diagnosable", "{model}");
    }
}

#[test]
fn random_networks_depend_on_their_seed_and_have_both_verdicts() {
    let delays: Vec<Option<u64>> = (0..12).map(|seed| delay(&format!("network 3 --seed {seed}"))).collect();
    assert!(delays.contains(&None) && delays.iter().any(Option::is_some), "{delays:?}");
}

//! The engine of laws on plants that are too large for the others, and the limit on memory.

use serde_json::{Value, json};

use crate::support::Sandbox;

/// The result, and the certificate, which has been accepted.
fn settled(sandbox: &Sandbox, model: &str, command: &str) -> (Value, Value) {
    sandbox.run(&format!("generate {model} --shuffle 1 --output m.json")).exits(0);
    let result = sandbox.run(&format!("{command} m.json --engine laws --json --certificate c.json")).exits(0).result();
    sandbox.run("verify m.json --certificate c.json").exits(0);
    (result, serde_json::from_str(&sandbox.read("c.json")).unwrap())
}

fn assert_rejected(sandbox: &Sandbox, certificate: &Value, place: &str, spoil: impl FnOnce(&mut Value)) {
    let mut spoilt = certificate.clone();
    spoil(spoilt["claims"][0].pointer_mut(place).unwrap());
    sandbox.write("d.json", spoilt.to_string()).run("verify m.json --certificate d.json").exits(1).prints("rejected");
}

#[test]
fn a_leak_is_proved_by_a_potential_that_needs_all_its_weights() {
    let sandbox = Sandbox::new();
    let (_, certificate) = settled(&sandbox, "buffers 25", "check");
    let sieve = certificate["claims"][0]["proof"]["sieve"].as_array().unwrap();
    let position = sieve.iter().position(|deduction| deduction.get("potential").is_some()).unwrap();
    let place = format!("/proof/sieve/{position}/potential");
    assert_rejected(&sandbox, &certificate, &place, |weights| *weights = json!([]));
    assert_rejected(&sandbox, &certificate, &place, |weights| _ = weights.as_array_mut().unwrap().pop());
    for wrong in [json!(1000), json!([1]), json!(i64::MIN)] {
        assert_rejected(&sandbox, &certificate, &format!("{place}/0/1"), |weight| *weight = wrong);
    }
    assert_rejected(&sandbox, &certificate, "/proof/sieve/0", |pairs| *pairs = json!("exchange"));
}

#[test]
fn the_delay_of_small_networks_of_buffers_is_that_of_explicit_search() {
    let sandbox = Sandbox::new();
    for size in 1..=4 {
        let (result, _) = settled(&sandbox, &format!("buffers {size}"), "delay");
        assert_eq!(result["delay"], sandbox.run("delay m.json --engine explicit --json").exits(0).result()["delay"]);
    }
}

#[test]
fn a_countdown_gives_a_long_delay_exactly() {
    let sandbox = Sandbox::new();
    let (result, certificate) = settled(&sandbox, "conveyor 30", "delay");
    assert_eq!(result["delay"], 61);
    for (field, wrong) in [("after", json!([])), ("unit", json!(0)), ("unit", json!(1000)), ("delay", json!(60))] {
        assert_rejected(&sandbox, &certificate, &format!("/proof/countdown/{field}"), |value| *value = wrong);
    }
}

#[test]
fn a_bound_that_no_order_meets_is_lowered_by_induction() {
    let sandbox = Sandbox::new();
    let (result, certificate) = settled(&sandbox, "crossing-gate 8", "delay");
    assert_eq!((&result["delay"], &certificate["claims"][0]["proof"]["countdown"]["delay"]), (&json!(56), &json!(57)));
    assert_rejected(&sandbox, &certificate, "/proof/induction", |induction| *induction = Value::Null);
    assert_rejected(&sandbox, &certificate, "/proof/induction/clauses", |clauses| *clauses = json!([]));
}

#[test]
fn a_law_rules_out_what_no_pair_of_values_does() {
    let counter = |name, initial| json!({"name": name, "min": 0, "max": 400, "initial": initial});
    let carry = |from: &str, to: &str| {
        let set = json!({from: format!("{from} - 1"), to: format!("{to} + 1")});
        json!({"name": format!("{from}_{to}"), "observable": true, "cases": [{"set": set}]})
    };
    let model = |parts: u32| {
        let overload = json!({"name": "overload", "fault": "f", "cases": [{"when": "b > 200 && c > 200"}]});
        let events = [carry("a", "b"), carry("b", "c"), carry("c", "a"), overload];
        let variables = [counter("a", 400), counter("b", parts - 400), counter("c", 0)];
        json!({"format": "twinplant/1", "variables": variables, "events": events}).to_string()
    };
    let sandbox = Sandbox::new();
    sandbox.write("m.json", model(401)).run("check m.json --engine laws --certificate c.json").exits(0);
    assert!(sandbox.read("c.json").contains("\"law\""));
    sandbox.run("verify m.json --certificate c.json").exits(0);
    sandbox.write("m.json", model(402)).run("verify m.json --certificate c.json").exits(1);
}

#[cfg(target_os = "linux")]
#[test]
fn a_job_that_does_not_fit_in_memory_is_unknown() {
    let sandbox = Sandbox::new();
    sandbox.run("generate ring-seen 20000 --output m.json").exits(0);
    sandbox.run("check m.json --no-locality --engine ic3 --memory 32").exits(3).notes("memory limit of 32 MiB");
}

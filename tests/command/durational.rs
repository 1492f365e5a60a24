//! Durational graphs: their files, and the direct engine against zones.

use fastrand::Rng;
use serde_json::{Value, json};

use crate::support::Sandbox;

fn delay(body: &str) -> Value {
    Sandbox::new().write("g.dg", format!("durational 1\n{body}")).run("delay g.dg --json").result()
}

fn answer(result: &Value) -> Value {
    json!([result["verdict"], result["delay"], result["attained"]])
}

#[test]
fn the_valve_has_the_published_answers() {
    let sandbox = Sandbox::new();
    for (flag, engine) in [("", "durational"), ("--engine zones", "zones")] {
        sandbox.run(&format!("check valve.dg --certificate c.json {flag}")).exits(1);
        sandbox.run("verify valve.dg --certificate c.json").exits(0);
        let result = sandbox.run(&format!("delay valve-weak.dg --json {flag}")).exits(0).result();
        assert_eq!((answer(&result), &result["engine"]), (json!(["diagnosable", 4.96, true]), &json!(engine)));
        sandbox.run(&format!("check valve-weak.dg --delay 4.96 {flag}")).exits(1);
        sandbox.run(&format!("check valve-weak.dg --delay 4.961 {flag}")).exits(0);
    }
    sandbox.run("check tank.json --engine zones").fails("needs a timed model");
}

#[test]
fn a_fault_that_shows_at_once_has_delay_zero_not_attained() {
    let graph = |late: &str| {
        format!(
            "state a initial\nstate b stay <= 0\nstate f fault f stay <= 0
            edge a -> b label x after [1, 2]\nedge a -> f label x after {late}"
        )
    };
    assert_eq!(answer(&delay(&graph("(2, 3]"))), json!(["diagnosable", 0, false]));
    assert_eq!(answer(&delay(&graph("[2, 3]"))), json!(["diagnosable", 0, true]));
}

#[test]
fn only_a_cycle_that_can_take_time_is_a_witness() {
    let graph = |guard: &str| {
        format!(
            "state a initial stay <= 1\nstate f initial fault f stay <= 2
            edge a -> a label x\nedge f -> f label x after {guard}"
        )
    };
    assert_eq!(answer(&delay(&graph("[0, 0]"))), json!(["diagnosable", 1, true]));
    assert_eq!(delay(&graph("(0, 0.001)"))["verdict"], "not-diagnosable");
}

/// Each state has a class of its own, so one graph asks many questions.
fn random_graph(rng: &mut Rng) -> String {
    let (states, mut text) = (rng.u32(2..8), String::from("durational 1\n"));
    for state in 0..states {
        let initial = if state == 0 || rng.u32(..5) == 0 { "initial" } else { "" };
        let stay = match rng.u32(..16) {
            0 => String::new(),
            1..=5 => format!("stay < {}", rng.u32(1..6)),
            _ => format!("stay <= {}", rng.u32(0..6)),
        };
        text += &format!("state s{state} {initial} fault f{state} {stay}\n");
    }
    for _ in 0..rng.u32(states..3 * states) {
        let (source, target) = (rng.u32(..states), rng.u32(..states));
        let is_silent = rng.u32(..if source < target { 2 } else { 8 }) == 0;
        let label = if is_silent { "silent" } else { ["label a", "label a", "label b"][rng.u32(..3) as usize] };
        let count = 1 + rng.u32(..4) / 3;
        let interval = |_| {
            let (low, open, close) =
                (rng.u32(..5) * 2 / 3, rng.choice(['[', '(']).unwrap(), rng.choice([']', ')']).unwrap());
            match rng.u32(..5) {
                0 => format!("[{low}, {low}]"),
                4 => format!("{open}{low}, inf)"),
                width => format!("{open}{low}, {}{close}", low + width),
            }
        };
        let guard: Vec<String> = (0..count).map(interval).collect();
        text += &format!("edge s{source} -> s{target} {label} after {}\n", guard.join(" or "));
    }
    text
}

#[test]
fn the_direct_engine_agrees_with_zones() {
    let sandbox = Sandbox::new();
    let (mut all, mut direct, mut refuted, mut positive) = (0, 0, 0, [0, 0]);
    for seed in 0..300 {
        let graph = random_graph(&mut Rng::with_seed(seed));
        let flags = match seed % 6 {
            0 if graph.contains("label b") => "--unobservable b",
            1 if graph.contains("label b") => "--fault f=b",
            _ => "",
        };
        sandbox.write("g.dg", &graph);
        let [own, zones] = ["auto", "zones"]
            .map(|engine| sandbox.run(&format!("delay g.dg --json --jobs 1 --engine {engine} {flags}")).json());
        for (own, zones) in own["results"].as_array().unwrap().iter().zip(zones["results"].as_array().unwrap()) {
            assert_eq!(answer(own), answer(zones), "seed {seed}, class {} {flags}\n{graph}", own["fault"]);
            assert_eq!(zones["engine"], "zones");
            all += 1;
            if own["engine"] == "durational" {
                direct += 1;
                refuted += usize::from(own["verdict"] == "not-diagnosable");
                positive[usize::from(own["attained"] == true)] += usize::from(own["delay"].as_f64() > Some(0.0));
            }
        }
    }
    let counts = format!("{direct} of {all} direct, {refuted} refuted, {positive:?} with a positive delay");
    println!("{counts}");
    assert!(3 * direct > 2 * all && direct < all && refuted > 30 && positive.iter().all(|&n| n > 30), "{counts}");
}

#[test]
fn generated_graphs_are_diagnosable() {
    let sandbox = Sandbox::new();
    for (size, seed) in [(2, 0), (9, 1), (24, 2)] {
        sandbox.run(&format!("generate durational {size} --seed {seed} --output g.dg")).exits(0);
        let [own, zones] = ["auto", "zones"]
            .map(|engine| sandbox.run(&format!("delay g.dg --json --engine {engine}")).exits(0).result());
        assert_eq!((answer(&own), &own["engine"]), (answer(&zones), &json!("durational")));
    }
}

#[test]
fn a_released_graph_is_read_and_written_back() {
    let sandbox = Sandbox::with_copy_of("tests/released");
    sandbox.run("export graph-1.dg --to durational --output copy").exits(0);
    let again = sandbox.run("export copy --to dg");
    again.prints(r#"edge idle -> "at work" label "go #1" after [1, 2) or (2.5, inf)"#).prints("stay < 3");
    assert_eq!(again.stdout, sandbox.read("copy"));
    for file in ["graph-1.dg", "copy"] {
        let result = sandbox.run(&format!("check {file} --fault late --delay 4.25 --json")).exits(3).result();
        assert!(result["reason"].as_str().unwrap().contains("abstraction"), "{result}");
    }
    sandbox.run("export model-1.json --to dg").fails("needs a durational graph");
}

#[test]
fn mistakes_have_a_place_and_a_cause() {
    let sandbox = Sandbox::new();
    for (line, place, cause) in [
        ("edge idle -> idel silent", "3:14", "did you mean `idle`"),
        ("state b inital", "3:9", "did you mean `initial`"),
        ("state idle", "3:7", "declared twice"),
        ("state b stay < 0", "3:9", "no stay is below 0"),
        ("state \"b", "3:7", "double quotes"),
        ("edge idle -> idle silent after (1, 1]", "3:32", "empty"),
        ("edge idle -> idle silent after [-1, 1]", "3:33", "not negative"),
        ("edge idle -> idle silent after [1, inf]", "3:39", "expected `)`"),
        ("edge idle -> idle label \"(silent)\"", "3:25", "kept for silent edges"),
    ] {
        sandbox.write("g.dg", format!("durational 1\nstate idle initial\n{line}\n"));
        sandbox.run("info g.dg").fails(&format!("g.dg:{place}")).notes(cause);
    }
    sandbox.write("g.dg", "durational 2").run("info g.dg").fails("the version 1");
    sandbox.write("g.dg", "durational 1\nstate a").run("info g.dg").fails("no state is marked");
}

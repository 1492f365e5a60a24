//! Hybrid automata, through their abstraction.

use crate::support::Sandbox;

/// The number after these words.
fn number_after(text: &str, words: &str) -> f64 {
    let (_, rest) = text.split_once(words).unwrap_or_else(|| panic!("no {words:?} in {text}"));
    rest.split([' ', ',']).next().unwrap().parse().unwrap()
}

#[test]
fn the_thermostat_is_diagnosable_once_a_healthy_heater_would_be_done() {
    let sandbox = Sandbox::new();
    sandbox.write("unnamed", sandbox.read("thermostat.ha"));
    for file in ["thermostat.ha", "unnamed"] {
        let run = sandbox.run(&format!("delay {file}"));
        let (delay, truth) = (number_after(&run.exits(0).stdout, "with delay at most "), 1.5f64.ln() / 0.09);
        assert!(truth <= delay && delay < 1.02 * truth, "{delay}");
    }
}

#[test]
fn a_witness_of_an_inexact_abstraction_is_only_a_candidate() {
    let sandbox = Sandbox::new();
    sandbox.write("mild.ha", sandbox.read("thermostat.ha").replace("25 - x", "29.5 - x"));
    for arguments in ["check mild.ha", "check thermostat.ha --delay 3"] {
        sandbox.run(arguments).prints("weak_heater: unknown").prints("two runs of the abstraction");
    }
}

#[test]
fn an_exact_abstraction_gives_exact_answers() {
    let tank = |rate: &str| {
        format!(
            "twinplant-hybrid/1 var x
            mode sound flow x' = 2 invariant x <= 10 initial x = 0
            mode leaking fault leak flow x' = {rate} invariant x <= 10
            edge sound -> sound label full when x >= 8 reset x := 0
            edge sound -> leaking label full when x >= 8 reset x := 0
            edge leaking -> leaking label full when x >= 8 reset x := 0"
        )
    };
    let sandbox = Sandbox::new();
    sandbox.write("slow.ha", tank("1")).write("touching.ha", tank("1.6"));
    sandbox.run("delay slow.ha").exits(0).prints("with delay 5, attained");
    sandbox.run("check touching.ha").exits(1).prints("leak: not diagnosable");
}

#[test]
fn the_first_version_of_the_format_is_read() {
    let run = Sandbox::with_copy_of("tests/released").run("delay hybrid-1.ha");
    // The soft ball is in the air for as long as it fell.
    let delay = number_after(&run.exits(0).stdout, "with delay at most ");
    assert!((1.009..1.03).contains(&delay), "{delay}");
}

#[test]
fn mistakes_are_refused_with_their_place() {
    let sandbox = Sandbox::new();
    let (deep, long) = ("(".repeat(10_000), "x + ".repeat(10_000));
    for (right, wrong, message) in [
        ("hybrid/1", "hybrid/2", "the format `twinplant-hybrid/2` is not known"),
        ("twinplant-hybrid/1", "", "starts with `twinplant-hybrid/1`"),
        ("k * (30", "x * (30", "bad.ha:9:15: a product of variables is not affine"),
        ("k * (30", "k / (30", "a division by a variable is not affine"),
        ("k * (30", "sin(30", "the function `sin`"),
        ("k * (30", "x ^ (30", "powers are not supported"),
        ("k * (30", "1 / (k - 0.1) * (30", "this divisor may be zero"),
        ("k * (30", "1e17 * 1e17 * (30", "beyond the limit"),
        ("k * (30", "kk * (30", "did you mean `k`"),
        ("k * (30", &deep, "nested deeper than the limit of 32"),
        ("k * (30", &long, "100 terms"),
        ("-> weak", "-> waek", "there is no mode `waek`; did you mean `weak`"),
        ("invariant", "invarient", "did you mean `invariant`"),
        ("x <= 22", "x < 22", "strict bounds"),
        ("x <= 22", "x <= k", "must be a constant"),
        ("x <= 22", "x <= 2.2.", "expected a number"),
        ("0.09, 0.11", "0.11, 0.09", "this interval is empty"),
        ("initial x = 18", "initial x = 23", "no initial state"),
        ("initial x = 18", "", "no mode is `initial`"),
        ("mode weak", "mode cooling", "`cooling` is given twice"),
        ("label off", "", "either `label NAME` or `silent`"),
        ("var x", "var x, a, b, c, d, e, f, g, h", "the limit is 8 variables"),
    ] {
        sandbox.write("bad.ha", sandbox.read("thermostat.ha").replacen(right, wrong, 1));
        sandbox.run("check bad.ha").fails(message);
    }
}

#[test]
fn the_exported_graph_gives_the_same_answer() {
    let sandbox = Sandbox::new();
    sandbox.write("mild.ha", sandbox.read("thermostat.ha").replace("25 - x", "29.5 - x"));
    for (file, answer) in [("thermostat.ha", "with delay at most"), ("mild.ha", "unknown")] {
        sandbox.write("graph.dg", &sandbox.run(&format!("export {file} --to dg")).exits(0).prints("weak.from").stdout);
        let headline = |file| {
            let run = sandbox.run(&format!("delay {file}"));
            run.prints(answer).stdout.split(" (").next().unwrap().to_owned()
        };
        assert_eq!(headline(file), headline("graph.dg"));
    }
}

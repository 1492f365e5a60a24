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
fn the_valve_is_diagnosable_from_its_equations() {
    let sandbox = Sandbox::new();
    let run = sandbox.run("delay engine-valve.ha --certificate c.json");
    let (delay, truth) = (number_after(&run.exits(0).stdout, "with delay at most "), stroke(2.919, 3.0455));
    assert!(truth <= delay && delay < 1.01 * truth, "{delay}");
    sandbox.run("verify engine-valve.ha --certificate c.json").exits(0).notes("starts from the abstraction");
    sandbox.write("m.ha", sandbox.read("engine-valve.ha").replace("2.919", "2.9"));
    sandbox.run("verify m.ha --certificate c.json").exits(1).prints("its proof fails");
}

/// The time at which the valve arrives, if it does.
fn stroke(k: f64, b: f64) -> f64 {
    let frequency = (k - b * b / 4.0).max(0.0).sqrt();
    (std::f64::consts::PI - (2.0 * frequency / b).atan()) / frequency
}

#[test]
fn a_candidate_that_some_parameters_follow_is_a_refutation() {
    let (sandbox, thermostat) = (Sandbox::new(), Sandbox::new().read("thermostat.ha"));
    let exact = thermostat.replace("[0.09, 0.11]", "0.1");
    for (text, flags, shown) in [
        (thermostat.replace("25 - x", "29.5 - x"), "", "the faulty run has k near"),
        (thermostat.clone(), "--delay 4.5", "not diagnosable within time 4.5"),
        // Both runs have the same irrational times.
        (exact.replace("25 - x", "30 - x"), "", "look alike forever"),
        (
            exact.replace("k * (25", "w * (25").replace("var x", "var x param w = [0.1, 0.3] fixed"),
            "",
            "has w near 0.209",
        ),
    ] {
        sandbox.write("m.ha", text).run(&format!("check m.ha {flags} --certificate c.json")).exits(1).prints(shown);
        sandbox.run("verify m.ha --certificate c.json").exits(0);
        sandbox.write("m.ha", thermostat.replace("22", "21")).run("verify m.ha --certificate c.json").exits(1);
    }
}

#[test]
fn a_witness_that_the_equations_may_lack_stays_a_candidate() {
    // The times differ by less than the enclosures can tell.
    let close = Sandbox::new().read("thermostat.ha").replace("[0.09, 0.11]", "0.1").replace("25 - x", "29.999999 - x");
    Sandbox::new().write("m.ha", close).run("check m.ha").exits(3).prints("two runs of the abstraction");
}

#[test]
fn a_fixed_parameter_gives_a_slight_change_away() {
    let sandbox = Sandbox::new();
    let mild = sandbox.read("thermostat.ha").replace("25 - x", "29 - x");
    sandbox.write("m.ha", &mild).run("check m.ha").exits(1);
    sandbox.write("m.ha", mild.replace("0.11]", "0.11] fixed")).run("check m.ha --certificate c.json").exits(0);
    sandbox.run("verify m.ha --certificate c.json").exits(0);
    sandbox.write("m.ha", &mild).run("verify m.ha --certificate c.json").exits(1).prints("does not fit the automaton");
}

#[test]
fn a_witness_may_not_give_a_fixed_parameter_two_values() {
    let text = r"twinplant-hybrid/1
        # Really diagnosable: `a` needs k <= 1.5 or so, `b` needs k >= 2.4, and k is fixed. So no faulty run gets past f2.
        var x, y
        param j = [1, 1.2]
        param k = [1, 3] fixed
        mode h1
          flow x' = 1
          invariant x <= 0.9
          initial x = 0, y = 0
        mode h2
          flow x' = 1
          invariant x <= 0.9
        mode h3
        mode f1
          fault f
          flow x' = j, y' = k
          invariant x <= 1
          initial x = 0, y = 0
        mode f2
          fault f
          flow x' = j, y' = k
          invariant x <= 1
        mode f3
          fault f
        mode alarm
          fault f
        edge h1 -> h2 label a when x >= 0.9 reset x := 0, y := 0
        edge h2 -> h3 label b when x >= 0.9 reset x := 0, y := 0
        edge f1 -> f2 label a when x >= 1, y <= 1.2 reset x := 0, y := 0
        edge f2 -> f3 label b when x >= 1, y >= 2.4 reset x := 0, y := 0
        edge f1 -> alarm label c when x >= 1 reset x := 0, y := 0
        edge f2 -> alarm label c when x >= 1 reset x := 0, y := 0";
    Sandbox::new().write("m.ha", text).run("check m.ha").exits(0);
}

#[test]
fn a_fault_in_the_middle_of_a_stay_is_timed_by_how_far_the_stay_has_come() {
    let leaking = "twinplant-hybrid/1 var x
        mode sound flow x' = 1 invariant x <= 4 initial x = 0
        mode slow fault leak flow x' = 0.25 invariant x <= 4
        param r = [0.9, 1.1] mode drain flow x' = -r invariant x >= 0
        edge sound -> sound label full when x >= 4 reset x := 0
        edge sound -> slow silent when x <= 3
        edge slow -> drain label full when x >= 4 edge drain -> sound silent when x <= 0";
    // A leak at level 3 or before needs 4 more seconds at least, and a sound tank is full at time 4.
    let run = Sandbox::new().write("m.ha", leaking).run("delay m.ha");
    let delay = number_after(&run.exits(0).stdout, "with delay at most ");
    assert!((4.0..4.1).contains(&delay), "{delay}");
}

#[test]
fn proved_boxes_are_not_joined_into_one_that_has_a_witness() {
    // Healthy stays last 0.9 and 0.6 by turns, which takes two values of k that lie far apart.
    let text = "twinplant-hybrid/1 var x param k = [1, 2]
        mode long flow x' = 1 invariant x <= 0.9 initial x = 0 mode short flow x' = 1 invariant x <= 0.6
        mode bad fault f flow x' = k invariant x <= 1 initial x = 0
        edge long -> short label a when x >= 0.9 reset x := 0 edge short -> long label a when x >= 0.6 reset x := 0
        edge bad -> bad label a when x >= 1 reset x := 0";
    let sandbox = Sandbox::new();
    sandbox.write("m.ha", text).run("check m.ha --certificate c.json").exits(1);
    sandbox.run("sweep m.ha").prints("k in [1, 1.5]").prints("k in [1.5, 2]").prints("proved by itself");

    let mut certificate: serde_json::Value = serde_json::from_str(&sandbox.read("c.json")).unwrap();
    certificate["claims"][0]["witness"].as_object_mut().unwrap().remove("loop_from").unwrap();
    sandbox.write("c.json", certificate.to_string());
    sandbox.run("verify m.ha --certificate c.json").exits(1).prints("no time at which that begins");
}

#[test]
fn a_sweep_agrees_with_the_closed_form() {
    let sandbox = Sandbox::new();
    sandbox.write("m.ha", sandbox.read("engine-valve.ha").replace("[1.897, 2.343]", "[2.7, 3.3]"));
    let result = sandbox.run("sweep m.ha --halvings 3 --json --picture p.svg").exits(1).json();
    let healthy = stroke(3.096, 3.0455)..=stroke(2.919, 3.0455);
    for patch in result["boxes"].as_array().unwrap() {
        let end = |name: &str, end: usize| patch["ranges"][name][end].as_f64().unwrap();
        let (first, last) = (stroke(end("k_weak", 1), end("b_weak", 0)), stroke(end("k_weak", 0), end("b_weak", 1)));
        match patch["verdict"].as_str().unwrap() {
            "diagnosable" => assert!(last < *healthy.start() || first > *healthy.end(), "{patch}"),
            "not-diagnosable" => assert!(healthy.contains(&first) && healthy.contains(&last), "{patch}"),
            _ => assert!(first < 1.02 * healthy.end() && last > 0.98 * healthy.start(), "{patch}"),
        }
    }
    assert!(result["shares"]["proved"].as_f64().unwrap() > 0.3 && result["shares"]["refuted"].as_f64().unwrap() > 0.0);
    assert!(sandbox.read("p.svg").contains("<title>refuted: k_weak in ["));
    sandbox.run("sweep m.ha --vary k_week").fails("did you mean `k_weak`");
    sandbox.run("sweep thermostat.ha").fails("choose among k with --vary");
    sandbox.run("sweep kettle.tck --fault scale").fails("only a hybrid automaton");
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
    sandbox.write(
        "mild.ha",
        sandbox.read("thermostat.ha").replace("[0.09, 0.11]", "0.1").replace("25 - x", "29.999999 - x"),
    );
    for (file, answer) in [("thermostat.ha", "with delay at most"), ("mild.ha", "unknown")] {
        sandbox.write("graph.dg", &sandbox.run(&format!("export {file} --to dg")).exits(0).prints("weak.from").stdout);
        let headline = |file| {
            let run = sandbox.run(&format!("delay {file}"));
            run.prints(answer).stdout.split(" (").next().unwrap().to_owned()
        };
        assert_eq!(headline(file), headline("graph.dg"));
    }
}

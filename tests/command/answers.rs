//! What `check`, `delay` and `info` say, to people and to programs.

use serde_json::json;

use crate::support::{Run, Sandbox, countdown, model};

#[test]
fn text_shows_verdicts_assumptions_and_the_two_runs() {
    let sandbox = Sandbox::new();
    let run = sandbox.run("check tank.json");
    run.exits(1).prints("clog: diagnosable").prints("leak: not diagnosable").prints("progress  all events");
    run.prints("faulty run").prints("healthy run").prints("fault >  crack").prints("loop |");
    assert!(!run.stdout.contains('\x1b'));
}

#[test]
fn json_follows_the_contract() {
    let sandbox = Sandbox::new();
    let answer = sandbox.run("delay tank.json --json").exits(1).json();
    let [clog, leak] = [0, 1].map(|position| &answer["results"][position]);
    assert_eq!(answer["format"], "twinplant-result/1");
    assert_eq!(json!([clog["fault"], clog["verdict"], clog["delay"]]), json!(["clog", "diagnosable", 7]));
    assert_eq!(clog["witness"]["faulty"]["loop"], json!([]));
    assert_eq!(leak["verdict"], "not-diagnosable");
    assert!(leak["witness"]["faulty"]["loop"][0]["event"].is_string());
}

#[test]
fn a_bound_reached_is_unknown_unless_a_class_is_refuted() {
    let sandbox = Sandbox::new();
    let result = sandbox.run("check tank.json --fault clog --engine bmc --max-horizon 5 --json").exits(3).result();
    assert_eq!(json!([result["verdict"], result["refuted_horizon"]]), json!(["unknown", 5]));
    sandbox.run("check tank.json --engine bmc --max-horizon 8").exits(1).prints("clog: unknown");
}

#[test]
fn k_diagnosability_flips_at_the_delay() {
    let sandbox = Sandbox::new();
    sandbox.write("m.json", countdown(3));
    for engine in ["auto", "ic3", "explicit"] {
        sandbox.run(&format!("check m.json --delay 4 --engine {engine}")).exits(0).prints("within 4 events");
        sandbox.run(&format!("check m.json --delay 3 --engine {engine}")).exits(1);
    }
    sandbox.run("check m.json --delay 3 --engine bmc").exits(1).prints("3 progress events after the fault");
}

#[test]
fn a_timeout_gives_true_bounds_and_no_progress_line_in_a_pipe() {
    let sandbox = Sandbox::new();
    let run = sandbox.write("m.json", countdown(1_000_000_000)).run("delay m.json --engine ic3 --timeout 0.6 --json");
    let result = run.exits(3).result();
    assert!(result["delay_at_least"].as_u64().unwrap() <= 1_000_000_001);
    assert!(result["delay_at_most"].as_u64().is_none_or(|most| most > 1_000_000_000));
    assert!(result["reason"].is_string() && result["delay"].is_null());
    assert_eq!(run.stderr, "");
}

#[test]
fn state_faults_work_by_flag_and_in_the_file() {
    let sandbox = Sandbox::new();
    let faults = r#"{"faults": [{"name": "s", "when": "bad"}, {"name": "t", "when": "n == 3", "against": "!bad"}],"#;
    sandbox.write("m.json", countdown(3).replacen('{', faults, 1));
    for flags in ["--fault s", "--fault-state u=bad"] {
        assert_eq!(sandbox.run(&format!("delay m.json {flags} --json")).exits(0).result()["delay"], 4);
    }
    sandbox.run("check m.json --fault t").exits(0).prints("against staying in");
    sandbox.run("check tank.json --fault-state x=clogged --against 'x=!clogged'").exits(0);
    sandbox.run("check tank.json --fault-state x=leaking --against 'x=!leaking'").exits(1);
}

#[test]
fn an_empty_comfort_is_never_silent() {
    let sandbox = Sandbox::new();
    for (guard, kind) in [("false", "fault-never-occurs"), ("!bad", "stops-while-ambiguous")] {
        let events =
            format!(r#"{{"name": "f", "fault": "f", "cases": [{{"when": "{guard}", "set": {{"bad": true}}}}]}}"#);
        sandbox.write("m.json", model(r#"{"name": "bad", "initial": false}"#, &events));
        let result = sandbox.run("check m.json --json").exits(0).result();
        // On a busy machine the warning's own budget can run out.
        assert!(result["warnings"][0]["kind"] == kind || result["unchecked"].to_string().contains(kind), "{result}");
    }
    sandbox.run("check m.json --deadlock stutter").exits(1).prints("no event is enabled");
}

#[test]
fn info_counts_and_warns() {
    let sandbox = Sandbox::new();
    sandbox.run("info door.gen --count-states").exits(0).prints("states         6").prints("no fault class");
    sandbox.run("info tank.json --observable clog").exits(0).prints("fault events are observable: clog");
    sandbox.write("m.json", countdown(1_000_000_000));
    assert!(sandbox.run("info m.json --count-states --memory 1 --json").exits(3).json()["states_at_least"].is_u64());
}

#[test]
fn a_closed_pipe_keeps_the_exit_code() {
    let sandbox = Sandbox::new();
    for (arguments, code) in [("check tank.json", 1), ("encode tank.json --fault leak --horizon 200", 0)] {
        let (_, writer) = std::io::pipe().unwrap();
        assert_eq!(Run::from(sandbox.command(arguments).stdout(writer).output().unwrap()).exits(code).stderr, "");
    }
}

#[test]
fn names_cannot_drive_the_terminal() {
    let sandbox = Sandbox::new();
    sandbox.write("m.json", sandbox.read("tank.json").replace("crack", r"\u001b[2J"));
    sandbox.run("check m.json").exits(1).prints(r"\u{1b}[2J");
}

/// The only loop begins inside a stretch that returns to its state without progress.
#[test]
fn a_loop_that_begins_inside_a_silent_detour_is_found() {
    let variables = r#"{"name": "on", "initial": false}, {"name": "n", "min": 1, "max": 3, "initial": 2}"#;
    let events = r#"
        {"name": "f", "fault": "f", "cases": [{"when": "n == 2 && on", "set": {"n": 3}}, {"when": "on", "set": {"on": false}}]},
        {"name": "off", "observable": true, "cases": [{"when": "on", "set": {"on": false}}]},
        {"name": "drop", "cases": [{"when": "n == 3", "set": {"n": 1}}]},
        {"name": "up", "observable": true, "cases": [{"when": "n > 1", "set": {"n": "n + 1"}}]},
        {"name": "on", "cases": [{"when": "!on", "set": {"on": true}}]}"#;
    let sandbox = Sandbox::new();
    sandbox.write("m.json", crate::support::model(variables, events));
    sandbox.run("check m.json --engine explicit --progress observable").exits(1);
}

#[test]
fn a_verdict_with_nothing_to_compare_or_to_count_has_a_warning() {
    let sandbox = Sandbox::new();
    let lamp = "var blown: bool = false\nvar age: 0..2 = 0\nevent blow fault bulb when !blown do blown := true
        event shine when !blown\nobservable event hum when age < 2";
    sandbox.write("m.tp", lamp);
    for (flags, kind) in [
        ("--progress shine", "progress-ceases"),
        ("--fault-state F=blown --against F=age==2", "no-healthy-run"),
        ("--fault-state F=age==0", "no-healthy-run"),
    ] {
        let result = sandbox.run(&format!("check m.tp {flags} --json")).exits(0).result();
        assert!(result["warnings"][0]["kind"] == kind || result["unchecked"].to_string().contains(kind), "{result}");
    }
}

#[test]
fn a_pattern_picks_classes_and_a_constant_may_be_true() {
    let sandbox = Sandbox::new();
    let picked = sandbox.run("check kettles.tp --fault inlet[*] --json").json();
    assert_eq!(
        picked["results"].as_array().unwrap().iter().map(|r| r["fault"].clone()).collect::<Vec<_>>(),
        ["inlet[0]", "inlet[1]", "inlet[2]"]
    );
    sandbox.run("info kettles.tp -D N=true").fails("is a number");
    sandbox.write("m.tp", "const SEEN = false\nvar bad: bool = false\nevent f fault f do bad := true\nobservable event a when SEEN == bad");
    assert_eq!(sandbox.run("simulate m.tp -D SEEN=false --entries 1").stdout, "a\n");
    assert_eq!(sandbox.run("simulate m.tp -D SEEN=true --entries 1").exits(0).stdout, "");
}

//! `sensors`, and the hint that leads to it.

use serde_json::json;

use super::support::{Sandbox, countdown, model};

/// A healthy plant repeats `a b c` and a faulty one `b a c`. Only the order tells.
fn swapped() -> Sandbox {
    let event = |name: &str, healthy: [u8; 2], faulty: [u8; 2]| {
        let case =
            |mode: &str, [from, to]: [u8; 2]| json!({"when": format!("{mode} && s == {from}"), "set": {"s": to}});
        json!({"name": name, "cases": [case("!bad", healthy), case("bad", faulty)]}).to_string()
    };
    let fault = r#"{"name": "f", "fault": "f", "cases": [{"when": "!bad && s == 0", "set": {"bad": true}}]}"#;
    let events = [fault.into(), event("a", [0, 1], [1, 2]), event("b", [1, 2], [0, 1]), event("c", [2, 0], [2, 0])];
    let variables = r#"{"name": "bad", "initial": false}, {"name": "s", "min": 0, "max": 2, "initial": 0}"#;
    let sandbox = Sandbox::new();
    sandbox.write("m.json", model(variables, &events.join(",")));
    sandbox
}

#[test]
fn two_sensors_can_tell_by_their_order() {
    let sandbox = swapped();
    let result = sandbox.run("sensors m.json --json").exits(0).json();
    assert_eq!(
        [&result["sensors"], &result["cost"], &result["optimal"]],
        [&json!(["a", "b"]), &json!(2), &json!(true)]
    );
    sandbox.run("sensors m.json --candidates a,c").exits(1).prints("no set suffices").prints("faulty run");
    sandbox.run("sensors m.json --observable b --candidates a,c").exits(0).prints("1 of 2 candidates, at cost 1");
    assert_eq!(sandbox.run("sensors m.json --candidates '*' --json").json()["sensors"], json!(["f"]));
}

#[test]
fn an_aim_is_reported_in_the_words_of_a_survey() {
    let sandbox = Sandbox::new();
    for (flags, code, words) in [
        ("-D N=1 --aim detect", 0, "inlet[0]: detectable ("),
        ("-D N=1 --aim isolate", 0, "inlet[0]: detectable, and told from all others ("),
        ("-D N=1 --aim isolate --candidates '*.warm'", 1, ": confused with "),
        ("-D N=1 --aim detect --candidates '*.flow'", 1, ": not detectable ("),
        ("-D N=3 --aim detect", 0, "13 classes: 13 detectable\n"),
        ("-D N=3 --aim isolate", 0, "13 classes: 13 told from all others\n"),
    ] {
        let run = sandbox.run(&format!("sensors kettles.tp {flags}"));
        assert!(!run.exits(code).prints(words).stdout.contains("diagnosable"), "{run:?}");
    }
    assert_eq!(sandbox.run("sensors kettles.tp -D N=1 --aim isolate --json").result()["verdict"], "diagnosable");
}

#[test]
fn a_hollow_choice_comes_with_its_warning() {
    swapped().run("sensors m.json --progress observable").exits(0).prints("0 of 3").prints("holds trivially");
}

#[test]
fn check_names_what_would_break_its_witness() {
    let sandbox = swapped();
    sandbox.run("check m.json --observable a,c").exits(1).prints("Observing b would").prints("twinplant sensors");
    assert_eq!(
        sandbox.run("check m.json --observable a,b --unobservable c --json").result().get("revealing_events"),
        None
    );
    assert_eq!(sandbox.run("check m.json --observable c --json").result()["revealing_events"], json!([]));
}

#[test]
fn costs_are_exact_and_their_errors_are_placed() {
    let sandbox = swapped();
    let text = "\u{feff}# prices\r\n\"a\", 0.1 # cheap\r\n\r\n* 0.20\r\n";
    sandbox.write("costs", text.encode_utf16().flat_map(u16::to_le_bytes).collect::<Vec<u8>>());
    sandbox.run("sensors m.json --costs costs").exits(0).prints("at cost 0.3\n");
    for (text, message) in [
        ("a 1\nb -1", "costs:2:3: expected a cost"),
        ("a NaN", "costs:1:3: expected a cost"),
        ("a,", "costs:1:3: expected a cost"),
        ("a", "costs:1:1: expected a name"),
        ("a 1,5", "costs:1:1: no event or label matches"),
        ("a 1\na 2", "costs:2:1: `a` already has the cost 1"),
    ] {
        sandbox.write("costs", text).run("sensors m.json --costs costs").fails(message);
    }
    sandbox.run("sensors m.json --candidates nothing").fails("--candidates: no event");
}

#[test]
fn a_check_without_a_verdict_proves_nothing() {
    let sandbox = Sandbox::new();
    sandbox.write("m.json", countdown(1));
    for flags in ["--timeout 0", "--engine bmc --max-horizon 3"] {
        let result = sandbox.run(&format!("sensors m.json --json {flags}")).exits(3).json();
        assert_eq!([&result["sensors"], &result["optimal"]], [&json!(null), &json!(false)]);
    }
    // This engine refutes nothing, so the bound cannot rise.
    let result = sandbox.run("sensors m.json --json --engine invariant --max-horizon 6").exits(0).json();
    assert_eq!([&result["optimal"], &result["lower_bound"]], [&json!(false), &json!(0)]);
}

#[test]
fn the_choice_holds_in_a_net_with_guessed_capacities() {
    // No invariant bounds `heap`, since `spill` would fill it if it could ever fire.
    let net = "pl ok (1)\ntr work ok -> ok\ntr f ok -> bad heap*3\ntr limp bad -> bad\ntr spill never -> never heap\n";
    let sandbox = Sandbox::new();
    sandbox.write("m.net", net).write("costs", "limp 2\nwork 0.5");
    let result = sandbox.run("sensors m.net --fault f --costs costs --json").exits(0).json();
    assert_eq!([&result["sensors"], &result["optimal"]], [&json!(["limp"]), &json!(true)]);
}

#[test]
fn costs_are_read_from_any_column_and_in_any_spelling() {
    let sandbox = swapped();
    let run = |text: &str| sandbox.write("costs", text).run("sensors m.json --costs costs");
    for text in [
        "a 1.2E+03\n* 120050e-2",
        "No;Price;Sensor\n1;1.200,00 €;a\n2;1 200,5 €;*",
        "cost,event\n\"$1,200.00\",a\n1200.5,*",
    ] {
        run(text).exits(0).prints("at cost 2400.5\n");
    }
    run("name,cost\na,2,5").fails("costs:2:1: this row has more fields than the header");
    run("name;cost\na;$2\nb;2 €").fails("costs:3:5: the costs are in more than one currency");
    run("name;cost\na;1,200").fails("expected a cost");
    run("a 1e12").fails("at most 12 digits");
}

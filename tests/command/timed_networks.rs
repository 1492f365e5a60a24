//! Timed networks of several processes and classes: locality, surveys and sensors.

use std::fmt::Write;

use fastrand::Rng;
use serde_json::{Value, json};

use crate::support::Sandbox;

/// Four small processes that share an integer, a clock now and then, and events. The first two have a fault each.
fn network(rng: &mut Rng) -> String {
    let mut text =
        "system:random\nevent:tau\nevent:a\nevent:b\nevent:s\nevent:f{fault:}\nevent:g{fault:}\n".to_string();
    text += "int:1:0:2:0:shared\nint:1:0:1:0:far\nclock:4:x\n";
    for process in 0..4 {
        writeln!(text, "process:P{process}").unwrap();
        for location in 0..2 {
            let marks = match rng.u8(..12) {
                0 if location > 0 => "committed:".to_string(),
                1..4 if process > 0 => "labels:calm".into(),
                _ => format!("invariant:x[{process}]<={}", rng.u8(2..4)),
            };
            writeln!(
                text,
                "location:P{process}:l{location}{{{marks}{}}}",
                if location == 0 { " : initial:" } else { "" }
            )
            .unwrap();
        }
        for edge in 0..3 {
            let event = match (process, edge) {
                (0, 2) => "f",
                (1, 2) => "g",
                _ => ["a", "b", "s", "tau", if process == 0 { "a" } else { "tau" }][rng.usize(..5)],
            };
            let integer = if process > 1 && rng.bool() { "far" } else { "shared" };
            let guard = [format!("x[{process}]>={}", rng.u8(1..3)), format!("{integer}!={}", rng.u8(..2)), "1".into()];
            let update =
                [format!("{integer}={}", rng.u8(..2)), "shared=shared+far".into(), "x[0]=0".into(), "nop".into()];
            let (guard, update) = (&guard[rng.usize(..3)], &update[rng.usize(..8).min(3)]);
            let (from, to) = (edge % 2, if edge < 2 { 1 - edge } else { rng.usize(..2) });
            writeln!(text, "edge:P{process}:l{from}:l{to}:{event}{{provided:{guard} : do:x[{process}]=0;{update}}}")
                .unwrap();
        }
    }
    text + ["sync:P0@s:P1@s\n", "sync:P1@s:P2@s\n", "sync:P0@s:P3@s\n"][rng.usize(..3)]
}

#[test]
fn the_processes_near_the_fault_give_the_whole_networks_answer() {
    let (sandbox, mut local_proofs, mut compared) = (Sandbox::new(), 0, 0);
    for seed in 0..60 {
        let mut rng = Rng::with_seed(seed);
        let mut text = network(&mut rng);
        if seed % 2 == 0 {
            // A fault that must sound an alarm is likely to be diagnosable.
            text = text.replace("process:P0\n", "event:alarm\nprocess:P0\nlocation:P0:bad{invariant:x[0]<=2}\n");
            text = text.replace("l0:l0:f", "l0:bad:f").replace("l0:l1:f", "l0:bad:f") + "edge:P0:bad:l0:alarm{}\n";
        }
        let answer = |flags: &str| {
            let result = sandbox.run(&format!("delay m.tck --fault f --json --memory 60 --timeout 1 {flags}")).result();
            json!([result["verdict"], result["delay"], result["attained"]])
        };
        sandbox.write("m.tck", &text);
        let (local, whole) = (answer("--certificate c.json"), answer("--no-locality"));
        if local[0] != "unknown" && whole[0] != "unknown" {
            assert_eq!(local, whole, "seed {seed}:\n{text}");
            sandbox.run("verify m.tck --certificate c.json").exits(0);
            local_proofs += usize::from(sandbox.read("c.json").contains("\"near\""));
            compared += 1;
        }
    }
    assert!(compared >= 15 && local_proofs >= 3, "{compared} {local_proofs}");
}

#[test]
fn fischers_protocol_is_proved_on_the_faulty_process() {
    let sandbox = Sandbox::new();
    sandbox.write("m.tck", sandbox.run("generate fischer-seen 12").stdout);
    let result = sandbox.run("delay m.tck --json --certificate c.json").exits(0).result();
    assert_eq!(json!([result["delay"], result["attained"], result["warnings"]]), json!([10, true, null]));
    sandbox.run("verify m.tck --certificate c.json").exits(0).prints("with delay 10, attained");
    sandbox.write("c.json", sandbox.read("c.json").replace(r#""near":["P1"]"#, r#""near":["P2"]"#));
    sandbox.run("verify m.tck --certificate c.json").exits(1);
}

#[test]
fn a_survey_tells_what_a_watchdog_confuses() {
    let sandbox = Sandbox::new();
    let survey =
        sandbox.run("survey watchdog.tck --json --witnesses --certificate c.json --report r.html").exits(1).json();
    let row = |row: &Value| json!([row["fault"], row["detectable"], row["confused_with"], row["complete"]]);
    assert_eq!(
        Value::from_iter(survey["results"].as_array().unwrap().iter().map(row)),
        json!([["motor", "yes", ["switch"], true], ["switch", "yes", ["motor"], true], ["hinge", "yes", [], true]])
    );
    assert!(survey["results"][0]["confusions"]["switch"]["end"].is_number());
    sandbox.run("verify watchdog.tck --certificate c.json").exits(0).prints("3 verified");

    let mut certificate: Value = serde_json::from_str(&sandbox.read("c.json")).unwrap();
    certificate["rows"][1]["confusions"] = json!({});
    sandbox
        .write("c.json", certificate.to_string())
        .run("verify watchdog.tck --certificate c.json")
        .exits(1)
        .prints("1 rejected");
    sandbox.run("survey watchdog.tck --unobservable '*'").exits(1).prints("3 not detectable");
}

#[test]
fn the_cheapest_sensors_of_a_timed_model_are_those_that_trying_all_sets_finds() {
    let (sandbox, events) = (Sandbox::new(), ["open", "arrive", "switch", "bark"]);
    for flags in ["--single-fault", "--fault hinge", "--fault hinge --delay 15"] {
        let suffices = |set: &u32| {
            let shown = (0..4).filter(|bit| set >> bit & 1 == 1).map(|bit| format!(" --observable {}", events[bit]));
            sandbox.run(&format!("check watchdog.tck {flags} --unobservable '*'{}", shown.collect::<String>())).code
                == Some(0)
        };
        let cheapest = (0..16).filter(suffices).map(u32::count_ones).min();
        assert_eq!(
            sandbox.run(&format!("sensors watchdog.tck {flags} --json")).json()["cost"],
            json!(cheapest),
            "{flags}"
        );
    }
    assert_eq!(sandbox.run("sensors watchdog.tck --aim isolate --json").exits(0).json()["sensors"], json!(["arrive"]));
}

#[test]
fn a_durational_graph_has_a_proof_whichever_engine_decides() {
    let sandbox = Sandbox::new();
    for flags in ["", "--engine zones"] {
        sandbox.run(&format!("delay valve-weak.dg --certificate c.json {flags}")).exits(0);
        sandbox.run("verify valve-weak.dg --certificate c.json").exits(0).prints("diagnosable, with delay 4.96");
        sandbox.run("verify valve-weak.dg --certificate c.json --delay 5").exits(0);
        sandbox
            .run("verify valve-weak.dg --certificate c.json --delay 4")
            .exits(0)
            .prints("not diagnosable within time 4");
        sandbox.run("verify valve.dg --certificate c.json").exits(1);
    }
}

#[test]
fn the_second_format_of_certificates_is_read() {
    let sandbox = Sandbox::with_copy_of("tests/released");
    for (model, certificate) in [("timed-2.tck", "survey"), ("timed-2.tck", "delay"), ("hybrid-fixed.ha", "hybrid")] {
        sandbox.run(&format!("verify {model} --certificate timed-certificate-2-{certificate}.json")).exits(0);
    }
}

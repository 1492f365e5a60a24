//! `explain` and `simulate`: statuses, the reading of logs, and live logs.

use std::io::{BufRead, BufReader, Write};
use std::process::{Child, Stdio};

use serde_json::json;

use crate::support::{Run, Sandbox, countdown, model};

fn explain_pump(log: impl AsRef<[u8]>) -> Run {
    Sandbox::new().write("x.log", log).run("explain pump.tp --log x.log --json")
}

#[test]
fn each_class_gets_a_status() {
    let sandbox = Sandbox::new();
    sandbox
        .run("explain pump.tp --log pump.log")
        .exits(0)
        .prints("pump: certain since entry 8")
        .prints("valve: possible");
    let result = sandbox.run("explain pump.tp --log pump.log --fault pump --json").exits(0).result();
    assert_eq!((&result["status"], &result["certain_at"]), (&json!("certain"), &json!(8)));
    assert_eq!(explain_pump("").exits(0).result()["status"], "absent");
}

#[test]
fn an_impossible_log_or_goal_exits_with_1() {
    assert_eq!(explain_pump("# start\nopen_valve\n\nstop_pump\nopen_valve\n").exits(1).json()["impossible_at"], 2);
    Sandbox::new().run("explain pump.tp --log pump.log --goal '!pump.worn'").exits(1).prints("goal");
}

#[test]
fn logs_are_read_however_they_were_saved() {
    let sandbox = Sandbox::new();
    sandbox.write(
        "m.json",
        model(
            "",
            r#"{"name": "é", "observable": true, "cases": [{}]}, {"name": "go on", "observable": true, "cases": [{}]}"#,
        ),
    );
    let text = "# a note\ngo on\n\n  é  # another\né";
    let wide = |text: &str, bytes: fn(u16) -> [u8; 2]| text.encode_utf16().flat_map(bytes).collect::<Vec<u8>>();
    let marked = format!("\u{FEFF}{text}");
    for bytes in [
        text.into(),
        text.replace('\n', "\r\n").into(),
        text.replace('\n', "\r").into(),
        text.chars().map(|c| c as u8).collect(),
        wide(text, u16::to_le_bytes),
        wide(&marked, u16::to_le_bytes),
        wide(&marked, u16::to_be_bytes),
        marked.into(),
    ] {
        assert_eq!(
            sandbox.write("x.log", bytes).run("explain m.json --log x.log --json").exits(0).json()["entries"],
            3
        );
    }
}

#[test]
fn a_bad_log_is_an_error_with_its_line() {
    explain_pump("open_valve\r\n\r\nstart_pmup\r\n").fails("x.log:3").notes("start_pump");
    explain_pump("# note\nflow\n").fails("x.log:2").notes("not observable");
    explain_pump(b"\x7FELF\x02\x01\x01\0\0\0").fails("not a text file");
    explain_pump("x".repeat(3 << 20)).fails("x.log:1").notes("1 MiB");
    assert!(explain_pump("x".repeat(500_000)).fails("no label").stderr.len() < 1000);
    Sandbox::new().run("explain pump.tp --log missing.log").fails("missing.log");
    Sandbox::new().run("explain - --log -").fails("standard input");
}

#[test]
fn simulated_logs_are_explained_in_every_format() {
    let sandbox = Sandbox::new();
    for model in
        ["tank.json", "pump.tp", "door.gen", "door-controller.fsm", "press.net --fault wear", "press.pnml --fault wear"]
    {
        sandbox.run(&format!("simulate {model} --entries 12 --seed 1 -o x.log")).exits(0);
        let answer = sandbox.run(&format!("explain {model} --log x.log --json")).exits(0).json();
        assert_eq!(answer["entries"], 12, "{model}");
        assert!(answer["results"].as_array().unwrap().iter().all(|class| class["status"] != "certain"), "{model}");
    }
}

#[test]
fn a_simulation_follows_its_seed_and_has_its_fault_when_asked() {
    let sandbox = Sandbox::new();
    let log = |seed: u32| sandbox.run(&format!("simulate door-controller.fsm --seed {seed}")).stdout;
    assert!(log(1) == log(1) && log(1) != log(2));
    let run = sandbox.write("m.json", countdown(1)).run("simulate m.json --entries 5 --fault-after 2");
    assert_eq!(run.exits(0).stdout, "tick\ntick\ntick\nalarm\nalarm\n");
    sandbox.run("simulate door-controller.fsm --fault-after 2").fails("needs a fault event");
}

#[test]
fn a_large_model_is_diagnosed() {
    let sandbox = Sandbox::new();
    sandbox.run("generate ring-seen 40 --shuffle 1 -o m.json").exits(0);
    sandbox.run("simulate m.json --entries 400 --fault-after 0 -o x.log").exits(0);
    assert_eq!(sandbox.run("explain m.json --log x.log --json").exits(0).result()["status"], "certain");
    sandbox.run("explain m.json --log x.log --timeout 0.001").exits(3);
}

/// Follows standard input, and gives the lines that are printed.
fn follow(sandbox: &Sandbox) -> (Child, impl Iterator<Item = String> + use<>) {
    let mut command = sandbox.write("m.json", countdown(1)).command("explain m.json --log - --follow");
    let mut child = command.stdin(Stdio::piped()).spawn().unwrap();
    let mut lines = BufReader::new(child.stdout.take().unwrap()).lines().map(Result::unwrap);
    assert_eq!(lines.next().unwrap(), "entry 0: f is absent");
    (child, lines)
}

#[test]
fn each_change_is_printed_before_the_next_entry_arrives() {
    let sandbox = Sandbox::new();
    let (mut child, mut lines) = follow(&sandbox);
    for (entries, change) in [("tick\n", "entry 1: f is possible"), ("tick\nalarm\n# wait\n", "entry 3: f is certain")]
    {
        child.stdin.as_mut().unwrap().write_all(entries.as_bytes()).unwrap();
        assert_eq!(lines.next().unwrap(), change);
    }
    Run::from(child.wait_with_output().unwrap()).exits(0);
}

#[test]
fn following_ends_when_nobody_reads() {
    let sandbox = Sandbox::new();
    let (mut child, lines) = follow(&sandbox);
    drop(lines);
    let mut input = child.stdin.take().unwrap();
    while input.write_all(b"tick\n").is_ok() {
        std::thread::sleep(std::time::Duration::from_millis(10));
    }
    assert_eq!(Run::from(child.wait_with_output().unwrap()).exits(0).stderr, "");
}

#[cfg(unix)]
#[test]
fn an_interrupt_ends_following_with_the_result_so_far() {
    use rustix::process::{Pid, Signal, kill_process};
    let sandbox = Sandbox::new();
    let (mut child, mut lines) = follow(&sandbox);
    let _still_open = child.stdin.take();
    kill_process(Pid::from_child(&child), Signal::INT).unwrap();
    assert!(lines.any(|line| line == "f: absent"));
    assert_eq!(Run::from(child.wait_with_output().unwrap()).exits(0).stderr, "");
}

#[test]
fn a_simulation_has_no_fault_of_a_class_that_was_not_picked() {
    let log = Sandbox::new().run("simulate pump.tp --fault valve --entries 300").stdout;
    assert!(log.contains("start_pump") && !log.contains("low_pressure"), "{log}");
}

#[test]
fn a_log_with_the_newest_entry_first_is_turned_around() {
    let sandbox = Sandbox::new();
    sandbox.write("m.json", countdown(1));
    let explain = |stamps: [&str; 3], labels: [&str; 3]| {
        let rows: String = stamps.iter().zip(labels).map(|(stamp, label)| format!("{stamp};{label}\n")).collect();
        sandbox.write("x.csv", format!("Time;Message\n{rows}")).run("explain m.json --log x.csv")
    };
    for stamps in [
        ["2026-01-01 00:00:01", "2025-12-31 23:59:59", "2025-12-31 23:59:58,5"],
        ["3/4/2026 1:00:00 PM", "3/4/2026 12:30:00 PM", "3/4/2026 9:00:00 AM"],
        ["100.5", "20", "3"],
    ] {
        let run = explain(stamps, ["alarm", "tick", "tick"]);
        run.exits(0).prints(&format!("since entry 3, at {}", stamps[0])).notes("read from its last row up");
    }
    assert_eq!(explain(["23:59:59", "00:00:01", "00:00:01"], ["tick", "tick", "alarm"]).exits(0).stderr, "");
}

#[test]
fn the_fewest_faults_come_first() {
    let sandbox = Sandbox::new();
    let explain = |simulation: &str, flags: &str| {
        sandbox.run(&format!("simulate line.json {simulation} -o x.log")).exits(0);
        sandbox.run(&format!("explain line.json --log x.log {flags}"))
    };
    sandbox.run("generate transfer-line 3 -o line.json").exits(0);
    assert!(explain("", "").exits(0).stdout.starts_with("The log needs no fault"));
    let healthy = explain("", "--json").json();
    assert_eq!([&healthy["smallest_sets"], &healthy["trajectory"]["faults"]], [&json!([[]]), &json!([])]);

    let stuck = "--fault back_high[1] --fault-after 30";
    let faulty = explain(stuck, "--json --single-fault").exits(0).json();
    assert_eq!(faulty["smallest_sets"], json!([["cyl_stuck[1]"], ["back_high[1]"]]));
    assert_eq!([&faulty["fewest_faults"], &faulty["smallest_sets_complete"]], [&json!(1), &json!(true)]);
    let possible = faulty["results"].as_array().unwrap().iter().filter(|class| class["status"] == "possible");
    assert_eq!(possible.count(), 2);
    // A class that is not asked about is a fault all the same.
    explain(stuck, "--fault motor[0]").prints("The log needs a fault.").prints("{back_high[1]}");
}

#[test]
fn a_log_may_start_midway() {
    let sandbox = Sandbox::new();
    sandbox.write("m.json", countdown(2)).write("x.log", "alarm\n");
    sandbox.run("explain m.json --log x.log").exits(1).prints("try --midway");
    let result = sandbox.run("explain m.json --log x.log --midway --json").exits(0).json();
    assert_eq!(
        [&result["results"][0]["certain_at"], &result["trajectory"]["steps_before_log"]],
        [&json!(1), &json!(3)]
    );
    sandbox.run("explain m.json --log x.log --midway").prints("3  tick  (before the log)").prints("(entry 1: alarm)");
}

#[test]
fn a_log_of_many_units_in_lockstep_is_settled() {
    let sandbox = Sandbox::new();
    sandbox.run("generate lockstep-seen 30 --shuffle 1 -o m.json").exits(0);
    sandbox.run("simulate m.json --entries 200 --fault-after 20 -o x.log").exits(0);
    assert_eq!(sandbox.run("explain m.json --log x.log --json").exits(0).result()["status"], "certain");
}

//! `survey`, and what `check` and `delay` say about fairness and about many classes.

use serde_json::{Value, json};

use crate::report::browse;
use crate::support::{Sandbox, model};

/// Each row as "class: answer confusions", without the numbers of the units.
fn rows(result: &Value) -> std::collections::BTreeSet<String> {
    let row = |row: &Value| {
        let (name, own) = row["fault"].as_str().unwrap().split_once('[').unwrap();
        let others = row["confused_with"].as_array().unwrap().iter().map(|other| other.as_str().unwrap());
        let mut others: Vec<String> = others.map(|other| other.replace(&format!("[{own}"), "")).collect();
        others.sort();
        assert_eq!(row["complete"], true, "{row}");
        format!("{name}: {} {}", row["detectable"].as_str().unwrap(), others.join(" ")).trim_end().to_string()
    };
    result["results"].as_array().unwrap().iter().map(row).collect()
}

fn generated(family: &str) -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.run(&format!("generate {family} --shuffle 1 -o m.json")).exits(0);
    sandbox
}

#[test]
fn the_transfer_line_confuses_its_switches_with_its_cylinder() {
    for family in ["transfer-line 4", "transfer-line-halting 4"] {
        let sandbox = generated(family);
        let result = sandbox.run("survey m.json --json --certificate proof.json").exits(1).json();
        let expected = [
            "back_high: yes cyl_stuck",
            "back_low: yes cyl_stuck",
            "cyl_stuck: yes back_high back_low out_high out_low",
            "motor: yes",
            "out_high: yes cyl_stuck",
            "out_low: yes cyl_stuck",
        ];
        assert!(rows(&result).iter().eq(expected), "{result}");
        assert_eq!(
            result["groups"].as_array().unwrap().iter().map(|g| g.as_array().unwrap().len()).collect::<Vec<_>>(),
            [5; 4]
        );
        sandbox.run("verify m.json --certificate proof.json").exits(0).prints("24 classes: 24 verified");
        sandbox.run("verify m.json --certificate proof.json --unfair 'e1*'").exits(1).prints("another question");
    }
}

#[test]
fn a_valve_that_is_stuck_open_is_the_heating_s_only_hidden_fault() {
    let sandbox = generated("heating 5");
    let result = sandbox.run("survey m.json --json").exits(1).json();
    assert!(
        rows(&result).iter().eq(["failed_off: yes", "failed_on: yes", "stuck_closed: yes", "stuck_open: no"]),
        "{result}"
    );
    sandbox.run("survey m.json --fault 'failed_on[2]'").exits(0).prints("1 class: 1 told from all others");
    sandbox.run("survey m.json --fault 'stuck_open[2]'").exits(1).prints("look alike forever");
}

#[test]
fn like_rows_are_folded_and_witnesses_wait_to_be_asked_for() {
    let sandbox = Sandbox::new();
    let run = sandbox.run("survey kettles.tp -D N=4");
    assert!(
        run.exits(1)
            .stdout
            .starts_with("17 classes: 5 told from all others, 8 detectable but confused, 4 not detectable\n")
    );
    run.prints("inlet[0..3]       detectable, but confused with float[i]\n")
        .prints("inlet[i], float[i], for each i in 0..3");
    assert!(!run.stdout.contains("fault >"));
    assert_eq!(sandbox.run("survey kettles.tp -D N=2 --witnesses").stdout.matches("fault >").count(), 6);
    assert_eq!(sandbox.run("check kettles.tp --witnesses --json").json()["results"].as_array().unwrap().len(), 13);
}

#[test]
fn a_long_witness_shows_both_faults_and_folds_the_rest() {
    let sandbox = Sandbox::new();
    sandbox.run("generate transfer-line 8 -o m.json").exits(0);
    let run = sandbox.run("survey m.json --fault 'back_high[6]'");
    run.exits(1)
        .prints("other >")
        .prints("<fault cyl_stuck[6]>")
        .prints("timeout[6]")
        .prints("no fair event is enabled");
    assert!(run.prints("steps. --json gives every step").stdout.lines().count() < 80, "{}", run.stdout);
}

#[test]
fn a_dull_verdict_names_the_better_question() {
    let kinds = |result: Value| {
        result["warnings"].as_array().map(|all| all.iter().map(|w| w["kind"].clone()).collect::<Value>())
    };
    let heating = generated("heating 3");
    let starved = heating.run("check m.json --fault 'failed_on[1]' --engine bmc --json").exits(1).result();
    assert_eq!(kinds(starved), Some(json!(["starves-faulty-part"])));
    assert_eq!(kinds(heating.run("check m.json --fault 'stuck_open[1]' --fair '*' --json").exits(1).result()), None);
    heating
        .run("check m.json --engine bmc")
        .exits(1)
        .prints("12 classes: 12 not diagnosable")
        .prints("twinplant survey");
    let stops = model(
        r#"{"name": "bad", "initial": false}"#,
        r#"{"name": "f", "fault": "f", "cases": [{"when": "!bad", "set": {"bad": true}}]}"#,
    );
    heating
        .write("stops.json", stops)
        .run("check stops.json")
        .exits(0)
        .prints("runs are ignored")
        .prints("twinplant survey");
}

/// After the fault an alarm is due, while a clock goes on ticking.
const ALARM: &str = "var bad: bool = false
event break fault f when !bad do bad := true
observable event tick
on tick
observable event alarm when bad
";

#[test]
fn flags_override_what_the_model_says_about_fairness() {
    let sandbox = Sandbox::new();
    for (statements, flags, code) in [
        ("", "", 1),
        ("", "--fair alarm", 0),
        ("", "--fair all", 0),
        ("", "--fair '*' --unfair 'al*'", 1),
        ("", "--fair 'al*' --unfair '*'", 0),
        ("", "--fair break", 1),
        ("fair alarm", "", 0),
        ("fair observable", "--unfair alarm", 1),
        ("fair all; unfair alarm", "", 1),
        ("fair all; unfair alarm", "--fair '*'", 0),
        ("fair all", "--delay 100", 1),
    ] {
        sandbox.write("m.tp", format!("{ALARM}{statements}")).run(&format!("check m.tp {flags}")).exits(code);
        if !flags.contains("delay") {
            sandbox.run(&format!("export m.tp {flags} --to json -o m.json")).exits(0);
            sandbox.run("check m.json").exits(code);
        }
    }
    sandbox.write("m.tp", ALARM).run("survey m.tp").exits(0);
    sandbox.run("survey m.tp --unfair alarm").exits(1);
    sandbox.run("check m.tp --fair alarm --unfair alarm").fails("both name `alarm`");
    sandbox.write("m.tp", format!("{ALARM}unfair alarm")).run("survey m.tp").exits(1);
}

#[test]
fn a_class_that_needs_fairness_has_no_delay() {
    let sandbox = Sandbox::new();
    let result =
        sandbox.write("m.tp", ALARM).run("delay m.tp --fair alarm --json --certificate c.json").exits(0).result();
    assert_eq!((&result["verdict"], result.get("delay")), (&json!("diagnosable"), Some(&json!(null))));
    sandbox.run("verify m.tp --certificate c.json").exits(0).prints("with no bound on the delay");
    sandbox.run("verify m.tp --certificate c.json --delay 5").exits(1);
}

#[test]
fn a_run_of_a_net_may_not_stop_at_a_guessed_capacity() {
    let sandbox = Sandbox::new();
    // `fill` never ends, so the faulty run can neither stop nor starve it.
    sandbox.write("m.net", "pl ok (1)\ntr f ok -> bad\ntr fill bad -> bad heap\ntr idle ok -> ok\n");
    sandbox.run("survey m.net --fault f --unobservable fill --timeout 1").exits(3).prints("unknown");
    sandbox.write("m.net", "pl ok (1)\ntr f ok -> bad\ntr g ok -> worse\ntr a : beep bad -> \ntr b : beep worse -> \n");
    sandbox.run("survey m.net --fault f --fault g --certificate c.json").exits(1).prints("confused with g");
    sandbox.run("verify m.net --certificate c.json").exits(0);
}

#[test]
fn a_budget_that_runs_out_leaves_what_is_known() {
    let sandbox = Sandbox::new();
    let result = sandbox.run("survey kettles.tp --timeout 0 --json").exits(3).result();
    assert_eq!((&result["detectable"], &result["complete"]), (&json!("unknown"), &json!(false)));
    assert_eq!(result["reason"], "the time limit was reached");
    // This engine finds the hidden fault, and proves nothing about the others.
    let run = sandbox.run("survey kettles.tp -D N=1 --engine bmc --max-horizon 12 --certificate c.json");
    run.exits(1).prints("1 not detectable, 4 unknown");
    sandbox.run("verify kettles.tp -D N=1 --certificate c.json").exits(0).notes("says nothing about the class `pump`");
}

#[test]
fn what_cannot_apply_is_refused_by_name() {
    let sandbox = Sandbox::new();
    sandbox.run("check kettle.tck --fair '*'").fails("do not apply to a timed model");
    sandbox.run("survey kettle.tck --unfair on").fails("do not apply to a timed model");
    sandbox.run("survey kettle.tck --engine ic3").fails("do not apply to a timed model");
    sandbox.run("survey kettles.tp --progress observable").fails("counts every event as progress");
    sandbox.run("survey kettles.tp --fault-state 'late=turn == 1'").fails("`late` is a condition");
    sandbox
        .run("check kettles.tp --single-fault --fault pump --fault other=seize")
        .fails("`seize` is in `pump` and in `other`");
    sandbox.run("simulate kettles.tp --fair '*'").fails("do not apply to `simulate`");
}

#[test]
fn sensors_are_added_for_the_survey_s_question() {
    let sandbox = Sandbox::new();
    let chosen = |flags: &str| {
        sandbox.run(&format!("sensors kettles.tp -D N=2 --json {flags}")).exits(0).json()["sensors"].take()
    };
    assert_eq!(chosen("--aim detect"), json!(["kettle[0].warm", "kettle[1].warm"]));
    sandbox.write("costs.txt", "meter* 1.5\nmeters 1\n*.flow 0.75\n");
    let offer = "--aim isolate --candidates '*.warm' --costs costs.txt --sensor 'meters=*.flow'";
    assert_eq!(chosen(offer), json!(["meters", "kettle[0].warm", "kettle[1].warm"]));
    sandbox.run("sensors kettles.tp -D N=2 --aim isolate --candidates '*.warm'").exits(1).prints("no set suffices");
    sandbox.run("sensors kettles.tp --sensor 'a=*.flow' --sensor 'b=kettle[0].*'").fails("both show `kettle[0].flow`");
}

#[test]
fn the_page_opens_on_a_matrix_whose_cells_open_their_witnesses() {
    let sandbox = Sandbox::new();
    sandbox.run("survey kettles.tp --report page.html").exits(1);
    let script = r#"
        const opened = [all(".viewer").length, all(".cell.confused").length, all(".cell.undetected").length, texts(".groups li")];
        click(".cell[title='inlet[1] is confused with float[1]']");
        const card = [texts(".class h2"), texts(".class .verdict"), texts(".current .tag.fault")];
        press("o");
        const other = texts(".current .tag.other");
        click(".cell.undetected");
        return [opened, card, other, texts(".class .verdict"), document.documentElement.scrollWidth <= innerWidth];"#;
    let Some(seen) = browse(&sandbox, "", script) else { return };
    let (opened, card) = (
        json!([0, 6, 3, ["inlet[i], float[i], for each i in 0..2"]]),
        json!([["inlet[1]"], ["confused with float[1]"], ["fault"]]),
    );
    assert_eq!(seen, json!([opened, card, ["fault float[1]"], ["not detectable"], true]));
}

#[cfg(unix)]
#[test]
fn a_plan_sweeps_a_constant_and_deals_a_survey_out() {
    let sandbox = Sandbox::new();
    let plan = r#"format = "twinplant-plan/1"
        [[matrix]]
        models = [
          { files = ["kettles.tp"], constant = "N", sizes = [1, 2], command = "survey", pieces = 2 },
          { files = ["kettles.tp"], fair = ["*"], single_fault = true, args = ["--fault", "pump"], expect = "diagnosable" },
        ]"#;
    sandbox.write("plan.toml", plan);
    sandbox.run("bench plan.toml --shard 1/2").exits(0);
    sandbox.run("report plan.shard-1-of-2.jsonl --to survey").exits(0).prints("only 1 of its 2 pieces");
    sandbox.run("bench plan.toml --shard 2/2").exits(0);
    sandbox.run("merge plan.shard-1-of-2.jsonl plan.shard-2-of-2.jsonl -o all.jsonl").exits(0).prints("--single-fault");
    let run = sandbox.run("report all.jsonl --to survey");
    run.exits(0)
        .prints("kettles.tp 1, survey\n5 classes")
        .prints("kettles.tp 2, survey\n9 classes")
        .prints("inlet[i], float[i]");
    assert!(!run.stdout.contains("pieces"), "{}", run.stdout);
}

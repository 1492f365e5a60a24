//! `survey` against the oracle, its certificates against spoiling, and `sensors` for its question.

use std::collections::BTreeSet;
use std::path::Path;
use std::process::Command;

use serde_json::{Value, json};

use crate::certificates::flaw;
use crate::fair_oracle::{Hideouts, Ruled, ruled};
use crate::generate::mutated;
use crate::replay;

/// Stations under the survey's rules.
fn surveyed(seeds: std::ops::Range<u64>) -> impl Iterator<Item = (Ruled, Hideouts)> {
    ruled(seeds).filter(|(plant, _)| plant.seed % 2 == 0).filter_map(|(mut plant, _)| {
        (plant.single_fault, plant.plant.stutters) = (true, true);
        plant.plant.events.iter_mut().for_each(|event| event.is_progress = true);
        for event in (0..plant.rival.len()).filter(|_| plant.seed % 8 > 0) {
            plant.is_fair[event] = plant.rival[event].is_none() && !plant.plant.events[event].is_fault;
        }
        plant.hideouts().map(|hideouts| (plant, hideouts))
    })
}

/// The classes that `f` is confused with; none if it is not detectable.
fn row(hideouts: &Hideouts) -> Option<BTreeSet<String>> {
    hideouts.iter().map(|class| class.map(|class| format!("g{class}"))).collect()
}

/// The exit code and the result.
fn run(folder: &Path, plant: &Ruled, arguments: &[&str]) -> (i32, Value) {
    std::fs::write(folder.join("model.json"), plant.json().to_string()).unwrap();
    let mut command = Command::new(env!("CARGO_BIN_EXE_twinplant"));
    let output =
        command.current_dir(folder).args(arguments).args(["model.json", "--fault=f", "--json"]).output().unwrap();
    let result = serde_json::from_slice(&output.stdout).unwrap_or_else(|_| panic!("{output:?}\n{}", plant.describe()));
    (output.status.code().unwrap(), result)
}

fn certificate(folder: &Path, plant: &Ruled) -> Value {
    let engine = ["--engine=auto", "--engine=ic3", "--engine=explicit"][plant.seed as usize % 3];
    run(folder, plant, &["survey", engine, "--certificate=proof.json"]);
    serde_json::from_slice(&std::fs::read(folder.join("proof.json")).unwrap()).unwrap()
}

#[test]
fn every_row_is_right_and_has_its_witnesses() {
    let (folder, mut kinds) = (tempfile::tempdir().unwrap(), [0; 3]);
    for (plant, hideouts) in surveyed(7000..7400) {
        let (code, result) = run(folder.path(), &plant, &["survey", "--witnesses"]);
        let (found, context) = (&result["results"][0], plant.describe());
        assert_eq!((code, &found["complete"]), (i32::from(!hideouts.is_empty()), &json!(true)), "{context}");
        let Some(confusions) = row(&hideouts) else {
            assert_eq!(
                (&found["detectable"], replay::hideout(&plant, &found["witness"])),
                (&json!("no"), None),
                "{context}"
            );
            kinds[0] += 1;
            continue;
        };
        let listed: BTreeSet<String> = serde_json::from_value(found["confused_with"].clone()).unwrap();
        assert_eq!((&found["detectable"], &listed), (&json!("yes"), &confusions), "{context}");
        for class in hideouts.iter().flatten() {
            assert_eq!(replay::hideout(&plant, &found["confusions"][format!("g{class}")]), Some(*class), "{context}");
        }
        assert_eq!(result["groups"].get(0).map_or(0, |group| group.as_array().unwrap().len() - 1), confusions.len());
        kinds[1 + usize::from(confusions.is_empty())] += 1;
    }
    assert!(kinds.iter().all(|&count| count >= 5), "{kinds:?}");
}

#[test]
fn a_spoilt_row_is_rejected() {
    let (folder, mut with_confusions) = (tempfile::tempdir().unwrap(), 0);
    for (plant, hideouts) in surveyed(7000..7300) {
        let (honest, model) = (certificate(folder.path(), &plant), plant.model());
        assert_eq!(flaw(&honest, &model), None, "{}", plant.describe());
        let rejects = |what: &str, spoil: &dyn Fn(&mut Value)| {
            let mut forged = honest.clone();
            spoil(&mut forged["survey"]["rows"][0]);
            assert!(flaw(&forged, &model).is_some(), "{what}: {forged}\n{}", plant.describe());
        };
        let is_detectable = !hideouts.contains(&None);
        rejects("the other answer", &|row| row["detectable"] = json!(if is_detectable { "no" } else { "yes" }));
        rejects("no evidence", &|row| (row["proof"], row["witness"]) = (json!(null), json!(null)));
        for name in row(&hideouts).into_iter().flatten() {
            with_confusions += 1;
            let take = |row: &mut Value| row["confusions"].as_object_mut().unwrap().remove(&name).unwrap();
            rejects("a confusion left out", &|row| _ = take(row));
            rejects("an empty proof", &|row| (_, row["proof"]) = (take(row), json!({"sieve": ["ranking"]})));
            rejects("a confusion as undetectable", &|row| {
                (row["witness"], row["detectable"], row["confusions"]) = (take(row), json!("no"), json!({}));
            });
            rejects("a witness for another class", &|row| {
                row["confusions"][if name == "g0" { "g1" } else { "g0" }] = row["confusions"][&name].clone();
            });
            rejects("a step that is not there", &|row| row["confusions"][&name]["faulty"]["prefix"] = json!([1 << 20]));
        }
        let mut weaker = honest.clone();
        weaker["query"]["deadlock"] = json!("ignore");
        assert!(flaw(&weaker, &model).is_some(), "{}", plant.describe());
    }
    assert!(with_confusions >= 5, "{with_confusions}");
}

#[test]
fn a_changed_model_is_accepted_only_if_the_row_is_still_right() {
    let (folder, mut changed_rows) = (tempfile::tempdir().unwrap(), 0);
    for (plant, hideouts) in surveyed(7400..7600) {
        let certificate = certificate(folder.path(), &plant);
        for change in 0..10 {
            let mut changed = Ruled { plant: mutated(&plant.plant, 100 * plant.seed + change), ..plant.clone() };
            changed.plant.events.iter_mut().for_each(|event| event.is_progress = true);
            if changed.hideouts().is_some_and(|now| row(&now) != row(&hideouts)) {
                changed_rows += 1;
                assert!(flaw(&certificate, &changed.model()).is_some(), "{certificate}\n{}", changed.describe());
            }
        }
    }
    assert!(changed_rows > 20, "{changed_rows}");
}

#[test]
fn the_added_sensors_are_the_fewest_of_all_subsets() {
    let (folder, mut added) = (tempfile::tempdir().unwrap(), 0);
    for (plant, _) in surveyed(7600..7800) {
        let is_open = |&e: &usize| {
            plant.rival[e].is_none() && !plant.plant.events[e].is_fault && plant.plant.events[e].label.is_none()
        };
        let silent: Vec<usize> = (0..plant.rival.len()).filter(is_open).collect();
        if !(2..=4).contains(&silent.len()) {
            continue;
        }
        // The first sensor shows two events, and each other one a single event.
        let sensors: Vec<&[usize]> = [&silent[..2]].into_iter().chain(silent[2..].chunks(1)).collect();
        let (aim, pair) = (
            ["detect", "isolate"][plant.seed as usize / 2 % 2],
            format!("--sensor=pair=e{},e{}", silent[0], silent[1]),
        );
        let suffices = |set: &u32| {
            let mut seeing = plant.clone();
            let chosen =
                sensors.iter().enumerate().filter(|(sensor, _)| set >> sensor & 1 == 1).flat_map(|(_, events)| *events);
            chosen.for_each(|&event| seeing.plant.events[event].label = Some(100 + event));
            seeing.hideouts().unwrap().iter().all(|class| aim == "detect" && class.is_some())
        };
        let least = (0..1 << sensors.len()).filter(suffices).map(u32::count_ones).min();
        let singles: Vec<String> = silent[2..].iter().map(|event| format!("--candidates=e{event}")).collect();
        let arguments: Vec<&str> =
            ["sensors", "--aim", aim, &pair].into_iter().chain(singles.iter().map(String::as_str)).collect();
        let (code, result) = run(folder.path(), &plant, &arguments);
        assert_eq!((code, &result["cost"]), (i32::from(least.is_none()), &json!(least)), "{aim}, {}", plant.describe());
        added += usize::from(least > Some(0));
    }
    assert!(added >= 3, "{added}");
}

//! `sensors` against the oracle's verdict on every subset of the candidates.

use std::process::Command;

use serde_json::{Value, json};

use super::generate::samples;
use super::oracle::truth;
use super::plant::{Fault, Plant};

const LABELS: usize = 5;

/// Whether each class meets the bound with the labels in `set`; none if the oracle gives up.
fn suffices(classes: &[Plant], set: usize, within: Option<usize>) -> Option<bool> {
    classes.iter().try_fold(true, |so_far, class| {
        let mut plant = class.clone();
        plant.events.iter_mut().for_each(|event| event.label = event.label.filter(|label| set >> label & 1 == 1));
        Some(so_far && truth(&plant)?.delay.is_some_and(|delay| within.is_none_or(|bound| delay <= bound)))
    })
}

#[test]
fn the_chosen_set_is_the_cheapest_of_all_subsets() {
    let folder = tempfile::tempdir().unwrap();
    let (mut impossible, mut several) = (0, 0);
    for sample in samples(0..216) {
        let (mut rng, mut plant) = (fastrand::Rng::with_seed(sample.seed), sample.plant);
        let mut model = plant.json();
        let names = plant.events.iter().zip(model["events"].as_array().unwrap());
        model["progress"] =
            names.filter(|(event, _)| event.is_progress).map(|(_, json)| json["name"].clone()).collect();
        // Every ordinary event gets a label, which the model may or may not show at first.
        for (event, json) in plant.events.iter_mut().zip(model["events"].as_array_mut().unwrap()) {
            event.label = event.label.or((!event.is_fault).then(|| rng.usize(3..LABELS)));
            json["label"] = json!(format!("seen{}", event.label.unwrap_or(0)));
        }
        let mut classes = vec![plant.clone()];
        let other = plant.events.iter().rposition(|event| !event.is_fault);
        if let Some(other) = other.filter(|_| matches!(plant.fault, Fault::Events) && rng.u8(..3) == 0) {
            model["events"][other]["fault"] = json!("second");
            model["events"][other]["observable"] = json!(true);
            plant.events.iter_mut().enumerate().for_each(|(number, event)| event.is_fault = number == other);
            classes.push(plant.clone());
        }
        let is_ordinary = |number: &usize| classes.iter().all(|class| !class.events[*number].is_fault);
        let open: Vec<usize> =
            (0..plant.events.len()).filter(is_ordinary).filter_map(|n| plant.events[n].label).collect();
        let fixed: usize = (0..LABELS).filter(|label| !open.contains(label)).map(|label| 1 << label).sum();
        let halves: Vec<u32> = (0..LABELS).map(|_| rng.u32(..7)).collect();
        let price = |label: usize| f64::from(halves[label]) / 2.0;
        let cost = |set: usize| (0..LABELS).filter(|label| set >> label & 1 == 1).map(price).sum::<f64>();
        let within = (rng.u8(..3) == 0).then(|| rng.usize(1..5));
        let subsets = (0..1 << LABELS).filter(|set| set & fixed == 0);
        let verdicts: Option<Vec<(usize, bool)>> =
            subsets.map(|set| Some((set, suffices(&classes, set | fixed, within)?))).collect();
        let Some(verdicts) = verdicts else { continue };

        let costs: String = open.iter().map(|&label| format!("seen{label} {}\n", price(label))).collect();
        std::fs::write(folder.path().join("costs"), format!("# prices\n{costs}")).unwrap();
        std::fs::write(folder.path().join("model.json"), model.to_string()).unwrap();
        let mut command = Command::new(env!("CARGO_BIN_EXE_twinplant"));
        command.current_dir(folder.path()).args(["sensors", "model.json", "--json", "--costs", "costs"]);
        command.args(within.map(|bound| format!("--delay={bound}")));
        let output = command.args(plant.stutters.then_some("--deadlock=stutter")).output().unwrap();
        let context = format!("seed {}: {command:?}\n{output:?}\n{model}", sample.seed);
        let least = verdicts.iter().filter(|(_, suffices)| *suffices).map(|&(set, _)| cost(set)).reduce(f64::min);
        assert_eq!(output.status.code(), Some(least.is_none().into()), "{context}");
        let result: Value = serde_json::from_slice(&output.stdout).unwrap();
        assert_eq!((result["cost"].as_f64(), &result["optimal"]), (least, &json!(least.is_some())), "{context}");
        assert_eq!(result["lower_bound"], result["cost"], "{context}");
        let Some(names) = result["sensors"].as_array() else {
            impossible += 1;
            continue;
        };
        let set =
            (0..LABELS).filter(|label| names.contains(&json!(format!("seen{label}")))).map(|label| 1 << label).sum();
        assert!(verdicts.contains(&(set, true)) && Some(cost(set)) == least, "{context}");
        several += usize::from(names.len() > 1);
    }
    assert!(impossible > 5 && several > 0, "{impossible} impossible, {several} with several sensors");
}

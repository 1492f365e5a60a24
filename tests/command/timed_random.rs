//! The command against the region oracle, on seeded random timed automata.

use fastrand::Rng;
use serde_json::{Value, json};

use crate::support::Sandbox;
use crate::timed_oracle::{Answer, Arc, Automata, Place, TOP, Test};

/// Models for each kind of answer and each shape.
const QUOTA: usize = 9;

fn tests(rng: &mut Rng, clocks: usize, percent: u8, signs: &[&'static str]) -> Vec<Test> {
    let mut test = |clock| {
        let least = u8::from(rng.u8(..8) > 0);
        (rng.u8(..100) < percent / clocks as u8).then(|| (clock, signs[rng.usize(..signs.len())], rng.u8(least..=TOP)))
    };
    (0..clocks).filter_map(&mut test).collect()
}

fn random(rng: &mut Rng, clocks: usize, processes: usize, by_label: bool) -> Automata {
    let process = |number: usize| {
        let size = rng.usize(2..=6 - processes - number);
        let place = |at: usize| Place {
            is_initial: at == 0 || (number, at) == (0, 1) && rng.u8(..8) == 0,
            is_urgent: rng.u8(..12) == 0,
            is_broken: by_label && (number, at) == (0, size - 1),
            invariant: tests(rng, clocks, if number == 0 { 95 } else { 50 }, &["<", "<=", "<", "<=", "<=", ">="]),
        };
        let places = (0..size).map(place).collect();
        let count = size + rng.usize(1..5);
        let arc = |at: usize| {
            let is_fault = !by_label && (number, at) == (0, size - 2);
            Arc {
                from: at % size,
                to: if at + 1 < size { at + 1 } else { rng.usize(..size) },
                event: if is_fault { "f" } else { ["a", "a", "b", "both", "tau"][rng.usize(..5)] },
                guard: tests(rng, clocks, 70, &["<", "<=", "==", ">=", ">", ">"]),
                resets: (0..clocks)
                    .filter_map(|x| match rng.u8(..20) {
                        0 => Some((x, 1)),
                        1..10 => Some((x, 0)),
                        _ => None,
                    })
                    .collect(),
            }
        };
        (places, (0..count).map(arc).collect())
    };
    Automata { clocks, processes: (0..processes).map(process).collect() }
}

/// The saved certificate verifies, and does not with a Zeno loop or a depth beyond the delay.
fn verify_and_tamper(sandbox: &Sandbox, answer: Answer) {
    sandbox.run("verify m.tck --certificate c.json").exits(0);
    let mut certificate: Value = serde_json::from_str(&sandbox.read("c.json")).unwrap();
    let witness = &mut certificate["claims"][0]["witness"];
    match answer {
        Answer::Delay { .. } => witness["end"] = json!(witness["end"].as_f64().unwrap() + 0.5),
        _ => witness["loop_from"] = witness["end"].clone(),
    }
    sandbox.write("c.json", certificate.to_string()).run("verify m.tck --certificate c.json").exits(1);
}

/// The proof fails if it claims a shorter delay, or loses the zones after the fault.
fn spoil_proof(sandbox: &Sandbox, is_attained: bool) {
    let mut certificate: Value = serde_json::from_str(&sandbox.read("c.json")).unwrap();
    certificate["claims"][0]["delay"] = json!(false);
    let verify = |spoil: &dyn Fn(&mut Value)| {
        let mut spoilt = certificate.clone();
        spoil(&mut spoilt["claims"][0]["proof"]);
        sandbox.write("spoilt.json", spoilt.to_string()).run("verify m.tck --certificate spoilt.json")
    };
    verify(&|_| {}).exits(0);
    let shorten = |proof: &mut Value| match is_attained {
        true => proof["attained"] = json!(false),
        false => proof["delay"] = json!(proof["delay"].as_f64().unwrap() - 0.5),
    };
    verify(&shorten).exits(1).prints("lasts longer");
    verify(&|proof| proof["zones"].as_array_mut().unwrap().retain(|zone| zone["failed"] != true))
        .exits(1)
        .prints("miss a state");
}

fn compare(sandbox: &Sandbox, automata: &Automata, fault: &str, answer: Answer) {
    let text = automata.tck();
    println!("{answer:?} for --fault {fault} in\n{text}");
    let question = format!("m.tck --fault {fault} --unobservable f --json");
    let run = sandbox.write("m.tck", text).run(&format!("delay {question} --certificate c.json"));
    if !automata.can_start() {
        run.fails("no initial state");
        return;
    }
    let result = run.result();
    let (supremum, is_attained) = match answer {
        Answer::NotDiagnosable => {
            assert_eq!(result["verdict"], "not-diagnosable", "{result}");
            return verify_and_tamper(sandbox, answer);
        }
        Answer::NoPair => (0, false),
        Answer::Delay { supremum, is_attained } => (supremum, is_attained),
    };
    let found = json!([result["verdict"], result["delay"], result["attained"]]);
    assert_eq!(found, json!(["diagnosable", supremum, is_attained]));
    let warns = |kind: &str| result["warnings"].as_array().is_some_and(|all| all.iter().any(|w| w["kind"] == kind));
    if let Some((can_fail, is_locked)) = automata.survey().filter(|_| !warns("not-surveyed")) {
        assert_eq!(warns("fault-never-occurs"), !can_fail);
        assert_eq!(warns("timelock"), is_locked);
    }
    let verified = sandbox.run("verify m.tck --certificate c.json --json").exits(0).result();
    assert_eq!(json!([verified["verdict"], verified["delay"], verified["attained"]]), found);
    if answer != Answer::NoPair {
        spoil_proof(sandbox, is_attained);
        verify_and_tamper(sandbox, answer);
    }
    for (offset, is_reached) in [(-0.001, true), (0.0, is_attained), (0.001, false)] {
        let delay = supremum as f64 + offset;
        if delay >= 0.0 {
            sandbox.run(&format!("check {question} --delay {delay:.3}")).exits(is_reached.into());
        }
    }
}

fn agree(clocks: usize, processes: usize) {
    let (sandbox, mut rng) = (Sandbox::new(), Rng::with_seed((10 * clocks + processes) as u64));
    for fault in ["f", "bad"] {
        let mut left = [2 * QUOTA, QUOTA, QUOTA, QUOTA / 3, QUOTA / 3];
        while left != [0; 5] {
            let automata = random(&mut rng, clocks, processes, fault == "bad");
            let Some(answer) = automata.answer() else { continue };
            let kind = match answer {
                Answer::NotDiagnosable => 0,
                Answer::Delay { supremum: 1.., is_attained } => 1 + usize::from(is_attained),
                Answer::Delay { .. } => 3,
                Answer::NoPair => 4,
            };
            if left[kind] > 0 {
                left[kind] -= 1;
                compare(&sandbox, &automata, fault, answer);
            }
        }
    }
}

#[test]
fn one_clock_and_one_process() {
    agree(1, 1);
}

#[test]
fn one_clock_and_two_processes() {
    agree(1, 2);
}

#[test]
fn two_clocks_and_one_process() {
    agree(2, 1);
}

#[test]
fn two_clocks_and_two_processes() {
    agree(2, 2);
}

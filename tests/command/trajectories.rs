//! Trajectories and plans from `explain`.

use serde_json::{Value, json};

use crate::support::{Sandbox, countdown};

const DISARM: &str = "explain bomb.tp --goal 'toilet.left == 0 && toilet.state == clear'";

fn events(trajectory: &Value) -> Vec<&str> {
    trajectory["prefix"].as_array().unwrap().iter().map(|step| step["event"].as_str().unwrap()).collect()
}

#[test]
fn pruning_makes_the_bomb_exponential_instead_of_factorial() {
    let sandbox = Sandbox::new();
    for n in [3, 5, 8] {
        let pruned = sandbox.run(&format!("{DISARM} -D N={n} --all --json")).exits(0).json();
        assert_eq!((events(&pruned["trajectory"]).len(), &pruned["shortest"]), (2 * n + 1, &json!(true)));
        assert_eq!(pruned["trajectories"].as_array().unwrap().len(), 1);
        assert_eq!(pruned["nodes_developed"], 2 << n);
        let plain = sandbox.run(&format!("{DISARM} -D N={n} --all --no-pruning --json")).exits(0).json();
        assert_eq!(plain["trajectories"], pruned["trajectories"]);
        let orders: usize = (0..=n).map(|dunked| (n - dunked + 1..=n).product::<usize>()).sum();
        assert_eq!(plain["nodes_developed"], 2 * orders);
    }
}

#[test]
fn one_alarm_is_explained_as_in_the_paper() {
    let sandbox = Sandbox::new();
    sandbox.write("log", "doAlarm[1]\n");
    let command = "explain telecom.tp --log log --goal 'unit[1].state == normal'";
    let result = sandbox.run(&format!("{command} --all --json")).exits(0).json();
    assert_eq!(events(&result["trajectory"]), ["fault[1]", "inc", "alarm", "doAlarm[1]", "back[1]"]);
    assert_eq!(result["trajectory"]["faults"], json!(["broken[1]"]));
    assert_eq!(result["trajectories"], json!([result["trajectory"]]));
    sandbox.run(command).exits(0).prints("1  fault[1]  (fault broken[1])").prints("(entry 1: doAlarm[1])");
    sandbox.run("explain telecom.tp --log log").exits(0).prints("A shortest trajectory, of 4 steps");
}

#[test]
fn plans_use_observable_events_and_may_not_exist() {
    let sandbox = Sandbox::new();
    sandbox.run("explain telecom.tp --goal 'counter.state == resetting'").exits(0).prints("1  doReset\n");
    sandbox.run("explain bomb.tp --goal 'toilet.left == 0 && package[1].state == armed'").exits(1).prints("no plan");
    sandbox.run("explain bomb.tp").fails("--goal");
    sandbox.run(&format!("{DISARM} --no-pruning")).fails("--all");
    sandbox.run(&format!("{DISARM} --follow")).fails("--log");
}

#[test]
fn a_list_that_is_cut_short_says_so() {
    let run = Sandbox::new().run(&format!("{DISARM} -D N=12 --all --no-pruning --timeout 2"));
    run.exits(3).prints("The list is incomplete");
}

#[test]
fn long_trajectories_are_elided_and_very_long_logs_have_none() {
    let sandbox = Sandbox::new();
    sandbox.write("m.json", countdown(50)).write("log", "tick\n".repeat(50) + "alarm\n");
    sandbox.run("explain m.json --log log").exits(0).prints("22 steps left out").prints("(entry 51: alarm)");
    sandbox.write("log", "tick\n".repeat(10_001));
    assert_eq!(sandbox.run("explain m.json --log log --json").exits(0).json()["no_trajectory"], "log-too-long");
    sandbox.run("explain m.json --log log --all").exits(3).prints("is not kept");
}

#[test]
fn a_large_model_gets_a_plan_that_may_not_be_shortest() {
    let goal: Vec<String> = (0..8).map(|cell| format!("cell[{}].state == done", 3 * cell)).collect();
    let run = Sandbox::new().run(&format!("explain ring.tp -D N=30 --goal '{}'", goal.join(" && ")));
    run.exits(0).prints("not known to be shortest");
}

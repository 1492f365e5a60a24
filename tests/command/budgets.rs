//! Every command ends at its budget, in every phase. None of these jobs would end in hours without one.

use std::fmt::Write;

use crate::support::Sandbox;

/// A binary counter. That `heap` has no bound shows only after 2^39 steps.
fn counter_net() -> String {
    let mut net = String::from("pl sound (1)\ntr f sound -> cracked\n");
    for digit in 0..40 {
        let (set, cleared): (String, String) =
            (0..digit).map(|low| (format!(" one{low}"), format!(" zero{low}"))).unzip();
        writeln!(net, "pl zero{digit} (1)\ntr up{digit} : up zero{digit}{set} -> one{digit}{cleared}").unwrap();
    }
    net + "tr last one39 -> heap zero39\n"
}

/// Timed automata with 2^15 initial states, and so 2^30 pairs, if `all_start`, and else with as many ways to fire one event.
fn wide_network(all_start: bool) -> String {
    let mut text = String::from("system:s\nclock:1:x\nevent:go\nevent:f\n");
    for p in 0..15 {
        let second = if all_start { "{initial:}" } else { "" };
        writeln!(text, "process:P{p}\nlocation:P{p}:a{{initial:}}\nlocation:P{p}:b{second}").unwrap();
        writeln!(text, "edge:P{p}:a:a:go\nedge:P{p}:a:b:go").unwrap();
    }
    let members: Vec<String> = (0..15).map(|p| format!("P{p}@go")).collect();
    text + "edge:P0:b:b:f\nsync:" + &members.join(":") + "\n"
}

#[test]
fn the_search_for_the_bounds_of_a_net_ends_on_time() {
    let sandbox = Sandbox::new();
    sandbox.write("m.net", counter_net()).write("log", "up\n");
    for command in
        ["export m.net --to json", "simulate m.net", "encode m.net --horizon 2 --fault f", "explain m.net --log log"]
    {
        let run = sandbox.run(&format!("{command} --timeout 0.3"));
        assert!(matches!(run.code, Some(2 | 3)) && run.stdout.is_empty(), "{run:#?}");
        assert!(run.stderr.contains("stopped") || run.stderr.contains("bound"), "{run:#?}");
    }
}

#[test]
fn a_timed_check_ends_on_time_among_its_initial_states_and_within_one_step() {
    let sandbox = Sandbox::new();
    for all_start in [true, false] {
        let run =
            sandbox.write("m.tck", wide_network(all_start)).run("check m.tck --fault f --timeout 0.3 --memory 100");
        run.exits(3);
    }
}

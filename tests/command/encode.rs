//! The formulas that `encode` writes, judged by another solver than the one that `check` uses.

use crate::support::{Sandbox, countdown};

/// The meanings of the named variables that are true in a solution, if there is one.
fn solve(sandbox: &Sandbox, arguments: &str) -> Option<Vec<String>> {
    let dimacs = sandbox.run(&format!("encode {arguments}")).exits(0).stdout.clone();
    let mut solver = varisat::Solver::new();
    solver.add_dimacs_cnf(dimacs.as_bytes()).unwrap();
    solver.solve().unwrap();
    let solution: Vec<String> = solver.model()?.iter().map(|lit| lit.to_dimacs().to_string()).collect();
    let named = dimacs.lines().filter_map(|line| line.strip_prefix("c ")?.split_once(' '));
    Some(named.filter(|(lit, _)| solution.iter().any(|l| l == lit)).map(|(_, meaning)| meaning.into()).collect())
}

#[test]
fn phi_agrees_with_check_under_each_step_semantics() {
    let sandbox = Sandbox::new();
    for steps in ["single", "forall", "exists"] {
        for (class, horizon, has_witness) in [("leak", 1, false), ("leak", 6, true), ("clog", 6, false)] {
            let question = format!("tank.json --fault {class} --steps {steps}");
            assert_eq!(
                solve(&sandbox, &format!("{question} --horizon {horizon}")).is_some(),
                has_witness,
                "{question}"
            );
            let check = format!("check {question} --engine bmc --max-horizon {horizon}");
            sandbox.run(&check).exits(if has_witness { 1 } else { 3 });
        }
    }
}

#[test]
fn comments_name_the_variables_and_the_loop_starts_where_asked() {
    let sandbox = Sandbox::new();
    let holds = solve(&sandbox, "tank.json --fault leak --steps single --horizon 6 --loop-back 4").unwrap();
    let has = |meaning: &str| holds.iter().any(|held| held.contains(meaning));
    assert!(has("faulty crack") && has("state 6 failed") && has("state 6 faulty leaking == true"));
    assert!(has("loop 4") && !has("loop 3") && !has("state 6 healthy leaking == true"));
    assert!(solve(&sandbox, "tank.json --fault leak --horizon 6 --loop-back 0").is_none());
}

#[test]
fn psi_and_depth_turn_unsatisfiable_only_when_the_fault_shows() {
    let sandbox = Sandbox::new();
    sandbox.write("m.json", countdown(3));
    for steps in ["single", "forall", "exists"] {
        let holds = |arguments: &str| solve(&sandbox, &format!("{arguments} --steps {steps}")).is_some();
        assert!(holds("m.json --formula psi --horizon 2") && !holds("m.json --formula psi --horizon 8"));
        assert!(holds("tank.json --fault leak --formula psi --horizon 8"));
        assert!(holds("m.json --horizon 8 --delay 3") && !holds("m.json --horizon 8 --delay 4"));
    }
}

#[test]
fn sizes_and_refusals() {
    let sandbox = Sandbox::new();
    let size = sandbox.run("encode door.gen --fault snap --horizon 3 --json -o f.cnf").exits(0).json();
    assert!(sandbox.read("f.cnf").contains(&format!("p cnf {} {}\n", size["variables"], size["clauses"])));
    sandbox.run("encode tank.json --horizon 3").fails("one fault class");
    sandbox.run("encode door.gen --fault snap --horizon 3 --loop-back 3").fails("below the horizon");
    sandbox.run("encode door.gen --fault snap --horizon 99999999999").fails("limit");
}

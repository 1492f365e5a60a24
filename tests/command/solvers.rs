//! Other solvers: real ones, broken ones and ones that never return.

use std::time::Duration;

use rustix::process::{Pid, Signal, kill_process};

use crate::support::{Run, Sandbox, is_installed};

const WITNESS: &str = "check tank.json --fault leak --engine bmc --max-horizon 8";
const PROOF: &str = "check door.gen --fault snap --engine invariant";
const MOCK: &str = "--solver-cmd 'sh mock.sh'";

/// Script lines that solve the formula properly if it has at most this many variables.
fn honest_up_to(variables: usize) -> String {
    let binary = shlex::try_quote(env!("CARGO_BIN_EXE_twinplant")).unwrap();
    format!("read p cnf count rest < \"$1\"\n[ $count -le {variables} ] && exec {binary} solve varisat \"$1\"\n")
}

#[track_caller]
fn assert_no_temporary_file(sandbox: &Sandbox) {
    assert_eq!(sandbox.path("tmp").read_dir().unwrap().count(), 0);
}

#[test]
fn real_solvers_find_witnesses_and_proofs() {
    let sandbox = Sandbox::new();
    let outside = ["cadical", "cryptominisat5", "picosat", "minisat", "minisat {} {out}"];
    let outside = outside.iter().filter(|command| is_installed(command.split(' ').next().unwrap()));
    let builtin = ["--solver varisat", "--solver splr"].map(String::from);
    for flag in outside.map(|command| format!("--solver-cmd '{command}'")).chain(builtin) {
        sandbox.run(&format!("{WITNESS} {flag}")).exits(1);
        sandbox.run(&format!("{PROOF} {flag}")).exits(0);
        sandbox.run(&format!("check door.gen --fault snap --engine bmc --timeout 0.2 {flag}")).exits(3);
        assert_no_temporary_file(&sandbox);
    }
}

const BROKEN: [(&str, &str); 7] = [
    ("echo out of luck >&2; kill -KILL $$", "out of luck"),
    ("echo hello", "no answer in DIMACS form"),
    ("exec yes c still thinking about this formula", "far more than an answer"),
    ("yes c deaf to a closed pipe; sleep 60", "far more than an answer"),
    ("echo s SATISFIABLE; echo v -1 0", "does not satisfy"),
    ("echo s SATISFIABLE; echo v 2000000000 0", "which the formula has not"),
    ("echo s UNSATISFIABLE; exit 10", "exit status: 10"),
];

#[test]
fn a_broken_solver_is_an_error_even_if_another_engine_could_answer() {
    let sandbox = Sandbox::new();
    sandbox.run("check tank.json --solver-cmd ./absent").fails("cannot be started");
    for (script, cause) in BROKEN.into_iter().chain([("echo s UNSATISFIABLE", "wrong answer")]) {
        sandbox.write("mock.sh", script).run(&format!("check tank.json {MOCK}")).fails(cause);
        assert_no_temporary_file(&sandbox);
    }
}

#[test]
fn a_solver_that_breaks_later_gives_no_verdict() {
    let sandbox = Sandbox::new();
    for (script, cause) in BROKEN {
        sandbox.write("mock.sh", honest_up_to(5) + script).run(&format!("{WITNESS} {MOCK}")).fails(cause);
    }
    sandbox.write("mock.sh", honest_up_to(5) + "echo s UNSATISFIABLE");
    sandbox.run(&format!("{WITNESS} {MOCK}")).exits(3);
    sandbox.run(&format!("check tank.json --fault leak --engine invariant {MOCK}")).fails("solver");
}

#[test]
fn no_shell_reads_the_command() {
    let sandbox = Sandbox::new();
    sandbox.write("mock.sh", format!("printf '%s ' \"$@\" > arguments\n{}", honest_up_to(99_999)));
    sandbox.run(&format!("{WITNESS} --jobs 1 --solver-cmd 'sh mock.sh {{}} ; touch $(touch made) > made'")).exits(1);
    assert!(!sandbox.path("made").exists());
}

#[test]
fn signals_and_timeouts_end_a_hanging_solver_and_its_children() {
    for signal in [Some(Signal::INT), Some(Signal::TERM), None] {
        let sandbox = Sandbox::new();
        sandbox.write("mock.sh", "trap '' INT TERM\nsleep 60 &\necho $$ $! > p$$\nmv p$$ pids\nwait");
        let timeout = if signal.is_some() { 60 } else { 2 };
        let mut child = sandbox.command(&format!("{WITNESS} {MOCK} --json --timeout {timeout}")).spawn().unwrap();
        while !sandbox.path("pids").exists() {
            assert_eq!(child.try_wait().unwrap(), None);
            std::thread::sleep(Duration::from_millis(10));
        }
        signal.inspect(|&signal| kill_process(Pid::from_child(&child), signal).unwrap());
        assert_eq!(Run::from(child.wait_with_output().unwrap()).exits(3).result()["verdict"], "unknown");
        assert_no_temporary_file(&sandbox);
        for pid in sandbox.read("pids").split_whitespace().filter(|_| cfg!(target_os = "linux")) {
            // An orphan is a zombie until the system reaps it.
            let is_gone = || std::fs::read_to_string(format!("/proc/{pid}/stat")).map_or(true, |s| s.contains(") Z"));
            let soon_gone = (0..1000).any(|_| {
                std::thread::sleep(Duration::from_millis(10));
                is_gone()
            });
            assert!(soon_gone, "the process {pid} is left");
        }
    }
}

#[cfg(unix)]
#[test]
fn a_solver_that_gives_up_leaves_the_class_unknown() {
    if is_installed("picosat") {
        let sandbox = Sandbox::new();
        sandbox.write("s.sh", "if [ $(wc -l < $1) -gt 20 ]; then echo s UNKNOWN; else exec picosat $1; fi");
        let mut command = sandbox.command("check tank.json --engine bmc");
        let run = crate::support::Run::from(command.args(["--solver-cmd", "sh s.sh"]).output().unwrap());
        run.exits(3).prints("the solver gave up");
    }
}

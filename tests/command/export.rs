//! `export`: the peers agree with us, JSON keeps every answer, and pictures render.

use std::process::Command;

use crate::support::{Sandbox, countdown, is_installed, model};

/// Sums, a swap across parts, several initial values, a shared label and awkward names.
fn mixed() -> String {
    model(
        r#"{"name": "a", "min": 1, "max": 4, "initial": [1, 2]}, {"name": "b", "min": 1, "max": 4, "initial": 3},
        {"name": "*/ \"\\ &lt;\n", "initial": false}, {"name": "if", "initial": false},
        {"name": "p", "values": ["x", "y", "z"], "initial": ["y", "z"]}, {"name": "q", "values": ["z", "x"], "initial": "x"}"#,
        r#"{"name": "f */\n#error", "fault": "f", "cases": [{"when": "!if && p != q", "set": {"if": true}}]},
        {"name": "swap", "observable": true, "label": "t", "parts": [
            [{"when": "a < b", "set": {"a": "b"}}], [{"when": "a < b", "set": {"b": "a"}}, {"when": "a == 4"}]]},
        {"name": "grow", "observable": true, "label": "t", "cases": [{"when": "a > b", "set": {"b": "a + b - 2", "q": "p"}}]},
        {"name": "rest", "observable": true, "cases": [{"when": "!if && a + b >= 5", "set": {"a": 1, "b": 2}}]}"#,
    )
}

/// Writes the models, and returns questions about them.
fn questions(sandbox: &Sandbox) -> Vec<String> {
    sandbox.write("mixed.json", mixed()).write("countdown.json", countdown(3));
    let fixed = [
        "mixed.json",
        "mixed.json --deadlock stutter",
        "mixed.json --fault-state 's=a == 2'",
        "mixed.json --fault-state s=if --against 's=!if && a > 1'",
        "countdown.json",
        "countdown.json --unobservable alarm",
        "tank.json --fault clog",
        "tank.json --fault leak --progress observable",
    ];
    let families = ["ring-hidden 2", "lockstep-seen 2", "conveyor 2", "odometer 3"].map(String::from);
    let generated = families.into_iter().chain((0..4).map(|seed| format!("network 3 --seed {seed}")));
    let generated = generated.enumerate().map(|(number, family)| {
        sandbox.run(&format!("generate {family} -o {number}.json")).exits(0);
        format!("{number}.json")
    });
    fixed.map(String::from).into_iter().chain(generated).collect()
}

fn delay(sandbox: &Sandbox, question: &str) -> Option<u64> {
    let run = sandbox.run(&format!("delay {question} --json"));
    let delay = run.result()["delay"].as_u64();
    run.exits(if delay.is_some() { 0 } else { 1 });
    delay
}

/// The question alone, at its delay and just below, each with whether it is diagnosable.
fn variants(sandbox: &Sandbox, question: &str) -> Vec<(String, bool)> {
    let delay = delay(sandbox, question);
    let bounds = delay.map_or(2..=2, |delay| delay.saturating_sub(1)..=delay);
    let bounded = bounds.map(|bound| (format!("{question} --delay {bound}"), Some(bound) == delay));
    bounded.chain([(question.into(), delay.is_some())]).collect()
}

fn outside(sandbox: &Sandbox, program: &str, arguments: &[&str]) -> String {
    let output = Command::new(program).args(arguments).current_dir(sandbox.path("")).output().unwrap();
    assert!(output.status.success(), "{program}: {output:?}");
    String::from_utf8_lossy(&output.stdout).into()
}

/// Questions under fairness or a single fault, each with whether it is diagnosable. Each flag changes the answer.
fn ruled_questions(sandbox: &Sandbox) -> Vec<(String, bool)> {
    let alarm = "var bad, worse: bool = false
        event break fault f when !bad do bad := true
        event snap fault g when bad && !worse do worse := true
        observable event tick
        on tick
        observable event alarm when bad && !worse";
    sandbox.write("alarm.tp", alarm);
    let questions = [
        ("--fair alarm --single-fault", true),
        ("--fair alarm", false),
        ("--fair tick --single-fault", false),
        ("--fair alarm --single-fault --delay 2", false),
    ];
    let confirmed = |(flags, is_diagnosable): (&str, bool)| {
        sandbox.run(&format!("check alarm.tp --fault f {flags}")).exits(i32::from(!is_diagnosable));
        (format!("alarm.tp --fault f {flags}"), is_diagnosable)
    };
    questions.map(confirmed).into()
}

/// The variants of the first so many questions, and the ruled ones.
fn peer_questions(sandbox: &Sandbox, count: usize) -> Vec<(String, bool)> {
    let plain = questions(sandbox).into_iter().take(count).flat_map(|question| variants(sandbox, &question));
    plain.chain(ruled_questions(sandbox)).collect()
}

#[test]
fn the_formula_has_fairness_in_its_loop() {
    if !is_installed("picosat") {
        return;
    }
    let sandbox = Sandbox::new();
    for (question, is_diagnosable) in ruled_questions(&sandbox) {
        sandbox.run(&format!("encode {question} --horizon 5 -o q.cnf")).exits(0);
        let answer = Command::new("picosat").arg(sandbox.path("q.cnf")).output().unwrap();
        assert_eq!(answer.status.code(), Some(if is_diagnosable { 20 } else { 10 }), "{question}");
    }
}

#[test]
fn abc_agrees() {
    if !is_installed("berkeley-abc") {
        return;
    }
    let sandbox = Sandbox::new();
    for (question, is_diagnosable) in peer_questions(&sandbox, usize::MAX) {
        sandbox.run(&format!("export {question} --to aiger -o q.aig")).exits(0);
        let answer = outside(&sandbox, "berkeley-abc", &["-c", "read q.aig; pdr"]);
        assert!(
            answer.contains(if is_diagnosable { "Property proved" } else { "was asserted" }),
            "{question}: {answer}"
        );
    }
}

#[test]
fn spin_agrees() {
    if !is_installed("spin") || !is_installed("gcc") {
        return;
    }
    let sandbox = Sandbox::new();
    for (question, is_diagnosable) in peer_questions(&sandbox, 3) {
        sandbox.run(&format!("export {question} --to promela -o q.pml")).exits(0);
        outside(&sandbox, "spin", &["-a", "q.pml"]);
        outside(&sandbox, "gcc", &["-O0", "-w", "-o", "pan", "pan.c"]);
        let answer = outside(&sandbox, sandbox.path("pan").to_str().unwrap(), &["-a", "-b", "-w16"]);
        let refutation = if question.contains("--delay") { "assertion violated" } else { "acceptance cycle (at" };
        assert!(answer.contains(if is_diagnosable { "errors: 0" } else { refutation }), "{question}: {answer}");
    }
}

#[test]
fn the_smv_text_agrees() {
    let sandbox = Sandbox::new();
    for (question, is_diagnosable) in peer_questions(&sandbox, 8) {
        let run = sandbox.run(&format!("export {question} --to smv"));
        assert_eq!(crate::smv::holds(&run.exits(0).stdout), is_diagnosable, "{question}");
    }
}

#[test]
fn json_keeps_every_answer() {
    let sandbox = Sandbox::new();
    for question in questions(&sandbox) {
        let run = sandbox.run(&format!("export {question} --to json -o copy.json"));
        let is_stuttering = question.contains("stutter");
        assert_eq!(run.exits(0).stderr.contains("deadlock rule"), is_stuttering);
        let copy = if is_stuttering { "copy.json --deadlock stutter" } else { "copy.json" };
        assert_eq!(delay(&sandbox, copy), delay(&sandbox, &question), "{question}");
    }
    sandbox.run("export tank.json --to json --fault a=clog --fault b=c*").fails("one class");
}

#[test]
fn pictures_render_and_keep_names_as_text() {
    let sandbox = Sandbox::new();
    sandbox.write("mixed.json", mixed());
    sandbox.run("export door.gen --to dot").exits(0).prints("Automata");
    for picture in ["model", "twin", "witness --deadlock stutter"] {
        sandbox.run(&format!("export mixed.json --to dot -o q.dot --draw {picture}")).exits(0);
        if is_installed("dot") {
            assert!(outside(&sandbox, "dot", &["-Tsvg", "q.dot"]).contains(r">f */\n#error"));
        }
    }
}

#[test]
fn what_cannot_be_exported_is_refused() {
    let sandbox = Sandbox::new();
    sandbox.write("long.json", countdown(5000)).write("huge.json", countdown(i32::MAX as u32));
    sandbox.run("export long.json --to dot").exits(0).prints("read and write");
    sandbox.run("export long.json --to dot --draw twin").fails("limit of 500 nodes");
    sandbox.run("export huge.json --to smv").fails("32-bit");
    sandbox.run("export tank.json --to aiger").fails("one fault class");
    sandbox.run("export tank.json --to json --delay 1").fails("--delay needs");
    sandbox.run("export tank.json --to smv --draw twin").fails("--draw needs");
}

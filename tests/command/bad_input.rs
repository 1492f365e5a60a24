//! Bad input gets exit 2, its place and its cause.

use crate::support::{Sandbox, model};

#[track_caller]
fn assert_refused(name: &str, content: impl AsRef<[u8]>, cause: &str) {
    Sandbox::new().write(name, content).run(&format!("check {name}")).fails(&format!("error: {name}:")).notes(cause);
}

fn guarded(when: &str) -> String {
    model(r#"{"name": "pump", "initial": false}"#, &format!(r#"{{"name": "e", "cases": [{{"when": "{when}"}}]}}"#))
}

#[test]
fn files_that_hold_no_text() {
    for name in ["m.json", "m.gen", "m.fsm"] {
        assert_refused(name, " \n", "empty");
        assert_refused(name, b"\x7fELF\x02\x01\x00\x00", "not a text file");
    }
    Sandbox::new().run("check absent.json").fails("absent.json: cannot read");
    Sandbox::new().run("check tmp").fails("tmp: cannot read");
}

#[test]
fn truncated_files() {
    let sandbox = Sandbox::new();
    for name in ["tank.json", "door.gen", "door-controller.fsm"] {
        let text = sandbox.read(name);
        // The last flags of an .fsm file are optional.
        for length in (1..text.len() - 8).step_by(text.len() / 15) {
            sandbox.write(name, &text[..length]).run(&format!("info {name}")).fails(&format!("error: {name}:"));
        }
    }
}

#[test]
fn mistakes_in_json() {
    let tank = Sandbox::new().read("tank.json");
    for (right, wrong, cause) in [
        ("\"observable\"", "\"observeable\"", "did you mean `observable`"),
        ("!clogged", "!cloged", "did you mean `clogged`"),
        ("level + 1", "level + true", "expected a number"),
        ("level == 3", "level = 3", "did you mean `==`"),
        ("\"initial\": 0", "\"initial\": 4", "not `4`"),
        ("\"max\": 3", "\"max\": 3.05", "whole number"),
        ("\"max\": 3", "\"max\": 1e99", "whole number"),
        ("\"max\": 3", "\"max\": 99999999999", "2^31"),
        ("\"crack\"", "\"clog\"", "declared twice"),
        ("twinplant/1", "twinplant/2", "format `twinplant/1`"),
    ] {
        assert_refused("m.json", tank.replace(right, wrong), cause);
    }
    assert_refused("m.json", "{\n  \"format\" 1}", "m.json:2:12: not valid JSON");
}

#[test]
fn mistakes_in_automata() {
    let door = Sandbox::new().read("door.gen");
    assert_refused("m.gen", door.replace("spinning stall", "spinning stal"), "did you mean `stall`");
    assert_refused("m.gen", door.replace("InitStates", "InitState"), "did you mean `InitStates`");
    assert_refused("m.gen", door.replace("> shut <", "><"), "no initial state");
    assert_refused("m.gen", "<Generator><S>a a</S><T/></Generator>", "m.gen:1:17: the state `a` is declared twice");
    assert_refused("m.gen", "<Generator><S><Consecutive>1 4000000000</Consecutive>", "limit");
    assert_refused("m.fsm", "99999999999999999999\n", "too short");
    assert_refused("m.fsm", "1\nidle 0 4000000000\n", "too short");
    assert_refused(
        "m.fsm",
        "1\nidle 0 1\na idel\n",
        "m.fsm:3:3: the state `idel` is not declared; did you mean `idle`",
    );
    assert_refused("m.fsm", "1\nidle 0 1\na idle c ou\n", "not `ou`");
}

#[test]
fn deep_nesting() {
    let nested = |open: &str, inner: &str, close: &str| [&open.repeat(200_000), inner, &close.repeat(200_000)].concat();
    assert_refused("m.json", guarded(&nested("(", "pump", ")")), "limit of 200");
    assert_refused("m.json", guarded(&nested("!", "pump", "")), "limit of 200");
    assert_refused("m.json", guarded(&nested("pump == ", "pump", "")), "limit of 200");
    assert_refused("m.json", model(&nested("[", "", "]"), ""), "expected an object");
    assert_refused("m.gen", format!("<Generator><T/>{}", nested("<x>", "", "")), "the file ends");
}

#[test]
fn bad_flags() {
    let sandbox = Sandbox::new();
    for (flags, cause) in [
        ("--timeout soon", "number of seconds"),
        ("--jobs 0", "--jobs"),
        ("--schedule geometric:7", "--schedule"),
        ("--solver-cmd ''", "expected a program"),
        ("--fault-state 'level == 3'", "CLASS=CONDITION"),
        ("--against x=clogged", "needs a --fault-state"),
        ("--certificate absent/proof.json", "cannot write"),
        ("--certificate tank.json", "would be overwritten"),
    ] {
        sandbox.run(&format!("check tank.json {flags}")).fails(cause);
    }
}

#[test]
fn a_trailing_comma_is_named_at_any_depth() {
    let sandbox = Sandbox::new();
    for (text, column) in [(r#"{"a":1,}"#, 8), (r#"{"a":{"b":1,}}"#, 13), (r#"{"a":[1, ]}"#, 10)] {
        sandbox.write("m.json", text).run("info m.json").fails(&format!("1:{column}: not valid JSON: trailing comma"));
    }
}

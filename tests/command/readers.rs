//! Each format means what it should, however the file was saved.

use crate::support::{Sandbox, model};

// One plant in each form. After `f`, one `a` looks healthy, and then `b` gives the fault away.
const TOKENS: &str = r#"% a <comment>
<Generator> "plant" <Alphabet> a +C+ "b" f +Co+ </Alphabet> <States> ok bad late </States>
<TransRel> ok a ok  ok f 2  bad a late  late b late </TransRel>
<InitStates> ok </InitStates> <MarkedStates/> </Generator>"#;
const SHORT: &str = "<Generator><A>a b f 0x1</A><S><Consecutive>1 3</Consecutive></S>
<T>1 a 1 1 a 1 1 f 2 2 a 3 3 b 3</T><I>1</I></Generator>";
const XML: &str = r#"<?xml version="1.0"?><Generator ftype="System">
<Alphabet><Event name="a"/><Event name="b"/><Event name="f"><Observable value="false"/></Event></Alphabet>
<StateSet><State id="1" name="ok"><Initial/></State><Consecutive from="2" to="3"/></StateSet>
<TransitionRelation><Transition x1="ok" event="a" x2="1"/><Transition x1="1" event="f" x2="2"/>
<Transition x1="2" event="a" x2="3"/><Transition x1="3" event="b" x2="3"/></TransitionRelation></Generator>"#;
const LEGACY: &str = "<cGenerator><Generator><T>1 a 1 1 f 2 2 a 3 3 b 3</T><I>1</I></Generator>
<Controllable>a</Controllable><Observable>a b</Observable></cGenerator>";
const FSM: &str = "3\n\nall ok\t1\t2\na\tall ok\tc\to\nf\tbad\tuc\tuo\n\nbad 0 1\na late\n\nlate\t0\t1\nb\tlate\to\n";
const FORMS: [(&str, &str); 5] =
    [("p.gen", TOKENS), ("p.gen", SHORT), ("p.gen", XML), ("p.gen", LEGACY), ("p.fsm", FSM)];

#[track_caller]
fn assert_is_the_plant(name: &str, content: impl AsRef<[u8]>) {
    let sandbox = Sandbox::new();
    let info = sandbox.write(name, content).run(&format!("info {name} --count-states --json")).exits(0).json();
    assert_eq!([&info["states"], &info["transitions"], &info["observable_events"]], [3, 4, 2]);
    assert_eq!(sandbox.run(&format!("delay {name} --fault f --json")).exits(0).result()["delay"], 2);
}

#[test]
fn all_dialects_agree_with_or_without_an_extension() {
    for (name, text) in FORMS {
        assert_is_the_plant(name, text);
        assert_is_the_plant("plant", text);
    }
}

#[test]
fn encodings_and_line_ends_change_nothing() {
    for (name, text) in [("p.gen", TOKENS), ("p.fsm", FSM)] {
        assert_is_the_plant(name, format!("\u{feff}{}", text.replace('\n', "\r\n")));
        assert_is_the_plant(name, text.replace('\n', "\r"));
        assert_is_the_plant(
            name,
            format!("\u{feff}{text}").encode_utf16().flat_map(u16::to_le_bytes).collect::<Vec<_>>(),
        );
    }
    Sandbox::new().write("p.fsm", b"1\ncaf\xe9 0 0\n").run("info p.fsm").exits(0).notes("p.fsm:2: not UTF-8");
}

#[test]
fn a_large_generator_may_be_one_line() {
    let transitions: String = (0..50_000).map(|n| format!("\"s{n}\" \"e{n}\" \"s{}\" ", n + 1)).collect();
    let sandbox = Sandbox::new();
    sandbox.write("p.gen", format!("<Generator><T>{transitions}</T><I>s0</I></Generator>"));
    assert_eq!(sandbox.run("info p.gen --json").exits(0).json()["events"], 50_000);
}

#[test]
fn a_state_missing_from_the_declared_ones_gets_a_note() {
    let sandbox = Sandbox::new();
    sandbox.write("p.gen", TOKENS.replace("a late", "a ltae")).run("info p.gen").exits(0).notes("not declared: ltae");
    assert_eq!(sandbox.run("info door.gen").exits(0).stderr, "");
}

#[test]
fn automata_synchronise_on_shared_events() {
    let sandbox = Sandbox::new();
    sandbox.write("p.gen", TOKENS).write("q.fsm", "1\nq 0 1\na q\nEVENTS\nb c o\n");
    // The second automaton has `b` in its alphabet and never allows it.
    assert_eq!(sandbox.run("info p.gen q.fsm --count-states --json").json()["transitions"], 3);
    sandbox.run("info p.gen tank.json").fails("only automata");
}

#[test]
fn a_flag_settles_disputed_observability() {
    let sandbox = Sandbox::new();
    sandbox.write("p.gen", TOKENS).write("q.fsm", "1\nq 0 1\nb q c uo\n");
    sandbox.run("check p.gen q.fsm --fault f").fails("`b` is observable in p.gen and unobservable in q.fsm");
    sandbox.run("check p.gen q.fsm --fault f --observable b").exits(0);
    sandbox.run("check p.gen q.fsm --fault f --unobservable b").exits(1);
}

#[test]
fn a_fault_map_defines_classes() {
    let map = "<FailureTypes> belt <FailureEvents> snap </FailureEvents>
        <IndicatorEvents> run </IndicatorEvents> </FailureTypes>";
    let sandbox = Sandbox::new();
    let check = "check door.gen --fault-map map.txt";
    sandbox.write("map.txt", map).run(check).exits(0).prints("belt: diagnosable").notes("indicator events are ignored");
    sandbox.run(&format!("{check} --certificate map.txt")).fails("would be overwritten");
    sandbox.run("check map.txt").fails("--fault-map");
    sandbox.write("map.txt", map.replace("snap", "snip")).run(check).fails("map.txt:1:37").notes("`snap`?");
}

#[test]
fn the_most_specific_pattern_wins() {
    let sandbox = Sandbox::new();
    let observed =
        |flags: &str| sandbox.run(&format!("info door.gen --json {flags}")).json()["observable_events"].take();
    assert_eq!(observed("--unobservable '*ed,r?n'"), 1);
    assert_eq!(observed("--unobservable '*' --observable 's*'"), 2);
    assert_eq!(observed("--observable '*' --unobservable run"), 4);
    assert_eq!(observed("--fault x=stall"), 3);
    assert_eq!(observed("--fault x=stall --observable stall"), 4);
    sandbox.run("info door.gen --observable run --unobservable run").fails("both name `run`");
    sandbox.run("check door.gen --fault x=sanp").fails("did you mean `snap`");
    sandbox.run("check tank.json --fault leek").fails("did you mean `leak`");
    sandbox.run("check door.gen").fails("--fault CLASS=EVENTS");
}

#[test]
fn json_has_parts_several_starts_and_quoted_names() {
    let variables = r#"{"name": "the valve", "values": ["it's shut", "n"], "initial": "it's shut"},
        {"name": "n", "min": -1, "max": 1.0, "initial": [-1, 1]}"#;
    let events = r#"{"name": "go", "parts": [[{"when": "`the valve` == 'it''s shut'", "set": {"the valve": "'n'"}}],
        [{"set": {"n": "n + 1"}}]]}"#;
    let info = Sandbox::new().write("m.json", model(variables, events)).run("info m.json --count-states --json").json();
    // From n = 1 the step would leave the range.
    assert_eq!([&info["states"], &info["transitions"]], [3, 1]);
}

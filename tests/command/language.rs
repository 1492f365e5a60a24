//! The text language: what it means, and what it refuses.

use serde_json::{Value, json};

use crate::support::Sandbox;

fn size(sandbox: &Sandbox, model: &str) -> [Value; 2] {
    let info = sandbox.run(&format!("info {model} --count-states --json")).exits(0).json();
    [info["states"].clone(), info["transitions"].clone()]
}

fn answer(sandbox: &Sandbox, model: &str) -> [Value; 2] {
    let result = sandbox.run(&format!("delay {model} --json")).result();
    [result["verdict"].clone(), result["delay"].clone()]
}

#[test]
fn the_examples_are_the_generated_families() {
    let sandbox = Sandbox::new();
    for (family, sizes, example, fault) in [
        ("ring-seen", 2..=4, "ring.tp", "wear"),
        ("ring-hidden", 2..=4, "ring.tp -D HIDDEN=1", "wear"),
        ("crossing-gate", 1..=3, "crossing.tp", "gate"),
        ("crossing-train", 1..=3, "crossing.tp", "train"),
    ] {
        for n in sizes {
            sandbox.write("made.json", &sandbox.run(&format!("generate {family} {n}")).exits(0).stdout);
            let example = format!("{example} -D N={n}");
            assert_eq!(size(&sandbox, &example), size(&sandbox, "made.json"), "{example}");
            let written = answer(&sandbox, &format!("{example} --fault {fault}"));
            assert_eq!(written, answer(&sandbox, "made.json"), "{example}");
        }
    }
}

#[test]
fn the_pump_needs_a_flow_meter() {
    let sandbox = Sandbox::new();
    sandbox.run("delay pump.tp --fault pump").exits(0);
    sandbox.run("check pump.tp --fault valve").exits(1).prints("valve.stick");
    sandbox.run("check pump.tp --observable flow,no_flow").exits(0);
    sandbox.run("check pump.tp --fault-state 'weak=pump.worn'").exits(0);
}

#[test]
fn the_tutorial_shows_its_model_as_it_is_shipped() {
    let tutorial = include_str!("../../docs/tutorial.md").replace("\r\n", "\n");
    assert!(tutorial.contains(&Sandbox::new().read("boiler.tp").replace("\r\n", "\n")));
}

#[test]
fn version_1_keeps_its_meaning() {
    let sandbox = Sandbox::with_copy_of("tests/released");
    let exported = sandbox.run("export model-1.tp --to json").exits(0).json();
    assert_eq!(exported, serde_json::from_str::<Value>(&sandbox.read("model-1.tp.json")).unwrap());
}

#[test]
fn components_are_parts_and_are_not_multiplied_out() {
    let sandbox = Sandbox::new();
    let text = "event tick\ncomponent c[i in 1..500] { states a, b; on tick: a -> b; on tick: b -> a }";
    sandbox.write("many.txt", text).write("many.json", text);
    assert_eq!(sandbox.run("info many.txt --json").exits(0).json()["cases"], 1000);
    assert_eq!(size(&sandbox, "many.json --format tp"), [json!(2), json!(2)]);
}

#[test]
fn a_false_condition_blocks_but_a_transition_left_out_does_not() {
    let sandbox = Sandbox::new();
    let start = "var x: bool = false\nevent e do x := true\n";
    sandbox.write("blocked.tp", format!("{start}part {{ on e when 1 > 2 }}"));
    sandbox.write("free.tp", format!("{start}part {{ if 1 > 2 {{ on e }} }}"));
    assert_eq!(size(&sandbox, "blocked.tp")[0], 1);
    assert_eq!(size(&sandbox, "free.tp")[0], 2);
}

#[test]
fn overrides_must_name_a_constant() {
    let sandbox = Sandbox::new();
    sandbox.run("info ring.tp -D HIDEN=1").fails("did you mean `HIDDEN`");
    sandbox.run("info ring.tp -D left=1").fails("no top-level constant `left`");
    sandbox.run("info ring.tp -D HIDDEN=2").fails("true or false");
    sandbox.run("info ring.tp -D N=999999999999").fails("limit of 1000000 numbers");
    sandbox.run("info ring.tp -D N=-9223372036854775808").fails("limit of 2^53");
    sandbox.run("info tank.json -D N=1").fails("-D sets a constant of a .tp model");
}

#[test]
fn mistakes_have_a_place_and_a_cause() {
    let sandbox = Sandbox::new();
    let start = "var x: 0..3 = 0; var v: {shut, open} = shut; var w: {ajar} = ajar; event tick when true\n";
    let (parentheses, blocks) = (format!("const A = {}", "(".repeat(200_000)), "part {".repeat(200_000));
    for (line, cause) in [
        ("component c { on tikc }", "2:18: `tikc` is not declared as an event; did you mean `tick`"),
        ("component c { event go when true }; on go", "did you mean `c.go`"),
        ("component c { event tick when true }", "both outside this component and as `c.tick`"),
        ("component c { states idle; on tick: idel -> idle }", "did you mean `idle`"),
        ("component c { states a }; on tick when c == a", "did you mean `c.state`"),
        ("component c {}; component c {}", "declared twice"),
        ("on tick: a -> b", "needs a component"),
        ("on tick when v == ajar", "`ajar` is not one of shut, open"),
        ("on tick do v := ajar", "`ajar` is not one of shut, open"),
        ("on tick when x = 1", "did you mean `==`"),
        ("on tick when 0 < x < 2", "cannot be chained"),
        ("on tick do x := x / 0", "divides by zero"),
        ("on tick do x := 1, x := 2", "sets `x` twice"),
        ("on tick do x := 1; part { on tick do x := 2 }", "two components or parts set `x`"),
        ("for i in 0..1 { const A = 1 / (1 - i) }", "with i = 1: this divides by zero"),
        ("for x in 0..1 {}", "already names"),
        ("if x > 0 {}", "only constants can stand here"),
        ("event idle", "has no transition"),
        ("evnet e", "did you mean `event`"),
        ("var y: 0..1 = 2", "must be a whole number from 0 to 1"),
        ("progress all; progress tick", "says otherwise"),
        ("event f fault c when true; fault c when x == 1", "declared twice"),
        ("part {", "never closed"),
        ("const A = 9007199254740992 * 9007199254740992", "limit of 2^53"),
        ("for i in 1..999999 { for j in 1..999999 {} }", "expands past the limit"),
        (&parentheses, "nested deeper"),
        (&blocks, "nested deeper"),
    ] {
        sandbox.write("m.tp", format!("{start}{line}")).run("info m.tp").fails(cause).notes("m.tp:2:");
    }
    sandbox.write("m.tp", "twinplant 2").run("info m.tp").fails("the version of the language");
}

#[test]
fn mutated_files_are_read_or_refused_with_a_place() {
    let sandbox = Sandbox::with_copy_of("tests/released");
    let text = sandbox.read("model-1.tp");
    let pieces: Vec<&str> = text.split_inclusive(|c: char| !c.is_alphanumeric()).collect();
    let (mut rng, mut accepted) = (fastrand::Rng::with_seed(1), 0);
    for _ in 0..2000 {
        let mut mutant = pieces.clone();
        mutant[rng.usize(..pieces.len())] = if rng.bool() { "" } else { pieces[rng.usize(..pieces.len())] };
        match twinplant::Model::load([sandbox.write("m.tp", mutant.concat()).path("m.tp")]) {
            Ok(_) => accepted += 1,
            Err(error) => assert!(error.to_string().contains("\n  | "), "{error}"),
        }
    }
    assert!((1..2000).contains(&accepted));
}

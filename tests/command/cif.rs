//! CIF models: their structure, their names, and what is refused.

use crate::support::Sandbox;

const TOGGLE: &str = "location off: initial; edge flip goto on; location on: edge flip goto off;";

/// The reachable states and transitions.
#[track_caller]
fn counts(sandbox: &Sandbox, arguments: &str) -> [u64; 2] {
    let info = sandbox.run(&format!("info {arguments} --count-states --json")).exits(0).json();
    ["states", "transitions"].map(|key| info[key].as_u64().unwrap())
}

#[track_caller]
fn counts_of(text: &str) -> [u64; 2] {
    counts(Sandbox::new().write("m.cif", text), "m.cif")
}

/// Whether the condition holds at the start of a model with these declarations.
#[track_caller]
fn holds(declarations: &str, condition: &str) -> bool {
    counts_of(&format!("{declarations}\nplant probe: event e; location: initial; edge e when {condition}; end"))[1] == 1
}

#[test]
fn a_name_is_looked_up_from_where_its_text_stands() {
    let groups = "const int k = 1;
        group def D(alg int p): const int own = 10; group inner: const int own = 20, a = .own, b = own, c = ^k; end
          alg int sum = k + p; end
        group g: const int k = 2; d: D(k); end";
    assert!(holds(groups, "g.d.sum = 3 and g.d.inner.a = 10 and g.d.inner.b = 20 and g.d.inner.c = 1"));
    assert!(!holds(groups, "g.d.sum = 4"));
    assert!(holds("const bool $end = true, value = false;", "$end and not value"));
}

#[test]
fn parameters_are_values_events_locations_and_components() {
    let text = format!(
        "plant def T(event flip): {TOGGLE} end
        plant def Watch(T t; location l; controllable c; alg bool is_on):
          location: initial; edge c when t.on and l and is_on; end
        event a, b; controllable c; p: T(a); q: T(b); w: Watch(p, q.off, c, q.off or p.off);"
    );
    assert_eq!(counts_of(&text), [4, 9]);
}

#[test]
fn data_start_as_cif_says_and_divide_toward_zero() {
    let data = "enum E = A, B; type Low = int[-9..-3];
        plant d: disc Low n; disc int[2..5] p; disc E e; disc bool b; disc int[0..9] q = p + 1;
          alg int a; location one: initial; equation a = 1; location two: equation a = 2; end";
    assert!(holds(data, "d.n = -3, d.p = 2, d.e = A, not d.b, d.q = 3, d.a = 1"));
    assert!(holds(data, "d.n div d.p = -1, d.n mod d.p = -1, 7 div -2 = -3, 7 mod -2 = 1"));
    assert!(holds(data, "switch d.e: case B: 1 div d.p = 9 case A: if d.one: A else B end = d.e end"));
    assert!(holds("const int N = 0;", "N = 0 or 1 div N = 1"));
    let swap = "plant p: event e; disc int[0..1] x = 0, y = 1; location: initial; edge e do (x, y) := (y, x); end";
    assert_eq!(counts_of(swap), [2, 2]);
}

#[test]
fn an_event_needs_every_alphabet_and_at_least_one() {
    assert_eq!(counts_of(&format!("event flip, idle; plant p: {TOGGLE} end")), [2, 2]);
    assert_eq!(
        counts_of(&format!("event flip; plant p: {TOGGLE} end plant q: alphabet flip; location: initial; end")),
        [1, 0]
    );
    assert_eq!(counts_of(&format!("event void flip; plant p: {TOGGLE} end")), [1, 0]);
    let watched = format!("event flip; plant p: {TOGGLE} end plant q: alphabet flip; monitor; location: initial; end");
    assert_eq!(counts_of(&watched), [2, 2]);
}

#[test]
fn plant_only_drops_requirements_and_supervisors() {
    let text = format!(
        "event flip; plant p: {TOGGLE} end plant safe: flip needs true;
        requirement r: disc bool b; location: initial; edge flip when p.off; end
        supervisor s: cont t der 1; location: initial; end requirement no_return: p.on disables {{flip}};"
    );
    let sandbox = Sandbox::new();
    assert_eq!(counts(sandbox.write("m.cif", &text), "m.cif --plant-only"), [2, 2]);
    sandbox.run("info m.cif").fails("m.cif:3:23: continuous variables cannot be read");
    sandbox
        .write("m.cif", text + "plant flip needs r.b;")
        .run("info m.cif --plant-only")
        .fails("`r.b`, which --plant-only drops");
    sandbox.run("info pump.tp --plant-only").fails("applies to a CIF model");
}

#[test]
fn imports_count_once_and_their_groups_merge() {
    let sandbox = Sandbox::new();
    std::fs::create_dir(sandbox.path("lib")).unwrap();
    sandbox.write("lib/events.cif", "namespace g; event flip; alg bool is_on = .g.p.on;");
    sandbox.write("lib/p.cif", format!("import \"events.cif\"; group g: plant p: {TOGGLE} end end"));
    sandbox.write("m.cif", r#"import "lib\\p.cif", "lib/../lib/events.cif"; group g: plant flip needs not is_on; end"#);
    assert_eq!(counts(&sandbox, "m.cif"), [2, 1]);
    assert_eq!(counts(&sandbox, "lib/events.cif m.cif lib/p.cif"), [2, 1]);
    sandbox.write("lib/events.cif", "import \"../m.cif\"; namespace g; event flip; alg bool is_on = p.on;");
    sandbox.run("info m.cif").exits(0).notes("closes a circle");
    sandbox
        .write("lib/events.cif", "\n  const real pi = 3.14;")
        .run("info m.cif")
        .fails("lib/events.cif:2:9: real numbers");
    sandbox.write("a.cif", "import \"b.cif\";").write("b.cif", "import \"a.cif\";").run("info a.cif").fails("circle");
    sandbox.write("a.cif", "import \"a.cif\";").run("info a.cif").fails("a.cif:1:8: this file imports itself");
    sandbox.write("a.cif", "import \"lib\";").run("info a.cif").fails("no ordinary file");
    sandbox.write("a.cif", "import \"gone.cif\";").run("info a.cif").fails("a.cif:1:8: cannot import `gone.cif`");
}

#[test]
fn what_changes_no_behaviour_is_skipped() {
    let text = r#"@@doc("a \" ; )") svgfile "x.svg"; /* plant q: */
        plant def Unused(alg list[2] real r): cont t = 0.5e-3 der 1; disc tuple(int a; string b) u = (1, "");
          location: initial; edge when t >= r[0] / 2, <int>"1" in {1: 2} do u[a] := size([1, 2][0:1]); end
        @a:b(x: 1,) plant p: event e; svgout id "p" text value fmt("%s", time); marked 1.5 > 1;
          location: initial; marked; urgent; @@doc edge e now; print "x" for e; end"#;
    assert_eq!(counts_of(text), [1, 1]);
}

#[test]
fn what_is_outside_the_subset_or_wrong_is_refused_at_its_place() {
    let sandbox = Sandbox::new();
    let in_automaton = [
        ("cont t der 1;", "", "continuous variables"),
        ("const string s = \"\"; cont t der 1;", "", "untimed part of CIF can. The model also has strings"),
        ("disc int n;", "", "integers without a range"),
        ("disc list int l;", "", "lists"),
        ("const string s = \"\";", "", "strings"),
        ("", "edge e when time > 1;", "`time`"),
        ("", "edge e when false and 0.5 < 1;", "real numbers"),
        ("", "edge e when x / 2 = 1;", "`/` (division of real numbers"),
        ("", "edge e when pow(x, 2) = 1;", "the function `pow`"),
        ("", "edge e when {x} = {1};", "sets"),
        ("", "edge e when y = 1;", "`y` is not declared"),
        ("", "edge e when e;", "expected a value, but `e` is an event"),
        ("", "edge e when x == 1;", "did you mean `=`?"),
        ("", "edge e goto there;", "`there` is no location of `p`"),
        ("", "edge e do x := 1, x := 2;", "sets `p.x` twice"),
        ("", "edge e do x := ?;", "`?` has a value only"),
        ("", "edge e when switch x: case 0: true end;", "needs an `else`"),
        ("event void c;", "edge c!1;", "carries no value"),
        ("", "edge e!;", "`p.e` is no channel"),
        ("input bool i;", "edge e do i := true;", "only its own discrete variables"),
        ("alphabet;", "edge e;", "not in the automaton's alphabet"),
        ("alg bool a = b, b = a;", "", "defined in terms of itself"),
        ("alg bool a = 1;", "", "declared type"),
        ("alg bool a;", "", "neither a value nor an equation"),
        ("disc int[0..x] z;", "", "a range must be constant"),
        ("disc int[0..1] z = 2;", "", "from 0 to 1, not 2"),
        ("enum E = A; enum F = B; disc E z;", "edge e do z := B;", "`B` is no value of `p.z`"),
        ("disc bool x;", "", "`x` is also declared at m.cif:1:"),
        ("initial x = 0; initial x = 1;", "", ":2:24: no state meets all initial conditions"),
        ("svgfile \"a\"", "edge e;", "no `;` before the next `location`"),
        ("/* open", "", "never closed"),
    ];
    for (declarations, edges, cause) in in_automaton {
        let text = format!("plant p: event e; disc int[0..3] x;\n{declarations} location: initial; {edges} end");
        sandbox.write("m.cif", text).run("info m.cif").fails("m.cif:2:").notes(cause);
    }
    for (text, cause) in [
        ("func int f(int n): if n > 0: return 1; end return 0; end", "1:1: functions cannot be read"),
        ("plant p: event e; location a; end", "`p` has no initial location"),
        ("group def D(event e): end d: D();", "takes 1 argument, not 0"),
        ("group def D(event e): end const int k = 1; d: D(k);", "expected an event, but `k` is a value"),
        ("group def D(event e): end d: D(d.e);", "stands for itself"),
        ("group def A(): b: B(); end group def B(): a: A(); end a: A();", "`A` instantiates itself"),
        ("type T = T; input T i;", "deeper than the limit"),
        ("group g: event e;", "1:7: this has no `end`"),
    ] {
        sandbox.write("m.cif", text).run("info m.cif").fails(cause);
    }
}

#[test]
fn models_that_multiply_or_nest_past_a_limit_are_refused() {
    let sandbox = Sandbox::new();
    let chain = |count: usize, line: fn(usize, usize) -> String| (1..count).map(|n| line(n, n - 1)).collect::<String>();
    for (text, cause) in [
        (
            chain(60, |n, m| format!("group def D{n}(): a: D{m}(); b: D{m}(); end\n"))
                + "group def D0(): end d: D59();",
            "limit of 100000 components",
        ),
        (
            "input bool a0, i;".to_string() + &chain(60, |n, m| format!("alg bool a{n} = a{m} and i or not a{m};\n")),
            "limit of 2^24 terms",
        ),
        (chain(5000, |n, m| format!("alg bool a{m} = not a{n};\n")), "deeper than the limit"),
        (format!("initial {}true;", "(".repeat(100_000)), "nested deeper than the limit"),
        (format!("initial {}true;", "if ".repeat(100_000)), "nested deeper than the limit"),
        ("group g: ".repeat(100_000), "nested deeper than the limit"),
        ("input int[0..999999] i;".into(), "the limit is 65536"),
    ] {
        sandbox.write("m.cif", text).run("info m.cif").fails(cause);
    }
}

#[test]
fn a_feature_model_has_more_initial_states_than_could_be_listed() {
    let features: String =
        (0..60).map(|n| format!("f{n}: F(); g{n}: F(); initial f{n}.has <=> not g{n}.has;\n")).collect();
    let plant = |tie: &str| {
        format!(
            "plant def F(): disc bool has in any; location: initial; end {features} initial {tie};
            plant p: event fail, beep, tick; location ok: initial; edge tick; edge fail goto bad;
              location bad: edge beep when f7.has; edge tick when g7.has and g9.has; edge beep when f9.has; end"
        )
    };
    let sandbox = Sandbox::new();
    sandbox.write("m.cif", plant("f7.has or f9.has")).run("check m.cif --fault p.fail --certificate c.json").exits(0);
    sandbox.run("verify m.cif --certificate c.json").exits(0);
    sandbox.run("export m.cif --fault p.fail --to json -o m.json").exits(0);
    sandbox.run("check m.json").exits(0);
    sandbox.write("m.cif", plant("f7.has or f8.has")).run("check m.cif --fault p.fail").exits(1);
    sandbox.run("verify m.cif --certificate c.json").exits(1);
}

#[test]
fn each_matching_event_is_a_class_in_any_format() {
    let sandbox = Sandbox::new();
    let classes = |arguments: &str| -> Vec<String> {
        let results = sandbox.run(&format!("check {arguments} --json")).json()["results"].take();
        results.as_array().unwrap().iter().map(|result| result["fault"].as_str().unwrap().into()).collect()
    };
    assert_eq!(
        classes("car-park.cif --fault-each '*.f_jam,entry.*_burn'"),
        ["entry.arm.f_jam", "entry.lamp.f_burn", "exit.arm.f_jam"]
    );
    assert_eq!(classes("car-park.cif --fault-each '*.f_*' --fault exit.top.f_dead"), ["exit.top.f_dead"]);
    assert_eq!(classes("door.gen --fault-each 'sn*'"), ["snap"]);
    sandbox.run("check door.gen --fault-each nothing").fails("--fault-each: no event or label matches");
}

#[test]
fn a_location_is_a_condition_in_flags() {
    let run = Sandbox::new().run("check car-park.cif --fault-state jam=entry.arm.jammed --unobservable '*.f_*'");
    run.exits(1).prints("a visit to entry.arm == jammed");
}

#[test]
fn components_are_drawn_side_by_side() {
    let picture = Sandbox::new().run("export car-park.cif --fault-each '*.f_*' --to dot --draw components");
    picture.exits(0).prints(r#"label="entry.arm";"#).prints(r#"label="h_rise\nwhen entry.motor == raising""#);
    picture
        .prints(r#"label="f_jam", style=dashed, color=red3"#)
        .prints(r"park.cars: a whole number from 0 to 3\nset by");
}

#[test]
fn no_output_replaces_a_file_of_the_model() {
    let (sandbox, part) = (Sandbox::new(), "plant p: event e; location: initial; edge e; end");
    sandbox.write("main.cif", "import \"part.cif\";").write("part.cif", part);
    for command in ["export main.cif --to json -o part.cif", "simulate part.cif -o part.cif"] {
        sandbox.run(command).fails("this file is an input");
    }
    assert_eq!(sandbox.read("part.cif"), part);
}

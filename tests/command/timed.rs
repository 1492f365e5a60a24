//! Timed automata: the TChecker reader and semantics, warnings, certificates and the report.

use fastrand::Rng;
use serde_json::{Value, json};

use crate::report::browse;
use crate::support::{Run, Sandbox};

/// Eleven lines. `P` goes from `p` to `q`, and the fault can occur, unseen forever, only in `r`.
const HEAD: &str = "system:s\nevent:a\nevent:f{fault:}\nclock:1:x\nclock:1:y\nint:1:0:20:0:n\nint:3:0:9:0:v
process:P\nlocation:P:p{initial:}\nlocation:P:r{}\nedge:P:r:r:f{}\n";

fn run(command: &str, rest: &str) -> Run {
    Sandbox::new().write("m.tck", format!("{HEAD}{rest}\n")).run(&format!("{command} m.tck --json"))
}

fn warnings(run: &Run) -> Vec<Value> {
    run.exits(0).result()["warnings"].as_array().into_iter().flatten().map(|each| each["kind"].clone()).collect()
}

#[track_caller]
fn reaches_fault(rest: &str) -> bool {
    let run = run("check", rest);
    assert!(run.code == Some(1) || warnings(&run).contains(&json!("fault-never-occurs")), "{run:?}");
    run.code == Some(1)
}

/// Whether the condition can hold after the update.
#[track_caller]
fn leads_to(update: &str, condition: &str) -> bool {
    reaches_fault(&format!("location:P:q{{}}\nedge:P:p:q:a{{do:{update}}}\nedge:P:q:r:a{{provided:{condition}}}"))
}

#[test]
fn updates_compute_what_they_say() {
    for (update, value) in [
        ("v[1]=2; v[v[1]]=7; n=v[2]+v[0]", 7),
        ("n=2+3*4-7/2%2", 13),
        ("n=-(1-4); if n==3 then n=n+1 else n=0 end; nop", 4),
        ("if n>0 && v[0]==0 then n=1 else n=2 end", 2),
        ("local i=1; while i<=4 do n=n+i; i=i+1 end", 10),
        ("local w[2]; w[1]=50; n=w[1]/10+w[0]", 5),
        ("n=(if !(n==1) then 6 else 9)", 6),
        ("n=(0<=n<1)+(1<n<3)+(2&&3&&4)+(1&&1&&0)", 2),
    ] {
        assert!(leads_to(update, &format!("n=={value}")) && !leads_to(update, &format!("n!={value}")), "{update}");
    }
}

#[test]
fn clocks_are_set_and_compared_with_terms() {
    assert!(leads_to("x=3; y=0; n=2", "n<x<2*n && y<1"));
    assert!(!leads_to("x=3; y=0; n=2", "!(x<2*n) && y<1"));
}

#[test]
fn leaving_a_range_disables_the_step() {
    assert!(leads_to("n=20", "1") && !leads_to("n=21", "1") && !leads_to("v[0]=-1", "1"));
}

#[test]
fn a_synchronisation_reads_old_values_and_updates_in_its_order() {
    let ends_with = |sync: &str, value: u8| {
        reaches_fault(&format!(
            "event:b\nlocation:P:q{{}}\nedge:P:p:q:a{{provided:n==0 : do:n=n+3}}\nedge:P:q:r:b{{provided:n=={value}}}
            process:Q\nlocation:Q:p{{initial:}}\nedge:Q:p:p:a{{provided:n==0 : do:n=2*n+1}}\nsync:{sync}"
        ))
    };
    assert!(ends_with("P@a:Q@a", 7) && !ends_with("P@a:Q@a", 4));
    assert!(ends_with("Q@a:P@a", 4) && !ends_with("Q@a:P@a", 7));
}

#[test]
fn a_weak_member_joins_exactly_if_it_can() {
    let ends_with = |guard: u8, mark: &str, value: u8| {
        reaches_fault(&format!(
            "event:b\nlocation:P:q{{}}\nedge:P:p:q:a{{}}\nedge:P:q:r:b{{provided:n=={value}}}
            process:Q\nlocation:Q:p{{initial:}}\nedge:Q:p:p:a{{provided:{guard} : do:n=1}}\nsync:P@a:Q@a{mark}"
        ))
    };
    assert!(ends_with(1, "?", 1) && !ends_with(1, "?", 0));
    assert!(ends_with(0, "?", 0) && !ends_with(0, "", 0));
}

#[test]
fn urgent_locations_stop_time_and_committed_ones_stop_the_others_too() {
    let gets_past = |kind: &str, guard: &str| {
        reaches_fault(&format!(
            "edge:P:p:r:a{{provided:{guard}}}
            process:Q\nlocation:Q:p{{initial: : {kind}}}\nlocation:Q:q{{}}\nedge:Q:p:q:a{{do:n=1}}"
        ))
    };
    assert!(gets_past("", "n==0 && x>0") && !gets_past("urgent:", "n==0 && x>0"));
    assert!(gets_past("urgent:", "n==0") && !gets_past("committed:", "n==0") && gets_past("committed:", "n==1"));
}

#[test]
fn what_is_wrong_or_unsupported_is_named_with_its_line() {
    let chains = format!("provided:{}n{}", "0<(".repeat(60), ")<2".repeat(60));
    let deep = ["(", "-", "!", "v[", "n+"].map(|piece| format!("provided:{}1", piece.repeat(50_000)));
    let cases = [
        ("provided:x-y<1", "diagonal constraints"),
        ("provided:x<y", "diagonal constraints"),
        ("do:x=y+1", "`x = y + 1`, is not supported"),
        ("provided:x!=1", "use two edges"),
        ("provided:n==0||n==1", "use two edges"),
        ("provided:v[3]==0", "outside the array"),
        ("do:v[n+3]=0", "an index is outside its array"),
        ("do:n=1/n", "divided by zero"),
        ("do:while 1 do nop end", "more than 100,000 times"),
        ("provded:x<1", "did you mean"),
        (&chains, "a chain of comparisons"),
        (&format!("do:{}", "if 1 then ".repeat(50_000)), "nested deeper"),
    ];
    for (attribute, cause) in cases.into_iter().chain(deep.iter().map(|text| (&text[..], "nested deeper"))) {
        run("check", &format!("edge:P:p:r:a{{{attribute}}}")).fails(cause).notes("m.tck:12");
    }
    let wide = format!("({}", "n==0&&".repeat(199)).repeat(190) + "1" + &")==1".repeat(190);
    assert!(leads_to("nop", &wide));
}

#[test]
fn a_damaged_file_gives_an_answer_or_an_error() {
    let (sandbox, mut rng, mut codes) = (Sandbox::new(), Rng::with_seed(7), [0; 4]);
    let original = sandbox.read("kettle.tck");
    let splinters = ["", ":", "{", "}", "-", "0", "(", "[", "é", "\n", "&&", "=", "@", "99999999999999999999"];
    for round in 0..300 {
        let (mut text, at) = (original.clone(), rng.usize(140..original.len() - 3));
        let end = if round % 5 == 0 { text.len() } else { at + rng.usize(..3) };
        text.replace_range(at..end, rng.choice(splinters).unwrap());
        let run = sandbox.write("m.tck", &text).run("delay m.tck --timeout 20");
        assert!(matches!(run.code, Some(0..=2)) && !run.stderr.contains("internal"), "{run:?}\n{text}");
        codes[run.code.unwrap() as usize] += 1;
    }
    assert!(codes[1] > 5 && codes[2] > 100, "{codes:?}");
}

#[test]
fn timelocks_are_reported() {
    let trap = |edges: &str| {
        let rest = format!("event:b\nlocation:P:q{{invariant:x<=2}}\nedge:P:p:q:f{{do:x=0}}\n{edges}");
        warnings(&run("check", &rest))
    };
    assert_eq!(trap(""), ["timelock"]);
    assert_eq!(trap("edge:P:q:r:a{provided:x<2}"), ["timelock"]);
    assert_eq!(trap("edge:P:q:q:a{}"), ["timelock"]);
    assert!(trap("edge:P:q:q:a{do:x=0}").is_empty() && trap("edge:P:q:r:a{provided:x==2}").is_empty());
}

#[test]
fn classes_share_a_timelock_only_if_they_have_the_same_runs() {
    // `f` never occurs, `g` leads to a timelock, and `h` shows within one unit.
    let rest = "event:g{fault:}\nevent:h{fault:}\nlocation:P:q{invariant:x<=2}\nlocation:P:s{invariant:x<=1}
        location:P:t{}\nedge:P:p:q:g{do:x=0}\nedge:P:p:s:h{do:x=0}\nedge:P:s:t:b{}";
    let kinds = |command: &str| {
        let results = run(command, &format!("event:b\n{rest}")).exits(0).json()["results"].take();
        let of_class = |class: usize| results[class]["warnings"].as_array().into_iter().flatten();
        json!([0, 1, 2].map(|class| Vec::from_iter(of_class(class).map(|warning| &warning["kind"]))))
    };
    for command in ["check", "delay"] {
        assert_eq!(kinds(command), json!([["fault-never-occurs", "timelock"], ["timelock"], ["timelock"]]));
    }
    assert_eq!(kinds("delay --single-fault"), json!([["fault-never-occurs"], ["timelock"], []]));
}

#[test]
fn a_loop_is_replayed_on_the_edge_that_can_recur() {
    let edges = "location:P:q{invariant:x<=1}\nedge:P:p:q:a{do:x=0}\nedge:P:q:q:f{}
        edge:P:q:q:a{provided:y<=1000000 : do:x=0}\nedge:P:q:q:a{provided:x==1 : do:x=0}";
    let run = |steps: &str| {
        json!({"start": {"P": "p"}, "prefix": serde_json::from_str::<Value>(steps).unwrap(),
        "loop": [{"time": 1, "event": "a", "set": {}, "reset": {"x": 0}}]})
    };
    let first = r#"{"time": 0, "event": "a", "set": {"P": "q"}, "reset": {"x": 0}}"#;
    let faulty = run(&format!(r#"[{first}, {{"time": 0, "event": "f", "set": {{}}, "reset": {{}}}}]"#));
    let sandbox = Sandbox::new();
    sandbox.write("m.tck", format!("{HEAD}edge:P:p:r:a{{}}")).run("check m.tck --certificate c.json").exits(1);
    let mut certificate: Value = serde_json::from_str(&sandbox.read("c.json")).unwrap();
    certificate["claims"][0]["witness"] =
        json!({"faulty": faulty, "healthy": run(&format!("[{first}]")), "loop_from": 0, "end": 1});
    sandbox.write("c.json", certificate.to_string());
    let verify =
        |edges: &str| sandbox.write("m.tck", format!("{HEAD}{edges}")).run("verify m.tck --certificate c.json");
    verify(edges).exits(0);
    verify(&edges.replace("x==1", "x==0")).exits(1).prints("cannot be repeated with time diverging");
}

#[test]
fn fischer_is_diagnosable_only_if_writes_are_seen() {
    let sandbox = Sandbox::new();
    let generate = |what: &str| sandbox.write("m.tck", &sandbox.run(&format!("generate {what}")).exits(0).stdout);
    for size in 1..=2 {
        generate(&format!("fischer-hidden {size}")).run("check m.tck --certificate c.json").exits(1);
        sandbox.run("verify m.tck --certificate c.json").exits(0);
        assert_eq!(generate(&format!("fischer-seen {size}")).run("delay m.tck --json").exits(0).result()["delay"], 10);
    }
    generate("fischer-seen 30").run("check m.tck --timeout 0.2").exits(3).prints("the time limit was reached");
}

#[test]
fn a_released_certificate_verifies_until_it_or_the_model_changes() {
    let (sandbox, model) = (Sandbox::with_copy_of("tests/released"), Sandbox::new().read("kettle.tck"));
    let verify = |model: &str, certificate: &str| {
        sandbox.write("m.tck", model).write("c.json", certificate).run("verify m.tck --certificate c.json")
    };
    let certificate = sandbox.read("timed-certificate-1.json");
    verify(&model, &certificate).exits(0).prints("scale: verified").prints("lid: verified");
    verify(&model.replace("x<=4", "x<4"), &certificate).exits(1).prints("cannot wait until time 4");
    for (place, time, cause) in [
        ("/witness/faulty/prefix/1/time", 0.5, "cannot happen so at time 0.5"),
        ("/witness/healthy/prefix/0/time", 0.5, "do not look alike"),
        ("/within", 3.5, "ends too soon"),
    ] {
        let mut changed: Value = serde_json::from_str(&certificate).unwrap();
        let claim = changed["claims"].as_array_mut().unwrap().iter_mut().find(|claim| claim["fault"] == "scale");
        *claim.unwrap().pointer_mut(place).unwrap() = json!(time);
        verify(&model, &changed.to_string()).exits(1).prints(cause);
    }
}

#[test]
fn the_report_has_a_time_axis() {
    let sandbox = Sandbox::new();
    sandbox.run("delay kettle.tck --fault scale --report page.html").exits(0).prints("with delay 3, attained");
    let script = r#"press("End");
        return [one(".axis").hidden, texts(".steps td:first-child small"), texts(".position"), one(".tag.fault").closest("tr").dataset.step];"#;
    let Some(seen) = browse(&sandbox, "", script) else { return };
    assert_eq!(seen, json!([false, ["t = 0", "t = 1", "t = 4"], ["step 3 of 3, at time 4"], "2"]));
    sandbox.run("check kettle.tck --fault lid --report page.html").exits(1);
    assert_eq!(browse(&sandbox, "", r#"return texts(".scale span");"#), Some(json!(["0", ""])));
}

//! `--certificate` and `verify`, also on files that released versions wrote.

use crate::support::{Sandbox, countdown};

#[test]
fn a_certificate_records_its_question() {
    let sandbox = Sandbox::new();
    sandbox.run("delay door.gen --fault belt=snap --progress observable --certificate c.json").exits(0);
    let verify = |flags: &str| sandbox.run(&format!("verify door.gen --certificate c.json {flags}"));
    verify("").exits(0).prints("belt: verified: diagnosable, with delay 2");
    assert_eq!(verify("--fault belt=snap --progress observable --json").exits(0).json()["accepted"], true);
    for flags in ["--unobservable stall", "--progress run", "--deadlock stutter", "--fault belt=stall", "--delay 1"] {
        verify(flags).exits(1).prints("rejected");
    }
}

#[test]
fn damage_and_changed_models_are_rejected() {
    let sandbox = Sandbox::new();
    let verify = "verify m.json --certificate c.json";
    for engine in ["ic3", "explicit"] {
        sandbox
            .write("m.json", countdown(3))
            .run(&format!("delay m.json --engine {engine} --certificate c.json"))
            .exits(0);
        sandbox.run(verify).exits(0);
        let sound = sandbox.read("c.json");
        for (right, wrong) in
            [("\"delay\":4", "\"delay\":3"), ("\"delay\":4", "\"delay\":5"), ("\"tick\"", "\"alarm\"")]
        {
            sandbox.write("c.json", sound.replace(right, wrong)).run(verify).exits(1).prints("rejected");
        }
        sandbox.write("c.json", &sound[..sound.len() / 2]).run(verify).fails("c.json:1:");
        sandbox.write("c.json", sound.replace("certificate/1", "certificate/9")).run(verify).fails("certificate/1");
        sandbox.write("c.json", sound).write("m.json", countdown(3).replace("n + 1", "n")).run(verify).exits(1);
    }
}

#[test]
fn an_unknown_verdict_certifies_nothing() {
    let sandbox = Sandbox::new();
    sandbox.run("check tank.json --fault clog --engine bmc --max-horizon 2 --certificate c.json").exits(3);
    sandbox.run("verify tank.json --certificate c.json").exits(1).prints("no claim");
}

#[test]
fn released_files_still_verify() {
    let sandbox = Sandbox::with_copy_of("tests/released");
    for (name, evidence, claim) in [
        ("loop", "\"loop\":[{", "drift: verified: not diagnosable\n"),
        ("pair", "\"loop\":[]", "wear: verified: not diagnosable within 2 events"),
        ("table", "\"table\"", "wear: verified: diagnosable, with delay 3"),
        ("ic3", "\"bound\":{\"depth\"", "wear: verified: diagnosable, with delay 3"),
        ("pruning", "\"ranking\"", "wear: verified: diagnosable"),
        ("psi", "\"steps\"", "wear: verified: diagnosable"),
        ("focus", "\"focus\"", "wear: verified: diagnosable"),
    ] {
        let file = format!("certificate-1-{name}.json");
        assert!(sandbox.read(&file).contains(evidence), "{file}");
        sandbox.run(&format!("verify model-1.json --certificate {file}")).exits(0).prints(claim);
    }
}

#[test]
fn released_files_of_version_2_still_verify() {
    let sandbox = Sandbox::with_copy_of("tests/released");
    for (name, model, evidence) in [
        ("survey", "fair-1.tp", "\"confusions\""),
        ("clusters", "fair-1.tp", "\"cluster\""),
        ("monitored", "fair-1.tp", "\"monitored\""),
        ("potential", "buffers-1.json", "\"potential\""),
        ("countdown", "buffers-1.json", "\"countdown\""),
        ("tight", "crossing-1.json", "\"induction\""),
        ("saturated", "heap-2.net", "\"saturated\""),
    ] {
        let file = format!("certificate-2-{name}.json");
        assert!(sandbox.read(&file).contains(evidence) && sandbox.read(&file).contains("certificate/2"), "{file}");
        sandbox.run(&format!("verify {model} --certificate {file}")).exits(0).prints("verified");
    }
}

#[test]
fn question_flags_borrow_nothing_from_the_certificate() {
    let sandbox = Sandbox::new();
    let verify = |flags: &str| sandbox.run(&format!("verify pump.tp --certificate c.json --timeout 60 {flags}"));
    sandbox.run("check pump.tp --fault valve --observable *flow --certificate c.json").exits(0);
    verify("").exits(0);
    verify("--fault valve --observable *flow").exits(0);
    verify("--fault valve").exits(1).prints("another question");
    verify("--observable *flow").exits(1).prints("says nothing");
}

#[test]
fn huge_numbers_in_a_proof_cost_nothing() {
    let sandbox = Sandbox::new();
    for bound in [r#"{"steps":{"steps":4000000000,"delay":7}}"#, r#"{"depth":4000000000}"#] {
        let query = r#"{"faults":[],"unobservable":[],"observable":[],"progress":null,"deadlock":"ignore"}"#;
        let proof = format!(r#"{{"induction":{{"atoms":[],"clauses":[],"bound":{bound}}}}}"#);
        let claim = format!(r#"{{"fault":"valve","verdict":"diagnosable","proof":{proof}}}"#);
        sandbox
            .write("c.json", format!(r#"{{"format":"twinplant-certificate/1","query":{query},"claims":[{claim}]}}"#));
        sandbox.run("verify pump.tp --certificate c.json").exits(1).prints("its invariant allows");
    }
}

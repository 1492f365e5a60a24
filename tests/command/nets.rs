//! Petri nets: the two formats, what is refused, and honest answers where bounds are not given.

use serde_json::Value;

use crate::support::{Run, Sandbox};

const PRESS: &str = "press.net --fault wear";
/// After the fault `b` gives it away, but `heap` grows without end.
const LEAKY: &str = "pl ok (1)\ntr a : a ok -> ok heap\ntr f ok -> bad\ntr b : b bad -> bad\n";

fn run_on(text: &str, command: &str) -> Run {
    Sandbox::new().write("net.txt", text).run(&format!("{command} net.txt"))
}

#[track_caller]
fn counts(text: &str) -> [u64; 3] {
    let info = run_on(text, "info --count-states --json").exits(0).json();
    ["states", "transitions", "observable_events"].map(|key| info[key].as_u64().unwrap())
}

/// A net with the place `p`, which has two tokens, the transition `t`, and more.
fn pnml(more: &str) -> String {
    let place = "<place id='p'><initialMarking><graphics/><text> 2 </text></initialMarking></place>";
    format!("<pnml><net id='n'>{place}<transition id='t'/>{more}</net></pnml>")
}

#[test]
fn both_examples_are_the_same_net() {
    let sandbox = Sandbox::new();
    assert_eq!(counts(&sandbox.read("press.net")), counts(&sandbox.read("press.pnml")));
    for file in ["press.net", "press.pnml"] {
        assert_eq!(sandbox.run(&format!("delay {file} --fault wear --json")).exits(0).result()["delay"], 5);
    }
    sandbox.run(&format!("check {PRESS} --unobservable stroke")).exits(1);
}

#[test]
fn tina_declarations_merge() {
    assert_eq!(counts("tr t p -> \ntr t p ->\npl p (1K) # two at a time\nnet last"), [501, 500, 1]);
    assert_eq!(counts("pl {a \\{b\\}} : x (3) -> {tr}*2 u?3\nnt n 1 {a\nnote}\nlb u seen"), [2, 2, 1]);
    assert_eq!(counts("tr t : a [0,w[ p?-2 -> p tr u : a p -> tr u : {}"), [3, 4, 1]);
}

#[test]
fn tina_errors_name_their_cause() {
    for (text, cause) in [
        ("tr a [1,2] p -> q\npr a > b", "net.txt:2:1: priorities"),
        ("tr a p!1 -> q", "stopwatch arcs"),
        ("tr a p -> q?1", "from a place to a transition"),
        ("tr a p q", "expected `->`"),
        ("net n\nr s", "net.txt:2:1: expected a declaration"),
        ("tr a p-1 -> q", "goes in braces"),
        ("tr {a p -> q", "not closed"),
        ("tr a [1,2[ p ->\ntr a [2,3]", "interval of `a` is empty"),
        ("pl p (2000M)", "limit of 2^30"),
        ("pl p (1)\npl p (2)", "already marked"),
        ("net empty", "no places"),
    ] {
        run_on(text, "info").fails(cause);
    }
}

#[test]
fn time_is_refused_unless_it_is_ignored() {
    for text in [
        "tr t ]0,2] p -> q".into(),
        pnml("<arc source='p' target='t' type='timed' inscription='[1,inf)'/>"),
        pnml("<transportArc source='p' transition='t' target='p' inscription='[0,4]'/>"),
        pnml("<place id='q' invariant='&lt;= 3'/>"),
        pnml("<transition id='u' urgent='true'/>"),
        pnml("<transition id='u'><delay/></transition>"),
        pnml("<transition id='u'><timed><value>true</value></timed></transition>"),
    ] {
        run_on(&text, "info").fails("--ignore-time");
        run_on(&text, "info --ignore-time").exits(0).notes("\"Not diagnosable\" may not");
    }
    assert_eq!(run_on("tr t [0,w[ p -> q", "info --ignore-time").exits(0).stderr, "");
}

#[test]
fn pnml_is_read_as_each_tool_writes_it() {
    let pages = "<arc source='far' target='rt'/><page id='a'><page id='b'><referencePlace id='far' ref='near'/></page>
        <referencePlace id='near' ref='p'/><referenceTransition id='rt' ref='t'/></page>";
    let pipe = "<place id='q'><capacity><value>3</value></capacity></place><arc source='t' target='q'>
        <inscription><value>Default,1,Red,0</value></inscription><type value='normal'/></arc>";
    let prom = "<transition id='u'><toolspecific activity='$invisible$'/></transition>
        <arc source='p' target='t'><name><text>2</text></name></arc>
        <arc source='p' target='u'><arctype><text>inhibitor</text></arctype></arc>
        <finalmarkings><marking><place idref='p'><text>1</text></place></marking></finalmarkings>";
    let tapaal =
        "<place id='q' initialMarking='1' invariant='&lt; inf'/><inhibitorArc source='q' target='t' weight='3'/>
        <transportArc source='p' transition='t' target='q' inscription='[0, inf)'/>";
    let woped = "<arc source='p' target='t'/><page id='t'><net><place id='p'/><place id='in'/><transition id='u'/>
        <transition id='v'/><arc source='p' target='u'/><arc source='u' target='in'/><arc source='in' target='v'/></net></page>";
    for (more, expected) in
        [(pages, [3, 2, 1]), (pipe, [4, 3, 1]), (prom, [3, 3, 1]), (tapaal, [3, 2, 1]), (woped, [6, 6, 2])]
    {
        assert_eq!(counts(&pnml(more)), expected, "{more}");
    }
    let named = pnml("<x:transition id='u'><name><text>R&amp;D &#233;<![CDATA[<]]></text></name></x:transition>");
    run_on(&named, "check --fault 'F=R&D é<'").exits(1);
}

#[test]
fn pnml_errors_name_their_cause() {
    let weighted =
        |weight| format!("<arc source='p' target='t'><inscription><value>{weight}</value></inscription></arc>");
    for (more, cause) in [
        ("<place id='q'><hlinitialMarking/></place>", "coloured nets"),
        (&(weighted("Red,1") + &weighted("Blue,1")), "`Blue` is a second colour"),
        (&weighted("1,000"), "not `1,000`"),
        ("<transition id='u' priority='2'/>", "priorities"),
        ("<arc source='p' target='t' type='reset'/>", "`reset`"),
        ("<resetArc source='p' target='t'/>", "`resetArc`"),
        ("<inhibitorArc source='p' target='t' inscription='[1,2]'/>", "inhibitor arcs with a time interval"),
        ("<arc source='p' target='p'/>", "a place and a transition"),
        ("<arc source='p' target='x'/>", "no node has the id `x`"),
        ("<place id='p'/>", "used twice"),
        ("<place id='q' initialMarking='2' capacity='1'/>", "than its capacity"),
        ("<referencePlace id='a' ref='b'/><referencePlace id='b' ref='a'/>", "loop of references"),
        ("</net><net>", "second net"),
        ("<page>", "bad XML"),
        (&"<page>".repeat(100_000), "limit of 200"),
    ] {
        run_on(&pnml(more), "info --ignore-time").fails(cause);
    }
    run_on("<pnml><net type='grammar/symmetricnet'/></pnml>", "info").fails("coloured nets");
}

#[test]
fn declared_entities_are_never_expanded() {
    let sandbox = Sandbox::new();
    sandbox.write("two.txt", "2");
    for entity in ["SYSTEM 'two.txt'", "'2'"] {
        let with = |more| format!("<!DOCTYPE pnml [<!ENTITY n {entity}>]>{}", pnml(more));
        sandbox.write("n.xml", with("")).run("info n.xml").exits(0);
        for usage in ["<place id='q'><initialMarking><text>&n;</text></initialMarking></place>", "<place id='&n;'/>"] {
            sandbox.write("n.xml", with(usage)).run("info n.xml").fails("five entities");
        }
    }
}

#[test]
fn a_proof_may_do_without_bounds() {
    let sandbox = Sandbox::new();
    sandbox.write("n.net", LEAKY).run("delay n.net --fault f --certificate c.json").exits(0).prints("delay 1");
    assert!(sandbox.read("c.json").contains("\"saturated\":{\"heap\":"));
    sandbox.run("verify n.net --certificate c.json").exits(0);
    // This witness needs more tokens than the proof counts.
    sandbox.write("n.net", format!("{LEAKY}tr mimic : b ok heap?9 -> ok"));
    sandbox.run("verify n.net --certificate c.json").exits(1);
}

#[test]
fn an_unbounded_net_stays_open_where_the_count_matters() {
    // Each run gives the fault away in the end, but after any number of events.
    let draining = "pl ok (1)\ntr a : a ok -> ok heap\ntr f ok ->\ntr b : b heap ->\n";
    // An inhibitor arc elsewhere does not hide the pump.
    for text in [draining, &format!("{draining}tr c : c heap?-1 ok -> ok")] {
        let result = run_on(text, "check --fault f --json").exits(3).result();
        assert!(result["reason"].as_str().unwrap().contains("`heap` is unbounded"), "{result}");
    }
    run_on(LEAKY, "info --count-states").exits(3).prints("at least").notes("`heap` is unbounded");
    run_on(LEAKY, "export --to json").fails("`heap` is unbounded");
    run_on(LEAKY, "encode --fault f --horizon 2").fails("`heap` is unbounded");
}

#[test]
fn a_net_that_grows_without_a_pump_is_given_up() {
    let shuttle = "pl left (1)\ntr f bad -> bad\ntr lr left x -> left y\ntr turn left x?-1 -> right y
        tr rl right y -> right x\ntr back right y?-1 -> left";
    run_on(shuttle, "check --fault-state F=bad>0").exits(3).prints("tokens or more");
}

#[test]
fn a_witness_may_need_more_tokens_than_were_guessed() {
    let sandbox = Sandbox::new();
    sandbox.write("n.net", format!("{LEAKY}tr mimic : b ok heap?9 -> ok"));
    sandbox.run("check n.net --fault f --certificate c.json").exits(1);
    sandbox.run("verify n.net --certificate c.json").exits(0);
    sandbox.run("check n.net --fault-state 'F=heap == 5' --unobservable a").exits(1);
}

#[test]
fn a_full_place_is_no_deadlock() {
    run_on(&LEAKY.replace("bad -> bad", "bad -> bad heap"), "check --fault f --deadlock stutter").exits(0);
}

#[test]
fn a_certificate_must_bound_the_net() {
    let sandbox = Sandbox::new();
    // No invariant bounds `heap`: only the inhibitor arc does.
    let net = LEAKY.replace("a ok ->", "a ok heap?-5 ->").replace("ok heap\n", "ok heap*3\n");
    sandbox.write("n.net", net).run("delay n.net --fault-state F=bad>0 --certificate c.json").exits(0);
    sandbox.run("verify n.net --certificate c.json").exits(0);
    sandbox.write("leaky.net", LEAKY).run("verify leaky.net --certificate c.json").exits(1).prints("bounds");

    let certificate: Value = serde_json::from_str(&sandbox.read("c.json")).unwrap();
    for field in ["/net/proof", "/net", "/net/capacities/heap"] {
        let mut damaged = certificate.clone();
        *damaged.pointer_mut(field).unwrap() = if field.ends_with("heap") { 3.into() } else { Value::Null };
        sandbox.write("d.json", damaged.to_string()).run("verify n.net --certificate d.json").exits(1);
    }
}

#[test]
fn a_released_certificate_of_a_net_still_holds() {
    Sandbox::with_copy_of("tests/released").run("verify heap.net --certificate net-certificate-1.json").exits(0);
}

#[test]
fn nested_units_are_believed_only_if_they_are_true() {
    let net = |more: &str| {
        format!(
            "<pnml><net><place id='p'><initialMarking><text>1</text></initialMarking></place><place id='q'/>
            <transition id='t'/><arc source='p' target='t'/><arc source='t' target='q'/>{more}
            <toolspecific tool='nupn'><structure root='u' safe='true'>
            <unit id='u'><places>p lost</places><subunits>v</subunits></unit>
            <unit id='v'><places>q</places><subunits/></unit><unit id='w'><places>q</places><subunits>w</subunits></unit>
            </structure></toolspecific></net></pnml>"
        )
    };
    assert_eq!(run_on(&net(""), "info --count-states --json").exits(0).json()["states"], 2);
    run_on(&net("<arc source='t' target='p'/>"), "info --count-states").exits(3).notes("`q` is unbounded");
}

#[test]
fn classes_that_are_settled_at_different_capacities_share_a_certificate() {
    let proved_apart = "\
pl h (1)
pl y (1)
pl k (3)
tr fa h -> a1
tr xa : xa a1 -> a1
tr inc : inc h?1 k -> c
tr dead : dead y?-1 -> c
tr fb h -> b1
tr drain b1?1 c ->";
    let guessed_too_high = "\
pl a (26)
pl b
pl h (1)
tr t1 : t1 h?1 a*13 -> b*21
tr t2 : t2 h?1 b*21 a?-100 -> a*13
tr fa h -> g
tr loop g -> g
tr fb h -> f
tr drain f?1 b*21 ->";
    for (net, command, code) in [(proved_apart, "delay --fair xa", 0), (guessed_too_high, "check", 1)] {
        let sandbox = Sandbox::new();
        sandbox
            .write("n.net", net)
            .run(&format!("{command} n.net --fault fa --fault fb --certificate c.json"))
            .exits(code);
        sandbox.run("verify n.net --certificate c.json").exits(0);
    }
}

//! Files as other tools save them are obeyed or refused by name, and never misread.

use serde_json::{Value, json};

use crate::support::{Run, Sandbox};

fn run_on(file: &str, text: &str, command: &str) -> Run {
    Sandbox::new().write(file, text).run(&format!("{command} {file}"))
}

/// A valve wears, and then hums just as it does after `rest`. The two are told apart only if `rest` is seen.
fn valve(rest: &str, more: &str) -> String {
    let arc = |ends: &str| ends.split_once('>').map(|(from, to)| format!("<arc source='{from}' target='{to}'/>"));
    let arcs = "new>rest rest>calm calm>h1 h1>calm new>wear wear>worn worn>h2 h2>worn".split(' ').filter_map(arc);
    let hum = |id: &str| format!("<transition id='{id}'><name><text>hum</text></name></transition>");
    format!(
        "<pnml><net id='n'><place id='new'><initialMarking><text>+1</text></initialMarking></place><place id='calm'/>
        <place id='worn'><name><text>tired</text></name></place><transition id='wear'/>{rest}{}{}{}{more}</net></pnml>",
        hum("h1"),
        hum("h2"),
        arcs.collect::<String>()
    )
}

fn delay(net: &str, question: &str) -> Value {
    run_on("n.pnml", net, &format!("delay {question} --json")).result()["delay"].clone()
}

#[test]
fn each_tools_mark_for_a_silent_transition_is_obeyed() {
    for form in [
        "<transition id='rest' invisible='@'/>",
        "<transition id='rest'><silent>@</silent></transition>",
        "<transition id='rest'><toolspecific tool='e'><silent>@</silent></toolspecific></transition>",
        "<transition id='rest'><toolspecific tool='e'><property key='invisible'>@</property></toolspecific></transition>",
    ] {
        for (value, expected) in [("true", Value::Null), ("True", Value::Null), ("false", json!(1))] {
            assert_eq!(delay(&valve(&form.replace('@', value), ""), "--fault wear"), expected, "{form}, {value}");
        }
        run_on("n.pnml", &valve(&form.replace('@', "perhaps"), ""), "info").fails("`perhaps`");
    }
    let prom = "<transition id='rest'><toolspecific tool='ProM' activity='r\\n$invisible$'/></transition>";
    assert_eq!(delay(&valve(prom, ""), "--fault wear"), Value::Null);
}

#[test]
fn labels_of_tina_leave_the_other_transitions_silent() {
    let net = valve("<transition id='rest'/>", "");
    assert_eq!(delay(&net, "--fault wear"), 1);
    assert_eq!(
        delay(&net.replace("<name><text>hum</text></name>", "<label><text>hum</text></label>"), "--fault wear"),
        Value::Null
    );
}

#[test]
fn what_could_change_a_net_is_refused_by_name() {
    for (more, cause) in [
        ("<transition id='t' guard='x &gt; 1'/>", "guards"),
        ("<transition id='t'><guard><expression>x</expression></guard></transition>", "guards"),
        ("<transition id='t' joinType='XOR'/>", "`joinType` `XOR`"),
        ("<transition id='t' cancels='new'/>", "`cancels`"),
        ("<place id='p'><initialMarking><multiset/></initialMarking></place>", "coloured"),
        ("<place id='p'><initialMarking><value><token/></value></initialMarking></place>", "`token`"),
        ("<place id='p'><InitialMarking>1</InitialMarking></place>", "`InitialMarking`"),
        ("<place id='p'><capacity>1</capacity><capacity>2</capacity></place>", "twice"),
        ("<arc source='calm' target='wear'><inscription><inhibitor/></inscription></arc>", "`inhibitor`"),
        ("<arc source='calm' target='wear' multiplicity='2'/>", "`multiplicity`"),
        ("<priorities/>", "`priorities`"),
    ] {
        run_on("n.pnml", &valve("<transition id='rest'/>", more), "info").fails(cause);
    }
}

#[test]
fn what_is_harmless_in_a_net_is_skipped_and_what_is_a_tools_own_is_noted() {
    let rest = "<transition id='rest' splitType='AND' guard='true' positionX='3'><description>z</description><delay>
        <interval closure='closed-open'><cn>0</cn><ci>infty</ci></interval></delay></transition>";
    assert_eq!(run_on("n.pnml", &valve(rest, ""), "info").exits(0).stderr, "");
    run_on("n.pnml", &valve(rest, "<toolspecific tool='Sketch'><a/></toolspecific>"), "info")
        .exits(0)
        .notes("`Sketch`");
    assert_eq!(delay(&valve(rest, ""), "--fault-state F=tired>0 --unobservable wear"), 1);
    let backward = "<arc source='wear' target='new'><type><text>inhibitor</text></type></arc>";
    assert_eq!(delay(&valve(rest, backward), "--fault wear"), 0);
}

#[test]
fn a_declaration_may_be_wrapped() {
    let net = "pl a (1)\ntr f a\n -> # it wears\n b\ntr t : x\n b -> b\n";
    assert_eq!(run_on("n.net", net, "delay --fault f --json").exits(0).result()["delay"], 1);
    run_on("n.net", "tr t :\ntr u p -> q", "info").fails("expected a name");
    let timed = "system:s\nevent:f{fault:f}\nevent:b\nclock:1:x\nprocess:P\nlocation:P:good{\n initial: # here\n}
        location:P:bad{\n invariant:\n x<=3\n}\nlocation:P:end\nedge:P:good:bad:f{do:x=0}\nedge:P:bad:end:b\n";
    assert_eq!(run_on("m.tck", timed, "delay --json").exits(0).result()["delay"], 3);
    run_on("m.tck", &timed.replace("initial:", "initial: : invariant:x>1"), "check").fails("no initial state");
}

#[test]
fn further_flags_in_a_generator_are_skipped() {
    let text = "<Generator><Alphabet> a +C+ +F+ f +o+ 0x1 </Alphabet><States> p 0x1 q 0x3 </States>
        <TransRel> p f q 0x2 q a q </TransRel><InitStates> p 0x1 </InitStates></Generator>";
    assert_eq!(run_on("g.gen", text, "delay --fault f --json").exits(0).result()["delay"], 1);
}

#[test]
fn a_file_of_a_tool_that_is_not_read_is_named() {
    for (file, text, tool) in [
        ("m.xml", "<?xml version='1.0'?><nta/>", "UPPAAL"),
        ("m.wmod", "<Module/>", "Supremica"),
        ("m.PNPRO", "<project><gspn/></project>", "GreatSPN"),
        ("m.net", "|0|\n|\n", "GreatSPN"),
    ] {
        run_on(file, text, "info").fails(tool);
    }
}

#[test]
fn a_log_may_be_a_table() {
    let sandbox = Sandbox::new();
    let labels: Vec<String> =
        sandbox.read("pump.log").lines().filter(|l| !l.is_empty() && !l.starts_with('#')).map(Into::into).collect();
    let explain = |head: &str, row: &str, flags: &str| {
        let rows =
            labels.iter().enumerate().map(|(n, label)| row.replace('@', label).replace('%', &format!("{:02}", n + 1)));
        let text = format!("{head}{}\n", rows.collect::<Vec<_>>().join("\r\n"));
        sandbox.write("x.csv", text).run(&format!("explain pump.tp --log x.csv {flags}"))
    };
    for (head, row, stamp) in [
        ("time,event\n", "09:00:%,@", "09:00:08"),
        ("Plant A;;\nsep=;\nValue;Time;Text\n", "1,5;\"1.2.2025 09:00:%\";\"@\"", "1.2.2025 09:00:08"),
        ("Date\tTime\tWhat\n", "2025-02-01\t09:00:%\t@", "2025-02-01 09:00:08"),
        ("", "\"Feb 1, 09:%\",\"two\nlines, \"\"q\"\"\",@", "Feb 1, 09:08"),
        ("", "[2025-02-01 09:00:%] @", "2025-02-01 09:00:08"),
    ] {
        explain(head, row, "").exits(0).prints(&format!("pump: certain since entry 8, at {stamp}\n"));
        assert_eq!(explain(head, row, "--json").result()["certain_at_time"], stamp);
    }
    explain("Event\n", "\"@\"", "").exits(0).prints("pump: certain since entry 8\n");
    explain("now,before\n", "@,open_valve", "").fails("--column");
    explain("now,before\n", "@,open_valve", "--column now").exits(0).prints("since entry 8");
    explain("now,before\n", "@,open_valve", "--column 3").fails("no column `3`");
    // A first entry that is mistyped is no header.
    explain("time,event\n09:00:00,zzz\n", "09:00:%,@", "").fails("x.csv:2").notes("`zzz`");
    explain("open_vlave\n", "@", "").fails("x.csv:1");
}

#[test]
fn costs_may_be_a_table() {
    let sandbox = Sandbox::new();
    let cost =
        |text: &str| sandbox.write("c", text).run("sensors pump.tp --candidates *flow,*_pressure --costs c --json");
    let plain = cost("*flow 2.5\n*_pressure 4").exits(0).json()["cost"].clone();
    for text in [
        "sensor,price\n*flow,2.5\n*_pressure,4",
        "\"*flow\",\"2.5\"\n\"*_pressure\",\"4\"",
        "Prices;;\nSensor;Unit;Cost\n*flow;EUR;2,5\n;;\n*_pressure;EUR;4",
    ] {
        assert_eq!(cost(text).exits(0).json()["cost"], plain, "{text}");
    }
    cost("*flow;1,000").fails("expected a cost");
    cost("sensor,price\n*flow,2,5").fails("more fields than the header");
}

#[test]
fn a_generator_is_obeyed_or_refused_whatever_it_adds() {
    let check = |event: &str, state: &str, after: &str, flags: &str| {
        let text = format!(
            r#"<Generator><Alphabet><Event name="f"/>{event}</Alphabet>
            <StateSet><State id="1"><Initial/></State><State id="2">{state}</State></StateSet>
            <TransRel> 1 f 2 2 a 2 </TransRel>{after}</Generator>"#
        );
        run_on("g.gen", &text, &format!("check --fault f {flags}"))
    };
    let plain = r#"<Event name="a"/>"#;
    check(plain, "", "", "").exits(0);
    check(plain, "<Initial/>", "", "").exits(1);
    check(plain, r#"<Initial value="false"/>"#, "", "").exits(0);
    check(plain, "", "<Observable> f </Observable>", "").exits(1);
    check(plain, "", "<Unobservable> a </Unobservable>", "").fails("`Unobservable` is not known");
    check(r#"<Event name="a" observable="false"/>"#, "", "", "").fails("no attribute `observable`");
    check(r#"<Event name="a"><Observable>false</Observable></Event>"#, "", "", "").fails("no content");
    check(plain, "<Invariant> c LT 3 </Invariant>", "", "").fails("g.gen:2").notes("--ignore-time");
    check(plain, "<Invariant> c LT 3 </Invariant>", "", "--ignore-time").exits(0).notes("ignored: Invariant");
}

#[test]
fn a_transition_that_has_no_chance_is_refused() {
    run_on("a.fsm", "1\ns 0 1\nf s c uo 0.5\n", "info").exits(0);
    run_on("a.fsm", "1\ns 0 1\nf s c uo 0\n", "info").fails("a.fsm:3:10: a probability must be above 0");
}

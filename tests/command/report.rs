//! `--report`: the page, used in headless Chromium.

use std::process::Command;

use serde_json::{Value, json};

use crate::support::{Run, Sandbox, countdown, is_installed, model};

const DATA_START: &str = r#"<script type="application/json" id="data">"#;

/// What a test's script can do and see, by the page's own controls.
const HANDS: &str = r#"
    const one = (query) => document.querySelector(query);
    const all = (query) => [...document.querySelectorAll(query)];
    const texts = (query) => all(query).map((node) => node.textContent.trim());
    const click = (query) => one(query).click();
    const press = (key) => document.body.dispatchEvent(new KeyboardEvent("keydown", { key, bubbles: true }));
    const enter = (query, value) => Object.assign(one(query), { value }).dispatchEvent(new Event("input", { bubbles: true }));
    const step = () => Number(one(".steps .current").dataset.step);
    const state = () => all(".state tbody tr").map((row) => [...row.cells].map((cell) => cell.textContent).join(" "));
"#;

/// Opens `page.html` at a fragment, runs the body of a function in it, and gives what that returns.
pub fn browse(sandbox: &Sandbox, fragment: &str, script: &str) -> Option<Value> {
    if !is_installed("chromium") {
        return None;
    }
    let probe = format!(
        "<script>{{ {HANDS} let answer; try {{ answer = (() => {{ {script} }})(); }} catch (error) {{ answer = `${{error}}`; }}
        document.body.textContent = ['', JSON.stringify(answer).replace(/[<>&]/g, (c) => `\\\\u00${{c.charCodeAt().toString(16)}}`), ''].join('@@'); }}</script>"
    );
    sandbox.write("probed.html", sandbox.read("page.html") + &probe);
    let mut chromium = Command::new("chromium");
    chromium.args(["--headless", "--disable-gpu", "--disable-quic", "--no-first-run", "--disable-sync"]);
    chromium.args(["--disable-background-networking", "--disable-component-update", "--dump-dom"]);
    #[cfg(unix)]
    chromium.args(rustix::process::geteuid().is_root().then_some("--no-sandbox"));
    chromium.arg(format!("--user-data-dir={}", sandbox.path("profile").display()));
    chromium.arg(format!("file://{}#{fragment}", sandbox.path("probed.html").display()));
    let run = Run::from(chromium.output().unwrap());
    Some(serde_json::from_str(run.exits(0).prints("<body>@@").stdout.split("@@").nth(1).unwrap()).unwrap())
}

/// Rows 1 to 4 are the fault and three ticks.
fn counting_to_three() -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.write("m.json", countdown(3)).run("delay m.json --engine explicit --report page.html").exits(0);
    sandbox
}

#[test]
fn every_control_steps_through_both_states() {
    let script = r#"
        const first = { verdict: texts(".verdict"), step: step(), state: state(), changed: texts(".state .changed") };
        const moves = [
            () => click("[data-go=next]"), () => click("[data-go=back]"), () => press("End"), () => press("ArrowRight"),
            () => press("ArrowLeft"), () => press("f"), () => enter(".slider", 4), () => click("[data-step='2'] td"),
            () => click("[data-go=start]"),
        ];
        const visited = moves.map((move) => (move(), `${step()}: ${state()} / ${texts(".differs td:first-child")}`));
        return { first, visited, fault: one(".tag.fault").closest("tr").dataset.step, address: location.hash };"#;
    let Some(seen) = browse(&counting_to_three(), "step=2", script) else { return };
    let at = |step: u32| match step {
        0 => "0: bad false false,n 0 0 / ".into(),
        1 => "1: bad true false,n 0 0 / bad".into(),
        _ => format!("{step}: bad true false,n {} 0 / bad,n", step - 1),
    };
    let state = ["bad true false", "n 1 0"];
    let first = json!({"verdict": ["diagnosable, with delay 4"], "step": 2, "state": state, "changed": ["1"]});
    let visited = [3, 2, 4, 4, 3, 1, 4, 2, 0].map(at);
    assert_eq!(seen, json!({"first": first, "visited": visited, "fault": "1", "address": "#class=1&step=0"}));
}

#[test]
fn a_loop_is_marked_and_goes_round() {
    let sandbox = Sandbox::new();
    sandbox.run("check tank.json --report page.html").exits(1).prints("leak: not diagnosable");
    let script = r#"
        press("l"); const entry = step(); press("ArrowLeft"); const before = state();
        press("End"); const after = state(); press("ArrowRight");
        const marked = Number(one(".tag.loop").closest("tr").dataset.step);
        return [texts(".verdict"), texts("dd")[0], before.length, `${before}` === `${after}`, step() === entry, marked === entry];"#;
    let Some(seen) = browse(&sandbox, "", script) else { return };
    assert_eq!(seen, json!([["diagnosable", "not diagnosable"], "clog", 4, true, true, true]));
}

#[test]
fn a_long_witness_of_a_large_model_is_windowed_and_filtered() {
    let sandbox = Sandbox::new();
    let idle: String = (0..5000).map(|i| format!(r#"{{"name": "idle{i}", "initial": false}}, "#)).collect();
    sandbox.write("m.json", countdown(5000).replace(r#""variables": ["#, &format!(r#""variables": [{idle}"#)));
    sandbox.run("delay m.json --engine explicit --report page.html").exits(0);
    let script = r#"
        const seen = [all(".steps tbody tr").length, state().length, state().slice(0, 2)];
        click(".show-more"); seen.push(state().length);
        enter(".filter", "IDLE4999"); seen.push(state());
        enter(".filter", ""); enter(".show", "differing"); press("PageUp");
        return [...seen, state()];"#;
    let Some(seen) = browse(&sandbox, "class=1&step=4001", script) else { return };
    let (top, differing) = (["n 4000 0", "bad true false"], ["bad true false", "n 3984 0"]);
    assert_eq!(seen, json!([18, 100, top, 600, ["idle4999 false false"], differing]));
}

#[test]
fn names_stay_text() {
    let sandbox = Sandbox::new();
    let name = r#"<!--<script></script><img src=x>"'&amp;"#;
    let text = json!(name);
    let variable = format!(r#"{{"name": {text}, "values": [{text}], "initial": {text}}}"#);
    let events = format!(
        r#"{{"name": "f", "fault": {text}, "cases": [{{}}]}}, {{"name": {text}, "observable": true, "cases": [{{}}]}}"#
    );
    sandbox
        .write("m.json", model(&variable, &events))
        .run("check m.json --progress observable --report page.html")
        .exits(1);
    assert!(!sandbox.read("page.html").contains("<img"));
    let script = r#"return [texts("h2")[0], texts(".label")[0], texts(".state td"), all("img").length];"#;
    let Some(seen) = browse(&sandbox, "", script) else { return };
    assert_eq!(seen, json!([name, name, [name, name, name], 0]));
}

#[test]
fn rows_with_times_are_drawn_to_scale() {
    let sandbox = counting_to_three();
    let page = sandbox.read("page.html");
    let times = r#""times":[[0.5,"1/2"],[1,"1"],null,[4,"4"]]"#;
    sandbox.write("page.html", page.replace(r#""times":[]"#, times));
    let script = r#"
        const places = all(".lane").map((lane) => [...lane.children].map((dot) => dot.style.left).join());
        click(".dot.onset");
        return [one(".axis").hidden, places, texts(".position")];"#;
    let Some(seen) = browse(&sandbox, "", script) else { return };
    assert_eq!(seen, json!([false, ["12.5%,25%,100%", "25%,100%", "25%,100%"], ["step 1 of 4, at time 1/2"]]));
}

#[test]
fn the_page_has_the_warnings_and_the_reason_for_no_verdict() {
    let sandbox = Sandbox::new();
    let headings = |arguments: &str, code| {
        sandbox.run(&format!("check {arguments} --report page.html")).exits(code);
        let page = sandbox.read("page.html");
        let data = page.split_once(DATA_START).unwrap().1.split_once("</script>").unwrap().0;
        serde_json::from_str::<Value>(data).unwrap()["classes"][0]["warnings"][0][0].take()
    };
    assert_eq!(headings("tank.json --fault clog --engine bmc --max-horizon 1", 3), "reason");
    sandbox.write("m.json", model("", r#"{"name": "f", "fault": "f", "cases": [{"when": "false"}]}"#));
    assert_eq!(headings("m.json", 0), "warning");
}

#[test]
fn a_report_that_would_fail_or_destroy_something_is_refused_first() {
    let sandbox = Sandbox::new();
    sandbox.run("check tank.json --report missing/page.html").fails("cannot write");
    sandbox.run("check tank.json --report tank.json").fails("is an input");
    sandbox.run("check tank.json --report out --certificate ./out").fails("different files");
    sandbox.write("page.html", "earlier").run("check tank.json --fault nothing --report page.html").exits(2);
    assert_eq!(sandbox.read("page.html"), "earlier");
}

//! `bench`, its reports, and traces.

use std::process::Command;
use std::time::{Duration, Instant};

use serde_json::Value;
use twinplant::{Cancel, Experiment, Layout, Measurements, Metric};

use crate::support::{Run, Sandbox, countdown, is_installed};

/// Bounded search proves nothing, so this run goes on until it is stopped.
const ENDLESS: &str = "engines = ['bmc']\nmodels = [{ family = 'odometer', sizes = [31] }]";

fn plan(matrix: &str) -> String {
    format!("format = 'twinplant-plan/1'\n[[matrix]]\n{matrix}\n")
}

fn with_plan(matrix: &str) -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.write("plan.toml", plan(matrix)).write("m.json", countdown(2));
    sandbox
}

fn runs(run: &Run) -> Vec<Value> {
    run.json()["runs"].as_array().unwrap().clone()
}

#[track_caller]
fn wait_until(condition: impl Fn() -> bool) {
    let start = Instant::now();
    while !condition() {
        assert!(start.elapsed() < Duration::from_secs(120), "it never happened");
        std::thread::sleep(Duration::from_millis(10));
    }
}

#[test]
fn a_matrix_skips_the_axes_that_an_engine_or_a_command_ignores() {
    let sandbox = with_plan(
        "engines = ['explicit', 'bmc']\nsteps = ['single', 'exists']\nsolvers = ['cadical', 'varisat']\nrepeats = 2
         models = [{ family = 'ring-hidden', sizes = [2], expect = 'not-diagnosable' }, { files = ['m.json'], command = 'info' }]",
    );
    let runs = runs(sandbox.run("bench plan.toml --json").exits(0));
    assert_eq!(runs.len(), 2 * (1 + 4 + 1));
    assert!(runs.iter().all(|run| run["status"] == "solved" && run["peak_bytes"].as_u64() > Some(0)));
    assert!(runs[1]["results"][0]["formula"]["clauses"].as_u64() > Some(0));
    sandbox.run("bench plan.toml").exits(0).notes("0 runs to do").prints("bmc varisat single").prints("2/2");
}

#[test]
fn the_library_and_the_command_share_one_experiment() {
    let sandbox =
        with_plan("models = [{ family = 'conveyor', sizes = [1, 2, 3], command = 'delay', expect_delays = [3] }]");
    let load = || Experiment::load(sandbox.path("plan.toml"), env!("CARGO_BIN_EXE_twinplant")).unwrap();
    assert!(load().shard(3, 2).is_err());
    assert_eq!(load().job_list(9).unwrap().lines().count(), 3);

    let (cancel, mut lines) = (Cancel::default(), Vec::new());
    let first = load().shard(1, 2).unwrap().run(None, &cancel, |line| lines.push(line.to_string())).unwrap();
    assert!(lines[1].starts_with("[1/1] conveyor 1, delay, default: solved"), "{lines:?}");
    assert!(first.records()[0].cost(Metric::Memory) > 0.0 && first.disagreements().is_empty());
    assert_eq!(first.clone().merge_into(sandbox.path("plan.jsonl")).unwrap().0, 1);
    assert_eq!(first.merge_into(sandbox.path("plan.jsonl")).unwrap().0, 0);

    cancel.cancel();
    assert_eq!(load().run(None, &cancel, |_| {}).unwrap().records().len(), 1);
    sandbox.run("bench plan.toml").exits(1).notes("2 runs to do, 1 done before");
    let all = Measurements::load([sandbox.path("plan.jsonl")]).unwrap();
    assert_eq!((all.disagreements().len(), all.failures().len()), (2, 0));
    assert_eq!(all.table(Layout::Csv).unwrap(), sandbox.run("report plan.jsonl --to csv").stdout);
    assert_eq!(all.scaling(Metric::Cpu).unwrap(), sandbox.run("plot scaling plan.jsonl --metric cpu").stdout);
    assert!(all.table(Layout::Survey).is_err() && all.of_matrix("other").is_err());
}

#[test]
fn a_torn_line_is_redone_and_changed_inputs_are_not_reused() {
    let models = "repeats = 2\nmodels = [{ files = ['m.json'], command = 'delay' }]";
    let sandbox = with_plan(models);
    sandbox.run("bench plan.toml").exits(0);
    let whole = sandbox.read("plan.jsonl");
    sandbox.write("plan.jsonl", &whole[..whole.len() - 40]).run("bench plan.toml").exits(0).notes("1 run to do");
    assert_eq!(sandbox.read("plan.jsonl").lines().next(), whole.lines().next());

    sandbox.write("m.json", countdown(5)).run("bench plan.toml").exits(0).notes("2 runs to do");
    let delays: Vec<Value> =
        runs(&sandbox.run("report plan.jsonl --json")).iter().map(|r| r["results"][0]["delay"].clone()).collect();
    assert_eq!(delays, [6, 6]);
    sandbox.write("plan.toml", plan(&format!("timeout = 99\n{models}"))).run("bench plan.toml").notes("2 runs to do");
    sandbox.run("bench plan.toml --results m.json").fails("m.json:1:");
    assert_eq!(sandbox.read("m.json"), countdown(5));
}

#[test]
fn limits_and_failures_are_recorded_as_such() {
    let sandbox = with_plan(&format!(
        "timeout = 0.2\n{ENDLESS}\n[[matrix]]\nmemory = 1\n{ENDLESS}\n[[matrix]]\nmodels = [{{ files = ['m.json'], args = ['--fault=no'] }}]"
    ));
    let runs = runs(sandbox.run("bench plan.toml --json").exits(2).notes("failed"));
    assert_eq!(runs.iter().map(|run| run["status"].clone()).collect::<Vec<_>>(), ["timeout", "memory-out", "error"]);
}

#[test]
#[cfg(target_os = "linux")]
fn an_interrupted_experiment_keeps_its_runs_and_leaves_no_child() {
    for signal in ["-INT", "-KILL"] {
        let sandbox = with_plan(&format!("models = [{{ files = ['m.json'] }}]\n[[matrix]]\ntimeout = 600\n{ENDLESS}"));
        let home = sandbox.path(".").canonicalize().unwrap();
        let processes = || {
            let all = std::fs::read_dir("/proc").unwrap().flatten();
            all.filter(|process| process.path().join("cwd").read_link().is_ok_and(|cwd| cwd == home)).count()
        };
        let mut bench = sandbox.command("bench plan.toml").spawn().unwrap();
        wait_until(|| sandbox.path("plan.jsonl").metadata().is_ok_and(|file| file.len() > 0) && processes() == 3);
        sandbox.run("bench plan.toml").fails("another process");
        Command::new("sh").args(["-c", &format!("kill {signal} {}", bench.id())]).status().unwrap();
        assert_eq!(bench.wait().unwrap().code(), (signal == "-INT").then_some(3));
        wait_until(|| processes() == 0);
        assert_eq!(sandbox.read("plan.jsonl").lines().count(), 1);
        sandbox.run("bench plan.toml --shard 1/2 --results plan.jsonl").exits(0).notes("0 runs to do, 1 done");
    }
}

#[test]
fn disagreements_are_loud() {
    let expecting = |delay| {
        format!("repeats = 2\nmodels = [{{ files = ['m.json'], command = 'delay', expect_delays = [{delay}] }}]")
    };
    let sandbox = with_plan(&expecting(4));
    sandbox.run("bench plan.toml").exits(1).notes("DISAGREEMENT").notes("the plan expects 4");
    sandbox.write("plan.toml", plan(&expecting(3))).run("bench plan.toml").exits(0).notes("0 runs to do");
    let lines = sandbox.read("plan.jsonl");
    let (head, tail) = lines.rsplit_once("\"diagnosable\"").unwrap();
    sandbox.write("plan.jsonl", format!("{head}\"not-diagnosable\"{tail}"));
    sandbox.run("report plan.jsonl").exits(1).notes("but diagnosable by");
}

#[test]
fn a_bad_plan_is_refused_with_a_place() {
    for (matrix, message) in [
        ("engine = ['bmc']", "plan.toml:3:1: unknown field `engine`"),
        ("engines = ['bcm']\nmodels = [{ files = ['m.json'] }]", "plan.toml:3:12: `bcm` is not one of"),
        ("models = [{ files = ['none.json'] }]", "cannot read this file"),
        ("models = [{ family = 'odometer', sizes = [99] }]", "no size 99"),
        ("models = [{ files = ['m.json'], args = ['--fualt=f'] }]", "plan.toml:3:11: unexpected argument"),
        ("models = [{ files = ['m.json'], command = 'bench' }]", "`bench` is not one of"),
        ("timeout = nan", "expected seconds"),
        ("repeats = 4000000000\nmodels = [{ files = ['m.json'] }]", "up to 100,000 runs"),
    ] {
        with_plan(matrix).run("bench plan.toml").fails(message);
    }
}

#[test]
fn names_stay_text_in_reports() {
    let sandbox = with_plan("models = [{ name = '=1|<b>&', family = 'ring-hidden', sizes = [2, 3] }]");
    sandbox.run("bench plan.toml").exits(0);
    sandbox.run("report plan.jsonl --to csv").exits(0).prints("\"'=1|<b>&\"");
    sandbox.run("report plan.jsonl --to markdown").exits(0).prints(r"| =1\|\<b\>\& |");
    sandbox.run("plot scaling plan.jsonl").exits(0).prints("=1|&lt;b&gt;&amp;");
    sandbox.run("plot cactus plan.jsonl -o plan.jsonl").fails("would be overwritten");
}

#[test]
fn shards_run_under_parallel_and_as_array_tasks_and_merge() {
    let (sandbox, name) = (Sandbox::new(), "it's $a {} plan");
    sandbox.write(&format!("{name}.toml"), plan("models = [{ family = 'ring-seen', sizes = [2, 3, 4] }]"));
    let word = |suffix: &str| shlex::try_quote(&format!("{name}.{suffix}")).unwrap().into_owned();
    let shell = |line: &str| {
        let mut command = Command::new("sh");
        Run::from(
            command
                .args(["-c", line])
                .current_dir(sandbox.path("."))
                .env("HOME", sandbox.path("tmp"))
                .output()
                .unwrap(),
        )
    };
    sandbox.write("array.sh", &sandbox.run(&format!("bench {} --slurm 2", word("toml"))).prints("--array=1-2").stdout);
    shell("SLURM_ARRAY_TASK_ID=1 sh array.sh").exits(0).notes("1 run to do");
    sandbox.write("jobs", &sandbox.run(&format!("bench {} --job-list 2", word("toml"))).stdout);
    shell(if is_installed("parallel") { "parallel < jobs" } else { "sh jobs" }).exits(0).notes("2 runs to do");
    let merge = format!("merge {} {} -o {}", word("shard-1-of-2.jsonl"), word("shard-2-of-2.jsonl"), word("jsonl"));
    sandbox.run(&merge).exits(0).notes("added 3 runs");
    sandbox.run(&merge).exits(0).notes("added 0 runs");
    sandbox.run(&format!("bench {}", word("toml"))).exits(0).notes("0 runs to do, 3 done");
}

#[test]
fn a_trace_records_horizons_and_slices() {
    let sandbox = Sandbox::new();
    sandbox.run("generate odometer 3 -o m.json").exits(0);
    sandbox.run("check m.json --engine bmc --trace t.json").exits(1);
    let trace: Value = serde_json::from_str(&sandbox.read("t.json")).unwrap();
    assert!(trace["horizons"].as_array().unwrap().iter().any(|horizon| horizon["outcome"] == "satisfiable"));
    sandbox.run("plot trace t.json").exits(0).prints("Cost of each horizon").prints("bmc, whole model");
    sandbox.run("plot trace m.json").fails("not a trace");
    sandbox.run("check m.json --trace m.json").fails("would be overwritten");
}

#[test]
fn released_plans_results_and_traces_open() {
    let sandbox = Sandbox::with_copy_of("tests/released");
    sandbox.run("report run-1.jsonl").exits(0).prints("conveyor");
    sandbox.run("plot cactus run-1.jsonl").exits(0).prints("explicit locality jobs=1 (2/2)");
    sandbox.run("plot trace trace-1.json").exits(0).prints("satisfiable");
    assert_eq!(runs(sandbox.run("bench plan-1.toml --json").exits(0)).len(), 4);
    sandbox.run("report run-1-survey.jsonl --to survey").exits(0).prints("2 not detectable");
    assert_eq!(runs(sandbox.run("bench plan-1-survey.toml --json").exits(0)).len(), 3);
}

#[test]
fn a_delay_with_decimals_is_recorded() {
    let sandbox = Sandbox::new();
    let plan = r#"format = "twinplant-plan/1"
        [[matrix]]
        name = "timed"
        models = [{ name = "valve", files = ["valve-weak.dg"], command = "delay" }]"#;
    sandbox.write("timed.toml", plan).run("bench timed.toml").exits(0).prints("4.96");
}

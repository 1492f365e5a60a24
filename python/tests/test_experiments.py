"""Generated models, experiments and traces, which the module shares with the command."""

import json
from pathlib import Path

import pandas
import pytest
from conftest import run

import twinplant as tp

PLAN = """
format = "twinplant-plan/1"
[[matrix]]
models = [{ family = "conveyor", sizes = [1, 2, 3], command = "delay", expect_delays = [3, 5, 0] }]
"""


def test_a_generated_model_is_the_commands() -> None:
    conveyor = tp.generate("conveyor", 4, shuffle=1, path="conveyor.json")
    assert tp.delay(conveyor)[0].delay == 9
    assert Path("conveyor.json").read_text() == run("generate conveyor 4 --shuffle 1").stdout
    assert tp.generate("fischer-seen", 2).is_timed and tp.generate("durational", 5, seed=1).is_timed
    with pytest.raises(tp.Error, match="no family"):
        tp.generate("ring", 3)


def test_an_experiment_is_resumed_by_the_command() -> None:
    Path("plan.toml").write_text(PLAN)
    lines: list[str] = []
    shard = tp.Experiment("plan.toml", shard=(1, 2)).run(progress=lines.append)
    assert len(lines) == 2 and not shard.disagreements
    assert len(shard.merge_into("plan.jsonl").records()) == 1
    assert "2 runs to do, 1 done before" in run("bench plan.toml").stderr

    measured = tp.Measurements.load("plan.jsonl", matrix="1")
    assert list(pandas.json_normalize(measured.records())["size"]) == [1, 2, 3]
    assert (len(measured.disagreements), measured.failures) == (1, [])
    assert measured.table("markdown") == run("report plan.jsonl --to markdown").stdout
    assert measured.cactus("memory") == run("plot cactus plan.jsonl --metric memory").stdout
    assert tp.Experiment("plan.toml").job_list(2) == run("bench plan.toml --job-list 2").stdout


def test_an_exception_in_the_listener_ends_the_experiment() -> None:
    Path("plan.toml").write_text(PLAN)
    with pytest.raises(ValueError):
        tp.Experiment("plan.toml").run(progress=int)


def test_a_trace_has_the_horizons_of_its_call() -> None:
    trace = tp.Trace()
    tp.check(tp.generate("odometer", 3), options=tp.Options(engine="bmc", solver="varisat", trace=trace))
    trace.save("trace.json")
    assert "satisfiable" in [it["outcome"] for it in json.loads(Path("trace.json").read_text())["horizons"]]
    assert tp.Trace.load("trace.json").picture() == run("plot trace trace.json").stdout

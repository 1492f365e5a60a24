"""Each call gives what the command gives, as ordinary objects."""

import doctest
import json
from pathlib import Path
from typing import Any

import pytest
from conftest import run

import twinplant as tp


def printed(arguments: str) -> Any:
    return json.loads(run(f"{arguments} --json").stdout)


def test_the_guide_can_be_followed(guide: Path) -> None:
    failed, attempted = doctest.testfile(str(guide), module_relative=False)
    assert (failed, attempted > 10) == (0, True)


def test_verdicts_have_their_delays_and_witnesses() -> None:
    outcomes = tp.delay(tp.Model.load(Path("examples/pump.tp")))
    expected = [(it["fault"], it["verdict"], it.get("delay")) for it in printed("delay examples/pump.tp")["results"]]
    assert [(it.fault, it.verdict, it.delay) for it in outcomes] == expected
    assert outcomes[-1].fault == expected[-1][0]
    witness = outcomes["valve"].witness
    assert witness is not None and witness.faulty.loop and witness.faulty.prefix[0].time is None
    assert "valve: not diagnosable" in str(outcomes)
    with pytest.raises(KeyError):
        outcomes["nothing"]
    for position in (len(outcomes), -len(outcomes) - 1):
        with pytest.raises(IndexError):
            outcomes[position]


def test_a_delay_is_a_time_for_a_timed_model() -> None:
    kettle, query = tp.Model.load("examples/kettle.tck"), tp.Query("scale")
    assert tp.delay(kettle, query)[0].delay == 3
    assert [tp.check(kettle, query, within=time)[0].verdict for time in (3, 3.5)] == ["not-diagnosable", "diagnosable"]
    witness = tp.check(kettle, query, within=3)[0].witness
    assert witness is not None and witness.end == 4


def test_a_survey_has_rows_a_matrix_and_evidence() -> None:
    model = tp.Model.load("examples/kettles.tp", define={"N": 2})
    survey, expected = tp.survey(model), printed("survey examples/kettles.tp -D N=2")
    columns = ["fault", "detectable", "confused_with", "complete"]
    assert [[it[key] for key in columns] for it in survey.records()] == [
        [it[key] for key in columns] for it in expected["results"]
    ]
    assert survey.groups == expected["groups"] == survey.to_dict()["groups"]
    assert all(row.witness(rival) for row in survey for rival in row.confused_with)
    marks = sum(len(row.confused_with) + (row.detectable == "no") for row in survey)
    assert (survey._repr_html_() or "").count("×") == marks > 0

    survey.save_report("page.html")
    assert Path("page.html").read_text().endswith("</html>\n")
    survey.save_certificate("proof.json")
    assert tp.verify(model, "proof.json")
    assert run("verify examples/kettles.tp -D N=2 --certificate proof.json").returncode == 0
    rejected = tp.verify(model, "proof.json", tp.Query(unobservable="*"))
    assert not rejected and all(claim.flaw for claim in rejected.claims)


def test_names_stay_text_in_the_matrix() -> None:
    model = tp.Model.parse('event f fault "<b>&"\non f\nobservable event a\non a', format="tp")
    assert "&lt;b&gt;&amp;" in (tp.survey(model)._repr_html_() or "")


def test_sensors_take_costs() -> None:
    pump, query = tp.Model.load("examples/pump.tp"), tp.Query("pump")
    cheap, dear = tp.sensors(pump, query), tp.sensors(pump, query, costs={"*": 2.5})
    assert cheap.sensors and cheap.cheapest and dear.cost == 2.5 * len(cheap.sensors)
    assert tp.sensors(tp.Model.load("examples/watchdog.tck"), aim="isolate").sensors == ["arrive"]


def test_a_monitor_agrees_with_each_prefix_of_the_log() -> None:
    pump = tp.Model.load("examples/pump.tp")
    log = tp.simulate(pump, tp.Query("pump"), entries=30, fault_after=8)
    monitor = tp.Monitor(pump)
    for count, label in enumerate(log, 1):
        assert monitor.observe(label).statuses == tp.explain(pump, iter(log[:count])).statuses
    with pytest.raises(tp.Error, match="entry 31: the model has no label"):
        monitor.observe("nothing")
    final = monitor.finish()
    assert (final.entries, final.smallest_sets) == (30, [["pump"]])
    assert final.trajectory is not None and 8 < final.certain_at["pump"] <= 30
    with pytest.raises(tp.Error, match="finished"):
        monitor.observe(log[0])


def test_an_impossible_log_stays_so() -> None:
    pump = tp.Model.load("examples/pump.tp")
    monitor, first = tp.Monitor(pump), tp.simulate(pump, entries=1)[0]
    assert [monitor.observe(first).impossible_at for _ in range(3)] == [None, 2, 2]
    assert tp.explain(pump, "examples/pump.log").to_dict() == printed(
        "explain examples/pump.tp --log examples/pump.log"
    )


def test_plans_sweeps_sizes_and_exports() -> None:
    bomb, goal = tp.Model.load("examples/bomb.tp"), "toilet.left == 0"
    assert tp.plan(bomb, goal).to_dict() == printed(f"explain examples/bomb.tp --goal '{goal}'")
    assert tp.info(bomb, count_states=True).states == printed("info examples/bomb.tp --count-states")["states"]
    sweep = tp.sweep(tp.Model.load("examples/thermostat.ha"), vary="k")
    assert [(it.ranges, it.verdict) for it in sweep.patches] == [({"k": (0.09, 0.11)}, "diagnosable")]
    assert (sweep._repr_svg_() or "").startswith("<svg")
    notes = tp.export(tp.Model.load("examples/press.net"), "press.json", tp.Query("wear", single_fault=True), to="json")
    assert "single-fault" in notes[0]
    assert Path("press.json").read_text() == run("export examples/press.net --fault wear --to json").stdout


def test_errors_have_their_place() -> None:
    Path("bad.cif").write_text("plant p:\n  cont t der 1; location; end")
    with pytest.raises(tp.Error) as caught:
        tp.Model.load("bad.cif")
    error = caught.value
    assert (error.file, error.line, error.column) == ("bad.cif", 2, 3)
    assert error.cause.startswith("continuous variables") and str(error).startswith("bad.cif:2:3: ")
    with pytest.raises(tp.Error, match="cannot read this file"):
        tp.Model.load("missing.tp")
    with pytest.raises(ValueError):
        tp.Options(timeout=-1)


def test_the_command_has_its_exit_codes_and_can_start_itself() -> None:
    assert run("check examples/pump.tp --fault valve --engine bmc --solver varisat").returncode == 1
    assert run("check examples/pump.tp --fault pump").returncode == 0
    assert "Usage: twinplant" in run("check").stderr

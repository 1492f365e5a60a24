"""Policies written in Python, the interpreter's lock, and Ctrl-C."""

import _thread
import threading

import pytest

import twinplant as tp

# Its only loop is 2^30 steps long, so the bounded search never ends.
COUNTER = """
var count: 0..1073741823 = 0
event fail fault fail
on fail
observable event tick do count := (count + 1) % 1073741824
progress tick
"""


def test_a_function_chooses_the_horizons() -> None:
    opened_after: list[int] = []

    def next_horizon(last: int) -> int:
        opened_after.append(last)
        return last + 5

    options = tp.Options(engine="bmc", schedule=lambda rank: rank == 0, next_horizon=next_horizon, max_horizon=15)
    outcome = tp.check(tp.Model.parse(COUNTER), options=options)[0]
    assert (outcome.verdict, outcome.refuted_horizon) == ("unknown", 15)
    assert {0, 5, 10} <= set(opened_after) <= {0, 5, 10, 15}


def test_an_exception_in_a_policy_ends_the_call() -> None:
    with pytest.raises(ZeroDivisionError):
        tp.check(tp.Model.parse(COUNTER), options=tp.Options(engine="bmc", schedule=lambda rank: 1 / rank))


def test_another_thread_runs_during_a_call_and_can_interrupt_it() -> None:
    has_begun = threading.Event()

    def share(rank: int) -> float:
        has_begun.set()
        return rank == 0

    def interrupt() -> None:
        has_begun.wait()
        _thread.interrupt_main()

    threading.Thread(target=interrupt, daemon=True).start()
    with pytest.raises(KeyboardInterrupt):
        tp.check(tp.Model.parse(COUNTER), options=tp.Options(engine="bmc", schedule=share))
    assert tp.check(tp.Model.load("examples/pump.tp"), tp.Query("pump"))[0].verdict == "diagnosable"

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from decimal import Decimal
from os import PathLike
from typing import Any, Literal, TypeAlias, final

from typing_extensions import disjoint_base

_Path: TypeAlias = str | PathLike[str]
_Strings: TypeAlias = str | Sequence[str]
_Delay: TypeAlias = float | Decimal
_Values: TypeAlias = dict[str, bool | int | str]
_Verdict: TypeAlias = Literal["diagnosable", "not-diagnosable", "unknown"]
_Format: TypeAlias = Literal["tp", "json", "cif", "gen", "fsm", "net", "pnml", "tck", "dg", "ha"]
_Engine: TypeAlias = Literal[
    "auto", "bmc", "invariant", "pruning", "ic3", "explicit", "clusters", "mirror", "laws", "zones"
]
_Metric: TypeAlias = Literal["wall", "cpu", "memory"]
_Target: TypeAlias = Literal[
    "json", "dg", "dot", "dot-components", "dot-twin", "dot-witness", "aiger", "promela", "smv", "phi", "psi"
]

__all__ = [
    "Claim",
    "Diagnosis",
    "Error",
    "Experiment",
    "Info",
    "Measurements",
    "Model",
    "Monitor",
    "Options",
    "Outcome",
    "Outcomes",
    "Patch",
    "Query",
    "Result",
    "Row",
    "Run",
    "SensorChoice",
    "Step",
    "Survey",
    "Sweep",
    "Trace",
    "Verification",
    "Witness",
    "check",
    "delay",
    "explain",
    "export",
    "generate",
    "info",
    "plan",
    "run_command",
    "sensors",
    "simulate",
    "survey",
    "sweep",
    "verify",
]

class Error(Exception):
    cause: str
    file: str | None
    """The file at fault, or else the setting."""
    line: int | None
    column: int | None

@final
class Model:
    @staticmethod
    def load(
        *paths: _Path,
        format: _Format | None = None,
        define: dict[str, int] | None = None,
        ignore_time: bool = False,
        plant_only: bool = False,
    ) -> Model: ...
    @staticmethod
    def parse(
        text: str,
        *,
        format: _Format | None = None,
        define: dict[str, int] | None = None,
        ignore_time: bool = False,
        plant_only: bool = False,
    ) -> Model: ...
    @staticmethod
    def from_dict(model: Mapping[str, Any]) -> Model: ...
    @property
    def events(self) -> list[str]: ...
    @property
    def variables(self) -> list[str]: ...
    @property
    def is_timed(self) -> bool: ...
    @property
    def notes(self) -> list[str]: ...

@final
class Query:
    def __new__(
        cls,
        faults: _Strings | None = None,
        *,
        fault_events: dict[str, Any] | None = None,
        fault_each: _Strings | None = None,
        fault_map: _Path | None = None,
        fault_states: dict[str, str] | None = None,
        against: dict[str, str] | None = None,
        unobservable: _Strings | None = None,
        observable: _Strings | None = None,
        progress: str | None = None,
        deadlock: Literal["ignore", "stutter"] = "ignore",
        fair: _Strings | None = None,
        unfair: _Strings | None = None,
        single_fault: bool = False,
    ) -> Query:
        """Each keyword means what the command's flag does. `fault_events` maps a class to its patterns."""

@final
class Trace:
    def __new__(cls) -> Trace: ...
    @staticmethod
    def load(path: _Path) -> Trace: ...
    def save(self, path: _Path) -> None: ...
    def picture(self) -> str: ...
    def _repr_svg_(self) -> str: ...

@final
class Options:
    def __new__(
        cls,
        *,
        timeout: float | None = None,
        jobs: int | None = None,
        memory: int | None = None,
        engine: _Engine = "auto",
        steps: Literal["single", "forall", "exists"] = "exists",
        schedule: str | Callable[[int], float] | None = None,
        next_horizon: Callable[[int], int] | None = None,
        max_horizon: int | None = None,
        solver: Literal["cadical", "varisat", "splr"] = "cadical",
        solver_command: Sequence[str] | None = None,
        locality: bool = True,
        warnings: bool = True,
        keep_proofs: bool = True,
        trace: Trace | None = None,
    ) -> Options:
        """`timeout` is in seconds, and `memory` in MiB."""

@final
class Step:
    @property
    def event(self) -> str: ...
    @property
    def changes(self) -> _Values: ...
    @property
    def time(self) -> float | None: ...

@final
class Run:
    @property
    def start(self) -> _Values:
        """The values of the variables that have several initial ones."""
    @property
    def prefix(self) -> list[Step]: ...
    @property
    def loop(self) -> list[Step]: ...

@final
class Witness:
    @property
    def faulty(self) -> Run: ...
    @property
    def healthy(self) -> Run: ...
    @property
    def loop_from(self) -> float | None:
        """For a timed model, when the loops begin."""
    @property
    def end(self) -> float | None: ...

@disjoint_base
class Result:
    def to_dict(self, *, witnesses: bool = False) -> dict[str, Any]: ...
    def save_report(self, path: _Path, *, title: str = "model") -> None: ...

@final
class Outcome:
    @property
    def fault(self) -> str: ...
    @property
    def verdict(self) -> _Verdict: ...
    @property
    def delay(self) -> float | None:
        """From `delay`: a whole number of events, or a time. For a hybrid automaton it is an upper bound."""
    @property
    def witness(self) -> Witness | None: ...
    @property
    def warnings(self) -> list[str]: ...
    @property
    def reason(self) -> str | None:
        """Why the verdict is unknown."""
    @property
    def refuted_horizon(self) -> int | None: ...
    @property
    def engine(self) -> str: ...
    @property
    def seconds(self) -> float: ...

@final
class Outcomes(Result):
    def __len__(self) -> int: ...
    def __iter__(self) -> Iterator[Outcome]: ...
    def __getitem__(self, key: int | str, /) -> Outcome: ...
    def save_certificate(self, path: _Path) -> None: ...

@final
class Row:
    @property
    def fault(self) -> str: ...
    @property
    def detectable(self) -> Literal["yes", "no", "unknown"]: ...
    @property
    def confused_with(self) -> list[str]: ...
    @property
    def complete(self) -> bool:
        """If not, it may have further confusions."""
    @property
    def warnings(self) -> list[str]: ...
    @property
    def reason(self) -> str | None: ...
    def witness(self, rival: str | None = None) -> Witness | None: ...

@final
class Survey(Result):
    def __len__(self) -> int: ...
    def __iter__(self) -> Iterator[Row]: ...
    def __getitem__(self, key: int | str, /) -> Row: ...
    @property
    def groups(self) -> list[list[str]]: ...
    def records(self) -> list[dict[str, Any]]: ...
    def save_certificate(self, path: _Path) -> None: ...
    def _repr_html_(self) -> str | None: ...

@final
class SensorChoice(Result):
    @property
    def sensors(self) -> list[str] | None:
        """None unless some set is proved to suffice."""
    @property
    def cost(self) -> float | None: ...
    @property
    def cheapest(self) -> bool: ...
    @property
    def impossible(self) -> bool: ...
    @property
    def reason(self) -> str | None: ...
    @property
    def outcomes(self) -> list[Outcome]: ...

@final
class Patch:
    @property
    def ranges(self) -> dict[str, tuple[float, float]]: ...
    @property
    def verdict(self) -> _Verdict: ...
    @property
    def delay_at_most(self) -> float | None: ...

@final
class Sweep(Result):
    @property
    def patches(self) -> list[Patch]: ...
    def _repr_svg_(self) -> str | None: ...

@final
class Claim:
    @property
    def fault(self) -> str: ...
    @property
    def verdict(self) -> _Verdict: ...
    @property
    def flaw(self) -> str | None:
        """Why it is rejected."""

@final
class Verification(Result):
    def __bool__(self) -> bool: ...
    @property
    def claims(self) -> list[Claim]: ...

@final
class Info(Result):
    @property
    def states(self) -> int | None:
        """If all reachable ones were counted."""
    @property
    def warnings(self) -> list[str]: ...

@final
class Diagnosis(Result):
    @property
    def entries(self) -> int: ...
    @property
    def explained(self) -> bool | None:
        """None if the budget ran out."""
    @property
    def impossible_at(self) -> int | None: ...
    @property
    def statuses(self) -> dict[str, Literal["certain", "possible", "absent", "unknown"]]: ...
    @property
    def certain_at(self) -> dict[str, int]: ...
    @property
    def smallest_sets(self) -> list[list[str]]: ...
    @property
    def trajectory(self) -> Run | None: ...
    @property
    def trajectories(self) -> list[Run]: ...

@final
class Monitor:
    def __new__(
        cls, model: Model, query: Query | None = None, *, midway: bool = False, options: Options | None = None
    ) -> Monitor: ...
    def observe(self, label: str) -> Diagnosis: ...
    def finish(self) -> Diagnosis: ...

@final
class Experiment:
    def __new__(cls, plan: _Path, *, shard: tuple[int, int] | None = None, program: _Path | None = None) -> Experiment:
        """`shard` is (I, N), from 1. `program` is the command to measure, by default this module's."""
    def run(self, results: _Path | None = None, *, progress: Callable[[str], object] | None = None) -> Measurements: ...
    def job_list(self, shards: int) -> str: ...
    def slurm_script(self, shards: int) -> str: ...

@final
class Measurements:
    @staticmethod
    def load(*paths: _Path, matrix: str | None = None) -> Measurements: ...
    def merge_into(self, path: _Path) -> Measurements: ...
    def records(self) -> list[dict[str, Any]]: ...
    @property
    def disagreements(self) -> list[str]: ...
    @property
    def failures(self) -> list[str]: ...
    def table(self, layout: Literal["table", "markdown", "csv", "survey", "json"] = "table") -> str: ...
    def cactus(self, metric: _Metric = "wall") -> str: ...
    def scaling(self, metric: _Metric = "wall") -> str: ...

def check(
    model: Model, query: Query | None = None, *, within: _Delay | None = None, options: Options | None = None
) -> Outcomes: ...
def delay(model: Model, query: Query | None = None, *, options: Options | None = None) -> Outcomes: ...
def survey(model: Model, query: Query | None = None, *, options: Options | None = None) -> Survey: ...
def sensors(
    model: Model,
    query: Query | None = None,
    *,
    aim: Literal["detect", "isolate"] | None = None,
    candidates: _Strings | None = None,
    groups: dict[str, str] | None = None,
    costs: dict[str, Any] | None = None,
    costs_file: _Path | None = None,
    within: _Delay | None = None,
    options: Options | None = None,
) -> SensorChoice: ...
def sweep(
    model: Model,
    query: Query | None = None,
    *,
    vary: _Strings | None = None,
    halvings: int | None = None,
    within: _Delay | None = None,
    options: Options | None = None,
) -> Sweep: ...
def verify(
    model: Model, certificate: _Path, query: Query | None = None, *, within: _Delay | None = None
) -> Verification: ...
def info(
    model: Model, query: Query | None = None, *, count_states: bool = False, options: Options | None = None
) -> Info: ...
def export(
    model: Model,
    path: _Path,
    query: Query | None = None,
    *,
    to: _Target,
    within: int | None = None,
    horizon: int | None = None,
    loop_back: int | None = None,
    options: Options | None = None,
) -> list[str]: ...
def explain(
    model: Model,
    log: _Path | Iterable[str],
    query: Query | None = None,
    *,
    column: str | None = None,
    midway: bool = False,
    goal: str | None = None,
    all_trajectories: bool = False,
    options: Options | None = None,
) -> Diagnosis: ...
def plan(model: Model, goal: str, *, all_trajectories: bool = False, options: Options | None = None) -> Diagnosis: ...
def simulate(
    model: Model,
    query: Query | None = None,
    *,
    entries: int = 100,
    seed: int = 0,
    fault_after: int | None = None,
    options: Options | None = None,
) -> list[str]: ...
def generate(
    family: str, size: int, *, seed: int = 0, shuffle: int | None = None, path: _Path | None = None
) -> Model: ...
def run_command(words: Sequence[str]) -> int: ...

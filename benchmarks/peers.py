#!/usr/bin/env python3
"""Runs ABC and Spin beside twinplant on the same questions, and prints a Markdown table.

Translation and compilation are not counted for the peers; for twinplant, the whole process is.
The exit code is 1 if any verdict disagrees.
"""

import argparse
import fnmatch
import os
import re
import resource
import shutil
import signal
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import NamedTuple

ROOT = Path(__file__).resolve().parent.parent
PACKAGES = {"berkeley-abc": "berkeley-abc", "spin": "spin", "gcc": "gcc"}
COMPILE_SECONDS = 120

# For each family: the size for Spin, the size for ABC, and the delay if it is diagnosable.
FAMILIES = {
    "ring-hidden": (5, 300, None),
    "ring-seen": (4, 30000, lambda size: 3),
    "lockstep-hidden": (5, 10, None),
    "lockstep-seen": (4, 30, lambda size: 3),
    "conveyor": (10, 4, lambda size: 2 * size + 1),
    "odometer": (20, 8, None),
    "crossing-train": (40, 100, None),
    "crossing-gate": (5, 2, lambda size: 7 * size),
}


class Result(NamedTuple):
    diagnosable: bool | None
    seconds: float
    note: str


class Bench:
    def __init__(self, flags, folder):
        self.flags, self.folder = flags, folder

    def run(self, command, seconds, is_limited=True):
        """The exit code (None past the time limit), the output and the wall time."""

        def limit():
            resource.setrlimit(resource.RLIMIT_DATA, (self.flags.memory << 20,) * 2)
            resource.setrlimit(resource.RLIMIT_CORE, (0, 0))

        start = time.perf_counter()
        with subprocess.Popen(
            command,
            cwd=self.folder,
            stdin=subprocess.DEVNULL,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            errors="replace",
            start_new_session=True,
            preexec_fn=limit if is_limited else None,  # noqa: PLW1509 - this script has no threads
        ) as child:
            try:
                output = child.communicate(timeout=seconds)[0]
                return child.returncode, output, time.perf_counter() - start
            except subprocess.TimeoutExpired:
                return None, "", seconds
            finally:
                if child.poll() is None:
                    os.killpg(child.pid, signal.SIGKILL)

    def twinplant(self, *arguments):
        subprocess.run([self.flags.binary, *map(str, arguments)], cwd=self.folder, check=True)

    def export(self, target, name, delay):
        self.twinplant("export", "model.json", "--to", target, "-o", name, *(["--delay", delay] if delay else []))

    def ours(self):
        code, output, seconds = self.run([self.flags.binary, "check", "model.json"], self.flags.timeout)
        if code == 2:
            sys.exit(output)
        return Result({0: True, 1: False}.get(code), seconds, "time limit" if code is None else "no answer")

    def abc(self, delay):
        # bmc3 cannot prove, and a known delay spares pdr the copy of the state.
        attempts = [("pdr", delay), ("pdr", None)] if delay else [("bmc3", None), ("pdr", None)]
        best = Result(None, self.flags.timeout, "time limit")
        for engine, bound in attempts:
            if bound is None and delay and best.diagnosable is None and not self.flags.thorough:
                break
            self.export("aiger", "model.aig", bound)
            code, output, seconds = self.run(["berkeley-abc", "-c", f"read model.aig; {engine}"], best.seconds)
            verdict = True if "Property proved" in output else False if "was asserted" in output else None
            if verdict is not None and best.diagnosable is not None and verdict != best.diagnosable:
                sys.exit("DISAGREEMENT: two runs of ABC give different verdicts")
            if verdict is not None:
                best = Result(verdict, seconds, engine + (f", delay {bound}" if bound else ""))
            elif code is not None and best.diagnosable is None:
                best = best._replace(note="no answer")
        return best

    def spin(self, _delay):
        self.export("promela", "model.pml", None)
        build = ["gcc", "-O2", "-w", "-DNOREDUCE", "-DNOFAIR", "-DVECTORSZ=4096", f"-DMEMLIM={self.flags.memory}"]
        for command in (["spin", "-a", "model.pml"], [*build, "-o", "pan", "pan.c"]):
            if self.run(command, COMPILE_SECONDS, is_limited=False)[0] != 0:
                return Result(None, 0, "did not compile")
        # A stack costs time to allocate, so a deeper one is used only where needed. Only the last run counts.
        for depth in (100_000, 1_000_000, 5_000_000, 20_000_000):
            code, output, seconds = self.run(["./pan", "-a", "-b", "-n", f"-m{depth}"], self.flags.timeout)
            if "acceptance cycle (at depth" in output:
                return Result(False, seconds, "")
            if "depth too small" in output or "depth limit" in output:
                continue
            if re.search(r"errors: 0\b", output) and not re.search("not completed|out of memory|MEMLIM", output):
                return Result(True, seconds, "")
            return Result(None, seconds, "time limit" if code is None else "memory limit or failure")
        return Result(None, seconds, "depth limit")


def install_peers():
    missing = [package for program, package in PACKAGES.items() if not shutil.which(program)]
    if missing:
        apt = ([] if os.geteuid() == 0 else ["sudo"]) + ["env", "DEBIAN_FRONTEND=noninteractive", "apt-get", "-qq"]
        subprocess.run([*apt, "update"], check=True, stdout=sys.stderr)
        subprocess.run([*apt, "install", "-y", *missing], check=True, stdout=sys.stderr)


def row(family, size, peer, ours, theirs):
    verdict = {True: "diagnosable", False: "not diagnosable", None: "unknown"}[ours.diagnosable]
    our_time = ours.note if ours.diagnosable is None else f"{ours.seconds:.3f}"
    if theirs.diagnosable is None:
        their_time = theirs.note
        ratio = f"over {theirs.seconds / ours.seconds:.1f}" if theirs.note == "time limit" else ""
    else:
        their_time = f"{theirs.seconds:.3f}" + (f" ({theirs.note})" if theirs.note else "")
        ratio = f"{theirs.seconds / ours.seconds:.1f}"
    ratio = "" if ours.diagnosable is None else ratio
    return f"| `{family}` | {size:,} | {verdict} | {peer} | {their_time} | {our_time} | {ratio} |"


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("families", nargs="*", default=["*"], metavar="FAMILY", help="names or patterns (default: all)")
    parser.add_argument("--binary", type=Path, help="the twinplant to measure (default: build target/release)")
    parser.add_argument("--timeout", type=float, default=20, help="seconds for each run (default: 20)")
    parser.add_argument("--memory", type=int, default=4096, help="MiB for each run (default: 4096)")
    parser.add_argument("--size", type=int, help="this size, from 2 up, instead of each peer's own")
    parser.add_argument("--thorough", action="store_true", help="try ABC without the delay even if it failed with it")
    flags = parser.parse_args()
    for pattern in flags.families:
        if not fnmatch.filter(FAMILIES, pattern):
            parser.error(f"no family matches {pattern}; there are {', '.join(FAMILIES)}")
    if flags.size is not None and flags.size < 2:
        parser.error("--size must be at least 2")
    if flags.binary and not flags.binary.is_file():
        parser.error(f"there is no file {flags.binary}")
    install_peers()
    if not flags.binary:
        subprocess.run(["cargo", "build", "--release", "--locked", "--target-dir", "target"], cwd=ROOT, check=True)
    flags.binary = (flags.binary or ROOT / "target/release/twinplant").resolve()

    print("| Family | Size | Verdict | Peer | Peer (s) | twinplant (s) | Ratio |\n|---|--:|---|---|--:|--:|--:|")
    disagreements = []
    with tempfile.TemporaryDirectory() as folder:
        bench = Bench(flags, folder)
        for family, (spin_size, abc_size, delay) in FAMILIES.items():
            if not any(fnmatch.fnmatch(family, pattern) for pattern in flags.families):
                continue
            for peer, ask, size in (("Spin", bench.spin, spin_size), ("ABC", bench.abc, abc_size)):
                size = flags.size or size
                bench.twinplant("generate", family, size, "-o", "model.json")
                ours, theirs = bench.ours(), ask(delay and delay(size))
                print(row(family, size, peer, ours, theirs), flush=True)
                if {ours.diagnosable, theirs.diagnosable} == {True, False}:
                    disagreements.append(f"DISAGREEMENT: {peer} and twinplant differ on {family} {size}")
    sys.exit("\n".join(disagreements) or 0)


if __name__ == "__main__":
    main()

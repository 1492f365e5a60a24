#!/usr/bin/env python3
"""Times `twinplant explain` on simulated logs, and prints a Markdown table.

The exit code is 1 if an answer is unknown or contradicts the simulated run.
"""

import argparse
import json
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent


def cases(program, args, folder):
    """Yields a name, a model, its log, and the answers that can be right."""
    model, log = folder / "model.json", folder / "run.log"

    def run(*words):
        subprocess.run([program, *map(str, words)], check=True)

    for seed in range(args.seeds):
        name = f"{args.family} {args.size}, seed {seed}" + (", shuffled" if seed else "")
        run("generate", args.family, args.size, "--seed", seed, "-o", model, *(["--shuffle", seed] if seed else []))
        simulate = ["simulate", model, "--entries", 1000, "--seed", seed, "-o", log]
        run(*simulate, "--fault-after", 100)
        yield f"{name}, faulty", model, log, {"certain", "possible", "absent"}
        run(*simulate)
        yield f"{name}, healthy", model, log, {"absent", "possible"}
        if args.family.startswith(("ring", "grid")):
            # A work cell never shows one label this many times in a row.
            lines = log.read_text().splitlines(keepends=True)
            log.write_text("".join(lines[:990] + lines[989:990] * 10))
            yield f"{name}, impossible", model, log, {"impossible"}
    small = ROOT / "examples" / "pump.tp"
    for entries in (100_000, 1_000_000):
        run("simulate", small, "--entries", entries, "-o", log)
        yield f"pump.tp, {entries:,} entries", small, log, {"absent", "possible"}


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--twinplant", default=ROOT / "target" / "release" / "twinplant", help="the program to time")
    parser.add_argument("--family", default="ring-seen")
    parser.add_argument("--size", type=int, default=100)
    parser.add_argument("--seeds", type=int, default=3)
    parser.add_argument("--timeout", default="60", help="seconds for each log")
    args = parser.parse_args()
    if not Path(args.twinplant).is_file():
        parser.error(f"{args.twinplant} is missing; run `cargo build --release`")
    print("| Log | Answer | Seconds | CPU seconds | Peak MiB | Sound |\n|---|---|---|---|---|---|")
    all_met = True
    with tempfile.TemporaryDirectory() as folder:
        for name, model, log, right in cases(args.twinplant, args, Path(folder)):
            start = time.monotonic()
            command = [args.twinplant, "explain", model, "--log", log, "--json", "--timeout", args.timeout]
            child = subprocess.Popen(command, stdout=subprocess.PIPE)
            output = child.stdout.read()
            usage = os.wait4(child.pid, 0)[2]
            seconds = time.monotonic() - start
            result = json.loads(output or "{}")
            answers = (
                ["impossible"] if "impossible_at" in result else [each["status"] for each in result.get("results", [])]
            )
            invents_fault = "certain" not in right and result.get("needs_fault")
            met = bool(answers) and right.issuperset(answers) and not invents_fault
            all_met &= met
            peak = usage.ru_maxrss >> (20 if sys.platform == "darwin" else 10)
            figures = f"{seconds:.2f} | {usage.ru_utime + usage.ru_stime:.2f} | {peak}"
            print(
                f"| {name} | {', '.join(sorted(set(answers))) or 'none'} | {figures} | {'yes' if met else 'no'} |",
                flush=True,
            )
    return int(not all_met)


if __name__ == "__main__":
    sys.exit(main())

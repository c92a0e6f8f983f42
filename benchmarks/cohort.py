"""Time `validate` and `analyze` on a cohort, beside another installation's command if one is given.

Usage: python benchmarks/cohort.py INDEX.csv [--against OTHER/bin/presyncope] [--repeats N]

The two take turns, so that a busy machine slows both. CPU time counts the workers too; Windows does not report it.
"""

import argparse
import os
import subprocess
import sys
import tempfile
import time
from math import nan
from pathlib import Path

from monitor.inputs.cohort import read_index


def seconds(command):
    """On the clock, and of CPU."""
    before, started = os.times(), time.perf_counter()
    subprocess.run(command, check=True, capture_output=True)
    after = os.times()
    cpu_s = after.children_user + after.children_system - before.children_user - before.children_system
    return time.perf_counter() - started, cpu_s or nan


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("index", type=Path)
    parser.add_argument("--against")
    parser.add_argument("--repeats", type=int, default=1)
    given = parser.parse_args()
    files = [entry.path for entry in read_index(given.index)]
    programs = {"this": [sys.executable, "-m", "monitor"]} | ({"other": [given.against]} if given.against else {})

    with tempfile.TemporaryDirectory() as out:
        for program in programs.values():  # a first run compiles the kernels
            seconds([*program, "analyze", files[0], "--out", out])
        for task, inputs in (("validate", [given.index]), ("analyze", files)):
            runs = {name: [] for name in programs}
            for _ in range(given.repeats):
                for name, program in programs.items():
                    runs[name].append(seconds([*program, task, *inputs, "--out", out]))
            best = {name: [min(times) for times in zip(*each, strict=True)] for name, each in runs.items()}
            for name, (clock_s, cpu_s) in best.items():
                print(f"{task}, {len(files)} tests, {name}: {clock_s:.1f} s on the clock, {cpu_s:.1f} s of CPU")
            if given.against:
                clock, cpu = (other / this for other, this in zip(best["other"], best["this"], strict=True))
                print(f"{task}: {clock:.2f} times as fast on the clock, {cpu:.2f} in CPU time", flush=True)


if __name__ == "__main__":
    main()

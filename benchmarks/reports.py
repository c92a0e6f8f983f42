"""Looks for contradictions between each report's sentences, its headline figures and its plot.

    python benchmarks/reports.py ../shared/recordings/tilt/ncsu/*.csv.gz

It reads a report as a doctor would: the figures come out of the JSON and its sentences, and are held against the beats
that the plot draws. With `--show` it prints each result. The exit status is 1 if there is any contradiction.
"""

import re
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import msgspec
import numpy as np

from monitor.analysis.course import Course
from monitor.analysis.studies import MOST_BEATS, STUDIES
from monitor.report.single import summarise

_ROUNDING = 0.51


def figures_of(course: Course) -> dict[str, Any]:
    """A report's JSON. The studies are given phases too long to be found, which spares their time."""
    figures: dict[str, Any] = msgspec.json.decode(
        msgspec.json.encode(summarise(course, "", [], dict.fromkeys(STUDIES, MOST_BEATS)), enc_hook=float)
    )
    return figures


def sentences_of(figures: dict[str, Any]) -> str:
    """The result on page one."""
    patterns = [f"{pattern['name']}: {pattern['evidence']}." for pattern in figures["patterns"]]
    return " ".join([figures.get("outcome", ""), *patterns, *figures.get("remarks", []), *figures["not_assessed"]])


def _median_of_three(values: np.ndarray) -> np.ndarray:
    smooth, known = np.full_like(values, np.nan), np.flatnonzero(np.isfinite(values))
    smooth[known[1:-1]] = np.median([values[known[:-2]], values[known[1:-1]], values[known[2:]]], axis=0)
    return smooth


def contradictions(figures: dict[str, Any], course: Course) -> Iterator[str]:
    """Each thing in the report of a marked tilt that a reader could hold against another."""
    text, extremes = sentences_of(figures), figures["extremes"]
    tilted = course.time_s >= next(phase["start_s"] for phase in figures["phases"] if phase["name"] == "tilt")
    collapse_s = figures["collapse"]["time_s"] if figures["collapse"] else np.inf
    near_collapse = tilted & (course.time_s >= collapse_s - 60) & (course.time_s <= collapse_s + 30)
    moments = [moment for moment in figures.get("moments", [])[1:] if moment["name"] in ("Syncope", "Collapse")]

    for key, name, unit, alarming in (("sbp", "lowest_sbp_mmhg", " mmHg", 70), ("hr", "lowest_rate_bpm", "/min", 40)):
        if not course.has(key):
            continue
        plotted, value, time_s = course.accepted[key], extremes[name]["value"], extremes[name]["time_s"]
        beat = np.searchsorted(course.time_s, time_s)
        dot = plotted[beat] if (course.accepted["rri"][beat + 1 : beat + 2] >= 2000).any() else np.nan
        if key == "sbp":  # the median of three beats, so that no stray dot sets it; or else the dot before a pause
            plotted = _median_of_three(np.where(tilted, plotted, np.nan))
        if not tilted[beat]:
            yield f"{name} is from the rest before the tilt"
        if not (abs(plotted[beat] - value) < _ROUNDING or dot == value):
            yield f"{name} is {value:.0f}, where the plot has {plotted[beat]:.0f}"
        lower = tilted & (plotted < value - _ROUNDING)
        if (lower if key == "sbp" else lower & (near_collapse | (plotted < alarming))).any():
            yield f"the plot goes below {name}"
        if any(
            (moment["sbp_mmhg" if key == "sbp" else "rate_bpm"] or np.inf) < value - _ROUNDING for moment in moments
        ):
            yield f"the value at the collapse is below {name}"
        quoted = [float(number) for number in re.findall(rf"(?:to|beat) (\d+){unit}", text)]
        if min(quoted, default=np.inf) < value - _ROUNDING:
            yield f"the text goes below {name}"
        is_stated = f" {value:.0f}{unit}" in text or (key == "hr" and f"ause of {60 / value:.1f} s" in text)
        if (value < alarming or abs(time_s - collapse_s) < 30) and not is_stated:
            yield f"the text is silent on {name} of {value:.0f}"

    if (systolic := extremes["lowest_sbp_mmhg"]) and systolic["value"] <= (extremes["lowest_dbp_mmhg"] or {}).get(
        "value", 0
    ):
        yield "the lowest systolic pressure is below the lowest diastolic"
    if course.has("rri"):
        longest_s = np.nanmax(course.accepted["rri"]) / 1000
        if abs(extremes["longest_pause_s"]["value"] - longest_s) > 0.05:
            yield "the longest pause is not the plot's"
        if longest_s >= 2 and f"ause of {longest_s:.1f} s" not in text:
            yield f"the text is silent on a pause of {longest_s:.1f} s"
        if any(float(number) < 2 for number in re.findall(r"pause (?:of )?([\d.]+) s", text)):
            yield "an ordinary beat is called a pause"
        if "never under 40" in text and (course.accepted["hr"][near_collapse] < 40).any():
            yield "the rate is said never to be under 40/min"
    if "no pressure" in text and np.isfinite(course.accepted["dbp"][near_collapse]).any():
        yield "there is said to be no pressure"


def main(arguments: list[str]) -> int:
    """Check each file, and print what is found."""
    files, faulty = [Path(argument) for argument in arguments if argument != "--show"], 0
    for file in files:
        figures = figures_of(course := Course.from_file(file))
        if "--show" in arguments:
            print(f"{file.name}: {sentences_of(figures)}")
        if found := list(contradictions(figures, course)):
            faulty += 1
            print(f"{file.name}: {'; '.join(found)}")
    print(f"{faulty} of {len(files)} reports contradict themselves.")
    return int(faulty > 0)


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))

"""The report's pages."""

from pathlib import Path

import msgspec
import numpy as np

from drivers.signals import SIGNALS
from monitor import DISCLAIMER
from monitor.alarms.table import ALARMS, RANK
from monitor.analysis.course import Course
from monitor.analysis.studies import SLIDING_SIGNALS, Finding, baseline_intervals, last_phase
from monitor.entropy import sliding_sample_entropy
from monitor.report.paper import Paper, pdf
from monitor.report.summary import Raised, Summary
from monitor.wording import clock, figure

_EXTREMES = {
    "lowest_sbp_mmhg": ("Lowest systolic", "mmHg", 0),
    "lowest_dbp_mmhg": ("Lowest diastolic", "mmHg", 0),
    "lowest_map_mmhg": ("Lowest mean", "mmHg", 0),
    "lowest_rate_bpm": ("Lowest rate", "/min", 0),
    "longest_pause_s": ("Longest RR", "s", 1),
}
_PANELS = {"Rate, /min": ("hr",), "Pressure, mmHg": ("sbp", "map", "dbp"), "Stroke volume, ml": ("sv",)}
_PRIORITY_COLOURS = {"high": "#d62728", "medium": "#e6b400", "low": "#17becf"}
_FIRST_PAGE_ALARMS = 5
_WORDS = {"apen": "ApEn", "sampen": "SampEn", "permen": "PermEn", "fuzzyen": "FuzzyEn", "ms2": "ms²", "hz": "Hz"}
_WORDS |= {"pnn50": "pNN50", "alpha1": "α1", "percent": "%", "sbp": "sBP", "dbp": "dBP"}
_WORDS |= {word: word.upper() for word in ("sd", "sd1", "sd2", "sdnn", "rmssd", "rr", "rri", "dfa", "lf", "hf", "ar")}
_WORDS |= {word: word.upper() for word in ("hr", "map", "sv", "co", "tpr")}


def words(name: str) -> str:
    return " ".join(_WORDS.get(word, word) for word in name.split("_"))


def write_pdf(summary: Summary, course: Course, path: Path) -> None:
    label = "SIMULATED DATA · " * (summary.origin == "simulated")
    with pdf(path, f"{label}Tilt test report · {summary.file[:70]}") as paper:
        _first_page(paper, summary, course)
        paper.new_page()
        _studies(paper, summary, course)
        _appendix(paper, summary)


def _first_page(paper: Paper, summary: Summary, course: Course) -> None:
    paper.text(f"Patient {'_' * 44}   Date {'_' * 20}   Angle {'_' * 8}")
    paper.title("The test")
    _overview(paper, summary, course)
    phases = "; ".join(f"{p.name} {clock(p.start_s)}–{clock(p.end_s)}" for p in summary.phases[:6]) or "none marked"
    syncope = "No syncope is marked." if summary.syncope_s is None else f"Syncope at {clock(summary.syncope_s)}."
    paper.text(f"Phases: {phases}. {syncope}")
    paper.text("")
    cells = [
        f"{found.value:.{decimals}f} {unit} at {clock(found.time_s)}"
        if (found := summary.extremes[key])
        else "not measured"
        for key, (_, unit, decimals) in _EXTREMES.items()
    ]
    paper.table([[title for title, *_ in _EXTREMES.values()], cells], 0.17)
    paper.title("Pattern")
    for pattern in summary.patterns:
        paper.text(f"Consistent with {pattern.name}: {pattern.evidence}.")
    if not summary.patterns:
        paper.text("None was found." if course.upright else "Not assessed: the tilt is not marked (give --tilt).")
    paper.text("A diagnosis also needs the patient's usual symptoms. The VASIS thresholds are from secondary sources.")
    paper.title("Patient alarms")
    alarms = [alarm for alarm in summary.alarms if ALARMS[alarm.alarm].kind == "physiological"]
    urgent = sorted(alarms, key=lambda alarm: (-RANK[ALARMS[alarm.alarm].priority], -alarm.start_s))
    _alarms(paper, [alarm for alarm in alarms if alarm in urgent[:_FIRST_PAGE_ALARMS]])
    if len(alarms) > _FIRST_PAGE_ALARMS:
        paper.text(f"All {len(alarms)} are listed at the end.")
    paper.title("Conclusion")
    for line in ("", "_" * 110, "", f"Signed {'_' * 60}   Date {'_' * 20}"):
        paper.text(line)
    paper.pages[0].text(0.08, 0.025, DISCLAIMER, color="0.3")


def _overview(paper: Paper, summary: Summary, course: Course) -> None:
    panels = {name: keys for name, keys in _PANELS.items() if any(np.isfinite(course.accepted[k]).any() for k in keys)}
    axes = paper.plots(0.39, len(panels) + 1, 1, sharex=True, squeeze=False)[:, 0]
    minutes = course.time_s / 60
    for plot, (name, keys) in zip(axes, panels.items(), strict=False):
        for key, colour in zip(keys, ("#1f3b73", "#999999", "#4f8fc0"), strict=False):
            plot.plot(minutes, course.accepted[key], linewidth=0.5, color=colour)
        plot.set_ylabel(name.replace("ml", "relative") if course.sv_relative else name)
    axes[-1].plot(minutes, course.risk, linewidth=0.7, color="black")
    axes[-1].set(ylabel="Risk, alarms", ylim=(0, 1), xlabel="Minutes (upright phases shaded)")
    for alarm in summary.alarms[-300:]:
        end = minutes[-1] if alarm.end_s is None else alarm.end_s / 60
        axes[-1].axvspan(alarm.start_s / 60, end, 0.9, 1, color=_PRIORITY_COLOURS[alarm.priority])
    for plot in axes:
        for phase in summary.phases[:50]:
            if phase.name not in ("supine", "recovery"):
                plot.axvspan(phase.start_s / 60, phase.end_s / 60, color="0.93", zorder=0)
        plot.vlines([m.time_s / 60 for m in summary.markers], 0, 1, "0.5", ":", transform=plot.get_xaxis_transform())
    for number, marker in enumerate(summary.markers[:20]):
        place = axes[0].get_xaxis_transform()
        axes[0].text(
            marker.time_s / 60, 1.02 + 0.11 * (number % 2), marker.text[:16], ha="center", size=7, transform=place
        )


def _alarms(paper: Paper, alarms: list[Raised]) -> None:
    for alarm in alarms:
        lead = "" if alarm.lead_s is None else f", {alarm.lead_s:.0f} s before syncope"
        paper.text(f"{clock(alarm.start_s)}  {ALARMS[alarm.alarm].title}{lead}: {alarm.text}")
    if not alarms:
        paper.text("None.")


def _studies(paper: Paper, summary: Summary, course: Course) -> None:
    ending = "the end of the tilt, as no syncope is marked" if summary.syncope_s is None else "syncope"
    paper.title("Three phases of 250 beats")
    paper.text(f"Mid-supine, the start of the tilt, and the last beats before {ending}.")
    _findings(paper, summary.studies["sliding"])
    last = {key: values for key in SLIDING_SIGNALS if not isinstance(values := last_phase(course, key), str)}
    rri = baseline_intervals(course)
    if last or not isinstance(rri, str):
        sliding, poincare = paper.plots(0.24, 1, 2)
        for key, values in last.items():
            sliding.plot(range(-150, 1), sliding_sample_entropy(values), label=words(key))
        sliding.set(xlabel="Beats to the end of the last phase", ylabel="SampEn of 100 beats", visible=bool(last))
        if last:
            sliding.legend(frameon=False)
        if not isinstance(rri, str):
            poincare.plot(rri[:-1], rri[1:], ".", markersize=2)
        poincare.set(
            xlabel="RR, ms", ylabel="Next RR, ms", title="Poincaré plot, supine", visible=not isinstance(rri, str)
        )
    paper.title("Variability of 500 supine intervals")
    _findings(paper, summary.studies["baseline"])
    paper.title("Pressure entropy against autoregressive (AR) surrogates, 300 beats")
    _findings(paper, summary.studies["fibrillation"])
    paper.title("RCMFE of 180 beats, by scale")
    found = summary.studies["multiscale"]
    rows = [
        [f"{words(f.signal)}, {f.phase}", *(figure(f.measures[f"rcmfe_{scale}"], 2) for scale in range(1, 6))]
        for f in found
        if f.measures
    ]
    if rows:
        paper.table([["", *"12345"], *rows])
        paper.text("The JSON file also has MSE, RCMSE and MFE, and coarse-graining by variance.")
    _missing(paper, found)


def _findings(paper: Paper, findings: list[Finding]) -> None:
    if known := [finding for finding in findings if finding.measures]:
        names = dict.fromkeys(name for finding in known for name in finding.measures)
        rows = [[words(name), *(_value(finding.measures.get(name)) for finding in known)] for name in names]
        paper.table([["", *(words(f.signal) for f in known)], ["", *(f.phase for f in known)], *rows], 0.19)
    _missing(paper, findings)


def _value(value: float | None) -> str:
    return "" if value is None else figure(value, 0 if value % 1 == 0 or value >= 100 else 1 if value >= 10 else 2)


def _missing(paper: Paper, findings: list[Finding]) -> None:
    reasons: dict[str, dict[str, None]] = {}
    for finding in findings:
        if finding.missing:
            what = words(finding.signal) + f" {finding.phase}" * (finding.missing != "not measured")
            reasons.setdefault(finding.missing, {})[what] = None
    if reasons:
        paper.text("No figures for " + "; ".join(f"{', '.join(what)} ({why})" for why, what in reasons.items()) + ".")


def _appendix(paper: Paper, summary: Summary) -> None:
    paper.title("Signal quality")
    rows = [[SIGNALS[key].label, *map(str, counts.values())] for key, counts in summary.quality.items()]
    paper.table([["Beats", "accepted", "rejected", "missing"], *rows])
    paper.text("Edited by the operator: {excluded} excluded, {corrected} corrected.".format(**summary.edits))
    paper.title("Markers and all alarms")
    for marker in summary.markers[:200]:
        paper.text(f"{clock(marker.time_s)}  {marker.text[:500]}")
    _alarms(paper, summary.alarms[:200])
    if max(len(summary.markers), len(summary.alarms)) > 200:
        paper.text("Only the first 200 of each are listed; the JSON file has them all.")
    paper.title(f"Settings, presyncope-monitor {summary.software}")
    for section, values in msgspec.to_builtins(summary.settings).items():
        listed = ", ".join(f"{key} = {value}" for key, value in values.items()) if isinstance(values, dict) else values
        paper.text(f"{section}: {listed}")

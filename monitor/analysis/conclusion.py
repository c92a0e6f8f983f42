"""A test's result in sentences: those that a report states, and those that its conclusion starts from."""

from collections.abc import Iterator, Sequence
from math import isnan
from pathlib import Path

from drivers.markers import marker_kind
from drivers.options import NO_OPTIONS, ReadOptions
from drivers.signals import SIGNALS
from monitor.analysis.course import UPRIGHT, Course
from monitor.analysis.extremes import ALWAYS, Extreme, longest_interval, nadir, unended_pause
from monitor.analysis.headline import Dip, dips
from monitor.analysis.moments import first_marked_s
from monitor.analysis.patterns import Assessment, Collapse, assess
from monitor.analysis.patterns.collapse import SLOW_BPM, around, episode
from monitor.analysis.pause_ecg import PAUSE_S
from monitor.clinic.wording import between, clock
from monitor.settings import Settings

_MOST_NAMED = 3  # sentences of one kind; page two lists every manoeuvre
_LEVEL_S = 120.0  # before a collapse begins to build


def suggested_conclusion(path: Path | str, reading: ReadOptions = NO_OPTIONS, settings: Settings | None = None) -> str:
    """What a file's test shows, for a doctor to edit. It takes a second or so, and raises `InputError`."""
    course = Course.from_file(path, reading, settings)
    assessment = assess(course)
    return suggest(course, assessment, dips(course, assessment.collapse))


def suggest(course: Course, assessment: Assessment, found: Sequence[Dip]) -> str:
    """The outcome, the patterns, and whatever else should not be overlooked. It never calls a tilt normal."""
    sentences = [outcome(course, assessment)]
    if assessment.patterns:
        sentences.append(f"Pattern consistent with {'; '.join(pattern.name for pattern in assessment.patterns)}.")
    return " ".join([*sentences, *remarks(course, assessment.collapse, found)])


def outcome(course: Course, assessment: Assessment) -> str:
    """Whether the patient fainted, and how long after the tilt and the drug."""
    collapse = assessment.collapse
    if collapse and collapse.marked:
        return f"Syncope {_when(course, collapse.time_s)}."
    none = "No syncope is marked" + " in the tilt" * bool(_provoked_faints(course))
    if collapse:
        return f"{none}, but the signals show a collapse {_when(course, collapse.time_s)}."
    if not course.upright:
        return "Neither a tilt nor a syncope is marked."
    if not assessment.vasis_assessed:
        return f"{none} in {between(*course.upright)} upright."
    return f"{none}, and no collapse ends the {between(*course.upright)} upright."


def remarks(course: Course, collapse: Collapse | None, found: Sequence[Dip]) -> list[str]:
    """What the plot shows and no pattern accounts for: dips, pauses and manoeuvres."""
    unprovoked = [
        *_remarks_without_intervals(course, collapse),
        *_dip_remarks(course, found),
        *_pause_remarks(course, collapse),
    ]
    tilts = [run for run in course.upright_runs if any(phase.name == "tilt" for phase in run)]
    if len(tilts) > 1 and course.upright:
        unprovoked.insert(
            0, f"There are {len(tilts)} tilts; the time upright from {clock(course.upright[0])} is judged."
        )
    return [*unprovoked, *_manoeuvre_remarks(course), *_provoked_faints(course)]


def _when(course: Course, time_s: float) -> str:
    if not course.upright or time_s < course.upright[0]:
        return f"at {clock(time_s)}"
    posture = "standing up" if course.upright_phases[0].name in ("stand", "walk") else "the tilt"
    when = f"{between(course.upright[0], time_s)} after {posture}"
    if (drug_s := first_marked_s(course, "nitroglycerin")) is not None and drug_s <= time_s:
        when += f" and {between(drug_s, time_s)} after nitroglycerin"
    return when


def _remarks_without_intervals(course: Course, collapse: Collapse | None) -> Iterator[str]:
    """With no RR there is no class to give the collapse's pressure, and only its alarm tells of a pause."""
    if course.has("rri"):
        return
    if collapse and (lowest := nadir(course, course.pressure, span := episode(course, collapse.time_s))):
        level = course.median(course.pressure, (span[0] - _LEVEL_S, span[0]))
        yield f"The collapse took {_fall(SIGNALS[course.pressure].name, level, lowest, ' mmHg')}."
    if onsets_s := [alarm.start_s for alarm in course.alarms if alarm.name == "pause"]:
        times = ", ".join(map(clock, onsets_s[:_MOST_NAMED])) + " and later" * (len(onsets_s) > _MOST_NAMED)
        yield f"The pulse stopped at {times}: an asystole, or a lost signal."


def _dip_remarks(course: Course, found: Sequence[Dip]) -> Iterator[str]:
    """The dip with the lowest pressure and the one with the lowest rate, which are often the same."""
    pause = longest_interval(course, ALWAYS)
    pause_s = pause.time_s if pause and pause.value >= PAUSE_S else None
    # A dip that is only the longest pause has that pause's own remark.
    found = [dip for dip in found if dip.lowest_mmhg or (dip.lowest_bpm and dip.lowest_bpm.time_s != pause_s)]
    by_pressure = [(dip.lowest_mmhg.value, number) for number, dip in enumerate(found) if dip.lowest_mmhg]
    by_rate = [(dip.lowest_bpm.value, number) for number, dip in enumerate(found) if dip.lowest_bpm]
    chosen = sorted({min(lows)[1] for lows in (by_pressure, by_rate) if lows})
    for dip in (found[number] for number in chosen):
        falls = []
        if dip.lowest_mmhg:
            falls.append(_fall(SIGNALS[course.pressure].name, dip.level_mmhg, dip.lowest_mmhg, " mmHg"))
        if dip.lowest_bpm:
            falls.append(_fall("the rate", dip.level_bpm, dip.lowest_bpm, "/min"))
        is_one_beat = not dip.lowest_mmhg and course.lowest("hr", (dip.start_s, dip.end_s))[0] >= SLOW_BPM
        phase = course.phase_at(low.time_s) if (low := dip.lowest_mmhg or dip.lowest_bpm) else None
        lying = ", lying down" if phase and phase.name not in UPRIGHT else ""
        yield f"{'One long interval' if is_one_beat else 'A dip'} took {', and '.join(falls)}{lying}."
    if further := len(found) - len(chosen):
        yield f"There {'is 1 further dip' if further == 1 else f'are {further} further dips'}."


def _fall(name: str, level: float, lowest: Extreme, unit: str) -> str:
    start = "down" if isnan(level) or round(level) <= round(lowest.value) else f"from {level:.0f}"
    return f"{name} {start} to {lowest.value:.0f}{unit} at {clock(lowest.time_s)}"


def _pause_remarks(course: Course, collapse: Collapse | None) -> Iterator[str]:
    pause = longest_interval(course, ALWAYS)
    if unended := unended_pause(course):
        yield f"No beat follows {clock(course.time_s[-1])}; the ECG ends {unended.value:.1f} s later."
    classed = longest_interval(course, around(course, collapse.time_s)) if collapse else None
    if pause and pause not in (classed, unended) and pause.value >= PAUSE_S:
        apart = ", apart from the collapse" if collapse else ""
        doubt = "; with no ECG, a lost signal would look the same" * (course.ecg.end_s is None)
        yield f"A pause of {pause.value:.1f} s ends at {clock(pause.time_s)}{apart}{doubt}."


def _manoeuvre_remarks(course: Course) -> Iterator[str]:
    """An abnormal result is given with its figures. The others are only named."""
    for response in [each for each in course.responses if each.verdict == "abnormal"][:_MOST_NAMED]:
        yield f"{response.summary}."
    for verdict in ("borderline", "normal", "not measured"):
        judged = (each.manoeuvre for each in course.responses if each.verdict == verdict)
        # A stand's verdict is of its ratio alone. Its pressure may well show orthostatic hypotension.
        if names := dict.fromkeys("30:15 ratio" if each.name == "stand" else each.marker for each in judged):
            yield f"{', '.join(names)}: {verdict}."


def _provoked_faints(course: Course) -> list[str]:
    return [
        f"Syncope is marked at {clock(marker.time_s)}, during {marked.manoeuvre.marker}."
        for marked in course.set_aside
        for marker in course.markers
        if marked.holds(marker.time_s) and marker_kind(marker.text) == "syncope"
    ][:_MOST_NAMED]

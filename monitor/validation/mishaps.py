"""How the alarms do when a test goes wrong: real tests, edited, through the whole pipeline."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from math import inf, isnan, nan

from drivers.options import ReadOptions
from monitor.alarms.catalogue import ALARMS
from monitor.alarms.manager import Alarm
from monitor.batch.parallel import in_parallel
from monitor.batch.run import episodes
from monitor.inputs.cohort import Entry
from monitor.pipeline import Pipeline
from monitor.settings import Settings
from monitor.validation import edits
from monitor.validation.edits import Events
from monitor.validation.scoring import EARLIEST_S, LATEST_S
from monitor.validation.summary import markdown
from monitor.validation.trials import beats_and_markers, is_healthy, is_positive

_AT_THE_FAINT_S = 3.0
_WARNINGS = ("presyncope", "falling_complexity")


@dataclass(frozen=True)
class Outcome:
    """What one edited test adds to one figure, which is the sum of the counts over the sum of `out_of`."""

    figure: str
    count: int
    out_of: float = 1.0  # a test, or so many hours
    is_rate: bool = False


def _holds(alarm: Alarm, from_s: float, to_s: float) -> bool:
    return alarm.start_s <= to_s and (alarm.end_s is None or alarm.end_s >= from_s)


def _warned(alarms: list[Alarm], end_s: float) -> bool:
    return any(a.name == "presyncope" and _holds(a, end_s - EARLIEST_S, end_s - LATEST_S) for a in alarms)


def _high_alarm(alarms: list[Alarm], end_s: float) -> bool:
    return any(ALARMS[a.name].priority == "high" and _holds(a, end_s - _AT_THE_FAINT_S, end_s) for a in alarms)


def _quiet(alarms: list[Alarm], _: float) -> bool:
    return all(alarm.name != "presyncope" for alarm in alarms)


# Each edit takes the events and the end of the test, which is the faint if there is one.
_Mishaps = dict[str, tuple[Callable[[Events, float], Events], Callable[[list[Alarm], float], bool]]]
_WITH_A_FAINT: _Mishaps = {
    "Unedited: warned": (lambda events, _: events, _warned),
    "Tilt up pressed again 45 s before: warned": (lambda e, end_s: edits.marked(e, end_s - 45, "Tilt up"), _warned),
    "Stray Tilt down 90 s before: warned": (lambda e, end_s: edits.marked(e, end_s - 90, "Tilt down"), _warned),
    "Stray Valsalva 60 s before: warned": (lambda e, end_s: edits.marked(e, end_s - 60, "Valsalva"), _warned),
    "Fixed-rate pacemaker: warned": (lambda events, _: edits.paced(events), _warned),
    "No systolic: warned": (lambda events, _: edits.without_systolic(events), _warned),
    "Monitor started 60 s after tilt-up: warned": (lambda e, _: edits.begun_at(e, edits.tilt_up_s(e) + 60), _warned),
    "Cuff lost 20 s before: high alarm": (lambda e, end_s: edits.cuff_shifted(e, end_s - 20, nan), _high_alarm),
    "Faint 38 s after tilt-up: high alarm": (lambda e, end_s: edits.straight_after_tilt(e, end_s - 38), _high_alarm),
}
_WITH_NO_FAINT: _Mishaps = {
    "No faint: quiet": (lambda events, _: events, _quiet),
    "No faint, unmarked: quiet": (lambda events, _: edits.unmarked(events), _quiet),
    "No faint, paced: quiet": (lambda events, _: edits.paced(events), _quiet),
    "No faint, no systolic: quiet": (lambda events, _: edits.without_systolic(events), _quiet),
    "No faint, cuff steps down 20 mmHg: quiet": (
        lambda events, end_s: edits.cuff_shifted(events, (edits.tilt_up_s(events) + end_s) / 2, -20.0),
        _quiet,
    ),
}
_OF_THE_HEALTHY: dict[str, Callable[[Events], Events]] = {
    "Healthy, marked: warnings an hour": lambda events: events,
    "Healthy, unmarked: warnings an hour": edits.unmarked,
}


def run_mishaps(tests: Sequence[tuple[Entry, Settings]], options: ReadOptions) -> Iterator[list[Outcome]]:
    """The outcomes of each test under its own settings. A test with no marked tilt-up has none."""
    return in_parallel(_run, [(entry, options, settings) for entry, settings in tests])


def mishap_table(outcomes: Iterable[Outcome]) -> list[str]:
    """The lines of a table with a row for each figure."""
    by_figure: dict[str, list[Outcome]] = {name: [] for name in (*_WITH_A_FAINT, *_WITH_NO_FAINT, *_OF_THE_HEALTHY)}
    for outcome in outcomes:
        by_figure[outcome.figure].append(outcome)
    rows = [
        [name, format(sum(o.count for o in found) / out_of, ".2f" if found[0].is_rate else ".0%")]
        for name, found in by_figure.items()
        if (out_of := sum(outcome.out_of for outcome in found))
    ]
    return markdown([["Mishap", "Result"], *rows]) if rows else ["No mishaps: no test has a marked tilt-up or tilt_s."]


def _run(job: tuple[Entry, ReadOptions, Settings]) -> list[Outcome]:
    entry, options, settings = job
    positive = is_positive(entry)
    events = beats_and_markers(entry, options)
    if is_healthy(entry):
        hours = (events[-1].time_s - events[0].time_s) / 3600 if events else 0.0
        return [
            Outcome(name, sum(alarm.name in _WARNINGS for alarm in _alarms(edit(events), settings)), hours, True)
            for name, edit in _OF_THE_HEALTHY.items()
        ]
    if isnan(edits.tilt_up_s(events)):
        return []
    end_s = min(entry.to_s, inf if positive else events[-1].time_s)
    return [
        Outcome(name, is_met(_alarms(edit(events, end_s), settings), end_s))
        for name, (edit, is_met) in (_WITH_A_FAINT if positive else _WITH_NO_FAINT).items()
    ]


def _alarms(events: Events, settings: Settings) -> list[Alarm]:
    pipeline = Pipeline(settings)
    return episodes(output for event in events for output in pipeline.push(event) if isinstance(output, Alarm))

"""Whether the times of a file's rows agree with their intervals, and what to do where they do not.

Each row should be one beat, and the step from the row before should equal its interval. These causes of a disagreement
are certain enough to mend: times or intervals in another unit, an interval that runs to the next beat, a value that is
held over several rows, and times at which a radio packet arrived. Rows that are not beats at all are refused.
"""

from collections import deque
from dataclasses import dataclass, field, replace
from itertools import pairwise

import numpy as np

from drivers.details import Details, mended, warning
from drivers.errors import AmbiguousFile, InputError
from drivers.events import Beat, Floats, Marker
from drivers.files.rows import EPOCH_S

_ABSURD_MS, _ABSURD_TIME = 1e7, 1e20
_FEWEST_ROWS = 8  # fewer can agree or disagree by chance
_WINDOW = 32  # rows
_CATCHING_UP_S = 30.0  # late packets have arrived within this time of the first of them
_EXACT_S = 0.002
_AGREEMENT_S = 0.03  # a time from the ECG beside an interval from the pulse differs by this much
_BUNCHED_S = 0.15  # no heart beats twice in this time
_SHORTEST_LOSS_S = 1.1  # a strap sends once a second, so its delay can drift by a second with nothing lost
_SAME_PACE = 0.06  # allows for a strap's 1/1024 s in a file that is too short to tell them by
_TICK_MS, _TICK_SLACK, _TICK_ROWS = 1000 / 1024, 0.005, 200  # so many rows even out the delays of packets
_SLOWEST_ROWS_S = 2.0
_FASTEST_PACE = 0.6  # of the rows' steps to their intervals; below it there are more rows than beats
_TIME_UNITS = {"ms": 1e-3, "µs": 1e-6, "ns": 1e-9, "minutes": 60.0, "hours": 3600.0, "days": 86_400.0}


@dataclass
class Timeline:
    """The beats and markers of a reading, and what was done to them."""

    beats: list[Beat]
    markers: list[Marker]
    from_rate: bool  # the intervals were worked out from a heart rate, which may be an average
    details: Details = field(default_factory=list)
    keeps_clock: bool = True  # False once the times are no longer those that the reader gave

    @property
    def times_s(self) -> Floats:
        """The time of each beat."""
        return np.array([beat.time_s for beat in self.beats])

    @property
    def intervals_s(self) -> Floats:
        """The interval of each beat, NaN where there is none or it is absurd."""
        intervals_ms = np.array([beat.rri_ms for beat in self.beats])
        return np.where((intervals_ms > 1) & (intervals_ms < _ABSURD_MS), intervals_ms / 1000, np.nan)

    def move_beats(self, times_s: Floats) -> None:
        """Give the beats new times."""
        moved = zip(self.beats, times_s.round(6).tolist(), strict=True)
        self.beats = [replace(beat, time_s=time_s) for beat, time_s in moved]


def reconcile(timeline: Timeline, *, trust_times: bool) -> None:
    """Mend or refuse a timeline. With `trust_times` the user has stated their unit, so it is never refused."""
    times_s, intervals_s = timeline.times_s, timeline.intervals_s
    if not abs(times_s).max() < _ABSURD_TIME:
        raise InputError("has a time that is too large in any unit")
    if np.isfinite(intervals_s).sum() < _FEWEST_ROWS or (abs(np.diff(times_s) - intervals_s[1:]) < _EXACT_S).all():
        return
    if _disagrees(timeline):
        if _is_held(timeline):
            _merge_held(timeline)
            _place_by_intervals(timeline)
            return
        if not trust_times:
            _mend_time_unit(timeline)
    if not timeline.from_rate and _counts_in_ticks(timeline):
        timeline.beats = [replace(beat, rri_ms=round(beat.rri_ms * _TICK_MS, 3)) for beat in timeline.beats]
        timeline.details.append(mended("the intervals are read as 1/1024 s, since only then do they fill the times"))
    if not timeline.from_rate and _runs_to_next_beat(timeline):
        _move_intervals_on(timeline)
    pace = _pace(timeline)
    keeps_pace = abs(pace - 1) < _SAME_PACE
    has_packets = (keeps_pace and _agreeing_share(timeline, _AGREEMENT_S) < 0.5) or (
        pace > 1 - _SAME_PACE and _is_bunched(timeline)
    )
    if has_packets and not timeline.from_rate:
        _place_by_intervals(timeline)
        timeline.details.append(
            ("times", "not those of the beats themselves, so the beats are placed by their intervals")
        )
    elif _disagrees(timeline) and (not keeps_pace or _is_on_a_clock(timeline)):
        _object(timeline, pace, trust_times)


def _disagrees(timeline: Timeline) -> bool:
    """A file with more holes than beats still agrees exactly wherever two beats follow each other."""
    has_exact_steps = _agreeing_share(timeline, _EXACT_S) > 0.1 and not _is_on_a_clock(timeline)
    return _agreeing_share(timeline, _AGREEMENT_S) < 0.3 and not has_exact_steps


def _agreeing_share(timeline: Timeline, within_s: float) -> float:
    """Of the rows with an interval, those whose step equals their own or that of the row before."""
    steps_s, intervals_s = np.diff(timeline.times_s), timeline.intervals_s
    errors_s = np.fmin(abs(steps_s - intervals_s[1:]), abs(steps_s - intervals_s[:-1]))
    return float(np.sum(errors_s < within_s) / max(1, np.isfinite(errors_s).sum()))


def _pace(timeline: Timeline, most_rows: int = _WINDOW) -> float:
    """How much time usually passes for each second of intervals. Stretches even out packets, and outvote holes."""
    times_s, intervals_s = timeline.times_s, timeline.intervals_s
    sums_s = np.cumsum(np.nan_to_num(intervals_s, nan=float(np.nanmedian(intervals_s))))
    rows = min(most_rows, len(times_s) // 2)
    return float(np.median((times_s[rows:] - times_s[:-rows]) / (sums_s[rows:] - sums_s[:-rows])))


def _is_on_a_clock(timeline: Timeline) -> bool:
    """Whether the rows are evenly spaced although the intervals are not."""
    steps_s, intervals_s = np.diff(timeline.times_s), timeline.intervals_s
    shortest_s, longest_s = np.percentile(steps_s, (5, 95))
    return bool(longest_s - shortest_s <= 0.01 * longest_s and np.nanmax(intervals_s) > 1.05 * np.nanmin(intervals_s))


def _object(timeline: Timeline, pace: float, trust_times: bool) -> None:
    """Rows about a second apart still show the course of a test. Others would give false pauses or rates."""
    interval_s = float(np.nanmedian(timeline.intervals_s))
    step_s = pace * interval_s
    cause = f"its rows are {step_s:.3g} s apart, but its beats {interval_s:.3g} s, so a row is not a beat"
    if not trust_times and (pace < _FASTEST_PACE or step_s > _SLOWEST_ROWS_S):
        raise AmbiguousFile(
            f"{cause}; export it beat by beat. If only the times are wrong, use --unit time=UNIT or --column time=none"
        )
    timeline.details.append(warning(f"{cause}, and the entropy and the early warning are not to be trusted"))


def _mend_time_unit(timeline: Timeline) -> None:
    pace = _pace(timeline)
    unit = next((unit for unit, factor in _TIME_UNITS.items() if abs(pace * factor - 1) < 2 * _SAME_PACE), None)
    if unit is None or _is_on_a_clock(timeline):
        return
    factor, times_s = _TIME_UNITS[unit], timeline.times_s
    zero = float(times_s[0]) if times_s[0] * factor > EPOCH_S else 0.0  # a spreadsheet's day numbers
    timeline.move_beats((times_s - zero) * factor)
    timeline.markers = [Marker(round((m.time_s - zero) * factor, 6), m.text) for m in timeline.markers]
    timeline.keeps_clock = False
    timeline.details.append(mended(f"the times are read as {unit}, since only then do they agree with the intervals"))


def _counts_in_ticks(timeline: Timeline) -> bool:
    """Bluetooth straps send 1/1024 s, which some programs save as ms. Lost beats make the times longer instead."""
    return len(timeline.beats) >= _TICK_ROWS and abs(_pace(timeline, _TICK_ROWS) - _TICK_MS) < _TICK_SLACK


def _runs_to_next_beat(timeline: Timeline) -> bool:
    """Wherever two neighbouring intervals differ, the step between their rows is nearly always the first."""
    steps_s, intervals_s = np.diff(timeline.times_s), timeline.intervals_s
    to_next_s, to_own_s = abs(steps_s - intervals_s[:-1]), abs(steps_s - intervals_s[1:])
    telling = (abs(np.diff(intervals_s)) > 0.003) & (np.fmin(to_next_s, to_own_s) < _AGREEMENT_S)
    return bool(telling.sum() >= _FEWEST_ROWS / 2 and np.mean(2 * to_next_s[telling] < to_own_s[telling]) > 0.8)


def _move_intervals_on(timeline: Timeline) -> None:
    """A bare interval moves to where it ends. Beside pressures, which belong to their row, it moves down a row."""
    beats = timeline.beats
    if any(beat.sbp_mmhg > 0 or beat.dbp_mmhg > 0 or beat.map_mmhg > 0 or beat.sv_ml > 0 for beat in beats):
        intervals_ms = [np.nan, *(beat.rri_ms for beat in beats[:-1])]
        timeline.beats = [replace(beat, rri_ms=rri_ms) for beat, rri_ms in zip(beats, intervals_ms, strict=True)]
    else:
        times_s = timeline.times_s
        next_s, ends_s = np.append(times_s[1:], np.inf), times_s + timeline.intervals_s
        ends_s = np.where(ends_s < next_s - _AGREEMENT_S, ends_s, next_s)
        timeline.beats = beats if np.isfinite(ends_s[-1]) else beats[:-1]  # with no interval, it is only an end
        timeline.move_beats(ends_s[: len(timeline.beats)])
    timeline.details.append(mended("each interval runs to the next beat, and is given to that beat"))


def _is_held(timeline: Timeline) -> bool:
    """Whether there are several rows to a beat, and the interval changes about once a beat."""
    pace, intervals_s = _pace(timeline), timeline.intervals_s
    changing = float(np.mean(np.diff(intervals_s[np.isfinite(intervals_s)]) != 0))
    return 0 < pace < _FASTEST_PACE and 0.7 * pace < changing < 1.2 * pace and not timeline.from_rate


def _merge_held(timeline: Timeline) -> None:
    """Keep one row a beat. A value lasts until the next beat ends, so one that lasts longer was measured again."""
    rows = [beat for beat in timeline.beats if beat.rri_ms > 0]
    starts = [0, *(at for at in range(1, len(rows)) if rows[at].rri_ms != rows[at - 1].rri_ms)]
    beats = []
    for first, stop in pairwise([*starts, len(rows)]):
        interval_s, following = rows[first].rri_ms / 1000, rows[min(stop, len(rows) - 1)]
        last_s = following.time_s - following.rri_ms / 1000  # about where the last beat with this value lies
        by_time = 1 + round((min(last_s, rows[stop - 1].time_s) - rows[first].time_s) / interval_s)
        count = min(max(by_time, 1), stop - first)
        beats += [rows[first + (stop - first) * number // count] for number in range(count)]
    text = f"it repeats each interval until the next, so its {len(rows)} rows are merged into {len(beats)} beats"
    timeline.beats = beats
    timeline.details += [mended("repeated rows are merged"), warning(text)]


def _lags_s(timeline: Timeline) -> Floats:
    """How far each row's time lies behind the sum of the intervals. A missing interval is taken from the times."""
    times_s, intervals_s = timeline.times_s, timeline.intervals_s[1:]
    sums_s: Floats = np.append(0.0, np.cumsum(np.where(np.isnan(intervals_s), np.diff(times_s), intervals_s)))
    return times_s - sums_s


def _is_bunched(timeline: Timeline) -> bool:
    """Whether beats come too close for a heart, and so catch up on a delay. A row that is there twice does not."""
    lags_s = _lags_s(timeline)
    bunched = np.flatnonzero((np.diff(timeline.times_s) < _BUNCHED_S) & (timeline.intervals_s[1:] > 2 * _BUNCHED_S)) + 1
    return any(lags_s[at] > lags_s[max(0, at - _WINDOW) : at].min() - _BUNCHED_S for at in bunched[:_WINDOW])


def _least_ahead(lags_s: Floats, stamps_s: Floats) -> Floats:
    """For each row, the least lag of those that arrive soon after it. A backlog of any length arrives at once."""
    stops = np.searchsorted(stamps_s, stamps_s + _CATCHING_UP_S, "right").tolist()
    lags, least_s = lags_s.tolist(), np.empty(len(lags_s))
    rivals: deque[int] = deque()  # later rows, each with less lag than all between
    for at in reversed(range(len(lags))):
        while rivals and lags[rivals[0]] >= lags[at]:
            rivals.popleft()
        rivals.appendleft(at)
        while rivals[-1] >= max(stops[at], at + 1):
            rivals.pop()
        least_s[at] = lags[rivals[-1]]
    return least_s


def _place_by_intervals(timeline: Timeline) -> None:
    """Add up the intervals, and move on to the file's times only where these stay ahead, since beats are then missing.

    A packet is never early, so the least lag among the coming rows is the true one. A late packet raises the lag for a
    few rows, and a lost one for good.
    """
    stamps_s, lags_s = timeline.times_s, _lags_s(timeline)
    floors_s = _least_ahead(lags_s, stamps_s)
    usual_delay_s = float(np.percentile(lags_s - floors_s, 75))
    least_loss_s = min(max(_SHORTEST_LOSS_S, 1.5 * usual_delay_s), _SLOWEST_ROWS_S)
    losses_s = np.zeros(len(stamps_s))
    level_s = floors_s[0]
    for at, floor_s in enumerate(floors_s.tolist()):
        if floor_s - level_s > least_loss_s:
            losses_s[at], level_s = floor_s - level_s, floor_s
        level_s = min(level_s, floor_s)
    times_s = stamps_s - lags_s + stamps_s[0] + np.cumsum(losses_s)
    timeline.move_beats(times_s)
    # A marker keeps its place among the beats.
    moves_s = np.interp([marker.time_s for marker in timeline.markers], stamps_s, times_s - stamps_s).tolist()
    timeline.markers = [
        Marker(round(marker.time_s + move_s, 6), marker.text)
        for marker, move_s in zip(timeline.markers, moves_s, strict=True)
    ]

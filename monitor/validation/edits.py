"""Edits that make a real test go wrong in the ways that tests do. Each returns a new list of beats and markers."""

from bisect import bisect_left
from collections.abc import Sequence
from dataclasses import replace
from math import isnan, nan

import numpy as np

from drivers.events import Beat, Marker
from drivers.markers import marker_kind

Events = Sequence[Beat | Marker]

_PACED_MS = 857.0  # 70 a minute


def tilt_up_s(events: Events) -> float:
    """The time of the first marked tilt-up, or NaN."""
    return next((e.time_s for e in events if isinstance(e, Marker) and marker_kind(e.text) == "tilt_up"), nan)


def marked(events: Events, time_s: float, text: str) -> Events:
    """With one more marker."""
    at = bisect_left(events, time_s, key=lambda event: event.time_s)
    return [*events[:at], Marker(time_s, text), *events[at:]]


def unmarked(events: Events) -> Events:
    """With no markers."""
    return [event for event in events if isinstance(event, Beat)]


def without_systolic(events: Events) -> Events:
    """With diastolic as the only pressure."""
    return [replace(e, sbp_mmhg=nan, map_mmhg=nan) if isinstance(e, Beat) else e for e in events]


def cuff_shifted(events: Events, from_s: float, by_mmhg: float) -> Events:
    """With every pressure from a moment on moved by the same amount. NaN loses the cuff."""
    return [
        replace(e, sbp_mmhg=e.sbp_mmhg + by_mmhg, dbp_mmhg=e.dbp_mmhg + by_mmhg, map_mmhg=e.map_mmhg + by_mmhg)
        if isinstance(e, Beat) and e.time_s >= from_s
        else e
        for e in events
    ]


def paced(events: Events) -> Events:
    """With beats at a fixed rate, each of which has the pressures of the next real one."""
    beats = [event for event in events if isinstance(event, Beat)]
    real_s = [beat.time_s for beat in beats]
    paced_s = np.arange(real_s[0], real_s[-1], _PACED_MS / 1000)
    edited: list[Beat | Marker] = [event for event in events if isinstance(event, Marker)]
    edited += [
        replace(beats[source], time_s=time_s, rri_ms=_PACED_MS)
        for time_s, source in zip(paced_s.tolist(), np.searchsorted(real_s, paced_s), strict=True)
    ]
    return sorted(edited, key=lambda event: event.time_s)


def straight_after_tilt(events: Events, from_s: float) -> Events:
    """Without the time between the tilt-up and a later moment. What came before the tilt-up moves up to meet it."""
    tilt_s = tilt_up_s(events)
    end = [event for event in events if isinstance(event, Beat) and event.time_s > from_s]
    if not end or from_s <= tilt_s:
        return events
    shift_s = end[0].time_s - (0.0 if isnan(end[0].rri_ms) else end[0].rri_ms / 1000) - tilt_s
    return [*(replace(event, time_s=event.time_s + shift_s) for event in events if event.time_s <= tilt_s), *end]


def begun_at(events: Events, from_s: float) -> Events:
    """As a monitor would see it that was only started at this moment."""
    return [event for event in events if event.time_s >= from_s]

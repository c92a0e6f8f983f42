"""Plays a dataset out as LSL streams, as an amplifier's connector would."""

import time
from collections.abc import Callable, Sequence
from math import isnan
from typing import Any

import numpy as np

from drivers.errors import InputError
from drivers.events import Beat, Marker, Wave
from drivers.lsl.discovery import library
from drivers.lsl.streams import BEAT_FIELDS
from drivers.replay import paced
from drivers.source import Dataset

_LOOK_S = 0.1
_LINGER_S = 1.0  # closing an outlet discards what has not been read
_BUFFER_S = 3600


def send_over_lsl(dataset: Dataset, name: str, speed: float, announce: Callable[[], None], *, waves: bool) -> None:
    """Send the waves or else the beats, and the markers, as streams of one name. It begins once someone listens."""
    if not name.strip():
        raise InputError("--lsl needs a name for the streams")
    events = paced(dataset, speed)

    def offer(kind: str, labels: Sequence[str], rate_hz: float = 0.0, form: str = "double64") -> Any:
        pylsl = library()
        info = pylsl.StreamInfo(name, kind, len(labels), rate_hz, form, f"presyncope {name} {kind}")
        info.set_channel_labels(list(labels))
        info.desc().append_child_value("origin", dataset.origin)
        return pylsl.StreamOutlet(info, max_buffered=_BUFFER_S)

    rates_hz = {event.channel: event.rate_hz for event in dataset.events() if waves and isinstance(event, Wave)}
    fields = [] if waves else _measured_fields(dataset)
    outlets = {channel: offer(channel, [channel], rate_hz) for channel, rate_hz in rates_hz.items()}
    beats, markers = offer("Beats", fields) if fields else None, offer("Markers", ["marker"], form="string")
    if not (data := [beats] if beats else list(outlets.values())):
        raise InputError("there are no beats to send")
    announce()
    while not any(outlet.have_consumers() for outlet in data):
        time.sleep(_LOOK_S)
    time.sleep(_LINGER_S)  # for the listener to subscribe to the other streams

    zero_s = library().local_clock() - dataset.span_s[0]
    for event in events:
        stamp_s = zero_s + event.time_s
        if isinstance(event, Marker):
            markers.push_sample([event.text], stamp_s)
        elif isinstance(event, Beat) and beats:
            beats.push_sample([float(getattr(event, field)) for field in fields], stamp_s)
        elif isinstance(event, Wave) and waves and len(event.samples):
            stamps_s = stamp_s + np.arange(len(event.samples)) / event.rate_hz
            outlets[event.channel].push_chunk(event.samples, stamps_s.tolist())
    time.sleep(_LINGER_S)


def _measured_fields(dataset: Dataset) -> list[str]:
    beats = [event for event in dataset.events() if isinstance(event, Beat)]
    fields = [field for field in BEAT_FIELDS.values() if not all(isnan(getattr(beat, field)) for beat in beats)]
    return fields + ["sv_relative"] * any(beat.sv_relative for beat in beats)

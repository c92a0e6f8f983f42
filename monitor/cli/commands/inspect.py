"""`presyncope inspect`."""

from collections.abc import Iterator, Sequence
from itertools import pairwise
from math import isfinite
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from drivers.options import ReadOptions
from monitor.cli.commands import RESEARCH
from monitor.cli.output import printable

if TYPE_CHECKING:
    from drivers.events import Beat
    from drivers.source import Dataset

PANEL = RESEARCH
_GAP_S = 3.0  # between beats: an asystole, or beats that the file lacks
_LISTED_GAPS = 10


def command(reading: ReadOptions, file: Annotated[Path, typer.Argument(help="A file of beats or waveforms.")]) -> None:
    """Show what was understood of a file."""
    from monitor.inputs.loading import load

    for label, text in _findings(load(file, reading)):
        print(printable(f"{label:<15} {text}"))


def _findings(dataset: "Dataset") -> Iterator[tuple[str, str]]:
    from drivers.events import Beat, Marker
    from drivers.markers import marker_kind, phases

    events = [event for event in dataset.events() if isinstance(event, Beat | Marker)]
    beats = [event for event in events if isinstance(event, Beat)]
    markers = [event for event in events if isinstance(event, Marker)]
    start_s, end_s = dataset.span_s
    yield from dataset.describe()
    yield "origin", dataset.origin
    if dataset.clock_zero:
        yield "time 0", f"at {dataset.clock_zero:%H:%M:%S}"
    yield "beats", f"{len(beats)}, from {beats[0].time_s:.1f} to {beats[-1].time_s:.1f} s" if beats else "0"
    yield from _signals(beats)
    yield "gaps", _gaps(beats)
    for marker in markers:
        yield "marker", f"{marker.time_s:.1f} s: {marker.text} ({marker_kind(marker.text)})"
    for phase in phases(markers, start_s, end_s):
        yield "phase", f"{phase.name}, {phase.start_s:.1f} to {phase.end_s:.1f} s"


def _signals(beats: "Sequence[Beat]") -> Iterator[tuple[str, str]]:
    from drivers.signals import SIGNALS

    is_relative = any(beat.sv_relative for beat in beats)
    for signal in SIGNALS.values():
        unit = "(relative)" if signal.key == "sv" and is_relative else signal.unit
        doubted = sum(signal.key in beat.doubtful and isfinite(getattr(beat, signal.column)) for beat in beats)
        spread = _spread(beats, signal.column, unit) or "absent"
        yield signal.label, spread + (f", {doubted} doubtful" if doubted else "")
    for label, column, unit in (("CO", "co_l_min", "l/min"), ("TPR", "tpr_dyn_s_cm5", "dyn*s/cm^5")):
        if spread := _spread(beats, column, unit):
            yield label, spread


def _spread(beats: "Sequence[Beat]", column: str, unit: str) -> str:
    values = [value for beat in beats if isfinite(value := getattr(beat, column))]
    return f"{min(values):g} to {max(values):g} {unit}, {len(beats) - len(values)} missing" if values else ""


def _gaps(beats: "Sequence[Beat]") -> str:
    gaps = [f"{a.time_s:.1f} to {b.time_s:.1f} s" for a, b in pairwise(beats) if b.time_s - a.time_s > _GAP_S]
    return "; ".join([f"{len(gaps)} over {_GAP_S:g} s", *gaps[:_LISTED_GAPS]])

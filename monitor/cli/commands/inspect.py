from pathlib import Path
from typing import Annotated

import typer

from drivers.options import ReadOptions
from monitor.cli.commands import RESEARCH
from monitor.cli.output import printable

PANEL = RESEARCH
_GAP_S = 3.0


def command(reading: ReadOptions, file: Annotated[Path, typer.Argument(help="A recording.")]) -> None:
    """Show what was understood of a file."""
    from itertools import pairwise
    from math import isfinite

    from drivers.events import Beat, Marker
    from drivers.markers import marker_kind, phases
    from drivers.signals import SIGNALS
    from monitor.inputs import load

    recording = load(file, reading)
    events = [event for event in recording.events() if isinstance(event, Beat | Marker)]
    beats = [event for event in events if isinstance(event, Beat)]
    markers = [event for event in events if isinstance(event, Marker)]
    start_s, end_s = recording.span_s
    rows = [*recording.describe(), ("origin", recording.origin)]
    rows.append(("beats", f"{len(beats)}, from {start_s:.1f} to {end_s:.1f} s"))
    for signal in SIGNALS.values():
        values = [value for beat in beats if isfinite(value := getattr(beat, signal.column))]
        unit = "(relative)" if signal.key == "sv" and any(beat.sv_relative for beat in beats) else signal.unit
        spread = f"{min(values, default=0):g} to {max(values, default=0):g} {unit}"
        rows.append((signal.label, f"{spread}, {len(beats) - len(values)} missing" if values else "absent"))
    gaps = [(a.time_s, b.time_s) for a, b in pairwise(beats) if b.time_s - a.time_s > _GAP_S]
    listed = "".join(f"; {start:.1f} to {end:.1f} s" for start, end in gaps[:10])
    rows.append(("gaps", f"{len(gaps)} over {_GAP_S:g} s{listed}"))
    rows += [("marker", f"{m.time_s:.1f} s: {m.text} ({marker_kind(m.text)})") for m in markers]
    rows += [("phase", f"{p.name}, {p.start_s:.1f} to {p.end_s:.1f} s") for p in phases(markers, start_s, end_s)]
    for label, text in rows:
        print(printable(f"{label:<16}{text}"))

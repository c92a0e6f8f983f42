"""Writes a dataset in the Task Force Monitor's layouts."""

from collections.abc import Sequence
from datetime import datetime, timedelta
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from drivers.errors import file_error
from drivers.events import Beat, Marker
from drivers.files import tfm_text
from drivers.source import Dataset

_FIELDS = {
    "Time": "time_s",
    "RRI": "rri_ms",
    "HR": "rate_bpm",
    "sBP": "sbp_mmhg",
    "dBP": "dbp_mmhg",
    "mBP": "map_mmhg",
    "SV": "sv_ml",
    "CO": "co_l_min",
    "TPR": "tpr_dyn_s_cm5",
}


def write_export(dataset: Dataset, path: Path) -> None:
    """As MATLAB if the name ends in `.mat`, otherwise as text."""
    if path.exists():
        raise file_error(path, "exists, and is never overwritten")
    events = [event for event in dataset.events() if isinstance(event, Beat | Marker)]
    write = _write_matlab if path.suffix.lower() == ".mat" else _write_text
    write(events, path, simulated=dataset.origin == "simulated")


def _write_text(events: list[Beat | Marker], path: Path, *, simulated: bool) -> None:
    lines = ["SIMULATED: not from a patient\r\n\r\n"] if simulated else []
    lines += [f"{tfm_text.HEADER}\r\n", f"{tfm_text.UNITS}\r\n"]
    beats = 0
    for event in events:
        beats += isinstance(event, Beat)
        lines.append(tfm_text.as_line(event, beats))
    text = "".join(lines)
    try:
        path.write_bytes(text.encode("cp1252"))
    except UnicodeEncodeError:  # a marker that the device could not have written
        path.write_bytes(text.encode())


def _write_matlab(events: list[Beat | Marker], path: Path, *, simulated: bool) -> None:
    from scipy.io import savemat

    beats = [event for event in events if isinstance(event, Beat)]
    markers = [event for event in events if isinstance(event, Marker)]
    # Each stretch lies between two markers. A nameless one, which is not read back, closes either end.
    if not markers or markers[0].time_s > events[0].time_s:
        markers.insert(0, Marker(events[0].time_s, ""))
    if isinstance(events[-1], Beat):
        markers.append(Marker(events[-1].time_s, ""))
    times_s = np.array([marker.time_s for marker in markers], dtype=np.float64)
    cuts = np.searchsorted([beat.time_s for beat in beats], times_s[1:-1])
    series = {name: [getattr(beat, column) for beat in beats] for name, column in _FIELDS.items()}
    series["Beat"] = list(range(1, len(beats) + 1))
    variables: dict[str, object] = {
        "IV": {
            "Name": _cells([marker.text for marker in markers]),
            "AbsTime": _cells([f"{datetime.min + timedelta(seconds=s % 86_400):%H:%M:%S.%f}"[:-3] for s in times_s]),
            "Reltime": times_s,
            "Duration": np.diff(times_s, append=times_s[-1]),
        },
        "BeatToBeat": {name: _cells(np.split(np.array(values, float), cuts)) for name, values in series.items()},
    }
    with path.open("xb") as file:  # given a path, SciPy would hide why it cannot be opened
        savemat(file, variables | ({"Simulated": 1} if simulated else {}), do_compression=True)


def _cells(contents: Sequence[object]) -> NDArray[np.object_]:
    """A cell array. Filled one by one, or NumPy would make a matrix of stretches that are equally long."""
    cells = np.empty(len(contents), dtype=object)
    for index, content in enumerate(contents):
        cells[index] = content
    return cells

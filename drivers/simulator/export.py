"""Writes a recording in the Task Force Monitor's layouts."""

from pathlib import Path
from typing import Any

import numpy as np

from drivers.errors import file_error
from drivers.events import Beat, Marker
from drivers.serial import PROTOCOLS
from drivers.source import Recording

_FIELDS = {"Time": "time_s", "RRI": "rri_ms", "sBP": "sbp_mmhg", "dBP": "dbp_mmhg", "mBP": "map_mmhg"}
_FIELDS |= {"SV": "sv_ml", "CO": "co_l_min", "TPR": "tpr_dyn_s_cm5"}


def write_export(recording: Recording, path: Path) -> None:
    """As MATLAB if the name ends in `.mat`, otherwise as text."""
    if path.exists():
        raise file_error(path, "exists, and is never overwritten")
    events = [event for event in recording.events() if isinstance(event, Beat | Marker)]
    simulated = recording.origin == "simulated"
    if path.suffix == ".mat":
        from scipy.io import savemat

        savemat(path, _variables(events) | ({"Simulated": 1} if simulated else {}), do_compression=True)
        return
    tfm = PROTOCOLS["tfm"]
    lines = ["SIMULATED: not from a patient\r\n\r\n" if simulated else "", tfm.header]
    beats = 0
    for event in events:
        beats += isinstance(event, Beat)
        lines.append(tfm.line(event, beats))
    path.write_bytes("".join(lines).encode("cp1252", "replace"))


def _variables(events: list[Beat | Marker]) -> dict[str, Any]:
    markers = [event for event in events if isinstance(event, Marker)]
    beats = [event for event in events if isinstance(event, Beat)]
    cuts = np.searchsorted([beat.time_s for beat in beats], [marker.time_s for marker in markers[1:]])

    def cells(column: str) -> Any:
        stretches = np.empty(len(cuts) + 1, dtype=object)
        for index, values in enumerate(np.split(np.array([getattr(beat, column) for beat in beats]), cuts)):
            stretches[index] = values
        return stretches

    names = np.array([marker.text for marker in markers], dtype=object)
    return {
        "IV": {"Name": names, "Reltime": [float(marker.time_s) for marker in markers]},
        "BeatToBeat": {name: cells(column) for name, column in _FIELDS.items()},
    }

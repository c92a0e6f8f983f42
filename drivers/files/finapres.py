"""Finapres exports: BeatScope Easy from a Finometer, and NOVAScope from a NOVA."""

from bisect import bisect_left
from contextlib import suppress
from pathlib import Path

from drivers.errors import InputError
from drivers.files.columns import is_number, number
from drivers.files.recording import BeatRecording, OpenFile
from drivers.files.rows import Values, split_cells
from drivers.files.table import parse_table
from drivers.files.text import decode, read_bytes

_SAME_BEAT_S = 0.25  # NOVA spreads a beat over rows this close
_SIBLINGS = ("Basic Nova", "Advanced_Hemodynamics", "reSYS", "reDIA", "reMAP", "IBI", "SV", "CO", "TPR")


def is_beatscope(text: str) -> bool:
    return "BeatScope Easy" in text[:300]


def read_beatscope(file: OpenFile, text: str) -> BeatRecording:
    table = parse_table(text, file.options)
    following = None
    for values, _ in table.rows:
        for key in [key for key, value in values.items() if value == 0 and key != "time"]:
            del values[key]
        # The file gives each row the interval to the next one.
        ending, following = following, values.pop("rri", None)
        if ending:
            values["rri"] = ending
    return table.recording("BeatScope Easy")


def is_nova(text: str) -> bool:
    return "NOVAScope" in text[:300]


def read_nova(file: OpenFile, text: str) -> BeatRecording:
    table = parse_table(text, file.options)
    beats: list[Values] = []
    markers = [(values["time"], texts) for values, texts in table.rows if texts]
    for values, _ in table.rows:
        measured = values.keys() - {"time", "calibrating", "no_beat"}
        if beats and values["time"] - beats[-1]["time"] < _SAME_BEAT_S and not measured & beats[-1].keys():
            beats[-1] = values | beats[-1]
        elif measured:
            beats.append(values)
    times_s = [beat["time"] for beat in beats]
    siblings = [path for path in _siblings(file.path) if path.is_file()]
    for sibling in siblings:
        sibling_text = decode(read_bytes(sibling), file.options.encoding)
        if sibling.stem.endswith("Markers"):
            markers += [marker for marker in _markers(sibling_text) if marker not in markers]
            continue
        try:
            rows = parse_table(sibling_text, file.options).rows
        except InputError as error:
            raise InputError(f"its sibling {sibling.name}: {error}") from error
        for values, _ in rows:
            index = bisect_left(times_s, values["time"] - _SAME_BEAT_S)
            near = [i for i in (index, index + 1) if i < len(beats)]
            distance_s, index = min(((abs(times_s[i] - values["time"]), i) for i in near), default=(1.0, 0))
            if distance_s < _SAME_BEAT_S:
                beats[index] = values | beats[index]
    table.rows = [({"time": time_s}, texts) for time_s, texts in markers] + [(beat, []) for beat in beats]
    table.rows.sort(key=lambda row: row[0]["time"])
    recording = table.recording("Finapres NOVA")
    recording.details += [("sibling file", sibling.name) for sibling in siblings]
    return recording


def _siblings(path: Path) -> list[Path]:
    """The files of one export differ only in how their names end."""
    for ending in _SIBLINGS:
        if path.stem.endswith(ending):
            prefix = path.stem.removesuffix(ending)
            return [path.with_stem(prefix + other) for other in (*_SIBLINGS, "Markers") if other != ending]
    return []


def _markers(text: str) -> list[tuple[float, list[str]]]:
    markers = []
    for line in text.split("\n"):
        with suppress(ValueError):
            time_s, label, *_ = split_cells(line, ";")
            if is_number(time_s) and label.strip():
                markers.append((number(time_s.replace(",", ".")), [label.strip()]))
    return markers

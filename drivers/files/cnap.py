"""The beats file of a CNAP Monitor 500."""

from drivers.files.recording import BeatRecording, OpenFile
from drivers.files.table import parse_table

_AGREEMENT = 0.15


def is_cnap(text: str) -> bool:
    head = text[:2000].lower()
    return "beat sys [" in head and "beat hr [" in head


def read_cnap(file: OpenFile, text: str) -> BeatRecording:
    table = parse_table(text, file.options)
    last_s = None
    for values, _ in table.rows:
        if "rri" not in values:
            continue
        # The rate is a whole number and a beat late, so the times give the finer interval. But where
        # the two disagree, beats are missing from the file, and the gap is no interval.
        gap_ms = None if last_s is None else round((values["time"] - last_s) * 1000, 3)
        if gap_ms and values["rri"] and gap_ms < (2 - _AGREEMENT) * values["rri"]:
            values["rri"] = gap_ms
        last_s = values["time"]
    return table.recording("CNAP Monitor 500")

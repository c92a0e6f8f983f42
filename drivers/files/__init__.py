"""Beat files, recognised by their content. A new format is one module and one line here."""

from pathlib import Path

from drivers.errors import InputError, file_error, naming_file
from drivers.events import Beat
from drivers.files import cnap, finapres, intervals, table, tfm
from drivers.files.recording import MAX_BEATS, BeatRecording, OpenFile
from drivers.files.text import decode, read_bytes
from drivers.options import ReadOptions

__all__ = ["BeatRecording", "read_beats"]

_BINARY_FORMATS = (
    (tfm.is_matlab, tfm.read_matlab),
    (table.is_workbook, table.read_workbook),
)
_TEXT_FORMATS = (
    (finapres.is_beatscope, finapres.read_beatscope),
    (finapres.is_nova, finapres.read_nova),
    (cnap.is_cnap, cnap.read_cnap),
    (tfm.is_text_export, tfm.read_text_export),
    (intervals.is_polar, intervals.read_polar),
    (intervals.is_rr_text, intervals.read_rr_text),
)


def read_beats(path: Path, options: ReadOptions | None = None) -> BeatRecording:
    with naming_file(path):
        recording = _read(OpenFile(path, options or ReadOptions(), read_bytes(path)))
    if not any(isinstance(event, Beat) for event in recording.content):
        raise file_error(path, "has no beats")
    return recording


def _read(file: OpenFile) -> BeatRecording:
    for holds, read_binary in _BINARY_FORMATS:
        if holds(file.data):
            return read_binary(file)
    text = decode(file.data, file.options.encoding)
    if text.count("\n") > MAX_BEATS:
        raise InputError(f"has more than the limit of {MAX_BEATS:,} lines")
    for matches, read in _TEXT_FORMATS:
        if matches(text):
            return read(file, text)
    return table.read_table(file, text)

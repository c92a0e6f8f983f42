"""Beat files, recognised by their content.

From the bottom up: `text` (bytes to lines), `cells`, `columns` and `header`, `rows`; then `table` for a whole file
and `lines` for one that is still arriving. Each device has a module, and `formats` lists them.
"""

from pathlib import Path

from drivers.errors import InputError, naming_file
from drivers.events import Beat
from drivers.files import tfm_matlab
from drivers.files.dataset import BeatDataset, TextFile
from drivers.files.formats import format_of
from drivers.files.matlab import is_matlab
from drivers.files.text import read_bytes
from drivers.options import NO_OPTIONS, ReadOptions

__all__ = ["BeatDataset", "BeatRecording", "read_beats"]

BeatRecording = BeatDataset  # its name in release 0.1


def read_beats(path: Path, options: ReadOptions = NO_OPTIONS) -> BeatDataset:
    with naming_file(path):
        data = read_bytes(path)
        if is_matlab(data):
            dataset = tfm_matlab.read(data, options)
        else:
            file = TextFile.of(path, data, options)
            dataset = format_of(file.lines, options).read(file)
            if file.sheet is not None:
                dataset.details.insert(0, ("sheet", file.sheet))
        if not any(isinstance(event, Beat) for event in dataset.content):
            raise InputError("has no beats")
    return dataset

"""Beat files, and the handling of text that they share with waveform tables.

From the bottom up: `text` turns bytes into lines, and `cells` and `dates` turn lines into values. `columns` and
`header` say what the values are, and `rows` makes beats of them. `table_layout` and `beat_table` read a whole file, and
`lines` one that is still arriving. Each device or program has a module, which is given an `input_file`.
`drivers.formats` lists them.
"""

from pathlib import Path

from drivers.errors import file_error
from drivers.files.dataset import BeatDataset
from drivers.options import NO_OPTIONS, ReadOptions

__all__ = ["BeatDataset", "BeatRecording", "read_beats"]

BeatRecording = BeatDataset  # its name in release 0.1


def read_beats(path: Path, options: ReadOptions = NO_OPTIONS) -> BeatDataset:
    """Read a file that holds beats, recognised by its content."""
    from drivers.formats import read_file  # which imports this package

    if not isinstance(dataset := read_file(path, options), BeatDataset):
        raise file_error(path, "holds waveforms and no beats; read_waves opens it")
    return dataset

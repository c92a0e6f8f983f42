"""The one table of file formats. A new format is one module, and one row here."""

from pathlib import Path

from drivers.errors import InputError, naming_file
from drivers.events import Beat
from drivers.files import beat_table, beatscope, cnap, intervals, nova, polar, tfm_text, workbook
from drivers.files.dataset import BeatDataset
from drivers.files.input_file import MAX_STREAMED_BYTES, Format, InputFile
from drivers.files.lines import TableLines
from drivers.files.text import too_large
from drivers.options import NO_OPTIONS, ReadOptions
from drivers.source import Dataset
from drivers.wavefiles import signatures, task_force, wave_table


def _read_workbook(file: InputFile) -> Dataset:
    """A sheet may hold any of the text formats."""
    sheet = workbook.chosen_sheet(file)
    dataset = format_of(sheet.file).read(sheet.file)
    if isinstance(dataset, BeatDataset):
        dataset.details.insert(0, ("sheet", sheet.name))
    return dataset


# A file has the first format that matches it. Signatures come first, then titles, then what only the rows can show.
FORMATS = (
    Format("a WFDB record", signatures.is_wfdb, signatures.read_wfdb_file, has_waves=True),
    Format("a Task Force Monitor MATLAB export", task_force.matches, task_force.read, has_waves=True),
    Format("an EDF file", signatures.is_edf, signatures.read_edf_file, has_waves=True),
    Format("a Biopac file", signatures.is_biopac, signatures.read_biopac_file, has_waves=True),
    Format("a workbook", workbook.matches, _read_workbook),
    Format("a waveform table", wave_table.matches, wave_table.read, has_waves=True),
    Format("a BeatScope Easy export", beatscope.matches, beatscope.read, beatscope.follow),
    Format("a Finapres NOVA export", nova.matches, nova.read, nova.follow),
    Format("a CNAP Monitor export", cnap.matches, cnap.read, cnap.follow),
    Format("a Task Force Monitor text export", tfm_text.matches, tfm_text.read, tfm_text.TfmLines),
    Format("a Polar HRM file", polar.matches, polar.read),
    Format("a list of intervals", intervals.matches, intervals.read, intervals.follow),
    Format("a beat table", lambda _: True, beat_table.read_table, TableLines),
)


def format_of(file: InputFile) -> Format:
    """The row that reads a file."""
    return next(each for each in FORMATS if each.matches(file))


def open_file(path: Path | str, options: ReadOptions = NO_OPTIONS) -> InputFile:
    """A file of a size that can be read. A WFDB record may be named by its signal file, or with no ending."""
    path = Path(path)
    if path.suffix in ("", ".dat") and path.with_suffix(".hea").is_file():
        path = path.with_suffix(".hea")
    if path.stat().st_size > MAX_STREAMED_BYTES:
        raise too_large(MAX_STREAMED_BYTES)
    return InputFile(path, options)


def read_file(path: Path | str, options: ReadOptions = NO_OPTIONS) -> Dataset:
    """The beats, waves and markers of a file in any of the formats."""
    with naming_file(Path(path)):
        file = open_file(path, options)
        dataset = format_of(file).read(file)
        if isinstance(dataset, BeatDataset) and not any(isinstance(event, Beat) for event in dataset.content):
            raise InputError("has no beats")
    return dataset

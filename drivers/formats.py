"""The one table of file formats. A new format is one module, and one row here."""

from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from drivers.checks.reading import checked
from drivers.errors import InputError, naming_file
from drivers.files import (
    beat_table,
    beatscope,
    cnap,
    headerless,
    hrv_programs,
    intervals,
    mindware,
    nova,
    polar,
    tfm_text,
    unread,
    workbook,
)
from drivers.files.dataset import BeatDataset
from drivers.files.header import find_header
from drivers.files.input_file import MAX_STREAMED_BYTES, TEXT_SUFFIXES, Format, InputFile
from drivers.files.lines import TableLines
from drivers.files.text import too_large
from drivers.options import NO_OPTIONS, ReadOptions
from drivers.source import Dataset
from drivers.wavefiles import (
    acqknowledge_text,
    biopac,
    edf,
    labchart_matlab,
    labchart_text,
    nova_native,
    nova_waves,
    opensignals,
    physionet,
    task_force,
    vital,
    wave_table,
    xdf,
)
from drivers.wavefiles.dataset import WaveDataset


def _read_workbook(file: InputFile) -> Dataset:
    """A sheet may hold any of the text formats."""
    book = workbook.Workbook(file)
    if mindware.matches(book) and file.options.sheet in (None, *mindware.INTERVAL_SHEETS):
        return mindware.read(book)
    sheet = book.sheet(name := book.chosen_name(holds_data))
    dataset = format_of(sheet).read(sheet)
    assert isinstance(dataset, BeatDataset | WaveDataset)
    return replace(dataset, details=[("sheet", name), *dataset.details])


def holds_data(sheet: InputFile) -> bool:
    """Whether a sheet has a header that names beats or waves."""
    with suppress(InputError):
        return wave_table.matches(sheet) or bool(find_header(sheet.top, sheet.options))
    return False


# A file has the first format that matches it. Signatures come first, then titles, then what only the rows can show.
FORMATS = (
    Format("a WFDB record", physionet.matches, physionet.read, has_waves=True, suffixes=(".hea",)),
    Format("a known format that is not read", unread.matches, unread.refuse, suffixes=()),
    Format(
        "a LabChart MATLAB export", labchart_matlab.matches, labchart_matlab.read, has_waves=True, suffixes=(".mat",)
    ),
    Format("a Task Force MATLAB export", task_force.matches, task_force.read, has_waves=True, suffixes=(".mat",)),
    Format("an EDF or BDF file", edf.matches, edf.read, has_waves=True, suffixes=(".edf", ".bdf")),
    Format("a Biopac file", biopac.matches, biopac.read, has_waves=True, suffixes=(".acq",)),
    Format("an XDF file", xdf.matches, xdf.read, has_waves=True, suffixes=(".xdf", ".xdfz")),
    Format("a Vital Recorder file", vital.matches, vital.read, has_waves=True, suffixes=(".vital",)),
    Format("a Finapres NOVA recording", nova_native.matches, nova_native.read, has_waves=True, suffixes=(".nsc",)),
    Format("a workbook", workbook.matches, _read_workbook, has_waves=True, suffixes=(".xlsx", ".xls", ".ods")),
    Format("an unknown binary file", unread.is_unknown, unread.refuse_unknown, suffixes=()),
    Format("a LabChart text export", labchart_text.matches, labchart_text.read, has_waves=True),
    Format("an AcqKnowledge text export", acqknowledge_text.matches, acqknowledge_text.read, has_waves=True),
    Format("an OpenSignals file", opensignals.matches, opensignals.read, has_waves=True),
    Format("a Kubios report", hrv_programs.is_kubios, hrv_programs.read_kubios),
    Format("an OpenHRV log", hrv_programs.is_openhrv, hrv_programs.read_openhrv),
    Format("a VNS Analyse export", hrv_programs.is_vns, hrv_programs.read_vns),
    Format("an Empatica export", hrv_programs.is_empatica, hrv_programs.read_empatica),
    Format("a Finapres NOVA waveform", nova_waves.matches, nova_waves.read_waves, has_waves=True),
    Format("a waveform table", wave_table.matches, wave_table.read, has_waves=True, suffixes=(*TEXT_SUFFIXES, ".dat")),
    Format("a BeatScope Easy export", beatscope.matches, beatscope.read, beatscope.follow),
    Format("a Finapres NOVA export", nova.matches, nova_waves.read_beats, nova.follow),
    Format("a CNAP Monitor export", cnap.matches, cnap.read, cnap.follow),
    Format("a Task Force Monitor text export", tfm_text.matches, tfm_text.read, tfm_text.TfmLines),
    Format("a Polar HRM file", polar.matches, polar.read, suffixes=(".hrm",)),
    Format("a table with no header", headerless.matches, headerless.read, suffixes=(".ibi", ".csv", ".txt")),
    Format("a list of intervals", intervals.matches, intervals.read, intervals.follow),
    Format("a beat table", lambda _: True, beat_table.read_table, TableLines, suffixes=(*TEXT_SUFFIXES, ".rea")),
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
        return checked(format_of(file).read(file), options)

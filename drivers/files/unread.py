"""Formats that are known but not read, each with how to get something that is."""

import re
from dataclasses import dataclass
from typing import NoReturn

from drivers.errors import InputError
from drivers.files.input_file import InputFile

_A_TABLE = "save its beats or samples as a CSV table"
_EDF_OR_TEXT = "export it as EDF or as text"


@dataclass(frozen=True)
class _Unread:
    name: str
    remedy: str
    signature: bytes = b""  # a pattern for its first bytes
    endings: str = ""  # where there is no signature to go by; they count only for a file that is not text

    def matches(self, file: InputFile) -> bool:
        if self.signature and re.match(self.signature, file.start, re.DOTALL):
            return True
        return file.path.suffix.lower() in self.endings.split() and not file.is_text


_UNREAD = (
    _Unread(
        "a LabChart data file",
        "in LabChart or the free LabChart Reader, choose File, Export, and then MATLAB or LabChart Text File",
        b"CFWB",
        ".adicht .adidat .adibin .adiset",
    ),
    _Unread("a Task Force Monitor recording", "export its beat-to-beat data as MATLAB or text", endings=".fef"),
    _Unread("a Finometer recording", "open it in BeatScope Easy and export its beats as text", endings=".fpf .fpx"),
    _Unread("a MindWare recording", "analyse it in MindWare, and open the workbook", endings=".mw .mwi .mwx"),
    _Unread("a VU-AMS recording", "export its beats from VU-DAMS as text", endings=".5fs .7fs .ams .amsdata"),
    _Unread("a Spike2 file", _EDF_OR_TEXT, rb"..\(C\) CED", ".smr .smrx"),
    _Unread("a WinDaq file", "save it from WinDaq as CSV", endings=".wdq .wdh"),
    _Unread("a LabVIEW TDMS file", _A_TABLE, b"TDSm"),
    _Unread("an Axon file", _A_TABLE, b"ABF[ 2].*\0"),
    _Unread("a GDF file", _EDF_OR_TEXT, rb"GDF \d\.\d"),
    _Unread("a BrainVision file", _EDF_OR_TEXT, rb"(...)?Brain ?Vision (Core )?Data", ".eeg"),
    _Unread("an MNE FIF file", _EDF_OR_TEXT, endings=".fif"),
    _Unread("an ISHNE Holter file", "export its RR intervals as text, or its ECG as EDF", rb"ISHNE1\.0"),
    _Unread("an SCP-ECG file", _EDF_OR_TEXT, b".{16}SCPECG", ".scp"),
    _Unread("a DICOM file", _EDF_OR_TEXT, b".{128}DICM"),
    _Unread("a Garmin FIT file", "convert it to a list of RR intervals", rb".{8}\.FIT"),
    _Unread("a MATLAB 7.3 file", "save it again with -v7", rb"MATLAB 7\.3"),
    _Unread("an HDF5 file", _A_TABLE, b"\x89HDF"),
    _Unread("a NumPy file", _A_TABLE, b"\x93NUMPY"),
    _Unread("a Parquet or Arrow file", _A_TABLE, b"PAR1.*\0|ARROW1\0"),
    _Unread("an SPSS file", _A_TABLE, rb"\$FL[23]"),
    _Unread("an R data file", _A_TABLE, b"RD[XA][23]\n|X\n\0\0\0[\2\3]"),
    _Unread("a Python pickle", _A_TABLE, endings=".pkl .pickle"),
    _Unread("another program's SQLite database", _A_TABLE, b"SQLite format 3\0"),
    _Unread("a WAV file", _A_TABLE, b"RIFF....WAVE"),
    _Unread("a PDF document", "open the data that the device exports, not its report", b"%PDF-"),
    _Unread("a picture", "open the data that the device exports", b"\x89PNG|\xff\xd8\xff|GIF8[79]a"),
    _Unread("a Word document", "open the data that the device exports, not its report", rb"\{\\rtf", ".doc .docx"),
    _Unread("an archive", "unpack it first", b"7z\xbc\xaf|Rar!\x1a|BZh.1AY|\xfd7zXZ|[(]\xb5\x2f\xfd|.{257}ustar"),
    _Unread("an XML or HTML document", _A_TABLE, rb"(\xef\xbb\xbf)?\s*<(\?xml|!DOCTYPE|html)"),
    _Unread("a JSON document", _A_TABLE, rb'(\xef\xbb\xbf)?\s*(\[\s*)?\{\s*"'),
)


def matches(file: InputFile) -> bool:
    """By a signature, or by the ending of a file that is not text."""
    return any(each.matches(file) for each in _UNREAD)


def refuse(file: InputFile) -> NoReturn:
    """Name the format and the remedy."""
    found = next(each for each in _UNREAD if each.matches(file))
    raise InputError(f"is {found.name}, which this monitor does not read; {found.remedy}")


def is_unknown(file: InputFile) -> bool:
    """Whether it is not text, once every binary format has been tried."""
    return not file.is_text


def refuse_unknown(file: InputFile) -> NoReturn:
    """Nothing shows that it is damaged, so that is not said."""
    hint = "; a WFDB record needs its .hea file in the same folder" if file.path.suffix == ".dat" else ""
    raise InputError(f"is neither text nor in a format that this monitor knows; {_EDF_OR_TEXT}{hint}")

"""Where a report goes, so that it never takes the place of another test's."""

import hashlib
import os
from itertools import count
from pathlib import Path

import msgspec

from drivers.errors import InputError
from monitor.batch.tables import name_of
from monitor.report.single.summary import Summary
from monitor.storage.saving import read_json


class _Written(msgspec.Struct):
    """The keys of a report's JSON that tell which file it is of."""

    file: str
    beats: int
    source: str = ""  # the first release did not write it


def source_of(file: Path) -> str:
    """Tells files apart by where they are, without giving away a path that may hold a patient's name."""
    return hashlib.sha256(os.fsencode(os.path.normcase(file.resolve()))).hexdigest()[:16]


def report_paths(file: Path, summary: Summary, folder: Path) -> tuple[Path, Path]:
    """`NAME.pdf` and `NAME.json`; or `NAME-2`, `NAME-3` and so on, while those hold something else."""
    for number in count(1):
        stem = name_of(file) + f"-{number}" * (number > 1)
        pdf, json = folder / f"{stem}.pdf", folder / f"{stem}.json"
        if file.resolve() in (pdf.resolve(), json.resolve()):
            raise InputError("the report would replace it; give another --out")
        if not (pdf.is_file() or json.is_file()) or _is_report_of(json, summary):
            break
    return pdf, json


def _is_report_of(json: Path, summary: Summary) -> bool:
    try:
        written = read_json(json, _Written)
    except (OSError, msgspec.MsgspecError):
        return False
    if written.source:
        return written.source == summary.source
    return (written.file, written.beats) == (summary.file, summary.beats)

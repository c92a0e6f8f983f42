"""What a lab sets once for all of its reports: its name, its logo and its paper."""

from pathlib import Path
from typing import Literal

import msgspec

from drivers.errors import InputError, file_error, naming_file
from drivers.files.text import read_bytes
from monitor.clinic.case import Line
from monitor.storage.folders import data_folder
from monitor.storage.saving import read_json, replacing, save_json

PaperSize = Literal["A4", "Letter"]

_MOST_LOGO_BYTES = 5 * 2**20
_LOGO_SUFFIXES = {b"\x89PNG\r\n\x1a\n": ".png", b"\xff\xd8\xff": ".jpg"}  # by how the file begins


class Lab(msgspec.Struct, frozen=True, kw_only=True):
    """The letterhead of a lab's reports."""

    name: Line = ""
    logo: str = ""  # the path of a PNG or JPEG picture
    paper: PaperSize = "A4"


def load_lab() -> Lab:
    """The saved lab, or a nameless one on A4. Raises `InputError` if its file is damaged."""
    path = _lab_path()
    if not path.exists():
        return Lab()
    try:
        with naming_file(path):
            return read_json(path, Lab)
    except msgspec.MsgspecError as error:
        raise file_error(path, f"is damaged ({error}); set the lab again with `presyncope lab`") from error


def save_lab(lab: Lab) -> Lab:
    """Keep a lab for all later reports, and return it as kept. Raises `InputError` for a bad name or logo.

    The logo is copied, so that it outlives the memory stick or download folder that it came from.
    """
    try:
        lab = msgspec.convert(msgspec.to_builtins(lab), Lab)
    except msgspec.ValidationError as error:
        raise InputError("a lab's name has at most 200 characters, and its paper is A4 or Letter") from error
    data_folder().mkdir(parents=True, exist_ok=True)
    if lab.logo:
        lab = msgspec.structs.replace(lab, logo=str(_keep_logo(Path(lab.logo))))
    save_json(_lab_path(), lab)
    return lab


def _lab_path() -> Path:
    return data_folder() / "lab.json"


def _keep_logo(source: Path) -> Path:
    with naming_file(source):
        picture = read_bytes(source, _MOST_LOGO_BYTES)
        suffix = next((suffix for start, suffix in _LOGO_SUFFIXES.items() if picture.startswith(start)), None)
        if suffix is None:
            raise InputError("a logo must be a PNG or JPEG picture")
    kept = (data_folder() / f"logo{suffix}").resolve()
    with replacing(kept) as draft:
        draft.write_bytes(picture)
    return kept

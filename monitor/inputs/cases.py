"""The paperwork of a test at rest: inside a recording, and for any other file in a private `FILE.case.json`."""

from pathlib import Path

import msgspec

from drivers.errors import InputError, file_error, naming_file
from monitor.clinic.case import Case
from monitor.recording import is_recording
from monitor.recording.paperwork import read_case, write_case
from monitor.storage.saving import as_json, read_json, save_private


def case_of(path: Path | str) -> Case:
    """What has been entered about the test in a file; an empty `Case` if nothing has."""
    path = Path(path)
    with naming_file(path):
        if is_recording(path):
            return read_case(path)
        try:
            return read_json(_sidecar(path), Case) if _sidecar(path).is_file() else Case()
        except msgspec.MsgspecError:
            # The library's own message may quote the content.
            raise file_error(_sidecar(path), "is not the paperwork of a test; mend it or delete it") from None


def save_case(path: Path | str, case: Case) -> None:
    """Replace the paperwork of the test in a file. For a test that is running, send its service `SetCase`."""
    path = Path(path)
    try:
        case = msgspec.convert(msgspec.to_builtins(case), Case)  # building a struct checks no limits
    except msgspec.ValidationError as error:
        raise InputError(
            f"cannot save the paperwork: {str(error).rpartition('`$.')[2].rstrip('`')} is not valid"
        ) from None
    with naming_file(path):
        if is_recording(path):
            write_case(path, case)
        elif case == Case():
            _sidecar(path).unlink(missing_ok=True)
        else:
            save_private(_sidecar(path), as_json(case))


def _sidecar(path: Path) -> Path:
    return path.with_name(path.name + ".case.json")

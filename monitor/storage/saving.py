"""The monitor's own files. Each is written whole or not at all, so a crash or a full disk spoils no old one."""

import json
import os
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any, TypeVar

import msgspec

_Stored = TypeVar("_Stored")
_MOST_JSON_BYTES = 16 * 2**20  # room for 200,000 beat edits; a model has a few thousand bytes


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """Gives a draft to write, which takes the place of `path` if all goes well."""
    draft = path.with_name(path.name + ".tmp")
    try:
        yield draft
        draft.replace(path)
    except OSError as error:
        if error.filename == str(draft):  # the user knows nothing of a draft, but may have the file open in Excel
            error.filename, error.filename2 = str(path), None
        raise
    finally:
        with suppress(OSError):
            draft.unlink()


def save_json(path: Path, content: object, enc_hook: Callable[[Any], Any] | None = None) -> None:
    """Write indented JSON."""
    with replacing(path) as draft:
        draft.write_bytes(as_json(content, enc_hook))


def save_private(path: Path, content: bytes) -> None:
    """Only this user can read it."""
    path.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
    with (
        replacing(path) as draft,
        os.fdopen(os.open(draft, os.O_WRONLY | os.O_CREAT | os.O_TRUNC, 0o600), "wb") as file,
    ):
        file.write(content)


def as_json(content: object, enc_hook: Callable[[Any], Any] | None = None) -> bytes:
    """Indented JSON that ends in a line break. `enc_hook` converts the types that msgspec does not know."""
    return msgspec.json.format(msgspec.json.encode(content, enc_hook=enc_hook)) + b"\n"


def read_json(path: Path, kind: type[_Stored]) -> _Stored:
    """Read a file of up to 16 MB, in whichever encoding Notepad or PowerShell saved it.

    Raises `msgspec.MsgspecError` for anything that is wrong with its content.
    """
    with path.open("rb") as file:
        data = file.read(_MOST_JSON_BYTES + 1)
    if len(data) > _MOST_JSON_BYTES:
        raise msgspec.DecodeError(f"it is larger than the limit of {_MOST_JSON_BYTES // 2**20} MB")
    try:
        return msgspec.json.decode(data.decode(json.detect_encoding(data)), type=kind)
    except (UnicodeError, RecursionError) as error:
        raise msgspec.DecodeError("it is not JSON text") from error

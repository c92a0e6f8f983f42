"""Errors that are the user's to fix. The command line shows them as one message, with exit status 2."""

import importlib
import re
import sys
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from types import ModuleType


class InputError(ValueError):
    """Bad usage or input. The message names the cause and, where there is one, the remedy."""


class LineError(InputError):
    """A fault in one line of a file whose name is not known here. `naming_file` adds it."""

    def __init__(self, cause: object, line: int) -> None:
        super().__init__(str(cause))
        self.line = line


class FileError(InputError):
    """An error whose message already names its file."""


class AmbiguousFile(InputError):  # noqa: N818 (nothing is wrong with the file)
    """The user can make the file readable by choosing its sheet, columns or units; see `drivers.preview`."""

    def __init__(self, message: str, channels: Sequence[tuple[str, str]] = ()) -> None:
        super().__init__(message)
        self.channels = channels  # the name and unit of each, where the choice is among a file's channels


class _NamedAmbiguityError(AmbiguousFile, FileError):
    """An ambiguity whose message already names its file."""


def file_error(path: Path, cause: str, line: int | None = None) -> FileError:
    """An error that names its file, and the line if that is known."""
    return FileError(f"{path}: {cause}" if line is None else f"{path}, line {line}: {cause}")


@contextmanager
def naming_file(path: Path) -> Iterator[None]:
    """Turn any `InputError` or `OSError` inside into a `FileError`, which names its file exactly once."""
    try:
        yield
    except FileError:
        raise
    except AmbiguousFile as error:
        raise _NamedAmbiguityError(f"{path}: {error}", error.channels) from error
    except InputError as error:
        raise file_error(path, str(error), error.line if isinstance(error, LineError) else None) from error
    except OSError as error:  # it may be about another file, such as the one being written
        cause = "no such file" if isinstance(error, FileNotFoundError) else error.strerror or str(error)
        raise file_error(Path(error.filename) if isinstance(error.filename, str | Path) else path, cause) from error


def encodable(text: str) -> str:
    """Text that can be sent and stored as UTF-8, which the name of a file in another code page cannot."""
    return text.encode(errors="replace").decode()


def require(module: str, extra: str) -> ModuleType:
    """Import an optional library, or say how to install it, or why it does not load."""
    try:
        return importlib.import_module(module)
    except ImportError as error:
        if not (isinstance(error, ModuleNotFoundError) and f"{module}.".startswith(f"{error.name}.")):
            cause = " ".join(str(error).split())
            raise InputError(f"{module.partition('.')[0]} is installed, but cannot be loaded: {cause}") from error
        raise InputError(f"this needs the extra `{extra}`; install it with: {_install_command(extra)}") from error


def _install_command(extra: str) -> str:
    """By the libraries' own names and this interpreter's, so that it works however the monitor was installed."""
    from importlib import metadata  # slow to import

    needs = (need.partition(";") for need in metadata.requires("presyncope-monitor") or ())
    libraries = [f'"{name.strip()}"' for name, _, condition in needs if re.search(rf"extra == .{extra}\b", condition)]
    python = f'"{sys.executable}"' if " " in sys.executable else sys.executable
    return " ".join([python, "-m pip install", *libraries])

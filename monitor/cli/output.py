"""Errors and progress on standard error, which leaves standard output to the results."""

import io
import os
import sys
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import TextIO, TypeVar

Item = TypeVar("Item")
_MOST_LOG_BYTES = 2**20


def prepare_streams() -> None:
    """Make both streams safe to print any text to, even where Windows starts a program without them.

    Errors that go to a pipe are UTF-8 on every system, so that the window can show a child's as it was meant.
    """
    if sys.stdout is None or sys.stderr is None:
        log = _log_file()
        sys.stdout, sys.stderr = sys.stdout or log, sys.stderr or log
    if isinstance(sys.stdout, io.TextIOWrapper):  # a marker must not crash a terminal that cannot show it
        sys.stdout.reconfigure(errors="backslashreplace")
    if isinstance(sys.stderr, io.TextIOWrapper) and not sys.stderr.isatty():
        sys.stderr.reconfigure(encoding="utf-8", errors="backslashreplace")


def _log_file() -> TextIO:
    from monitor.storage.folders import data_folder

    path = data_folder() / "window.log"
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        is_full = path.exists() and path.stat().st_size > _MOST_LOG_BYTES
        return path.open("w" if is_full else "a", buffering=1, encoding="utf-8")
    except OSError:
        return Path(os.devnull).open("w", encoding="utf-8")


def printable(text: str) -> str:
    """Text from a file or a marker, with nothing left in it that a terminal would act on."""
    return "".join(character if character.isprintable() else " " for character in text)


def complain(error: Exception | str) -> None:
    """Print an error as one plain line."""
    if isinstance(error, OSError) and error.filename:
        error = f"{error.filename}: {error.strerror}"
    print(f"presyncope: {printable(str(error))}", file=sys.stderr)


def warn(about: object, text: str) -> None:
    """Print a warning about a file as one plain line. The command goes on."""
    print(printable(f"{about}: warning: {text}"), file=sys.stderr)


def progress(items: Iterable[Item], total: int, what: str) -> Iterator[Item]:
    """Show a bar on a terminal, and a line for each tenth in a log."""
    if total > 1 and sys.stderr.isatty():
        from rich.console import Console
        from rich.progress import track

        yield from track(items, what, total=total, console=Console(stderr=True))
        return
    for done, item in enumerate(items, 1):
        yield item
        if total > 1 and done * 10 // total > (done - 1) * 10 // total:
            print(f"{what}: {done}/{total}", file=sys.stderr)

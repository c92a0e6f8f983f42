"""Errors and progress on standard error, which leaves standard output to the results."""

import sys
from collections.abc import Iterable, Iterator
from typing import TypeVar

Item = TypeVar("Item")


def printable(text: str) -> str:
    """Text from a file or a marker, with nothing left in it that a terminal would act on."""
    return "".join(character if character.isprintable() else " " for character in text)


def complain(error: Exception | str) -> None:
    if isinstance(error, OSError) and error.filename:
        error = f"{error.filename}: {error.strerror}"
    print(f"presyncope: {printable(str(error))}", file=sys.stderr)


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

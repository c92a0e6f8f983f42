"""File patterns on Windows, whose shells leave them to the program."""

import glob
import os
from collections.abc import Iterable


def expanded(arguments: Iterable[str]) -> list[str]:
    """Replace each pattern by the files that match it.

    Only `*` and `?` make a pattern, and no Windows file has those in its name. Square brackets are always literal, so
    `p[1].mat` can never stand for the neighbouring `p1.mat`, which may be another patient's.
    """
    return [name for argument in arguments for name in _matches(argument) or [argument]]


def _matches(argument: str) -> list[str]:
    if argument.startswith("-") or os.path.lexists(argument):
        return []
    path = os.path.expanduser(argument)  # noqa: PTH111 (a `Path` would also respell a URL)
    if "*" not in path and "?" not in path:
        return [path]
    return sorted(glob.glob(path.replace("[", "[[]"), recursive=True))  # noqa: PTH207 (the pattern may be absolute)

"""Turning a file library's failures into the user's terms."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from drivers.errors import InputError, file_error


@contextmanager
def reading(path: Path, format_name: str) -> Iterator[None]:
    """The libraries raise and warn in any way on a damaged file, and may quote its patient details."""
    try:
        with warnings.catch_warnings(action="ignore"):
            yield
    except InputError:
        raise
    except Exception:
        raise file_error(path, f"is empty, cut short or damaged, or is not {format_name}") from None

"""Turning a file library's failures into the user's terms."""

import logging
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from types import ModuleType

from drivers.errors import InputError, file_error, require

MOST_MARKERS = 20_000  # in one file; so many take a few seconds to read


def quiet_library(name: str) -> ModuleType:
    """A library of the extra `waves`. Its own log is turned off, since it may quote a patient's details."""
    library = require(name, "waves")
    logger = logging.getLogger(name)
    logger.propagate, logger.handlers = False, [logging.NullHandler()]
    return library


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


def too_many_markers() -> InputError:
    """The refusal of a file with more than `MOST_MARKERS`."""
    return InputError(f"has more than the limit of {MOST_MARKERS:,} markers")

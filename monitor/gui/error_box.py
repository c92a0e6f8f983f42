"""Shows an error to a user who has no console, as under `pythonw.exe`. It works even where Qt is what has failed."""

import ctypes
import sys
import traceback
from collections.abc import Iterator
from contextlib import contextmanager

from drivers.errors import InputError
from monitor.gui.availability import display_problem

_ERROR_ICON_IN_FRONT = 0x10 | 0x10000  # MB_ICONERROR and MB_SETFOREGROUND


@contextmanager
def errors_in_a_box() -> Iterator[None]:
    """If the program began with no standard error, show any exception in a box before it goes on its way."""
    try:
        yield
    except Exception as error:
        if sys.__stderr__ is None:
            _show(_describe(error))
        raise


def _describe(error: Exception) -> str:
    if isinstance(error, InputError | OSError):
        return f"The monitor cannot start.\n\n{error}"
    cause, log = traceback.format_exception_only(error)[-1].strip(), getattr(sys.stderr, "name", "the log")
    return f"The monitor has failed.\n\n{cause}\n\nThe details are in {log}."


def _show(text: str) -> None:
    if sys.platform == "win32":
        ctypes.windll.user32.MessageBoxW(None, text, "Presyncope monitor", _ERROR_ICON_IN_FRONT)
    elif not display_problem():
        from monitor.gui.app import show_error

        show_error(text)

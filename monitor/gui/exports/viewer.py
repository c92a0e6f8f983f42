"""Hands a PDF to the computer's own viewer or printer."""

import os
import shutil
import sys
from contextlib import suppress
from pathlib import Path

from drivers.errors import InputError
from monitor.gui.qt import QtCore, QtGui


def open_pdf(path: Path) -> None:
    """Show it in the usual viewer. Raises `InputError` if there is none."""
    if not QtGui.QDesktopServices.openUrl(QtCore.QUrl.fromLocalFile(str(path.absolute()))):
        raise InputError(f"No program on this computer opens a PDF. The report is in {path}.")


def print_command(path: Path) -> list[str] | None:
    """The command that prints it on the usual printer, on a system that prints through CUPS."""
    return [program, "--", str(path.absolute())] if (program := shutil.which("lp")) else None


def print_on_windows(path: Path) -> bool:
    """Ask the PDF viewer to print it. False on another system, or with a viewer that cannot be asked, like Edge."""
    if sys.platform == "win32":
        with suppress(OSError):
            os.startfile(path, "print")
            return True
    return False

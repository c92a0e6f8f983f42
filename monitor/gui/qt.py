"""The one door to Qt. PyQt5 comes first, or pyqtgraph would prefer Qt 6."""

from typing import Any

from PyQt5 import QtCore, QtGui, QtWidgets, sip

# isort: split
import pyqtgraph as pg

__all__ = ["Qt", "QtCore", "QtGui", "QtWidgets", "multimedia", "pg", "sip"]

Qt: Any = QtCore.Qt  # PyQt5's stubs leave out the short names of its enums


def multimedia() -> Any:
    """Imported on demand, because it fails where libpulse is missing."""
    from PyQt5 import QtMultimedia

    return QtMultimedia

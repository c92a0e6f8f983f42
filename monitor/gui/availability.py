"""Whether a window and sound are possible. Qt aborts where it cannot start, so another process tries it."""

import importlib.util
import os
import subprocess
import sys

_LIBRARIES = (
    "libgl1 libglib2.0-0 libfontconfig1 libdbus-1-3 libxkbcommon-x11-0 libxcb-icccm4 libxcb-image0 "
    "libxcb-keysyms1 libxcb-randr0 libxcb-render-util0 libxcb-shape0 libxcb-xinerama0 libpulse-mainloop-glib0"
)
_INSTALL = f"On Debian or Ubuntu a window needs: sudo apt install {_LIBRARIES}."
_WINDOW = "from PyQt5.QtWidgets import QApplication; application = QApplication([])"
_SOUND = (
    "from PyQt5 import QtCore, QtMultimedia as m; application = QtCore.QCoreApplication([]);"
    "assert not m.QAudioDeviceInfo.defaultOutputDevice().isNull()"
)


def display_problem() -> str | None:
    if importlib.util.find_spec("PyQt5") is None:
        return "PyQt5 is not installed; where pip has no wheel for it, install the system's python3-pyqt5."
    if sys.platform != "linux":
        return None
    if not any(map(os.environ.get, ("DISPLAY", "WAYLAND_DISPLAY", "QT_QPA_PLATFORM"))):
        return f"There is no screen (DISPLAY is not set). {_INSTALL}"
    return None if _works(_WINDOW) else f"Qt cannot open a window. {_INSTALL}"


def sound_problem() -> str | None:
    return None if _works(_SOUND) else "No sound output was found; on Linux it needs libpulse-mainloop-glib0."


def _works(code: str) -> bool:
    try:
        return not subprocess.run([sys.executable, "-P", "-c", code], capture_output=True, timeout=20).returncode
    except subprocess.TimeoutExpired:
        return False

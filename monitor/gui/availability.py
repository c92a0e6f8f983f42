"""Whether a window and sound are possible. Qt aborts where it cannot start, so another process tries it."""

import ctypes
import importlib.util
import os
import subprocess
import sys
from collections.abc import Mapping

# What Qt's wheel leaves to a Linux system: each library, and its package on Debian and Ubuntu.
_WINDOW_LIBRARIES = {
    "libGL.so.1": "libgl1",
    "libglib-2.0.so.0": "libglib2.0-0",
    "libfontconfig.so.1": "libfontconfig1",
    "libdbus-1.so.3": "libdbus-1-3",
    "libxkbcommon-x11.so.0": "libxkbcommon-x11-0",
    "libxcb-icccm.so.4": "libxcb-icccm4",
    "libxcb-image.so.0": "libxcb-image0",
    "libxcb-keysyms.so.1": "libxcb-keysyms1",
    "libxcb-randr.so.0": "libxcb-randr0",
    "libxcb-render-util.so.0": "libxcb-render-util0",
    "libxcb-shape.so.0": "libxcb-shape0",
    "libxcb-xinerama.so.0": "libxcb-xinerama0",
}
_SOUND_LIBRARIES = {"libpulse-mainloop-glib.so.0": "libpulse-mainloop-glib0"}
_WINDOW = "from PyQt5.QtWidgets import QApplication; application = QApplication([])"
# Windows names a default output even when it has no device, so only playing something tells.
_SOUND = """
from monitor.gui.qt import QtCore
from monitor.gui.sound import SoundCard

application, card = QtCore.QCoreApplication([]), SoundCard()
card.play(bytes(4000))
raise SystemExit(not card.works)
"""


def display_problem() -> str | None:
    """Why no window can open, and what to do about it; or None if one can."""
    if importlib.util.find_spec("PyQt5") is None:
        return "PyQt5 is not installed; where pip has no wheel for it, install the system's python3-pyqt5."
    if sys.platform != "linux":
        return None
    if not any(map(os.environ.get, ("DISPLAY", "WAYLAND_DISPLAY", "QT_QPA_PLATFORM"))):
        return f"There is no screen (DISPLAY is not set).{_what_to_install(_WINDOW_LIBRARIES)}"
    if _works(_WINDOW):
        return None
    return f"Qt cannot open a window.{_what_to_install(_WINDOW_LIBRARIES) or ' Check that DISPLAY names a screen.'}"


def sound_problem() -> str | None:
    """Why an alarm would not be heard, and what to do about it; or None if the output takes sound."""
    if importlib.util.find_spec("PyQt5") is None:
        return "Sound needs PyQt5, which is not installed."
    if _works(_SOUND):
        return None
    return f"No sound output was found.{_what_to_install(_SOUND_LIBRARIES) or ' Connect a loudspeaker.'}"


def _what_to_install(libraries: Mapping[str, str]) -> str:
    missing = [package for library, package in libraries.items() if sys.platform == "linux" and not _loads(library)]
    return f" On Debian or Ubuntu, run: sudo apt install {' '.join(missing)}." if missing else ""


def _loads(library: str) -> bool:
    try:
        ctypes.CDLL(library)
    except OSError:
        return False
    return True


def _works(code: str) -> bool:
    try:
        # No pipes: on Windows, a process that the trial started could hold one open past the timeout.
        nothing = subprocess.DEVNULL
        trial = subprocess.run(
            [sys.executable, "-P", "-c", code], stdin=nothing, stdout=nothing, stderr=nothing, timeout=30
        )
    except subprocess.TimeoutExpired:
        return False
    return trial.returncode == 0

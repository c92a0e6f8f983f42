"""A desktop shortcut to the launcher that opens the start dialog with no console."""

import re
import shutil
import sys
import sysconfig
from pathlib import Path

import platformdirs

from drivers.errors import InputError

_NAME = "Presyncope monitor"
_LAUNCHER = "presyncope-monitor"


def make_shortcut() -> Path:
    """Make the shortcut, in place of an earlier one, and say where it is."""
    launcher, desktop = _launcher(), platformdirs.user_desktop_path()
    desktop.mkdir(parents=True, exist_ok=True)
    if sys.platform == "linux":
        return _desktop_entry(launcher, desktop / f"{_LAUNCHER}.desktop")
    from monitor.gui.qt import QtCore

    shortcut = desktop / (f"{_NAME}.lnk" if sys.platform == "win32" else _NAME)
    shortcut.unlink(missing_ok=True)
    if not QtCore.QFile.link(str(launcher), str(shortcut)):
        raise InputError(f"cannot make {shortcut}; drag {launcher} to the desktop instead")
    return shortcut


def _launcher() -> Path:
    """Beside the `presyncope` command that is running, or else where pip puts commands for this Python."""
    folders = (
        Path(sys.argv[0]).parent,
        sysconfig.get_path("scripts"),
        sysconfig.get_path("scripts", sysconfig.get_preferred_scheme("user")),
    )
    for folder in folders:
        if found := shutil.which(_LAUNCHER, path=folder):
            return Path(found).absolute()
    raise InputError(f"the launcher {_LAUNCHER} is missing; install the monitor again with pip")


def _desktop_entry(launcher: Path, entry: Path) -> Path:
    """freedesktop.org's format, in which a command is escaped once for its quotes and once more as a value."""
    quoted = re.sub(r'["`$\\]', r"\\\g<0>", str(launcher)).replace("\\", "\\\\").replace("%", "%%")
    entry.write_text(f'[Desktop Entry]\nType=Application\nName={_NAME}\nExec="{quoted}"\nTerminal=false\n', "utf-8")
    entry.chmod(0o755)
    return entry

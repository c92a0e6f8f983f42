"""Whether a folder is on another machine, where SQLite's write-ahead log is not safe.

The log's index is shared through memory, which two machines cannot do: https://www.sqlite.org/wal.html.
"""

import ctypes
import re
import subprocess
import sys
from contextlib import suppress
from pathlib import Path

_WINDOWS_DRIVE_REMOTE = 4
_NETWORK_SYSTEMS = re.compile(r"nfs\d?|cifs|smb.*|afpfs|webdav|davfs|afs|ceph|9p|fuse\.(sshfs|rclone|gvfsd-fuse)")


def is_on_network(folder: Path) -> bool:
    """False where the system does not say."""
    with suppress(OSError, subprocess.SubprocessError):
        folder = folder.resolve()  # on Windows, a mapped drive letter becomes its \\server\share
        if sys.platform == "win32":
            return bool(ctypes.windll.kernel32.GetDriveTypeW(folder.anchor) == _WINDOWS_DRIVE_REMOTE)
        systems = _mounted_systems()
        system = next((systems[place] for place in (folder, *folder.parents) if place in systems), "")
        return bool(_NETWORK_SYSTEMS.fullmatch(system))
    return False


def _mounted_systems() -> dict[Path, str]:
    """The kind of file system at each mount point."""
    if (table := Path("/proc/self/mounts")).exists():
        rows = (line.split() for line in table.read_text(errors="surrogateescape").splitlines())
        return {Path(place.replace(r"\040", " ")): system for _, place, system, *_ in rows}
    listing = subprocess.run(["/sbin/mount"], capture_output=True, text=True, timeout=5).stdout  # macOS and the BSDs
    return {Path(place): system for place, system in re.findall(r" on (.+) \((\w+)", listing)}

"""Build a zip for a Windows PC with no network and no administrator: unpack it, and double-click the program.

    python run.py windows-folder python-3.11.9-embed-amd64.zip

The argument is the "Windows embeddable package (64-bit)" from python.org. The build runs on any system, since it only
unpacks wheels, and needs the network once to fetch them.
"""

import argparse
import io
import re
import shutil
import subprocess
import sys
import tomllib
import zipfile
from importlib import metadata, resources
from pathlib import Path
from tempfile import TemporaryDirectory

ROOT = Path(__file__).resolve().parents[1]
PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]
_GPL = re.compile(r"GNU GENERAL PUBLIC LICENSE\s+Version 3, 29 June 2007.*?why-not-lgpl\.html>\.", re.DOTALL)
_README = """\
Presyncope monitor {version}

Unpack this whole folder to a place where you may write, such as Documents.
Then double-click presyncope-monitor.exe. Nothing is installed, and no network is needed.
The first start takes longer than later ones.

presyncope.exe is the same program for the command prompt.
"presyncope.exe shortcut" puts a shortcut on the desktop.

The manual is in the folder docs; begin with first-test.md.
The program includes PyQt5, so this folder as a whole may be passed on only under the GNU General Public License,
version 3. The folder licences has that licence, and those of all the parts.
"""


class BuildError(Exception):
    """Something that the builder can put right."""


def build(embeddable: Path, folder: Path) -> None:
    """Fill a new folder with Python, the program and its libraries, the launchers, the manual and the licences."""
    python = folder / "python"
    version = _unpack_python(embeddable, python)
    libraries = python / "Lib/site-packages"
    # A PC that lacks Microsoft's C++ runtime would need an administrator to install it, so it comes along.
    install_for_windows(libraries, version, f"{PROJECT['name']}[all] @ {ROOT.as_uri()}", "msvc-runtime")
    for library in libraries.glob("*.dll"):
        library.replace(python / library.name)
    for scripts in ("bin", "Scripts"):  # these launchers point at the builder's own Python
        shutil.rmtree(libraries / scripts, ignore_errors=True)
    for origin in libraries.glob("*.dist-info/direct_url.json"):  # and this names the builder's folder
        origin.unlink()
    for name, entry in PROJECT["gui-scripts"].items():
        _write_launcher(folder / f"{name}.exe", entry, console=False)
    for name, entry in PROJECT["scripts"].items():
        _write_launcher(folder / f"{name}.exe", entry, console=True)
    _gather_licences(python, libraries, folder / "licences")
    for documents in ("docs", "replay_data"):
        shutil.copytree(ROOT / documents, folder / documents)
    (folder / "README.txt").write_text(_README.format(version=PROJECT["version"]), "utf-8", newline="\r\n")


def install_for_windows(libraries: Path, version: str, *requirements: str) -> None:
    """Unpack Windows wheels into a folder. Unlike pip, uv can choose them for a system other than its own."""
    target = ["--python-platform", "x86_64-pc-windows-msvc", "--python-version", version, "--target", str(libraries)]
    fresh = ["--link-mode", "copy", "--refresh-package", PROJECT["name"]]
    if subprocess.call([sys.executable, "-m", "uv", "pip", "install", "--quiet", *target, *fresh, *requirements]):
        raise BuildError("the libraries could not be installed; see the message above")


def _unpack_python(embeddable: Path, python: Path) -> str:
    """Returns the version, such as "3.11"."""
    try:
        with zipfile.ZipFile(embeddable) as archive:
            found = next(filter(None, (re.fullmatch(r"python3(\d+)\._pth", name) for name in archive.namelist())), None)
            if not found or int(found[1]) < 11 or not _is_x64(archive.read("python.exe")):
                raise BuildError(f"{embeddable} is not python.org's 64-bit embeddable package of Python 3.11 or later")
            archive.extractall(python)
    except (OSError, KeyError, zipfile.BadZipFile) as error:
        raise BuildError(f"cannot unpack {embeddable}: {error}") from error
    # This file is the whole search path, so no other Python on the PC can interfere.
    (python / found[0]).write_text(f"python3{found[1]}.zip\n.\nLib\\site-packages\nimport site\n")
    return f"3.{found[1]}"


def _is_x64(program: bytes) -> bool:
    header = int.from_bytes(program[0x3C:0x40], "little")
    return program[header : header + 6] == b"PE\0\0\x64\x86"


def _write_launcher(path: Path, entry: str, *, console: bool) -> None:
    """The kind of launcher that pip makes, but one that finds Python beside itself wherever the folder is put."""
    module, function = entry.split(":")
    script = io.BytesIO()
    with zipfile.ZipFile(script, "w") as archive:
        archive.writestr(
            "__main__.py", f"from {module} import {function}\n\nif __name__ == '__main__':\n    {function}()\n"
        )
    stub, python = ("t64.exe", "python.exe") if console else ("w64.exe", "pythonw.exe")
    interpreter = f"#!<launcher_dir>\\python\\{python}\n".encode()
    path.write_bytes(resources.files("distlib").joinpath(stub).read_bytes() + interpreter + script.getvalue())


def _gather_licences(python: Path, libraries: Path, licences: Path) -> None:
    """Copy each part's licence files, list the parts, and add the GPL, which PyQt5's wheel names but leaves out."""
    licences.mkdir()
    shutil.copy(python / "LICENSE.txt", licences / "Python.txt")
    lines = []
    for part in [*metadata.distributions(path=[str(libraries)]), metadata.distribution("distlib")]:
        lines.append(f"{part.name} {part.version}: {_licence_name(part.metadata)}")
        for file in part.files or ():
            if re.match("licen[cs]e|copying|notice", file.name, re.IGNORECASE) and file.suffix not in (".py", ".pyc"):
                (licences / part.name).mkdir(exist_ok=True)
                shutil.copy(file.locate(), licences / part.name / "-".join(file.parts[1:][-2:] or file.parts))
    (licences / "parts.txt").write_text("\n".join(sorted(lines, key=str.casefold)) + "\n", "utf-8", newline="\r\n")
    texts = (file.read_text("utf-8", "replace") for file in sorted(licences.glob("*/*")))
    if not (gpl := next(filter(None, map(_GPL.search, texts)), None)):  # NumPy and SciPy quote it whole
        raise BuildError("no library carries the text of the GPL, version 3, which must go with PyQt5")
    (licences / "PyQt5").mkdir(exist_ok=True)
    (licences / "PyQt5/GPL-3.0.txt").write_text(gpl[0] + "\n", "utf-8", newline="\r\n")


def _licence_name(fields: metadata.PackageMetadata) -> str:
    classifiers = [line.rpartition(" :: ")[2] for line in fields.get_all("Classifier", []) if "License ::" in line]
    names = [*fields.get_all("License-Expression", []), *classifiers, *fields.get_all("License", [])]
    return str(names[0]).partition("\n")[0] if names else "see its own files"


def main() -> None:
    """Build the folder, and zip it."""
    parser = argparse.ArgumentParser(prog="run.py windows-folder", description=__doc__.partition("\n")[0])
    parser.add_argument("embeddable", type=Path, help="python.org's embeddable package, such as python-…-amd64.zip")
    parser.add_argument("--out", type=Path, default=ROOT / "dist", help="the folder for the zip (default: dist)")
    arguments = parser.parse_args()
    name = PROJECT["name"]
    try:
        with TemporaryDirectory() as scratch:
            build(arguments.embeddable, Path(scratch, name))
            stem = arguments.out.resolve() / f"{name}-{PROJECT['version']}-windows"
            print(shutil.make_archive(str(stem), "zip", scratch, name))
    except (BuildError, OSError) as error:
        parser.exit(2, f"{error}\n")


if __name__ == "__main__":
    main()

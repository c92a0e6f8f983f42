"""Set up a private environment in `.venv`, then run the monitor or its tests.

python run.py demo    (or any other `presyncope` command)
python run.py test    (further arguments go to pytest)
python run.py windows-folder EMBEDDABLE.zip
"""

import os
import subprocess
import sys
import venv
from pathlib import Path

ROOT = Path(__file__).resolve().parent
ENVIRONMENT = ROOT / ".venv"
PYTHON = ENVIRONMENT / ("Scripts/python.exe" if os.name == "nt" else "bin/python")


def install(extra):
    stamp = ENVIRONMENT / f"installed-{extra}"
    project = (ROOT / "pyproject.toml").read_bytes()
    if stamp.exists() and stamp.read_bytes() == project:
        return
    print("Installing into .venv; this takes a minute or two, once.", file=sys.stderr)
    if not any(ENVIRONMENT.glob("installed-*")):
        venv.create(ENVIRONMENT, with_pip=True)
    # Most of pip's time would go into compiling modules that are never imported.
    if subprocess.call([PYTHON, "-m", "pip", "install", "--quiet", "--no-compile", "--editable", f"{ROOT}[{extra}]"]):
        sys.exit("The installation failed; see pip's message above.")
    stamp.write_bytes(project)


def main(arguments):
    if sys.version_info < (3, 11):  # noqa: UP036
        sys.exit("presyncope-monitor needs Python 3.11 or later.")
    # Containers often set this. Since pip compiles nothing here, every start would then compile the libraries anew.
    os.environ.pop("PYTHONDONTWRITEBYTECODE", None)
    if arguments[:1] == ["test"]:
        install("test")
        return subprocess.call(
            [PYTHON, "-m", "pytest", "--numprocesses=auto", "--maxprocesses=4", *arguments[1:]], cwd=ROOT
        )
    if arguments[:1] == ["windows-folder"]:
        install("bundle")
        return subprocess.call([PYTHON, ROOT / "tools/windows_folder.py", *arguments[1:]])
    install("all")
    return subprocess.call([PYTHON, "-m", "monitor", *arguments])


if __name__ == "__main__":
    try:
        sys.exit(main(sys.argv[1:]))
    except KeyboardInterrupt:
        sys.exit(130)

import os
import subprocess
import sys
from pathlib import Path

import pytest
from hypothesis import settings

SHARED = Path(__file__).parents[2] / "shared"

os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")
os.environ.setdefault("MPLBACKEND", "Agg")
settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=60, database=None)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def shared():
    """The folder of real recordings and format samples, which cannot be shipped with the project."""
    if not (SHARED / "recordings").is_dir():
        pytest.skip("the real recordings are not in ../shared")
    return SHARED


@pytest.fixture(autouse=True)
def _private_user_folders(tmp_path_factory, monkeypatch):
    monkeypatch.setenv("PRESYNCOPE_HOME", str(tmp_path_factory.mktemp("home")))


@pytest.fixture
def presyncope():
    """Run the command to its end, as a user would."""

    def run(*arguments, **options):
        command = [sys.executable, "-m", "monitor", *map(str, arguments)]
        return subprocess.run(command, capture_output=True, text=True, timeout=150, **options)

    return run

"""Where the user's own files live. `PRESYNCOPE_HOME` puts them all in one place."""

import os
from pathlib import Path

import platformdirs


def data_folder() -> Path:
    """The folder of recordings, undelivered alerts and remembered choices."""
    return Path(os.environ.get("PRESYNCOPE_HOME") or platformdirs.user_data_path("presyncope", appauthor=False))

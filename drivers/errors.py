"""Errors that are the user's to fix. The command line shows them as one message, with exit status 2."""

import importlib
from pathlib import Path
from types import ModuleType


class InputError(ValueError):
    """Bad usage or input. The message names the cause and, where there is one, the remedy."""


def file_error(path: Path, cause: str, line: int | None = None) -> InputError:
    return InputError(f"{path}: {cause}" if line is None else f"{path}, line {line}: {cause}")


def require(module: str, extra: str) -> ModuleType:
    """Import an optional library, or say how to install it."""
    try:
        return importlib.import_module(module)
    except ImportError as error:
        raise InputError(
            f'this needs {module}; in the project\'s folder, run: python -m pip install ".[{extra}]"'
        ) from error

"""Checked against SciPy, on the files that MATLAB itself wrote for SciPy's own tests."""

from pathlib import Path

import numpy as np
import pytest
import scipy.io

from drivers.files.matlab import read_variables

FOLDER = Path(scipy.io.__file__).parent / "matlab/tests/data"
KINDS = ("double", "matrix", "minus", "3dmatrix", "string", "stringarray", "unicode", "cell", "cellnest", "emptycell")
FILES = [path for kind in (*KINDS, "structnest") for path in sorted(FOLDER.glob(f"test{kind}_[5-7].*.mat"))]


def plain(value):
    """SciPy's arrays, or the reader's, as lists in MATLAB's order."""
    if isinstance(value, dict):
        return {name: plain(member) for name, member in value.items()}
    if not isinstance(value, np.ndarray):
        return value if isinstance(value, str) else [plain(cell) for cell in value]
    if value.dtype.names:
        return {name: plain(value[name].flat[0]) for name in value.dtype.names}
    items = value.ravel("F").tolist()
    if value.dtype.kind == "U":
        return items[0] if len(items) == 1 else items
    return plain(items) if value.dtype == object else items


@pytest.mark.parametrize("path", FILES, ids=lambda path: path.stem)
def test_files_saved_by_matlab_read_as_they_do_in_scipy(path):
    expected = {name: value for name, value in scipy.io.loadmat(path).items() if not name.startswith("__")}
    assert plain(read_variables(path.read_bytes(), expected)) == plain(expected)

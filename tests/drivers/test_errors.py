import sys

import pytest

from drivers.errors import InputError, require


def test_a_missing_library_names_the_command_that_installs_its_extra():
    with pytest.raises(InputError, match=r'-m pip install .*"matplotlib[^"]*" .*"statsmodels[^"]*"$') as refusal:
        require("no_such_library", "statistics")
    assert sys.executable in str(refusal.value)


@pytest.mark.parametrize(
    ("source", "cause"),
    [
        ("raise ImportError('DLL load failed')", "DLL load failed"),
        ("import its_helper", "No module named 'its_helper'"),
    ],
)
def test_a_library_that_does_not_load_is_not_called_missing(tmp_path, monkeypatch, source, cause):
    (tmp_path / "broken_library.py").write_text(source)
    monkeypatch.syspath_prepend(tmp_path)
    with pytest.raises(InputError, match=f"broken_library is installed, but cannot be loaded: {cause}"):
        require("broken_library.part", "waves")

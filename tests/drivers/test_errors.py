import sys

import pytest

from drivers.errors import InputError, require


def test_a_missing_library_names_the_command_that_installs_its_extra():
    with pytest.raises(InputError, match=r'-m pip install .*"matplotlib[^"]*" .*"statsmodels[^"]*"$') as refusal:
        require("no_such_library", "statistics")
    assert sys.executable in str(refusal.value)

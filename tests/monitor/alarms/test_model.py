from pathlib import Path

import pytest
from resting_patient import Run, collapse

from drivers.errors import InputError
from monitor.alarms.model import SHIPPED, load_model
from monitor.settings import load_settings

RELEASED = Path(__file__).parents[2] / "released"


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_a_model_is_read_back_however_an_editor_saved_it(tmp_path, encoding):
    load_model(SHIPPED).save(path := tmp_path / "model.json")
    path.write_text(path.read_text("utf-8"), encoding)
    assert load_model(path) == load_model(SHIPPED)


@pytest.mark.parametrize(
    "content",
    [
        SHIPPED.read_bytes().replace(b'"version": 2', b'"version": 3'),
        b'{"fitted_on": "nothing", "variants": {}}',
        b'{"fitted_on": "\xff"}',
        SHIPPED.read_bytes().replace(b'"rate_new_lows": 6.0', b'"rate_new_lows": 1e308'),
    ],
    ids=["newer", "could never alarm", "not text", "would overflow"],
)
def test_a_model_that_cannot_be_trusted_is_refused(tmp_path, content):
    (tmp_path / "model.json").write_bytes(content)
    with pytest.raises(InputError, match=r"model\.json: is not a version 1 or 2 model"):
        load_model(tmp_path / "model.json")


def test_an_oversized_model_is_refused_with_the_limit(tmp_path):
    (tmp_path / "model.json").write_bytes(SHIPPED.read_bytes() + b" " * 2**24)
    with pytest.raises(InputError, match="limit of 16 MB"):
        load_model(tmp_path / "model.json")


def test_a_version_1_model_and_its_settings_give_the_risks_and_warnings_that_the_release_gave():
    run = Run(collapse(), load_settings(RELEASED / "settings.toml"))
    risks = [run.readings[number].risk for number in (300, 610, 620, 630)]
    assert risks == pytest.approx([0.028538, 0.137388, 0.692025, 0.939291], abs=1e-6)
    starts_s = [run.first(name).start_s for name in ("presyncope", "falling_complexity")]
    assert starts_s == pytest.approx([496.652, 511.466], abs=1e-3)

import pytest

from drivers.errors import InputError
from monitor.alarms.model import SHIPPED, load_model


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
    ],
    ids=["newer", "could never alarm", "not text"],
)
def test_a_model_that_cannot_be_trusted_is_refused(tmp_path, content):
    (tmp_path / "model.json").write_bytes(content)
    with pytest.raises(InputError, match=r"model\.json: is not a version 1 or 2 model"):
        load_model(tmp_path / "model.json")

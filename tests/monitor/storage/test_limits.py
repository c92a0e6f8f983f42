import msgspec
import pytest

from drivers.errors import InputError
from monitor.storage.saving import read_json
from monitor.storage.toml_files import read_toml


def test_a_huge_json_file_is_refused_unread(tmp_path):
    with (tmp_path / "model.json").open("wb") as file:
        file.truncate(20 * 2**20)
    with pytest.raises(msgspec.DecodeError, match="limit of 16 MB"):
        read_json(tmp_path / "model.json", dict)


@pytest.mark.parametrize("layout", ["{} = 1", "[{}]", "x = {{ {} = 1 }}"])
@pytest.mark.parametrize("part", ["a", ' "a.\\"b" ', "'a'"])
def test_a_toml_key_of_very_many_parts_is_refused_unparsed(tmp_path, layout, part):
    (tmp_path / "lab.toml").write_text(layout.format(".".join([part] * 30_000)))
    with pytest.raises(InputError, match="limit of 20 parts"):
        read_toml(tmp_path / "lab.toml")


def test_many_dots_that_are_not_one_key_are_read(tmp_path):
    (tmp_path / "ward.toml").write_text(f"# {'.' * 80}\nhl7 = {['127.0.0.1:2575'] * 50}")
    assert len(read_toml(tmp_path / "ward.toml")["hl7"]) == 50


def test_a_number_too_long_for_python_is_an_input_error(tmp_path):
    (tmp_path / "lab.toml").write_text("window = " + "9" * 5000)
    with pytest.raises(InputError, match="is not TOML"):
        read_toml(tmp_path / "lab.toml")

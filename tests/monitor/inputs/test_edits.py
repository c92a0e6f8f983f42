import pytest

from drivers.errors import InputError
from monitor.inputs.edits import Edit, read_edits, write_edits

EDITS = [Edit(1.5, {"rri": None}), Edit(2.25, {"sbp": 120.0})]


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_edits_are_read_back_however_an_editor_saved_them(tmp_path, encoding):
    write_edits(tmp_path / "a.csv", EDITS)
    (sidecar,) = tmp_path.iterdir()
    sidecar.write_text(sidecar.read_text(), encoding)
    assert read_edits(tmp_path / "a.csv") == EDITS


def test_undoing_the_last_edit_leaves_no_file(tmp_path):
    write_edits(tmp_path / "a.csv", EDITS)
    write_edits(tmp_path / "a.csv", [])
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(
    "content", [b"", b"\xff{", b'{"version": 1, "edits": [{"time_s": 1, "values": {"sbp": 900}}]}']
)
def test_a_damaged_list_of_edits_is_refused_by_name(tmp_path, content):
    (tmp_path / "a.csv.edits.json").write_bytes(content)
    with pytest.raises(InputError, match=r"a\.csv\.edits\.json: not a version 1 list"):
        read_edits(tmp_path / "a.csv")

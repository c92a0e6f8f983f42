import pytest

from monitor.storage.saving import replacing, save_json


def test_a_write_that_fails_halfway_leaves_the_old_file_and_no_draft(tmp_path):
    def write(path):
        with replacing(path) as draft:
            draft.write_text("half")
            raise KeyboardInterrupt

    save_json(tmp_path / "a.json", 1)
    with pytest.raises(KeyboardInterrupt):
        write(tmp_path / "a.json")
    assert {path.name: path.read_text() for path in tmp_path.iterdir()} == {"a.json": "1\n"}


def test_a_file_that_cannot_be_replaced_is_named_rather_than_its_draft(tmp_path):
    (tmp_path / "a.json").mkdir()
    with pytest.raises((IsADirectoryError, PermissionError)) as refusal:
        save_json(tmp_path / "a.json", 1)
    assert refusal.value.filename == str(tmp_path / "a.json")
    assert [path.name for path in tmp_path.iterdir()] == ["a.json"]

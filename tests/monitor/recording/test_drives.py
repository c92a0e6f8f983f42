import sys

import pytest

from monitor.recording import drives


def test_the_temporary_folder_is_local(tmp_path):
    assert not drives.is_on_network(tmp_path)


@pytest.mark.skipif(sys.platform == "win32", reason="Windows has no table of mounts")
def test_the_nearest_mount_point_decides(tmp_path, monkeypatch):
    share = tmp_path.resolve() / "share"
    monkeypatch.setattr(drives, "_mounted_systems", lambda: {share: "cifs", share / "usb": "vfat"})
    folders = (share / "lab", share / "usb/lab", tmp_path / "shared")
    assert [drives.is_on_network(folder) for folder in folders] == [True, False, False]

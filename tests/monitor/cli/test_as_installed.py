"""What differs from system to system: arguments, worker processes, a child's words, and a file that is locked."""

import os
import shutil
import sys
from contextlib import closing

import pytest

from drivers.errors import InputError
from drivers.events import Beat
from drivers.files.follow import FollowedFile
from drivers.options import NO_OPTIONS
from monitor.batch.parallel import in_parallel
from monitor.service.local import LocalService
from monitor.service.options import ServiceOptions

on_windows = pytest.mark.skipif(sys.platform != "win32", reason="only Windows does this")


def test_a_name_with_brackets_is_that_file_and_not_its_neighbour(presyncope, tmp_path):
    (tmp_path / "p[1].csv").write_text("rri_ms\n801\n802\n803\n")
    (tmp_path / "p1.csv").write_text("rri_ms\n901\n902\n903\n")
    assert presyncope("analyze", tmp_path / "p[1].csv", "--out", tmp_path / "out").returncode == 0
    assert ",801.0," in (tmp_path / "out/p[1].beats.csv").read_text()


@on_windows
def test_a_pattern_is_expanded_though_the_shell_did_not(presyncope, simulated, tmp_path):
    for number in range(6):
        shutil.copy(simulated, tmp_path / f"p{number}.mat")
    assert presyncope("analyze", tmp_path / "*.mat", "--out", tmp_path / "out").returncode == 0
    tables = [path.read_bytes() for path in (tmp_path / "out").glob("*.beats.csv")]
    assert (len(tables), len(set(tables))) == (6, 1)


@pytest.mark.skipif((os.cpu_count() or 1) < 2, reason="one core needs no workers")
def test_many_jobs_run_in_worker_processes():
    assert os.getpid() not in set(in_parallel(eval, ["__import__('os').getpid()"] * 40))


def test_what_a_child_says_of_a_file_keeps_its_letters(tmp_path, monkeypatch):
    monkeypatch.setenv("PYTHONIOENCODING", "cp1252")
    with pytest.raises(InputError, match="Müller Żuk"):
        LocalService(ServiceOptions(file=tmp_path / "Müller Żuk.csv", publish="tcp://127.0.0.1:0")).wait_ready()


@on_windows
def test_a_writers_momentary_lock_is_no_disconnection(tmp_path):
    import _winapi

    (path := tmp_path / "export.csv").write_text("time_s,rri_ms\n1,800\n1.8,800\n")
    with closing(FollowedFile(path, NO_OPTIONS)) as feed:
        events = feed.read(0.1)
        with path.open("a") as file:
            file.write("2.6,800\n")
        unshared = _winapi.CreateFile(str(path), _winapi.GENERIC_WRITE, 0, 0, _winapi.OPEN_EXISTING, 0, 0)
        events += feed.read(0.1)
        _winapi.CloseHandle(unshared)
        events += feed.read(0.5)
    assert [type(event) for event in events] == [Beat] * 3

import gzip
import sys
from pathlib import Path

import pytest

from drivers.errors import InputError
from drivers.events import Beat, Marker
from drivers.files import follow
from drivers.files.follow import FollowedFile
from drivers.options import NO_OPTIONS


@pytest.fixture
def path(tmp_path):
    (tmp_path / "growing").touch()
    return tmp_path / "growing"


def append(path, text):
    with path.open("ab") as file:
        file.write(text.encode() if isinstance(text, str) else text)


@pytest.mark.parametrize("encoding", ["cp1252", "utf-16"])
@pytest.mark.parametrize("name", ["table", "tfm", "cnap", "beatscope", "nova", "rr"])
def test_a_file_written_a_few_bytes_at_a_time_gives_what_the_whole_does(path, read, exports, name, encoding):
    data = exports[name].replace("Tilt up", "Übel").encode(encoding)
    feed = FollowedFile(path, NO_OPTIONS)
    events = []
    for start in range(0, len(data), 7):
        append(path, data[start : start + 7])
        events += feed.read(0)
    whole = list(read(data).recording.events())
    if name == "nova":  # its last beat could still have rows to come
        whole.pop()
    assert (repr(events), feed.skipped) == (repr(whole), 0)


def test_a_file_that_is_written_anew_each_time_repeats_no_beat(path):
    feed = FollowedFile(path, NO_OPTIONS)
    rows = "time_s,rri_ms,marker\n1,800,Ruhe\n1.8,800,\n"
    events = []
    for content in (
        f"saved 09:00\n{rows}",
        "",
        f"saved 09:01\n{rows}2.6,800,\n",
        f"saved 09:02\n{rows}2.6,800,\n3.4,800,\n",
    ):
        path.write_text(content)
        events += feed.read(0)
    assert [(type(event), event.time_s) for event in events] == [(Marker, 1), *((Beat, t) for t in (1, 1.8, 2.6, 3.4))]


def test_a_file_replaced_by_a_longer_one_is_read_from_its_start(path):
    path.write_text("time_s,sbp_mmhg\n50,120\n")
    feed = FollowedFile(path, NO_OPTIONS)
    (first,) = feed.read(0)
    path.write_text("rri_ms,sbp_mmhg\n800,101\n800,102\n")
    beats = feed.read(0)
    assert [beat.sbp_mmhg for beat in beats] == [101, 102]
    assert first.time_s < beats[0].time_s < beats[1].time_s


def test_a_file_that_vanishes_raises_a_fault_until_it_is_back(path):
    feed = FollowedFile(path, NO_OPTIONS)
    path.unlink()
    faults = feed.read(0) + feed.read(0)
    path.touch()
    faults += feed.read(0)
    assert [(fault.name, fault.active) for fault in faults] == [("port_lost", True), ("port_lost", False)]


def test_a_file_that_never_gives_a_beat_raises_a_fault(path):
    feed = FollowedFile(path, NO_OPTIONS)
    append(path, "Dear reader, this is a letter.\n" * 50)
    assert [fault.name for fault in feed.read(0)] == ["line_noise"]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"MATLAB 5.0", "--follow takes"),
        (gzip.compress(b"800\n", mtime=0), "--follow takes"),
        (b"[Params]\nInterval=238\n", "--follow takes"),
        (b"RR,SBP,Sys\n", "--column sbp="),
    ],
)
def test_what_cannot_be_followed_is_refused_at_the_start(path, content, message):
    append(path, content)
    with pytest.raises(InputError, match=f"growing: .*{message}"):
        FollowedFile(path, NO_OPTIONS)


def test_a_writers_momentary_lock_is_no_disconnection_but_a_lasting_one_is(path, monkeypatch):
    append(path, "time_s,rri_ms\n1,800\n")
    locks, open_file = [PermissionError(13, "Permission denied")] * 3, Path.open

    def open_unless_locked(*arguments):
        """As on Windows, where a file that its writer has open for itself cannot be opened."""
        if locks:
            raise locks.pop()
        return open_file(*arguments)

    monkeypatch.setattr(Path, "open", open_unless_locked)
    feed = FollowedFile(path, NO_OPTIONS)
    locks += [PermissionError(13, "Permission denied")] * 2
    assert [[type(event) for event in feed.read(0)] for _ in range(3)] == [[], [], [Beat]]

    monkeypatch.setattr(follow, "_LONGEST_LOCK_S", 0)
    locks.append(PermissionError(13, "Permission denied"))
    assert [(fault.name, fault.active) for fault in feed.read(0)] == [("port_lost", True)]


@pytest.mark.skipif(sys.platform != "win32", reason="only Windows has sharing violations")
def test_a_real_sharing_violation_is_waited_out(path):
    import _winapi

    feed = FollowedFile(path, NO_OPTIONS)
    append(path, "time_s,rri_ms\n1,800\n")
    unshared = _winapi.CreateFile(str(path), _winapi.GENERIC_WRITE, 0, 0, _winapi.OPEN_EXISTING, 0, 0)
    while_locked = feed.read(0)
    _winapi.CloseHandle(unshared)
    assert (while_locked, [type(event) for event in feed.read(0)]) == ([], [Beat])

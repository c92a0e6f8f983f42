import os

import pytest

from drivers.errors import InputError
from drivers.events import Marker
from drivers.markers import marker_kind
from drivers.options import ReadOptions
from monitor.batch.tables import write_tables
from monitor.inputs.loading import load


@pytest.fixture
def path(tmp_path):
    (tmp_path / "test.csv").write_text("RR,Event\n1000,Tilt up\n" + "1000,\n" * 99)
    return tmp_path / "test.csv"


def test_flags_add_markers_and_overrule_the_files_own(path):
    events = load(path, ReadOptions(tilt_s=30, syncope_s=110)).events()
    markers = [(event.time_s, marker_kind(event.text)) for event in events if isinstance(event, Marker)]
    assert markers == [(1, "note"), (30, "tilt_up"), (110, "syncope")]


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ({"tilt_s": 500}, "test.csv: --tilt 500 is outside"),
        ({"tilt_s": 50, "syncope_s": 20}, "later than --tilt"),
        ({"decimal": ";"}, "--decimal takes"),
        ({"encoding": "base64"}, "--encoding base64 is not known"),
        ({"columns": {"pulse": "RR"}}, "no signal is called 'pulse'"),
        ({"columns": {"sbp": "Sys"}}, "not among the columns: RR, Event"),
    ],
)
def test_a_flag_that_cannot_be_right_is_refused(path, flags, message):
    with pytest.raises(InputError, match=message):
        load(path, ReadOptions(**flags))


def test_what_is_not_a_file_is_refused_rather_than_waited_for(tmp_path):
    causes = {tmp_path: "is a folder", tmp_path / "absent": "no such file"}
    if hasattr(os, "mkfifo"):
        os.mkfifo(tmp_path / "pipe")
        causes[tmp_path / "pipe"] = "is not a file"
    for path, cause in causes.items():
        with pytest.raises(InputError, match=cause):
            load(path)


def test_the_monitors_own_table_reads_back_as_the_same_test(simulated, tmp_path):
    write_tables(load(simulated), None, tmp_path / "first")
    write_tables(load(tmp_path / "first.beats.csv"), None, tmp_path / "second")
    assert (tmp_path / "second.beats.csv").read_text() == (tmp_path / "first.beats.csv").read_text()


@pytest.mark.parametrize("follow", [False, True], ids=["replayed", "followed"])
def test_patient_details_reach_no_message_log_or_recording(tmp_path, serve, listen, caplog, follow):
    caplog.set_level("DEBUG")
    path = tmp_path / "export.csv"
    path.write_text("Patient: SECRET\n 40 years SECRET\nTime Beat RRI\n0.8; 1; 800;\n1.6; 2; 800;\n")
    pace = {"follow": True} if follow else {"speed": 1e6, "hold": True}
    service = serve(file=path, record=tmp_path / "test.sqlite", **pace)
    listener = listen(service.endpoint)
    listener.until(lambda: listener.status and "rri_ms=800" in repr(listener.heard))
    service.stop()
    service.thread.join()
    saved = b"".join(file.read_bytes() for file in tmp_path.glob("test.sqlite*")).decode("latin-1")
    assert saved
    assert "SECRET" not in repr(listener.heard) + repr(listener.status) + caplog.text + saved

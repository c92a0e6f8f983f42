"""Recordings and edits that release 0.1 stored."""

import csv
import shutil
from math import isnan
from pathlib import Path

import pytest

from drivers.events import Beat, Marker, Wave
from monitor.batch.run import outputs
from monitor.inputs.edits import add_marker_edit, read_edits
from monitor.inputs.loading import load
from monitor.judged import JudgedBeat
from monitor.recording import Recorder, SavedTest
from monitor.recording.marker_edits import MarkerEdit
from monitor.wire import commands

RELEASED = Path(__file__).parents[2] / "released"
VALUES = ("time_s", "rri_ms", "sbp_mmhg", "dbp_mmhg", "map_mmhg", "sv_ml")


@pytest.fixture
def folder(tmp_path):
    return Path(shutil.copytree(RELEASED, tmp_path / "released"))


@pytest.mark.parametrize("name", ["beats_v1", "waves_v1"])
def test_it_opens_whole_with_its_edits_and_is_left_as_it_was(folder, name):
    dataset = load(folder / f"{name}.sqlite")
    rows = [output.row() for output in outputs(dataset) if isinstance(output, JudgedBeat)]
    with (folder / f"{name}.expected.csv").open() as file:
        for row, expected in zip(rows, csv.DictReader(file), strict=True):
            values = [None if isnan(row[key]) else row[key] for key in VALUES]
            assert values == pytest.approx(
                [float(expected[key]) if expected[key] else None for key in VALUES], abs=1e-4
            )
            assert (row["marker"] or "", dataset.origin) == (expected["marker"], expected["origin"])
    assert any(isinstance(event, Wave) for event in dataset.events()) == (name == "waves_v1")
    assert (folder / f"{name}.sqlite").read_bytes() == (RELEASED / f"{name}.sqlite").read_bytes()


def test_its_edits_of_beats_outlast_an_edit_of_a_marker(folder):
    path = folder / "beats_v1.sqlite"
    edits = read_edits(path)
    add_marker_edit(path, MarkerEdit(None, Marker(5.0, "pale")))
    assert read_edits(path) == edits != []
    assert Marker(5.0, "pale") in load(path).events()


def test_it_can_be_resumed_and_its_markers_corrected(folder, serve, listen, device):
    path = folder / "beats_v1.sqlite"
    before = SavedTest(path)
    count = sum(isinstance(event, Beat) for event in before.events())
    client = listen(serve(port=device.port, protocol="table", record=path, resume=True).endpoint, kinds=())
    device.write("rri_ms\n805\n")
    client.until(lambda: client.status and client.status.beats == count + 1)
    assert client.request(commands.UndoMarker()).error is None
    after = SavedTest(path)
    assert (after.markers, after.settings) == (before.markers[:-1], before.settings)


def test_its_time_of_day_is_known_only_where_the_data_filled_the_time(tmp_path, monkeypatch):
    def recorded(name, last_commit):
        monkeypatch.setattr("time.time", lambda: 1_700_000_000)
        recorder = Recorder(tmp_path / name, bed="a", settings=SavedTest(RELEASED / "beats_v1.sqlite").settings)
        monkeypatch.setattr("time.time", lambda: last_commit)
        recorder.write([Beat(100, 800), Beat(700, 800)], [], "live")
        recorder.close()
        return SavedTest(recorder.path).clock_zero

    assert recorded("a", 1_700_000_605).timestamp() == 1_700_000_605 - 700
    assert recorded("b", 1_700_009_000) is None

"""Made-up files in the layouts that people really save, each with its right result."""

import csv
import re
import shutil
from contextlib import suppress
from pathlib import Path

import numpy as np
import pytest

from drivers.errors import InputError
from drivers.events import Beat, Fault, Marker
from drivers.formats import read_file
from drivers.wavefiles import WaveDataset

CASES = Path(__file__).with_name("cases")
with (CASES / "expected.csv").open(encoding="utf-8") as file:
    EXPECTED = {row["file"]: row for row in csv.DictReader(file)}
READABLE = [name for name, row in EXPECTED.items() if int(row["beats"])]
# The binary formats that a library reads have mutation tests of their own.
OWN_READERS = [name for name in READABLE if not name.endswith((".edf", ".bdf", ".hea", ".xdf", ".acq"))]


@pytest.mark.parametrize("name", READABLE)
def test_each_file_gives_its_beats_pressures_and_markers_with_no_flag(name):
    expected, events = EXPECTED[name], list(read_file(CASES / name).events())
    beats = [event for event in events if isinstance(event, Beat)]
    times_s, rri_ms, sbp_mmhg = np.array([(beat.time_s, beat.rri_ms, beat.sbp_mmhg) for beat in beats]).T
    assert len(beats) == int(expected["beats"])
    assert np.nanmean(rri_ms) == pytest.approx(float(expected["mean_rr_ms"]), abs=1)
    assert 1000 * np.diff(times_s) == pytest.approx(rri_ms[1:], abs=1)
    if expected["mean_sbp_mmhg"]:
        assert np.nanmean(sbp_mmhg) == pytest.approx(float(expected["mean_sbp_mmhg"]), abs=0.3)
    else:
        assert np.isnan(sbp_mmhg).all()
    markers = [f"{re.sub('^UM:|:.*', '', e.text)}@{e.time_s:.1f}" for e in events if isinstance(e, Marker)]
    assert "; ".join(markers) == expected["markers"]
    assert not [event for event in events if isinstance(event, Fault) and event.name == "beats_lost"]


@pytest.mark.parametrize("name", EXPECTED.keys() - READABLE)
def test_a_file_with_no_beats_in_it_is_refused(name):
    with pytest.raises(InputError, match="is a summary"):
        read_file(CASES / name)


@pytest.mark.parametrize(
    "name", ["labchart_text.txt", "empatica_IBI.csv", "vuams_ibi.txt", "nova_native.nsc", "openhrv.csv"]
)
def test_a_files_starting_time_is_kept(name):
    clock_zero = read_file(CASES / name).clock_zero
    assert (clock_zero.year, clock_zero.minute % 15, clock_zero.second) == (2020, 0, 0)  # in any time zone


@pytest.mark.parametrize("name", OWN_READERS)
def test_a_mutated_or_shortened_file_gives_a_dataset_or_a_clear_error(tmp_path, name):
    whole, path, random = (CASES / name).read_bytes(), tmp_path / Path(name).name, np.random.default_rng(1)
    for attempt in range(6):
        at = int(random.integers(min(len(whole), 400) if attempt % 2 else len(whole)))
        damage = [b"", b"\n", b"\xff\x7f", b'"', b"9e99\t", b"-"][attempt]
        path.write_bytes(whole[:at] + (damage and damage + whole[at + len(damage) :]))
        with suppress(InputError):
            dataset = read_file(path)
            events = dataset.waves(100) if isinstance(dataset, WaveDataset) else dataset.events()
            times_s = [event.time_s for event in events]
            assert times_s == sorted(times_s)
            assert np.isfinite(times_s).all()


@pytest.mark.parametrize("name", ["doppler_box.DAT", "vuams_ibi.txt", "kubios_results.txt", "acqknowledge_text.txt"])
def test_a_name_in_a_header_reaches_no_description(tmp_path, name):
    first, rest = (CASES / name).read_bytes().split(b"\n", 1)
    (tmp_path / name).write_bytes(first.rstrip() + b" SECRET\n" + rest)
    assert "SECRET" not in repr(read_file(tmp_path / name).describe())


def test_a_nova_export_shows_its_waves_beside_the_devices_beats(tmp_path):
    folder = shutil.copytree(CASES / "nova_folder", tmp_path / "nova")
    (systolic,), (pressure,) = folder.glob("*reSYS.csv"), folder.glob("*reBAP.csv")
    assert {wave.channel for wave in read_file(systolic).waves()} == {"ecg_mv", "bp_mmhg"}
    from_waves = read_file(pressure)
    assert (set(from_waves.rates_hz), from_waves.markers[0]) == ({"ecg_mv", "bp_mmhg"}, Marker(8, "Tilt up"))

    pressure.write_bytes(pressure.read_bytes().replace(b"72.03", b"7x"))
    spoilt = read_file(systolic)
    assert (spoilt.waves, len(spoilt.content)) == (None, 62)
    assert "waveforms are not shown" in dict(spoilt.describe())["warning"]


def test_a_note_of_two_lines_does_not_end_the_beats(tmp_path):
    (path := tmp_path / "vns").write_bytes((CASES / "vns_analyse.txt").read_bytes().replace(b"Kippen", b"Kippen\nhoch"))
    assert sum(isinstance(event, Beat) for event in read_file(path).events()) == 60


def in_millivolts(text):
    return re.sub(r"(?m)(\d+)\t$", lambda count: f"{(int(count[1]) / 1024 - 0.5) * 3:.5f}", text)


@pytest.mark.parametrize(
    ("name", "change"),
    [
        ("opensignals.txt", lambda text: "Monday\n\n" + text),
        ("opensignals.txt", lambda text: text.replace("\t", ";")),
        ("opensignals.txt", in_millivolts),
        ("vns_analyse.txt", lambda text: re.sub(r"(?m)^([\d.]+)\t(.*)$", r"\2\t\1", text)),
    ],
    ids=["a title", "semicolons", "millivolts", "swapped columns"],
)
def test_a_file_that_was_saved_in_another_way_gives_the_same_beats_and_markers(tmp_path, found_in, name, change):
    (tmp_path / name).write_text(change((CASES / name).read_text(encoding="utf-8")), encoding="utf-8")
    changed, original = found_in(tmp_path / name), found_in(CASES / name)
    assert (changed.time_s, changed.markers) == (pytest.approx(original.time_s, abs=1e-4), original.markers)


@pytest.mark.parametrize("ending", ["HR", "Markers", "SYS Arm"])
def test_any_file_of_a_nova_export_leads_to_its_beats(ending):
    chosen, systolic = (CASES / f"nova_folder/2020-01-01_10.00.00 {each}.csv" for each in (ending, "reSYS"))
    assert repr(read_file(chosen).content) == repr(read_file(systolic).content)

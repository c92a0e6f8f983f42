from datetime import datetime

import numpy as np
import pytest
import wfdb

from drivers.details import warnings_of
from drivers.errors import InputError
from drivers.events import Marker
from drivers.formats import read_file
from drivers.options import ReadOptions
from drivers.wavefiles import physionet


@pytest.fixture
def record(person, tmp_path):
    """With the ECG at twice the rate of the pressure."""
    signals = [person.at_rate("ecg_mv", 250), person.at_rate("bp_mmhg", 125)]
    layout = {"samps_per_frame": [2, 1], "fmt": ["16", "16"], "adc_gain": [1000, 100], "baseline": [0, 0]}
    about = {"comments": ["SECRET"], "base_datetime": datetime(2021, 3, 4, 9, 30), "write_dir": str(tmp_path)}
    wfdb.wrsamp("test", 125, ["mV", "mmHg"], ["II", "ART"], e_p_signal=signals, **layout, **about)
    return tmp_path / "test.hea"


def annotate(record, ending, samples, symbols, notes=None, **more):
    wfdb.wrann("test", ending, np.array(samples), list(symbols), aux_note=notes, write_dir=str(record.parent), **more)
    return record.with_suffix(f".{ending}")


@pytest.fixture
def annotated(record):
    annotate(record, "wabp", [110, 210, 310], "NNN")
    annotate(record, "wqrs", [250, 450, 500, 700], "NV~N", fs=250)
    annotate(record, "anI", [500, 625], '+"', ["(N", "Initiate slow tilt up\0"])
    return record


def test_notes_are_markers_and_the_beats_are_still_detected(annotated, person, found_in):
    found = found_in(annotated)
    assert found.time_s == pytest.approx(person.times_s, abs=0.003)
    assert (found.sbp_mmhg[:14], found.markers) == (
        pytest.approx([120] * 14, abs=1),
        [Marker(5, "Initiate slow tilt up")],
    )
    assert read_file(annotated.with_suffix(".dat")).clock_zero == datetime(2021, 3, 4, 9, 30)


def test_with_no_signal_file_the_beats_annotated_in_the_ecg_are_read(annotated, found_in):
    annotated.with_suffix(".dat").unlink()
    found = found_in(annotated)
    assert (found.time_s.tolist(), found.rri_ms[1:].tolist(), len(found.markers)) == ([1, 1.8, 2.8], [800, 1000], 1)
    assert "needs its signal file 'test.dat'" in warnings_of(read_file(annotated))[0]
    with pytest.raises(InputError, match=r"test\.dat"):
        read_file(annotated, ReadOptions({"ecg": "II"}))


def test_a_record_of_beats_alone_needs_no_warning(annotated, found_in):
    annotated.write_text("test 0 125 0\n")
    assert (len(found_in(annotated).beats), warnings_of(read_file(annotated))) == (3, [])


def test_an_annotation_file_that_is_opened_gives_its_own_beats_beside_the_waves(annotated, found_in):
    path = annotated.with_suffix(".wabp")
    assert found_in(path).time_s.tolist() == [0.88, 1.68, 2.48]
    assert {wave.channel for wave in read_file(path).waves()} == {"ecg_mv", "bp_mmhg"}


def test_an_annotation_file_on_which_the_library_would_hang_is_left_out(annotated):
    path = annotated.with_suffix(".wqrs")
    path.write_bytes(path.read_bytes().replace(b"time resolution", b"time revolution"))
    assert warnings_of(read_file(annotated)) == [
        "its annotation file 'test.wqrs' is damaged or too large, and is left out"
    ]


def test_a_missing_or_short_signal_file_is_named(record):
    signals = record.with_suffix(".dat")
    signals.write_bytes(signals.read_bytes()[:-3000])
    with pytest.raises(InputError, match="cut short"):
        read_file(record)
    signals.unlink()
    with pytest.raises(InputError, match=r"test\.hea.*test\.dat"):
        read_file(record)


@pytest.fixture
def segmented(person, tmp_path):
    """The pressure comes late and changes the order of the signals, and then all stops for a minute."""
    waves = {"II": person.at_rate("ecg_mv", 125), "ABP": person.at_rate("bp_mmhg", 125)}
    for number, names in enumerate([["II"], ["ABP", "II"], ["II", "ABP"]]):
        signals = np.column_stack([waves[name][500 * number :][:500] for name in names])
        units, formats = ["mV" if name == "II" else "mmHg" for name in names], ["16"] * len(names)
        wfdb.wrsamp(f"test_{number}", 125, units, names, signals, fmt=formats, write_dir=str(tmp_path))
    lines = ["test/5 2 125 9000", "test_layout 0", "test_0 500", "test_1 500", "~ 7500", "test_2 500", ""]
    (path := tmp_path / "test.hea").write_text("\n".join(lines))
    return path


def test_segments_are_joined_and_a_gap_between_them_is_lost_beats(segmented, person, found_in):
    found = found_in(segmented)
    assert found.time_s == pytest.approx(person.times_s + 60 * (person.times_s > 8), abs=0.005)
    assert found.between(4, 71).sbp_mmhg[[0, -1]] == pytest.approx([120, 120], abs=1)
    assert (found.faults, np.nanmax(found.rri_ms) < 810) == ([("beats_lost", True), ("beats_lost", False)], True)


def test_a_missing_segment_is_named_and_too_many_are_refused(segmented, monkeypatch):
    segmented.with_name("test_1.hea").unlink()
    with pytest.raises(InputError, match=r"needs its segment 'test_1\.hea'"):
        read_file(segmented)
    monkeypatch.setattr(physionet, "_MOST_SEGMENTS", 4)
    with pytest.raises(InputError, match="limit of 4 segments"):
        read_file(segmented)


def test_a_damaged_header_gives_beats_or_a_clear_error(record, survives_damage):
    survives_damage(record, 30, 100)


def test_a_damaged_list_of_segments_gives_beats_or_a_clear_error(segmented, survives_damage):
    survives_damage(segmented, 15, 100)


def test_damaged_annotations_give_beats_or_a_clear_error(annotated, survives_damage):
    annotated.with_suffix(".dat").unlink()
    survives_damage(annotated.with_suffix(".wqrs"), 20, 60, annotated)


def test_a_real_record_with_two_rates_has_a_pulse_for_its_beats(shared, found_in):
    path = shared / "recordings/ecg_bp/03700181.hea"
    assert read_file(path).rates_hz == {"ecg_mv": 500, "bp_mmhg": 125}
    assert np.isfinite(found_in(path).sbp_mmhg).mean() > 0.98


def test_real_annotations_are_read_as_beats_and_a_real_matlab_signal_file_by_its_header(shared, found_in):
    assert len(found_in(shared / "recordings/mitdb/101.atr").beats) == 1865
    assert set(read_file(shared / "recordings/icu/a670s.mat").rates_hz) == {"ecg_mv", "ecg2_mv", "bp_mmhg"}

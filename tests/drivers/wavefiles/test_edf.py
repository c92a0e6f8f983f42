from datetime import date, datetime, time

import edfio
import numpy as np
import pytest

from drivers.details import warnings_of
from drivers.errors import InputError
from drivers.events import Marker
from drivers.formats import read_file
from drivers.options import ReadOptions
from drivers.wavefiles import edf, edf_records


@pytest.fixture
def write(person, tmp_path):
    def write(more=(), notes=((5, "Tilt up"),), bdf=False, **header):
        signal, kind = (edfio.BdfSignal, edfio.Bdf) if bdf else (edfio.EdfSignal, edfio.Edf)
        rows = [("ECG II", "uV", 1000 * person.at_rate("ecg_mv", 250)), ("ABP", "mmHg", person.at_rate("bp_mmhg", 125))]
        signals = [signal(x, len(x) / 12, label=name, physical_dimension=unit) for name, unit, x in rows]
        annotations = [edfio.EdfAnnotation(time_s, None, text) for time_s, text in notes]
        patient = edfio.Patient(name="SECRET")
        kind([*signals, *more], annotations=annotations, patient=patient, **header).write(path := tmp_path / "test")
        return path

    return write


def edited(path, old, new):
    assert old in path.read_bytes()
    path.write_bytes(path.read_bytes().replace(old, new))
    return path


@pytest.mark.parametrize("bdf", [False, True])
def test_the_beats_are_the_same_however_the_records_are_read(write, person, found_in, monkeypatch, bdf):
    whole = found_in(write(bdf=bdf))
    monkeypatch.setattr(edf_records, "_BLOCK_BYTES", 2500)
    monkeypatch.setattr("drivers.wavefiles.dataset._BLOCK_SAMPLES", 700)
    assert repr(found_in(write(bdf=bdf)).beats) == repr(whole.beats)
    assert whole.time_s == pytest.approx(person.times_s, abs=0.003)
    assert (whole.sbp_mmhg[:14], whole.markers) == (pytest.approx([120] * 14, abs=1), [Marker(5, "Tilt up")])


def test_a_gap_keeps_its_length_and_is_lost_beats(write, person, found_in):
    path = edited(write(), b"EDF+C", b"EDF+D")
    for second in (10, 11):
        edited(path, b"+%d\x14\x14" % second, b"+%d\x14\x14" % (second + 80))
    found = found_in(path)
    assert found.between(20, 99).time_s == pytest.approx(person.times_s[12:] + 80, abs=0.003)
    assert (found.faults, np.nanmax(found.rri_ms) < 810) == ([("beats_lost", True), ("beats_lost", False)], True)


@pytest.mark.parametrize("count", [b"-1", b"0 ", b"60"])
def test_a_file_that_was_never_closed_is_read_with_a_warning(write, count):
    path = edited(write(), b"12      1       ", count + b"      1       ")
    path.write_bytes(path.read_bytes()[:-100])
    dataset = read_file(path)
    assert dataset.span_s == (0, 11)
    assert "never closed" in warnings_of(dataset)[0]


def test_a_file_with_no_whole_record_is_refused(write):
    (path := write()).write_bytes(path.read_bytes()[:1100])
    with pytest.raises(InputError, match="cut short"):
        read_file(path)


@pytest.mark.parametrize(("text", "encoding", "warnings"), [("Übel", None, 1), ("Złe!", "cp1250", 0)])
def test_an_annotation_in_a_code_page_is_read(write, text, encoding, warnings):
    path = edited(write(notes=[(5, "xxxx")]), b"xxxx", text.encode(encoding or "latin-1"))
    dataset = read_file(path, ReadOptions(encoding=encoding))
    assert (dataset.markers, len(warnings_of(dataset))) == ([Marker(5, text)], warnings)


def test_annotations_that_run_together_are_parted_and_one_with_no_time_is_told_of(write):
    path = write(notes=[(5.5, "Tilt up"), (7.5, "Lost")])
    edited(edited(path, b"\x14\x14\0+5.5\x14Tilt up\x14", b"\x14\x14+5.5\x14Tilt up\x14\0"), b"+7.5", b"?7.5")
    assert read_file(path).markers == [Marker(5.5, "Tilt up")]
    assert warnings_of(read_file(path)) == ["1 of its annotations have no time, and are left out"]


def test_a_header_with_zeros_and_decimal_commas_is_read(write, found_in):
    sound = found_in(path := write())
    data = path.read_bytes()
    path.write_bytes(data[:1024].replace(b" ", b"\0").replace(b".", b",") + data[1024:])
    assert repr(found_in(path).beats) == repr(sound.beats)


def test_the_start_is_the_clock_unless_it_is_the_anonymous_one(write):
    assert read_file(write()).clock_zero is None
    path = write(recording=edfio.Recording(startdate=date(2021, 3, 4)), starttime=time(9, 30, 1, 250_000))
    dataset = read_file(edited(path, b"09.30.01", b"09:30:01"))
    assert (dataset.clock_zero, dataset.markers) == (datetime(2021, 3, 4, 9, 30, 1, 250_000), [Marker(5, "Tilt up")])


def test_a_task_force_cardio_gives_its_waves_and_not_what_it_derives_from_them(write, person):
    waves = {"ECG_I": ("ecg_mv", 500), "CNAP_uncal_BP": ("bp_mmhg", 100), "ECG_R_Wave": ("ecg_mv", 500)}
    waves |= {"CNAP_Sys": ("bp_mmhg", 10), "NBP_Cuff_P": ("bp_mmhg", 5)}
    more = [
        edfio.EdfSignal(
            person.at_rate(*wave), wave[1], label=name, physical_dimension="mV" if "ECG" in name else "mmHg"
        )
        for name, wave in waves.items()
    ]
    dataset = read_file(edited(write(more, [(5, "UM:Tilt up")]), b"ABP    ", b"CNAP_BP"))
    assert [choice.label.name for choice in dataset.choices] == ["ECG II", "ECG_I", "CNAP_BP"]
    assert (dataset.format, dataset.markers) == ("Task Force CARDIO, EDF+", [Marker(5, "Tilt up")])


def test_a_biosemis_triggers_are_markers(write):
    codes = np.full(1200, 0x1CFF00, dtype=np.int32)
    codes[300:310] += 7
    codes[600:] += 0x10000  # the amplifier's own state, which is no trigger
    status = edfio.BdfSignal(codes.astype(float), 100, label="Status", physical_range=(-(2**23), 2**23 - 1))
    assert read_file(write([status], notes=(), bdf=True)).markers == [Marker(3, "Trigger 7")]


def test_too_many_markers_are_refused(write, monkeypatch):
    monkeypatch.setattr(edf, "MOST_MARKERS", 2)
    with pytest.raises(InputError, match=r"limit of .* markers"):
        read_file(write(notes=[(1, "a"), (2, "b"), (3, "c")]))


@pytest.mark.parametrize("bdf", [False, True])
def test_a_damaged_file_gives_beats_or_a_clear_error(write, survives_damage, bdf):
    survives_damage(write(bdf=bdf), 40, 1100)

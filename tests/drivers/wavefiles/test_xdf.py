import gzip
import struct
from datetime import datetime

import numpy as np
import pytest

from drivers.details import warnings_of
from drivers.errors import AmbiguousFile, InputError
from drivers.events import Marker
from drivers.formats import read_file
from drivers.options import ReadOptions
from drivers.wavefiles import xdf_chunks

START_S = 5000.0


def counted(number):
    return struct.pack("<BI", 4, number)


def chunk(tag, content):
    return counted(len(content) + 2) + struct.pack("<H", tag) + content


def stream(number, kind, rate_hz, times_s, values, channel="", offset_s=0.0):
    """One channel. Its stamps lie `offset_s` behind the recorder's clock."""
    is_text, head = isinstance(values[0], str), struct.pack("<I", number)
    fields = {"name": "Amplifier", "type": kind, "channel_count": 1, "nominal_srate": rate_hz}
    fields["channel_format"] = "string" if is_text else "float32"
    fields["desc"] = f"<subject>SECRET</subject><channels><channel>{channel}</channel></channels>"
    parts = [chunk(2, head + f"<info>{''.join(f'<{k}>{v}</{k}>' for k, v in fields.items())}</info>".encode())]
    parts.append(chunk(4, head + struct.pack("<dd", START_S - offset_s, offset_s)))
    samples = [
        struct.pack("<Bd", 8, START_S + time_s - offset_s)
        + (counted(len(value)) + value.encode() if is_text else struct.pack("<f", value))
        for time_s, value in zip(times_s, values, strict=True)
    ]
    pieces = [samples[first : first + 100] for first in range(0, len(samples), 100)]
    return b"".join(parts + [chunk(3, head + counted(len(piece)) + b"".join(piece)) for piece in pieces])


MARKERS = stream(9, "Markers", 0, [2.0, 5.0], ["", "Tilt up"], offset_s=-77.0)


@pytest.fixture
def write(tmp_path):
    def write(*streams):
        header = chunk(1, b"<info><version>1.0</version><datetime>2021-03-04T09:30:00+0100</datetime></info>")
        (path := tmp_path / "test.xdf").write_bytes(b"XDF:" + header + b"".join(streams))
        return path

    return write


@pytest.fixture
def sound(person, write):
    ecg_uv, unit = 1000 * person.at_rate("ecg_mv", 130), "<unit>microvolts</unit>"
    ecg = stream(1, "ECG", 130, np.arange(1560) / 130, ecg_uv, unit)
    label = "<label>Finger pressure</label><unit>mmHg</unit>"
    pressure = stream(2, "", 100, np.arange(1200) / 100, person.at_rate("bp_mmhg", 100), label, offset_s=321.5)
    return write(MARKERS, stream(3, "EEG", 100, [0.0, 0.01], [1.0, 2.0]), ecg, pressure)


def test_streams_with_their_own_clocks_are_one_test(sound, person, found_in):
    found, dataset = found_in(sound), read_file(sound)
    assert found.time_s == pytest.approx(person.times_s, abs=0.004)
    assert (found.sbp_mmhg[:14], found.markers) == (pytest.approx([120] * 14, abs=1), [Marker(5, "Tilt up")])
    assert max(wave.samples.max() for wave in dataset.waves(99) if wave.channel == "ecg_mv") == pytest.approx(
        1, abs=0.5
    )
    assert (dict(dataset.describe())["channels unused"], dataset.clock_zero) == ("EEG", datetime(2021, 3, 4, 9, 30))
    sound.write_bytes(gzip.compress(sound.read_bytes()))
    assert repr(found_in(sound).beats) == repr(found.beats)


def test_late_packets_move_no_beat_and_a_lost_one_bounds_no_interval(patient, write, found_in):
    person = patient("ecg_mv")
    late_s = np.repeat(np.random.default_rng(0).uniform(0, 0.08, 99), 125)[: len(person.clock_s)]
    kept = ~person.during(20, 21)
    found = found_in(write(stream(1, "ECG", 250, (person.clock_s + late_s)[kept], person.waves["ecg_mv"][kept])))
    seen_s = person.times_s[(person.times_s < 20) | (person.times_s > 21)]
    assert found.time_s == pytest.approx(seen_s, abs=0.08)
    known = np.isfinite(found.rri_ms[1:])
    assert ((~known).sum(), found.rri_ms[1:][known]) == (1, pytest.approx(1000 * np.diff(seen_s)[known], abs=2))


@pytest.mark.parametrize(("declared_hz", "warnings"), [(200, 1), (0, 0)])
def test_a_wrong_or_missing_rate_is_taken_from_the_stamps(patient, write, found_in, declared_hz, warnings):
    person = patient("ecg_mv")
    path = write(stream(1, "ECG", declared_hz, person.clock_s, person.waves["ecg_mv"]))
    assert found_in(path).time_s == pytest.approx(person.times_s, abs=0.003)
    assert len(warnings_of(read_file(path))) == warnings


def test_a_stream_of_intervals_is_read_if_there_is_no_wave_or_it_is_named(person, write, found_in):
    intervals = stream(2, "RR", 0, [0.0, 0.9, 1.7], [800.0, 900.0, 800.0])
    found = found_in(write(MARKERS, intervals))
    assert (found.rri_ms.tolist(), found.markers) == ([800, 900, 800], [Marker(5, "Tilt up")])
    both = write(intervals, stream(1, "ECG", 250, person.clock_s, person.waves["ecg_mv"]))
    assert read_file(both).format == "XDF"
    assert read_file(both, ReadOptions({"rri": "RR"})).format == "XDF, a stream of beats"


def test_an_occasional_pressure_is_not_taken_for_a_wave(person, write):
    cuff = stream(2, "BP", 0, [1.0, 6.0], [120.0, 118.0], "<unit>mmHg</unit>")
    dataset = read_file(write(cuff, stream(1, "ECG", 250, person.clock_s, person.waves["ecg_mv"])))
    assert (dataset.rates_hz, "cannot be used" in warnings_of(dataset)[0]) == ({"ecg_mv": 250}, True)


def test_unknown_channels_are_listed_and_can_be_named(person, write):
    path = write(stream(1, "ExG", 250, person.clock_s, person.waves["ecg_mv"], "<label>AUX 1</label>"))
    with pytest.raises(AmbiguousFile, match="1 'AUX 1'"):
        read_file(path)
    assert read_file(path, ReadOptions({"ecg": "AUX 1"})).rates_hz == {"ecg_mv": 250}


def test_a_recording_that_breaks_off_is_read_so_far_with_a_warning(sound, found_in):
    sound.write_bytes(sound.read_bytes()[:-3000])
    assert len(found_in(sound).beats) == 15
    assert "is cut short" in warnings_of(read_file(sound))[0]


def test_a_count_that_would_take_all_memory_is_not_believed(write):
    with pytest.raises(InputError, match="damaged before its first sample"):
        read_file(write(MARKERS.replace(counted(2) + b"\x08", counted(2**32 - 1) + b"\x08")))


def test_too_many_markers_are_refused(sound, monkeypatch):
    monkeypatch.setattr(xdf_chunks, "MOST_MARKERS", 1)
    with pytest.raises(InputError, match=r"limit of .* markers"):
        read_file(sound)


def test_a_damaged_file_gives_beats_or_a_clear_error(sound, survives_damage):
    survives_damage(sound, 40, 1500)

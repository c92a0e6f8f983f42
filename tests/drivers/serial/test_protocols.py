from math import isfinite, nan
from types import SimpleNamespace

import pytest
from hypothesis import given
from hypothesis import strategies as st

from drivers.errors import InputError
from drivers.events import Beat
from drivers.files import read_beats
from drivers.options import NO_OPTIONS
from drivers.serial import PROTOCOLS
from drivers.signals import PRESSURES
from drivers.stream import LineStream

FINOMETER = {
    ":120 70 90 75800": Beat(0.8, 800, 120, 70, 90),
    "?120 70 90 75 800-05": Beat(0.8, 800, 120, 70, 90),
    "! 85 50 60 401500+12": Beat(1.5, 1500, 85, 50, 60, doubtful=PRESSURES),
    ":********* 75 800": Beat(0.8, 800),
    ":120 70 90 80****": Beat(0.75, nan, 120, 70, 90),
}


@pytest.mark.parametrize("line", FINOMETER)
def test_each_kind_of_finometer_record_is_read(line):
    assert repr(PROTOCOLS["finometer"].parser(NO_OPTIONS).parse(line)).replace(".0,", ",") == repr([FINOMETER[line]])


@pytest.mark.parametrize("line", ["120 70 90 75 800", ":12070 90 75 800", ":120 70 90 75 8 0", ":120 70 90 75 8"])
def test_a_finometer_record_that_has_lost_a_character_is_refused(line):
    with pytest.raises(InputError):
        PROTOCOLS["finometer"].parser(NO_OPTIONS).parse(line)


def test_the_finometer_sample_holds_the_expected_beats(shared):
    def figures(events):
        return [(e.time_s, e.rri_ms, e.sbp_mmhg, e.dbp_mmhg, e.map_mmhg) for e in events if isinstance(e, Beat)]

    stream = LineStream(PROTOCOLS["finometer"].parser(NO_OPTIONS), "")
    heard = stream.push((shared / "formats/sample_finometer.serial").read_text())
    assert figures(heard) == figures(read_beats(shared / "formats/expected.csv").events())


@pytest.mark.parametrize("name", PROTOCOLS)
@given(st.lists(st.tuples(st.floats(0, 1), st.integers(0, 9), st.text(',;"\r\0:.-e019 [*µ', max_size=4)), max_size=4))
def test_a_mutated_stream_gives_beats_in_order_and_never_raises(name, mutations):
    protocol = PROTOCOLS[name]
    text = protocol.header + "".join(protocol.line(Beat(0.8 * n, 800, 120, 70, 90), n) for n in range(1, 6))
    for share, length, insertion in mutations:
        at = int(share * len(text))
        text = text[:at] + insertion + text[at + length :]
    times_s = [e.time_s for e in LineStream(protocol.parser(NO_OPTIONS), "").push(text) if isinstance(e, Beat)]
    assert times_s == sorted(times_s)
    assert all(map(isfinite, times_s))


@pytest.mark.parametrize(
    ("records", "expected_s"), [(10, [0.8 * n for n in range(2, 12)]), (1, [8.8])], ids=["late", "lost"]
)
def test_a_silence_moves_the_finometers_time_only_if_records_were_lost(records, expected_s, monkeypatch):
    stream, record = LineStream(PROTOCOLS["finometer"].parser(NO_OPTIONS), "", has_clock=False), ":120 70 90 75 800\r"
    monkeypatch.setattr("drivers.clock.time", SimpleNamespace(monotonic=lambda: 100.0))
    stream.push(record)
    monkeypatch.setattr("drivers.clock.time", SimpleNamespace(monotonic=lambda: 108.0))
    assert [beat.time_s for beat in stream.push(record * records)] == pytest.approx(expected_s)

import pytest

from drivers.clock import DeviceClock
from drivers.files.lines import TableLines
from drivers.options import NO_OPTIONS
from drivers.stream import LineStream


@pytest.mark.parametrize(
    "stated_s",
    [[500, 510, 0, 10], [500, 510, 4120, 4130], [500, 510, 20, 530], [500, 510, 9520, 530]],
    ids=["started again", "set forward", "garbled down", "garbled up"],
)
def test_the_axis_goes_on_evenly_when_the_devices_time_is(stated_s):
    clock = DeviceClock()
    assert [clock.place(time_s, 10) for time_s in stated_s] == [500, 510, 520, 530]


def test_a_gap_in_the_beats_is_kept():
    clock = DeviceClock()
    assert [clock.place(time_s, 1) for time_s in (1, 2, 60)] == [1, 2, 60]


@pytest.mark.parametrize(("silent_s", "rows", "next_s"), [(300, 1, 301), (20, 1, 2), (300, 100, 2)])
def test_a_clock_that_stood_through_a_long_silence_is_moved_on_but_a_backlog_is_not(
    monkeypatch, silent_s, rows, next_s
):
    stream = LineStream(TableLines(NO_OPTIONS), "")
    monkeypatch.setattr("drivers.clock.elapsed_s", lambda: 0)
    stream.push("rri_ms\n1000\n")
    monkeypatch.setattr("drivers.clock.elapsed_s", lambda: silent_s)
    assert stream.push("1000\n" * rows)[0].time_s == next_s

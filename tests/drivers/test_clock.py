import pytest

from drivers.clock import DeviceClock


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

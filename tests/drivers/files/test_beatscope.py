import pytest

HEADER = (
    "Time (s);Systolic Pressure (mmHg);Mean Pressure (mmHg);Stroke Volume (ml);Pulse Interval (ms);"
    "Total Peripheral Resistance Medical Unit (mmHg.min/l);Markers;\n"
)
ROWS = """09:00:00,000;0;0;0,0;810;0,000;Ruhe;
09:00:00,810;120;90;70,5;820;1,05;;
09:00:01,630;120;90;71,0;830;1,05;;
09:00:02,000;;;;;;Tilt up;
09:00:02,460;120;90;71,0;840;1,05;;
"""


@pytest.fixture(params=["BeatScope Easy - v02.10\n", ""], ids=["whole", "title cut off"])
def result(read, request):
    return read(request.param + HEADER + ROWS)


def test_each_interval_moves_to_the_beat_that_ends_it_and_zero_is_missing(result):
    assert result.beats == [(0, None, None), (0.81, 810, 120), (1.63, 820, 120), (2.46, 830, 120)]


def test_values_held_through_a_recalibration_are_doubted_but_a_chance_repeat_is_not(result):
    assert ["sbp" in keys for keys in result.column("doubtful")] == [False, False, False, True]


def test_medical_units_are_read_as_what_they_are_whatever_their_label(result):
    assert result.column("tpr_dyn_s_cm5")[1] == pytest.approx(1400, abs=1)

from math import nan

from resting_patient import Run, beats, ramp, steady

from monitor.alarms.limits import Limit


def test_a_fast_heart_alarms():
    assert "high_rate" in Run(beats(steady()[0] - 450 * ramp(300, 50))).names


def test_a_limit_needs_its_time_and_its_beats_and_outlasts_a_short_gap():
    limit = Limit("systolic", "mmHg", 70, sustain_s=4)
    values = {0: 60, 5: 60, 6: 60, 7: nan, 8: 72, 9: 75}  # 72 is inside the limit, but not by the margin
    assert [time_s for time_s, value in values.items() if limit.judge(time_s, value)] == [6, 7, 8]

import numpy as np
from resting_patient import COUNT, Run, beats, ramp, steady

from monitor.alarms.manager import Alarm
from monitor.pipeline import Pipeline
from monitor.settings import Settings

ALONE = Settings().changed({"complexity": {"entropy_only": True}})


def test_falling_complexity_names_the_signals_that_fell():
    slow = ramp(500, 30) * np.sin(np.arange(COUNT) / 12)
    rri, sbp, dbp = steady()
    events = beats(rri + 220 * slow, sbp + 33 * slow, dbp)
    changes = [output for push in [Pipeline(ALONE).push] for beat in events for output in push(beat)]
    alarm = next(a for a in changes if isinstance(a, Alarm) and a.name == "falling_complexity")
    assert alarm.start_s > events[500].time_s
    assert "RR entropy down" in alarm.text
    assert "systolic entropy down" in alarm.text


def test_a_fall_in_one_signal_of_several_is_not_falling_complexity():
    rri, sbp, dbp = steady()
    slow = ramp(500, 30) * np.sin(np.arange(COUNT) / 12)
    assert "falling_complexity" not in Run(beats(rri + 220 * slow, sbp, dbp), ALONE).names

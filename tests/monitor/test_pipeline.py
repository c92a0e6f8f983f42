from math import isnan, nan

import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st
from resting_patient import WARNINGS, Run, beats, steady

from drivers.events import Acknowledge, LimitChange, Tick
from drivers.simulator import demo
from monitor.alarms.manager import Alarm
from monitor.pipeline import Pipeline
from monitor.settings import Settings


def test_a_steady_patient_raises_nothing_and_loses_next_to_no_beat():
    run = Run(beats(*steady()))
    assert not run.names
    assert sum(bool(reading.rejected) for reading in run.readings) <= 2
    assert run.pipeline.warm_up == 1
    assert run.pipeline.channels == {"rri": "ok", "sbp": "ok", "dbp": "ok", "map": "absent", "sv": "absent"}
    assert isnan(run.readings[5].risk)
    assert 0 < run.readings[-1].risk < 0.2


def test_the_demo_warns_before_its_faint():
    run = Run(demo().events())
    assert all(300 < run.first(name).start_s < 600 for name in WARNINGS)


_STRETCHES = st.tuples(
    st.sampled_from([350, 800, 1700, 3500, 70_000]), st.sampled_from([nan, 50, 62, 120]), st.integers(1, 12)
)
_ACTS = st.sampled_from([Acknowledge, lambda time_s: LimitChange(time_s, {"low_rate_bpm": 30, "sustain_s": 2})])


@settings(max_examples=30)
@given(st.lists(_STRETCHES, min_size=1, max_size=6), st.lists(st.tuples(st.floats(0, 60), _ACTS), max_size=4))
def test_ticks_change_no_alarm_whatever_the_patient_and_the_operator_do(stretches, acts):
    rri, sbp, counts = zip(*stretches, strict=True)
    measured = beats(np.repeat(rri, counts), np.repeat(sbp, counts))
    first_s, last_s = measured[0].time_s, measured[-1].time_s
    # A live service records the tick before each act, if that tick raised anything.
    operated = [event for time_s, act in acts for event in (Tick(first_s + time_s), act(first_s + time_s))]
    ticks = [Tick(time_s) for time_s in np.arange(first_s, last_s, 0.9)]

    def changes(events):
        pipeline = Pipeline(Settings(reminder_s=5))
        outputs = [
            output for event in sorted(events, key=lambda event: event.time_s) for output in pipeline.push(event)
        ]
        return sorted((each for each in outputs if isinstance(each, Alarm)), key=repr)

    assert changes([*measured, *operated]) == changes([*measured, *operated, *ticks])

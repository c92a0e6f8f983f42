from math import isnan

from resting_patient import WARNINGS, Run, beats, steady

from drivers.simulator import demo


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

import numpy as np
from resting_patient import Run, beats, steady

from drivers.events import Acknowledge, Beat, Fault, Tick


def test_pause_alarms_before_the_next_beat_and_latches():
    run = Run([Beat(1, 800), Tick(3.9), Tick(4.1)])
    assert (run.first("pause").start_s, run.first("pause").end_s) == (4, None)
    assert "asystole or a lost signal" in run.first("pause").text
    assert run.pipeline.push(Beat(6, 5000))[-1].state == "latched"
    assert run.pipeline.push(Acknowledge(7))[-1].state == "cleared"


def test_the_spacing_of_ticks_changes_nothing():
    rri, sbp, dbp = steady()
    rri[300] = 12_000
    events = beats(rri, sbp, dbp)
    ticks = [Tick(time_s) for time_s in np.arange(0, events[-1].time_s, 0.37)]
    plain, ticked = Run(events), Run(sorted(events + ticks, key=lambda event: event.time_s))
    assert plain.names == {"pause", "no_data"}
    assert plain.alarms == ticked.alarms
    np.testing.assert_array_equal(*([reading.risk for reading in run.readings] for run in (plain, ticked)))


def test_silence_before_the_first_beat_is_no_data_and_not_a_pause():
    assert Run([Tick(500), Tick(511), Beat(2, 800)]).names == {"no_data"}


def test_silence_counts_from_the_start_of_monitoring_and_not_from_zero():
    assert not Run([Tick(500), Tick(509), Beat(509.5, 800)]).names
    assert not Run([Beat(5000, 800)]).names


def test_silence_counts_from_the_end_of_a_lost_port():
    run = Run([Beat(1, 800), Fault(2, "port_lost"), Tick(20), Fault(30, "port_lost", active=False), Tick(34)])
    assert run.first("pause").start_s == 33

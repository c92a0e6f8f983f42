from dataclasses import replace
from math import nan

import numpy as np
import pytest
from resting_patient import Run, beats, ramp, steady

from drivers.events import Acknowledge, Beat, Fault, Tick
from monitor.validation.edits import cuff_shifted, marked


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


def test_a_gap_that_a_reader_explains_is_no_pause():
    run = Run([Beat(1, 800), Fault(1, "beats_lost"), Fault(30, "beats_lost", active=False), Beat(30, 800)])
    assert run.names == {"beats_lost"}


def test_a_stall_of_the_monitor_stays_on_show_and_is_no_pause():
    run = Run([Beat(1, 800), Fault(1, "monitor_stalled"), Fault(30, "monitor_stalled", active=False), Tick(31)])
    assert [(alarm.name, alarm.state) for alarm in run.pipeline.alarms.shown] == [("monitor_stalled", "latched")]


@pytest.mark.parametrize(("loss", "end_s"), [([], 10), ([Fault(10, "lead_off")], 40)])
def test_flutter_holds_through_a_lost_lead_until_a_beat_is_seen(loss, end_s):
    flutter = Fault(2, "ventricular_flutter")
    run = Run([Beat(1, 800), flutter, *loss, replace(flutter, time_s=10, active=False), Tick(20), Beat(40)])
    assert run.first("ventricular_flutter").end_s == end_s


def sliding_towards_a_faint():
    rri, sbp, dbp = steady()
    return rri - 120 * ramp(400, 200), sbp - 35 * ramp(550, 150), dbp - 15 * ramp(550, 150)


@pytest.mark.parametrize("lost_as", [nan, 0.0])
def test_a_cuff_that_fails_while_the_risk_rises_is_urgent_until_it_is_back(lost_as):
    rri, sbp, dbp = sliding_towards_a_faint()
    sbp[690:800] = dbp[690:800] = lost_as
    events = beats(rri, sbp, dbp)
    alarm = Run(events).first("lost_at_risk")
    assert alarm.text.startswith("pressure lost")
    assert alarm.start_s - events[689].time_s < 11
    assert alarm.end_s == events[800].time_s


def test_so_is_a_lead():
    events = beats(*sliding_towards_a_faint())
    run = Run([*events[:690], *(replace(beat, rri_ms=nan) for beat in events[690:])])
    assert run.first("lost_at_risk").text.startswith("RR lost")


def test_a_manoeuvre_marked_just_before_does_not_calm_the_loss():
    events = beats(*sliding_towards_a_faint())
    rising = next(at for at, judged in enumerate(Run(events).readings) if judged.risk > 0.25)
    run = Run(marked(cuff_shifted(events, events[rising + 5].time_s, nan), events[rising + 1].time_s, "Valsalva"))
    assert np.isnan(run.readings[rising + 4].risk)
    assert "lost_at_risk" in run.names


def test_a_recalibration_is_not_urgent():
    rri, sbp, dbp = sliding_towards_a_faint()
    sbp[690:697] = dbp[690:697] = nan
    assert "lost_at_risk" not in Run(beats(rri, sbp, dbp)).names

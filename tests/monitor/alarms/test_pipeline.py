import re
from dataclasses import replace
from math import inf, isnan, nan

import numpy as np
import pytest

from drivers.events import Acknowledge, Beat, Fault, Marker, Tick
from drivers.simulator import demo
from monitor.alarms.manager import Alarm
from monitor.batch import episodes
from monitor.entropy import sliding_sample_entropy
from monitor.inputs import load
from monitor.pipeline import Pipeline
from monitor.reading import Reading
from monitor.settings import EntropySettings, QualitySettings, Settings

WARNINGS = {"presyncope", "falling_complexity"}
COUNT = 900


def steady(seed=0):
    """RR, systolic and diastolic of a resting patient, with breathing and 0.1 Hz waves."""
    rng, n = np.random.default_rng(seed), np.arange(COUNT)
    waves = np.sin(n * 1.3) + np.sin(n * 0.5)
    return [level + size * (waves + rng.normal(size=COUNT)) for level, size in ((800, 15), (120, 2), (75, 1.5))]


def beats(rri, sbp=None, dbp=None):
    columns = [np.cumsum(rri) / 1000, rri, *(np.full(len(rri), nan) if x is None else x for x in (sbp, dbp))]
    return [Beat(*row) for row in np.column_stack(columns).tolist()]


def ramp(start, length):
    return np.clip((np.arange(COUNT) - start) / length, 0, 1)


class Run:
    def __init__(self, events, settings=None):
        self.pipeline = Pipeline(settings)
        outputs = [output for event in events for output in self.pipeline.push(event)]
        self.readings = [output for output in outputs if isinstance(output, Reading)]
        self.alarms = episodes(output for output in outputs if isinstance(output, Alarm))
        self.names = {alarm.name for alarm in self.alarms}

    def first(self, name):
        return next(alarm for alarm in self.alarms if alarm.name == name)

    def rejected(self, key):
        return {i: reading.rejected[key] for i, reading in enumerate(self.readings) if key in reading.rejected}


def test_a_steady_patient_raises_nothing_and_loses_next_to_no_beat():
    run = Run(beats(*steady()))
    assert not run.names
    assert sum(bool(reading.rejected) for reading in run.readings) <= 2
    assert run.pipeline.warm_up == 1
    assert run.pipeline.channels == {"rri": "ok", "sbp": "ok", "dbp": "ok", "map": "absent", "sv": "absent"}
    assert isnan(run.readings[5].risk)
    assert 0 < run.readings[-1].risk < 0.2


def test_without_the_filter_entropy_is_that_of_every_finite_value():
    rri, sbp, dbp = steady()
    rri[200], sbp[300], sbp[400:520], sbp[600] = 1600, 0, nan, inf
    run = Run(beats(rri, sbp, dbp), Settings(quality=QualitySettings(filter=False)))
    for key, values in (("rri", rri), ("sbp", sbp)):
        found = np.array([reading.sampen[key] for reading in run.readings])[np.isfinite(values)]
        np.testing.assert_array_equal(found[99:], sliding_sample_entropy(values[np.isfinite(values)]))


def test_step_sets_how_often_entropy_changes():
    rri = steady()[0]
    run = Run(beats(rri), Settings(EntropySettings(step=10), QualitySettings(filter=False)))
    expected = np.repeat(sliding_sample_entropy(rri)[::10], 10)[: COUNT - 99]
    np.testing.assert_array_equal([reading.sampen["rri"] for reading in run.readings[99:]], expected)


def test_artefacts_are_named_and_kept_but_raise_no_alarm():
    rri, sbp, dbp = steady()
    rri[300], rri[400:402], rri[500:502] = 1600, (500, 1100), (380, 420)
    sbp[350], sbp[450], sbp[550:558] = 0, 190, 121.3
    run = Run(beats(rri, sbp, dbp))
    assert run.rejected("rri") == {
        300: "missed",
        400: "premature",
        401: "compensatory",
        500: "premature",
        501: "premature",
    }
    assert run.rejected("sbp").items() >= {350: "impossible", 450: "jump", 556: "held"}.items()
    assert run.readings[450].beat.sbp_mmhg == 190
    assert not run.names


def test_a_value_that_the_device_doubts_is_rejected():
    events = beats(*steady())
    events[200] = replace(events[200], doubtful=("sbp",))
    assert Run(events).readings[200].rejected == {"sbp": "device"}


@pytest.mark.parametrize("step_mmhg", [-30, -20, -15, -10, 15, 25])
@pytest.mark.parametrize("gap", [0, 4])
@pytest.mark.parametrize("seed", range(3))
def test_a_cuff_step_raises_no_warning(step_mmhg, gap, seed):
    rri, sbp, dbp = steady(seed)
    for pressure in (sbp, dbp):
        pressure[500:] += step_mmhg
        pressure[500 - gap : 500] = nan
    assert not Run(beats(rri, sbp, dbp)).names & WARNINGS


def test_the_jump_in_entropy_of_whole_mmhg_raises_no_warning():
    rng = np.random.default_rng(1)
    sbp, dbp = (np.round(level + rng.normal(size=COUNT) * (4 + 2 * ramp(450, 50))) for level in (125, 75))
    run = Run(beats(steady()[0], sbp, dbp))
    sampen = [reading.sampen["sbp"] for reading in run.readings]
    assert np.nanmedian(sampen[650:]) < 0.8 * np.nanmedian(sampen[200:450])
    assert not run.names & WARNINGS


@pytest.mark.parametrize(("marker", "direction"), [("Tilt up", -1), ("Tilt down", 1)])
def test_a_marked_change_of_posture_raises_no_warning(marker, direction):
    rri, sbp, dbp = steady()
    change = ramp(500, 15)
    events = beats(rri + direction * 200 * change, sbp - 25 * change, dbp - 15 * change)
    events.insert(500, Marker(events[500].time_s, marker))
    assert not Run(events).names & WARNINGS


@pytest.mark.parametrize("length", [3, 15, 120])
@pytest.mark.parametrize("kept", ["rri sbp dbp", "rri map", "sbp dbp", "sbp"])
def test_a_collapse_alarms_with_whichever_channels_exist(length, kept):
    rri, sbp, dbp = steady()
    fall = ramp(600, length)
    events = [
        replace(beat, map_mmhg=(beat.sbp_mmhg + 2 * beat.dbp_mmhg) / 3)
        for beat in beats(rri + 400 * fall, sbp - 65 * fall, dbp - 45 * fall)
    ]
    columns = {"rri": "rri_ms", "sbp": "sbp_mmhg", "dbp": "dbp_mmhg", "map": "map_mmhg"}
    run = Run(replace(beat, **{c: nan for key, c in columns.items() if key not in kept}) for beat in events)
    alarm = run.first("presyncope")
    assert events[600].time_s < alarm.start_s < events[600 + length].time_s + 10
    assert re.match(r"(systolic|diastolic|mean pressure) down \d+ mmHg in \d+ s", alarm.text)
    assert run.first("low_pressure").start_s < events[600 + length].time_s + 10


def test_the_reasons_give_the_size_and_the_length_of_the_fall():
    rri, sbp, dbp = steady()
    events = beats(rri, sbp - 80 * ramp(600, 100), dbp - 50 * ramp(600, 100))
    alarm = Run(events).first("presyncope")
    fall_mmhg, length_s = map(int, re.match(r"systolic down (\d+) mmHg in (\d+) s", alarm.text).groups())
    since_s = alarm.start_s - events[600].time_s
    assert fall_mmhg == pytest.approx(since_s, abs=6)  # it falls by 1 mmHg a second
    assert length_s == pytest.approx(since_s, abs=8)


def test_a_slow_tilt_down_raises_no_alarm_once_it_is_marked():
    rri, sbp, dbp = steady()
    down = ramp(600, 45)
    events = beats(rri + 300 * down, sbp - 30 * down, dbp - 22 * down)
    assert "presyncope" in Run(events).names
    assert "presyncope" not in Run([*events[:595], Marker(events[595].time_s, "Tilt down"), *events[595:]]).names


def test_a_slowing_heart_alarms_on_rr_alone():
    assert "heart rate down" in Run(beats(steady()[0] + 600 * ramp(600, 40))).first("presyncope").text


def test_falling_complexity_names_the_signals_that_fell():
    slow = ramp(500, 30) * np.sin(np.arange(COUNT) / 12)
    rri, sbp, dbp = steady()
    events = beats(rri + 220 * slow, sbp + 33 * slow, dbp)
    changes = [output for push in [Pipeline().push] for beat in events for output in push(beat)]
    alarm = next(a for a in changes if isinstance(a, Alarm) and a.name == "falling_complexity")
    assert alarm.start_s > events[500].time_s
    assert "RR entropy down" in alarm.text
    assert "systolic entropy down" in alarm.text


def test_a_fall_in_one_signal_of_several_is_not_falling_complexity():
    rri, sbp, dbp = steady()
    slow = ramp(500, 30) * np.sin(np.arange(COUNT) / 12)
    assert "falling_complexity" not in Run(beats(rri + 220 * slow, sbp, dbp)).names


def test_sudden_bradycardia_and_a_pause_are_not_filtered_away():
    rri = steady()[0]
    rri[300:320] += 1000
    rri[600] = 5000
    events = beats(rri)
    run = Run(events)
    assert not run.rejected("rri").keys() & {*range(301, 320), 600}
    assert run.first("low_rate").start_s <= events[303].time_s
    assert run.first("pause").start_s == events[599].time_s + 3
    assert run.first("pause").end_s == events[600].time_s


def test_a_fast_heart_alarms():
    assert "high_rate" in Run(beats(steady()[0] - 450 * ramp(300, 50))).names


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


def test_a_lost_channel_alarms_and_warms_up_again():
    rri, sbp, dbp = steady()
    sbp[300:400] = dbp[300:400] = nan
    run = Run(beats(rri, sbp, dbp))
    assert run.names == {"channel_lost"}
    assert run.first("channel_lost").text == "no systolic; no diastolic"
    assert [isnan(run.readings[i].sampen["sbp"]) for i in (305, 350, 450, 510)] == [False, True, True, False]


@pytest.mark.parametrize(
    ("values", "state", "alarm"),
    [
        (np.repeat(np.random.default_rng(0).normal(70, 4, COUNT), 5), "held", "entropy_unavailable"),
        (np.random.default_rng(0).integers(69, 72, COUNT), "coarse", "entropy_unavailable"),
        (np.random.default_rng(0).normal(70, 4, COUNT) * (np.arange(COUNT) % 3 == 0), "poor", "poor_signal"),
    ],
)
def test_a_channel_that_is_unfit_for_entropy_says_so(values, state, alarm):
    run = Run(replace(beat, sv_ml=float(sv)) for beat, sv in zip(beats(*steady()), values, strict=False))
    assert run.pipeline.channels["sv"] == state
    assert run.names == {alarm}


def test_real_irregular_rhythms_are_recognised_and_raise_no_warning(shared):
    folder = shared / "recordings" / "rhythm"
    for path in [*folder.glob("afdb_*"), folder / "cves_s0230_sitstand.csv", folder / "cves_s0397_sitstand.csv"]:
        names = Run(load(path).events()).names
        assert "irregular_rhythm" in names, path.name
        assert not names & WARNINGS, path.name


def test_real_sinus_rhythm_is_not_called_irregular(shared):
    assert not Run(load(shared / "recordings" / "rhythm" / "rest_rri.txt").events()).names


def test_the_demo_warns_before_its_faint():
    run = Run(demo().events())
    assert all(300 < run.first(name).start_s < 600 for name in WARNINGS)

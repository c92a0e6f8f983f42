import numpy as np
import pytest
from resting_patient import beats

from drivers.events import Acknowledge, Beat, Fault, Tick
from monitor.alarms.manager import Alarm
from monitor.batch.run import episodes
from monitor.pipeline import Pipeline
from monitor.settings import Settings


def changes(name, events, settings=None):
    pipeline = Pipeline(settings)
    outputs = [output for event in sorted(events, key=lambda e: e.time_s) for output in pipeline.push(event)]
    return [output for output in outputs if isinstance(output, Alarm) and output.name == name]


def reminded_s(name, events, settings=None):
    return [alarm.time_s for alarm in changes(name, events, settings) if alarm.reminder]


def pressures(*levels):
    """One beat a second, and 40 of them at each level."""
    sbp = np.repeat(levels, 40) + np.random.default_rng(0).normal(0, 1, 40 * len(levels))
    return beats(np.full(len(sbp), 1000.0), sbp)


def test_an_acknowledged_asystole_sounds_again_as_the_same_episode_after_each_acknowledgement():
    found = changes("pause", [Beat(1, 800), *map(Tick, range(2, 200)), Acknowledge(10.5), Acknowledge(80.5)])
    assert [(alarm.time_s, alarm.acknowledged) for alarm in found] == [
        (4, False),
        (10.5, True),
        (70.5, False),
        (80.5, True),
        (140.5, False),
    ]
    assert len(episodes(found)) == 1


@pytest.mark.parametrize("spacing_s", [0.37, 5, 1000])
def test_the_spacing_of_ticks_changes_no_reminder(spacing_s):
    ticks = map(Tick, np.arange(5, 150, spacing_s))
    found = changes("pause", [Beat(1, 800), *ticks, Acknowledge(10), Acknowledge(75), Beat(150, 800)])
    assert [(alarm.time_s, alarm.state, alarm.reminder) for alarm in found[2:]] == [
        (70, "active", True),
        (75, "active", False),
        (135, "active", True),
        (150, "latched", False),
    ]


def test_the_delay_is_a_setting():
    events = [*pressures(120, 60, 60), Acknowledge(50.5)]
    assert reminded_s("low_pressure", events) == [110.5]
    assert reminded_s("low_pressure", events, Settings(reminder_s=20)) == [70.5]


def test_an_alarm_that_has_ended_is_not_brought_back():
    assert not reminded_s("low_pressure", [*pressures(120, 60, 120, 120), Acknowledge(50.5)])


def test_a_pressure_that_falls_further_sounds_at_once():
    (time_s,) = reminded_s("low_pressure", [*pressures(120, 65, 52), Acknowledge(70.5)])
    assert 80 < time_s <= 84


def test_a_rate_that_falls_further_sounds_at_once():
    (time_s,) = reminded_s("low_rate", [*beats(np.repeat([1600.0, 2200.0], 25)), Acknowledge(30.5)])
    assert 40 < time_s <= 45


def test_a_stray_value_or_a_level_that_was_already_known_is_not_worse():
    events = pressures(120, 50, 65, 50)[:150]
    events[110] = Beat(111, 1000, 30)
    assert not reminded_s("low_pressure", [*events, Acknowledge(100.5)])


@pytest.mark.parametrize(
    ("name", "events"),
    [("high_rate", beats(np.full(400, 350.0))), ("port_lost", [Fault(1, "port_lost"), Tick(140)])],
)
def test_only_high_patient_alarms_sound_again(name, events):
    assert [alarm.acknowledged for alarm in changes(name, [*events, Acknowledge(20)])] == [False, True]

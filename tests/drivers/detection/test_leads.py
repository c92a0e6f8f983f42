from dataclasses import replace

import numpy as np
import pytest

from drivers.events import Tick, Wave
from monitor import analyze


def bumps(person, times_s, height_mv, sd_s):
    return height_mv * np.exp(-0.5 * ((person.clock_s[:, None] - times_s) / sd_s) ** 2).sum(axis=1)


@pytest.fixture
def two_leads(patient):
    """The second lead points down, and peaks 28 ms later."""

    def make(**arguments):
        person = patient("ecg_mv", **arguments)
        person.waves["ecg2_mv"] = -np.roll(person.waves["ecg_mv"], 7)
        return person

    return make


@pytest.mark.parametrize("loose", ["ecg_mv", "ecg2_mv"])
@pytest.mark.parametrize("noise_mv", [np.nan, 0, 0.01, 0.6], ids=["missing", "flat", "quiet", "noisy"])
def test_either_lead_can_come_loose_with_no_step_in_the_intervals(two_leads, loose, noise_mv):
    person = two_leads()
    off = person.during(12.05, 22)
    person.waves[loose][off] = noise_mv * person.noise(1)[off]
    found = person.found().between(14 if noise_mv > 0.1 else 0, 99)
    assert found.time_s == pytest.approx(person.times_s[-len(found.beats) :], abs=0.003)
    assert (len(found.beats) >= 23, np.isnan(found.rri_ms[1:]).sum() <= 1, person.found().faults) == (True, True, [])


def test_only_when_every_lead_is_off_is_it_an_alarm(two_leads):
    person = two_leads()
    person.waves["ecg_mv"][person.during(10, 22)] = person.waves["ecg2_mv"][person.during(15, 22)] = 0
    assert person.found().faults == [("lead_off", True), ("lead_off", False)]


def test_the_p_waves_of_a_small_lead_do_not_fill_a_standstill(two_leads, paused):
    person = two_leads(times_s=paused(10))
    person.waves["ecg_mv"] = 0.1 * person.waves["ecg_mv"] + bumps(person, np.arange(33.3, 42, 0.8), 0.07, 0.02)
    assert person.found().time_s == pytest.approx(person.times_s, abs=0.003)
    del person.waves["ecg2_mv"]
    assert person.found().between(33, 42).beats  # which is why it takes a second lead


def test_noise_in_one_lead_neither_fills_a_standstill_nor_delays_its_alarm(two_leads, paused):
    person = two_leads(times_s=paused(12))
    person.waves["ecg2_mv"] += person.noise(0.6) * person.during(30, 44)
    events = list(person.recording().events())
    due = next(at for at, event in enumerate(events) if isinstance(event, Tick) and event.time_s > 35.6)
    assert max(event.time_s for event in events[:due] if isinstance(event, Wave)) < 36.3
    assert not person.found().between(32.6, 44.4).beats


def test_an_artefact_that_repeats_in_the_second_lead_adds_no_beats(two_leads):
    person = two_leads()
    person.waves["ecg2_mv"] += bumps(person, np.arange(8, 33, 1.13), 3, 0.015)
    assert person.found().time_s == pytest.approx(person.times_s, abs=0.003)


def test_one_lead_that_swings_is_no_flutter_while_another_beats(two_leads):
    person = two_leads()
    person.waves["ecg_mv"] += 2 * np.sin(2 * np.pi * 4 * person.clock_s) * person.during(12, 25)
    found = person.found()
    assert found.faults == []
    assert found.between(16, 25).time_s == pytest.approx(person.times_s[19:30], abs=0.003)


def test_flutter_in_both_leads_alarms_once(two_leads, paused):
    person = two_leads(times_s=paused(22))
    for channel, height_mv in (("ecg_mv", 0.8), ("ecg2_mv", 0.4)):
        person.waves[channel] += height_mv * np.sin(2 * np.pi * 4.5 * person.clock_s) * person.during(33, 53)
    assert person.found().faults == [("ventricular_flutter", True), ("ventricular_flutter", False)]


def test_the_chunks_make_no_difference_and_each_lead_gets_its_points(two_leads):
    person = two_leads()
    person.waves["ecg_mv"] += person.noise(0.5) * person.during(10, 20)
    small, large = (list(replace(person.recording(), chunk_s=chunk_s).events()) for chunk_s in (0.03, 7))
    assert [repr(e) for e in small if not isinstance(e, Wave)] == [repr(e) for e in large if not isinstance(e, Wave)]
    assert {event.channel for event in small if isinstance(event, Wave) and event.points} == {"ecg_mv", "ecg2_mv"}


@pytest.mark.parametrize(
    ("record", "alarm", "is_true"),
    [
        pytest.param("a670s", "pause", True, id="spikes with no capture"),
        pytest.param("a604s", "pause", True, id="P waves in a small lead"),
        pytest.param("a167l", "pause", True, id="a pleth that only flickers"),
        pytest.param("a306s", "pause", False, id="no ECG, but a pleth"),
        pytest.param("b681l", "low_rate", False, id="beats missing from the ECG"),
        pytest.param("f586s", "ventricular_flutter", False, id="one lead swings"),
    ],
)
def test_real_alarms_agree_with_the_experts(shared, record, alarm, is_true):
    alarms = analyze(shared / f"recordings/icu/{record}.hea").alarms
    assert (alarm in alarms["alarm"][(alarms["start_s"] < 303) & ~(alarms["end_s"] < 290)]) == is_true


def test_real_fibrillation_stays_fibrillation_as_it_loses_its_rhythm(shared, found_in):
    faults = found_in(shared / "recordings/icu/f545l.hea").faults
    assert [fault for fault in faults if fault[0] != "pressure_lost"] == [("ventricular_flutter", True)]

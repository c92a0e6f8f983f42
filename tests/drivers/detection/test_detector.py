from dataclasses import replace

import numpy as np
import pytest

from drivers.detection import STEP_S, BeatDetector
from drivers.events import Beat, Marker, Wave
from drivers.options import NO_OPTIONS
from drivers.wavefiles import WaveDataset
from drivers.wavefiles.dataset import Track
from monitor.alarms.manager import Alarm
from monitor.batch.run import outputs

ALL = ("ecg_mv", "bp_mmhg", "dzdt_ohm_s")


@pytest.mark.parametrize("chunk_s", [0.004, 0.37, 100])
def test_the_chunks_make_no_difference_even_with_unequal_rates_and_lengths(patient, chunk_s):
    person = patient(*ALL)
    person.waves["ecg_mv"][person.during(12, 18)] = np.nan
    channels = {
        "ecg_mv": (250, person.waves["ecg_mv"]),
        "bp_mmhg": (125, person.waves["bp_mmhg"][:6000:2]),
        "dzdt_ohm_s": (50, person.waves["dzdt_ohm_s"][::5]),
    }
    recording = WaveDataset.from_arrays("", channels, [Marker(7.0, "Tilt up")])
    first, second = (
        [repr(event) for event in each.events() if not isinstance(event, Wave)]
        for each in (recording, replace(recording, chunk_s=chunk_s))
    )
    assert first == second
    assert sum(event.startswith("Beat") for event in first) >= 38


@pytest.mark.parametrize(("channels", "within_s"), [(("ecg_mv",), 0.45), (ALL, 0.7)])
def test_a_beat_is_reported_promptly(patient, channels, within_s):
    delays_s = []
    for event in replace(patient(*channels).recording(), chunk_s=0.02).events():
        if isinstance(event, Wave):
            arrived_s = event.time_s + 0.02
        elif isinstance(event, Beat):
            delays_s.append(arrived_s - event.time_s)
    assert max(delays_s[1:]) <= within_s


@pytest.mark.parametrize("noise_mv", [0, 0.01], ids=["flat", "like an asystole"])
def test_pulses_overrule_an_ecg_with_no_beats(patient, noise_mv):
    person = patient("ecg_mv", "bp_mmhg")
    person.waves["ecg_mv"][person.during(10, 22)] = person.noise(noise_mv)[person.during(10, 22)]
    found = person.found()
    assert found.between(11.5, 99).time_s == pytest.approx(person.times_s[person.times_s > 11.5], abs=0.01)
    assert np.nanmax(found.rri_ms) < 900
    assert [name for name, *_ in person.alarms()] == ["lead_off"]


def test_a_true_asystole_alarms_with_all_three_waves(patient, paused):
    person = patient(*ALL, times_s=paused(5))
    assert [(name, text) for name, _, text in person.alarms()] == [("pause", "no beat for 3 s: asystole")]


def test_an_ecg_that_shrinks_is_learnt_again_once_pulses_vouch_for_it(patient):
    person = patient("ecg_mv", "bp_mmhg")
    person.waves["ecg_mv"][person.during(10, 99)] *= 0.1
    found = person.found()
    assert found.faults[-1:] != [("lead_off", True)]
    assert found.between(16, 99).time_s == pytest.approx(person.times_s[person.times_s > 16], abs=0.002)


def test_an_ecg_that_never_shows_a_beat_is_not_silently_accepted(patient):
    person = patient("ecg_mv")
    person.waves["ecg_mv"] = person.noise(0.01)
    assert [alarm.name for alarm in outputs(person.recording())] == ["no_data"]


def test_a_day_with_no_samples_is_skipped_and_gives_no_interval(patient, found_in):
    person, detector = patient("ecg_mv"), BeatDetector({"ecg_mv": 250.0}, 0.0)
    waves = (Wave(start_s, "ecg_mv", 250.0, person.waves["ecg_mv"]) for start_s in (0.0, 86_400.0))
    events = [event for wave in waves for event in detector.push(wave)]
    found = found_in(events)
    assert found.time_s == pytest.approx(np.r_[person.times_s, person.times_s + 86_400], abs=0.003)
    assert np.nanmax(found.rri_ms) < 900
    assert len(events) < 60 / STEP_S


def test_a_recording_that_was_stopped_for_a_while_has_lost_beats_and_no_pause(patient):
    person = patient("ecg_mv", "bp_mmhg")
    choices = person.recording().choices
    tracks = [Track.of(c, start_s, 250, person.waves[c.channel][:8200]) for start_s in (0, 100) for c in choices]
    dataset = WaveDataset.from_tracks("", tracks, [Marker(50, "Tilt up")], NO_OPTIONS)
    alarms = {output.name for output in outputs(dataset) if isinstance(output, Alarm)}
    assert alarms & {"beats_lost", "pause", "lead_off", "low_rate"} == {"beats_lost"}


def test_a_pause_that_falls_due_just_before_the_end_still_alarms(patient, paused):
    person = patient("ecg_mv", "bp_mmhg", times_s=paused(9))
    person.waves = {channel: samples[: round(250 * 35.8)] for channel, samples in person.waves.items()}
    assert [name for name, *_ in person.alarms()] == ["pause"]


def test_markers_come_between_the_beats_around_them_and_the_points_with_the_waves(patient):
    person = patient(*ALL)
    person.markers = [Marker(person.times_s[5] + 0.01, "Tilt up"), Marker(40, "End")]
    events = list(person.recording().events())
    timed = [event for event in events if isinstance(event, Beat | Marker)]
    assert [timed[6], timed[-1]] == person.markers
    points = {(event.channel, point.name) for event in events if isinstance(event, Wave) for point in event.points}
    assert points == {("ecg_mv", "R"), ("bp_mmhg", "systole"), ("bp_mmhg", "diastole")} | {
        ("dzdt_ohm_s", name) for name in "BCX"
    }

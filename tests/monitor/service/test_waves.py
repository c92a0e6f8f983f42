"""Scrolling back through the waves of a whole test."""

import numpy as np

from drivers.events import Beat, Point, Wave
from monitor.service.wave_store import WaveStore
from monitor.wire import commands


def ramp(from_s, to_s):
    """Each sample is its own time."""
    return [Wave(n / 4, "ecg_mv", 100.0, n / 4 + np.arange(25) / 100) for n in range(4 * from_s, 4 * to_s)]


def samples(waves):
    return np.concatenate([wave.samples for wave in waves] or [[]])


def test_any_stretch_of_a_live_test_can_be_fetched_also_after_a_crash_but_not_by_the_next_patient(bedside, crash):
    bed = bedside()
    bed.send([*ramp(0, 300), Beat(300, 800)])
    crash(bed.service)
    bed = bedside(resume=True)
    for from_s in (0, 143, 290):
        reply = bed.client.request(commands.FetchWaves(from_s, from_s + 10))
        np.testing.assert_allclose(samples(reply.waves), from_s + np.arange(1000) / 100, atol=1e-4)
    bed.ask(commands.NewPatient())
    assert not bed.client.request(commands.FetchWaves(290, 300)).waves


def test_a_replay_gives_waves_and_landmarks_that_it_has_yet_to_reach(serve, listen, wait):
    client = listen(serve(demo="mixed", waveforms=True, speed=1, hold=True).endpoint)
    wait(lambda: not client.request(commands.FetchWaves(100, 110)).more)
    ecg = [wave for wave in client.request(commands.FetchWaves(100, 110)).waves if wave.channel == "ecg_mv"]
    assert ecg[0].time_s <= 100 < 109.5 < ecg[-1].time_s
    assert 8 < sum(100 <= time_s < 110 for wave in ecg for _, time_s, _ in wave.points) < 16


def test_a_landmark_is_found_although_it_came_with_a_later_chunk():
    store = WaveStore()
    store.add(Wave(5.0, "ecg_mv", 100.0, np.zeros(25), (Point("R", 4.2, 1.0),)))
    assert len(store.read(4, 4.5).result()) == 1
    store.close()


def test_a_full_store_writes_over_its_oldest_waves(monkeypatch):
    monkeypatch.setattr("monitor.service.wave_store._MOST_BYTES", 50_000)
    store = WaveStore()
    for wave in ramp(0, 400):
        store.add(wave)
    left = samples(store.read(0, 400).result())
    store.close()
    assert 3000 < len(left) < 12_500
    np.testing.assert_allclose(left, np.arange(40_000 - len(left), 40_000) / 100, atol=1e-4)

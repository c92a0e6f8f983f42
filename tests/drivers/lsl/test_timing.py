import numpy as np
import pytest

from drivers.lsl.timing import SampleClock

RATE_HZ = 130.0


def through(stamps_s, values, chunk=73):
    """The grid's times and samples, with each chunk arriving when its last sample is stamped."""
    clock, runs = SampleClock(RATE_HZ, 1), []
    for first in range(0, len(values), chunk):
        part_s = stamps_s[first : first + chunk]
        clock.push(part_s, values[first : first + chunk, None])
        runs += clock.take(part_s[-1])
    runs += clock.take(stamps_s[-1], flush=True)
    times_s = np.concatenate([start_s + np.arange(len(rows)) / RATE_HZ for start_s, rows in runs])
    return times_s, np.concatenate([rows[:, 0] for _, rows in runs])


def true_times(duration_s, rate_hz=RATE_HZ):
    return np.arange(round(duration_s * rate_hz) // 73 * 73) / rate_hz


def test_exact_stamps_leave_the_samples_unchanged():
    true_s = true_times(60)
    values = np.where(true_s == true_s[500], np.nan, np.sin(true_s))
    times_s, samples = through(true_s + 1e-4 * (true_s > 30), values)
    np.testing.assert_allclose(times_s, true_s)
    np.testing.assert_array_equal(samples, values)


@pytest.mark.parametrize("hole_s", [0.04, 0.5, 20])
def test_a_hole_is_kept_where_it_is(hole_s):
    true_s = true_times(60)
    kept_s = true_s[(true_s < 20) | (true_s >= 20 + hole_s)]
    times_s, samples = through(kept_s, kept_s)
    np.testing.assert_allclose(times_s, kept_s)
    np.testing.assert_array_equal(samples, kept_s)


@pytest.mark.parametrize("true_rate_hz", [RATE_HZ, 129.9, 130.1])
@pytest.mark.parametrize("bunched", [False, True])
def test_jitter_stays_out_of_the_intervals_and_drift_out_of_the_alignment(true_rate_hz, bunched):
    true_s = true_times(900, true_rate_hz)
    sent_s = np.repeat(true_s[72::73], 73) if bunched else true_s  # each sample stamped as its packet is unpacked
    delays_s = np.repeat(np.random.default_rng(0).uniform(0, 0.08, len(true_s) // 73), 73)
    times_s, measured_at_s = through(sent_s + delays_s, true_s)
    assert np.diff(times_s).max() < 1.01 / RATE_HZ
    assert np.abs(np.diff(measured_at_s[::130]) - 1).max() < (0.02 if bunched else 0.003)
    assert np.abs(np.diff(measured_at_s[130 * 120 :: 130]) - 1).max() < 0.003
    assert np.abs(times_s - measured_at_s)[130 * 120 :].max() < 0.08  # unsteered, the drift would be 0.7 s


def test_samples_that_were_only_held_up_leave_no_hole():
    true_s = true_times(60)
    stamps_s = np.where((true_s > 30) & (true_s < 32), 32, true_s)
    times_s, samples = through(stamps_s, true_s)
    np.testing.assert_allclose(times_s, samples, atol=0.03)


def test_a_sender_that_runs_ahead_of_its_stamps_is_counted():
    true_s = true_times(120)
    np.testing.assert_array_equal(through(true_s / 50, true_s)[1], true_s)

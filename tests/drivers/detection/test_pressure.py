import numpy as np
import pytest

from drivers.signals import PRESSURES
from monitor.batch.run import outputs
from monitor.inputs.loading import load


def trusted(found):
    return np.array([(b.sbp_mmhg, b.dbp_mmhg) for b in found.beats if b.sbp_mmhg > 0 and not b.doubtful])


@pytest.mark.parametrize("rate_hz", [50, 250, 2000])
def test_with_no_ecg_the_pulses_give_intervals_and_pressures(patient, rate_hz):
    person = patient("bp_mmhg")
    clock_s = np.arange(0, person.clock_s[-1], 1 / rate_hz)
    person.rate_hz, person.waves["bp_mmhg"] = rate_hz, np.interp(clock_s, person.clock_s, person.waves["bp_mmhg"])
    found = person.found()
    assert found.rri_ms[1:] == pytest.approx(1000 * np.diff(person.times_s), abs=max(5, 1000 / rate_hz))
    assert trusted(found) == pytest.approx(np.tile([120, 70], (40, 1)), abs=2)
    assert found.map_mmhg[1:] == pytest.approx([person.waves["bp_mmhg"].mean()] * 39, abs=2)


def test_a_beat_with_no_pulse_gets_no_pressure(patient):
    person = patient("ecg_mv", "bp_mmhg")
    person.waves["bp_mmhg"] = patient("bp_mmhg", times_s=np.delete(person.times_s, [12, 20])).waves["bp_mmhg"]
    found = person.found()
    assert np.flatnonzero(np.isnan(found.sbp_mmhg)).tolist() == [12, 20]
    assert np.nanmax(found.rri_ms) < 900


def test_diastole_is_the_minimum_before_the_systole(patient):
    person = patient("ecg_mv", "bp_mmhg")
    person.waves["bp_mmhg"] -= person.clock_s
    assert person.found().dbp_mmhg == pytest.approx(70 - person.times_s - 0.18, abs=0.4)


def recalibrate(person):
    for start_s, level_mmhg in ((10.6, 88), (11.8, 96), (13.0, 104)):
        held = person.during(start_s, start_s + 1.2)
        person.waves["bp_mmhg"][held] = level_mmhg + person.noise(0.3)[held]


def flush(person):
    person.waves["bp_mmhg"][person.during(10.6, 14.2)] = 300


@pytest.mark.parametrize("disturb", [recalibrate, flush])
def test_plateaus_and_flushes_are_flagged_and_the_ecg_goes_on(patient, disturb):
    person = patient("ecg_mv", "bp_mmhg")
    disturb(person)
    found = person.found()
    assert (found.time_s, found.faults) == (pytest.approx(person.times_s, abs=0.003), [])
    assert trusted(found) == pytest.approx(np.tile([120, 70], (len(trusted(found)), 1)), abs=1)
    assert len(trusted(found)) >= 33
    assert PRESSURES in [beat.doubtful for beat in found.between(10, 16).beats]


@pytest.mark.parametrize("disturb", [recalibrate, flush])
def test_with_no_ecg_a_plateau_is_neither_a_pause_nor_an_interval(patient, disturb):
    person = patient("bp_mmhg")
    disturb(person)
    assert np.nanmax(abs(person.found().rri_ms - 800)) < 60
    assert [name for name, *_ in person.alarms()] == ["pressure_held"]


def test_with_no_ecg_a_pressure_that_runs_off_is_a_pause(patient, paused):
    person = patient("bp_mmhg", times_s=paused(5))
    assert [name for name, *_ in person.alarms()] == ["pause"]
    assert person.found().rri_ms[40] == pytest.approx(5000, abs=10)


def test_the_level_diastole_of_a_slow_heart_is_no_plateau(patient):
    assert len(trusted(patient("ecg_mv", "bp_mmhg", times_s=1 + 2.4 * np.arange(12)).found())) == 12


def test_pulses_are_followed_as_they_shrink_in_a_faint(patient):
    person = patient("ecg_mv", "bp_mmhg")
    person.waves["bp_mmhg"] = 35 + (person.waves["bp_mmhg"] - 70) * np.interp(person.clock_s, [10, 20], [1, 0.2])
    assert len(trusted(person.found())) == 40
    assert person.found().sbp_mmhg[-1] == pytest.approx(45, abs=1)


def test_a_real_flat_pressure_is_a_lost_channel_and_not_a_low_one(shared, found_in):
    path = shared / "recordings/ecg_bp/100.hea"
    found = found_in(path)
    assert found.faults == [("pressure_lost", True), ("pressure_lost", False)]
    assert np.isnan(found.between(0, 83).sbp_mmhg).all()
    assert np.isfinite(found.between(84, 599).sbp_mmhg).all()
    assert "low_pressure" not in [getattr(output, "name", None) for output in outputs(load(path))]


def test_a_real_flush_and_zeroing_leave_no_trusted_pressure(shared, found_in):
    found = found_in(shared / "recordings/ecg_bp/3188.hea")
    assert not len(trusted(found.between(258, 303)))
    assert len(trusted(found.between(0, 257))) >= 0.98 * len(found.between(0, 257).beats)

import numpy as np
import pytest


@pytest.fixture
def with_pleth(patient):
    """The pleth is a pressure wave on an arbitrary scale, and an oximeter delays it."""

    def make(delay_s=0.2, **arguments):
        person = patient("ecg_mv", "bp_mmhg", **arguments)
        person.waves["pleth"] = np.roll(person.waves.pop("bp_mmhg"), round(delay_s * person.rate_hz)) / 1000
        return person

    return make


def silence(person, start_s, end_s):
    person.waves["ecg_mv"][person.during(start_s, end_s)] = person.noise(0.01)[person.during(start_s, end_s)]


@pytest.mark.parametrize("delay_s", [0.0, 0.3, 0.55])
def test_a_pleth_carries_on_for_a_silent_ecg_and_hands_back(with_pleth, delay_s):
    person = with_pleth(delay_s)
    silence(person, 12.05, 22)
    found = person.found()
    assert [name for name, *_ in person.alarms()] == ["lead_off"]
    assert (len(found.between(12, 22).beats) >= 11, np.nanmax(found.rri_ms) < 900) == (True, True)
    assert found.between(24, 99).time_s == pytest.approx(person.times_s[person.times_s > 24], abs=0.003)
    assert np.isnan(found.sbp_mmhg).all()


@pytest.mark.parametrize("wave", ["pleth", "bp_mmhg"])
def test_a_steady_pulse_shows_a_single_beat_that_the_ecg_missed(with_pleth, wave):
    person = with_pleth(0.0)
    person.waves[wave] = 1000 * person.waves.pop("pleth")
    silence(person, person.times_s[20] - 0.3, person.times_s[20] + 0.4)
    found = person.found()
    assert found.time_s == pytest.approx(person.times_s, abs=0.02)
    assert np.flatnonzero(np.isnan(found.rri_ms)).tolist() == [0, 20, 21]


def test_a_long_delay_adds_no_beats_when_the_heart_slows(with_pleth):
    times_s = np.cumsum([0.5] + [0.7] * 25 + [2.0] * 10)
    assert with_pleth(0.75, times_s=times_s).found().time_s == pytest.approx(times_s, abs=0.003)


@pytest.mark.parametrize(
    "artefact",
    [
        pytest.param(lambda person: 0.02 * np.sin(2 * np.pi * person.clock_s**2 / 200), id="slow swings"),
        pytest.param(lambda person: np.convolve(person.noise(0.005), np.ones(60), "same"), id="movement"),
    ],
)
def test_a_disturbed_pleth_does_not_hide_an_asystole(with_pleth, paused, artefact):
    person = with_pleth(times_s=paused(12))
    person.waves["pleth"] += artefact(person) * person.during(33.5, 44)
    assert person.found().time_s == pytest.approx(person.times_s, abs=0.003)


@pytest.mark.parametrize(
    "pleth",
    [
        pytest.param(lambda clock_s: np.sin(2 * np.pi * 3 * clock_s), id="a tremor"),
        pytest.param(lambda clock_s: np.round(250 * clock_s) % 3, id="a flicker"),
    ],
)
def test_a_pleth_that_never_followed_the_heart_does_not_hide_an_asystole(with_pleth, paused, pleth):
    person = with_pleth(times_s=paused(12))
    person.waves["pleth"] = pleth(person.clock_s)
    assert not person.found().between(32.6, 44.4).beats


def test_knocks_on_a_pressure_line_do_not_hide_an_asystole(patient, paused):
    person = patient("ecg_mv", "bp_mmhg", times_s=paused(20))
    still = person.during(35, 51)
    knocks = np.convolve(person.noise(0.4), np.hanning(50), "same")
    person.waves["bp_mmhg"][still] = 20 + knocks[still]
    assert not person.found().between(32.6, 51).beats

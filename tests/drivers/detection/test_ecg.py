import numpy as np
import pytest
import wfdb
from scipy.signal import butter, resample_poly, sosfiltfilt

from drivers.wavefiles import WaveDataset


def labelled_s(record):
    labels = wfdb.rdann(str(record), "atr")
    return labels.sample[np.isin(labels.symbol, list("NLRBAaJSVrFejnE/fQ"))] / labels.fs


def agreement(found_s, wanted_s):
    """The lower of sensitivity and positive predictivity."""
    return (abs(found_s[:, None] - wanted_s).min(axis=0) < 0.15).sum() / max(len(wanted_s), len(found_s))


@pytest.mark.parametrize(("rate_hz", "gain"), [(50, 1), (100, -1), (128, 0.2), (250, -1), (500, 1), (2000, 1000)])
def test_intervals_are_found_between_samples_at_any_rate_polarity_and_scale(patient, rate_hz, gain):
    person = patient("ecg_mv")
    person.rate_hz, person.waves["ecg_mv"] = rate_hz, gain * resample_poly(person.waves["ecg_mv"], rate_hz, 250)
    assert person.found().rri_ms[1:] == pytest.approx(1000 * np.diff(person.times_s), abs=max(1.5, 350 / rate_hz))


@pytest.mark.parametrize(("hertz", "millivolts"), [(50, 0.5), (60, 0.5), (0.3, 2.0)])
def test_hum_and_wander_do_not_move_the_beats(patient, hertz, millivolts):
    person = patient("ecg_mv")
    person.waves["ecg_mv"] += millivolts * np.sin(2 * np.pi * hertz * person.clock_s) + 300
    assert person.found().time_s == pytest.approx(person.times_s, abs=0.003)


@pytest.mark.parametrize("bpm", [25, 190])
def test_the_slowest_and_fastest_hearts_are_followed(patient, bpm):
    person = patient("ecg_mv", times_s=1 + np.arange(30) * 60 / bpm)
    found = person.found()
    assert (found.time_s, found.faults) == (pytest.approx(person.times_s, abs=0.003), [])


def test_a_t_wave_at_the_very_start_is_no_beat(patient):
    person = patient("ecg_mv", times_s=np.arange(12) * 0.9 - 0.08)
    assert person.found().time_s == pytest.approx(person.times_s[1:], abs=0.003)


@pytest.mark.parametrize(("pause_s", "noise_mv", "p_wave_mv"), [(4, 0.05, 0), (20, 0, 0.15), (300, 0.04, 0.12)])
def test_an_asystole_has_no_beats_and_the_first_after_it_is_found(patient, paused, pause_s, noise_mv, p_wave_mv):
    person = patient("ecg_mv", times_s=paused(pause_s))
    p_waves = p_wave_mv * np.exp(-0.5 * ((person.clock_s % 0.9 - 0.4) / 0.025) ** 2)
    person.waves["ecg_mv"] += person.noise(noise_mv) + p_waves * person.during(33, 32 + pause_s)
    found = person.found()
    assert found.time_s == pytest.approx(person.times_s, abs=0.01)
    assert found.rri_ms[40] == pytest.approx(1000 * pause_s, abs=10)
    assert person.alarms() == [("pause", pytest.approx(person.times_s[39] + 3, abs=0.01), "no beat for 3 s: asystole")]


def test_tall_p_waves_are_learnt_and_do_not_hide_a_heart_block(patient, paused):
    person = patient("ecg_mv", times_s=paused(12.4))
    for p_s in np.r_[person.times_s, person.times_s[39] + 0.8 * np.arange(1, 15)] - 0.18:
        person.waves["ecg_mv"] += 0.33 * np.exp(-0.5 * ((person.clock_s - p_s) / 0.018) ** 2)
    assert person.found().time_s == pytest.approx(person.times_s, abs=0.003)


def spikes(person, times_s):
    """As a monitor's filters leave them: a few milliseconds wide, and ringing."""
    offsets_s = person.clock_s[:, None] - times_s
    return (1.5 * np.sinc(100 * offsets_s) * np.exp(-((offsets_s / 0.02) ** 2))).sum(axis=1)


@pytest.mark.parametrize("leads_s", [[0.05], [0.2], [0.3], [0.22, 0.05]], ids=["V", "A", "early A", "A and V"])
def test_a_paced_beat_counts_once_and_a_spike_with_no_capture_not_at_all(patient, paused, leads_s):
    person = patient("ecg_mv", times_s=paused(8))
    paced_s = np.r_[person.times_s[10:], person.times_s[39] + 0.8 * np.arange(1, 10)]
    person.waves["ecg_mv"] += sum(spikes(person, paced_s - lead_s) for lead_s in leads_s)
    assert person.found().time_s == pytest.approx(person.times_s - 0.15, abs=0.16)


@pytest.mark.parametrize(("start_s", "beat_s"), [(1380, 1414.58), (1400, 1432.2)])
def test_a_flicker_of_noise_does_not_hide_the_beat_after_it(shared, found_in, start_s, beat_s):
    span = {"sampfrom": 360 * start_s, "sampto": 360 * (start_s + 40)}
    ecg_mv = wfdb.rdrecord(str(shared / "recordings/mitdb/203"), channels=[0], **span).p_signal[:, 0]
    found = found_in(list(WaveDataset.from_arrays("", {"ecg_mv": (360, ecg_mv)}).events()))
    assert abs(found.time_s + start_s - beat_s).min() < 0.05


@pytest.mark.parametrize("width_s", [0.001, 0.005])
def test_complexes_that_are_all_as_narrow_as_spikes_are_beats_up_to_the_fastest_rates(patient, width_s):
    person = patient("ecg_mv", times_s=1 + (250 * np.cumsum(np.linspace(0.8, 0.32, 80))).round() / 250)
    complexes = np.exp(-0.5 * ((person.clock_s[:, None] - person.times_s) / width_s) ** 2).sum(axis=1)
    person.waves["ecg_mv"] = complexes + person.noise(0.002)
    assert person.found().time_s == pytest.approx(person.times_s, abs=0.004)


@pytest.mark.parametrize(("interval_s", "t_wave_s"), [(0.7, 0.25), (1.0, 0.3), (1.5, 0.38)])
def test_deep_inverted_t_waves_are_no_beats(patient, interval_s, t_wave_s):
    person = patient("ecg_mv", times_s=1 + interval_s * np.arange(30))
    offsets_s = person.clock_s[:, None] - person.times_s - t_wave_s
    t_waves = np.exp(-0.5 * (offsets_s / np.where(offsets_s < 0, 0.06, 0.025)) ** 2).sum(axis=1)
    person.waves["ecg_mv"] -= 2 * t_waves
    assert person.found().time_s == pytest.approx(person.times_s, abs=0.005)


@pytest.mark.parametrize(
    "loose",
    [
        pytest.param(lambda person: 0 * person.clock_s, id="flat"),
        pytest.param(lambda person: np.nan * person.clock_s, id="missing"),
        pytest.param(lambda person: 5 + person.noise(0.005), id="at the rail"),
        pytest.param(lambda person: 4 * np.sin(2 * np.pi * 50 * person.clock_s), id="only hum"),
    ],
)
def test_a_loose_lead_is_not_called_asystole_and_gives_no_interval(patient, loose):
    person = patient("ecg_mv")
    off = person.during(10, 22)
    person.waves["ecg_mv"][off] = loose(person)[off]
    found = person.found()
    assert found.faults == [("lead_off", True), ("lead_off", False)]
    assert not found.between(10.3, 21.7).beats
    assert np.nanmax(found.rri_ms) < 1300
    assert found.between(23, 40).time_s == pytest.approx(person.times_s[person.times_s > 23], abs=0.003)
    assert "no beat for 3 s: asystole or a lost signal" in [text for *_, text in person.alarms()]


def test_a_gap_that_hides_a_beat_leaves_the_interval_unknown(patient):
    person = patient("ecg_mv")
    person.waves["ecg_mv"][person.during(person.times_s[10] - 0.1, person.times_s[10] + 0.1)] = np.nan
    person.waves["ecg_mv"][round(person.times_s[20] * 250) + 2] = np.nan  # which hides nothing
    found = person.found()
    assert (len(found.beats), np.flatnonzero(np.isnan(found.rri_ms)).tolist()) == (39, [0, 10])


@pytest.mark.parametrize(("start_s", "end_s"), [(0, 2), (10, 22)])
def test_beats_are_found_again_after_large_artefacts(patient, start_s, end_s):
    person = patient("ecg_mv")
    jolts = np.random.default_rng(2).choice(np.flatnonzero(person.during(start_s, end_s)), 4 * (end_s - start_s))
    person.waves["ecg_mv"][jolts] += 60
    after_s = end_s + 3
    assert person.found().between(after_s, 40).time_s == pytest.approx(
        person.times_s[person.times_s > after_s], abs=0.01
    )


def test_noise_alone_gives_no_beats(patient):
    person = patient("ecg_mv")
    person.waves["ecg_mv"] = person.noise(0.03)
    assert not person.found().beats


@pytest.mark.parametrize("hertz", [3.5, 5.5])
def test_flutter_has_an_alarm_of_its_own_and_no_beats(patient, paused, hertz):
    person = patient("ecg_mv", times_s=paused(22))
    phase = 2 * np.pi * hertz * person.clock_s + 2 * np.sin(person.clock_s)
    person.waves["ecg_mv"] += (0.6 + 0.2 * np.sin(0.7 * person.clock_s)) * np.sin(phase) * person.during(33, 53)
    found = person.found()
    assert not found.between(36, 54).beats
    assert found.between(54, 99).time_s == pytest.approx(person.times_s[40:], abs=0.01)
    alarms = {name: start_s for name, start_s, _ in person.alarms()}
    assert alarms["ventricular_flutter"] < 36
    assert "pause" not in alarms


def test_fibrillation_that_loses_its_rhythm_goes_on_until_beats_return(patient, paused):
    person = patient("ecg_mv", times_s=paused(40))
    disorder = sosfiltfilt(butter(1, (1, 6), "bandpass", fs=250, output="sos"), person.noise(1.2))
    person.waves["ecg_mv"] += 0.7 * np.sin(2 * np.pi * 5 * person.clock_s) * person.during(33, 40)
    person.waves["ecg_mv"] += disorder * person.during(40, 71)
    found = person.found()
    assert found.faults == [("ventricular_flutter", True), ("ventricular_flutter", False)]
    assert not found.between(36, 70).beats


def test_an_asystole_after_flutter_alarms(patient, paused):
    person = patient("ecg_mv", times_s=paused(22))
    person.waves["ecg_mv"] += 0.7 * np.sin(2 * np.pi * 4 * person.clock_s) * person.during(33, 43)
    assert {name: start_s for name, start_s, _ in person.alarms()}["pause"] == pytest.approx(47, abs=1)


@pytest.mark.parametrize(("name", "lead"), [("119", 0), ("102", 1)], ids=["bigeminy", "wide paced beats"])
def test_r_peaks_match_the_cardiologists_labels(shared, found_in, name, lead):
    path = shared / "recordings/mitdb" / name
    samples = wfdb.rdrecord(str(path), channels=[lead], sampto=360 * 600).p_signal[:, 0]
    found = found_in(list(WaveDataset.from_arrays("", {"ecg_mv": (360, samples)}).events()))
    assert agreement(found.time_s, labelled_s(path)[labelled_s(path) < 600]) >= 0.995
    assert not found.faults


def test_muscle_noise_does_not_fill_the_asystole_of_a_small_real_ecg(shared, found_in):
    ecg_mv = wfdb.rdrecord(str(shared / "recordings/mitdb/112"), channels=[0], sampto=360 * 30).p_signal[:, 0]
    noise_mv = ecg_mv[-1] + resample_poly(np.random.default_rng(0).normal(0, 0.05, 80 * 120), 9, 2)
    found = found_in(list(WaveDataset.from_arrays("", {"ecg_mv": (360, np.r_[ecg_mv, noise_mv])}).events()))
    assert (len(found.between(0, 30).beats) > 40, found.between(30.1, 150).beats) == (True, [])


def test_real_flutter_is_one_alarm_with_no_beats_in_it(shared, found_in):
    record = wfdb.rdrecord(str(shared / "recordings/mitdb/207"), channels=[0], sampfrom=360 * 1500, sampto=360 * 1700)
    found = found_in(list(WaveDataset.from_arrays("", {"ecg_mv": (360, record.p_signal[:, 0])}).events()))
    assert found.faults == [("ventricular_flutter", True), ("ventricular_flutter", False)]
    assert found.between(44, 141).time_s == pytest.approx([140.5], abs=0.15)  # it is labelled from 40.8 to 138.7 s

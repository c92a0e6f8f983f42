import csv
from contextlib import closing
from dataclasses import replace

import edfio
import numpy as np
import pytest
import wfdb
from scipy.io import savemat
from scipy.signal import resample_poly

from drivers.errors import InputError
from drivers.events import Beat, Fault, Marker, Wave
from drivers.files import BeatRecording
from drivers.options import ReadOptions
from drivers.serial import SerialFeed
from drivers.simulator.waves import as_waves, draw_waves
from drivers.wavefiles import WaveRecording
from drivers.wavefiles.writer import write_wave_table
from monitor.alarms.manager import Alarm
from monitor.inputs import load
from monitor.tables import outputs
from monitor.wire.messages import WaveMessage

TIMES_S = 1 + np.cumsum(0.8 + 0.05 * np.sin(np.arange(40)))


def patient(times_s=TIMES_S):
    beats = [Beat(t, sbp_mmhg=120, dbp_mmhg=70, sv_ml=60 + 20 * (n % 2)) for n, t in enumerate(times_s)]
    return BeatRecording("", beats, "simulated")


def streamed(waves, rate_hz=250.0):
    return WaveRecording.from_arrays("", {channel: (rate_hz, samples) for channel, samples in waves.items()})


def column(recording, name):
    return np.array([getattr(event, name) for event in recording.events() if isinstance(event, Beat)])


def alarms(recording):
    return [output for output in outputs(recording) if isinstance(output, Alarm) and output.is_onset]


@pytest.mark.parametrize(("rate_hz", "gain"), [(250, 1), (250, -1), (2000, 1000), (50, 1)])
def test_intervals_are_found_at_any_rate_polarity_and_scale(rate_hz, gain):
    ecg = gain * resample_poly(draw_waves(patient().content)["ecg_mv"], rate_hz, 250)
    rri_ms = column(streamed({"ecg_mv": ecg}, rate_hz), "rri_ms")
    assert rri_ms[-38:] == pytest.approx(1000 * np.diff(TIMES_S)[-38:], abs=max(2, 500 / rate_hz))


def test_three_waves_give_pressures_and_each_beats_own_stroke_volume():
    recording = streamed(draw_waves(patient().content))
    assert column(recording, "sbp_mmhg")[-30:] == pytest.approx([120] * 30, abs=1)
    assert column(recording, "dbp_mmhg")[-30:] == pytest.approx([70] * 30, abs=2)
    volumes = column(recording, "sv_ml")[-30:]
    assert np.median(volumes[1::2] / volumes[::2]) == pytest.approx(80 / 60, rel=0.04)
    assert column(recording, "sv_relative")[-1]
    absolute = replace(recording, options=ReadOptions(z0_ohm=30, height_cm=175))
    assert not column(absolute, "sv_relative")[-1]


@pytest.mark.parametrize("chunk_s", [0.004, 0.37, 100])
def test_the_chunks_make_no_difference(chunk_s):
    recording = streamed(draw_waves(patient().content))
    first, second = (
        [repr(event) for event in each.events() if not isinstance(event, Wave)]
        for each in (recording, replace(recording, chunk_s=chunk_s))
    )
    assert first == second


def test_an_asystole_has_no_beats_and_the_next_beat_is_found():
    times_s = np.r_[TIMES_S, TIMES_S + 200]
    ecg = draw_waves(patient(times_s).content)["ecg_mv"]
    ecg += 0.12 * np.exp(-0.5 * ((np.arange(len(ecg)) / 250 % 0.9 - 0.4) / 0.025) ** 2)  # P waves go on
    recording = streamed({"ecg_mv": ecg})
    found_s = column(recording, "time_s")
    assert found_s[found_s > 3] == pytest.approx(times_s[times_s > 3], abs=0.01)
    assert [alarm.text for alarm in alarms(recording) if alarm.name == "pause"] == ["no beat for 3 s: asystole"]


def test_pulses_stand_in_while_a_lead_is_off():
    waves = draw_waves(patient().content)
    waves["ecg_mv"][2500:5500] = 0
    assert [alarm.name for alarm in alarms(streamed(waves))] == ["lead_off"]
    assert np.nanmax(column(streamed(waves), "rri_ms")[2:]) < 900


def test_a_flat_pressure_is_a_lost_channel_and_not_a_low_one(shared):
    recording = load(shared / "recordings/ecg_bp/100.hea")
    assert "pressure_lost" in [event.name for event in recording.events() if isinstance(event, Fault)]
    assert np.isnan(column(recording, "sbp_mmhg")[column(recording, "time_s") < 82]).all()
    assert not [alarm for alarm in alarms(recording) if alarm.name == "low_pressure" and alarm.start_s < 83]


def test_r_peaks_on_a_real_record_match_the_cardiologists(shared):
    path = shared / "recordings/mitdb/119"
    labels = wfdb.rdann(str(path), "atr")
    wanted_s = labels.sample[np.isin(labels.symbol, ["N", "V"])] / labels.fs
    found_s = column(load(path.with_suffix(".hea")), "time_s")
    hits = (abs(found_s[:, None] - wanted_s).min(axis=0) < 0.15).sum()
    assert hits / max(len(wanted_s), len(found_s)) >= 0.995


def test_a_biopac_file_reaches_all_four_entropies(shared, presyncope, tmp_path):
    presyncope("analyze", shared / "recordings/ecg_bp_icg/217Task1_DZ.acq", "--out", tmp_path)
    *_, last = csv.DictReader((tmp_path / "217Task1_DZ.beats.csv").read_text().splitlines())
    assert all(float(last[f"sampen_{key}"]) > 0 for key in ("rri", "sbp", "dbp", "sv"))


def test_edf_matlab_and_cnap_files_give_the_same_pressures(tmp_path):
    waves = draw_waves(patient().content)
    ecg, pressure = waves["ecg_mv"][:8000], waves["bp_mmhg"][:8000]
    signals = [
        edfio.EdfSignal(ecg, 250, label="ECG II", physical_dimension="mV"),
        edfio.EdfSignal(pressure[::2], 125, label="ABP", physical_dimension="mmHg"),
    ]
    edfio.Edf(signals, annotations=[edfio.EdfAnnotation(5, None, "Tilt up")]).write(tmp_path / "a.edf")
    slow = np.interp(np.arange(3200) / 100, np.arange(8000) / 250, pressure)
    raw = {"rawECG1": np.repeat(ecg, 4), "BPCONT_NOTCH_UC": slow}
    savemat(tmp_path / "a.mat", {"RAW_SIGNALS": raw, "IV": {"Name": "Start", "Reltime": 0.0}})
    rows = "".join(f"{n / 100:.2f};{value:.2f};\n" for n, value in enumerate(slow))
    (tmp_path / "a.csv").write_text(f'"Time [s]";"Pressure [mmHg]";\n{rows}')
    for name in ("a.edf", "a.mat", "a.csv"):
        assert column(load(tmp_path / name), "sbp_mmhg")[-25:-2] == pytest.approx([120] * 23, abs=2), name
    assert Marker(5, "Tilt up") in load(tmp_path / "a.edf").events()
    (tmp_path / "a.edf").write_bytes((tmp_path / "a.edf").read_bytes()[:300])
    with pytest.raises(InputError, match=r"a\.edf"):
        load(tmp_path / "a.edf")


def test_a_waveform_table_gives_the_same_beats_over_a_line(device, tmp_path):
    write_wave_table(as_waves(patient()), tmp_path / "waves.csv")
    lines, events = (tmp_path / "waves.csv").read_text().splitlines(keepends=True), []
    with closing(SerialFeed(device.port, "table")) as feed:
        for start in range(0, len(lines), 50):
            device.write("".join(lines[start : start + 50]))
            events += feed.read(0.1)
    times_s = [event.time_s for event in events if isinstance(event, Beat)]
    assert times_s[:35] == pytest.approx(column(load(tmp_path / "waves.csv"), "time_s")[:35], abs=1e-3)
    assert (feed.skipped, feed.origin, [e for e in events if isinstance(e, Fault)]) == (0, "simulated", [])


def test_waves_are_recorded_and_reach_only_those_who_ask(serve, listen, tmp_path):
    write_wave_table(as_waves(patient()), tmp_path / "waves.csv")
    service = serve(file=tmp_path / "waves.csv", speed=10, record=tmp_path / "test.sqlite")
    strips, alerts = listen(service.endpoint, kinds=["wave"]), listen(service.endpoint)
    strips.until(lambda: any(message.points for message in strips.of(WaveMessage)))
    alerts.until(lambda: alerts.status)
    service.thread.join()
    assert not alerts.of(WaveMessage)
    saved, original = load(tmp_path / "test.sqlite"), load(tmp_path / "waves.csv")
    np.testing.assert_array_equal(column(saved, "sv_ml"), column(original, "sv_ml"))
    first, second = ([e.samples for e in each.events() if isinstance(e, Wave)] for each in (saved, original))
    np.testing.assert_allclose(np.concatenate(first), np.concatenate(second), atol=1e-5)

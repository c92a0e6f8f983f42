import numpy as np
import pytest

from drivers.detection import STEP_S
from drivers.events import Beat, Marker, Wave
from drivers.options import NO_OPTIONS
from drivers.serial.sender import send_waves
from drivers.serial.table_protocol import BeatOrWaveLines
from drivers.stream import LineStream
from drivers.wavefiles.writer import WaveTableWriter
from monitor.inputs.loading import load
from monitor.wire.messages import BeatMessage, WaveMessage


def rows_of(person, shift_s=0.0):
    return [
        f"{time_s + shift_s:.3f},{mv:.3f}" for time_s, mv in zip(person.clock_s, person.waves["ecg_mv"], strict=True)
    ]


@pytest.fixture
def stream():
    return LineStream(BeatOrWaveLines(NO_OPTIONS), "")


def heard(stream, *lines):
    return [event for line in lines for event in stream.push(line + "\r\n")]


def test_a_beat_comes_out_within_half_a_second_of_its_row(patient, stream):
    heard(stream, '\ufeff"Time","ECG"', "s,mV")
    rows = rows_of(patient("ecg_mv"))
    delays_s = [n / 250 - e.time_s for n, row in enumerate(rows) for e in heard(stream, row) if isinstance(e, Beat)]
    assert (len(delays_s), stream.skipped) == (40, 0)
    assert max(delays_s[1:]) < 0.3 + STEP_S


@pytest.mark.parametrize("garbled", ["72.000,0.0", "12.900,0.0", "2.000,0.0", "12.0\x0000,0.0", "12.00"])
def test_a_garbled_row_costs_one_sample_and_no_beat(patient, stream, found_in, garbled):
    rows = rows_of(person := patient("ecg_mv"))
    rows[3000] = garbled
    found = found_in(heard(stream, "time_s,ecg_mv", *rows))
    assert (found.time_s, found.faults, stream.skipped) == (pytest.approx(person.times_s, abs=0.003), [], 1)


@pytest.mark.parametrize("shift_s", [0, 86_400], ids=["starts again", "is set"])
def test_time_goes_on_when_the_devices_clock_leaps(patient, stream, found_in, shift_s):
    person = patient("ecg_mv")
    found = found_in(heard(stream, "time_s,ecg_mv", *rows_of(person), *rows_of(person, shift_s)))
    assert (len(found.beats), found.faults) == (80, [])
    assert 0.7 < np.diff(found.time_s).min() < np.diff(found.time_s).max() < 3


def test_a_new_header_may_reorder_the_columns(patient, stream, found_in):
    rows = rows_of(person := patient("ecg_mv"))
    swapped = (",".join(row.split(",")[::-1]) for row in rows[4000:])
    found = found_in(heard(stream, "time_s,ecg_mv", *rows[:4000], "ecg_mv,time_s", *swapped))
    assert found.time_s == pytest.approx(person.times_s, abs=0.003)


def test_too_slow_a_rate_is_a_fault_that_names_it(patient, stream):
    (fault,) = heard(stream, "time_s,ecg_mv", *rows_of(patient("ecg_mv"))[::10])
    assert (fault.name, fault.active, "25 Hz" in fault.detail) == ("line_noise", True, True)


def test_waves_down_a_port_are_monitored_recorded_and_replayed_alike(
    patient, device, serve, listen, found_in, tmp_path
):
    person = patient("ecg_mv", "bp_mmhg", "dzdt_ohm_s", times_s=0.6 + 0.8 * np.arange(15))
    person.markers = [Marker(4.7, "Tilt up")]
    service = serve(port=device.port, protocol="table", record=tmp_path / "test.sqlite")
    strips, alerts = listen(service.endpoint, kinds=["wave"]), listen(service.endpoint)
    alerts.until(lambda: alerts.status)
    strips.until(lambda: strips.status)
    send_waves(person.recording(), WaveTableWriter(person.recording()), 30, device.write)
    alerts.until(lambda: len(alerts.of(BeatMessage)) == 15)
    strips.until(lambda: any(message.points for message in strips.of(WaveMessage)))
    assert not alerts.of(WaveMessage)
    service.stop()
    service.thread.join()

    saved, direct = load(tmp_path / "test.sqlite"), found_in(person.table())
    replayed = found_in(tmp_path / "test.sqlite")
    assert (saved.origin, replayed.faults) == ("simulated", [])
    for field in ("time_s", "sbp_mmhg", "sv_ml"):
        assert getattr(replayed, field) == pytest.approx(getattr(direct, field), abs=1e-3, nan_ok=True)
    assert [event for event in saved.events() if isinstance(event, Beat | Marker)][6] == person.markers[0]
    ecg = np.concatenate([e.samples for e in saved.events() if isinstance(e, Wave) and e.channel == "ecg_mv"])
    assert ecg[:3000] == pytest.approx(person.waves["ecg_mv"][:3000], abs=1e-3)

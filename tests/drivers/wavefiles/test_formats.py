import random
from dataclasses import replace

import edfio
import numpy as np
import pytest
import wfdb
from scipy.io import savemat

from drivers.errors import InputError
from drivers.events import Beat, Marker
from drivers.options import ReadOptions
from drivers.wavefiles import WaveDataset
from monitor.inputs.loading import load

TIMES_S = 0.6 + 0.8 * np.arange(15)


def cells(*arrays):
    joined = np.empty(len(arrays), dtype=object)
    for index, array in enumerate(arrays):
        joined[index] = array
    return joined


def at_rate(person, channel, rate_hz):
    return np.interp(np.arange(12 * rate_hz) / rate_hz, person.clock_s, person.waves[channel])


def write_edf(person, folder):
    signals = [
        edfio.EdfSignal(1000 * at_rate(person, "ecg_mv", 250), 250, label="ECG II", physical_dimension="uV"),
        edfio.EdfSignal(at_rate(person, "bp_mmhg", 125), 125, label="ABP", physical_dimension="mmHg"),
    ]
    edfio.Edf(signals, annotations=[edfio.EdfAnnotation(5, None, "Tilt up")]).write(folder / "a.edf")
    return folder / "a.edf"


def write_wfdb(person, folder):
    signals = [at_rate(person, "ecg_mv", 250), at_rate(person, "bp_mmhg", 125)]
    layout = {"samps_per_frame": [2, 1], "fmt": ["16", "16"], "adc_gain": [1000, 100], "baseline": [0, 0]}
    wfdb.wrsamp("a", 125, ["mV", "mmHg"], ["II", "ART"], e_p_signal=signals, write_dir=str(folder), **layout)
    return folder / "a.hea"


def write_task_force(person, folder, **more):
    raw = {
        name: cells(*np.split(at_rate(person, channel, rate_hz), [5 * rate_hz]))
        for name, channel, rate_hz in (("rawECG1", "ecg_mv", 1000), ("BPCONT_NOTCH_UC", "bp_mmhg", 100))
    }
    markers = {"Name": cells("Start Recording", "Tilt up", "Stop Recording"), "Reltime": [0.0, 5.0, 12.0]}
    savemat(folder / "a.mat", {"IV": markers, "RAW_SIGNALS": raw, **more})
    return folder / "a.mat"


def write_table(person, _):
    person.markers = [Marker(5, "Tilt up")]
    return person.table()


WRITERS = [write_edf, write_wfdb, write_task_force, write_table]


@pytest.fixture
def person(patient):
    return patient("ecg_mv", "bp_mmhg", times_s=TIMES_S)


@pytest.mark.parametrize("write", WRITERS)
def test_every_format_gives_the_same_beats(person, found_in, tmp_path, write):
    found = found_in(write(person, tmp_path))
    assert found.time_s[:14] == pytest.approx(TIMES_S[:14], abs=0.003)
    assert found.sbp_mmhg[:14] == pytest.approx([120] * 14, abs=1)
    assert (Marker(5, "Tilt up") in found.markers) == (write is not write_wfdb)


def test_a_channel_can_be_left_out_and_a_wrong_name_lists_them(person, tmp_path):
    path = write_edf(person, tmp_path)
    assert load(path, ReadOptions({"ecg": "none"})).rates_hz == {"bp_mmhg": 125}
    with pytest.raises(InputError, match=r"no channel 'V5'.*2 'ABP \[mmHg\]'"):
        load(path, ReadOptions({"ecg": "V5"}))


def test_a_discontinuous_edf_keeps_its_times(person, found_in, tmp_path):
    data = (path := write_edf(person, tmp_path)).read_bytes().replace(b"EDF+C", b"EDF+D")
    for second in (10, 11):
        data = data.replace(b"+%d\x14\x14" % second, b"+%d\x14\x14" % (second + 80))
    path.write_bytes(data)
    assert found_in(path).between(20, 99).time_s == pytest.approx(TIMES_S[TIMES_S > 10] + 80, abs=0.003)


def test_the_task_force_monitors_own_beats_come_first_unless_a_wave_is_named(person, tmp_path):
    path = write_task_force(person, tmp_path, BeatToBeat={"Time": [1.0, 2.0], "RRI": [1000.0, 1000.0]})
    assert not isinstance(load(path), WaveDataset)
    assert isinstance(load(path, ReadOptions({"ecg": "rawECG1"})), WaveDataset)


def test_a_raw_stretch_takes_the_next_marker_that_leaves_it_room(person, found_in, tmp_path):
    markers = {"Name": cells("Start Recording", "Ruhe", "Stop Recording"), "Reltime": [100.0, 102.0, 114.0]}
    savemat(tmp_path / "a.mat", {"IV": markers, "RAW_SIGNALS": {"rawECG1": cells(at_rate(person, "ecg_mv", 1000))}})
    assert found_in(tmp_path / "a.mat").time_s[:14] == pytest.approx(TIMES_S[:14] + 102, abs=0.003)


def test_a_wfdb_record_names_its_missing_signal_file(person, tmp_path):
    path = write_wfdb(person, tmp_path)
    path.with_suffix(".dat").unlink()
    with pytest.raises(InputError, match=r"a\.hea.*a\.dat"):
        load(path)


@pytest.mark.parametrize("write", [write_edf, write_wfdb, write_task_force])
def test_a_file_that_is_cut_short_is_refused(person, tmp_path, write):
    path = write(person, tmp_path)
    cut = path.with_suffix(".dat") if write is write_wfdb else path
    cut.write_bytes(cut.read_bytes()[:-3000])
    with pytest.raises(InputError, match=r"cut short|truncated"):
        load(path)


def test_a_real_record_with_two_rates_has_a_pulse_for_its_beats(shared, found_in):
    path = shared / "recordings/ecg_bp/03700181.hea"
    assert load(path).rates_hz == {"ecg_mv": 500, "bp_mmhg": 125}
    assert np.isfinite(found_in(path).sbp_mmhg).mean() > 0.98


def survives_damage(path, rounds, header_bytes):
    """Each damaged copy gives beats, or an error that names it. Most damage goes to the header, where it matters."""
    sound, rng = path.read_bytes(), random.Random(0)
    for _ in range(rounds):
        data = bytearray(sound)
        for _ in range(rng.choice([1, 1, 2, 8])):
            at = rng.randrange(min(len(data), rng.choice([header_bytes, header_bytes, len(data)])) or 1)
            damage = rng.choice([rng.randbytes(1), rng.choice(b"0123456789-.e \n,").to_bytes(), b"\xff\xff\xff\x7f"])
            data[at : at + len(damage) if rng.random() < 0.9 else rng.choice([at, at + 9, None])] = damage
        path.write_bytes(data)
        try:
            times_s = [e.time_s for e in replace(load(path), chunk_s=20).events() if isinstance(e, Beat)]
        except InputError as error:
            assert path.name in str(error)  # noqa: PT017 (either outcome will do)
        else:
            assert times_s == sorted(times_s)


@pytest.mark.parametrize("write", WRITERS)
def test_a_damaged_file_gives_beats_or_a_clear_error(person, tmp_path, write):
    survives_damage(write(person, tmp_path), 30, 1000)


def test_a_damaged_biopac_file_gives_beats_or_a_clear_error(shared, tmp_path):
    (path := tmp_path / "a.acq").write_bytes((shared / "recordings/ecg_bp_icg/217Task1_DZ.acq").read_bytes())
    survives_damage(path, 5, 20_000)

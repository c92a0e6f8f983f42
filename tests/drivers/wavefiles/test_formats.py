import numpy as np
import pytest
from scipy.io import savemat

from drivers.errors import InputError
from drivers.events import Marker
from drivers.formats import read_file
from drivers.options import NO_OPTIONS, ReadOptions
from drivers.serial.table_protocol import BeatOrWaveLines
from drivers.wavefiles import WaveDataset


def cells(*arrays):
    joined = np.empty(len(arrays), dtype=object)
    for index, array in enumerate(arrays):
        joined[index] = array
    return joined


def write_task_force(person, folder, **more):
    names = {"ecg_mv": ("rawECG1", 1000), "ecg2_mv": ("rawECG2", 1000), "bp_mmhg": ("BPCONT_NOTCH_UC", 100)}
    raw = {
        name: cells(*np.split(person.at_rate(channel, rate_hz), [5 * rate_hz]))
        for channel, (name, rate_hz) in names.items()
        if channel in person.waves
    }
    markers = {"Name": cells("Start Recording", "Tilt up", "Stop Recording"), "Reltime": [0.0, 5.0, 12.0]}
    savemat(folder / "a.mat", {"IV": markers, "RAW_SIGNALS": raw, **more})
    return folder / "a.mat"


def write_table(person, _):
    person.markers = [Marker(5, "Tilt up")]
    return person.table()


def send_table(person, _):
    parser = BeatOrWaveLines(NO_OPTIONS)
    return [event for line in person.table().read_text().splitlines()[1:] for event in parser.parse(line)]


@pytest.mark.parametrize("write", [write_task_force, write_table])
def test_every_format_gives_the_same_beats(person, found_in, tmp_path, write):
    found = found_in(write(person, tmp_path))
    assert found.time_s[:14] == pytest.approx(person.times_s[:14], abs=0.003)
    assert found.sbp_mmhg[:14] == pytest.approx([120] * 14, abs=1)
    assert Marker(5, "Tilt up") in found.markers


@pytest.mark.parametrize("source", [write_task_force, write_table, send_table])
def test_a_second_lead_carries_on_when_the_first_comes_off(person, found_in, tmp_path, source):
    person.waves = {"ecg_mv": person.waves["ecg_mv"] * person.during(0, 6), "ecg2_mv": -person.waves["ecg_mv"]}
    found = found_in(source(person, tmp_path))
    assert (found.time_s[:14], found.faults) == (pytest.approx(person.times_s[:14], abs=0.003), [])


def test_a_channel_can_be_left_out_and_a_wrong_name_lists_them(person):
    path = person.table()
    assert read_file(path, ReadOptions({"ecg": "none"})).rates_hz == {"bp_mmhg": 250}
    with pytest.raises(InputError, match=r"no channel 'V5'.*3 'bp \[mmhg\]'"):
        read_file(path, ReadOptions({"ecg": "V5"}))


def test_the_task_force_monitors_own_beats_come_first_unless_a_wave_is_named(person, tmp_path):
    path = write_task_force(person, tmp_path, BeatToBeat={"Time": [1.0, 2.0], "RRI": [1000.0, 1000.0]})
    assert not isinstance(read_file(path), WaveDataset)
    assert isinstance(read_file(path, ReadOptions({"ecg": "rawECG1"})), WaveDataset)


def test_a_raw_stretch_takes_the_next_marker_that_leaves_it_room(person, found_in, tmp_path):
    markers = {"Name": cells("Start Recording", "Ruhe", "Stop Recording"), "Reltime": [100.0, 102.0, 114.0]}
    savemat(tmp_path / "a.mat", {"IV": markers, "RAW_SIGNALS": {"rawECG1": cells(person.at_rate("ecg_mv", 1000))}})
    assert found_in(tmp_path / "a.mat").time_s[:14] == pytest.approx(person.times_s[:14] + 102, abs=0.003)


def test_a_task_force_export_that_is_cut_short_is_refused(person, tmp_path):
    path = write_task_force(person, tmp_path)
    path.write_bytes(path.read_bytes()[:-3000])
    with pytest.raises(InputError, match=r"cut short|truncated"):
        read_file(path)


@pytest.mark.parametrize("write", [write_task_force, write_table])
def test_a_damaged_file_gives_beats_or_a_clear_error(person, tmp_path, survives_damage, write):
    survives_damage(write(person, tmp_path), 30, 1000)

import csv

import numpy as np
import pytest

from drivers.detection.stroke_volume import StrokeVolume, for_body
from drivers.events import Beat
from drivers.options import ReadOptions
from monitor.batch.tables import write_tables
from monitor.inputs.loading import load


def test_each_beat_has_its_own_relative_stroke_volume(patient):
    found = patient("ecg_mv", "dzdt_ohm_s").found().between(6, 99)
    assert found.sv_relative.all()
    assert np.maximum(found.sv_ml[1:] / found.sv_ml[:-1], found.sv_ml[:-1] / found.sv_ml[1:]) == pytest.approx(
        80 / 60, rel=0.08
    )
    assert found.rb_ms + found.lvet_ms == pytest.approx(370, abs=6)


def test_an_inverted_wave_gives_the_same_beats(patient):
    person = patient("ecg_mv", "dzdt_ohm_s")
    upright = person.found()
    person.waves["dzdt_ohm_s"] *= -1
    assert repr(person.found().beats) == repr(upright.beats)


def test_noise_is_flagged_and_a_flat_wave_is_not_measured(patient):
    person = patient("ecg_mv", "dzdt_ohm_s")
    person.waves["dzdt_ohm_s"][person.during(10, 15)] = person.noise(1.0)[person.during(10, 15)]
    person.waves["dzdt_ohm_s"][person.during(20, 25)] = 0
    found = person.found()
    assert all("sv" in beat.doubtful or np.isnan(beat.sv_ml) for beat in found.between(10.1, 14.5).beats)
    assert np.isnan(found.between(20.1, 24.5).sv_ml).all()
    assert not any(beat.doubtful for beat in found.between(25.1, 99).beats)


@pytest.mark.parametrize(
    ("options", "millilitres"),
    [
        (ReadOptions(electrode_distance_cm=30), 135 * (30 / 25) ** 2 * 0.4),
        (ReadOptions(height_cm=180), 30.6**3 / 4.25 * 0.4 / 25),
        (ReadOptions(height_cm=180, weight_kg=24 * 1.8**2, z0_ohm=50), 30.6**3 / 4.25 * 0.4 / 50),
    ],
    ids=["Kubicek", "Sramek", "a given Z0 wins"],
)
def test_the_formulas_give_their_worked_values(options, millilitres):
    assert StrokeVolume(options).measure(Beat(0), 0.4, 25.0).sv_ml == pytest.approx(millilitres, abs=0.001)


def test_the_scale_does_not_change_when_z0_comes_late_or_drops_out():
    late, dropping = StrokeVolume(ReadOptions(height_cm=180)), StrokeVolume(ReadOptions(height_cm=180))
    beats = [late.measure(Beat(0), 0.4, z0_ohm) for z0_ohm in [np.nan] * 6 + [25.0]]
    assert [(beat.sv_ml, beat.sv_relative) for beat in beats[-2:]] == [(70, True), (70, True)]
    before, after = (dropping.measure(Beat(0), 0.4, z0_ohm) for z0_ohm in (25.0, np.nan))
    assert (after.sv_ml, after.sv_relative) == (before.sv_ml, False)


def test_a_height_and_weight_given_later_give_the_volumes_that_the_flags_would_have(patient):
    person, options = patient("ecg_mv", "dzdt_ohm_s"), ReadOptions(z0_ohm=25)
    relative, flagged = person.found(options), person.found(ReadOptions(z0_ohm=25, height_cm=170, weight_kg=80))
    later = [for_body(beat, options, 170, 80) for beat in relative.beats]
    assert relative.beats[-1].sv_relative
    assert [(beat.sv_ml, beat.sv_relative) for beat in later] == [(sv_ml, False) for sv_ml in flagged.sv_ml]


@pytest.mark.parametrize(
    ("beat", "height_cm"),
    [
        pytest.param(Beat(0, sv_ml=70), 170, id="a device's own"),
        pytest.param(Beat(0, sv_ml=70, sv_relative=True, ejection_ohm=0.4), 170, id="no Z0"),
        pytest.param(Beat(0, sv_ml=70, sv_relative=True, ejection_ohm=0.4, z0_ohm=25), None, id="only a weight"),
    ],
)
def test_a_volume_that_cannot_be_worked_out_again_stays(beat, height_cm):
    assert for_body(beat, ReadOptions(), height_cm, 80) is beat


def test_b_and_the_ejection_time_match_a_cardiologists_labels(shared, found_in):
    folder, errors_ms = shared / "recordings/icg", []
    labels = list(csv.DictReader((folder / "labels.csv").read_text().splitlines()))
    for name in sorted({label["file"] for label in labels})[::5]:
        found = found_in(folder / name)
        b_s, x_s = np.array([(float(row["b_s"]), float(row["x_s"])) for row in labels if row["file"] == name]).T
        near = abs(found.time_s[:, None] - b_s).argmin(axis=0)
        errors_ms.append(
            [found.rb_ms[near] - 1000 * (b_s - found.time_s[near]), found.lvet_ms[near] - 1000 * (x_s - b_s)]
        )
    assert (abs(np.hstack(errors_ms)).mean(axis=1) <= [10, 15]).all()


def test_a_real_biopac_file_reaches_all_four_entropies(shared, tmp_path):
    recording = load(shared / "recordings/ecg_bp_icg/217Task1_DZ.acq", ReadOptions(height_cm=175))
    write_tables(recording, None, tmp_path / "out")
    rows = list(csv.DictReader((tmp_path / "out.beats.csv").read_text(encoding="utf-8-sig").splitlines()))
    assert all(float(row[f"sampen_{key}"]) > 0 for row in rows[120:-1] for key in ("rri", "sbp", "dbp", "sv"))
    assert rows[120]["sv_relative"] == "0"

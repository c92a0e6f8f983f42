from dataclasses import replace
from math import nan

import pytest
from resting_patient import WARNINGS, Run, beats, steady

from monitor.inputs.loading import load


def test_artefacts_are_named_and_kept_but_raise_no_alarm():
    rri, sbp, dbp = steady()
    rri[300], rri[400:402], rri[500:502] = 1600, (500, 1100), (380, 420)
    sbp[350], sbp[450], sbp[550:558] = 0, 190, 121.3
    run = Run(beats(rri, sbp, dbp))
    assert run.rejected("rri") == {
        300: "missed",
        400: "premature",
        401: "compensatory",
        500: "premature",
        501: "premature",
    }
    assert run.rejected("sbp").items() >= {350: "impossible", 450: "jump", 556: "held"}.items()
    assert run.readings[450].beat.sbp_mmhg == 190
    assert not run.names


def test_a_value_that_the_device_doubts_is_rejected():
    events = beats(*steady())
    events[200] = replace(events[200], doubtful=("sbp",))
    assert Run(events).readings[200].rejected == {"sbp": "device"}


@pytest.mark.parametrize("step_mmhg", [-30, -20, -15, -10, 15, 25])
@pytest.mark.parametrize("gap", [0, 4])
@pytest.mark.parametrize("seed", range(3))
def test_a_cuff_step_raises_no_warning(step_mmhg, gap, seed):
    rri, sbp, dbp = steady(seed)
    for pressure in (sbp, dbp):
        pressure[500:] += step_mmhg
        pressure[500 - gap : 500] = nan
    assert not Run(beats(rri, sbp, dbp)).names & WARNINGS


def test_sudden_bradycardia_and_a_pause_are_not_filtered_away():
    rri = steady()[0]
    rri[300:320] += 1000
    rri[600] = 5000
    events = beats(rri)
    run = Run(events)
    assert not run.rejected("rri").keys() & {*range(301, 320), 600}
    assert run.first("low_rate").start_s <= events[303].time_s
    assert run.first("pause").start_s == events[599].time_s + 3
    assert run.first("pause").end_s == events[600].time_s


def test_real_irregular_rhythms_are_recognised_and_raise_no_warning(shared):
    folder = shared / "recordings" / "rhythm"
    for path in [*folder.glob("afdb_*"), folder / "cves_s0230_sitstand.csv", folder / "cves_s0397_sitstand.csv"]:
        names = Run(load(path).events()).names
        assert "irregular_rhythm" in names, path.name
        assert not names & WARNINGS, path.name


def test_real_sinus_rhythm_is_not_called_irregular(shared):
    assert not Run(load(shared / "recordings" / "rhythm" / "rest_rri.txt").events()).names

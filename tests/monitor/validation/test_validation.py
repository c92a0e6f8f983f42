import csv
import re
import runpy
from dataclasses import replace

import numpy as np
import pytest
from resting_patient import WARNINGS, Run, beats, collapse, steady

from drivers.errors import InputError
from drivers.events import Marker
from drivers.options import ReadOptions
from monitor.alarms.model import SHIPPED, load_model
from monitor.inputs.cohort import read_index
from monitor.settings import Settings
from monitor.validation import edits
from monitor.validation.crossval import splits
from monitor.validation.fitting import fit_model
from monitor.validation.rejudging import judge_drift, judge_presyncope, under_model
from monitor.validation.scoring import Verdict, figures, judge
from monitor.validation.trials import Trial, read_cohort, run_for_fitting, run_trials

NONE = np.empty(0)
FAINT = Trial("a", "all", True, 100, 1000, {}, NONE, NONE)


@pytest.fixture
def index(tmp_path):
    """Sixteen simulated tests, of which the odd ones end in a fall of pressure."""
    rng = np.random.default_rng(0)
    lines = ["file,outcome,to_s,tilt_s"]
    for number in range(16):
        fall = number % 2 * np.clip((np.arange(400) - 280) / 120, 0, 1)
        rri, mean = rng.normal(800, 20, 400) + 200 * fall, rng.normal(90, 2, 400) - 40 * fall
        table = np.column_stack([np.cumsum(rri) / 1000, rri, mean])
        np.savetxt(tmp_path / f"{number}.csv", table, "%.3f", ",", header="time_s,rri_ms,map_mmhg", comments="")
        lines.append(f"{number}.csv,{'positive' if number % 2 else 'negative'},{table[-1, 0]:.3f},60")
    (tmp_path / "index.csv").write_text("\n".join(lines))
    return tmp_path / "index.csv"


@pytest.mark.parametrize(
    ("span", "lead_s"), [((990, 1000), 10), ((991, 1000), np.nan), ((600, 699), np.nan), ((600, 700), 400)]
)
def test_a_hit_holds_between_300_and_10_s_before_the_faint(span, lead_s):
    np.testing.assert_equal(judge(FAINT, [span]).lead_s, lead_s)


def test_intervals_are_the_exact_ones():
    quiet = replace(FAINT, positive=False, end_s=3700)
    found = figures(
        [*(Verdict(FAINT, lead) for lead in [*range(1, 9), np.nan, np.nan]), Verdict(quiet, false_alarms=3)]
    )
    assert found.cells(True) == ["80% (44% to 97%)", "0% (0% to 98%)", "4 (1 to 8)", "3.00 (0.62 to 8.77)"]


def test_each_test_is_left_out_exactly_once_with_its_copy():
    tests = [replace(FAINT, file=str(number), positive=number % 3 == 0) for number in range(23)]
    trials = tests + [replace(test, is_copy=True) for test in tests]
    folds = list(splits(trials, 0))
    assert not any({t.file for t in known} & {t.file for t in unseen} for known, unseen in folds)
    assert sorted(id(trial) for _, unseen in folds for trial in unseen) == sorted(map(id, trials))
    assert all(set(known) == set(trials) - set(unseen) for known, unseen in folds)


def test_an_index_reads_as_a_spreadsheet_saves_it(tmp_path):
    (tmp_path / "i.csv").write_bytes("File;to_s;Note\r\nä.csv;12,5;x\r\n;;\r\n".encode("cp1252"))
    (entry,) = read_index(tmp_path / "i.csv")
    assert (entry.path, entry.to_s, entry.columns["note"]) == (tmp_path / "ä.csv", 12.5, "x")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("name\na", "column named file"),
        ("file,outcome\na,maybe", "line 2: outcome must be"),
        ("file,outcome\na,positive", "needs to_s"),
        ("file,outcome,to_s\na,positive,soon", "must be a number"),
    ],
)
def test_a_bad_index_is_refused_with_its_cause(tmp_path, text, message):
    (tmp_path / "i.csv").write_text(text)
    with pytest.raises(InputError, match=message):
        read_cohort(tmp_path / "i.csv")


def test_a_refitted_model_can_be_named_in_the_settings_and_validated(presyncope, index, tmp_path):
    (tmp_path / "well.csv").write_bytes((tmp_path / "0.csv").read_bytes())
    fitted = presyncope("fit", index, tmp_path / "well.csv", "--out", tmp_path / "own.json", "--mishaps")
    assert "without entropy" in fitted.stdout, fitted.stderr
    assert re.search(r"Unedited: warned +\| 100%", fitted.stdout)
    assert "Healthy, unmarked: warnings an hour" in fitted.stdout
    assert load_model(tmp_path / "own.json").fitted_on == "16 tests, 8 positive; healthy people: 1"
    (tmp_path / "lab.toml").write_text("[presyncope]\nmodel = 'own.json'")
    validated = presyncope("validate", index, "--config", tmp_path / "lab.toml", "--out", tmp_path / "out")
    assert validated.returncode == 0, validated.stderr
    rows = list(csv.DictReader((tmp_path / "out" / "tests.csv").read_text().splitlines()))
    assert [row["presyncope"] for row in rows[1::2]] == ["hit"] * 8
    assert (tmp_path / "out" / "plots.png").read_bytes().startswith(b"\x89PNG")


def test_figures_agree_with_the_independent_scorer_and_with_the_fit(shared):
    entries = read_cohort(shared / "recordings" / "tilt" / "index.csv")[::20]
    trials = [trial for trial, *_ in run_for_fitting(entries, ReadOptions(), Settings())]
    score = runpy.run_path(str(shared / "score_alarm.py"))["score"]
    model = load_model(SHIPPED)
    for alarm, rejudge in {
        "presyncope": lambda trial: judge_presyncope(under_model(trial, model, "balanced")),
        "falling_complexity": lambda trial: judge_drift(under_model(trial, model, "balanced")),
    }.items():
        tests = [
            entry.columns | {"alarms": [{"alarm": alarm, "start_s": a, "end_s": b} for a, b in t.spans.get(alarm, ())]}
            for entry, t in zip(entries, trials, strict=True)
        ]
        found = figures([judge(trial, trial.spans.get(alarm, ())) for trial in trials])
        for name, value in score(tests, alarm).items():
            assert np.nan_to_num(getattr(found, name).value) == pytest.approx(value)
        assert figures([rejudge(trial) for trial in trials]).cells(False) == found.cells(False)


def test_a_trial_has_the_warnings_of_the_whole_pipeline(tmp_path):
    events = edits.marked(collapse(recovers=True), 330, "Tilt down")
    rows = [
        f"{e.time_s},,,,{e.text}" if isinstance(e, Marker) else f"{e.time_s},{e.rri_ms},{e.sbp_mmhg},{e.dbp_mmhg},"
        for e in events
    ]
    (tmp_path / "a.csv").write_text("\n".join(["time_s,rri_ms,sbp_mmhg,dbp_mmhg,marker", *rows]))
    (tmp_path / "i.csv").write_text("file,outcome\na.csv,negative")
    (trial,) = run_trials(read_cohort(tmp_path / "i.csv"), ReadOptions(), Settings())
    run = Run(events)
    assert trial.spans.keys() == WARNINGS
    for name in WARNINGS:
        np.testing.assert_allclose(trial.spans[name], [(run.first(name).start_s, run.first(name).end_s)], atol=1e-3)


def test_tests_with_no_signs_give_no_model_rather_than_one_that_always_alarms(index):
    trials = [trial for trial, *_ in run_for_fitting(read_cohort(index), ReadOptions(), Settings())]
    with pytest.raises(InputError, match="tests that differ"):
        fit_model([replace(trial, signs=0 * trial.signs) for trial in trials])


def test_an_early_faint_keeps_the_time_before_the_tilt_and_the_end_with_no_gap():
    events = edits.marked(beats(*steady()), 100, "Tilt up")
    edited = edits.straight_after_tilt(events, 680)
    assert edits.tilt_up_s(edited) == pytest.approx(680, abs=1)
    assert edited[0].time_s == pytest.approx(580, abs=2)
    assert edited[-40:] == events[-40:]
    assert 0 <= min(steps_s := np.diff([event.time_s for event in edited])) <= max(steps_s) < 1

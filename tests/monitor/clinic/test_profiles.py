import numpy as np
import pytest
from msgspec.structs import asdict
from resting_patient import Run, beats, steady

from drivers.errors import InputError
from drivers.events import LimitChange
from monitor.clinic.profiles import load_profiles, profiles_path, save_profile
from monitor.settings import LimitSettings


@pytest.fixture(autouse=True)
def home(tmp_path, monkeypatch):
    monkeypatch.setenv("PRESYNCOPE_HOME", str(tmp_path))


@pytest.mark.parametrize(("profile", "rri_ms", "sbp_mmhg"), [("athlete", 1600, 115), ("child", 390, 72)])
def test_a_profile_is_quiet_on_what_is_normal_for_its_patients(profile, rri_ms, sbp_mmhg):
    rri, sbp, _ = steady()
    wander = np.sin(np.arange(len(rri)) / 30)
    events = beats(rri * rri_ms / 800 * (1 + 0.08 * wander), sbp * sbp_mmhg / 120 + 5 * wander)
    limit_alarms = {"low_rate", "high_rate", "low_pressure"}
    assert Run(events).names & limit_alarms
    assert not Run([LimitChange(0, asdict(load_profiles()[profile])), *events]).names & limit_alarms


def test_a_labs_file_changes_only_what_it_names():
    built_in = load_profiles()
    profiles_path().write_text("[Child]\nhigh_rate_bpm = 200\n[elderly]\nlow_systolic_mmhg = 80")
    profiles = load_profiles()
    assert list(profiles) == ["adult", "child", "athlete", "elderly"]
    assert profiles["child"] == built_in["child"].changed({"high_rate_bpm": 200})
    assert profiles["elderly"] == LimitSettings(low_systolic_mmhg=80)


@pytest.mark.parametrize("name", ["athlete", 'över 80 "frail" \\ [x].y'])
def test_a_saved_profile_comes_back_beside_the_others(name):
    save_profile("paced", LimitSettings(low_rate_bpm=55))
    save_profile(name, LimitSettings(low_rate_bpm=28.5))
    assert [load_profiles()[each].low_rate_bpm for each in ("paced", name)] == [55, 28.5]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("[child]\nlow_rate = 50", r"profiles.toml: \[child\]: unknown setting low_rate; did you mean low_rate_bpm"),
        ("low_rate_bpm = 50", "under the name of a profile"),
        ("[child]\nlow_rate_bpm = 250", "below high_rate_bpm"),
    ],
)
def test_a_bad_file_is_named_and_never_overwritten(text, message):
    profiles_path().write_text(text)
    with pytest.raises(InputError, match=message):
        save_profile("paced", LimitSettings())
    assert profiles_path().read_text() == text

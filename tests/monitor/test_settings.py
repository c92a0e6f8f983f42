from pathlib import Path

import msgspec
import pytest

from drivers.errors import InputError
from monitor.alarms.model import SHIPPED
from monitor.inputs.loading import load, settings_for
from monitor.pipeline import Pipeline
from monitor.recording import Recorder
from monitor.settings import (
    ComplexitySettings,
    EntropySettings,
    LimitSettings,
    PresyncopeSettings,
    Settings,
    choose_settings,
    load_settings,
)

RELEASED = Path(__file__).parents[1] / "released"


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16-le"])
def test_flags_override_the_file_and_settings_survive_json(tmp_path, encoding):
    path = tmp_path / "lab.toml"
    path.write_text("\ufeff[entropy]\nwindow = 50\nm = 3\n[limits]\nlow_rate_bpm = 35", encoding)
    settings = load_settings(path, {"entropy": {"window": 60, "m": None}})
    assert (settings.entropy.window, settings.entropy.m, settings.limits.low_rate_bpm) == (60, 3, 35)
    assert msgspec.json.decode(msgspec.json.encode(settings), type=Settings) == settings


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("[entropy]\nwindwo = 50", "unknown setting entropy.windwo; did you mean window?"),
        ("entropy = 3", "entropy: expected a section, got a whole number"),
        ('[presyncope]\nmodel = "C:\\Users\\lab.json"', "single quotes"),
        ("[limits]\npause_s = nan", "limits.pause_s"),
        ("[limits]\nlow_rate_bpm = 200", "below high_rate_bpm"),
        ("[presyncope]\npreset = 'eager'", "choose from balanced, sensitive, specific"),
        ("[limits", "lab.toml"),
    ],
)
def test_a_bad_setting_is_named(tmp_path, text, message):
    path = tmp_path / "lab.toml"
    path.write_text(text)
    with pytest.raises(InputError, match=message):
        load_settings(path)


def test_a_model_is_found_beside_the_settings_and_checked(tmp_path):
    (tmp_path / "lab.toml").write_text("[presyncope]\nmodel = 'own.json'")
    (tmp_path / "own.json").write_text(SHIPPED.read_text().replace("pressure_low", "age"))
    with pytest.raises(InputError, match="unknown name 'age'"):
        Pipeline(load_settings(tmp_path / "lab.toml"))


def test_the_documented_defaults_are_the_defaults(tmp_path):
    page = (Path(__file__).parents[2] / "docs" / "alarms.md").read_text("utf-8")
    (tmp_path / "lab.toml").write_text(page.split("```toml")[1].split("```")[0])
    assert load_settings(tmp_path / "lab.toml") == Settings()


def test_the_settings_of_the_first_release_load_whole():
    settings = load_settings(RELEASED / "settings.toml")
    assert settings == Settings(
        EntropySettings(window=80),
        complexity=ComplexitySettings(fall=0.5, sustain_s=6),
        presyncope=PresyncopeSettings("sensitive", str(RELEASED.resolve() / "model.json")),
        limits=LimitSettings(low_systolic_mmhg=80, sustain_s=5),
        audio_pause_s=90,
    )


@pytest.mark.parametrize("preset", ["sensitive", "balanced"])
def test_a_flag_changes_only_its_own_setting_of_a_recording_even_to_the_default(tmp_path, preset):
    recorded = Settings(presyncope=PresyncopeSettings("specific"), limits=LimitSettings(low_rate_bpm=30))
    Recorder(tmp_path / "test.sqlite", bed="bed1", settings=recorded).close()
    flags = choose_settings(None, {"presyncope": {"preset": preset}, "entropy": {"window": None}})
    in_a_child = msgspec.json.decode(msgspec.json.encode(flags), type=Settings)
    assert settings_for(load(tmp_path / "test.sqlite"), in_a_child) == recorded.changed(
        {"presyncope": {"preset": preset}}
    )


def test_a_settings_file_changes_only_what_it_names_of_a_recording(tmp_path):
    (tmp_path / "lab.toml").write_text("audio_pause_s = 120\n[limits]\nlow_rate_bpm = 40")
    recorded = Settings(limits=LimitSettings(low_rate_bpm=30, high_rate_bpm=190), audio_pause_s=60)
    assert choose_settings(tmp_path / "lab.toml").over(recorded) == Settings(limits=LimitSettings(high_rate_bpm=190))
    assert Settings().over(recorded) == recorded

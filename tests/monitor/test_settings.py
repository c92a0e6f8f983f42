from pathlib import Path

import msgspec
import pytest

from drivers.errors import InputError
from monitor.alarms.model import SHIPPED
from monitor.pipeline import Pipeline
from monitor.settings import Settings, load_settings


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
